"""The tables of a list or sweep of forces, and their index."""

import json
import logging
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from nucleos.eos import EOS
from nucleos.errors import ConvergenceError, InputError, NucleosError
from nucleos.fileio.paths import PathLike, expanded
from nucleos.fileio.whole import writing_errors
from nucleos.forces.catalogue import Model
from nucleos.forces.force import Force
from nucleos.forces.parameters import matter_parameters
from nucleos.forces.soundness import neutron_spinodal
from nucleos.forces.sweep import Member, members
from nucleos.formats import family_index, hdf5
from nucleos.formats.family_index import IndexRow
from nucleos.formats.loading import check
from nucleos.formats.saving import default_format, format_named
from nucleos.jobs.build import Job, build_in_format
from nucleos.jobs.draws import drawn_members
from nucleos.jobs.stars import neutron_stars
from nucleos.jobs.targets import AskedGrid, AxisLike, file_name, several
from nucleos.matter.nse.nuclides import Nuclides
from nucleos.matter.nse.shared import Commons
from nucleos.matter.recipe import Recipe, agree
from nucleos.resources import thread_count, threads_that_fit
from nucleos.tables.build import table_recipe
from nucleos.tables.grid import Grid
from nucleos.tables.report import Report
from nucleos.version import __version__

Progress: TypeAlias = Callable[[str, int, int], None]

# Nodes. Up to here a member's surface, causal end and stars, which use one thread, are a large part of its work.
_SMALL_TABLE = 200_000
_MOST_AT_ONCE = 4  # members; more would only wait for the interpreter lock, so further threads go to their tables
_BYTES_A_MEMBER = 300 * 10**6  # its own thread and those of its table and audit
_NEARLY_NEUTRONS = 0.06  # Ye; with more protons, nuclei take the place of a liquid of neutrons
_STAR_COLUMNS = ("m_max", "r_14", "lambda_14")
_UNFITTED = "sigma_s", "t_c0"  # of the surface; they tell its profile, and no version's fit moves them

log = logging.getLogger("nucleos")


