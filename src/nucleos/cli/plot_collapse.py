"""nucleos plot collapse"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from nucleos.cli.common import ForceOption
from nucleos.cli.plot import Output


def plot_collapse(
    runs: Annotated[list[Path], typer.Argument(metavar="RUN...", help="Files that `nucleos collapse` wrote.")],
    output: Output = Path("collapse.png"),
    quantities: Annotated[
        list[str] | None,
        typer.Option("--quantity", metavar="NAME", help="Draw this column of the history alone; may be repeated."),
    ] = None,
    force: ForceOption = False,
) -> None:
    """Overlay collapses: the core, the shock and the neutrinos against time."""
    from nucleos.plots.runs import overview
    from nucleos.plots.style import check_destination, save

    check_destination(output, force)
    save(overview(runs, quantities or ()), output, force)
    print(f"wrote {output}", file=sys.stderr)
