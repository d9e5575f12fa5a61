"""The option that chooses the observations, and their look in the output."""

from collections.abc import Mapping
from typing import Annotated, Any

import typer

DataOption = Annotated[
    list[str] | None,
    typer.Option(
        "--data",
        metavar="NAME|FILE",
        help="Ours by name, a file of yours, or the word default. Repeatable, or with commas.",
    ),
]


def print_data(data: Mapping[str, Mapping[str, Any]]) -> None:
    """The source of each, our choices, and what was read."""
    for name, datum in data.items():
        lines = [f"{name}: {datum['source']}", f"  {datum['choices']}"]
        if read := dict(datum["read"]):
            count = f"{read.pop('samples'):,} samples, {read.pop('effective'):,.0f} effective"
            lines.append(f"  read {count}; medians: {', '.join(f'{key} {x:.5g}' for key, x in read.items())}")
        for line in lines:
            print("".join(letter if letter.isprintable() else " " for letter in line))
