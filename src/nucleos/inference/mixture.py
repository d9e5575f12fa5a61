"""Mixtures of Gaussians in two dimensions. One keeps the tails of a posterior, which a kernel estimate loses."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from nucleos.numerics.arrays import Array

_MOST_SAMPLES = 20_000  # more change no score by 0.05
_SAMPLES_A_GAUSSIAN = 100  # at least
_MOST_ROUNDS, _TOLERANCE = 400, 2e-5  # of the mean ln p
_PRIOR_SAMPLES = (
    1.0  # each Gaussian also holds so many samples of the whole covariance, so that none shrinks to a point
)


@dataclass(frozen=True, eq=False)
class Mixture:
    weights: Array
    means: Array  # (Gaussian, 2)
    covariances: Array  # (Gaussian, 2, 2)

    @cached_property
    def _terms(self) -> Array:
        inverse, scale = np.linalg.inv(self.covariances), 2 * math.pi * np.sqrt(np.linalg.det(self.covariances))
        return np.array([np.log(self.weights / scale), *self.means.T, *(-inverse.reshape(-1, 4).T[[0, 1, 3]] / 2)])

    def log_parts(self, x: Array, y: Array) -> Array:
        """The logarithm of each Gaussian's part of the density, along a new first axis."""
        height, mean_x, mean_y, xx, xy, yy = self._terms.reshape(6, -1, *[1] * max(np.ndim(x), np.ndim(y)))
        x, y = x - mean_x, y - mean_y
        return height + x * (xx * x + 2 * xy * y) + yy * y * y

    def density(self, x: Array, y: Array) -> Array:
        return np.exp(self.log_parts(x, y)).sum(axis=0)

    @property
    def mean(self) -> Array:
        return self.weights @ self.means / self.weights.sum()

    @property
    def deviation(self) -> Array:
        squares = np.diagonal(self.covariances, axis1=1, axis2=2) + (self.means - self.mean) ** 2
        return np.sqrt(self.weights @ squares / self.weights.sum())

    def moments(self) -> list[float]:
        """The means and the deviations; and the density on a diagonal, which shows a correlation."""
        return [*self.mean.tolist(), *self.deviation.tolist(), float(self.density(*(self.mean + self.deviation)))]

    def level(self, share: float) -> float:
        """The density within whose contour that share of the probability lies."""
        x, y = self.mean[:, None] + self.deviation[:, None] * np.linspace(-6, 6, 201)
        values = np.sort(self.density(x[:, None], y).ravel())[::-1]
        return float(np.interp(share * values.sum(), np.cumsum(values), values))

    @classmethod
    def fitted(cls, samples: Array, weights: Array, count: int) -> Self:
        """By expectation and maximisation, from slices along the second variable, so it needs no random numbers.

        `samples` has two rows. scikit-learn's fit takes no weights.
        """
        if len(weights) > _MOST_SAMPLES:
            chosen, repeats = np.unique(evenly_drawn(weights, _MOST_SAMPLES, 0.5), return_counts=True)
            samples, weights = samples[:, chosen], repeats.astype(float)
        weights = weights * (weights.sum() / (weights**2).sum())  # they now sum to the effective number
        count = int(np.clip(weights.sum() // _SAMPLES_A_GAUSSIAN, 1, count))
        order = np.argsort(samples[1], kind="stable")
        samples, weights, whole = samples[:, order], weights[order], np.cov(samples, aweights=weights)
        slices = (count * (np.cumsum(weights) - weights / 2) / weights.sum()).astype(int)
        held, last = (slices == np.arange(count)[:, None]) * weights, -math.inf
        for _ in range(_MOST_ROUNDS):
            totals = held.sum(axis=1) + 1e-300
            offsets = samples - (means := held @ samples.T / totals[:, None])[..., None]
            scatter = (held[:, None] * offsets) @ offsets.transpose(0, 2, 1) + _PRIOR_SAMPLES * whole
            found = cls(totals / totals.sum(), means, scatter / (totals + _PRIOR_SAMPLES)[:, None, None])
            parts = np.exp((logs := found.log_parts(*samples)) - (peak := logs.max(axis=0)))
            held, fit = (
                parts * (weights / parts.sum(axis=0)),
                np.average(peak + np.log(parts.sum(axis=0)), weights=weights),
            )
            if abs(fit - last) < _TOLERANCE:
                break
            last = fit
        return found


def evenly_drawn(weights: Array, count: int, offset: float) -> NDArray[np.intp]:
    """So many indices, each as often as its weight asks for, to within one. The offset is from 0 to 1."""
    sums = np.cumsum(weights)
    return np.searchsorted(sums, (np.arange(count) + offset) * (sums[-1] / count), side="right").clip(max=len(sums) - 1)
