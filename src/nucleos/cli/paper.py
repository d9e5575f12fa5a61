"""nucleos paper"""

from pathlib import Path
from typing import Annotated

import typer

from nucleos.cli.common import JsonOption, print_json, progress


def paper(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FOLDER", help="Where index.html and its pictures go.")
    ] = Path("paper"),
    force: Annotated[bool, typer.Option("--force", help="Replace the page and its pictures if they exist.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Regenerate the paper's tables and EOS figures, as a page that sets ours beside the printed."""
    from nucleos.plots.paper.page import STEPS, write_page

    with progress("paper", STEPS) as advance:
        results = write_page(output, force, advance)
    if as_json:
        print_json(results)
    else:
        print(results["page"])
