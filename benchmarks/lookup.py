"""How fast are look-ups in a table, and what does converting one cost?

Run on an idle machine: python benchmarks/lookup.py [TABLE.h5]   (about five minutes, and 6 GB of disk)
With no file it builds the standard APR table. The comparison of inversions needs pyghl.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from speed import command

import nucleos
from nucleos.constants import NEUTRON_MASS
from nucleos.formats import cgs

POINTS = 1_000_000
PYGHL_POINTS = 50_000
PYGHL_DENSITY = 6.17714470405638e17  # g/cm^3


def seconds(work: Callable[[], object]) -> float:
    """The least CPU time of three runs."""
    times = []
    for _ in range(3):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def look_ups(path: Path) -> None:
    table, random = nucleos.load(path), np.random.default_rng(0)
    n, T = 10 ** random.uniform(-9, 0, POINTS), 10 ** random.uniform(-1, 1.9, POINTS)
    ye = random.uniform(0.05, 0.5, POINTS)
    scipy = RegularGridInterpolator((table.ye, np.log(table.T), np.log(table.n)), np.log(table.fields["pressure"]))
    points = np.c_[ye, np.log(T), np.log(n)]
    ours, theirs = seconds(lambda: table.state(n, T, ye).pressure), seconds(lambda: scipy(points))
    print(f"a million pressures: {ours:.3f} s; SciPy {theirs:.3f} s, which is {theirs / ours:.1f} times as long")

    energy = table.state(n, T, ye).energy
    ours = seconds(lambda: table.state(n, ye=ye, energy=energy).T) / POINTS
    error = abs(table.state(n, ye=ye, energy=energy).T / T - 1).max()
    print(f"T from the energy: {ours * 1e6:.2f} us a point, and back to within {error:.0e}")
    try:
        import pyghl
    except ImportError:
        print("pyghl is not installed: pip install --no-deps pyghl")
        return
    reader = pyghl.eos.initialize_tabulated_eos_functions_and_params(pyghl.initialize_params(), str(path))
    rows = np.c_[n * cgs.density_unit(NEUTRON_MASS) / PYGHL_DENSITY, ye, energy / NEUTRON_MASS][:PYGHL_POINTS].tolist()
    theirs = seconds(lambda: [reader.tabulated_compute_P_T_from_eps(*row) for row in rows]) / len(rows)
    print(f"pyghl: {theirs * 1e6:.2f} us a point")


def conversions(path: Path, folder: Path) -> None:
    for name in ("gr1d", "athenak", "pycompose", "compose"):
        steps = [(path, folder / name, name), (folder / name, folder / "back", "stellarcollapse")]
        for source, target, form in steps if "compose" in name else steps[:1]:
            cost = command("convert", source, target, "--format", form, "--force")
            print(f"{source.name} to {form}: {cost.cpu:.0f} s of CPU, {cost.megabytes:.0f} MB")
        if (folder / name).is_file():
            (folder / name).unlink()


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        path = Path(sys.argv[1] if sys.argv[1:] else f"{name}/APR.h5")
        if not sys.argv[1:]:
            command("table", "APR", "-o", path)
        conversions(path, Path(name))  # first, since a child's peak memory counts that of its parent
        look_ups(path)


if __name__ == "__main__":
    main()
