"""nucleos family"""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from nucleos.cli.common import JsonOption, print_json, print_rows, progress
from nucleos.cli.options.eos import EOSOptions
from nucleos.cli.options.grid import GridOptions
from nucleos.cli.options.groups import with_groups
from nucleos.cli.options.workers import Scheduler, Threads, cluster

Sweep = Annotated[
    list[str] | None,
    typer.Option(
        metavar="KEY=VALUES",
        help="Vary a parameter of the force or of nuclear matter: l_sym=45,60,75 or l_sym=45:75:3. Repeatable.",
    ),
]


@with_groups
def family(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FOLDER", help="For the tables and index.csv.")],
    models: Annotated[
        list[str] | None, typer.Argument(metavar="MODEL...", help="Presets' names, or files of forces.")
    ] = None,
    sweep: Sweep = None,
    posterior: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="In place of models, draws from a study of `infer`.")
    ] = None,
    draws: Annotated[int | None, typer.Option(metavar="N", help="So many of them.  [default: 20]")] = None,
    span: Annotated[
        str | None, typer.Option(metavar="NAME", help="Take them at even percentiles of this, such as r_14.")
    ] = None,
    *,
    grid_options: GridOptions,
    eos_options: EOSOptions,
    threads: Threads = None,
    scheduler: Scheduler = None,
    force: Annotated[bool, typer.Option("--force", help="Build anew the tables that exist.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Build the tables of a list, sweep or posterior of forces, and index them. The same command resumes."""
    from nucleos.forces.sweep import parse_sweep
    from nucleos.jobs.family import family as build_family

    values, keywords = parse_sweep(sweep or []), eos_options.keywords()
    if posterior and not keywords["causal"]:  # it is the study's
        del keywords["causal"]
    with cluster(scheduler) as executor, _Bars() as bars:
        rows = build_family(
            models,
            output,
            sweep=values,
            posterior=posterior,
            draws=draws,
            span=span,
            **asdict(grid_options),
            threads=threads,
            executor=executor,
            overwrite=force,
            progress=bars.show,
            **keywords,
        )
    if as_json:
        print_json(rows)
    else:
        print_rows([("name", "file", "M_max", "R_1.4", "Lambda_1.4", ""), *map(_line, rows)])


def _line(row: Mapping[str, str | float | None]) -> list[str]:
    forms = {"m_max": ".3f", "r_14": ".2f", "lambda_14": ".0f"}
    stars = ["-" if row.get(key) is None else format(row[key], form) for key, form in forms.items()]
    return [str(row["name"]), str(row["file"]), *stars, str(row.get("refused") or f"{row['faults']} faults")]


class _Bars(ExitStack):
    """A bar for each member in turn."""

    _name: str | None = None
    _advance: Callable[[int], None]

    def show(self, name: str, done: int, total: int) -> None:
        if name != self._name:
            self.close()
            self._name, self._done, self._advance = name, 0, self.enter_context(progress(name, total))
        self._advance(done - self._done)
        self._done = done
