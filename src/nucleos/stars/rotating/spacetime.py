"""The spacetime of a rotating star, the matter that is in equilibrium in it, and the spacetime that this makes.

    ds^2 = -N^2 dt^2 + A^2 (dr^2 + r^2 dtheta^2) + B^2 rho^2 (dphi - omega dt)^2

The equations are those of Bonazzola, Gourgoulhon, Salgado & Marck 1993, and the cycle that of Komatsu, Eriguchi &
Hachisu 1989 (both from memory).
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from scipy.integrate import cumulative_trapezoid

from nucleos.compilation.kernels import entry_point
from nucleos.constants import SOLAR_MASS
from nucleos.numerics.arrays import Array
from nucleos.stars.rotating.flow import flow
from nucleos.stars.rotating.grid import Grid
from nucleos.stars.rotating.laws import Equator, Law
from nucleos.stars.rotating.matter import EnthalpyTable, Fluid
from nucleos.stars.star import Profile

NU, DRAGGING, LOG_NB, LOG_NA = range(4)


class Spacetime(NamedTuple):
    potentials: Array  # ln N, omega r_e, ln NB and ln NA
    r_e: float  # the coordinate radius of the equator, in km

    @classmethod
    def static(cls, grid: Grid, star: Profile) -> Self:
        """A spherical star, in isotropic coordinates."""
        radius, mass, lapse = np.array([star.radius, SOLAR_MASS * star.mass, star.lapse])[:, star.radius > 0]
        r_e = (radius[-1] - mass[-1] + math.sqrt(radius[-1] * (radius[-1] - 2 * mass[-1]))) / 2
        stretch = cumulative_trapezoid((1 - 2 * mass / radius) ** -0.5 - 1, np.log(radius), initial=0)
        log_a = math.log(radius[-1] / r_e) + stretch[-1] - stretch
        x, depth = radius * np.exp(-log_a) / r_e, mass[-1] / (2 * r_e * np.maximum(grid.r, 1))
        nu = np.where(grid.r < 1, np.interp(grid.r, x, np.log(lapse)), np.log((1 - depth) / (1 + depth)))
        log_na = nu + np.where(grid.r < 1, np.interp(grid.r, x, log_a), 2 * np.log1p(depth))
        return cls(np.array([nu, 0 * nu, log_na, log_na])[:, None] + 0 * grid.rho, r_e)

    def varpi_at_equator(self, grid: Grid) -> float:
        nu, _, log_nb, _ = self.potentials[:, -1, grid.equator]
        return float(np.exp(log_nb - 2 * nu))

    def orbital_speed(self, grid: Grid) -> float:
        """Of a circular orbit at the equator."""
        slopes = grid.slopes_at_equator(self.potentials)
        shear, widening = self.varpi_at_equator(grid) * slopes[DRAGGING], slopes[LOG_NB] - slopes[NU] + 1
        return float((shear + np.sqrt(shear**2 + 4 * slopes[NU] * widening)) / (2 * widening))

    def effective_potential(self, grid: Grid, law: Law) -> Callable[[float], float]:
        """What an equator of a given speed adds to nu in the integral of motion."""
        varpi, dragging = self.varpi_at_equator(grid), float(self.potentials[DRAGGING, -1, grid.equator])

        def potential(speed: float) -> float:
            if not (abs(speed) < 1 and varpi > 0):
                return math.nan
            return math.log1p(-speed * speed) / 2 + law._potential(Equator.of(speed, varpi, dragging))

        return potential

    def scaled(self, grid: Grid, law: Law, central: float, speed: float) -> "Spacetime":
        """So that a star with that H in its centre, and that speed at r = 1, ends there."""
        nu, depth = self.potentials[NU], central - self.effective_potential(grid, law)(speed)
        factor = depth / (nu[-1, grid.equator] - nu[0, 0])
        # In Newton's theory the potentials go as the square of the size.
        return Spacetime(
            self.potentials * np.array([factor, 1, factor, factor])[:, None, None], self.r_e * np.sqrt(factor)
        )


class Configuration(NamedTuple):
    """Matter in a spacetime. But for `varpi`, the arrays end at r = 1."""

    grid: Grid
    spacetime: Spacetime
    varpi: Array  # B rho / N
    speed: Array  # U, for an observer without angular momentum
    omega: Array  # the angular velocity, times r_e
    log_enthalpy: Array
    fluid: Fluid

    @classmethod
    def of(
        cls, grid: Grid, table: EnthalpyTable, law: Law, spacetime: Spacetime, central: float, speed_e: float
    ) -> Self:
        """With that H in the centre, and that speed at the equator."""
        spacetime = spacetime.scaled(grid, law, central, speed_e)
        nu, dragging, log_nb, _ = spacetime.potentials
        varpi = grid.rho * np.exp(log_nb - 2 * nu)
        speed, omega, potential = flow(law, dragging[:, grid.inside], varpi[:, grid.inside], speed_e)
        log_enthalpy = central + nu[0, 0] - nu[:, grid.inside] - np.log1p(-(speed**2)) / 2 - potential
        return cls(grid, spacetime, varpi, speed, omega, log_enthalpy, table.means(log_enthalpy))

    @property
    def inner(self) -> Array:
        """The potentials up to r = 1."""
        return self.spacetime.potentials[..., self.grid.inside]

    def sources(self) -> tuple[Array, float]:
        """The right-hand sides of the four Laplacians, and the virial error GRV2.

        That of ln NA has a solution that vanishes far away only if its source integrates to zero. So its terms in the
        gradients are scaled, by one more than that error.
        """
        grid, U, (nu, dragging, log_nb, log_na) = self.grid, self.speed, self.inner
        gradient = grid.gradient(self.spacetime.potentials[:LOG_NA])
        _vacuum_sources(*gradient, self.varpi, sources := np.empty_like(self.spacetime.potentials))

        scale, inside = 4 * math.pi * self.spacetime.r_e**2 * np.exp(2 * (log_na - nu)), sources[..., grid.inside]
        X, P = scale * self.fluid.enthalpy / (1 - U**2), scale * self.fluid.pressure
        inside[NU] += X * (1 + U**2) + 2 * P
        inside[DRAGGING] -= 4 * X * (self.omega - dragging)
        inside[LOG_NB] = 4 * P * np.exp(log_nb)
        stress = 2 * (P + X * U**2)
        sources[LOG_NA] *= (virial := -grid.integral(2, stress) / grid.integral(2, sources[LOG_NA]))
        inside[LOG_NA] += stress
        return sources, virial - 1

    def next_spacetime(self) -> Spacetime:
        potentials = self.grid.potentials(self.sources()[0])
        np.log1p(potentials[LOG_NB], out=potentials[LOG_NB])
        return Spacetime(potentials, self.spacetime.r_e)


@entry_point
def _vacuum_sources(by_r: Array, by_theta: Array, varpi: Array, out: Array) -> None:
    """The terms in the gradients of the first three potentials."""
    for j in range(out.shape[1]):
        for i in range(out.shape[2]):
            d_nu, d_drag, d_nb = by_r[NU, j, i], by_r[DRAGGING, j, i], by_r[LOG_NB, j, i]
            t_nu, t_drag, t_nb = by_theta[NU, j, i], by_theta[DRAGGING, j, i], by_theta[LOG_NB, j, i]
            shear = varpi[j, i] * varpi[j, i] * (d_drag * d_drag + t_drag * t_drag)
            out[NU, j, i] = shear / 2 - d_nu * d_nb - t_nu * t_nb
            out[DRAGGING, j, i] = d_drag * (4 * d_nu - 3 * d_nb) + t_drag * (4 * t_nu - 3 * t_nb)
            out[LOG_NB, j, i] = 0.0
            out[LOG_NA, j, i] = 0.75 * shear - d_nu * d_nu - t_nu * t_nu
