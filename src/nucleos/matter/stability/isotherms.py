"""Points on isotherms of one Ye, and the intervals between them in which F is not convex."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np

from nucleos.numerics.arrays import Array

PER_DECADE = 30  # the lattice is that of the standard grid, which then needs no extra evaluations
_SHORTFALL = 0.02  # of the rise in pressure over a cell; a smooth one falls short by under 0.001
_CORNER = 1.4  # the ratio of dP/d(ln n) over a cell; a smooth one stays under 1.3
_STEEPENING = 1.5  # within a cell, dP/d(ln n) stays below this multiple of its value at the end of the same branch
NARROWEST = 1e-3  # in ln n; the mixed phase of a smaller kink would lower F by under 1e-5 MeV


class Search(NamedTuple):
    """Where to look for instabilities."""

    lowest: float  # fm^-3
    kinks_from: float  # below this density F is smooth
    highest: float
    hottest: float  # MeV

    @property
    def columns(self) -> range:
        """Of the lattice. Column k has the density 10^(k / PER_DECADE)."""
        return range(*(math.ceil(PER_DECADE * math.log10(n)) for n in (self.lowest, self.highest)))


class Points(NamedTuple):
    """Points on the isotherms; `row` says which."""

    row: Any
    n: Array
    free_energy: Array
    pressure: Array
    dp_dn: Array

    def select(self, which: Any) -> Self:
        return type(self)(*(field[which] for field in self))

    def put(self, which: Any, other: Self) -> None:
        for field, values in zip(self, other, strict=True):
            field[which] = values

    def where(self, keep: Any, other: Self) -> Self:
        return type(self)(*(np.where(keep, a, b) for a, b in zip(self, other, strict=True)))

    def joined(self, *others: Self) -> Self:
        return type(self)(*map(np.concatenate, zip(self, *others, strict=True)))

    def gibbs(self, pressure: Array) -> Array:
        return self.free_energy + pressure / self.n


Evaluate = Callable[[Any, Array], Points]


def _may_hide_kink(left: Points, right: Points) -> Any:
    """Whether the pressure rises less than the slopes at the two ends promise, or those differ too much to tell."""
    slopes = left.n * left.dp_dn, right.n * right.dp_dn
    promised = (slopes[0] + slopes[1]) / 2 * np.log(right.n / left.n)
    return (right.pressure - left.pressure < (1 - _SHORTFALL) * promised) | (slopes[1] > _CORNER * slopes[0])


def is_unstable(left: Points, right: Points) -> Any:
    return (right.pressure <= left.pressure) | (left.dp_dn <= 0) | (right.dp_dn <= 0)


def _at_stake(left: Points, right: Points, asked: Points) -> Any:
    """The isotherms on which the pressure of an asked point may recur in one of these cells.

    Only such a point can lie in a mixed phase. Each end's branch is carried across its cell, with room to steepen.
    """
    width, bounded = _STEEPENING * np.log(right.n / left.n), (left.dp_dn > 0) & (right.dp_dn > 0)
    bottom = np.minimum(right.pressure - right.n * right.dp_dn * width, left.pressure)
    top = np.maximum(left.pressure + left.n * left.dp_dn * width, right.pressure)
    pressures = np.sort(asked.row + 1j * asked.pressure)
    recurs = pressures.searchsorted(left.row + 1j * bottom) < pressures.searchsorted(left.row + 1j * top, "right")
    at_stake = np.zeros(asked.row.max() + 1, bool)
    at_stake[left.row[recurs | ~bounded]] = at_stake[asked.row[asked.dp_dn <= 0]] = True
    return at_stake


def unstable_cells(points: Evaluate, scan: Points, asked: Points, search: Search) -> tuple[Points, Points]:
    """Intervals in which F is not convex. A suspect cell is halved until it shows that, or is cleared.

    An isotherm is left out as soon as none of the `asked` points can lie in a mixed phase of it.
    """
    cells = np.flatnonzero(scan.row[:-1] == scan.row[1:])
    left, right = scan.select(cells), scan.select(cells + 1)
    while True:
        unstable = is_unstable(left, right)
        suspect = ~unstable & (right.n > search.kinks_from) & (right.n > left.n * (1 + NARROWEST))
        suspect &= _may_hide_kink(left, right)
        doubtful = unstable | suspect
        doubtful &= _at_stake(left.select(doubtful), right.select(doubtful), asked)[left.row]
        found, halved = (left.select(doubtful & unstable), right.select(doubtful & unstable)), doubtful & suspect
        if not halved.any():
            return found
        middle = points(left.row[halved], np.sqrt(left.n[halved] * right.n[halved]))
        left, right = found[0].joined(left.select(halved), middle), found[1].joined(middle, right.select(halved))
