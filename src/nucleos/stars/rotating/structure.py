"""The stars of one barotrope at one spin, each by its central pressure."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from nucleos.constants import SOLAR_MASS
from nucleos.errors import ConvergenceError, InputError
from nucleos.numerics.arrays import Array
from nucleos.stars.rotating import integrals
from nucleos.stars.rotating.grid import Grid, grid_of
from nucleos.stars.rotating.iteration import Problem, Solution, Trial, iterate
from nucleos.stars.rotating.laws import Law
from nucleos.stars.rotating.matter import EnthalpyTable
from nucleos.stars.rotating.spacetime import DRAGGING, Configuration, Spacetime
from nucleos.stars.rotating.spins import STATIC, AngularMomentum, Kepler, Spin
from nucleos.stars.rotating.star import RotatingStar, measured
from nucleos.stars.star import PROPERTIES, SPIN_PROPERTIES, Structure

_LARGEST_VIRIAL_ERROR = 1e-4  # about the error of the mass. A star with a wide envelope gets more cells for that
_COMPACT = 0.05  # GM/R; below that, a star's radius is ever more sensitive, and the error should fall in proportion
_FINEST = 32  # times the usual radial cells
_FIRST_STEP, _LEAST_STEP = 0.1, 0.003  # of the equator's speed, as a difficult star is approached
_ROUGHLY = 0.02  # the tolerance of a star that only tells how much mass its spin adds
_SLOW = 0.05  # below that speed, the grid's own error would be over 1e-4 of the quadrupole
_AT_KEPLER = 1e-6  # a spin that is so little too fast is the limit itself
_ASIDE = 2e-3  # in ln P_c
_DRAGGED = 0.8  # of the axis's angular velocity; a star with such frames is near the end of its law

MASSES = {"mass": integrals.mass, "baryon_mass": integrals.baryon_mass}


def too_fast(spin: Spin, limit: Mapping[str, Any], which: str = "the star") -> InputError:
    """`limit` has the properties of the nearest star at the Kepler limit."""
    return InputError(
        f"at {spin}, {which} would spin faster than the Kepler limit, and shed mass; with {limit['mass']:.4f} solar "
        f"masses that is {limit['frequency']:.1f} Hz, an angular momentum of {limit['angular_momentum']:.4f} and an "
        f"axis ratio of {limit['axis_ratio']:.4f}"
    )


class RotatingStructure:
    """Solves for them. A `centre` is ln P there. Where the spin is too fast, a solution is at the Kepler limit."""

    precision = 1e-7
    """To which a centre can be found."""

    def __init__(self, static: Structure, spin: Spin, law: Law, refinement: int = 1) -> None:
        self.static, self.curve, self.spin, self.law, self._refinement = static, static.curve, spin, law, refinement
        self._problem = Problem(grid_of(refinement, refinement), EnthalpyTable.of(static.curve), law, spin)
        self._anchors: dict[float, Solution] = {}

    def _central(self, centre: float) -> float:
        return self._problem.table.log_enthalpy_at(centre)

    def _sphere(self, grid: Grid, centre: float) -> Trial:
        return Trial(Spacetime.static(grid, self.static.profile(centre)), self._central(centre), 0.0)

    def _start(self, centre: float) -> tuple[Trial, Grid]:
        """Between the anchors on either side, so that no star depends on which others were asked for."""
        below = max((x for x in self._anchors if x < centre), default=None)
        above = min((x for x in self._anchors if x > centre), default=None)
        if (
            below is None
            or above is None
            or (grid := self._anchors[below].star.grid) is not self._anchors[above].star.grid
        ):
            return self._sphere(self._problem.grid, centre), self._problem.grid
        trial = self._anchors[below].trial.towards(self._anchors[above].trial, (centre - below) / (above - below))
        return trial._replace(central=self._central(centre)), grid

    def _approached(self, problem: Problem, centre: float) -> Solution:
        """From the sphere, in steps of the equator's speed."""
        trial, step, last = self._sphere(problem.grid, centre), _FIRST_STEP, None
        while step > _LEAST_STEP:
            if (found := iterate(problem._replace(fastest=trial.speed + step), trial)) is None:
                step /= 2
            elif min(found.wanted, found.orbital) <= trial.speed + step:
                return found
            else:
                trial, last = found.trial, found
        raise ConvergenceError(self._failure(centre, last))

    def _from_sphere(self, problem: Problem, centre: float) -> Solution:
        return iterate(problem, self._sphere(problem.grid, centre)) or self._approached(problem, centre)

    def _failure(self, centre: float, last: Solution | None) -> str:
        star = f"the star with n = {self.curve.at(centre).density:.4g} fm^-3 in its centre"
        if last is None:
            return f"{star} does not converge at any spin; it may be a giant, or the barotrope too rough"
        values = measured(last, self.curve, centre)
        dragged = last.star.inner[DRAGGING, 0, 0] / last.star.omega[0, 0]
        why = f", where frames turn at {dragged:.2f} of the axis's rate and the law ends" * bool(dragged > _DRAGGED)
        return (
            f"{star} does not converge at {self.spin}; the nearest that does has an axis ratio of "
            f"{values['axis_ratio']:.3f}, {values['frequency']:.1f} Hz and {values['mass']:.4f} solar masses{why}"
        )

    def _resolved(self, solution: Solution, centre: float, problem: Problem) -> Solution:
        """On ever finer grids, as long as the virial error asks for that."""
        radial = solution.star.grid.equator // problem.grid.equator * self._refinement
        compactness = integrals.mass(solution.star) / integrals.radius(solution.star)
        aim = _LARGEST_VIRIAL_ERROR * min(1.0, compactness / _COMPACT)
        while abs(error := solution.star.sources()[1]) > aim and (radial := 2 * radial) <= _FINEST:
            solution = self._from_sphere(problem._replace(grid=grid_of(radial, self._refinement)), centre)
        if abs(error) > _LARGEST_VIRIAL_ERROR:
            raise ConvergenceError(
                f"no grid resolves the star of {integrals.radius(solution.star):.3g} km, whose virial "
                f"error is {error:.1g}; choose a denser one"
            )
        return solution

    def solve(self, centre: float) -> Solution:
        if centre in self._anchors:
            return self._anchors[centre]
        start, grid = self._start(centre)
        problem = self._problem._replace(grid=grid)
        return self._resolved(iterate(problem, start) or self._approached(problem, centre), centre, self._problem)

    def anchor(self, centre: float) -> Solution:
        """A solution that is kept, as a start for its neighbours."""
        self._anchors[centre] = solution = self.solve(centre)
        return solution

    def excess_speed(self, solution: Solution) -> float:
        """Of the spin over the Kepler limit, relative to that. It is positive if the star would shed mass."""
        return -1.0 if isinstance(self.spin, Kepler) else min(solution.wanted / solution.orbital - 1 - _AT_KEPLER, 1.0)

    def star(self, centre: float, solution: Solution | None = None) -> RotatingStar:
        solution = solution or self.solve(centre)
        values = measured(solution, self.curve, centre)
        if solution.star.log_enthalpy.max() > max(self._problem.table.log_enthalpy[-1], solution.trial.central):
            raise InputError("the star is densest off its centre, and beyond the source there; give a denser source")
        if self.excess_speed(solution) > 0:
            raise too_fast(self.spin, values)
        if not solution.trial.speed:
            values |= {
                "moment_of_inertia": float(self.static.properties(centre)["moment_of_inertia"]),
                "quadrupole": 0.0,
            }
        elif solution.trial.speed < _SLOW:
            at_rest = self._problem._replace(grid=solution.star.grid, spin=STATIC)
            sphere = self._from_sphere(at_rest, centre)
            values["quadrupole"] -= measured(sphere, self.curve, centre)["quadrupole"]
        held = {"_structure": self, "_solution": solution, "_table": self._problem.table}
        return RotatingStar(**values, law=str(self.law), **held)  # type: ignore[arg-type]

    def roughly(self, centre: float) -> Solution | None:
        return iterate(self._problem, self._sphere(self._problem.grid, centre), _ROUGHLY)

    def weighed(
        self, kind: str, mass: float, near: Solution, slope: float, bounds: tuple[float, float]
    ) -> tuple[float, Solution] | None:
        """The centre within the bounds, and the solution, of that mass. `slope` is about d ln M / d ln P_c."""
        table = self._problem.table
        point = self.curve.at(table.log_pressure_at(near.trial.central))
        slope *= near.trial.central * float((point.energy_density + point.pressure) / point.pressure)

        def growth(star: Configuration, after: Spacetime) -> float:
            held = MASSES[kind](star) * (after.r_e / star.spacetime.r_e) ** 3  # at the size that it is about to take
            return float(np.log(mass * SOLAR_MASS / held)) / slope

        problem = self._problem._replace(growth=growth)
        if not (found := iterate(problem, near.trial)):
            return None
        if not bounds[0] < (centre := float(table.log_pressure_at(found.trial.central))) < bounds[1]:
            return None
        found = self._resolved(found, centre, problem)
        return float(table.log_pressure_at(found.trial.central)), found

    def slope_at_fixed_momentum(self, centre: float) -> float:
        """d ln M / d ln P_c. It vanishes at a turning point (Friedman, Ipser & Sorkin 1988, from memory)."""
        here = self.solve(centre)
        J = integrals.angular_momentum(here.star) / SOLAR_MASS**2
        problem = self._problem._replace(grid=here.star.grid, spin=AngularMomentum(J) if J else STATIC)
        denser = iterate(problem, here.trial._replace(central=self._central(centre + _ASIDE)))
        denser = denser or self._approached(problem, centre + _ASIDE)
        return math.log(integrals.mass(denser.star) / integrals.mass(here.star)) / _ASIDE

    def _each(self, quantity: Callable[[Configuration], float], centres: Any) -> Any:
        values = [quantity(self.solve(float(centre)).star) for centre in np.ravel(centres)]
        return np.reshape(values, np.shape(centres))[()]

    def mass(self, centres: Any) -> Any:
        return self._each(integrals.mass, centres) / SOLAR_MASS

    def baryon_mass(self, centres: Any) -> Any:
        return self._each(integrals.baryon_mass, centres) / SOLAR_MASS

    def radius(self, centres: Any) -> Any:
        return self._each(integrals.radius, centres)

    def properties(self, centres: Array) -> dict[str, Any]:
        """The fields of `StarProperties`."""
        names = (*PROPERTIES, *SPIN_PROPERTIES)
        rows = [[getattr(star, name) for name in names] for star in map(self.star, centres)]
        return dict(zip(names, np.transpose(rows), strict=True))
