"""Fortran namelists, in which SROEOS takes its inputs."""

import contextlib
import io
import math
import re
import warnings
from collections.abc import Collection
from typing import Any

from nucleos.errors import InputError, suggestion

LARGEST_NAMELIST = 10**6  # bytes


def is_namelist(text: str) -> bool:
    return re.search(r"^\s*[&$][A-Za-z]", text, re.MULTILINE) is not None


class Namelist:
    """The variables of all groups in a file, by their names in lower case."""

    def __init__(self, text: str, known: Collection[str]) -> None:
        import f90nml

        try:
            # f90nml prints its scanner's state when it fails, and only warns when it drops a value.
            with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
                warnings.simplefilter("error")
                groups = f90nml.reads(text + "\n")
        except (ValueError, AssertionError, IndexError, TypeError, StopIteration, Warning) as error:
            detail = str(error) or "a quote, a bracket or a closing / is missing"
            raise InputError(f"not a valid namelist: {detail}") from None
        self._values: dict[str, Any] = {}
        for _, group in groups.items():
            for key, value in group.items():
                if key not in known:
                    raise InputError(f"unknown variable {key}; {suggestion(key, known)}")
                self._values[key] = value

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def text(self, key: str, default: str) -> str:
        return str(self._values.get(key, default)).strip()

    def flag(self, key: str, default: bool) -> bool:
        if not isinstance(value := self._values.get(key, default), bool):
            raise InputError(f"{key} must be .true. or .false., not {value!r}")
        return value

    def numbers(self, key: str, count: int) -> list[float]:
        if key not in self:
            raise InputError(f"the variable {key} is missing; add it")
        values = self._values[key] if isinstance(self._values[key], list) else [self._values[key]]
        if len(values) != count or not all(type(x) in (int, float) and math.isfinite(x) for x in values):
            wanted = "one finite number" if count == 1 else f"{count} finite numbers"
            raise InputError(f"{key} must be {wanted}, not {self._values[key]!r:.60}")
        return [float(x) for x in values]

    def number(self, key: str, default: float | None = None) -> float:
        return default if default is not None and key not in self else self.numbers(key, 1)[0]

    def choice(self, key: str, allowed: range, default: int | None = None) -> int:
        if (value := self.number(key, default)) not in allowed:
            raise InputError(
                f"{key} = {value:g} is not supported; use a whole number from {allowed[0]} to {allowed[-1]}"
            )
        return int(value)
