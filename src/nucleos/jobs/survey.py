"""The runs of many stars and forces, and their index."""

import logging
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from nucleos.collapse.presets import PRESETS
from nucleos.collapse.run import CollapseRun
from nucleos.collapse.settings import check_until
from nucleos.eos import EOS
from nucleos.errors import InputError, NucleosError
from nucleos.fileio.paths import PathLike, expanded
from nucleos.fileio.whole import writing_errors
from nucleos.forces.catalogue import Model, preset_named
from nucleos.forces.sweep import MOST_MEMBERS, Member, members
from nucleos.formats import family_index
from nucleos.formats.collapse_run import load_collapse
from nucleos.formats.family_index import IndexRow
from nucleos.formats.progenitors.reading import short_name
from nucleos.formats.recognition import is_path_of_table
from nucleos.jobs.collapse import check_options, named_star, simulate_collapse
from nucleos.jobs.cooling import cool as cool_star
from nucleos.jobs.driving import START_ANEW, FinishedError
from nucleos.jobs.run_tables import ran_on
from nucleos.jobs.signal import signal
from nucleos.jobs.targets import file_name, several
from nucleos.resources import thread_count, threads_that_fit

log = logging.getLogger("nucleos")

_BYTES_A_RUN = 450 * 10**6  # while it builds its table


def survey(
    sources: Model | Iterable[Model],
    progenitors: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    sweep: Mapping[str, ArrayLike] | None = None,
    cool: float | None = None,
    eos_keywords: Mapping[str, Any] | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    overwrite: bool = False,
    progress: Callable[[IndexRow], None] | None = None,
    **options: Any,
) -> list[IndexRow]:
    """Collapse every star on every EOS, into a folder with an index of the runs.

    A second call keeps what is done, and goes on with the rest. A run that fails is listed with the reason.

    Parameters
    ----------
    sources : str, path, Force, or several of them
        Models, or the paths of tables.
    progenitors : str, path, or several of them
        As for `simulate_collapse`.
    output : path
        The folder for the runs and `index.csv`. It is made if need be.
    sweep : dict, optional
        The values of each parameter to vary in the models, as for `family`.
    cool : float, optional
        Cool each star that explodes, up to so many seconds after bounce.
    eos_keywords : dict, optional
        Those of `EOS`, for the models.
    threads : int, optional
        The runs at once; by default one for each core.
    executor : concurrent.futures.Executor, optional
        Does the runs, in place of the threads. Its workers must see the same files.
    overwrite : bool
        Start every run anew.
    progress : callable, optional
        Is called with the row of each run as it ends.
    **options
        Those of `simulate_collapse`, such as ``until=1.0, turbulence=True``.

    Returns
    -------
    list of dict
        The rows of the index: `name`, `file`, the swept values, the run's summary, the counts that it would have given
        as SN 1987A, and the `problem` that stopped it, if any.
    """
    check_options(**options)
    cool, stars = None if cool is None else check_until(cool), several(progenitors)
    if cool is not None and not options.get("turbulence"):
        raise InputError("only a star that explodes is cooled; add --turbulence, or leave out --cool")
    forces = [one for source in several(sources) for one in _members(source, sweep or {}, eos_keywords or {})]
    if not 0 < (count := len(forces) * len(stars)) <= MOST_MEMBERS:
        raise InputError(f"the survey has {count:,} runs; give stars and models for 1 to {MOST_MEMBERS:,}")
    for star in stars:
        named_star(star, bool(options.get("burning")))
    folder = expanded(output).absolute()
    runs = [_Run.of(member, star, folder) for member in forces for star in stars]
    if len({run.path.name.casefold() for run in runs}) < len(runs):
        raise InputError("two runs would have the same file name; give each force, table and star its own name")
    at_once = min(thread_count(threads), len(runs), threads_that_fit(_BYTES_A_RUN))
    if not overwrite:
        family_index.check_replaceable(folder / "index.csv", of_runs=True)
    with writing_errors(output):
        folder.mkdir(parents=True, exist_ok=True)

    runner = _Runner(options, dict(eos_keywords or {}), cool, overwrite, None if executor else Event())
    rows = _all_rows(runner, runs, executor or ThreadPoolExecutor(at_once), progress)
    family_index.write_index(folder / "index.csv", rows)
    return rows


