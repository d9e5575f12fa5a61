"""nucleos infer"""

import math
import sys
import time
from pathlib import Path
from typing import Annotated, Any

import typer

from nucleos.cli.common import JsonOption, print_json, print_rows
from nucleos.cli.options.data import print_data
from nucleos.cli.options.workers import Scheduler, Threads, cluster

_SHOWN_EVERY = 15.0  # s, in a log


def infer(
    study: Annotated[
        Path, typer.Argument(metavar="STUDY", help="A TOML file with the model, the data and the priors.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FOLDER", help="For posterior.csv and the rest.")],
    seed: Annotated[int | None, typer.Option(metavar="N", help="[default: the study's, or 0]")] = None,
    effective_size: Annotated[int | None, typer.Option(metavar="N", help="[default: the study's, or 2000]")] = None,
    reweight: Annotated[
        bool | None,
        typer.Option(
            "--reweight/--no-reweight", help="Weight every draw by the full model.  [default: if a check fails]"
        ),
    ] = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
    force: Annotated[bool, typer.Option("--force", help="Start anew.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Sample the posterior of a force's parameters, given observations. The same command resumes."""
    from nucleos.formats.posterior import PICTURES
    from nucleos.jobs.inference import infer as sample

    with cluster(scheduler) as executor:
        posterior = sample(
            study,
            output,
            seed=seed,
            effective_size=effective_size,
            reweight=reweight,
            threads=threads,
            executor=executor,
            overwrite=force,
            progress=_Status().show,
        )

    from matplotlib.figure import Figure

    from nucleos.plots.posterior import posterior_bands, posterior_corner
    from nucleos.plots.style import save

    for name, draw in zip(PICTURES, (posterior_corner, posterior_bands), strict=True):
        save(draw(posterior, figure=Figure()), output.expanduser() / name, overwrite=True)
    print(f"wrote {output}", file=sys.stderr)
    (print_json if as_json else _print)(posterior.summary())


class _Status:
    """One line, which a terminal rewrites. The sampler does not know how many forces it will need."""

    _stage, _shown = "", -math.inf

    def show(self, status: dict[str, Any]) -> None:
        line, is_live = (
            f"{status['stage']}: {status['done']:.0%}, after {status['forces']:,} forces",
            sys.stderr.isatty(),
        )
        if is_live:
            print(f"{line:<60}", end="\r", file=sys.stderr, flush=True)
        elif status["stage"] != self._stage or time.monotonic() > self._shown + _SHOWN_EVERY:
            print(line, file=sys.stderr)
            self._stage, self._shown = status["stage"], time.monotonic()


def _print(summary: dict[str, Any]) -> None:
    table, check = summary["percentiles"], summary["full_model"]
    rows = [(name, *("-" if x is None else f"{x:.5g}" for x in values.values())) for name, values in table.items()]
    print_rows([("", *(f"{percent}%" for percent in table["m_max"])), *rows])
    print()
    lines = [
        ("ln evidence", f"{summary['log_evidence']:.2f} +- {summary['log_evidence_error']:.2f}"),
        ("effective size", f"{summary['effective_size']:,.0f}, from {summary['forces']:,} forces"),
        (
            "reweighted" if summary["is_reweighted"] else "checked",
            f"{check['draws']:,} draws with the full model, which moves M_max by up to {check['m_max']:.4f}, R_1.4 by "
            f"{check['r_14']:.3f} km, Lambda_1.4 by {check['lambda_14']:.1%} and ln L by {check['log_likelihood']:.3f}",
        ),
    ]
    print_rows(lines + [(f"{count:,} refused", reason) for reason, count in summary["refusals"].items()])
    print()
    print_data(summary["data"])
    print(*summary["notes"], sep="\n")
