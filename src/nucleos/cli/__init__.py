"""The `nucleos` command. A command imports what it needs when it runs, so that `--help` is quick."""

import gc
import io
import logging
import os
import re
import sys
from signal import SIGTERM, default_int_handler
from signal import signal as set_handler
from typing import Annotated

import typer

from nucleos.cli.binary import binary
from nucleos.cli.check import check
from nucleos.cli.collapse import collapse
from nucleos.cli.compare import compare
from nucleos.cli.convert import convert
from nucleos.cli.cool import cool
from nucleos.cli.family import family
from nucleos.cli.fit import fit
from nucleos.cli.forces import matter, models, surface
from nucleos.cli.infer import infer
from nucleos.cli.opacities import opacities, plot_opacities
from nucleos.cli.paper import paper
from nucleos.cli.plot import plot
from nucleos.cli.plot_collapse import plot_collapse, plot_signal, plot_spectra
from nucleos.cli.point import point
from nucleos.cli.score import score
from nucleos.cli.signal import signal
from nucleos.cli.star import star
from nucleos.cli.survey import survey
from nucleos.cli.table import table
from nucleos.errors import InputError, NucleosError
from nucleos.resources import check_room_to_start, process_limits
from nucleos.version import __version__

USER_MISTAKE, FAILURE, INTERRUPTED = 2, 1, 130

_NO_MEMORY = re.compile(
    "failed to map segment|cannot map zero|load shared object|start new thread|allocat|memory", re.I
)

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
for command in (
    table,
    family,
    check,
    convert,
    compare,
    point,
    models,
    matter,
    surface,
    fit,
    star,
    binary,
    score,
    infer,
    collapse,
    cool,
    signal,
    survey,
    opacities,
    paper,
):
    app.command()(command)
plot.command("collapse")(plot_collapse)
plot.command("spectra")(plot_spectra)
plot.command("signal")(plot_signal)
plot.command("opacities")(plot_opacities)
app.add_typer(plot, name="plot")


@app.callback(invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]})
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version and exit.")] = False,
) -> None:
    """Equation-of-state tables of hot, dense matter from any nuclear force. Units are MeV and fm."""
    if version:
        print(f"nucleos {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


def _shortage(error: Exception) -> str:
    """The message for an error that a lack of memory explains. Libraries and threads have their own words for it."""
    limits = " and ".join(map(str, process_limits()))
    if isinstance(error, MemoryError) or (limits and _NO_MEMORY.search(str(error))):
        return f"out of memory{f': {limits}' if limits else ''}; allow more, or ask for a coarser grid or fewer threads"
    return ""


def _run() -> tuple[int, str]:
    """The exit status, and what went wrong."""
    # Typer inspects every option of every command that it holds, so keep only the one that is asked for.
    asked = [
        entry for entry in app.registered_commands if entry.callback and [entry.callback.__name__] == sys.argv[1:2]
    ]
    if asked:
        app.registered_commands, app.registered_groups = asked, []
    try:
        check_room_to_start()
        status = app(prog_name="nucleos", standalone_mode=False) or 0
    except NucleosError as error:
        return USER_MISTAKE if isinstance(error, InputError) else FAILURE, str(error)
    except (KeyboardInterrupt, typer.Abort):
        status = INTERRUPTED
    except Exception as error:
        if shortage := _shortage(error):
            return USER_MISTAKE, shortage
        # Typer's usage errors have no public base class.
        if not hasattr(error, "format_message"):
            raise
        return USER_MISTAKE, f"{error.format_message().rstrip('.')}; see --help"
    return status, "interrupted" if status == INTERRUPTED else ""


def main() -> None:
    # nucleos has its own threads and no large matrices, and idle BLAS threads spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing Numba makes so many lasting objects that the usual collections take a fifth of the start,
    # and the last one, at the exit, a tenth.
    gc.set_threshold(100_000)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a user's name for a force need not fit the locale
        sys.stdout.reconfigure(errors="backslashreplace")
    logging.basicConfig(format="%(message)s")
    # A batch system's request to stop cleans up as Ctrl-C does.
    set_handler(SIGTERM, default_int_handler)
    status, problem = _run()
    if problem:
        print(f"nucleos: {' '.join(problem.split())}", file=sys.stderr)
    gc.freeze()
    sys.exit(status)
