"""Hydrostatic equilibrium in general relativity, by Henyey's method.

With a the enclosed baryons, A the area and Gamma^2 = 1 - 2m/r (Pons et al. 1999):

    d r^3 / da = 3 Gamma / 4 pi n        dm / da = Gamma e / n
    d phi / da = (m + 4 pi r^3 P) / A r^2 n Gamma        dP = -(e + P) d phi

The unknowns of a shell are ln n, ln T, and ln r and ln m at its outer face. A `Closure` is the fourth equation.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from nucleos.collapse.cooling.star import Star, halfway, matter_at, within
from nucleos.collapse.hydro.thermodynamics import Thermodynamics
from nucleos.collapse.units import FOUR_PI
from nucleos.constants import GRAVITY, NEUTRON_MASS
from nucleos.errors import ConvergenceError
from nucleos.numerics.arrays import Array
from nucleos.numerics.banded import solve_banded

NO_EQUILIBRIUM = "its equilibrium cannot be found; try more shells, or a finer table"

_UNKNOWNS, _REACH = 4, 3  # of a shell; and the shells that its equations meet
_BAND = 2 * _UNKNOWNS - 1
_DIFFERENCE = 1e-7
_TOLERANCE = 1e-8  # of a step, which is then taken
_LONGEST_STEP, _MOST_STEPS, _MOST_HALVINGS = 0.3, 60, 8
_DENSER = 0.02  # in ln n of the centre, between the trials for a denser star


class Shells(NamedTuple):
    """A trial star. The pressure and the energy include the neutrinos'."""

    log_n: Array
    pressure: Array
    energy: Array
    entropy: Array  # of the matter
    rise: Array  # of phi, from each shell's middle to its outer face
    fall: Array  # and from its inner face to its middle
    residuals: Array  # (..., equation, shell), but for the closure


Closure: TypeAlias = Callable[[Shells], Array]


def first_law(star: Star) -> Closure:
    """The star's `energy`, less the work since it had its `pressure`."""
    volume = np.exp(-star.log_n)

    def closure(now: Shells) -> Array:
        work = (star.pressure + now.pressure) / 2 * (np.exp(-now.log_n) - volume)
        return (now.energy + work - star.energy) * np.exp(-star.log_t)

    return closure


def isentropic(entropy: Array) -> Closure:
    return lambda now: now.entropy - entropy


class Balanced(NamedTuple):
    star: Star
    is_stable: bool
    gravity: float
    """The factor on the pull of gravity at which it is in balance."""