def family(
    models: Model | Iterable[Model] | None = None,
    output: PathLike | None = None,
    *,
    sweep: Mapping[str, ArrayLike] | None = None,
    posterior: PathLike | None = None,
    draws: int | None = None,
    span: str | None = None,
    grid: Grid | PathLike = "standard",
    log_n: AxisLike | None = None,
    log_t: AxisLike | None = None,
    ye: AxisLike | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    overwrite: bool = False,
    progress: Callable[[str, int, int], None] | None = None,
    **eos_keywords: Any,
) -> list[IndexRow]:
    """Build the tables of a list, a sweep or a posterior of forces into a folder, with an index of them.

    A second call keeps the finished tables, and resumes an unfinished one. A member that gives no table is
    listed with the reason, and the others go on.

    Parameters
    ----------
    models : str, path, Force, or several of them
        Presets' names, files of forces, or forces. A posterior needs none, unless its form is a class of your own.
    output : path
        The folder for the tables and `index.csv`. It is made if need be.
    sweep : dict, optional
        The values of each parameter to vary, such as `{"l_sym": [45, 60, 75]}`, in MeV and fm. Every model is built
        with every combination. The keys are either those of `fit_skyrme` or the force's own.
    posterior : path, optional
        A folder of `infer`. Its draws are the members, with the causal end of its study.
    draws : int, optional
        How many; by default 20.
    span : str, optional
        A column of the posterior, such as "r_14". The members are then at evenly spaced percentiles of it.
    grid : Grid, str or path
        A grid, a grid file of SROEOS, or "coarse", "standard" or "fine". A named grid ends where a force does.
    log_n, log_t, ye : (min, max, count), optional
        An axis in place of the grid's, as for `Grid`.
    threads : int, optional
        By default, one for each core. With a small grid, such as the coarse one, they build several members at once.
    executor : concurrent.futures.Executor, optional
        Computes the tables, in place of the threads.
    overwrite : bool
        Build anew the tables that exist.
    progress : callable, optional
        Is called with a member's name, the number of its nodes that are done, and the number in all.
        With a small grid that may be only once, when the member is done.
    **eos_keywords
        Those of `EOS`, such as `causal=True`.

    Returns
    -------
    list of dict
        The rows of the index. Each has `name`, `file` and the swept values, and then either `refused`, which is the
        reason, or the `matter_parameters`, the number of `faults`, and the cold stars without muons: `m_max` in solar
        masses, `r_14` in km and `lambda_14`. A value that the stars do not reach is None, and `notes` says why.
    """
    if output is None:
        raise InputError("a family needs a folder; give its output")
    asked, given = AskedGrid.of(grid, log_n, log_t, ye), [] if models is None else several(models)
    if posterior is not None:
        if sweep or len(given) > 1:
            raise InputError("a posterior gives the members of a family; leave out the models and the sweep")
        forces, causal = drawn_members(posterior, draws, span, *given or [None])
        if eos_keywords.setdefault("causal", causal) != causal:
            raise InputError(
                f"the study has causal = {str(causal).lower()}, and its tables must too; leave out that option"
            )
    elif draws is not None or span is not None:
        raise InputError("--draws and --span choose from a posterior; add --posterior, or leave them out")
    else:
        forces = members(given, sweep or {})
    thread_count(threads)
    if len({file_name(member.name).casefold() for member in forces}) < len(forces):
        raise InputError("two members of the family would have the same file name; give each force its own name")
    folder = expanded(output)
    if not overwrite:
        family_index.check_replaceable(folder / "index.csv")
    with writing_errors(output):
        is_new = not folder.exists()
        folder.mkdir(parents=True, exist_ok=True)

    builder = _Builder(folder, asked, eos_keywords, threads, executor, overwrite)
    if executor is None and asked.grid.size <= _SMALL_TABLE and len(forces) > 1:
        rows = _side_by_side(builder, forces, progress)
    else:
        rows = [_announced(builder.row(member, progress)) for member in forces]
    if all("refused" in row for row in rows):
        if is_new:
            with suppress(OSError):
                folder.rmdir()
        raise InputError(f"no member of the family gives a table: {rows[0]['refused']}")
    family_index.write_index(folder / "index.csv", rows)
    return rows


