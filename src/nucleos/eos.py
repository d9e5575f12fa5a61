"""The equation of state of one force: its components put together, and evaluated at points."""

from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from nucleos import limits
from nucleos.errors import InputError
from nucleos.forces.catalogue import Model, get_force
from nucleos.forces.toml_file import force_settings
from nucleos.matter import leptons as lepton_gas
from nucleos.matter.component import Matter, Nodes, Thermo
from nucleos.matter.single_nucleus import SingleNucleus
from nucleos.state import State
from nucleos.surface.fit import surface_parameters

if TYPE_CHECKING:
    from nucleos.tables.grid import Grid
    from nucleos.tables.table import Table


class EOS:
    """The equation of state of a nuclear force.

    `model` is a preset's name in any letter case, the path of a force's file, or a `Force`. With
    `leptons=False` the electrons, positrons and photons are left out. `surface` names the density profiles,
    "woods-saxon" or "free", with which to compute the surface even if the force has parameters for it.
    """

    def __init__(
        self, model: Model, *, nse: bool = False, leptons: bool = True, surface: str | None = None
    ) -> None:
        if nse:
            raise InputError("nuclear statistical equilibrium is not available; use nse=False")
        force = get_force(model)
        parameters = surface_parameters(force, surface)
        self.force = replace(force, tension=parameters.tension, critical=parameters.critical)
        self.leptons = leptons
        self._single_nucleus = SingleNucleus(force, parameters)

    def __repr__(self) -> str:
        return f"EOS({self.force.name!r}, leptons={self.leptons})"

    def state(self, n: ArrayLike, T: ArrayLike, ye: ArrayLike) -> State:
        """The equilibrium at baryon density n (fm^-3), temperature T (MeV) and electron fraction ye.

        The arguments broadcast, and each point is solved on its own.
        """
        shape, points = limits.flat_points(
            n=limits.DENSITY.check(n), T=limits.TEMPERATURE.check(T), ye=limits.ELECTRON_FRACTION.check(ye)
        )
        flat = self._evaluate(Nodes(*points))
        return State(*(limits.reshaped(getattr(flat, field.name), shape) for field in fields(State)))

    def table(self, grid: "Grid | str | None" = None, *, threads: int | None = None) -> "Table":
        """The EOS on a `Grid` or on a named one: coarse, standard (the default) or fine."""
        from nucleos.tables.build import build_table

        return build_table(self, grid, threads)

    def recipe(self) -> dict[str, Any]:
        """Everything that determines this EOS, as plain data."""
        return {"force": force_settings(self.force), "baryons": "sna", "leptons": self.leptons}

    def _evaluate(self, nodes: Nodes, in_rows: bool = False) -> State:
        thermo, composition = self._single_nucleus(nodes, in_rows)
        if self.leptons:
            thermo = Thermo(*map(np.add, thermo, lepton_gas.leptons(nodes)))
        return State.from_matter(nodes, Matter(thermo, composition))
