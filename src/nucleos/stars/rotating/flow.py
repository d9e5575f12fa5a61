"""The speed of the matter that obeys a law of rotation in a given spacetime."""

import math

import numpy as np

from nucleos.compilation.elementary import log
from nucleos.compilation.kernels import entry_point, kernel
from nucleos.numerics.arrays import Array
from nucleos.stars.rotating.laws import Equator, Law, Profile

_TOLERANCE, _MOST_STEPS = 1e-10, 60  # of the speed


def flow(law: Law, dragging: Array, varpi: Array, speed_e: float) -> tuple[Array, Array, Array | float]:
    """The speed U, Omega, and the integral of j dOmega from the axis.

    The arrays end at the equator, which has that speed. U is NaN where frames are dragged faster than the axis turns,
    since the law has no solution there.
    """
    equator = Equator.of(speed_e, varpi[-1, -1], dragging[-1, -1])
    if not speed_e or (profile := law._profile(equator)) is None:
        return (equator.omega - dragging) * varpi, np.full_like(varpi, equator.omega), 0.0
    _flow(profile, np.array([dragging, varpi]), _TOLERANCE * float(speed_e), out := np.empty((3, *varpi.shape)))
    return out[0], out[1], out[2]


@kernel
def _at(profile: Profile, j: float) -> tuple[float, float, float]:
    """Omega, its slope in j, and the integral of j dOmega."""
    x, i = j / profile.unit, len(profile.knots) - 1
    if profile.knots[i] > x >= 0:
        i = int(log(1 + x) / profile.spacing)
    d, c = x - profile.knots[i], profile.quartics
    integral = (((c[i, 0] * d + c[i, 1]) * d + c[i, 2]) * d + c[i, 3]) * d + c[i, 4]
    g = ((4 * c[i, 0] * d + 3 * c[i, 1]) * d + 2 * c[i, 2]) * d + c[i, 3]
    slope = (12 * c[i, 0] * d + 6 * c[i, 1]) * d + 2 * c[i, 2]
    scale, unit = profile.scale, profile.unit
    return profile.offset + scale * g, scale * slope / unit, scale * unit * (x * g - integral)


@kernel
def _solved(
    profile: Profile, dragging: float, varpi: float, speed: float, tolerance: float
) -> tuple[float, float, float]:
    """Newton's method from that speed, which gives way to bisection where it does not halve its step."""
    low, high, last = 0.0, 1.0, 1.0
    for _ in range(_MOST_STEPS):
        arm = varpi / (1 - speed * speed)
        omega, slope, potential = _at(profile, arm * speed)
        excess = speed - (omega - dragging) * varpi
        if abs(excess) <= tolerance:
            return speed, omega, potential
        low, high = (speed, high) if excess < 0 else (low, speed)
        step = excess / (1 - slope * arm * arm * (1 + speed * speed))
        is_sound = low <= speed - step <= high and abs(step) < abs(last) / 2 + _TOLERANCE
        last = step if is_sound else speed - (low + high) / 2
        speed -= last
    return math.nan, math.nan, math.nan


@entry_point
def _flow(profile: Profile, metric: Array, tolerance: float, out: Array) -> None:
    """Each guess goes on from the nodes within, along the ray."""
    for ray in range(metric.shape[1]):
        first, second, third = 0.0, 0.0, 0.0
        for i in range(metric.shape[2]):
            guess = 3 * (third - second) + first
            found = _solved(profile, metric[0, ray, i], metric[1, ray, i], guess if 0 <= guess < 1 else 0.0, tolerance)
            out[0, ray, i], out[1, ray, i], out[2, ray, i] = found
            first, second, third = second, third, found[0]
