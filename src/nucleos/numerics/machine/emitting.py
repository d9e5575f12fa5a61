"""What it takes to write an intrinsic. Each part of Numba is imported at its first use, when a kernel is compiled.

A module that uses these needs `from __future__ import annotations`, and must not touch them outside its functions.
"""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeAlias

from nucleos.numerics.machine.registry import INTRINSICS, Function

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
    from llvmlite import ir
    from numba.core import cgutils, types
    from numba.np import arrayobj
else:
    numba, ir = _Deferred("numba"), _Deferred("llvmlite.ir")
    cgutils, types = _Deferred("numba.core.cgutils"), _Deferred("numba.core.types")
    arrayobj = _Deferred("numba.np.arrayobj")

__all__ = ["BaseContext", "Intrinsic", "Signature", "arrayobj", "cgutils", "intrinsic", "ir", "numba", "types"]


def intrinsic(definition: Callable[..., Intrinsic]) -> Function:
    """As Numba's: `definition` takes the typing context and the types of a call. Only kernels can make that call."""
    INTRINSICS.add(definition)
    return definition
