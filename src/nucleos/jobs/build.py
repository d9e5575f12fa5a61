"""Building a table into a file block by block, so that a killed build can go on where it stopped."""

import json
import logging
import os
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple, Protocol

import numpy as np

from nucleos.eos import EOS
from nucleos.errors import InputError, NucleosError
from nucleos.files import (
    PathLike,
    check_room,
    draft_path,
    exclusive,
    publish,
    writing_errors,
)
from nucleos.formats import hdf5, scratch
from nucleos.formats.saving import Format, format_named, write_planes
from nucleos.formats.stellarcollapse import layout
from nucleos.formats.stellarcollapse.writer import audit_draft, put
from nucleos.matter.component import Construction, Nodes, Phase
from nucleos.numerics.arrays import Array
from nucleos.tables.build import Block, blocks, compute, table_recipe, workers
from nucleos.tables.grid import Grid
from nucleos.tables.report import Report
from nucleos.tables.table import Fields

_JOURNAL_VERSION = 1
_SECONDS_BETWEEN_SAVES = 1.0  # the most work that a kill can lose, but for the blocks in hand

log = logging.getLogger("nucleos")


class Job(NamedTuple):
    eos: EOS
    grid: Grid
    threads: int | None
    executor: Executor | None
    advance: Callable[[int], None]
    """Is told of each number of finished nodes."""


class Summary(NamedTuple):
    """How many nodes are in each phase, how many under each construction, and what the audit found."""

    phases: dict[str, int]
    constructions: dict[str, int]
    report: Report


class _Layout(Protocol):
    """The module that lays out the kind of file that a build fills."""

    def file_size(self, nodes: int, recipe: Mapping[str, Any]) -> int: ...
    def lay_out(self, path: Path, axes: tuple[Array, Array, Array], recipe: Mapping[str, Any]) -> None: ...
    def datasets(self, fields: Fields, nodes: Nodes, recipe: Mapping[str, Any]) -> Fields: ...


class _Piece(NamedTuple):
    datasets: Fields
    counts: dict[str, int]


def _compute_piece(eos: EOS, datasets: Callable[[Fields, Nodes], Fields], block: Block) -> _Piece:
    fields = compute(eos, block)
    phases = np.bincount(fields["phase_code"], minlength=len(Phase))
    counts = {phase.name: int(phases[phase]) for phase in Phase}
    counts |= {str(bit.name): int(np.count_nonzero(fields["constructions"] & bit)) for bit in Construction}
    return _Piece(datasets(fields, block.nodes()), counts)


class _WorkersLostError(NucleosError):
    """The build can go on once the cluster is back."""


def _from_cluster(pieces: Iterator[tuple[Block, _Piece]]) -> Iterator[tuple[Block, _Piece]]:
    """Each executor has its own errors for a lost connection, so all but ours count as that."""
    try:
        yield from pieces
    except NucleosError:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {error!s:.120}".rstrip(": ")
        raise _WorkersLostError(
            f"the scheduler or its workers failed ({cause}); start them again, and repeat the command"
        ) from error


class _Journal:
    """Lines of JSON: the recipe, and then each block whose values are safely on the disk."""

    def __init__(self, file: IO[str], recipe: Mapping[str, Any]) -> None:
        self._file = file
        self._head = json.loads(json.dumps({"format_version": _JOURNAL_VERSION, "recipe": recipe}))
        self.done: dict[int, dict[str, int]] = {}

    def read(self) -> list[str] | None:
        """The entries of the recipe that differ from ours; None if there is nothing to resume."""
        self._file.seek(0)
        try:
            # A kill may cut the last line short, and then it has no end.
            head, *entries = map(json.loads, self._file.read().split("\n")[:-1])
            theirs, ours = head["recipe"] | {"format_version": head["format_version"]}, self._head["recipe"]
            self.done = {entry["row"]: entry["counts"] for entry in entries}
        except (ValueError, KeyError, TypeError):
            return None
        ours = ours | {"format_version": _JOURNAL_VERSION}
        return sorted(key for key in theirs.keys() | ours.keys() if theirs.get(key) != ours.get(key))

    def rewrite(self) -> None:
        self._file.truncate(0)
        self._file.write(json.dumps(self._head) + "\n")
        self.add(self.done)

    def add(self, finished: Mapping[int, dict[str, int]]) -> None:
        self._file.writelines(json.dumps({"row": row, "counts": counts}) + "\n" for row, counts in finished.items())
        self._file.flush()
        self.done = self.done | dict(finished)


