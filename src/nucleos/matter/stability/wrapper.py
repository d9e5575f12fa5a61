"""The component that adds the leptons to the baryons, and puts mixed phases where they need them."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from nucleos.matter.component import ROW, THERMO_FIELDS, Component, Matter, Nodes
from nucleos.matter.leptons import leptons, with_leptons
from nucleos.matter.stability.hull import convex_hull, lever_rule
from nucleos.matter.stability.isotherms import NARROWEST, PER_DECADE, Points, Search, unstable_cells
from nucleos.matter.stability.lookout import REACH, Lookout
from nucleos.numerics.arrays import Array

SEPARATING = 0.9  # the share of the leptons' free energy that enters the common tangent
_SOFT = 0.5  # of the leptons' dP/dn. Matter that keeps less may be beside an unstable spot too narrow for the survey.
_MARGIN = math.ceil(REACH * PER_DECADE / math.log(10))  # cells of the lattice, on either side of a node's own
_FEW = 4  # with more nodes than this on each isotherm, the lattice costs less than their probes
_ON_LATTICE = 1e-9  # of a cell


def stabilised(baryons: Component, search: Search) -> Component:
    """The baryons with all their leptons, and with mixed phases where they need them (equation :eq:`mixed-phase`)."""
    separating = with_leptons(baryons, SEPARATING)
    lookout, near_kinks = Lookout(separating, search), search.kinks_from * math.exp(-REACH)

    def mix(nodes: Nodes, matter: Matter, lepton_dp_dn: Array, in_rows: bool) -> None:
        dp_dn, cool = matter.values[ROW.dp_dn], (nodes.T < search.hottest) & (nodes.n < search.highest)
        index = (cool & ((nodes.n >= search.lowest) | (dp_dn <= 0))).nonzero()[0]
        if not index.size:
            return
        asked = nodes.select(index)
        if in_rows and (on_lattice := _whole_lattice(asked, search)) is not None:
            return _mix(separating, nodes, matter, index, search, lambda nodes, _: nodes.select(on_lattice))
        soft, near = dp_dn[index] < _SOFT * lepton_dp_dn[index], asked.n > near_kinks
        wide = lookout.may_be_wide(asked) | (soft & ~near)
        probed = (near & ~(wide | soft)).nonzero()[0]
        if 0 < probed.size <= _FEW * _count_isotherms(asked.select(probed)):
            near[probed] = lookout.may_be_kinked(asked.select(probed), matter.select(index[probed]))
        if (doubtful := wide | near).any():
            _mix(separating, nodes, matter, index[doubtful], search, partial(_scan_around, search, wide[doubtful]))

    def evaluate(nodes: Nodes, in_rows: bool = False) -> Matter:
        matter, lepton_part = baryons(nodes, in_rows), leptons(nodes)
        thermo = matter.values[:THERMO_FIELDS]
        lepton_part *= SEPARATING
        thermo += lepton_part
        mix(nodes, matter, lepton_part[ROW.dp_dn], in_rows)
        lepton_part *= 1 / SEPARATING - 1
        thermo += lepton_part
        return matter

    return evaluate


def _count_isotherms(nodes: Nodes) -> int:
    """One that is met again after another counts twice."""
    return 1 + int(np.count_nonzero((nodes.T[1:] != nodes.T[:-1]) | (nodes.yp[1:] != nodes.yp[:-1])))


def _whole_lattice(nodes: Nodes, search: Search) -> Any:
    """Which nodes make up the whole lattice, isotherm after isotherm, as in the standard grid; None if they do not."""
    position, columns = PER_DECADE * np.log10(nodes.n), np.array(search.columns)
    on_lattice = np.flatnonzero((abs(position - position.round()) < _ON_LATTICE) & (position > columns[0] - 0.5))
    isotherms = _count_isotherms(nodes)
    return on_lattice if np.array_equal(position[on_lattice].round(), np.tile(columns, isotherms)) else None


def _scan_around(search: Search, wide: Any, asked: Points, points: Callable[..., Points]) -> Points:
    """The lattice near the nodes, and all of it for those whose mixed phase may be `wide`."""
    columns, cell, rows = search.columns, np.floor(PER_DECADE * np.log10(asked.n)).astype(int), asked.row.max() + 1
    first, stop = np.full((rows, 1), columns.stop), np.full((rows, 1), columns.start)
    np.minimum.at(first[:, 0], asked.row, np.where(wide, columns.start, cell - _MARGIN))
    np.maximum.at(stop[:, 0], asked.row, np.where(wide, columns.stop, cell + _MARGIN + 2))
    row, column = np.nonzero((first <= columns) & (stop > columns))
    return points(row, 10 ** ((columns.start + column) / PER_DECADE), True)


def _mix(
    component: Component, nodes: Nodes, matter: Matter, index: Any, search: Search, scan: Callable[..., Points]
) -> None:
    """Replace, in `matter`, those of the nodes `index` that lie in a mixed phase. `scan` gives the lattice for them."""
    isotherms, row = np.unique(nodes.T[index] + 1j * nodes.yp[index], return_inverse=True)

    def at(rows: Any, n: Array) -> Nodes:
        return Nodes(n, isotherms.real[rows], isotherms.imag[rows])

    def points(rows: Any, n: Array, in_rows: bool = False) -> Points:
        values = component(at(rows, n), in_rows).values
        return Points(rows, n, values[ROW.free_energy], values[ROW.pressure], values[ROW.dp_dn])

    asked = Points(row, nodes.n[index], *(matter.values[k, index] for k in (ROW.free_energy, ROW.pressure, ROW.dp_dn)))
    left, right = unstable_cells(points, scan(asked, points), asked, search)
    # An unstable spot between the lattice's points shows only at a node that falls in it.
    if (spots := asked.select(asked.dp_dn <= 0)).n.size:
        left = left.joined(points(spots.row, spots.n * (1 - NARROWEST / 100)))
        right = right.joined(points(spots.row, spots.n * (1 + NARROWEST / 100)))
    left, right = convex_hull(points, left, right, at, asked)
    if not left.n.size:
        return

    # The gaps are in the order of their isotherms and densities, and so is this key.
    gap = np.searchsorted(right.row + 1j * right.n, asked.row + 1j * asked.n).clip(max=len(right.n) - 1)
    inside = (asked.row == left.row[gap]) & (asked.n > left.n[gap]) & (asked.n < right.n[gap])
    if inside.any():
        used, which = np.unique(gap[inside], return_inverse=True)
        dilute, dense = (component(at(end.row[used], end.n[used])).select(which) for end in (left, right))
        mixed = lever_rule(dilute, dense, left.n[gap[inside]], right.n[gap[inside]], nodes.select(index[inside]))
        matter.values[:, index[inside]] = mixed.values
