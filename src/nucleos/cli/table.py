"""nucleos table"""

import re
import time
from collections.abc import Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nucleos.cli import options
from nucleos.cli.common import ForceOption, JsonOption, ModelArgument, print_json, progress
from nucleos.errors import InputError, suggestion

if TYPE_CHECKING:
    from nucleos.eos import EOS

_FORMATS = ("stellarcollapse",)


def table(
    context: typer.Context,
    model: ModelArgument,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="The file to write.  [default: MODEL.h5]"),
    ] = None,
    grid: options.GridName = "standard",
    log_n: options.LogN = None,
    log_t: options.LogT = None,
    ye: options.Ye = None,
    sna_only: options.SnaOnly = False,
    nse_only: options.NseOnly = False,
    causal: options.Causal = False,
    surface: options.Surface = None,
    blend_density: options.BlendDensity = None,
    blend_width: options.BlendWidth = None,
    transition: options.Transition = None,
    nuclides: options.NuclideList = None,
    nuclear_data: options.NuclearData = None,
    file_format: Annotated[str, typer.Option("--format", metavar="NAME", help="The file's format.")] = _FORMATS[0],
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Build a table, write it and audit it. After a kill, the same command resumes."""
    from nucleos.eos import EOS
    from nucleos.files import check_writable
    from nucleos.forces.catalogue import get_force
    from nucleos.tables.build import thread_count

    if file_format.lower() not in _FORMATS:
        raise InputError(f"unknown format {file_format!r}; {suggestion(file_format, _FORMATS)}")
    options.asked_grid(context.params), thread_count(threads)
    nuclear_force = get_force(model)
    path = output or Path(file_name(nuclear_force.name))
    check_writable(path, force)
    keywords = options.eos_keywords(context.params)
    with options.cluster(scheduler) as executor:
        summary, text = build(EOS(nuclear_force, **keywords), path, context.params, executor)
    print_json(summary) if as_json else print(text)


def file_name(name: str) -> str:
    return (re.sub(r"[^\w.+=-]+", "_", name).strip("._-+=")[:100] or "table") + ".h5"


def build(eos: "EOS", path: Path, given: Mapping[str, Any], executor: Executor | None) -> tuple[dict[str, Any], str]:
    """Build one file. Returns the summary as data and as text."""
    from nucleos.formats.stellarcollapse_writer import build_file

    started, grid = time.perf_counter(), options.grid_for(eos, given)
    with progress(eos.force.name, grid.size) as advance:
        phases, constructions, report = build_file(eos, grid, path, given["force"], given["threads"], executor, advance)
    seconds = time.perf_counter() - started
    acausal = next(finding for finding in report.findings if finding.test == "causal").extent.get("n", [None])[0]
    onset = eos.recipe().get("causal_end", {}).get("onset")
    summary = {
        "file": str(path),
        "model": eos.force.name,
        "nodes": grid.size,
        "seconds": round(seconds, 2),
        "phases": phases,
        "constructions": constructions,
        "acausal_from": acausal,
        "causal_end_from": onset,
        "check": report.as_dict(),
    }

    def counts(nodes: Mapping[str, int]) -> str:
        return ", ".join(f"{name} {count:,}" for name, count in nodes.items()) or "none"

    lines = [
        f"Wrote {path}: {eos.force.name} at {' x '.join(str(axis.size) for axis in grid.axes)} nodes "
        f"(n, T, Ye), all converged, in {seconds:.1f} s",
        f"Phases: {counts(phases)}",
        f"Nodes beyond the published model: {counts(constructions)}",
        *([f"The model turns acausal from n = {acausal:.3g} fm^-3; --causal continues it."] if acausal else []),
        *([f"Above n = {onset:.3g} fm^-3 the EOS is continued causally."] if onset else []),
        str(report),
    ]
    return summary, "\n".join(lines)
