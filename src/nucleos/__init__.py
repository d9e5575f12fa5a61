"""Equation-of-state tables of hot, dense matter from any nuclear force. Units are MeV and fm, with k_B = 1."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from nucleos.errors import ConvergenceError, InputError, NucleosError
from nucleos.version import __version__

if TYPE_CHECKING:
    from nucleos.eos import EOS
    from nucleos.state import State
    from nucleos.tables.grid import Grid
    from nucleos.tables.table import Table

__all__ = ["EOS", "ConvergenceError", "Grid", "InputError", "NucleosError", "State", "Table", "__version__"]

# Imported on first use, so that `nucleos --help` does not wait for Numba.
_HOMES = {"EOS": "eos", "State": "state", "Grid": "tables.grid", "Table": "tables.table"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'nucleos' has no attribute {name!r}")
    return getattr(import_module(f"nucleos.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
