"""The result of a study."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from nucleos.inference.likelihood import Outcome
from nucleos.inference.observations import Datum
from nucleos.numerics.arrays import Array

PERCENTS = (5, 16, 50, 84, 95)
DERIVED = ("m_max", "r_14", "lambda_14")
ALLOWED_ERRORS = {"m_max": 0.002, "r_14": 0.03, "lambda_14": 0.01}
"""Of the quick stars against the full model's: in solar masses, in km, and relative."""

_LEAST_SHARE = 0.05  # of the draws; where fewer reach, a band ends


class Band(NamedTuple):
    """A curve over the draws that reach each point."""

    x: Array
    share: Array
    """Of the draws, that reach it."""
    percentiles: Array
    """A row each for 5, 16, 50, 84 and 95 per cent."""

    @classmethod
    def of(cls, x: Array, curves: Array) -> Self:
        kept = (share := np.isfinite(curves).mean(axis=0)) >= _LEAST_SHARE
        return cls(x[kept], share[kept], np.nanpercentile(curves[:, kept], PERCENTS, axis=0).reshape(len(PERCENTS), -1))


def errors(quick: Sequence[Outcome], full: Sequence[Outcome]) -> dict[str, float]:
    """The largest of `ALLOWED_ERRORS` and of ln L, and the number of forces that only the full model refuses."""
    pairs = [(one, other) for one, other in zip(quick, full, strict=True) if not other.refusal]
    found = {"draws": len(full), "refused": len(full) - len(pairs)}
    for name in DERIVED:
        ours, theirs = np.reshape([[one.columns[name] for one in pair] for pair in pairs], (-1, 2)).T
        found[name] = np.nan_to_num(abs(ours - theirs) / (theirs if name == "lambda_14" else 1)).max(initial=0.0).item()
    return found | {"log_likelihood": max((abs(a.log_likelihood - b.log_likelihood) for a, b in pairs), default=0.0)}


def thermal_note(drawn: Sequence[str]) -> str:
    spread = "the prior's" if "m_eff" in drawn else "too small, unless m_eff is drawn"
    return (
        f"Cold stars hardly fix the effective mass, which sets the thermal pressure. So the spread of that is {spread}."
    )


@dataclass(frozen=True, eq=False)
class Posterior:
    """What `infer` finds.

    Attributes
    ----------
    parameters
        The names of those that were drawn.
    draws
        Columns of equal weight, in random order: the parameters, `m_max` in solar masses, `r_14` in km, `lambda_14`
        and `log_likelihood`. There are about twice as many rows as the effective size, and some repeat.
    log_evidence, log_evidence_error
        ln Z and its statistical error. A refused force counts with L = 0.
    effective_size
        The number of independent draws that would be as good.
    forces
        The number that the sampler tried.
    refusals
        How many of them were refused, by the reason.
    full_model
        The largest errors of the quick stars, among the `draws` that were solved again with the full model.
    is_reweighted
        Whether those were all, so that the weights and the columns are the full model's.
    mass_radius, pressure
        The bands of R in km against the mass, and of P in MeV/fm^3 against n. Each has `x`; the `share` of the draws
        whose stars reach it; and the `percentiles` of those at 5, 16, 50, 84 and 95 per cent.
    notes
        The choices behind it, and its limits.
    """

    parameters: tuple[str, ...]
    draws: Mapping[str, Array] = field(repr=False)
    log_evidence: float
    log_evidence_error: float
    effective_size: float
    forces: int
    refusals: Mapping[str, int] = field(repr=False)
    full_model: Mapping[str, float] = field(repr=False)
    is_reweighted: bool
    mass_radius: Band = field(repr=False)
    pressure: Band = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    _data: tuple[Datum, ...] = field(repr=False)

    def summary(self) -> dict[str, Any]:
        """Its numbers as JSON holds them, with the `percentiles` of each column."""
        percentiles = {}
        for name in (*self.parameters, *DERIVED):
            known = self.draws[name][np.isfinite(self.draws[name])]
            values = np.percentile(known, PERCENTS).tolist() if known.size else [math.nan] * len(PERCENTS)
            percentiles[name] = {str(key): x if known.size else None for key, x in zip(PERCENTS, values, strict=True)}
        names = (
            "log_evidence",
            "log_evidence_error",
            "effective_size",
            "forces",
            "refusals",
            "full_model",
            "is_reweighted",
        )
        return {
            "parameters": list(self.parameters),
            "percentiles": percentiles,
            **{name: getattr(self, name) for name in names},
            "data": {datum.name: datum.description() for datum in self._data},
            "notes": list(self.notes),
        }
