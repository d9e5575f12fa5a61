"""Laws of rotation: the angular velocity Omega as a function of j = u^t u_phi, which is W^2 U varpi."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from typing import NamedTuple, Protocol

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq, minimize_scalar

from nucleos.errors import InputError, suggestion
from nucleos.numerics.arrays import Array

_KNOTS, _REACH = 2000, 4  # of the spline of Uryu's law, which ends at so many times the equator's j


class Equator(NamedTuple):
    """It is at r = 1, and fixes the scales of a law."""

    j: float
    omega: float

    @classmethod
    def of(cls, speed: float, varpi: float, dragging: float) -> "Equator":
        return cls(speed * varpi / (1 - speed**2), dragging + speed / varpi)


class Profile(NamedTuple):
    """Omega = offset + scale g(x), where x is j over the unit."""

    offset: float
    scale: float
    unit: float
    spacing: float  # of the knots in ln(1 + x)
    knots: Array
    quartics: Array  # the integral of g from 0, in falling powers of x less a knot; the last goes on beyond them


class Law(Protocol):
    def _profile(self, equator: Equator) -> Profile | None:
        """None if Omega is the same everywhere."""

    def _potential(self, equator: Equator) -> float:
        """The integral of j dOmega, from the axis to the equator."""


def _check(name: str, value: float, low: float, high: float) -> None:
    if isinstance(value, bool) or not (isinstance(value, Real) and low <= value <= high):
        raise InputError(f"{name} = {value!r:.40} is out of range; give {low:g} to {high:g}")


@dataclass(frozen=True)
class Uniform:
    def _profile(self, equator: Equator) -> None:
        return None

    def _potential(self, equator: Equator) -> float:
        return 0.0

    def __str__(self) -> str:
        return "uniform"


@dataclass(frozen=True)
class JConstant:
    """Rotation that slows outwards: Omega = Omega_c - j / (a r_e)^2 (Komatsu, Eriguchi & Hachisu 1989).

    Parameters
    ----------
    a : float
        The distance from the axis at which Omega has about halved, over the equator's coordinate radius r_e. Some
        papers quote its inverse.
    """

    a: float = 1.0

    def __post_init__(self) -> None:
        _check("a", self.a, 0.1, 1e6)

    def _profile(self, equator: Equator) -> Profile:
        slope = -(self.a**-2)
        return Profile(equator.omega - slope * equator.j, slope, 1.0, 1.0, np.zeros(1), np.array([[0, 0, 0.5, 0, 0]]))

    def _potential(self, equator: Equator) -> float:
        return -((equator.j / self.a) ** 2) / 2

    def __str__(self) -> str:
        return f"j-constant:{self.a:g}"


@dataclass(frozen=True)
class Uryu:
    """Rotation that peaks off the axis, as in a merger's remnant (Uryu et al. 2017).

    Omega = Omega_c (1 + (b x)^p) / (1 + x^(p + q)), where x is j in a unit that the two ratios fix.

    Parameters
    ----------
    lambda1 : float
        The largest Omega, over that on the axis.
    lambda2 : float
        That at the equator, beyond the peak, over that on the axis.
    p, q : float
        The powers of j by which it rises and falls.
    """

    lambda1: float = 2.0
    lambda2: float = 0.5
    p: float = 1.0
    q: float = 3.0

    def __post_init__(self) -> None:
        _check("lambda1", self.lambda1, 1.001, 10)
        _check("lambda2", self.lambda2, 0.01, self.lambda1)
        _check("p", self.p, 1, 10)
        _check("q", self.q, 0.5, 10)

    def _shape(self, b: float, x: Array | float) -> Array:
        return np.asarray((1 + (b * x) ** self.p) / (1 + x ** (self.p + self.q)))

    def _peak(self, b: float) -> float:
        bounds = 0, (self.p / self.q) ** (1 / (self.p + self.q))  # it moves up to there as b grows
        return float(minimize_scalar(lambda x: -self._shape(b, x), bounds=bounds, options={"xatol": 1e-12}).x)

    def _profile(self, equator: Equator) -> Profile:
        x_e, _, profile = _solved(self)
        return profile._replace(scale=equator.omega / self.lambda2, unit=equator.j / x_e)

    def _potential(self, equator: Equator) -> float:
        return equator.omega * equator.j * _solved(self)[1]

    def __str__(self) -> str:
        return f"uryu:{self.lambda1:g},{self.lambda2:g},{self.p:g},{self.q:g}"


@lru_cache(maxsize=16)
def _solved(law: Uryu) -> tuple[float, float, Profile]:
    """The x of the equator, the potential there over its Omega j, and the profile of Omega / Omega_c in x."""
    b = brentq(lambda b: law._shape(b, law._peak(b)) - law.lambda1, 1e-4, 100, xtol=1e-14)
    x_e = peak = law._peak(b)
    if law._shape(b, peak) > law.lambda2:
        x_e = math.exp(brentq(lambda y: law._shape(b, math.exp(y)) - law.lambda2, math.log(peak), 20, xtol=1e-14))
    spacing = math.log1p(_REACH * x_e) / _KNOTS
    x = np.expm1(spacing * np.arange(_KNOTS + 1))
    integral = CubicSpline(x, law._shape(b, x)).antiderivative()
    quartics = np.vstack([integral.c.T, [0, 0, 0, law._shape(b, x[-1]), integral(x[-1])]])
    return (
        x_e,
        float(1 - integral(x_e) / (x_e * law.lambda2)),
        Profile(0.0, 1.0, 1.0, spacing, x, quartics.copy(order="C")),
    )


def law_named(law: str | Law) -> Law:
    """From a text such as "uryu:2,0.5"."""
    if isinstance(law, Uniform | JConstant | Uryu):
        return law
    name, _, numbers = str(law).strip().lower().partition(":")
    if (kind := _LAWS.get(name.strip())) is None:
        raise InputError(f"unknown law of rotation {law!r:.40}; {suggestion(name, _LAWS)}")
    try:
        return kind(*map(float, filter(str.strip, numbers.split(","))))
    except (TypeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"cannot read the law {law!r:.40}; write uniform, j-constant:1 or uryu:2,0.5") from None


_LAWS: dict[str, Callable[..., Law]] = {"uniform": Uniform, "j-constant": JConstant, "uryu": Uryu}
