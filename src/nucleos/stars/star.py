"""The stars of one barotrope, each by its central pressure."""

import math
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np
from scipy.special import hyp2f1

from nucleos.constants import GRAVITY, NEUTRON_MASS, SOLAR_MASS
from nucleos.numerics.arrays import Array
from nucleos.stars.curve import Curve
from nucleos.stars.tov import SHELL_FIELDS, Shell, integrate
from nucleos.tables.barotrope import Barotrope

_HAIR = 1e-9  # in ln P; round-off must not put a shell on the wrong side of a jump


class Profile(NamedTuple):
    """Shells from the centre to the surface. At a jump in density two shells have one radius."""

    radius: Array
    mass: Array
    """Enclosed, like the baryon mass."""
    baryon_mass: Array
    density: Array
    pressure: Array
    energy_density: Array
    ye: Array
    T: Array
    cs2: Array
    lapse: Array
    """The root of -g_tt."""


@dataclass(frozen=True, eq=False)
class Figures:
    """What is known of a star, or of each in a sequence. Units are km, solar masses, MeV and fm."""

    mass: Any
    radius: Any
    baryon_mass: Any
    """The number of baryons times the neutron's mass."""
    tidal_deformability: Any
    """Lambda = (2/3) k_2 (R c^2 / G M)^5."""
    moment_of_inertia: Any
    """In solar masses times km^2, which is 1.988e43 g cm^2."""
    central_density: Any
    central_pressure: Any
    central_energy_density: Any
    central_ye: Any
    central_cs2: Any
    """dP/de along the barotrope, in units of c^2."""
    _structure: "Structure" = field(repr=False)


FIGURES = tuple(figure.name for figure in fields(Figures) if figure.repr)


@dataclass(frozen=True, eq=False)
class Star(Figures):
    """One star."""

    def profile(self) -> Profile:
        return self._structure.profile(math.log(self.central_pressure))


def love_number(compactness: Any, y: Any) -> Any:
    """k_2, from the two solutions in the vacuum. The usual closed form loses all its digits in a light star."""
    x = 2 * compactness
    decaying = hyp2f1(3, 5, 6, x)
    shifted = y - x / (1 - x)
    return (2 - shifted) / (2 * (decaying * (shifted + 3) + 2.5 * x * hyp2f1(4, 6, 7, x)))


class Structure:
    """Solves for the stars of a barotrope. A `centre` is ln P there, with P in MeV/fm^3."""

    def __init__(self, barotrope: Barotrope) -> None:
        self.curve = Curve(barotrope)
        self._cubics = np.ascontiguousarray(self.curve.coefficients[:, :, :2].transpose(1, 2, 0))
        self._cubics[:, :, -1] += np.log([GRAVITY, GRAVITY * NEUTRON_MASS])

    def _integrate(self, centres: Any, room: int = 0) -> tuple[Shell, Array, int]:
        shift, shape = math.log(GRAVITY), np.shape(centres)
        surfaces, trail = np.empty((SHELL_FIELDS, math.prod(shape))), np.empty((SHELL_FIELDS + 1, room))
        count = integrate(self.curve.log_pressure + shift, self._cubics, np.ravel(centres) + shift, surfaces, trail)
        trail[-1] -= shift
        return Shell(*surfaces.reshape(SHELL_FIELDS, *shape)), trail, count

    def mass(self, centres: Any) -> Any:
        return self._integrate(centres)[0].mass / SOLAR_MASS

    def radius(self, centres: Any) -> Any:
        return self._integrate(centres)[0].radius

    def figures(self, centres: Any) -> dict[str, Any]:
        """The fields of `Figures`."""
        surface, centre = self._integrate(centres)[0], self.curve.at(centres)
        compactness = surface.mass / surface.radius
        values = [
            surface.mass / SOLAR_MASS,
            surface.radius,
            surface.baryon_mass / SOLAR_MASS,
            2 / 3 * love_number(compactness, surface.tide) / compactness**5,
            surface.radius**3 * surface.drag / (6 + 2 * surface.drag) / SOLAR_MASS,
            *(centre.density, centre.pressure, centre.energy_density, centre.ye, centre.cs2),
        ]
        return dict(zip(FIGURES, values, strict=True))

    def star(self, centre: float) -> Star:
        return Star(**{name: float(value) for name, value in self.figures(centre).items()}, _structure=self)

    def profile(self, centre: float) -> Profile:
        surface, trail, _ = self._integrate(centre, self._integrate(centre)[2])
        trail = np.c_[np.append(np.zeros(SHELL_FIELDS), centre), trail]
        at_jump = (abs(trail[-1, :, None] - self.curve.jumps) < _HAIR).any(axis=1)
        trail = trail.repeat(1 + at_jump, axis=1)
        side = np.zeros(trail.shape[1])
        inner = np.flatnonzero(at_jump) + np.arange(at_jump.sum())
        side[inner], side[inner + 1] = 2 * _HAIR, -2 * _HAIR
        shells: Any = Shell(*trail[:-1])
        matter = self.curve.at(trail[-1] + side)
        lapse = math.sqrt(1 - 2 * surface.mass / surface.radius) * np.exp(shells.enthalpy - surface.enthalpy)
        return Profile(
            radius=shells.radius,
            mass=shells.mass / SOLAR_MASS,
            baryon_mass=shells.baryon_mass / SOLAR_MASS,
            lapse=lapse,
            **matter._asdict() | {"pressure": np.exp(trail[-1])},
        )
