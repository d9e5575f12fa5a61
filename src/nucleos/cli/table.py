"""nucleos table"""

import re
import time
from pathlib import Path
from typing import Annotated, Any

import typer

from nucleos.cli.common import (
    ForceOption,
    JsonOption,
    ModelArgument,
    SnaOnlyOption,
    SurfaceOption,
    print_json,
    progress,
)

Axis = tuple[float, float, int] | None


def _axis_option(flag: str, meaning: str) -> Any:
    return typer.Option(flag, metavar="MIN MAX COUNT", help=f"{meaning}, in place of the grid's.")


def table(
    model: ModelArgument,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="The file to write.  [default: MODEL.h5]"),
    ] = None,
    grid: Annotated[
        str, typer.Option(metavar="NAME|FILE", help="coarse, standard, fine, or a grid file of SROEOS.")
    ] = "standard",
    log_n: Annotated[Axis, _axis_option("--log-n", "The axis of log10 n in fm^-3")] = None,
    log_t: Annotated[Axis, _axis_option("--log-t", "The axis of log10 T in MeV")] = None,
    ye: Annotated[Axis, _axis_option("--ye", "The axis of Ye")] = None,
    sna_only: SnaOnlyOption = False,
    surface: SurfaceOption = None,
    threads: Annotated[int | None, typer.Option(metavar="N", help="[default: all cores]")] = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Build a table and write it as stellarcollapse HDF5."""
    started = time.perf_counter()
    import numpy as np

    from nucleos.eos import EOS
    from nucleos.files import check_writable
    from nucleos.forces.catalogue import get_force
    from nucleos.formats import stellarcollapse
    from nucleos.matter.component import Phase
    from nucleos.tables import build
    from nucleos.tables.grid import Grid

    nuclear_force = get_force(model)
    from_file = not grid.isalpha() or Path(grid).is_file()
    named = Grid.from_file(grid) if from_file else Grid.named(grid)
    nodes = Grid(log_n or named.log_n, log_t or named.log_t, ye or named.ye)
    workers = build.thread_count(threads)
    path = output or Path(re.sub(r"[^\w+-]", "_", nuclear_force.name) + ".h5")
    check_writable(path, force, stellarcollapse.file_size(nodes))

    eos = EOS(nuclear_force, surface=surface)
    if log_n is None and not from_file:
        nodes = build.stable_part(nodes, eos)
    phases = np.zeros(len(Phase), int)
    with (
        stellarcollapse.writing(path, nodes, build.table_recipe(eos, nodes), force) as writer,
        progress(nuclear_force.name, nodes.size) as advance,
    ):

        def work(block: build.Block) -> Any:
            fields = build.compute(eos, block)
            writer.write(block, fields)
            return np.bincount(fields["phase_code"], minlength=len(Phase))

        for counts in build.run(work, build.blocks(nodes), workers):
            phases += counts
            advance(int(counts.sum()))

    summary = {
        "file": str(path),
        "model": nuclear_force.name,
        "nodes": nodes.size,
        "phases": {phase.name.lower(): int(phases[phase]) for phase in Phase if phases[phase]},
        "seconds": round(time.perf_counter() - started, 2),
    }
    if as_json:
        print_json(summary)
    else:
        print(
            f"Wrote {path}: {nodes.size:,} nodes of {nuclear_force.name}, all converged, in {summary['seconds']:.1f} s"
        )