def _side_by_side(builder: "_Builder", forces: Sequence[Member], progress: Progress | None) -> list[IndexRow]:
    """Several members at once, with one NSE. `progress` hears of each in this thread and in turn, once it is done."""
    threads, commons = thread_count(builder.threads), Commons()
    at_once = min(threads, len(forces), _MOST_AT_ONCE, threads_that_fit(_BYTES_A_MEMBER))
    builder = replace(builder, threads=threads // at_once)

    def build(member: Member) -> tuple[IndexRow, list[tuple[str, int, int]]]:
        calls: list[tuple[str, int, int]] = []
        with commons.in_use():
            return builder.row(member, lambda *call: calls.append(call)), calls

    rows, pool = [], ThreadPoolExecutor(at_once)
    try:
        for row, calls in pool.map(build, forces):
            if progress is not None and calls:
                progress(*calls[-1])
            rows.append(_announced(row))
    finally:
        pool.shutdown(cancel_futures=True)
    return rows


@dataclass(frozen=True)
class _Builder:
    """What the members of a family share."""

    folder: Path
    asked: AskedGrid
    eos_keywords: Mapping[str, Any]
    threads: int | None
    executor: Executor | None
    overwrite: bool

    def row(self, member: Member, progress: Progress | None) -> IndexRow:
        row: IndexRow = {"format_version": family_index.FORMAT_VERSION, "name": member.name, "file": ""}
        row |= member.values
        try:
            eos = EOS(member.make(), **self.eos_keywords)
            grid = self.asked.for_eos(eos)
        except NucleosError as error:
            return row | {"refused": str(error)}
        path = self.folder / file_name(member.name)
        try:
            faults = self._faults(eos, grid, path, progress)
        except (ConvergenceError, _UnphysicalError) as error:  # any other, such as a full disk, would meet the next too
            return row | {"refused": str(error)}
        row |= {"file": path.name, **matter_parameters(eos.force)._asdict(), **member.values, "faults": faults}
        return row | _stars(eos)

    def _faults(self, eos: EOS, grid: Grid, path: Path, progress: Progress | None) -> int:
        """Of the table that an earlier run left, or else of a new one."""
        if path.exists() and not self.overwrite:
            with hdf5.reading(path) as reader:
                ours, made_by = json.loads(json.dumps(table_recipe(eos, grid))), reader.recipe.get("nucleos_version")
                is_ours = made_by == __version__
                theirs, ours = (one if is_ours else self._asked_for(one) for one in (reader.recipe, ours))
                if not agree(theirs, ours):
                    raise InputError(
                        f"{path} exists with another recipe; replace it with --force, or choose another folder"
                    )
                if not is_ours:
                    log.warning(
                        "%s is kept, but version %s made it, whose results may differ from its neighbours'; "
                        "--force builds it anew.",
                        path,
                        made_by,
                    )
                recorded = int(reader.record("check")["faults"])
            if is_ours and (found := check(path, threads=self.threads).faults) != recorded:
                raise InputError(
                    f"{path} is damaged: it was written with {recorded} faults, and has {found:,} now; remove it, "
                    "and repeat the command"
                )
            return recorded
        done = 0

        def advance(nodes: int) -> None:
            nonlocal done
            done += nodes
            if progress is not None:
                progress(eos.force.name, done, grid.size)

        job, form = Job(eos, grid, self.threads, self.executor, advance), default_format(eos.recipe()["leptons"])
        report = build_in_format(job, path, format_named(form), self.overwrite).report
        if reason := _unphysical(eos.force, report):
            path.unlink()
            raise _UnphysicalError(reason)
        return report.faults

    def _asked_for(self, recipe: Recipe) -> dict[str, Any]:
        """A recipe without what one version computes, or takes by default, otherwise than another."""
        asked: dict[str, Any] = dict(recipe)
        force = dict(recipe.get("force", {}))
        asked["force"] = force | {"surface": {key: force.get("surface", {}).get(key) for key in _UNFITTED}}
        asked["refined_drop"], asked["causal_end"] = asked.get("refined_drop", {}).get("profile"), None
        if self.eos_keywords.get("nuclides") is None and asked.get("nuclides") == Nuclides.default().recipe():
            asked["nuclides"] = Nuclides.extended().recipe()
        return asked


class _UnphysicalError(NucleosError):
    """The force is at fault, and not its table."""


def _unphysical(force: Force, report: Report) -> str | None:
    """Why the force gives these faults, if all lie in the mixed phase of a liquid of neutrons.

    Many such forces, LS220 among them, give a sound table, so the liquid alone is no reason to refuse one.
    """
    extents = [finding.extent for finding in report.findings if finding.is_fault and finding.count]
    if not extents or (spinodal := neutron_spinodal(force)) is None:
        return None
    if any(where["n"][1] > spinodal[1] or where["Ye"][1] > _NEARLY_NEUTRONS for where in extents):
        return None
    return (
        f"{force.name} is unphysical: its cold neutron matter is unstable from {spinodal[0]:.2g} to {spinodal[1]:.2g} "
        f"fm^-3 and condenses into a liquid, which gives {report.faults} faults; `nucleos table` still builds it"
    )


def _announced(row: IndexRow) -> IndexRow:
    if "refused" in row:
        log.warning("%s is left out: %s", row["name"], row["refused"])
    return row


def _stars(eos: EOS) -> IndexRow:
    try:
        stars = neutron_stars(eos, count=2)
    except NucleosError as error:
        return {**dict.fromkeys(_STAR_COLUMNS), "notes": f"No stars: {error}"}
    values = {name: None if math.isnan(value := getattr(stars, name)) else float(value) for name in _STAR_COLUMNS}
    too_light = ["No star reaches 1.4 solar masses."] if values["r_14"] is None else []
    return {**values, "notes": " ".join([*stars.notes, *too_light])}
