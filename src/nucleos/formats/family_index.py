"""A family's index.csv: a row for each member."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

from nucleos.errors import InputError
from nucleos.fileio.text import encoding_of, read_text
from nucleos.fileio.whole import whole_or_nothing

IndexRow: TypeAlias = dict[str, str | int | float | None]

FORMAT_VERSION = 2  # version 1 has no columns for the stars

_FIRST_COLUMNS = ["format_version", "name", "file"]
_BYTES_TO_READ = 2**16  # enough for the header and the start of the first row
_LARGEST = 10**8  # bytes
_SEPARATORS = str.maketrans(";\t", ",,", '"')  # a spreadsheet may have saved the index again


def listed_files(path: Path) -> list[str]:
    """Those of the members that have a table."""
    check_replaceable(path)
    lines = [line for line in read_text(path, _LARGEST).split("\n") if line.strip(",; \t") and not line.startswith("#")]
    separator = max(",;\t", key=lines[0].count)
    return [file for row in csv.reader(lines[1:], delimiter=separator) if len(row) > 2 and (file := row[2].strip())]


def check_replaceable(path: Path, of_runs: bool = False) -> None:
    """Refuse to write over a file that is not an index of tables, or of runs, or has columns of a later release."""
    if not path.exists():
        return
    try:
        with path.open("rb") as file:
            start = file.read(_BYTES_TO_READ)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; choose another folder") from None
    text = start.decode(encoding_of(start), errors="replace").translate(_SEPARATORS)
    header, first, *_ = [*(line.split(",") for line in text.splitlines() if line.strip(", ")), [""], [""]]
    if (header := [word.strip().lower() for word in header])[: len(_FIRST_COLUMNS)] != _FIRST_COLUMNS:
        raise InputError(
            f"{path} exists and is not a family's index; replace it with --force, or choose another folder"
        )
    if (version := first[0].strip()).isdecimal() and int(version[:9]) > FORMAT_VERSION:
        raise InputError(f"{path} has format_version {version}, which is unknown to this release; upgrade nucleos")
    if ("progenitor" in header) != of_runs:
        held, asked = ("a family's tables", "runs") if of_runs else ("a survey's runs", "tables")
        raise InputError(f"{path} is the index of {held}; choose another folder for the {asked}")


def write_index(path: Path, rows: Sequence[IndexRow]) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for row in rows for key in row)), lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: _cell(value) for key, value in row.items()} for row in rows)
    with whole_or_nothing(path, overwrite=True) as draft:
        draft.write_text(text.getvalue(), encoding="utf-8", errors="replace")


def _cell(value: str | float | None) -> str | float | None:
    """A spreadsheet would run a cell that starts like a formula, and a terminal would obey a control character."""
    if not isinstance(value, str):
        return value
    text = "".join(letter if letter.isprintable() else " " for letter in value)
    return f"'{text}" if text.lstrip()[:1] in tuple("=+-@") else text
