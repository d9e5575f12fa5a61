"""Nested sampling, by nautilus (Lange 2023)."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from nucleos.errors import InputError
from nucleos.inference.likelihood import LogLikelihood, Outcome
from nucleos.inference.mixture import evenly_drawn
from nucleos.numerics.arrays import Array

Evaluate: TypeAlias = Callable[[Array], Sequence[Outcome]]

_BATCH = 200  # forces at a time, whatever the workers, so that the result does not depend on them
_NETWORKS = 2  # that shape a bound; nautilus's four cost more to train than they save in forces
_TRIED = 300  # draws of the prior, of which one must be sound
_MOST_REASONS = 3


class Settings(NamedTuple):
    seed: int = 0
    effective_size: int = 2000
    live_points: int = 500


def import_sampler() -> Any:
    try:
        import corner  # noqa: F401
        import joblib  # noqa: F401
        from nautilus import Sampler
    except ImportError:
        raise InputError(
            "inference needs the sampler nautilus; install it with: pip install 'nucleos[inference]'"
        ) from None
    return Sampler


def check_prior(likelihood: LogLikelihood, seed: int) -> None:
    points = likelihood.prior_transform(np.random.default_rng(seed).random((_TRIED, len(likelihood.parameters))))
    refused = []
    for values in points.tolist():
        if not (outcome := likelihood._outcome(values)).refusal:
            return
        refused.append(outcome)
    examples = {outcome.reason: outcome.refusal.partition(";")[0] for outcome in refused}
    counts = Counter(outcome.reason for outcome in refused).most_common(_MOST_REASONS)
    causes = "; ".join(f"{count} as in '{examples[reason]}'" for reason, count in counts)
    raise InputError(f"the prior holds no sound force: of {_TRIED} draws all are refused, {causes}; move its ranges")


class Sampling:
    """One run. nautilus needs two parameters, so a single one gets an idle second."""

    def __init__(self, likelihood: LogLikelihood, settings: Settings, evaluate: Evaluate, resumed: Path | None) -> None:
        self._likelihood, self._settings, self._evaluate = likelihood, settings, evaluate
        self.refusals: Counter[str] = Counter()
        self._sampler = import_sampler()(
            lambda unit: likelihood.prior_transform(unit[:, : len(likelihood.parameters)]),
            self._log_likelihoods,
            n_dim=max(len(likelihood.parameters), 2),
            n_live=settings.live_points,
            n_networks=_NETWORKS,
            n_batch=_BATCH,
            vectorized=True,
            seed=settings.seed,
            filepath=resumed,
        )
        self._sampler.filepath = None  # it would write in place, and a kill could leave half a file

    def _log_likelihoods(self, points: Array) -> Array:
        found = self._evaluate(points)
        self.refusals.update(outcome.reason for outcome in found if outcome.refusal)
        return np.array([outcome.log_likelihood for outcome in found])

    def batches(self) -> Iterator[dict[str, Any]]:
        """Go on to the end, and say after each batch how far that is.

        The points that built the bounds are left out of the result, since they would bias it.
        """
        sampler, wanted, is_done = self._sampler, self._settings.effective_size, False
        while not is_done:
            with np.errstate(invalid="ignore", divide="ignore"):
                is_done = sampler.run(n_eff=wanted, n_like_max=sampler.n_like + 1, discard_exploration=True)
                done = min(sampler.n_eff / wanted, 1.0) if sampler.explored else 1 - sampler.f_live
            yield {
                "stage": "sampling" if sampler.explored else "exploring",
                "done": float(np.nan_to_num(done)),
                "forces": self.calls,
            }

    def write(self, path: Path) -> None:
        self._sampler.write(path, overwrite=True)

    @property
    def calls(self) -> int:
        return int(self._sampler.n_like)

    @property
    def log_evidence(self) -> float:
        return float(self._sampler.log_z)

    @property
    def effective_size(self) -> float:
        return float(self._sampler.n_eff)

    def distinct_draws(self) -> tuple[Array, Array]:
        """Points, and how often each comes up among twice as many draws as the effective size."""
        points, log_weights, _ = self._sampler.posterior()
        drawn = evenly_drawn(np.exp(log_weights), 2 * math.ceil(self.effective_size), 0.5)
        chosen, repeats = np.unique(drawn, return_counts=True)
        return points[chosen], repeats.astype(float)
