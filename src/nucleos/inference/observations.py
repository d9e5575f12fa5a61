"""The likelihoods of what has been seen of neutron stars (docs/observations.md)."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy.special import log_ndtr

from nucleos.inference.mixture import Mixture
from nucleos.numerics.arrays import Array
from nucleos.stars.observables import LIGHTEST, Observables

LIGHTEST_PULSAR = 1.0  # solar masses; where the prior of a pulsar's mass begins
LEAST_MASS_RATIO = 0.6  # of a merger, unless its samples go lower
_REACH = 9.0  # deviations of a mixture, beyond which only the far tail lies
_NEAR, _FAR = (np.arange(160) + 0.5) / 160, (np.arange(20) + 0.5) / 20  # the middles of the cells of a quadrature


@dataclass(frozen=True, eq=False, kw_only=True)
class Datum(ABC):
    """One term of ln L."""

    KIND: ClassVar[str]

    name: str
    source: str = ""
    of: str = ""
    """The pulsar or the event. A set of data may hold each once."""
    read: dict[str, float] = field(default_factory=dict)
    """Of a file of samples: their number, and their medians."""

    @property
    @abstractmethod
    def choices(self) -> str:
        """Those that we made in turning it into a likelihood."""

    def description(self) -> dict[str, Any]:
        return {"kind": self.KIND, "source": self.source, "choices": self.choices, "read": self.read}

    def fingerprint(self) -> list[float]:
        """Numbers that tell it from another of its name."""
        return []


@dataclass(frozen=True, eq=False, kw_only=True)
class OfStars(Datum):
    has_mass_prior: ClassVar[bool] = False

    @abstractmethod
    def log_likelihood(self, stars: Observables) -> float:
        """Without the factor of a pulsar's prior."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Mass(OfStars):
    KIND, has_mass_prior = "mass", True

    mean: float
    sigma: float

    @property
    def choices(self) -> str:
        return f"a Gaussian of {self.mean:g} +- {self.sigma:g} solar masses"

    def fingerprint(self) -> list[float]:
        return [self.mean, self.sigma]

    def log_likelihood(self, stars: Observables) -> float:
        return float(log_ndtr((stars.m_max - self.mean) / self.sigma))


def _log_integral(log_parts: Array, widths: Array) -> float:
    """`log_parts` is (..., star, node), and NaN for no star. Where there are twins, each is as likely."""
    exists = ~np.isnan(log_parts).reshape(-1, *log_parts.shape[-2:])[0]
    if not exists.any():
        return -math.inf
    log_parts = np.where(exists, log_parts, -np.inf)
    weights = widths / np.maximum(exists.sum(axis=0), 1)
    return float((peak := log_parts.max()) + np.log((np.exp(log_parts - peak) * weights).sum()))


def _nodes(low: float, high: float, near: tuple[float, float]) -> tuple[Array, Array]:
    """Points and their widths, most of them within `near`, and crowded at the top, where R(M) ends like a root."""
    inner = min(max(near[0], low), high), min(max(near[1], low), high)
    parts = []
    for start, end, shares in ((low, inner[0], _FAR), (*inner, _NEAR), (inner[1], high, _FAR)):
        if end > start:
            deep, shallow = math.sqrt(high - start), math.sqrt(high - end)
            depth = shallow + (deep - shallow) * shares
            parts.append((high - depth**2, 2 * depth * (deep - shallow) / len(shares)))
    points, widths = np.concatenate(parts, axis=1)
    return points, widths


@dataclass(frozen=True, eq=False, kw_only=True)
class Radius(OfStars):
    KIND, has_mass_prior = "mass and radius", True

    mixture: Mixture

    @property
    def choices(self) -> str:
        return f"{_gaussians(self.mixture)} in M and R, whose own prior is taken as flat"

    def fingerprint(self) -> list[float]:
        return self.mixture.moments()

    @cached_property
    def _near(self) -> tuple[float, float]:
        mean, deviation = self.mixture.mean[0], self.mixture.deviation[0]
        return mean - _REACH * deviation, mean + _REACH * deviation

    def log_likelihood(self, stars: Observables) -> float:
        if stars.m_max <= LIGHTEST_PULSAR:
            return -math.inf
        mass, widths = _nodes(LIGHTEST_PULSAR, stars.m_max, self._near)
        return _log_integral(self.mixture.log_parts(mass, stars.radii(mass)), widths)


def tidal_weights(q: Array) -> tuple[Array, Array]:
    """Lambda-tilde is these times the Lambda of the heavier star and of the lighter."""
    common = 16 / 13 / (1 + q) ** 5
    return common * (1 + 12 * q), common * (12 + q) * q**4


@dataclass(frozen=True, eq=False, kw_only=True)
class Merger(OfStars):
    KIND = "merger"

    mixture: Mixture
    """In q and Lambda-tilde. Its part above q = 1 is mirrored."""
    chirp_mass: float
    least_q: float = LEAST_MASS_RATIO
    flat_in_each: bool = True
    """Whether its prior was flat in the two Lambdas, and so rose with Lambda-tilde."""

    @property
    def choices(self) -> str:
        prior = "; their prior, flat in each Lambda, is taken out" * self.flat_in_each
        return f"{_gaussians(self.mixture)} in q and Lambda-tilde, at a chirp mass of {self.chirp_mass:.5g}{prior}"

    def fingerprint(self) -> list[float]:
        return [self.chirp_mass, *self.mixture.moments()]

    @cached_property
    def _binaries(self) -> Array:
        """q, its widths, the two masses, and the weights of their Lambdas."""
        gap = abs(1 - self.mixture.mean[0]) + np.array([_REACH, -_REACH]) * self.mixture.deviation[0]
        q, widths = _nodes(self.least_q, 1.0, tuple(1 - gap))
        heavier = self.chirp_mass * (1 + q) ** 0.2 / q**0.6
        return np.array([q, widths, heavier, q * heavier, *tidal_weights(q)])[:, q * heavier > LIGHTEST]

    def log_likelihood(self, stars: Observables) -> float:
        q, widths, heavier, lighter, a, b = self._binaries
        tilde = ((a * stars.lambdas(heavier))[:, None] + b * stars.lambdas(lighter)).reshape(-1, len(q))
        parts = self.mixture.log_parts(np.array([q, 2 - q])[:, None], tilde)
        return _log_integral(parts + np.log(a * b / tilde) if self.flat_in_each else parts, widths)


def _gaussians(mixture: Mixture) -> str:
    return f"{count} Gaussians" if (count := len(mixture.weights)) > 1 else "a Gaussian"
