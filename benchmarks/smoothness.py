"""Are P and s smooth functions of the force, in the pasta and where nuclei melt?

Run: python benchmarks/smoothness.py [--lines WORD...] [--picture PATH] [--causal]   (a quarter of an hour)

Along each line of forces it gives three figures, for nodes whose phase stays the same:

    jump      The largest departures from a smooth curve are followed while the step is halved, until they are under
              1e-6 of P or s. A jump is what is left of one after 25 halvings.
    nudge     How far a step of 1e-8 MeV, or 1e-10 in m*, moves P and s.
    agreeing  The share of nodes at which central differences of 0.01 and 0.1 MeV (in m*, 1e-4 and 1e-3) agree to 5% of
              the derivative's root mean square.

A departure may turn out to be a change of phase between two samples, as where a narrow mixed phase sweeps over a node
or two minima of the drop cross. Those are counted, and the next largest is followed in their place.

With --causal it gives instead the largest step of P above the onset of a causal end.
"""

import argparse
import logging
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

import nucleos
from nucleos.forces.fit import fit_force
from nucleos.numerics.arrays import Array

N, T, YE = (
    axis.ravel()
    for axis in np.meshgrid(
        np.linspace(0.015, 0.105, 7), [0.5, 1.2, 2.5, 4, 6, 8, 9.5, 11, 12.5, 14], [0.05, 0.1, 0.2, 0.3, 0.45]
    )
)
POINTS, HALVINGS, GONE = 25, 25, 1e-6
SUSPECTS, MOST_TRIES = 2, 8
CROSSING = 0.01  # a jump of A by this share, with F continuous, is a change of minimum
_RANGES = {"l_sym": (35.0, 75.0), "k_sat": (200.0, 270.0), "m_eff": (0.65, 0.95)}
_LABELS = {"l_sym": "$L$ (MeV)", "k_sat": "$K$ (MeV)", "m_eff": "$m^*/m$"}


class Sample(NamedTuple):
    """At each node. Those of uniform matter have the phase 0."""

    logarithms: Array
    """Of P and s."""
    free_energy: Array
    phase: Array
    mass_number: Array


class Line(NamedTuple):
    like: str
    key: str
    refined: bool

    def __str__(self) -> str:
        return f"{self.like} {self.key} {'refined' if self.refined else 'paper'}"

    @property
    def unit(self) -> float:
        """What stands for 1 MeV."""
        return 0.01 if self.key == "m_eff" else 1.0

    @cache  # noqa: B019 (there are few lines, and they last)
    def at(self, x: float) -> Sample:
        eos = nucleos.EOS(fit_force(self.like, "fit", {self.key: x}), refined=self.refined, nse=False)
        state = eos.state(N, T, YE, threads=1)
        phase = np.where(state.x_heavy > 0, state.phase_code + 1, 0)
        return Sample(np.log([state.pressure, state.entropy]), state.free_energy, phase, state.a_heavy)


LINES = [
    *(Line(like, key, refined) for refined in (False, True) for like in ("SLy4", "NRAPR", "SkI3") for key in _RANGES),
    *(Line(like, "l_sym", True) for like in ("DD2", "SFHo", "TM1")),
]


def one_phase(samples: Sequence[Sample]) -> np.ndarray:
    """The nodes that hold nuclei, of the same phase in all."""
    phases = np.array([sample.phase for sample in samples])
    return (phases == phases[0]).all(axis=0) & (phases[0] > 0)


def nudge(line: Line, x: float) -> float:
    a, b = line.at(x), line.at(x + 1e-8 * line.unit)
    return abs(b.logarithms - a.logarithms).max()


def agreeing(line: Line, x: float) -> float:
    samples = [line.at(x + step * line.unit) for step in (-0.01, 0.01, -0.1, 0.1)]
    a, b, c, d = (sample.logarithms[:, one_phase(samples)] for sample in samples)
    short, long = (b - a) / 0.02, (d - c) / 0.2
    return (abs(short - long) < 0.05 * np.sqrt(np.mean(long**2, axis=1, keepdims=True))).mean(axis=1).min()


