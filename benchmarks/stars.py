"""How long do neutron stars take, beside LALSimulation?

Run on an idle machine: python benchmarks/stars.py   (about a minute; needs lalsuite)
"""

import logging
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import lal
import lalsimulation

import nucleos


def least_cpu(work: Callable[[], object], repeats: int) -> float:
    """Seconds, of this process and its children."""

    def used() -> float:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    def once() -> float:
        started = used()
        work()
        return used() - started

    return min(once() for _ in range(repeats))


def against_lalsimulation(model: str, folder: Path) -> None:
    """Each code has the EOS in memory, and finds 100 stars with their Love numbers and the maximum mass."""
    matter = nucleos.barotrope(model)
    matter.save(path := folder / f"{model}.dat", "lal")
    eos = lalsimulation.SimNeutronStarEOSFromFile(str(path))
    # From lalsuite 8 a flag chooses the family; 1 is the smaller and quicker.
    flag = [1] * hasattr(lalsimulation, "SimNeutronStarFamNumberOfBranches")
    stars, family = nucleos.neutron_stars(matter), lalsimulation.CreateSimNeutronStarFamily(eos, *flag)
    radius = lalsimulation.SimNeutronStarRadius(1.4 * lal.MSUN_SI, family)
    love = lalsimulation.SimNeutronStarLoveNumberK2(1.4 * lal.MSUN_SI, family)
    theirs = (
        lalsimulation.SimNeutronStarMaximumMass(family) / lal.MSUN_SI,
        radius / 1e3,
        2 / 3 * love * (radius / (1.4 * lal.MRSUN_SI)) ** 5,
    )
    for code, figures, work in (
        ("nucleos", (stars.m_max, stars.r_14, stars.lambda_14), lambda: nucleos.neutron_stars(matter)),
        ("LALSimulation", theirs, lambda: lalsimulation.CreateSimNeutronStarFamily(eos, *flag)),
    ):
        print(f"{model:8} {code:14} {1e3 * least_cpu(work, 15):4.0f} ms", *(f"{x:9.6g}" for x in figures))


def main() -> None:
    logging.disable(logging.WARNING)
    print(f"100 stars, with M_max, R_1.4 and Lambda_1.4; LALSimulation {lalsimulation.__version__}")
    with tempfile.TemporaryDirectory() as folder:
        for model in ("APR", "APR_LDP", "NRAPR", "SkAPR"):
            against_lalsimulation(model, Path(folder))
    for options in ([], ["--sna-only"], ["--entropy", "1", "--lepton-fraction", "0.4"]):
        command = [sys.executable, "-m", "nucleos", "star", "APR", *options]
        seconds = least_cpu(lambda command=command: subprocess.run(command, check=True, capture_output=True), 3)
        print(f"{' '.join(command[2:])}: {seconds:.1f} s")


if __name__ == "__main__":
    main()
