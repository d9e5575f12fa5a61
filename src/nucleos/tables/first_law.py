"""The first law between the nodes of a table: P, s and mu_nu against differences of the free energy.

Over a step along one axis, the difference of the free energy per baryon gives exactly the *mean* of its derivative:
P = -dF/dv with v = 1/n, s = -dF/dT, or mu_nu = dF/dYe. The table gives that derivative at the step's two *ends*. The
*bend* is the second difference of the means of three steps. They are compared in two ways.

* In stable matter F is convex in v and concave in T, so the mean lies between the ends, whatever transitions the step
  holds. The bounds are widened by the bend, which covers a small jump of F where the model changes branch. F need not
  be convex in Ye, so mu_nu may turn within a step, by as much as the means change. One step outside is a fault, unless
  such a jump explains it.
* On a coarse grid those bounds are wide, and the trapezoid rule is sharper. It errs by a twelfth of the bend where the
  derivative is smooth, and by at most half of it at a kink or a jump. The whole bend is allowed. A narrow mixed phase
  can hide between two nodes, so this is a fault only on three steps in a row, all to the same side.
"""

from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

_RELATIVE = 1e-3  # of P or s; others' tables interpolate their electrons, or difference their free energy, this well
_POTENTIAL = 0.01  # MeV; the same for mu_nu, whose terms are tens of MeV
_LARGEST_JUMP = 0.1  # MeV per baryon, of F; about the error of a liquid drop, which tables join to other models
_STAIR = 3.0  # MeV; cold NSE's mu_nu jumps by up to this between nuclides, and may do so once in each of several steps
_TINY = 1e-30  # keeps expm1(x) / x at 1 for x = 0

Floats: TypeAlias = NDArray[np.floating[Any]]
"""Of single or double precision."""
Item = TypeVar("Item")


def _beyond(offset: Floats, allowed: Floats | float) -> Floats:
    return offset * (abs(offset) > allowed)


def _faults(of_ends: Floats, before: Floats, of_trapezoid: Floats, after: Floats) -> Floats:
    """The offset of each step that fails in either way, and else 0."""
    above, below = (before > 0) & (of_trapezoid > 0) & (after > 0), (before < 0) & (of_trapezoid < 0) & (after < 0)
    return np.where(persists, of_trapezoid, of_ends) if (persists := above | below).any() else of_ends


def _bend(means: Floats, x: Floats) -> Floats:
    """For each step between the nodes x. At an end of the axis, the first difference stands in."""
    slopes = np.zeros_like(means, shape=(len(x), means.shape[1]))
    slopes[1:-1] = np.diff(means, axis=0) / ((x[2:] - x[:-2]) / 2).astype(means.dtype)[:, None]
    return abs(np.diff(slopes, axis=0)) * abs(np.diff(x)).astype(means.dtype)[:, None]


def along_axis(x: Floats, free_energy: Floats, slope: Floats, noise: Floats) -> Floats:
    """For each step along the first axis, the share by which `slope` is off -dF/dx, or 0 where it fits.

    x is v or T, and `noise` is the round-off of F. The trapezoid rule is taken in the logarithms, where powers are
    exact. All but the difference of F is in single precision, which halves the time.
    """
    log_x = np.log(x)
    width, log_width = (np.diff(values)[:, None].astype(np.float32) for values in (x, log_x))
    mean, slope = np.diff(free_energy, axis=0).astype(np.float32) / -width, slope.astype(np.float32)
    low, high = np.minimum(slope[:-1], slope[1:]), np.maximum(slope[:-1], slope[1:])
    size = np.maximum(high, -low)
    allowed = (noise[:-1] + noise[1:]) / abs(width) + _RELATIVE * size

    outside = mean - np.minimum(np.maximum(mean, low), high)
    of_ends = _beyond(outside, allowed + np.minimum(_bend(mean, x), _LARGEST_JUMP / abs(width)))

    power = np.diff(np.log(slope), axis=0) + log_width + _TINY
    trapezoid = slope[:-1] * (np.expm1(power) / power) * (log_width / np.expm1(log_width))
    of_trapezoid = np.zeros_like(mean, shape=(len(x) + 1, mean.shape[1]))
    of_trapezoid[1:-1] = _beyond(mean - trapezoid, allowed + size * _bend(np.log(mean), log_x))
    return _faults(of_ends, of_trapezoid[:-2], of_trapezoid[1:-1], of_trapezoid[2:]) / size


