"""The rules for the onset of a causal end, which its cold part and its thermal part share."""

import math

import numpy as np
from numpy.typing import NDArray

from nucleos import limits
from nucleos.errors import InputError
from nucleos.matter.joins.causal.cold import COLD_WIDTH
from nucleos.matter.joins.causal.surfaces import LATTICE_Y
from nucleos.numerics.arrays import Array

NEAR_LIGHT = 0.95  # the baryons' c_s^2 at the onset. With leptons, in beta equilibrium, that is about 0.9.
FINAL_CS2 = 0.9  # far above it
# A model that is about to turn unstable is left where its isothermal c_s^2 has fallen to this share of its peak. Cold
# matter goes on at that speed; hot matter recovers at once, so it can wait longer.
SOFTENED_COLD, SOFTENED_HOT = 0.5, 0.3
# That share rises to 1 as the peak of c_s^2 goes from these values to NEAR_LIGHT, so that one kind of onset runs into
# the other. The cold onset also sets the final sound speed, and so takes a longer way.
NEARING_COLD, NEARING_HOT = 0.7, FINAL_CS2
# The sharpest downward bend of the cold onset's ln n, or of the final c_s^2, as a second difference in y on the
# lattice. Far above the onset, a sharper one makes mu_nu rise and fall again within one step of a coarse table.
_SHARPEST_BEND = 0.02
FASTEST = 0.985  # the c_s^2 that sampled points may reach; the rest is room for those between
_KEPT = 0.97  # the share of its c_s^2 that cold matter keeps; the rest is room for the errors of the splines
FLAT = 1e-9  # an isothermal c_s^2 within this of zero is a mixed phase, not an instability

# All of these are in ln n.
STEP = 0.03  # of the survey
_STEEPEST_IN_Y = 0.12  # the most by which the onsets of neighbours on the lattice differ; a coarse table resolves that
_STEEPEST_IN_T = 0.25  # an onset that falls faster with T can take all the heat capacity away
COLD_ROOM, THERMAL_ROOM = 2 * COLD_WIDTH, 0.25  # between an onset and the density at which the model ends
WIDEST = 0.5  # the thermal part levels off within this; any faster, and hot matter would be unstable
REACH = 0.7  # and within this share of its room
COLD_RETREAT, THERMAL_RETREAT = 0.03, 0.1  # by which an onset moves down where the continuation fails
TRIED = np.array([-0.01, 1e-4, 0.015, 0.04, 0.08, 0.14, 0.22, 0.35, 0.55, 0.9, 1.6, 5.0])  # from each onset


def _crossing(log_n: Array, values: Array, k: int, level: float) -> float:
    """Where `values` pass `level` between the samples k - 1 and k."""
    return float(log_n[k - 1] + (log_n[k] - log_n[k - 1]) * (level - values[k - 1]) / (values[k] - values[k - 1]))


def latest_onset(log_n: Array, adiabatic: Array, isothermal: Array, softened: float, nearing: float) -> float:
    """Along one isotherm: where sound nears light, or else where the model softens towards an instability."""
    sound = isothermal > -FLAT
    end = len(log_n) if sound.all() else int(sound.argmin())
    if (fast := np.flatnonzero(adiabatic[:end] > NEAR_LIGHT)).size:
        return _crossing(log_n, adiabatic, fast[0], NEAR_LIGHT) if fast[0] else float(log_n[0])
    if end == 0:
        return float(log_n[0])
    level = np.interp(adiabatic[:end].max(), (nearing, NEAR_LIGHT), (softened, 1.0)) * isothermal[:end].max()
    last = np.flatnonzero(isothermal[:end] >= level)[-1]
    if last == len(log_n) - 1 or np.isnan(isothermal[last + 1]):
        return float(log_n[end - 1])
    return _crossing(log_n, isothermal, last + 1, level)


def rounded(values: Array) -> Array:
    """The highest values, not above these, that bend down in y no more sharply than is allowed.

    With a parabola added that is their convex hull, which is the lowest of all chords.
    """
    i = np.arange(len(values))[:, None]
    parabola, left, right = _SHARPEST_BEND * i**2 / 2, i[:, None, None], i[:, None]
    lifted, share = values + parabola, (i - left) / np.maximum(right - left, 1)
    chords = lifted[:, None, None] + share * (lifted[:, None] - lifted[:, None, None])
    return np.minimum(np.where((left <= i) & (i <= right), chords, np.inf).min(axis=(0, 1)) - parabola, values)


def gentle(values: Array) -> Array:
    """The highest values, not above these, that change by no more than is allowed from one y or T to the next."""
    for steepest in (_STEEPEST_IN_Y, _STEEPEST_IN_T):
        i = np.arange(len(values))
        values = (values + steepest * abs(i[:, None] - i)[..., None]).min(axis=1).T
    return values


def surveyed(thinnest: float) -> Array:
    """The ln n at which a model is looked at, from that density up."""
    low, high = math.log(thinnest), math.log(limits.DENSITY.high)
    return np.linspace(low, high, math.ceil((high - low) / STEP))


def model_ends(log_n: Array, answered: NDArray[np.bool_]) -> Array:
    """At each y, the last density that is `answered` in cold matter; or so far beyond ours as not to matter."""
    last = np.where(answered, log_n, log_n[0]).max(axis=-1)
    return gentle(np.where(answered.all(axis=-1), log_n[-1] + WIDEST / REACH, last))


def final_speeds(log_n: Array, cs2: Array, log_onset: Array) -> Array:
    """The c_s^2 that cold matter of each y had at its onset, with its corners rounded."""
    had = [
        np.interp(start, log_n[known], row[known])
        for row, known, start in zip(cs2, np.isfinite(cs2), log_onset, strict=True)
    ]
    return rounded(np.minimum(FINAL_CS2, _KEPT * np.array(had))[:, None])[:, 0]


def too_early(name: str, onsets: Array) -> InputError:
    return InputError(
        f"{name} is unstable or acausal too near saturation, at y = {LATTICE_Y[onsets.min(axis=1).argmin()]:.2f}, "
        "to be continued; change its parameters"
    )
