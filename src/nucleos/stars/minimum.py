"""The least free energy within a bracket of the proton fraction.

The minimum may be a kink: a cold crust is one nuclide, and the slope jumps at its Z/A. From the slope alone that takes
forty bisections, so the value and the curvature are used too, where the curvature is known.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from nucleos.numerics.arrays import Array

Indices: TypeAlias = NDArray[np.intp]

BALANCED = 1e-10  # MeV in the chemical potentials, and relative in the entropy; just above the solvers' noise
NARROWEST = 1e-11  # in ln Ye and ln T; a bracket closes on a step, such as that at a single cold nuclide
_LEAST_STEP = 0.9 * NARROWEST  # from an end beside a kink, this crosses it and closes the bracket
_SMOOTH = 0.6  # of a bracket. Newton's step from the nearer end is under half of it, unless the slope jumps.
_CUBIC = 2.0  # a cubic through both ends serves while their curvatures are within this factor of the mean between
_PATIENCE = 3  # steps that halve neither the bracket nor the slope, before one that bisects


class Trial(NamedTuple):
    """The free energy per baryon at the proton fraction y, and its first two derivatives."""

    y: Array
    free_energy: Array
    slope: Array
    curvature: Array
    """NaN where it is unknown, or no guide."""


def least_between(trial_at: Callable[[Array, Indices], Trial], falling: Trial, rising: Trial) -> Array:
    """The y of the minimum in each bracket. `trial_at` gets new values of y, and which brackets they are in."""
    ends, best = np.array([falling, rising]), np.empty(len(falling.y))
    active, progress, idle = np.arange(len(best)), np.full((2, len(best)), np.inf), np.zeros(len(best), int)
    dropped = np.full_like(ends[0], np.nan)
    while True:
        low, high = Trial(*ends[0]), Trial(*ends[1])
        width, slope = left = np.array([np.log(high.y / low.y), np.minimum(-low.slope, high.slope)])
        best[active] = np.where(-low.slope < high.slope, low.y, high.y)
        if not (going := (width > NARROWEST) & (slope > BALANCED)).any():
            return best
        halved = (left < progress / 2).any(axis=0)
        progress, idle = np.where(halved, left, progress), np.where(halved, 0, idle + 1)
        with np.errstate(all="ignore"):
            share = np.where(idle < _PATIENCE, _by_curvature(low, high, width), 0.5)
            if (unknown := np.isnan(low.curvature)).any():
                share = np.where(unknown, _by_slopes(low, high, Trial(*dropped), width), share)
        room = np.minimum(_LEAST_STEP, width / 2)
        y = low.y * np.exp((width * np.where(np.isfinite(share), share, 0.5)).clip(room, width - room))
        y, active, idle, ends, progress = y[going], active[going], idle[going], ends[..., going], progress[:, going]
        trial = trial_at(y, active)
        replaced = np.s_[(trial.slope >= 0).astype(int), :, np.arange(len(y))]
        dropped, ends[replaced] = ends[replaced].T, np.transpose(trial)


def _by_curvature(low: Trial, high: Trial, width: Array) -> Array:
    """The next trial, as a share of the bracket in ln y: by a cubic, by Newton's rule, or where two tangents cross."""
    rise = high.slope - low.slope
    t, ease_low, ease_high = -low.slope / rise, *(rise / (width * end.y * end.curvature) for end in (low, high))
    cubic = t * t * (3 - 2 * t) + t * (1 - t) * ((1 - t) * ease_low - t * ease_high)
    is_even = np.maximum(abs(np.log(ease_low)), abs(np.log(ease_high))) < np.log(_CUBIC)
    up, down = (np.where(step > 0, step, np.inf) for step in (t * ease_low, (1 - t) * ease_high))
    newton = np.where(up < down, up, 1 - down)
    gain = high.slope * (high.y - low.y) - (high.free_energy - low.free_energy)
    crossing = np.log1p(gain / (rise * low.y)) / width
    return np.where(is_even, cubic, np.where(np.minimum(up, down) < _SMOOTH, newton, crossing))


def _by_slopes(low: Trial, high: Trial, dropped: Trial, width: Array) -> Array:
    """The same by Chandrupatla's rule: a parabola through the ends and the last one dropped, if that is monotonic."""
    a, b, c, x = low.slope, high.slope, dropped.slope, np.log(dropped.y / low.y) / width
    place, level = np.where(c < 0, [1 / (1 - x), (a - b) / (c - b)], [1 / x, (b - a) / (c - a)])
    parabola = a / (a - b) * c / (c - b) + x * a / (a - c) * b / (b - c)
    return np.where((1 - np.sqrt(1 - place) < level) & (level < np.sqrt(place)), parabola, 0.5)
