"""Least squares whose result is a smooth function of the data, and so of the force."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from nucleos.numerics.arrays import Array

_ROUGH, _SETTLED = 1e-5, 1e-11  # a step, relative to the parameter plus 1: for SciPy's search, and for the last
_MOST_STEPS = 60  # Gauss and Newton's method gains a factor of 3 or more with each


def fade_in(x: Array) -> Array:
    """From 0 at x <= 0 to 1 at x >= 1, with two continuous derivatives. A sample must not enter a fit at a stroke."""
    x = np.clip(x, 0.0, 1.0)
    return x**3 * (10 - 15 * x + 6 * x**2)


def least_squares(
    residuals: Callable[[Array], Array],
    jacobian: Callable[[Array], Array],
    start: ArrayLike,
    bounds: tuple[ArrayLike, ArrayLike] = (-np.inf, np.inf),
) -> Array:
    """The minimum, to round-off.

    SciPy's search compares sums of squares, which cannot tell parameters apart that agree to eight digits. Where it
    stops then turns on the last bit. So the zero of the gradient is found from there, by steps that compare nothing.
    """
    from scipy import optimize

    low, high = (np.broadcast_to(bound, np.shape(start)) for bound in bounds)
    x = optimize.least_squares(residuals, start, jacobian, (low, high), xtol=_ROUGH, ftol=_ROUGH**2, gtol=None).x
    x = np.where(x - low < _ROUGH, low, np.where(high - x < _ROUGH, high, x))
    last = np.inf
    for _ in range(_MOST_STEPS):
        slopes, misses = jacobian(x), residuals(x)
        gradient, step = misses @ slopes, np.zeros_like(x)
        free = ~(((x == low) & (gradient > 0)) | ((x == high) & (gradient < 0)))
        step[free] = np.linalg.lstsq(slopes[:, free], -misses)[0]
        if not (size := abs(step / (1 + abs(x))).max()) < last:  # the steps are round-off
            break
        x, last = np.clip(x + step, low, high), size
        if size < _SETTLED:
            break
    return x
