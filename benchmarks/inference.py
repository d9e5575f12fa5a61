"""The quick stars against the full model, their speed and memory, and posteriors against what is known.

python benchmarks/inference.py accuracy      (half an hour)
python benchmarks/inference.py speed         (five minutes, on an idle machine)
python benchmarks/inference.py memory        (ten minutes)
python benchmarks/inference.py quadrature    (ten minutes)
python benchmarks/inference.py mock          (five minutes)
python benchmarks/inference.py study FOLDER  (two minutes, on two idle cores)
    python benchmarks/inference.py recipe FOLDER (two minutes; add the word standard for such tables, 20 GB)
    python benchmarks/inference.py variants      (five minutes)
"""

import logging
import math
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from scipy.interpolate import RegularGridInterpolator
from speed import processor

import nucleos
from nucleos.cli.common import print_rows
from nucleos.forces.toml_file import parse_toml
from nucleos.inference.catalogue import DEFAULT
from nucleos.inference.likelihood import outcomes
from nucleos.inference.posterior import ALLOWED_ERRORS, errors

RECIPE = (Path(__file__).parents[1] / "docs" / "recipes" / "posterior.md").read_text(encoding="utf-8")
SKYRME_FILE = re.findall(r"```toml\n(.*?)```", RECIPE, re.DOTALL)[0]
_SKYRME = parse_toml(SKYRME_FILE)
_MEAN_FIELD = {"k_sat": [200, 300], "e_sym": [28, 36], "l_sym": [35, 110]}
STUDIES = {
    "Skyrme": _SKYRME | {"priors": _SKYRME["priors"] | {"l_sym": [10, 120]}},
    "steep": _SKYRME | {"priors": _SKYRME["priors"] | {"l_sym": [120, 200]}},  # whose surfaces take seconds
    "like SFHo": {"like": "SFHo", "priors": _MEAN_FIELD | {"m_eff": [0.65, 0.8]}},
    "like DD2": {"like": "DD2", "priors": _MEAN_FIELD | {"m_eff": [0.6, 0.7]}},
    "hyperons": {
        "like": "DD2Y",
        "priors": {"l_sym": [40, 80], "lambda.potential": [-35, -20], "xi.potential": [-25, 0]},
    },
    "bag": {"like": "TM1-bag165", "priors": {"bag": [160, 200], "alpha_s": [0, 0.5], "vector": [0, 0.4]}},
    "string-flip": {"like": "DD2F-SF3", "priors": {"quarks.d": [230, 270], "quarks.a": [-4, 5], "quarks.b": [1, 5]}},
}
DRAWS = {"Skyrme": 1000, "steep": 50, "like SFHo": 50, "like DD2": 50, "hyperons": 20, "bag": 20, "string-flip": 20}
NO_DATA = {"data": "chiral"}  # which excludes no force for its stars


def drawn(study: dict[str, Any], count: int, seed: int = 0) -> tuple[nucleos.LogLikelihood, np.ndarray]:
    likelihood = nucleos.log_likelihood(study)
    return likelihood, likelihood.prior_transform(
        np.random.default_rng(seed).random((count, len(likelihood.parameters)))
    )


def accuracy(*names: str) -> None:
    for name in names or STUDIES:
        likelihood, points = drawn(STUDIES[name] | NO_DATA, DRAWS[name])
        quick, full = (outcomes(likelihood, True, full_model, points) for full_model in (False, True))
        each = [errors([a], [b]) for a, b in zip(quick, full, strict=True) if not (a.refusal or b.refusal)]
        rows = [(f"{name}: {len(each)} of {len(points)}", "median", "99%", "largest", "over the limit")]
        for key, limit in ALLOWED_ERRORS.items():
            values = np.array([one[key] for one in each])
            rows.append((key, *(f"{x:.1e}" for x in np.percentile(values, (50, 99, 100))), str((values > limit).sum())))
        print_rows(rows)
        for (ours, theirs), count in Counter((a.reason, b.reason) for a, b in zip(quick, full, strict=True)).items():
            if ours or theirs:
                print(f"  {count} refused. Quick: {ours or 'no'}. Full: {theirs or 'no'}.")
        for point, a, b in zip(points.tolist(), quick, full, strict=True):
            if bool(a.refusal) != bool(b.refusal) or not (
                a.refusal or all(errors([a], [b])[key] <= x for key, x in ALLOWED_ERRORS.items())
            ):
                print("   ", point, a.columns, b.columns, flush=True)


