"""nucleos score"""

import math
from collections.abc import Callable
from contextlib import ExitStack
from typing import Annotated, Any

import typer

from nucleos.cli.common import JsonOption, print_json, print_rows, progress
from nucleos.cli.options.columns import ColumnOptions
from nucleos.cli.options.data import DataOption, print_data
from nucleos.cli.options.eos import EOSOptions
from nucleos.cli.options.groups import with_groups
from nucleos.errors import InputError

_STARS = {"m_max": ".3f", "r_14": ".2f", "lambda_14": ".0f"}


@with_groups
def score(
    sources: Annotated[
        list[str] | None, typer.Argument(metavar="MODEL|FILE|FOLDER...", help="Models, tables, or a family's folder.")
    ] = None,
    data: DataOption = None,
    mass_prior: Annotated[
        str, typer.Option(metavar="to-maximum|fixed", help="With the first, a pulsar's L has the factor 1/(M_max - 1).")
    ] = "to-maximum",
    muons: Annotated[bool, typer.Option("--muons", help="Add muons to the cold matter.")] = False,
    listing: Annotated[bool, typer.Option("--list", help="Show the data that nucleos has.")] = False,
    *,
    column_options: ColumnOptions,
    eos_options: EOSOptions,
    as_json: JsonOption = False,
) -> None:
    """The log-likelihood of models or tables, for pulsars, GW170817, chiral EFT, flow and perturbative QCD."""
    from nucleos.jobs.score import score as score_sources

    if listing:
        _list(as_json)
        return
    if not sources:
        raise InputError("there is nothing to score; name a model, a table or a family")
    given = column_options.sources(*map(eos_options.source, sources))
    with ExitStack() as stack:
        bars: list[Callable[[int], None]] = []

        def advance(done: int, total: int) -> None:
            if not bars:
                bars.append(stack.enter_context(progress("scores", total)))
            bars[0](1)

        found = score_sources(
            given if len(given) > 1 else given[0], data, mass_prior=mass_prior, muons=muons, progress=advance
        )
    scores = found if isinstance(found, list) else [found]
    if as_json:
        print_json([one.summary() for one in scores] if scores is found else found.summary())
        return
    rows = [("ln L", *scores[0].scores, "total", *(f"chi^2 of {name}" for name in scores[0].chi_squared), *_STARS)]
    for one in scores:
        stars = (_text(getattr(one, name), form) for name, form in _STARS.items())
        rows.append((one.name, *map(_text, (*one.scores.values(), one.total, *one.chi_squared.values())), *stars))
    print_rows(rows if len(rows) > len(rows[0]) // 2 else list(zip(*rows, strict=True)))
    print()
    print_data(scores[0].summary()["data"])
    print(*(note for note in scores[0].notes if note.startswith("A pulsar")), "Only differences mean anything.")


def _text(value: float, form: str = ".2f") -> str:
    return "-" if math.isnan(value) else "excluded" if math.isinf(value) else format(value, form)


def _list(as_json: bool) -> None:
    from nucleos.inference.catalogue import DEFAULT, shipped

    data: dict[str, Any] = {
        name: datum.description() | {"default": name in DEFAULT} for name, datum in shipped().items()
    }
    if as_json:
        print_json(data)
    else:
        rows = [(name, one["kind"], "yes" * (name in DEFAULT), one["source"]) for name, one in data.items()]
        print_rows([("name", "kind", "default", "source"), *rows])
