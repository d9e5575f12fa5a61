"""Several data together, and their ln L."""

import logging
import math
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np

from nucleos.errors import InputError, suggestion
from nucleos.forces.force import Force
from nucleos.inference.observations import LIGHTEST_PULSAR, Datum, Mass, Merger, OfStars, Radius
from nucleos.inference.theory import ColdNucleons, NuclearMatter, OfMatter
from nucleos.matter.bulk.cold import cold_nucleons
from nucleos.matter.component import Component
from nucleos.matter.joins.causal.cold import cold_matter
from nucleos.numerics.arrays import Array
from nucleos.stars.medium import NO_PROTONS
from nucleos.stars.observables import Observables

log = logging.getLogger("nucleos")

MASS_PRIORS = {
    "to-maximum": "A pulsar's mass has a flat prior from 1 Msun to M_max, so its L has the factor 1 / (M_max - 1).",
    "fixed": "A pulsar's mass has one flat prior for all forces, so its L has no factor in M_max.",
}
USUAL_MASS_PRIOR = "to-maximum"
_ALIKE = 0.3  # of the deviation: two masses, or two chirp masses, that agree so well and are as sharp may be one
_SAME_CHIRP = 1e-3


def _nucleons_at(baryons: Component, difference: float, n: Array, y: float) -> ColdNucleons:
    at = cold_matter(baryons, n, np.full_like(n, max(y, NO_PROTONS))).thermo
    return ColdNucleons(at.free_energy + y * difference, at.pressure)


def nuclear_matter(force: Force) -> NuclearMatter:
    """Nucleons alone, and with no causal end: the theory knows no other, and a collision is too brief to make them."""
    return partial(_nucleons_at, cold_nucleons(force), force.masses.difference)


def _mass_of(datum: Datum) -> tuple[float, float] | None:
    if isinstance(datum, Radius):
        return datum.mixture.mean[0], datum.mixture.deviation[0]
    return (datum.mean, datum.sigma) if isinstance(datum, Mass) else None


def _look_alike(one: Datum, other: Datum) -> bool:
    if isinstance(one, Merger) and isinstance(other, Merger):
        return abs(one.chirp_mass - other.chirp_mass) < _SAME_CHIRP and one.flat_in_each and other.flat_in_each
    a, b = _mass_of(one), _mass_of(other)
    return bool(a and b and max(abs(a[0] - b[0]), abs(a[1] - b[1])) < _ALIKE * a[1])


@dataclass(frozen=True)
class DataSet:
    data: tuple[Datum, ...]
    mass_prior: str = USUAL_MASS_PRIOR

    def __post_init__(self) -> None:
        if self.mass_prior not in MASS_PRIORS:
            raise InputError(f"unknown mass prior {self.mass_prior!r:.40}; {suggestion(self.mass_prior, MASS_PRIORS)}")
        for one, other in combinations(self.data, 2):
            if one.of and one.of.casefold() == other.of.casefold():
                what = f"the mass of {one.of}" if _mass_of(one) else one.of
                raise InputError(f"{one.name} and {other.name} would count {what} twice; keep one of the two")
            if one.name.casefold() == other.name.casefold():
                raise InputError(f"two of the data are named {one.name}; keep one, or rename a file")
            if not (one.of and other.of) and _look_alike(one, other):
                message = "%s and %s have nearly the same masses. If they are of one object, it counts twice."
                log.warning(message, one.name, other.name)

    @property
    def needs_matter(self) -> bool:
        return any(isinstance(datum, OfMatter) for datum in self.data)

    @property
    def needs_stars(self) -> bool:
        return any(isinstance(datum, OfStars) for datum in self.data)

    def of_matter(self, matter: NuclearMatter) -> dict[str, float]:
        """ln L by name. Where the matter has no value, it is minus infinity."""
        found = {datum.name: -datum.chi_squared(matter) / 2 for datum in self.data if isinstance(datum, OfMatter)}
        return {name: -math.inf if math.isnan(value) else value for name, value in found.items()}

    def of_stars(self, stars: Observables) -> dict[str, float]:
        prior = -math.inf
        if (room := stars.m_max - LIGHTEST_PULSAR) > 0:
            prior = -math.log(room) if self.mass_prior == USUAL_MASS_PRIOR else 0.0
        data = (datum for datum in self.data if isinstance(datum, OfStars))
        return {datum.name: datum.log_likelihood(stars) + (prior if datum.has_mass_prior else 0.0) for datum in data}
