"""A study, from its file to its folder."""

import logging
import math
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from nucleos.errors import InputError
from nucleos.fileio.locks import exclusive
from nucleos.fileio.paths import PathLike, expanded
from nucleos.fileio.whole import writing_errors
from nucleos.formats import posterior as files
from nucleos.formats.study import Study, StudyLike, read_study
from nucleos.inference.dataset import MASS_PRIORS
from nucleos.inference.likelihood import BAND_DENSITIES, BAND_MASSES, LogLikelihood, Outcome, outcomes
from nucleos.inference.mixture import evenly_drawn
from nucleos.inference.posterior import ALLOWED_ERRORS, DERIVED, Band, Posterior, errors, thermal_note
from nucleos.inference.sampling import Sampling, check_prior, import_sampler
from nucleos.jobs.processes import processes
from nucleos.numerics.arrays import Array
from nucleos.resources import thread_count, threads_that_fit

log = logging.getLogger("nucleos")

Progress: TypeAlias = Callable[[dict[str, Any]], None]

_CHECKED = 20  # draws, that every study solves again with the full model
_SAVED_EVERY = 10.0  # s
_BYTES_A_WORKER = 350 * 10**6
_MOST_WORKERS = 32  # a batch has too few forces for more
_TASKS, _FULL_AT_ONCE, _WHOLE_AT_ONCE = 32, 64, 1000  # a batch for Dask is cut into so many; and forces at a time


def log_likelihood(study: StudyLike) -> LogLikelihood:
    """The ln L of a study as a plain function, for a sampler of your own. It needs no extra.

    Parameters
    ----------
    study : str, path or dict
        As for `infer`.

    Returns
    -------
    LogLikelihood
    """
    return read_study(study).likelihood


def infer(
    study: StudyLike,
    output: PathLike | None = None,
    *,
    seed: int | None = None,
    effective_size: int | None = None,
    reweight: bool | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    overwrite: bool = False,
    progress: Callable[[dict[str, Any]], None] | None = None,
) -> Posterior:
    """Sample the posterior of a force's parameters. It needs the extra ``nucleos[inference]``.

    The same seed gives the same result, on any number of workers, and whether or not the run was interrupted.

    Parameters
    ----------
    study : str, path or dict
        A TOML file, or a dict of the same keys: `like`, `data` and `priors`, and maybe `causal`, `mass_prior`, `seed`,
        `effective_size` and `live_points`.
    output : path, optional
        The folder for the results. A second call resumes there, and may ask for a larger effective size.
    seed, effective_size : int, optional
        In place of the study's.
    reweight : bool, optional
        Whether to solve every draw again with the full model, and weight it by that. By default only if the quick
        stars of 20 draws fail a check against it.
    threads : int, optional
        The workers, by default one for each core. They are processes, since most of their work is Python's.
    executor : concurrent.futures.Executor, optional
        Does the work in their place.
    overwrite : bool
        Start anew.
    progress : callable, optional
        Is called now and then with the `stage`, the share of it that is `done`, and the `forces` tried so far.

    Returns
    -------
    Posterior
    """
    read = read_study(study, seed=seed, effective_size=effective_size)
    workers = min(thread_count(threads), threads_that_fit(_BYTES_A_WORKER), _MOST_WORKERS)
    import_sampler()
    folder = None if output is None else expanded(output)
    if folder and folder.exists() and not folder.is_dir():
        raise InputError(f"{output} is a file; name a folder for the results")
    if folder and not overwrite:
        files.read_checkpoint(folder, read)
    check_prior(read.likelihood, read.settings.seed)
    with _claimed(folder, overwrite), processes(workers, executor) as pool:
        run = _Run(read, folder, pool, _TASKS if executor else workers, progress or (lambda _: None))
        posterior = run.posterior(run.sampled(), reweight)
        if folder:
            files.write_posterior(folder, read, posterior)
    return posterior


@contextmanager
def _claimed(folder: Path | None, overwrite: bool) -> Iterator[None]:
    if folder is None:
        yield
        return
    with writing_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
    with exclusive(folder / ".lock", f"another study is running in {folder}; wait for it, or choose another folder"):
        with writing_errors(folder):
            for name in (*files.RESULTS, files.FULL_MODEL, files.CHECKPOINT) if overwrite else ():
                (folder / name).unlink(missing_ok=True)
        yield


