"""The equation of state of one force: its components put together, and evaluated at points."""

import math
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from nucleos import limits
from nucleos.errors import InputError
from nucleos.forces.catalogue import Model, get_force
from nucleos.forces.force import Surface
from nucleos.forces.toml_file import force_settings
from nucleos.matter import leptons as lepton_gas
from nucleos.matter.component import Matter, Nodes, Thermo
from nucleos.matter.single_nucleus import SingleNucleus
from nucleos.state import State

if TYPE_CHECKING:
    from nucleos.tables.grid import Grid
    from nucleos.tables.table import Table

_BYTES_A_POINT = 600  # the state, and the components on the way to it


class EOS:
    """The equation of state of a nuclear force.

    `model` is a preset's name in any letter case, the path of a force's file, or a `Force`. With
    `leptons=False` the electrons, positrons and photons are left out.
    """

    def __init__(self, model: Model, *, nse: bool = False, leptons: bool = True) -> None:
        self.force = get_force(model)
        if nse:
            raise InputError("nuclear statistical equilibrium is not available; use nse=False")
        self.leptons = leptons
        assert self.force.tension and self.force.critical
        self._single_nucleus = SingleNucleus(self.force, Surface(self.force.tension, self.force.critical))

    def __repr__(self) -> str:
        return f"EOS({self.force.name!r}, leptons={self.leptons})"

    def state(self, n: ArrayLike, T: ArrayLike, ye: ArrayLike) -> State:
        """The equilibrium at baryon density n (fm^-3), temperature T (MeV) and electron fraction ye.

        The arguments broadcast, and each point is solved on its own.
        """
        points = limits.DENSITY.check(n), limits.TEMPERATURE.check(T), limits.ELECTRON_FRACTION.check(ye)
        shape = limits.broadcast_shape(n=points[0], T=points[1], ye=points[2])
        limits.check_memory(math.prod(shape) * _BYTES_A_POINT, "so many points", "ask for fewer at a time")
        flat = self._evaluate(Nodes(*(np.broadcast_to(x, shape).flatten() for x in points)))
        values = (getattr(flat, field.name) for field in fields(State))
        return State(*(value.reshape(shape) if shape else value.item() for value in values))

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
