"""The component that adds the leptons to the baryons, and puts mixed phases where they need them."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from nucleos import limits
from nucleos.errors import ConvergenceError
from nucleos.matter.component import ROW, THERMO_FIELDS, Component, Matter, Nodes, Phase
from nucleos.matter.leptons import leptons, with_leptons
from nucleos.matter.stability.hull import convex_hull, lever_rule
from nucleos.matter.stability.isotherms import NARROWEST, Points, Search, unstable_cells
from nucleos.matter.stability.lattice import count_isotherms, filled_rows, scan_around, whole_lattice
from nucleos.matter.stability.lookout import REACH, Lookout
from nucleos.numerics.arrays import Array

SEPARATING = 0.9  # the share of the leptons' free energy that enters the common tangent
_SOFT = 0.5  # of the leptons' dP/dn. Matter that keeps less may be beside an unstable spot too narrow for the survey.
_NEARLY_NEUTRONS, _JUST_ABOVE = (limits.ELECTRON_FRACTION.low, 0.005, 0.02, 0.06), 1.1  # Ye, and n over the lowest
_FEW = 4  # with more nodes than this on each isotherm, the lattice costs less than their probes


class _Doubt(NamedTuple):
    """Nodes that may lie in a mixed phase."""

    places: Any
    scan: Callable[[Points, Callable[..., Points]], Points]
    """Gives the lattice that they need, from them and a function that evaluates more points."""


def stabilised(baryons: Component, search: Search) -> Component:
    """The baryons with all their leptons, and with mixed phases where they need them (equation :eq:`mixed-phase`)."""
    separating = with_leptons(baryons, SEPARATING)
    lookout = Lookout(separating, search)

    def evaluate(nodes: Nodes, in_rows: bool = False) -> Matter:
        nodes, given = (in_rows and filled_rows(nodes, search)) or (nodes, None)
        matter, lepton_part = baryons(nodes, in_rows), leptons(nodes)
        thermo = matter.values[:THERMO_FIELDS]
        lepton_part *= SEPARATING
        thermo += lepton_part
        if doubt := _doubt(lookout, search, nodes, matter, lepton_part[ROW.dp_dn], in_rows):
            _mix(separating, search, nodes, matter, doubt, given)
        lepton_part *= 1 / SEPARATING - 1
        thermo += lepton_part
        return matter if given is None else Matter(matter.values.compress(given, axis=1))

    return evaluate


def down_to_the_vapour(baryons: Component, search: Search) -> Search:
    """The search over all densities, if a liquid of neutrons has a mixed phase that reaches below `search.lowest`.

    Where it just gets there the two searches give the same, so the choice leaves no jump between forces.
    """
    whole, yp = search._replace(lowest=limits.DENSITY.low), np.array(_NEARLY_NEUTRONS)
    nodes = Nodes(np.full_like(yp, _JUST_ABOVE * search.lowest), np.full_like(yp, limits.TEMPERATURE.low), yp)
    try:
        mixed = stabilised(baryons, whole)(nodes).composition.phase_code == Phase.MIXED
    except ConvergenceError:  # that belongs to the points at which it happens
        return whole
    return whole if mixed.any() else search


def _doubt(
    lookout: Lookout, search: Search, nodes: Nodes, matter: Matter, lepton_dp_dn: Array, in_rows: bool
) -> _Doubt | None:
    dp_dn, cool = matter.values[ROW.dp_dn], (nodes.T < search.hottest) & (nodes.n < search.highest)
    index = (cool & ((nodes.n >= search.lowest) | (dp_dn <= 0))).nonzero()[0]
    if not index.size:
        return None
    asked = nodes.select(index)
    if in_rows and (on_lattice := whole_lattice(asked, search)) is not None:
        return _Doubt(index, lambda points, _: points.select(on_lattice))
    soft, near = dp_dn[index] < _SOFT * lepton_dp_dn[index], asked.n > search.kinks_from * math.exp(-REACH)
    wide = lookout.may_be_wide(asked) | (soft & ~near)
    probed = (near & ~(wide | soft)).nonzero()[0]
    if probed.size and (probed.size <= _FEW or probed.size <= _FEW * count_isotherms(asked.select(probed))):
        near[probed] = lookout.may_be_kinked(asked.select(probed), matter.select(index[probed]))
    doubtful = (wide | near).nonzero()[0]
    return _Doubt(index[doubtful], partial(scan_around, search, wide[doubtful])) if doubtful.size else None


def _mix(component: Component, search: Search, nodes: Nodes, matter: Matter, doubt: _Doubt, given: Any) -> None:
    """Replace, in `matter`, the nodes that lie in a mixed phase. With a mask `given`, only those count."""
    index = doubt.places
    isotherms, row = np.unique(nodes.T[index] + 1j * nodes.yp[index], return_inverse=True)

    def at(rows: Any, n: Array) -> Nodes:
        return Nodes(n, isotherms.real[rows], isotherms.imag[rows])

    def points(rows: Any, n: Array, in_rows: bool = False) -> Points:
        values = component(at(rows, n), in_rows).values
        return Points(rows, n, values[ROW.free_energy], values[ROW.pressure], values[ROW.dp_dn])

    asked = Points(row, nodes.n[index], *(matter.values[k, index] for k in (ROW.free_energy, ROW.pressure, ROW.dp_dn)))
    scan = doubt.scan(asked, points)
    if given is not None:
        index, asked = index[given[index]], asked.select(given[index])
    left, right = unstable_cells(points, scan, search)
    # An unstable spot between the lattice's points shows only at a node that falls in it.
    if (spots := asked.select(asked.dp_dn <= 0)).n.size:
        left = left.joined(points(spots.row, spots.n * (1 - NARROWEST / 100)))
        right = right.joined(points(spots.row, spots.n * (1 + NARROWEST / 100)))
    left, right = convex_hull(points, left, right, at)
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
