"""Figures of an equation of state. Each function draws on `ax`, or on a new figure, and returns the axes."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nucleos.plots.curves import composition as composition
    from nucleos.plots.curves import surface_tension as surface_tension
    from nucleos.plots.maps import phase_map as phase_map
    from nucleos.plots.maps import quantity_map as quantity_map
    from nucleos.plots.runs import collapse_history as collapse_history
    from nucleos.plots.stars import mass_radius as mass_radius

# Imported on first use, so that a wrong name of a file is refused before Numba loads.
_HOMES = {
    "collapse_history": "runs",
    "composition": "curves",
    "mass_radius": "stars",
    "phase_map": "maps",
    "quantity_map": "maps",
    "surface_tension": "curves",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'nucleos.plots' has no attribute {name!r}")
    return getattr(import_module(f"nucleos.plots.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
