"""The functions that kernels may call, and what each of them compiles."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

Function: TypeAlias = Callable[..., Any]
Options: TypeAlias = Mapping[str, object]


class Recipe(NamedTuple):
    """`select` is given the Numba types of a call's arguments, and returns the Python function to compile for them."""

    select: Callable[..., Function]
    options: Options


RECIPES: dict[Function, Recipe] = {}
INTRINSICS: set[Function] = set()
"""For Numba's decorator of that name."""
EXTENSIONS: list[Callable[[], object]] = []
"""Those that have yet to teach Numba a type or a function."""
GENERATED: dict[Function, str] = {}
"""The sources of the functions that a `Tape` wrote."""
