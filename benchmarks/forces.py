"""Does any force give a table? The presets and the example on the standard grid, drawn forces on the coarse.

Run: python benchmarks/forces.py [--drawn COUNT] [--no-presets]
"""

import argparse
import runpy
import time
from collections import Counter
from pathlib import Path

import numpy as np

import nucleos
from nucleos.forces.catalogue import preset_names
from nucleos.forces.fit import FITTED
from nucleos.forces.parameters import EMPIRICAL, EMPIRICAL_ERROR


def draw(random: np.random.Generator) -> dict[str, float]:
    """Uniform within the empirical ranges."""
    return {key: getattr(EMPIRICAL, key) + getattr(EMPIRICAL_ERROR, key) * random.uniform(-1, 1) for key in FITTED}


def build(force: nucleos.Force, grid: str) -> str:
    started = time.perf_counter()
    table = nucleos.EOS(force).table(grid)
    assert all(np.isfinite(values).all() for values in table.fields.values())
    return f"{table.grid.size:,} nodes converged in {time.perf_counter() - started:.1f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--drawn", type=int, default=100)
    parser.add_argument("--no-presets", action="store_true")
    arguments = parser.parse_args()

    if not arguments.no_presets:
        example = runpy.run_path(str(Path(__file__).parents[1] / "examples/own_functional.py"))["Pade"](name="Pade")
        for force in (*map(nucleos.get_force, preset_names()), example):
            print(f"{force.name}: {build(force, 'standard')}", flush=True)

    outcomes: Counter[str] = Counter()
    random = np.random.default_rng(2019)
    for i in range(arguments.drawn):
        try:
            result = build(nucleos.fit_skyrme(name=f"drawn {i}", **draw(random)), "coarse")
            outcomes["converged"] += 1
        except nucleos.NucleosError as error:
            result = str(error)
            outcomes["refused" if isinstance(error, nucleos.InputError) else "FAILED"] += 1
        print(f"drawn {i}: {result}", flush=True)
    print(dict(outcomes))


if __name__ == "__main__":
    main()