class AtYe(NamedTuple):
    """What the tests across the planes keep of each."""

    ye: float
    free_energy: Floats
    mu_nu: Floats
    noise: Floats
    """The round-off of the free energy."""


class YeStep(NamedTuple):
    """From one plane to the next, in MeV."""

    ye: float
    """That of the lower plane."""
    rise: Floats
    """Of mu_nu, or 0 where the table cannot tell."""
    off: Floats
    """By how much mu_nu is off dF/dYe, or 0 where it fits."""


def _with_neighbours(items: Iterable[Item]) -> Iterator[tuple[Item | None, Item, Item | None]]:
    for (before, item), (_, after) in pairwise(pairwise(chain([None], items, [None]))):
        assert item is not None
        yield before, item, after


class _Offsets(NamedTuple):
    """Of the mean from the middle of the ends, where it lies beyond each kind of bound, and else 0."""

    step: YeStep
    """Its `off` is for the ends, with room for a jump of F."""
    of_ends: Floats
    of_trapezoid: Floats


class _Step(NamedTuple):
    low: AtYe
    high: AtYe
    mean: Floats
    """Of mu_nu."""
    bend: Floats | float
    turn: Floats | float
    """The most by which the mean differs from a neighbour's."""


def _steps(planes: Iterable[AtYe]) -> Iterator[_Step]:
    means = ((a, b, (b.free_energy - a.free_energy).astype(np.float32) / (b.ye - a.ye)) for a, b in pairwise(planes))
    for before, (low, high, mean), after in _with_neighbours(means):
        width = high.ye - low.ye
        slope_before = (mean - before[2]) * (2 / (high.ye - before[0].ye)) if before else 0.0
        slope_after = (after[2] - mean) * (2 / (after[1].ye - low.ye)) if after else 0.0
        bend = np.abs(slope_after - slope_before) * width if before or after else np.inf
        yield _Step(low, high, mean, bend, np.maximum(np.abs(slope_before), np.abs(slope_after)) * width)


def _offsets(planes: Iterable[AtYe]) -> Iterator[_Offsets]:
    for before, (low, high, mean, bend, turn), after in _with_neighbours(_steps(planes)):
        if len(neighbours := [step for step in (before, after) if step]) == 1:
            bend = np.maximum(bend, neighbours[0].bend)  # an end of the axis has no second difference of its own
        width, rise = high.ye - low.ye, high.mu_nu - low.mu_nu
        offset, allowed = mean - low.mu_nu - rise / 2, (low.noise + high.noise) / width + _POTENTIAL
        ends = allowed + abs(rise) / 2 + np.maximum(bend, turn)
        step = YeStep(low.ye, _beyond(rise, _POTENTIAL), _beyond(offset, ends + _LARGEST_JUMP / width))
        yield _Offsets(step, _beyond(offset, ends), _beyond(offset, allowed + bend))


def across_planes(planes: Iterable[AtYe]) -> Iterator[YeStep]:
    """Each step in Ye, holding seven planes at a time. A table with one step has no bounds, and is not judged."""
    for before, own, after in _with_neighbours(_offsets(planes)):
        off = own.step.off
        for neighbour in filter(None, (before, after)):  # a jump of F spoils one step, and a wrong mu_nu two
            off = np.where(neighbour.of_ends * own.of_ends > 0, own.of_ends, off)
        if before and after:
            beyond_stairs = _beyond(own.of_trapezoid, np.minimum(abs(own.step.rise), _STAIR) / 2)
            off = _faults(off, before.of_trapezoid, beyond_stairs, after.of_trapezoid)
        yield own.step._replace(off=off)
