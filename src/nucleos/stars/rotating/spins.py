"""The ways to say how fast a star spins. Each tells the next cycle the speed U of the equator."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy.optimize import brentq

from nucleos.constants import HERTZ, SOLAR_MASS
from nucleos.errors import InputError
from nucleos.limits import Range
from nucleos.stars.rotating import integrals
from nucleos.stars.rotating.grid import Grid
from nucleos.stars.rotating.laws import Law
from nucleos.stars.rotating.spacetime import DRAGGING, NU, Configuration, Spacetime

_FASTEST = 0.99
_FREQUENCY, _ANGULAR_MOMENTUM = Range("spin", 0.0, 1e5, "Hz"), Range("angular_momentum", 0.0, 1e4)
_AXIS_RATIO = Range("axis_ratio", 0.1, 1.0)


class Cycle(NamedTuple):
    """What the next speed is judged by."""

    grid: Grid
    law: Law
    central: float  # H
    star: Configuration
    spacetime: Spacetime  # that which the star makes


class Spin(Protocol):
    def speed(self, cycle: Cycle) -> float: ...


@dataclass(frozen=True)
class Kepler:
    def speed(self, cycle: Cycle) -> float:
        return math.inf

    def __str__(self) -> str:
        return "the Kepler limit"


@dataclass(frozen=True)
class Frequency:
    """Of the equator, in Hz."""

    value: float

    def speed(self, cycle: Cycle) -> float:
        spacetime, grid = cycle.spacetime, cycle.grid
        lag = self.value / HERTZ * spacetime.r_e - spacetime.potentials[DRAGGING, -1, grid.equator]
        return lag * spacetime.varpi_at_equator(grid)

    def __str__(self) -> str:
        return f"{self.value:g} Hz"


@dataclass(frozen=True)
class AngularMomentum:
    """In G M_sun^2 / c."""

    value: float

    def speed(self, cycle: Cycle) -> float:
        held = integrals.angular_momentum(cycle.star) / SOLAR_MASS**2
        return float(cycle.star.speed[-1, -1]) * self.value / held if held > 0 else math.inf

    def __str__(self) -> str:
        return f"an angular momentum of {self.value:g}"


@dataclass(frozen=True)
class AxisRatio:
    """The coordinate radius of the pole, over that of the equator."""

    value: float

    def speed(self, cycle: Cycle) -> float:
        grid, nu = cycle.grid, cycle.spacetime.potentials[NU]
        factor = cycle.central / (np.interp(self.value, grid.r, nu[0]) - nu[0, 0])
        lift = float(factor * (nu[-1, grid.equator] - nu[0, 0]) - cycle.central)
        potential = cycle.spacetime.effective_potential(grid, cycle.law)

        def excess(speed: float) -> float:
            return lift + potential(speed)

        if not excess(0) > 0 > excess(_FASTEST):
            return 0.0 if lift <= 0 else math.inf
        return float(brentq(excess, 0, _FASTEST, xtol=1e-16))

    def __str__(self) -> str:
        return f"an axis ratio of {self.value:g}"


STATIC = Frequency(0.0)


def one_number(allowed: Range, value: object) -> float:
    if np.ndim(number := allowed.check(value)):
        raise InputError(f"a star has one {allowed.name}; give a single number")
    return float(number.clip(allowed.low, allowed.high))


def spin_of(spin: float | str | None, angular_momentum: float | None, axis_ratio: float | None) -> Spin | None:
    """None if none is given."""
    if sum(value is not None for value in (spin, angular_momentum, axis_ratio)) > 1:
        raise InputError("the spin, the angular momentum and the axis ratio each fix the rotation; give one of them")
    if angular_momentum is not None:
        return AngularMomentum(value) if (value := one_number(_ANGULAR_MOMENTUM, angular_momentum)) else STATIC
    if axis_ratio is not None:
        return AxisRatio(value) if (value := one_number(_AXIS_RATIO, axis_ratio)) < 1 else STATIC
    if not isinstance(spin, str):
        return None if spin is None else Frequency(one_number(_FREQUENCY, spin))
    if spin.strip().lower() == "kepler":
        return Kepler()
    try:
        hertz = float(spin)
    except ValueError:
        raise InputError(f"unknown spin {spin!r:.40}; give a frequency in Hz, or kepler") from None
    return Frequency(one_number(_FREQUENCY, hertz))
