"""What it takes to write an intrinsic. Each part of Numba is imported at its first use, when a kernel is compiled.

A module that uses these needs `from __future__ import annotations`, and must not touch them outside its functions.
"""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeAlias

from nucleos.numerics.machine.registry import EXTENSIONS, INTRINSICS, Function

BaseContext: TypeAlias = Any
Signature: TypeAlias = Any
Intrinsic: TypeAlias = tuple[Signature, Callable[[BaseContext, Any, Signature, Sequence[Any]], Any]]
"""The types of a call, and the function that emits its instructions."""


class _Deferred:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        return getattr(import_module(self._module), name)


if TYPE_CHECKING:
    import numba
    from numba import extending
    from numba.core import cgutils, types
    from numba.core.typing import templates
    from numba.np import arrayobj
else:
    numba, extending = _Deferred("numba"), _Deferred("numba.extending")
    cgutils, types = _Deferred("numba.core.cgutils"), _Deferred("numba.core.types")
    templates, arrayobj = _Deferred("numba.core.typing.templates"), _Deferred("numba.np.arrayobj")

__all__ = [
    "BaseContext",
    "Intrinsic",
    "Signature",
    "arrayobj",
    "before_compiling",
    "cgutils",
    "extending",
    "intrinsic",
    "numba",
    "templates",
    "types",
]


def intrinsic(definition: Callable[..., Intrinsic]) -> Function:
    """As Numba's: `definition` takes the typing context and the types of a call. Only kernels can make that call."""
    INTRINSICS.add(definition)
    return definition


def before_compiling(extension: Callable[[], None]) -> Callable[[], None]:
    """Run a function that extends Numba once, before the next kernel is compiled."""
    EXTENSIONS.append(extension)
    return extension