def speed(*names: str) -> None:
    """Of new forces that are not refused, from the parameters to ln L of the default data."""
    print(processor())
    rows = [("ms of CPU", "quick", "full", "ratio", "quick, with no causal end", "full", "ratio")]
    for name in names or [name for name in STUDIES if name != "steep"]:
        cells, study = [], STUDIES[name]
        for causal in (True, False):
            means = []
            for full_model, count in ((False, DRAWS[name] // 5 + 10), (True, DRAWS[name] // 50 + 3)):
                likelihood, points = drawn(study | {"causal": causal}, count, seed=time.time_ns())
                times = []
                for point in points:
                    started = time.process_time()
                    if not outcomes(likelihood, False, full_model, point[None])[0].refusal:
                        times.append(1e3 * (time.process_time() - started))
                means.append(np.mean(times[1:] or math.nan))  # the first loads the kernels
            cells += [f"{means[0]:.1f}", f"{means[1]:.0f}", f"{means[1] / means[0]:.0f}"]
        rows.append((name, *cells))
    print_rows(rows)


def memory() -> None:
    for name, count in (("Skyrme", 100_000), ("like SFHo", 10_000)):
        sizes = []
        for part in range(100):
            likelihood, points = drawn(STUDIES[name], count // 100, seed=part)
            outcomes(likelihood, False, False, points)
            sizes.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3)
        print(
            f"{name}: {sizes[9]:.1f} MB after {count // 10:,} forces, and {sizes[-1]:.1f} MB after {count:,}",
            flush=True,
        )


def quadrature() -> None:
    """The full model's ln L is smooth, so cubics through a grid of it give the integrals."""
    for priors, count in (({"l_sym": [30, 90]}, 41), ({"l_sym": [40, 70], "k_sym": [-200, 0]}, 19)):
        data = ["J0740_Salmi2024", "J0437_Choudhury2024", "GW170817", "chiral"]
        likelihood = nucleos.log_likelihood(study := {"like": "SLy4", "data": data, "priors": priors})

        def grid(size: int, priors: dict[str, Any] = priors) -> np.ndarray:
            return np.stack(np.meshgrid(*(np.linspace(*ends, size) for ends in priors.values()), indexing="ij"), -1)

        values = [one.log_likelihood for one in outcomes(likelihood, False, True, grid(count).reshape(-1, len(priors)))]
        axes = [np.linspace(*ends, count) for ends in priors.values()]
        points = grid(1201)[(slice(1, None, 2),) * len(priors)].reshape(-1, len(priors))
        weights = np.exp(RegularGridInterpolator(axes, np.reshape(values, grid(count).shape[:-1]), "cubic")(points))
        mean, posterior = np.average(points, 0, weights), nucleos.infer(study, threads=1)
        spread = np.sqrt(np.average((points - mean) ** 2, 0, weights))
        rows = [("", "quadrature", "sampler")]
        rows.append(
            (
                "ln Z",
                f"{math.log(weights.mean()):.3f}",
                f"{posterior.log_evidence:.3f} +- {posterior.log_evidence_error:.3f}",
            )
        )
        for key, middle, sigma in zip(priors, mean, spread, strict=True):
            draws = posterior.draws[key]
            rows.append((key, f"{middle:.2f} +- {sigma:.2f}", f"{draws.mean():.2f} +- {draws.std():.2f}"))
        print_rows(rows)


def mock() -> None:
    """Four radii to 0.1 km, and a Lambda-tilde to 20, each with its noise."""
    truth, random = {"l_sym": 70.0, "k_sym": -50.0, "p4_pnm": 200.0}, np.random.default_rng(1)
    stars = nucleos.neutron_stars(nucleos.EOS(nucleos.fit_skyrme("SLy4", **truth), causal=True))
    with tempfile.TemporaryDirectory() as folder:
        for mass in (1.1, 1.4, 1.7, 2.0):
            radius = random.normal(stars.at_mass(mass).radius, 0.1)
            seen = random.normal(mass, 0.02)
            text = f"mass = {{mean = {seen}, sigma = 0.02}}\nradius = {{mean = {radius}, sigma = 0.1}}"
            Path(folder, f"star-{mass}.toml").write_text(text)
        tilde = random.normal(stars.at_mass(1.2 * 2**0.2).tidal_deformability, 20)
        text = f"chirp_mass = 1.2\nq = {{mean = 1, sigma = 0.02}}\nlambda_tilde = {{mean = {tilde}, sigma = 20}}"
        Path(folder, "merger.toml").write_text(text)
        priors = {"l_sym": [20, 120], "k_sym": [-300, 100], "p4_pnm": [100, 300]}
        draws = nucleos.infer(
            {"like": "SLy4", "data": sorted(Path(folder).iterdir()), "priors": priors}, threads=1
        ).draws
    rows = [("", "true", "posterior", "share below the truth")]
    for key, value in (truth | {"r_14": stars.r_14, "m_max": stars.m_max}).items():
        rows.append(
            (
                key,
                f"{value:.4g}",
                f"{draws[key].mean():.4g} +- {draws[key].std():.2g}",
                f"{(draws[key] < value).mean():.2f}",
            )
        )
    print_rows(rows)


def study(folder: str = "posterior") -> None:
    """The recipe's, as a command. The memory is the sum over its processes."""
    print(processor())
    with tempfile.TemporaryDirectory() as scratch:
        (path := Path(scratch, "study.toml")).write_text(SKYRME_FILE)
        words = sys.executable, "-m", "nucleos", "infer", path, "-o", folder, "--threads", "2", "--force"
        started, process, peak = time.monotonic(), psutil.Popen(words), 0
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(one.memory_info().rss for one in (process, *process.children(recursive=True))))
            time.sleep(0.5)
    print(f"{time.monotonic() - started:.0f} s, and {peak / 1e6:.0f} MB")


def recipe(folder: str = "posterior", grid: str = "coarse") -> None:
    """From the folder of `study`; it leaves the tables and the picture beside that."""
    rows = nucleos.family(output=Path(folder).parent / "tables", posterior=folder, grid=grid)
    print("faults:", *(row.get("refused", row.get("faults")) for row in rows))
    code = re.findall(r"```py\n(.*?)```", RECIPE, re.DOTALL)[0]
    subprocess.run([sys.executable, "-c", code], cwd=Path(folder).parent, check=True)


def variants() -> None:
    """Of the recipe's study: without J0614, and with the dense matter of a usual Skyrme force."""
    tied = {key: prior for key, prior in _SKYRME["priors"].items() if not key.startswith("p4")}
    for name, changes in (
        ("no J0614", {"data": [x for x in DEFAULT if "0614" not in x]}),
        ("SLy4's P", {"priors": tied}),
    ):
        draws = nucleos.infer(_SKYRME | changes, effective_size=1000, threads=1).draws
        keys = "r_14", "lambda_14", "m_max", "l_sym", "k_sym", "k_sat"
        print_rows(
            [
                (name, "2.5%", "16%", "50%", "84%", "97.5%"),
                *((key, *(f"{x:.4g}" for x in np.percentile(draws[key], (2.5, 16, 50, 84, 97.5)))) for key in keys),
            ]
        )


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    parts = {part.__name__: part for part in (accuracy, speed, memory, quadrature, mock, study, recipe, variants)}
    if len(sys.argv) < 2 or sys.argv[1] not in parts:
        sys.exit(__doc__)
    parts[sys.argv[1]](*sys.argv[2:])
