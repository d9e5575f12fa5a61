"""How long does a point take, alone and in an array?

Run on an idle machine: python benchmarks/points.py [--release PATH] [MODEL ...]   (about a minute a model)

PATH is a folder that holds an earlier release's `nucleos` package. The points are unrelated: from 1e-4 to 0.13 fm^-3,
even in the logarithm, and even in T below 16 MeV and in Ye from 0.01 to 0.6.
"""

import argparse
import os
import subprocess
import sys
import time

import numpy as np

import nucleos

RELEASE_POINTS = 400  # each takes milliseconds there


def measure(model: str, count: int) -> None:
    eos, random = nucleos.EOS(model), np.random.default_rng(2019)
    n, T = 10 ** random.uniform(-4, np.log10(0.13), count), random.uniform(0.01, 16, count)
    ye = random.uniform(0.01, 0.6, count)
    eos.state(0.09, 1.0, np.linspace(0.05, 0.5, 20))  # compiles

    eos, wall, cpu = nucleos.EOS(model), time.perf_counter(), time.process_time()
    eos.state(n, T, ye)
    wall, cpu = (1e6 * seconds / count for seconds in (time.perf_counter() - wall, time.process_time() - cpu))

    def alone(*point: float) -> float:
        started = time.perf_counter()
        eos.state(*point)
        return 1e3 * (time.perf_counter() - started)

    crust = [alone(*point) for point in np.c_[n, T, ye][: count // 10].tolist()]
    elsewhere = [alone(density, 5.0, 0.3) for density in (1e-8, 0.3) for _ in range(100)]
    print(
        f"{model}: in an array of {count:,}, {wall:.0f} us each, and {cpu:.0f} us of CPU; alone, a median of "
        f"{np.median(crust):.2f} ms and a mean of {np.mean(crust):.2f} ms; "
        f"outside the crust {np.mean(elsewhere):.2f} ms"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=["APR", "SLy4"])
    parser.add_argument("--count", type=int, default=20_000)
    parser.add_argument("--release", metavar="PATH")
    arguments = parser.parse_args()
    for model in arguments.models:
        measure(model, arguments.count)
    if arguments.release:
        print("The release:", flush=True)
        command = [sys.executable, __file__, *arguments.models, "--count", str(RELEASE_POINTS)]
        subprocess.run(command, env=os.environ | {"PYTHONPATH": arguments.release}, check=True)


if __name__ == "__main__":
    main()
