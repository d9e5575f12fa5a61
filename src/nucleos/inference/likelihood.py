"""The likelihood of the parameters of a force."""

import logging
import math
import re
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nucleos.eos import EOS
from nucleos.eos.cold import cold_model
from nucleos.errors import InputError, NucleosError
from nucleos.forces.force import Force
from nucleos.forces.sweep import Template
from nucleos.inference.dataset import DataSet, nuclear_matter
from nucleos.inference.priors import Prior
from nucleos.limits import Range
from nucleos.numerics.arrays import Array
from nucleos.stars.observables import Observables, least_dense
from nucleos.stars.quick.matter import cold_rows
from nucleos.stars.quick.structure import QuickStructure
from nucleos.stars.sequence import neutron_stars

BAND_MASSES, BAND_DENSITIES = np.arange(80, 301, 2) / 100, np.arange(10, 151, 2) / 100
"""In solar masses and fm^-3: where each draw gives its radius, and its pressure."""

_NAME = "the force"
_NUMBER = re.compile(r"(?<![\w^.-])-?\d+(?:\.\d+)?(?:e[-+]?\d+)?(?!\w)")
_quiet = threading.local()
logging.getLogger("nucleos").addFilter(lambda _: not getattr(_quiet, "is_on", False))


@contextmanager
def _quietly() -> Iterator[None]:
    """A warning about one drawn force is noise. Other threads keep theirs."""
    _quiet.is_on = True
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        _quiet.is_on = False


class Outcome(NamedTuple):
    log_likelihood: float
    refusal: str = ""
    """Why that is minus infinity."""
    columns: Mapping[str, float] = {}
    """m_max, r_14 and lambda_14."""
    radii: Array | None = None
    pressures: Array | None = None
    """NaN beyond the heaviest star."""

    @property
    def reason(self) -> str:
        """The refusal without its cure and its figures, so that like ones can be counted."""
        return _NUMBER.sub("#", self.refusal.partition(";")[0])


@dataclass(frozen=True, eq=False)
class LogLikelihood:
    """ln L as a plain function of the parameters of a study. `log_likelihood` makes one.

    Call it with their values in the order of `parameters`, or by name. A force that is refused gives minus infinity.
    It can be pickled, and holds no prior: `prior_transform` gives that.
    """

    _template: Template
    _priors: Mapping[str, Prior]
    _fixed: Mapping[str, float]
    _data: DataSet
    _causal: bool

    def __repr__(self) -> str:
        return f"<ln L of {', '.join(self._priors)}, for {', '.join(datum.name for datum in self._data.data)}>"

    @property
    def parameters(self) -> tuple[str, ...]:
        """Their names."""
        return tuple(self._priors)

    def prior_transform(self, unit: ArrayLike) -> Array:
        """The parameters at a point of the unit cube, as nested samplers ask. They lie along the last axis."""
        shares = Range("a point of the unit cube", 0.0, 1.0).check(unit)
        if shares.shape[-1:] != (len(self._priors),):
            raise InputError(f"a point has a number for each of {', '.join(self._priors)}; give {len(self._priors)}")
        return np.stack([prior.quantile(shares[..., i]) for i, prior in enumerate(self._priors.values())], axis=-1)

    def __call__(self, values: ArrayLike | Mapping[str, float] | None = None, /, **named: float) -> float:
        return self._outcome(self._ordered(named if values is None else values)).log_likelihood

    def refusal(self, values: ArrayLike | Mapping[str, float] | None = None, /, **named: float) -> str:
        """Why ln L is minus infinity there; or an empty text."""
        return self._outcome(self._ordered(named if values is None else values)).refusal

    def force(self, values: ArrayLike | Mapping[str, float] | None = None, /, **named: float) -> Force:
        """The force that has these parameters."""
        return self._force(self._ordered(named if values is None else values), f"like {self._template.force.name}")

    def _ordered(self, given: ArrayLike | Mapping[str, float]) -> list[float]:
        if isinstance(given, Mapping):
            given = [given[key] for key in self._priors] if given.keys() == self._priors.keys() else []
        if (values := np.atleast_1d(Range("a parameter", -math.inf, math.inf).numbers(given))).shape != (
            len(self._priors),
        ):
            raise InputError(f"the study's parameters are {', '.join(self._priors)}; give one number for each")
        return values.tolist()

    def _force(self, values: Sequence[float], name: str = _NAME) -> Force:
        return self._template.make(name, {**self._fixed, **dict(zip(self._priors, values, strict=True))})

    def _outcome(self, values: Sequence[float], whole: bool = False, full_model: bool = False) -> Outcome:
        """Unless it is to be `whole`, it has only ln L."""
        try:
            with _quietly():
                force = self._force(values)
                total = _total(self._data.of_matter(nuclear_matter(force))) if self._data.needs_matter else 0.0
                stars, n, pressure = (full_stars if full_model else quick_stars)(force, self._causal)
                total += _total(self._data.of_stars(stars))
        except NucleosError as error:
            return Outcome(-math.inf, str(error))
        if not whole:
            return Outcome(total)
        pressures = np.exp(np.interp(np.log(BAND_DENSITIES), np.log(n), np.log(pressure)))
        pressures[BAND_DENSITIES > stars.centre.n] = np.nan
        return Outcome(total, "", stars.headline(), least_dense(stars.radii(BAND_MASSES)), pressures)


def outcomes(likelihood: LogLikelihood, whole: bool, full_model: bool, points: Array) -> list[Outcome]:
    """The task of a worker."""
    return [likelihood._outcome(values, whole, full_model) for values in points.tolist()]


def _total(scores: Mapping[str, float]) -> float:
    for name, value in scores.items():
        if value == -math.inf:
            raise InputError(f"{name} excludes {_NAME}")
    return sum(scores.values())


def quick_stars(force: Force, causal: bool) -> tuple[Observables, Array, Array]:
    """Also n and P of their matter."""
    rows = cold_rows(cold_model(force, causal), force.name)
    return QuickStructure(rows).observables(force.name), rows.n, rows.pressure


def full_stars(force: Force, causal: bool) -> tuple[Observables, Array, Array]:
    """The same from the EOS that a table is made of."""
    stars = neutron_stars(EOS(force, causal=causal), count=2)
    matter = stars._structure.curve.barotrope
    if math.isnan(stars.m_max):
        raise InputError(f"the mass of the stars of {force.name} has no maximum up to n = {matter.n[-1]:.3g} fm^-3")
    return Observables.of(stars), matter.n[matter.pressure > 0], matter.pressure[matter.pressure > 0]
