"""Our SFHo against the published table, over all of its range: the table of docs/relativistic.md, and its picture.

Run: NUCLEOS_REFERENCE_DATA=... python benchmarks/published_sfho.py
"""

import math
import os
from collections.abc import Iterator
from itertools import pairwise, product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

import nucleos
from nucleos.numerics.arrays import Array

FIGURE = Path(__file__).parents[1] / "docs/images/sfho.png"
DENSITIES, TEMPERATURES = (0, 2e-5, 1e-3, 0.03, 0.2, math.inf), (0, 0.5, 1.5, 5, 20, 60, math.inf)


TRACE = 1e-12  # of free protons; a ratio of smaller fractions is that of two exponential tails

Span = tuple[float, float]


class Map(NamedTuple):
    """Ours against theirs, with the shape (n, Ye, T)."""

    n: Array
    ye: Array
    T: Array
    values: Array

    def within(self, n: Span, T: Span) -> Array:
        return self.values[(n[0] <= self.n) & (self.n < n[1]) & (T[0] <= self.T) & (self.T < T[1])]


def differences(reference: Path) -> dict[str, Map]:
    """P, s and the potentials are known on 39 x 5 x 39 nodes, and the composition on 9 x 7 x 8."""
    eos, table = nucleos.EOS("SFHo"), np.load(reference / "rmf/sfho-3d.npz")
    n, ye, T = nodes = np.meshgrid(table["n"], table["ye"], table["T"], indexing="ij")
    ours = eos.state(n, T, ye)
    rows = np.genfromtxt(reference / "rmf/sfho-composition.csv", delimiter=",", names=True)
    rows = np.sort(rows, order=["n", "ye", "T"]).reshape([len(set(rows[axis])) for axis in ("n", "ye", "T")])
    fewer, x_p = (rows["n"], rows["ye"], rows["T"]), eos.state(rows["n"], rows["T"], rows["ye"]).x_p
    return {
        "P": Map(*nodes, 100 * (ours.pressure / table["pressure"] - 1)),
        "s": Map(*nodes, 100 * (ours.entropy / table["entropy"] - 1)),
        "mu": Map(*nodes, ours.mu_n - ours.mu_p + table["mu_q"]),
        "X_p": Map(*fewer, x_p - rows["Xp"]),
        "ratio": Map(*fewer, np.where(rows["Xp"] > TRACE, x_p / np.maximum(rows["Xp"], TRACE), np.nan)),
    }


def regions() -> Iterator[tuple[Span, Span]]:
    """Ranges of n and of T that leave nothing out. Uniform matter, when dense or when hot, is one region each."""
    yield from product(pairwise(DENSITIES[:-1]), pairwise(TEMPERATURES[:-1]))
    yield (0, DENSITIES[-2]), TEMPERATURES[-2:]
    yield DENSITIES[-2:], (0, math.inf)


def figures(maps: dict[str, Map], n: Span, T: Span) -> list[float]:
    """The largest differences in P, s, mu_n - mu_p and X_p; then the least and the greatest ratio of X_p."""
    ratio = maps["ratio"].within(n, T)
    return [*(abs(maps[key].within(n, T)).max() for key in ("P", "s", "mu", "X_p")), np.nanmin(ratio), np.nanmax(ratio)]


def print_table(maps: dict[str, Map]) -> None:
    def words(span: Span) -> str:
        low, high = (f"{x:.0e}".replace("e-0", "e-") if 0 < x < 0.01 else f"{x:g}" for x in span)
        return {(True, True): "all", (True, False): f"below {high}", (False, True): f"above {low}"}.get(
            (span[0] == 0, span[1] == math.inf), f"{low} to {high}"
        )

    for n, T in regions():
        *largest, low, high = figures(maps, n, T)
        cells = (
            words(n),
            words(T),
            *(f"{round(x, 10):.2g}".replace("e-0", "e-") for x in largest),
            f"{low:#.3g} to {high:#.3g}",
        )
        print(f"| {' | '.join(cells)} |")


def draw(maps: dict[str, Map]) -> None:
    shown = {
        "$P$ (%)": (maps["P"], 20),
        "$s$ (%)": (maps["s"], 40),
        r"$\mu_n - \mu_p$ (MeV)": (maps["mu"], 5),
        "$X_p$ (log$_{10}$ of the ratio)": (maps["ratio"]._replace(values=np.log10(maps["ratio"].values)), 1),
    }
    picture = Figure(figsize=(12, 8.5), layout="constrained")
    axes = picture.subplots(len(shown), len(fractions := maps["P"].ye[0, :, 0]), sharex=True, sharey=True)
    for row, (label, ((n, ye, T, values), scale)) in zip(axes, shown.items(), strict=True):
        for ax, fraction in zip(row, fractions, strict=True):
            j = abs(ye[0, :, 0] - fraction).argmin()
            place = np.log10(n[:, j]), np.log10(T[:, j])
            mesh = ax.pcolormesh(*place, values[:, j], cmap="RdBu_r", vmin=-scale, vmax=scale)
            ax.set(
                xlabel="log$_{10}$ $n$ (fm$^{-3}$)", ylabel="log$_{10}$ $T$ (MeV)", xlim=(-12.2, 0.2), ylim=(-1, 2.2)
            )
            ax.set(title=f"$Y_e$ = {ye[0, j, 0]:.2f}", facecolor="0.8")
            ax.label_outer()
        picture.colorbar(mesh, ax=row, extend="both", label=label, aspect=12, pad=0.01)
    picture.savefig(FIGURE, dpi=90)


if __name__ == "__main__":
    print_table(found := differences(Path(os.environ["NUCLEOS_REFERENCE_DATA"])))
    draw(found)