@dataclass(frozen=True)
class Structure:
    """The equilibria into which a star can shrink or swell, with its Ye. Trapped neutrinos are compressed with it."""

    eos: Thermodynamics
    star: Star
    neutrino_energy: Array
    """Per baryon, as the star now is."""
    trapped: Array
    """The share of that which presses on the matter."""
    closure: Closure

    def _shells(self, x: Array, gravity: float) -> Shells:
        log_n, log_t, r, m, a = (
            x[..., 0, :],
            x[..., 1, :],
            np.exp(x[..., 2, :]),
            np.exp(x[..., 3, :]),
            self.star.baryons,
        )
        matter, n = matter_at(self.eos, log_n, log_t, self.star.ye), np.exp(log_n)
        pressing = self.trapped * self.neutrino_energy * np.exp((log_n - self.star.log_n) / 3)
        P, energy = (
            matter.pressure + n * pressing / 3,
            matter.energy + pressing + (1 - self.trapped) * self.neutrino_energy,
        )
        cubes = r**3
        gamma = np.sqrt(1 - 2 * halfway(m) / np.cbrt(halfway(cubes)))
        at_face = np.zeros_like(P)
        at_face[..., :-1] = (P[..., :-1] * a[1:] + P[..., 1:] * a[:-1]) / (a[:-1] + a[1:])
        pull = gravity * (m + FOUR_PI * GRAVITY * cubes * at_face) / (FOUR_PI * r**4 * np.sqrt(1 - 2 * m / r))
        rise, fall, enthalpy = pull * a / (2 * n), within(pull) * a / (2 * n), n * (NEUTRON_MASS + energy) + P
        rise[..., -1] = fall[..., -1]  # the atmosphere weighs what it does at its base
        borne = enthalpy * rise
        borne[..., :-1] += (P + enthalpy * fall)[..., 1:]
        residuals = np.empty_like(x)
        residuals[..., 0, :] = np.log(P / borne)
        residuals[..., 2, :] = np.log(cubes / (within(cubes) + 3 * a * gamma / (FOUR_PI * n)))
        residuals[..., 3, :] = np.log(m / (within(m) + GRAVITY * a * gamma * (NEUTRON_MASS + energy)))
        shells = Shells(log_n, P, energy, matter.entropy, rise, fall, residuals)
        residuals[..., 1, :] = self.closure(shells)
        return shells

    def _newton_step(self, x: Array, residuals: Array, gravity: float) -> tuple[Array, Array]:
        """The step, and the change of the solution with ln(gravity). Differences give the banded Jacobian."""
        size, shell = x.size, np.arange(x.shape[1])
        nudges = np.eye(_UNKNOWNS)[None, :, :, None] * (shell % _REACH == np.arange(_REACH)[:, None])[:, None, None, :]
        slopes = (self._shells(x + _DIFFERENCE * nudges, gravity).residuals - residuals) / _DIFFERENCE
        bands = np.zeros((2 * _BAND + 1, size))
        unknown, equation = np.arange(_UNKNOWNS)[:, None, None], np.arange(_UNKNOWNS)[:, None]
        for offset in (-1, 0, 1):
            moved = shell[max(-offset, 0) : len(shell) - max(offset, 0)]
            values = slopes[moved % _REACH, unknown, equation, moved + offset]
            bands[_BAND + _UNKNOWNS * offset + equation - unknown, _UNKNOWNS * moved + unknown] = values
        by_gravity = (self._shells(x, gravity * math.exp(_DIFFERENCE)).residuals - residuals) / _DIFFERENCE
        steps = solve_banded(bands, -np.stack([residuals.T.ravel(), by_gravity.T.ravel()], axis=1))
        step, response = steps.T.reshape(2, -1, _UNKNOWNS).transpose(0, 2, 1)
        return step, response

    def solve(self, guess: Star, gravity: float = 1.0, log_centre: float | None = None) -> Balanced | None:
        """With a given ln n of the centre, gravity is scaled to fit it. None if Newton's method finds no star."""
        x = np.array([guess.log_n, guess.log_t, np.log(guess.radius), np.log(guess.mass)])
        with np.errstate(all="ignore"):
            residuals = self._shells(x, gravity).residuals
            for _ in range(_MOST_STEPS):
                step, response = self._newton_step(x, residuals, gravity)
                scaling = 0.0 if log_centre is None else (log_centre - x[0, 0] - step[0, 0]) / response[0, 0]
                step += scaling * response
                if not math.isfinite(size := abs(step).max()):  # a trial within its own horizon
                    return None
                if size < _TOLERANCE:
                    gravity *= math.exp(scaling)
                    return Balanced(self._star(x + step, gravity), response[0, 0] > 0, gravity)
                share, before = min(_LONGEST_STEP / size, 1.0), abs(residuals).sum()
                is_on_target = log_centre is None or abs(log_centre - x[0, 0]) < _TOLERANCE
                for _ in range(_MOST_HALVINGS):  # the table's slopes jump from cell to cell
                    trial = x + share * step, gravity * math.exp(share * scaling)
                    residuals = self._shells(*trial).residuals
                    if abs(residuals).sum() < (before if is_on_target else math.inf):
                        break
                    share /= 2
                x, gravity = trial
        return None

    def _star(self, x: Array, gravity: float) -> Star:
        shells, (radius, mass) = self._shells(x, gravity), np.exp(x[2:])
        depth = np.cumsum((shells.rise + shells.fall)[::-1])[::-1] - shells.fall
        return self.star._replace(
            log_n=x[0],
            log_t=x[1],
            radius=radius,
            mass=mass,
            log_lapse=math.log(1 - 2 * mass[-1] / radius[-1]) / 2 - depth,
            pressure=shells.pressure,
            energy=shells.energy,
        )

    def denser(self) -> Star | None:
        """The next stable star, as the centre is squeezed. None if none bears its weight, as far as the table goes."""
        star, gravity, end = self.star, 1.0, self.eos.axes.log_n.nodes[-1]
        for log_centre in np.arange(star.log_n[0] + _DENSER, end, _DENSER):
            if (trial := self.solve(star, gravity, log_centre)) is None:
                if star is self.star:
                    raise ConvergenceError(NO_EQUILIBRIUM)
                continue
            star, _, gravity = trial
            if gravity > 1 and (found := self.solve(star)) and found.is_stable:
                return found.star
        return None
