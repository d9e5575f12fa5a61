"""How long do neutron stars take, beside LALSimulation?

Run on an idle machine: python benchmarks/stars.py [--release PATH] [--new-forces]   (about two minutes)

PATH is a folder that holds an earlier release's `nucleos` package. All but --new-forces needs lalsuite.
"""

import argparse
import logging
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import numpy as np
from forces import draw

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
    import lal
    import lalsimulation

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


def new_forces(count: int = 12) -> None:
    """Each force is new to the process, so its surface and its crust are computed. The first one compiles."""
    random, seconds = np.random.default_rng(2019), []
    for i in range(1 + count):
        force = nucleos.fit_skyrme(name=f"drawn {i}", **draw(random))
        started = time.perf_counter()
        nucleos.neutron_stars(force)
        seconds.append(time.perf_counter() - started)
    print(f"Stars of a new force: {statistics.median(seconds[1:]):.2f} s, and at most {max(seconds[1:]):.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", metavar="PATH")
    parser.add_argument("--new-forces", action="store_true", help="only the stars of new forces")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    if arguments.release:
        print("With the release:", flush=True)
        environment = os.environ | {"PYTHONPATH": arguments.release}
        subprocess.run([sys.executable, __file__, "--new-forces"], env=environment, check=True)
        print("With this version:")
    new_forces()
    if arguments.new_forces:
        return
    print(f"100 stars, with M_max, R_1.4 and Lambda_1.4; lalsuite {version('lalsuite')}")
    with tempfile.TemporaryDirectory() as folder:
        for model in ("APR", "APR_LDP", "NRAPR", "SkAPR"):
            against_lalsimulation(model, Path(folder))
    for options in ([], ["--sna-only"], ["--entropy", "1", "--lepton-fraction", "0.4"]):
        command = [sys.executable, "-m", "nucleos", "star", "APR", *options]
        seconds = least_cpu(lambda command=command: subprocess.run(command, check=True, capture_output=True), 3)
        print(f"{' '.join(command[2:])}: {seconds:.1f} s")


if __name__ == "__main__":
    main()
