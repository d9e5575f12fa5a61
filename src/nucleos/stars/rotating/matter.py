"""A barotrope as a function of the log-enthalpy H, which is the integral of dP / (e + P) from the surface.

The solver takes the mean of the matter between two nodes, and not its values at them. So a jump in density, and the
thin crust, move smoothly across the grid.
"""

import math
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from nucleos.compilation.kernels import entry_point, kernel
from nucleos.constants import GRAVITY, NEUTRON_MASS
from nucleos.numerics.arrays import Array
from nucleos.stars.curve import Curve

_STEP, _CRUST_STEP, _CRUST = 0.01, 0.1, math.log(1e-3)  # in ln P; the second below the third, in MeV/fm^3
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / math.sqrt(3)
_FLAT = 1e-9  # in H; across less, a difference of integrals would be round-off
_QUANTITIES = 3


class Fluid(NamedTuple):
    """In 1/km^2."""

    enthalpy: Array  # e + P
    pressure: Array  # less the surface's, which the vacuum could not balance; on a hot isotherm that counts
    rest_mass: Array


class EnthalpyTable(NamedTuple):
    """The quantities of `Fluid` are linear in H within each cell, and may jump between two."""

    log_pressure: Array  # in MeV/fm^3, at the nodes
    log_enthalpy: Array
    cells: Array  # (cell, quantity, 3): the integral over H up to the cell, the value there, and half the slope

    @classmethod
    @lru_cache(maxsize=4)
    def of(cls, curve: Curve) -> Self:
        rows = curve.log_pressure
        counts = np.ceil(np.diff(rows) / np.where(rows[1:] > _CRUST, _STEP, _CRUST_STEP))
        x = np.interp(np.arange(counts.sum() + 1), np.append(0, np.cumsum(counts)), rows)
        point = curve.at(x[:-1, None] + np.outer(np.diff(x), _GAUSS))
        values = GRAVITY * np.array(
            [point.energy_density + point.pressure, point.pressure, NEUTRON_MASS * point.density]
        )
        rates = values[1] / values[0]  # dH / d ln P
        widths = np.diff(x) * rates.mean(axis=1)
        values[1] -= GRAVITY * math.exp(x[0])
        means = (values * rates).mean(axis=2) / rates.mean(axis=1)
        slopes = np.diff(values)[..., 0] / (np.diff(_GAUSS) * widths)
        integrals = np.cumsum(means * widths, axis=1) - means * widths
        cells = np.array([integrals, means - slopes * widths / 2, slopes / 2]).T
        return cls(x, np.append(0, np.cumsum(widths)), np.ascontiguousarray(cells))

    def log_enthalpy_at(self, log_pressure: float) -> float:
        """By the first law within the cell, as the solver has it."""
        cell = int(np.searchsorted(self.log_pressure[1:-1], log_pressure))
        (_, enthalpy, bend), gain = (
            self.cells[cell, 0],
            GRAVITY * (math.exp(log_pressure) - math.exp(self.log_pressure[cell])),
        )
        return float(self.log_enthalpy[cell] + 2 * gain / (enthalpy + math.sqrt(enthalpy**2 + 4 * bend * gain)))

    def log_pressure_at(self, log_enthalpy: Array | float) -> Array:
        """Below the surface's H, its pressure."""
        cell = np.searchsorted(self.log_enthalpy[1:-1], log_enthalpy)
        x, (_, enthalpy, bend) = (
            np.maximum(log_enthalpy, 0) - self.log_enthalpy[cell],
            np.moveaxis(self.cells[cell, 0], -1, 0),
        )
        return np.asarray(np.log(np.exp(self.log_pressure[cell]) + x * (enthalpy + bend * x) / GRAVITY))

    def means(self, log_enthalpy: Array) -> Fluid:
        """Over the volume of each node's cell, along rays of even radii from the centre. Nothing lies beyond them."""
        _means(self, np.ascontiguousarray(log_enthalpy), out := np.zeros((_QUANTITIES, *log_enthalpy.shape)))
        return Fluid(*out)


@kernel
def _cell_of(nodes: Array, h: float, near: int) -> int:
    """A ray goes through the table in order."""
    while near > 0 and h < nodes[near]:
        near -= 1
    while near < len(nodes) - 2 and h > nodes[near + 1]:
        near += 1
    return near


@kernel
def _integral(table: EnthalpyTable, cell: int, k: int, h: float) -> float:
    x = max(h, 0.0) - table.log_enthalpy[cell]
    return table.cells[cell, k, 0] + x * (table.cells[cell, k, 1] + x * table.cells[cell, k, 2])


@entry_point
def _means(table: EnthalpyTable, log_enthalpy: Array, out: Array) -> None:
    centre = _cell_of(table.log_enthalpy, log_enthalpy[0, 0], 0)
    for j in range(log_enthalpy.shape[0]):
        inner = centre
        for i in range(log_enthalpy.shape[1] - 1):
            h, next_h = log_enthalpy[j, i], log_enthalpy[j, i + 1]
            outer = _cell_of(table.log_enthalpy, next_h, inner)
            if h > 0 or next_h > 0:
                # The shares of the two nodes' cells that lie between them.
                of_inner = (i * i / 2 + i / 4 + 1 / 24) / (i * i + 1 / 12) if i else 1.0
                of_outer = ((i + 1) ** 2 / 2 - (i + 1) / 4 + 1 / 24) / ((i + 1) ** 2 + 1 / 12)
                for k in range(_QUANTITIES):
                    if abs(h - next_h) > _FLAT:
                        mean = (_integral(table, inner, k, h) - _integral(table, outer, k, next_h)) / (h - next_h)
                    else:
                        mean = table.cells[inner, k, 1] + 2 * (h - table.log_enthalpy[inner]) * table.cells[inner, k, 2]
                    out[k, j, i] += of_inner * mean
                    out[k, j, i + 1] += of_outer * mean
            inner = outer
