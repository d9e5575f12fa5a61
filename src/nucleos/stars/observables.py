"""What is observed of cold, static stars, as functions of their mass."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from nucleos.numerics.arrays import Array
from nucleos.stars.branches import RESOLVED, branches
from nucleos.stars.sequence import CANONICAL_MASS, Stars

LIGHTEST = 0.75  # solar masses; a lighter star counts only near the top of its branch
_SHARES = np.linspace(1, 0, 40)  # with so many stars, chords are good to 1e-3 km and 0.2% in Lambda


class StableBranch(NamedTuple):
    """From its heaviest star down. R and ln Lambda are smooth in the depth: the root of the mass that lacks."""

    top: float
    depth: Array
    radius: Array
    log_lambda: Array

    @classmethod
    def of(cls, mass: Array, radius: Array, tidal_deformability: Array) -> Self:
        """From stars by rising density."""
        top = int(mass.argmax())
        depth = np.maximum.accumulate(np.sqrt(mass[top] - mass[top::-1]))
        return cls(float(mass[top]), depth, radius[top::-1], np.log(tidal_deformability[top::-1]))

    def at(self, values: Array, mass: Array) -> Array:
        """NaN beyond its ends."""
        depth = np.sqrt(abs(lack := self.top - mass))
        return np.where(lack < 0, np.nan, np.interp(depth, self.depth, values, right=np.nan))


class Centre(NamedTuple):
    """In fm^-3, MeV/fm^3 and MeV."""

    n: float
    pressure: float
    mu: float


def stable_runs(masses: Array) -> list[tuple[int, int]]:
    """The first and the last star of each run of rising masses that gains more than the error."""
    return [(first, last) for first, last in branches(masses) if masses[last] > (1 + RESOLVED) * masses[first]]


def spread_centres(centres: Array, masses: Array, runs: Sequence[tuple[int, int]]) -> Iterator[Array]:
    """For each run of rising masses in a survey, centres that are about even in the depth."""
    for first, last in runs:
        depth = np.sqrt(abs(masses[last] - masses[first : last + 1]))
        deepest = min(depth[0], math.sqrt(max(masses[last] - LIGHTEST, masses[last] / 4)))
        yield np.interp(deepest * _SHARES, depth[::-1], centres[first : last + 1][::-1])


class Observables(NamedTuple):
    branches: tuple[StableBranch, ...]
    """By rising density. Twins are on different ones."""
    centre: Centre
    """That of the heaviest star."""

    @classmethod
    def of(cls, stars: Stars) -> Self:
        centres, masses, _ = stars._survey
        runs = stable_runs(masses)
        found = map(stars._structure.properties, spread_centres(centres, masses, runs))
        top = stars.heaviest
        mu = (top.central_energy_density + top.central_pressure) / top.central_density
        return cls(
            tuple(StableBranch.of(one["mass"], one["radius"], one["tidal_deformability"]) for one in found),
            Centre(top.central_density, top.central_pressure, mu),
        )

    @property
    def m_max(self) -> float:
        return max(branch.top for branch in self.branches)

    def radii(self, mass: Array) -> Array:
        """A row for each branch, with NaN where it has no such star."""
        return np.array([branch.at(branch.radius, mass) for branch in self.branches])

    def lambdas(self, mass: Array) -> Array:
        """The same for the tidal deformability."""
        return np.exp([branch.at(branch.log_lambda, mass) for branch in self.branches])

    def headline(self) -> dict[str, float]:
        """NaN if no star has 1.4 solar masses."""
        mass = np.array([CANONICAL_MASS])
        r_14, lambda_14 = (float(least_dense(values)[0]) for values in (self.radii(mass), self.lambdas(mass)))
        return {"m_max": self.m_max, "r_14": r_14, "lambda_14": lambda_14}


def least_dense(values: Array) -> Array:
    """At each mass, the value on the first branch that has one."""
    return values[np.isfinite(values).argmax(axis=0), np.arange(values.shape[1])]