@contextmanager
def _resumable(
    path: PathLike, grid: Grid, recipe: Mapping[str, Any], kind: _Layout, overwrite: bool
) -> Iterator[tuple[Path, _Journal]]:
    """A draft and its journal. They outlive an interrupt or a lost cluster, and go with any other end."""
    target = Path(path).expanduser().resolve()
    draft, journal_path = draft_path(target, "partial"), draft_path(target, "journal")
    with (
        writing_errors(path),
        exclusive(draft_path(target, "lock"), f"another build is writing {path}; wait, or choose another name"),
        journal_path.open("a+", encoding="utf-8", errors="replace") as file,
    ):
        journal = _Journal(file, recipe if kind is layout else {**recipe, "format": "scratch"})
        whole = draft.exists() and draft.stat().st_size >= kind.file_size(grid.size, recipe)
        differences = journal.read() if draft.exists() else None
        if differences and not overwrite:
            raise InputError(
                f"an unfinished build of {path} has another recipe ({', '.join(differences)}); "
                "repeat its command to resume it, or discard it with --force"
            )
        try:
            if differences == [] and whole:
                log.warning("Resuming the unfinished build of %s.", path)
            else:
                if differences:
                    log.warning("Discarding an unfinished build of %s with another recipe.", path)
                journal.done = {}
                file.truncate(0)
                draft.unlink(missing_ok=True)
                check_room(path, target, kind.file_size(grid.size, recipe))
                kind.lay_out(draft, grid.nodes(), recipe)
            journal.rewrite()
            yield draft, journal
            draft.unlink(missing_ok=True)
        except BaseException as error:
            if journal.done and (isinstance(error, _WorkersLostError) or not isinstance(error, OSError | NucleosError)):
                log.warning("The finished part is kept; the same command resumes the build.")
            else:
                draft.unlink(missing_ok=True)
            raise
        finally:
            if not draft.exists():
                journal_path.unlink()


def _fill(
    draft: Path, journal: _Journal, pieces: Iterable[tuple[Block, _Piece]], advance: Callable[[int], None]
) -> None:
    offsets, last_save = hdf5.offsets(draft), time.monotonic()
    finished: dict[int, dict[str, int]] = {}
    with draft.open("r+b") as file:
        for block, piece in pieces:
            put(file, offsets, block.span.start, piece.datasets)
            finished[block.rows.start] = piece.counts
            advance(block.span.stop - block.span.start)
            if time.monotonic() > last_save + _SECONDS_BETWEEN_SAVES:
                file.flush()
                os.fsync(file.fileno())
                journal.add(finished)
                finished, last_save = {}, time.monotonic()
        file.flush()
        os.fsync(file.fileno())
        journal.add(finished)


def build_in_format(job: Job, path: PathLike, form: Format, overwrite: bool) -> Summary:
    """Build a table into a file, and audit it.

    A stellarcollapse file is filled in place. The other formats are written from a scratch file beside them.
    """
    eos, grid, threads, executor, advance = job
    target, in_place = form.check_target(path, overwrite), form.name == "stellarcollapse"
    recipe = table_recipe(eos, grid)
    form.check_model(recipe)
    kind: _Layout = layout if in_place else scratch
    if in_place:
        form.warn_of_ending(path)
    with _resumable(path, grid, recipe, kind, overwrite) as (draft, journal):
        if not in_place:
            form.check_target(path, overwrite, grid.size)
        todo = [block for block in blocks(grid) if block.rows.start not in journal.done]
        advance(grid.size - sum(block.span.stop - block.span.start for block in todo))
        with (
            workers(threads, executor) as pool,
            closing(pool.run(partial(_compute_piece, eos, partial(kind.datasets, recipe=recipe)), todo)) as pieces,
        ):
            _fill(draft, journal, pieces if executor is None else _from_cluster(pieces), advance)
        if in_place:
            report = audit_draft(draft, threads)
            publish(draft, target, overwrite)
        else:
            with scratch.opened(draft) as planes:
                report = write_planes(planes, path, form, overwrite)
    counts = sum(map(Counter, journal.done.values()), Counter[str]())
    phases, constructions = (
        {str(x.name).lower(): counts[str(x.name)] for x in codes if counts[str(x.name)]}
        for codes in (Phase, Construction)
    )
    return Summary(phases, constructions, report)


def build_file(job: Job, path: PathLike, overwrite: bool) -> Summary:
    """Build a stellarcollapse file, and audit it."""
    return build_in_format(job, path, format_named("stellarcollapse"), overwrite)
