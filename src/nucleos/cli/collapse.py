"""nucleos collapse"""

import math
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from nucleos.cli.common import JsonOption, SourceArgument, print_json, print_rows
from nucleos.cli.options.eos import EOSOptions
from nucleos.cli.options.groups import with_groups

_BETWEEN_LINES = {True: 0.2, False: 10.0}  # seconds, on a terminal and in a log

Rates = Annotated[
    str,
    typer.Option(
        metavar="standard|modern",
        help="Modern adds mean fields, captures beyond N = 40, correlations of nucleons, and light clusters.",
    ),
]


def source_name(source: str) -> str:
    """What a MODEL|FILE argument lends to the name of an output."""
    from nucleos.forces.catalogue import get_force
    from nucleos.formats.recognition import is_table

    path = Path(source).absolute()
    return get_force(source).name if not is_table(source) else path.name if path.is_dir() else path.stem


@with_groups
def collapse(
    source: SourceArgument,
    progenitor: Annotated[
        str, typer.Option(metavar="NAME|FILE", help="light, heavy, or a star: .short, KEPLER, FLASH or MESA.")
    ] = "light",
    mapping: Annotated[
        str | None,
        typer.Option(
            "--map",
            metavar="pressure|temperature",
            help="What the star keeps besides its density and Ye.  [default: pressure, if it has one]",
        ),
    ] = None,
    until: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="When to stop, after bounce.  [default: 0.1; 0.005 with --fast]"),
    ] = None,
    fast: Annotated[
        bool, typer.Option("--fast", help="Take Ye from the density, with no transport. Good up to bounce.")
    ] = False,
    resolution: Annotated[str, typer.Option(metavar="NAME", help="coarse, quick, fine or paper.")] = "quick",
    zones: Annotated[int | None, typer.Option(metavar="N", help="In place of the resolution's zones.")] = None,
    groups: Annotated[int | None, typer.Option(metavar="N", help="In place of its groups of energy.")] = None,
    rates: Rates = "standard",
    baryon_mass: Annotated[
        str,
        typer.Option(
            metavar="amu|table",
            help="The mass of a baryon in the star's density: the atomic mass unit, or the table's own as in GR1D.",
        ),
    ] = "amu",
    *,
    eos_options: EOSOptions,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="The file of the run.  [default: MODEL-PROGENITOR.h5]"),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Start anew, and replace the file if it exists.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Collapse a star, with neutrino transport. The same command resumes a run, and a later --until extends it."""
    from nucleos.collapse.settings import Resolution, check_baryon_mass, check_mapping, check_until
    from nucleos.neutrinos.choices import check_rates

    grid = Resolution.named(resolution, zones, groups)
    check_until(until or 0.0), check_mapping(mapping or "pressure")
    rates, baryon_mass = check_rates(rates), check_baryon_mass(baryon_mass)

    from nucleos.collapse.run import CAPS, UNITS
    from nucleos.jobs.collapse import default_output, simulate_collapse

    path = output or default_output(source_name(source), progenitor, fast, rates)
    with _Status() as status:
        run = simulate_collapse(
            eos_options.source(source),
            progenitor,
            until=until,
            fast=fast,
            mapping=mapping,
            resolution=grid,
            rates=rates,
            baryon_mass=baryon_mass,
            output=path,
            overwrite=force,
            progress=status,
        )
    values = {"file": str(path), **run.summary()}
    if as_json:
        print_json(values)
        return
    texts = {key: f"{x:.5g} {UNITS.get(key, '')}" if isinstance(x, float) else x for key, x in values.items()}
    print_rows([(key, text) for key, text in texts.items() if text is not None and (values[key] or key not in CAPS)])


class _Status:
    """A line that says where the run is. No bar, since nobody knows beforehand when the core will bounce."""

    def __init__(self) -> None:
        self._on_terminal, self._shown = sys.stderr.isatty(), -math.inf

    def __enter__(self) -> "_Status":
        return self

    def __exit__(self, *_: object) -> None:
        if self._on_terminal and self._shown > -math.inf:
            print("\r\033[K", end="", file=sys.stderr, flush=True)

    def __call__(self, row: Mapping[str, float]) -> None:
        if time.monotonic() - self._shown < _BETWEEN_LINES[self._on_terminal]:
            return
        self._shown = time.monotonic()
        line = f"t = {row['time']:.4f} s, central n = {row['central_n']:.3g} fm^-3"
        if not math.isnan(row["after_bounce"]):
            line += f", bounce + {1e3 * row['after_bounce']:.1f} ms, shock at {row['shock_radius']:.0f} km"
        start, end = ("\r\033[K", "") if self._on_terminal else ("", "\n")
        print(start + line, end=end, file=sys.stderr, flush=True)
