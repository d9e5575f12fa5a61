"""The likelihoods of chiral effective field theory, of heavy-ion flow, and of perturbative QCD."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from nucleos.constants import HBAR_C
from nucleos.inference.observations import Datum, OfStars
from nucleos.numerics.arrays import Array
from nucleos.stars.observables import Observables


class ColdNucleons(NamedTuple):
    energy: Array
    """Per baryon, without the rest masses."""
    pressure: Array


NuclearMatter: TypeAlias = Callable[[Array, float], ColdNucleons]
"""Of the densities and one proton fraction."""

# Drischler, Furnstahl, Melendez & Phillips 2020: the energy of neutron matter, and the constants of its error.
CHIRAL_N, CHIRAL_ENERGY = np.array([0.08, 0.12, 0.16, 0.20]), np.array([9.186, 12.392, 16.378, 21.372])
_BREAKDOWN, _LENGTH = 600.0, 0.973  # MeV, and 1/fm
_FLOOR = 0.1  # MeV. The bare covariance is nearly singular, and would give every force a chi-squared in the hundreds.

# Danielewicz, Lacey & Lynch 2002, coarsely read off their figure: the pressure of symmetric matter.
FLOW_N, FLOW_BAND = np.array([0.32, 0.48, 0.64, 0.736]), np.array([[7, 26.5, 55, 57], [14, 76.5, 157, 207]])

_MU_HIGH, _SCALES = 2600.0, 200  # MeV
_QCD_SCALE = 378.0  # MeV; Lambda of the MS-bar scheme, with three flavours


@dataclass(frozen=True, eq=False, kw_only=True)
class OfMatter(Datum):
    @abstractmethod
    def chi_squared(self, matter: NuclearMatter) -> float: ...


def chiral_covariance() -> Array:
    """That of the orders beyond N3LO, as a Gaussian process in the Fermi momentum."""
    k = (3 * math.pi**2 * CHIRAL_N) ** (1 / 3)
    Q = HBAR_C * k / _BREAKDOWN
    size = 16 * (CHIRAL_N / 0.16) ** (2 / 3) * Q**5
    covariance = np.outer(size, size) * np.exp(-((k[:, None] - k) ** 2) / (2 * _LENGTH**2)) / (1 - np.outer(Q, Q))
    return covariance.astype(float)


@dataclass(frozen=True, eq=False, kw_only=True)
class Chiral(OfMatter):
    KIND = "neutron matter"

    is_correlated: bool

    @property
    def choices(self) -> str:
        errors = f"correlated errors, and {_FLOOR:g} MeV more on each" if self.is_correlated else "independent errors"
        return f"the energy at 0.08 to 0.20 fm^-3, with {errors}"

    @cached_property
    def _inverse(self) -> Array:
        full = chiral_covariance()
        used = full + _FLOOR**2 * np.eye(len(full)) if self.is_correlated else np.diag(np.diag(full))
        return np.linalg.inv(used).astype(float)

    def chi_squared(self, matter: NuclearMatter) -> float:
        misses = matter(CHIRAL_N, 0.0).energy - CHIRAL_ENERGY
        return float(misses @ self._inverse @ misses)


@dataclass(frozen=True, eq=False, kw_only=True)
class Flow(OfMatter):
    KIND = "symmetric matter"

    @property
    def choices(self) -> str:
        return "a band with no stated probability; chi-squared is the mean over 4 densities, in its half-widths"

    def chi_squared(self, matter: NuclearMatter) -> float:
        low, high = FLOW_BAND
        return float(np.mean(((2 * matter(FLOW_N, 0.5).pressure - low - high) / (high - low)) ** 2))


@cache
def quark_limit() -> tuple[Array, Array]:
    """P and n of cold quark matter at a high mu, for renormalisation scales that are even in ln X from 1/2 to 2.

    The series is that of Gorda et al. 2021, with the soft part of its third order and three digits in the others (from
    memory). A test holds it to a run of Komoltsev's program.
    """
    X, step = 2.0 ** ((2 * np.arange(_SCALES) + 1) / _SCALES - 1), 1e-20
    mu = _MU_HIGH + 1j * step  # the complex step, for n = dP/dmu
    L = 2 * np.log(2 * X * mu / (3 * _QCD_SCALE))
    a = 4 * math.pi / (9 * L) * (1 - 64 * np.log(L) / (81 * L))
    series = 1 - 0.637 * a - a**2 * (0.875 + 0.304 * np.log(a) + 0.912 * np.log(2 * X)) + 0.484816 * a**3
    pressure = series * mu**4 / (108 * math.pi**2 * HBAR_C**3)
    return pressure.real, pressure.imag / step


@dataclass(frozen=True, eq=False, kw_only=True)
class PerturbativeQCD(OfStars):
    KIND = "the heaviest star's centre"

    @property
    def choices(self) -> str:
        return f"the share of scales at which the heaviest star's centre can be joined to quarks at {_MU_HIGH:g} MeV"

    def log_likelihood(self, stars: Observables) -> float:
        (n, pressure, mu), (high_pressure, high_n) = stars.centre, quark_limit()
        gain, span = high_pressure - pressure, (_MU_HIGH**2 - mu**2) / 2
        passes = (n / mu < high_n / _MU_HIGH) & (n / mu * span < gain) & (gain < high_n / _MU_HIGH * span)
        return math.log(passes.mean()) if passes.any() else -math.inf