def _members(source: Any, sweep: Mapping[str, ArrayLike], eos_keywords: Mapping[str, Any]) -> list[Member]:
    if not is_path_of_table(source):
        return members([_anywhere(source)], sweep)
    if sweep or eos_keywords:
        raise InputError(f"{source} is a table, and is already made; a sweep and the options of an EOS need a model")
    path = expanded(source).absolute()
    return [Member(path.name if path.is_dir() else path.stem, path, {})]


def _anywhere(given: Any) -> Any:
    """A file by its whole path, since a worker may be in another folder. A preset's name comes before a file's."""
    is_preset = isinstance(given, str) and (preset_named(given) or given.lower() in PRESETS)
    is_path = isinstance(given, str | os.PathLike) and not is_preset and os.path.isfile(expanded(given))  # noqa: PTH113
    return expanded(given).absolute() if is_path else given


class _Run(NamedTuple):
    member: Member
    star: PathLike
    path: Path

    @classmethod
    def of(cls, member: Member, star: PathLike, folder: Path) -> "_Run":
        return cls(member, _anywhere(star), folder / file_name(f"{member.name}-{short_name(star)}"))


@dataclass(frozen=True)
class _Runner:
    """What the runs share."""

    options: Mapping[str, Any]
    eos_keywords: Mapping[str, Any]
    cool: float | None
    overwrite: bool
    stop: Event | None = field(repr=False)

    def _watch(self, _: object) -> None:
        if self.stop is not None and self.stop.is_set():
            raise KeyboardInterrupt  # only the main thread hears the real one; a run saves itself on it

    def _advance(self, run: _Run) -> CollapseRun:
        model = run.member.model
        source = Path(model) if is_path_of_table(model) else EOS(run.member.make(), **self.eos_keywords)
        try:
            simulate_collapse(
                source, run.star, output=run.path, overwrite=self.overwrite, progress=self._watch, **self.options
            )
        except FinishedError:
            done, star = load_collapse(run.path), named_star(run.star, bool(self.options.get("burning")))
            if not (ran_on(done, source) and (isinstance(star, str) or star.digest == done.settings.get("star"))):
                raise InputError(f"{run.path} exists, and holds a run of another table or star; {START_ANEW}") from None
        if self.cool is not None and load_collapse(run.path).t_explosion is not None:
            with suppress(FinishedError):
                cool_star(run.path, until=self.cool, progress=self._watch)
        return load_collapse(run.path)

    def __call__(self, run: _Run) -> IndexRow:
        row: IndexRow = {"format_version": family_index.FORMAT_VERSION, "name": run.member.name, "file": run.path.name}
        row |= {"progenitor": short_name(run.star), **run.member.values}
        try:
            done = self._advance(run)
        except NucleosError as error:
            with suppress(InputError):
                if (kept := load_collapse(run.path)).problem:
                    row |= kept.summary()
            return row | {"file": run.path.name * run.path.exists(), "problem": str(error)}
        row |= done.summary()
        with suppress(InputError):  # a fast run has no signal
            row |= {f"sn1987a_{name}": float(counts[-1]) for name, counts in signal(done).sn1987a_counts().items()}
        return row | {"problem": ""}


def _all_rows(
    runner: _Runner, runs: Sequence[_Run], executor: Executor, progress: Callable[[IndexRow], None] | None
) -> list[IndexRow]:
    futures = [executor.submit(runner, run) for run in runs]
    try:
        for future in as_completed(futures):
            if (row := future.result())["problem"]:
                log.warning("%s with %s has stopped: %s", row["progenitor"], row["name"], row["problem"])
            if progress is not None:
                progress(row)
    finally:
        for future in futures:
            future.cancel()
        if runner.stop is not None:
            runner.stop.set()
            executor.shutdown()
    return [future.result() for future in futures]