@dataclass(frozen=True)
class _Run:
    study: Study
    folder: Path | None
    pool: Executor | None
    tasks: int
    progress: Progress

    def _evaluate(self, points: Array, whole: bool = False, full_model: bool = False) -> list[Outcome]:
        task = partial(outcomes, self.study.likelihood, whole, full_model)
        if self.pool is None:
            return task(points)
        parts = np.array_split(points, len(points) if full_model else min(self.tasks, len(points)))
        return [outcome for part in self.pool.map(task, parts) for outcome in part]

    def sampled(self) -> Sampling:
        folder, study = self.folder, self.study
        refusals = files.read_checkpoint(folder, study) if folder else None
        resumed = folder / files.CHECKPOINT if folder and refusals is not None else None
        sampling, saved = Sampling(study.likelihood, study.settings, self._evaluate, resumed), -math.inf
        if resumed:
            sampling.refusals.update(refusals)
            log.warning("Resuming %s after %s forces.", folder, f"{sampling.calls:,}")
        for status in sampling.batches():
            if folder and time.monotonic() > saved + _SAVED_EVERY:
                files.write_checkpoint(folder, study, sampling)
                saved = time.monotonic()
            self.progress(status)
        if folder:
            files.write_checkpoint(folder, study, sampling)
        return sampling

    def _quick(self, points: Array, forces: int) -> list[Outcome]:
        found: list[Outcome] = []
        for start in range(0, len(points), _WHOLE_AT_ONCE):
            found += self._evaluate(points[start : start + _WHOLE_AT_ONCE], whole=True)
            self.progress({"stage": "the stars of the draws", "done": len(found) / len(points), "forces": forces})
        return found

    def _full(self, points: Array, forces: int) -> list[Outcome]:
        known, keys = files.read_full_model(self.folder) if self.folder else {}, [*map(tuple, points.tolist())]
        pending = [key for key in keys if key not in known]
        for start in range(0, len(pending), _FULL_AT_ONCE):
            part = pending[start : start + _FULL_AT_ONCE]
            known |= zip(part, self._evaluate(np.array(part), whole=True, full_model=True), strict=True)
            if self.folder:
                files.write_full_model(self.folder, known)
            self.progress({"stage": "the full model", "done": (start + len(part)) / len(pending), "forces": forces})
        return [known[key] for key in keys]

    def posterior(self, sampling: Sampling, reweight: bool | None) -> Posterior:
        likelihood, random = self.study.likelihood, np.random.default_rng(self.study.settings.seed)
        (points, weights), forces = sampling.distinct_draws(), sampling.calls
        log_evidence, size, refusals = sampling.log_evidence, sampling.effective_size, sampling.refusals
        found, notes = self._quick(points, forces), []
        checked = np.unique(evenly_drawn(weights, _CHECKED, 0.5))
        check = errors([found[i] for i in checked], self._full(points[checked], forces))
        if check["refused"] or any(check[name] > limit for name, limit in ALLOWED_ERRORS.items()):
            reweight = reweight is not False
            then = "All draws are weighted by that." if reweight else "--reweight would correct that."
            notes.append(f"The quick stars of this study miss those of the full model. {then}")
            log.warning(notes[-1])
        if reweight:
            check = errors(found, full := self._full(points, forces))
            ratios = np.exp([new.log_likelihood - old.log_likelihood for new, old in zip(full, found, strict=True)])
            if not ratios.any():
                raise InputError(f"the full model refuses every draw: {full[0].refusal}")
            mean = np.average(ratios, weights=weights)
            log_evidence, size = log_evidence + math.log(mean), size * mean**2 / np.average(ratios**2, weights=weights)
            found, weights = full, weights * ratios
            refusals = refusals + Counter(f"in the full model, {one.reason}" for one in full if one.refusal)
        rows = random.permutation(evenly_drawn(weights, 2 * math.ceil(sampling.effective_size), 0.5))
        drawn = [found[i] for i in rows]
        return Posterior(
            parameters=likelihood.parameters,
            draws=_columns(likelihood, points[rows], drawn),
            log_evidence=log_evidence,
            log_evidence_error=float(size**-0.5),
            effective_size=float(size),
            forces=forces,
            refusals=dict(sorted(refusals.items(), key=lambda item: (-item[1], item[0]))),
            full_model=check,
            is_reweighted=bool(reweight),
            mass_radius=Band.of(BAND_MASSES, np.array([one.radii for one in drawn])),
            pressure=Band.of(BAND_DENSITIES, np.array([one.pressures for one in drawn])),
            notes=(*notes, *_choices(likelihood)),
            _data=likelihood._data.data,
        )


def _columns(likelihood: LogLikelihood, points: Array, drawn: Sequence[Outcome]) -> dict[str, Array]:
    columns = dict(zip(likelihood.parameters, points.T, strict=True))
    columns |= {name: np.array([one.columns[name] for one in drawn]) for name in DERIVED}
    return columns | {"log_likelihood": np.array([one.log_likelihood for one in drawn])}


def _choices(likelihood: LogLikelihood) -> list[str]:
    end = "the causal end that their tables get" if likelihood._causal else "no causal end"
    stars = f"Stars are cold and static, with no muons, and with {end}."
    return [stars, MASS_PRIORS[likelihood._data.mass_prior], thermal_note(likelihood.parameters)]