def follow(line: Line, low: float, high: float, entry: tuple[int, int], slope: float) -> float | None:
    """What is left of one node's departure from `slope`: 0 if it goes, and None if the phase changes."""

    def departure(a: float, b: float) -> float:
        return abs(line.at(b).logarithms[entry] - line.at(a).logarithms[entry] - slope * (b - a))

    node = entry[1]
    for _ in range(HALVINGS):
        if line.at(middle := (low + high) / 2).phase[node] != line.at(low).phase[node]:
            return None
        low, high = (low, middle) if departure(low, middle) > departure(middle, high) else (middle, high)
        if departure(low, high) < GONE:
            return 0.0
    a, b = line.at(low), line.at(high)
    is_continuous = abs(b.free_energy[node] - a.free_energy[node]) < GONE
    return (
        None
        if is_continuous and abs(b.mass_number[node] / a.mass_number[node] - 1) > CROSSING
        else departure(low, high)
    )


def jumps(line: Line, x: Array) -> list[float | None]:
    """Of the steps that differ most from the mean of their two neighbours."""
    samples = [line.at(value) for value in x]
    steps = np.diff([sample.logarithms for sample in samples], axis=0)
    expected = (steps[:-2] + steps[2:]) / 2
    off = abs(steps[1:-1] - expected) * np.array([one_phase(samples[i : i + 4]) for i in range(len(x) - 3)])[:, None]
    left: list[float | None] = []
    while len(left) - left.count(None) < SUSPECTS and len(left) < MOST_TRIES:
        i, *entry = map(int, np.unravel_index(off.argmax(), off.shape))
        left.append(follow(line, x[i + 1], x[i + 2], (entry[0], entry[1]), expected[i, *entry] / (x[1] - x[0])))
        off[..., entry[1]] = 0.0
    return left


def draw(lines: Sequence[Line], path: Path) -> None:
    """The entropy at each node that keeps its phase along the whole line."""
    rows = -(-len(lines) // 3)
    picture = Figure(figsize=(10, 1.9 * rows + 0.4), layout="constrained")
    for ax, line in zip(picture.subplots(rows, 3, squeeze=False).flat, lines, strict=False):
        x = np.linspace(*_RANGES[line.key], POINTS)
        samples = [line.at(value) for value in x]
        entropy = np.exp([sample.logarithms[1, one_phase(samples)] for sample in samples])
        ax.plot(x, 100 * (entropy / entropy[POINTS // 2] - 1), color="C0", linewidth=0.5, alpha=0.6)
        ax.set(xlabel=_LABELS[line.key], xlim=x[[0, -1]])
        ax.set_title(f"{line.like}, {'refined' if line.refined else 'as in the paper'}", fontsize="medium")
    picture.supylabel("change of the entropy at each node (%)")
    picture.savefig(path, dpi=90)


def causal_steps() -> None:
    """On steps this short, a second difference is a jump."""
    n, T = np.array([0.5, 1.0, 1.5, 3.0])[:, None, None], np.array([1.0, 30.0, 100.0, 250.0])[:, None]
    for like, key, low, high in (("SLy4", "l_sym", 45, 75), ("APR", "l_sym", 45, 65), ("SV-bas", "m_eff", 0.85, 0.95)):
        forces = [nucleos.fit_skyrme(like, **{key: x}) for x in np.linspace(low, high, 81)]
        pressure = [
            nucleos.EOS(force, causal=True, nse=False).state(n, T, [0.05, 0.3, 0.5]).pressure for force in forces
        ]
        print(f"{like} {key}: P steps by up to {abs(np.diff(np.log(pressure), 2, axis=0)).max():.2%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--lines", nargs="*", default=[], help="only those with all these words, such as SLy4 paper")
    parser.add_argument("--picture", type=Path, default=Path(__file__).parents[1] / "docs/images/smoothness.png")
    parser.add_argument("--causal", action="store_true")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    if arguments.causal:
        causal_steps()
        return
    lines = [line for line in LINES if set(arguments.lines) <= set(str(line).split())]
    for line in lines:
        x = np.linspace(*_RANGES[line.key], POINTS)
        left, tried = jumps(line, x), x[POINTS // 6 :: POINTS // 3]
        print(
            f"{line}: jump {max(jump or 0.0 for jump in left):.0e} ({left.count(None)} changes of phase), "
            f"nudge {max(nudge(line, value) for value in tried):.0e}, "
            f"agreeing {min(agreeing(line, value) for value in tried):.1%}",
            flush=True,
        )
    draw(lines, arguments.picture)


if __name__ == "__main__":
    main()
