"""Does another processor give the same answers? Points, a table, stars and opacities, for APR and SFHo.

Run: python benchmarks/processors.py [--short] [--emulator "qemu-x86_64 -cpu IvyBridge"]   (two minutes, unemulated)

The other processor is this one without its extensions: Numba compiles for a generic one, which has no fused
multiply-add, and NumPy, OpenBLAS and the C library are told to use their oldest code. Or else it is an emulated one.
"""

import argparse
import logging
import os
import platform
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import nucleos
from nucleos.numerics.arrays import Array

MODELS = "APR", "SFHo"
FIELDS = "pressure", "entropy", "energy", "mu_n", "mu_p", "mu_e", "cs2", "x_n", "x_p", "x_alpha", "x_heavy"
# Where a quantity passes through zero or fades away, its difference is taken relative to this.
SCALES = dict.fromkeys(("energy", "mu_n", "mu_p", "mu_e"), 1.0) | {name: 1e-6 for name in FIELDS if name[0] == "x"}


def results(short: bool) -> dict[str, Array]:
    found, random = {}, np.random.default_rng(1)
    count, grid = (300, nucleos.Grid((-9, 0, 28), (-1, 2, 10), (0.05, 0.55, 3))) if short else (20_000, "coarse")
    n, T, ye = (
        10 ** random.uniform(-12, 0, count),
        10 ** random.uniform(-2, 2.2, count),
        random.uniform(0.01, 0.6, count),
    )
    for model in MODELS:
        eos = nucleos.EOS(model)
        state, table, stars = eos.state(n, T, ye), eos.table(grid), nucleos.neutron_stars(eos)
        found |= {f"{model} points {name}": getattr(state, name) for name in FIELDS}
        found |= {f"{model} table {name}": table.fields[name] for name in FIELDS}
        found |= {f"{model} stars {name}": np.array(getattr(stars, name)) for name in ("m_max", "r_14", "lambda_14")}
        for rates in ("modern",) if short else ("standard", "modern"):
            axes = {"log_n": (-8, -0.5, 9), "log_t": (-0.5, 1.7, 7), "ye": (0.1, 0.5, 3), "eta": (1, 30, 3)}
            opacities = nucleos.opacities(table, rates=rates, groups=6, **axes)
            for name in ("absorption", "scattering", "phi0"):
                found[f"{model} opacities {rates} {name}"] = getattr(opacities, name)
    return found


def generic_environment() -> dict[str, str]:
    settings = {"NUMBA_CPU_NAME": "generic"}
    if platform.machine() in ("x86_64", "AMD64"):
        extensions = np.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
        settings |= {"NPY_DISABLE_CPU_FEATURES": " ".join(extensions), "OPENBLAS_CORETYPE": "Nehalem"}
        settings |= {"GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA,-FMA4,-AVX512F"}
    return os.environ | settings


def differences(short: bool, emulator: str = "") -> dict[str, float]:
    """The largest relative one of each quantity."""
    with tempfile.TemporaryDirectory() as folder:
        command = [*shlex.split(emulator), sys.executable, __file__, *["--short"] * short, "--save", f"{folder}/r.npz"]
        subprocess.run(command, env=None if emulator else generic_environment(), check=True)
        with np.load(Path(folder, "r.npz")) as theirs:
            return {
                key: float(np.max(abs(theirs[key] - ours) / (abs(ours) + SCALES.get(key.split()[-1], 0.0))))
                for key, ours in results(short).items()
            }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--short", action="store_true")
    parser.add_argument("--emulator", default="")
    parser.add_argument("--save", help="only compute, into this file")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    if arguments.save:
        np.savez(arguments.save, **results(arguments.short))
        return
    found = differences(arguments.short, arguments.emulator)
    for part in dict.fromkeys(" ".join(key.split()[:2]) for key in found):
        worst = max((key for key in found if key.startswith(part)), key=found.__getitem__)
        print(f"{part}: within {found[worst]:.0e} ({worst.removeprefix(part).strip()})")


if __name__ == "__main__":
    main()
