"""Columns of numbers in text, whose header may follow a title, and which may have columns of words beside them."""

import csv
import math
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nucleos.errors import InputError
from nucleos.fileio.text import without_spreadsheet_marks
from nucleos.formats.text_rows import Lines, numbers_of, parse_lines
from nucleos.numerics.arrays import Array

UNIT = re.compile(r"\s*[(\[].*?[)\]]")
_COMMENT = "#!%"
_DECIMAL = re.compile(r"(?<!\w)\d+\.\d")


class Columns(NamedTuple):
    names: list[str]
    """Empty if it has no header."""
    lines: Lines
    """A cell that holds no number is NaN."""

    def column(self, index: int) -> Array:
        if not (is_finite := np.isfinite(values := self.lines.values[:, index])).all():
            line = self.lines.line_numbers[is_finite.argmin()]
            raise InputError(f"line {line} has no finite number in column {index + 1}; mend or remove it")
        return values


def _cells(line: str, separator: str | None) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator))] if separator else line.split()


def _separator(line: str) -> str | None:
    return next((mark for mark in ";\t," if mark in line.strip()), None)


def _cell_by_cell(text: str, start: int, separator: str | None, width: int) -> Lines:
    rows = {}
    for number, line in enumerate(text.split("\n"), start):
        if (bare := line.strip(",; \t")) and bare[0] not in _COMMENT:
            cells = [numbers_of(cell) for cell in _cells(line, separator)[:width]]
            rows[number] = [cell[0] if len(cell) == 1 else math.nan for cell in cells] + [math.nan] * (
                width - len(cells)
            )
    return Lines("", np.array([*rows]), np.reshape([*rows.values()], (-1, width)))


def read_columns(text: str, is_header: Callable[[list[str]], bool]) -> Columns:
    """The header is a line that passes the test, even in a comment; or else a last title with a word a column."""
    text, start, number = without_spreadsheet_marks(text), 0, 1
    header: list[str] = []
    title: list[str] = []
    separator = None
    for match in re.finditer(r".*\n?", text):
        line, is_comment = match[0].strip(), match[0].lstrip()[:1] in _COMMENT
        if numbers_of(line) or (header and not is_comment and _DECIMAL.search(line)):
            break
        bare = UNIT.sub("", line.lstrip(_COMMENT)).partition("#")[0]
        if is_header(words := _cells(bare, _separator(bare))):
            header, separator = words, _separator(bare)
        elif not is_comment:
            title = words
        start, number = match.end(), number + 1
    try:
        groups = list(parse_lines("the table", number, text[start:])) if text[start:] else []
    except InputError:
        if not header:
            raise
        groups = [_cell_by_cell(text[start:], number, separator, len(header))]
    if not groups:
        raise InputError("it holds no rows of numbers, or no header that we know; is it the right file?")
    if len(groups) > 1:
        rare = min(groups, key=lambda lines: len(lines.values))
        raise InputError(f"line {rare.line_numbers[0]} has not as many numbers as the others; mend or remove it")
    width = groups[0].values.shape[1]
    if header and len(header := [word for word in header if word] if len(header) > width else header) != width:
        raise InputError(f"its header names {len(header)} columns, and its rows have {width} numbers; mend one of them")
    return Columns(header or title * (len(title) == width), groups[0])
