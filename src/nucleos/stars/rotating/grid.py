"""The grid of a rotating star, and the flat Laplacians of two to five dimensions on it.

An array has the shape (angle, radius). Angles are even from the pole to the equator, and a function of them is a series
in cos(2 k theta). Radii are even within r = 1; beyond it the cells widen in u = 1/r, up to infinity. Each Laplacian
separates in Gegenbauer's polynomials into tridiagonal systems of finite volumes.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import eval_gegenbauer

from nucleos.compilation.kernels import entry_point
from nucleos.numerics.arrays import Array

DIMENSIONS = (3, 5, 4, 2)
"""Of the Laplacian of each potential."""

_ANGLES, _INNER_CELLS, _OUTER_CELLS = 16, 240, 60


class _Factors(NamedTuple):
    """Of Thomas's algorithm, each (potential, harmonic, radius)."""

    weights: Array
    lower: Array
    upper: Array


@entry_point
def _sweep(factors: _Factors, x: Array) -> None:
    """Replace each source by its potential. The harmonics are innermost, since each step waits for the last."""
    for p in range(x.shape[0]):
        for k in range(x.shape[1]):
            x[p, k, 0] *= factors.weights[p, k, 0]
        for i in range(1, x.shape[2]):
            for k in range(x.shape[1]):
                x[p, k, i] = factors.weights[p, k, i] * x[p, k, i] + factors.lower[p, k, i] * x[p, k, i - 1]
        for i in range(x.shape[2] - 2, -1, -1):
            for k in range(x.shape[1]):
                x[p, k, i] += factors.upper[p, k, i] * x[p, k, i + 1]


@entry_point
def _differentiate(weights: Array, over_r: Array, values: Array, by_r: Array, by_theta: Array) -> None:
    """Fill `by_r`, which vanishes in the centre, and turn `by_theta` from angles into lengths."""
    last = values.shape[2] - 1
    for p in range(values.shape[0]):
        for j in range(values.shape[1]):
            row, slope, across = values[p, j], by_r[p, j], by_theta[p, j]
            slope[0], slope[last] = 0.0, weights[0, last] * row[last - 1] + weights[1, last] * row[last]
            for i in range(last - 1):
                slope[i + 1] = (
                    weights[0, i + 1] * row[i] + weights[1, i + 1] * row[i + 1] + weights[2, i + 1] * row[i + 2]
                )
            for i in range(last + 1):
                across[i] *= over_r[i]


def _three_point(x: Array, at: int) -> Array:
    """The weights of the slope of the parabola through each three neighbours, at the first (0) or the middle (1)."""
    a, b, c, here = x[:-2], x[1:-1], x[2:], x[at : len(x) - 2 + at]
    return np.array([(2 * here - q - r) / ((p - q) * (p - r)) for p, q, r in ((a, b, c), (b, c, a), (c, a, b))])


class Grid:
    """Infinity is left out of the arrays; every potential is 0 there."""

    def __init__(self, radial: int, angular: int) -> None:
        """With so many times the usual cells."""
        angles, self.equator, outer = angular * _ANGLES, radial * _INNER_CELLS, radial * _OUTER_CELLS
        self.theta = np.linspace(0, np.pi / 2, angles + 1)
        share, first = np.linspace(0, 1, outer + 1), outer / self.equator
        self._u = 1 - share * (first + (1 - first) * (2 * share - share**2))
        self.r = np.concatenate([np.arange(self.equator) / self.equator, 1 / self._u[:-1]])
        self.rho = np.outer(np.sin(self.theta), self.r)
        self.inside = slice(self.equator + 1)

        orders = np.linspace(0, 2 * angles, angles + 1)
        cosines = np.cos(np.outer(self.theta, orders))
        self._by_theta = -orders * np.sin(np.outer(self.theta, orders)) @ np.linalg.inv(cosines)
        self._over_r = np.append(0, 1 / self.r[1:])
        outside = -(self._u[1:-1] ** 2) * _three_point(self._u, 1)
        self._by_r = np.hstack([np.zeros((3, 1)), _three_point(self.r[: self.equator + 2], 1), outside])
        self._outwards = -_three_point(self._u[:3], 0)[:, 0]

        self._to_angles = np.array([self._harmonics(d, orders) for d in DIMENSIONS])
        self._to_harmonics = np.linalg.inv(self._to_angles)
        self.volumes = {d: self._volumes(d) for d in DIMENSIONS}
        """The integral of r^(d - 1) over each cell."""
        self._factors = _Factors(*np.stack([self._factorised(d, orders) for d in DIMENSIONS], axis=1))

    def _harmonics(self, d: int, orders: Array) -> Array:
        """Each is 1 at the pole."""
        if d == 2:
            return np.cos(np.outer(self.theta, orders))
        return eval_gegenbauer(orders, d / 2 - 1, np.cos(self.theta)[:, None]) / eval_gegenbauer(orders, d / 2 - 1, 1.0)

    def _volumes(self, d: int) -> Array:
        """Outside by the trapezoidal rule in u, in which what we integrate is smooth."""
        inner = np.diff(np.clip(np.arange(-0.5, self.equator + 1) / self.equator, 0, 1) ** d) / d
        outer = -(np.diff(self._u) + np.append(0, np.diff(self._u)[:-1])) / 2 * self._u[:-1] ** -(d + 1)
        return np.concatenate([inner[:-1], [inner[-1] + outer[0]], outer[1:]])

    def _factorised(self, d: int, orders: Array) -> Array:
        u, faces = self._u, (np.arange(self.equator) + 0.5) / self.equator
        vacuum = (u[1:] + u[:-1]) / (-2 * np.diff(u)) if d == 2 else (2 - d) / np.diff(u ** (d - 2))
        above = np.append(faces ** (d - 1) * self.equator, vacuum)
        below, volumes = np.append(0, above[:-1]), self.volumes[d]
        pivots = above + below + np.outer(orders * (orders + d - 2), volumes * self._over_r**2)
        pivots[1:, 0] = np.inf  # only the monopole reaches the centre
        for i in range(1, len(self.r)):
            pivots[:, i] -= below[i] ** 2 / pivots[:, i - 1]
        return np.array([-volumes / pivots, below / pivots, above / pivots])

    def potentials(self, sources: Array) -> Array:
        """Those of four sources, one for each of `DIMENSIONS`."""
        _sweep(self._factors, harmonics := self._to_harmonics @ sources)
        return self._to_angles @ harmonics

    def harmonic(self, d: int, order: int, values: Array) -> Array:
        """The coefficient of that polynomial at each radius. That of order 0 is the mean over a sphere."""
        return self._to_harmonics[DIMENSIONS.index(d), order // 2] @ values

    def integral(self, d: int, values: Array) -> float:
        """Of the mean over a sphere, with r^(d - 1) dr. The values may end at r = 1."""
        return float(self.harmonic(d, 0, values) @ self.volumes[d][: values.shape[1]])

    def gradient(self, values: Array) -> tuple[Array, Array]:
        """Along r, and along theta in length."""
        _differentiate(
            self._by_r, self._over_r, values, by_r := np.empty_like(values), by_theta := self._by_theta @ values
        )
        return by_r, by_theta

    def slopes_at_equator(self, values: Array) -> Array:
        """From the vacuum outside, since the density may jump."""
        return values[..., -1, self.equator : self.equator + 3] @ self._outwards


grid_of = cache(Grid)
