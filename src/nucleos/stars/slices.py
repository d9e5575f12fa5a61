"""Beta equilibrium from the surface of a star to the highest density: the unified crust and core."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from nucleos.eos import EOS, BaseEOS
from nucleos.errors import InputError
from nucleos.forces.slips import saturation_warning
from nucleos.matter.component import Construction
from nucleos.matter.recipe import Recipe
from nucleos.numerics.arrays import Array
from nucleos.stars.equilibrium import COLD, Edge, StellarMatter, check_conditions, problem
from nucleos.stars.medium import NO_PROTONS, Medium, Source, medium_of
from nucleos.stars.minimum import NARROWEST
from nucleos.stars.rows import reviewed
from nucleos.stars.tabulated import equilibrium_slice, holds_equilibrium
from nucleos.stars.transitions import noted, stable
from nucleos.tables.barotrope import Barotrope
from nucleos.tables.table import Table

_DECADES = ((1e-6, 10), (0.01, 20), (math.inf, 50))  # up to each density, the first nodes in a decade
_ROUGH = 1e-3  # in ln P: a cell is split if a kink in it could put the chord this far off
_NARROWEST = 1e-3  # in ln n; a jump is then placed to a quarter of this
_OUTER_CRUST, _NARROWEST_THERE = 2e-4, 0.02  # fm^-3 and ln n; its dozen changes of nuclide hardly matter to a star
_SPLIT = 4
_UNGUIDED = 4  # one in so many of the first nodes is searched for other local minima at every Ye, and guides the others
_NO_GUIDE = 2 * NO_PROTONS  # pure neutron matter is the end of the range, and no minimum within it
_DENSE = 0.03  # fm^-3; a limit of the source that is met above this density ends the slice
_LEAST_SLOPE = 0.5  # of ln P in ln n: where it is less, radiation and pairs hold up half of an isothermal gas

log = logging.getLogger("nucleos")


def barotrope(
    source: Source | Barotrope,
    *,
    T: float | None = None,
    entropy: float | None = None,
    lepton_fraction: float | None = None,
    muons: bool = False,
) -> Barotrope:
    """Beta equilibrium from a star's surface up. `nucleos.barotrope` explains the arguments."""
    conditions: dict[str, Any] = {"T": T, "entropy": entropy, "lepton_fraction": lepton_fraction}
    check_conditions(T, entropy, lepton_fraction)
    for name, value in conditions.items():
        if np.ndim(value):
            raise InputError(f"a slice has one {name}; give a single number")
    if isinstance(source, Table) and holds_equilibrium(source):
        result, known = stable(equilibrium_slice(source, muons=muons, **conditions)), 0
    elif isinstance(source, Barotrope) and not muons and all(value is None for value in conditions.values()):
        result, known = stable(source), len(source.recipe.get("notes", ()))
        if (falls := (np.diff(source.pressure) < 0) & (source.n[1:] <= result.n[-1])).any():
            first = source.n[falls.argmax()]
            result = noted(result, f"Maxwell's rule levels a falling pressure, first at n = {first:.3g} fm^-3.")
    else:
        result, known = _slice(medium := medium_of(source), conditions, bool(muons)), 0
        if isinstance(medium.source, EOS) and (
            warning := saturation_warning(medium.source.force)
        ):  # which the BaseEOS has logged
            result, known = replace(result, recipe={**result.recipe, "notes": [warning, *result.recipe["notes"]]}), 1
    if isinstance(source, Table | Barotrope):
        result = reviewed(result, may_fill=isinstance(source, Barotrope))
    for note in result.recipe.get("notes", ())[known:]:
        log.warning("%s: %s", result.name, note)
    return result


def _slice(medium: Medium, conditions: dict[str, Any], muons: bool) -> Barotrope:
    if medium.recipe.get("sna") is False:
        raise InputError(f"{medium.name} is NSE alone, which has no dense matter; keep the single nucleus")

    if isinstance(medium.source, BaseEOS):
        medium.source.domain.refuse_collapse()

    def solve(n: Array, between: Array | None = None) -> StellarMatter:
        return problem(medium, n, muons=muons, **conditions)[1].solve(np.arange(len(n)), between)

    if is_table := isinstance(medium.source, Table):
        matter = solve(medium.source.n)
    else:
        n = _first_nodes(medium)
        first = np.append(n[:-1:_UNGUIDED], n[-1])
        matter = _with_nodes(solve(first), np.setdiff1d(n, first), solve)
    matter, notes = _within_reach(matter, medium, isothermal=conditions["entropy"] is None)
    if not is_table:
        matter = _refined(matter, solve)
    notes += _held(matter, medium)
    if conditions["T"] is None and conditions["entropy"] is None and medium.T.low > COLD:
        notes.append(f"The lowest T is {medium.T.low:.3g} MeV, so this matter is not cold.")
    if medium.breakdown and math.isclose(matter.n[-1], medium.breakdown.density):
        density, _, cause = medium.breakdown
        notes.append(f"The force {cause} above {density:.3g} fm^-3, so the slice ends there; --causal goes on.")
    given = {name: float(value) for name, value in conditions.items() if value is not None}
    recipe: Recipe = {**medium.recipe, "slice": given | {"muons": muons}, "notes": []}
    if (onset := _causal_onset(matter, medium)) is not None:
        recipe["causal_end"] = {**recipe["causal_end"], "slice_onset": onset}
    ye = matter.proton_fraction - matter.muon_fraction
    result = Barotrope(matter.n, matter.T, ye, matter.energy, matter.entropy, matter.pressure, medium.name, recipe)
    return stable(noted(result, *notes), exact_isotherm=not is_table and conditions["entropy"] is None)


def _causal_onset(matter: StellarMatter, medium: Medium) -> float | None:
    """The density at which the slice enters the causal end; of a table, to within a step of its grid."""
    source, y = medium.source, matter.proton_fraction
    if isinstance(source, EOS) and (end := source.causal_end):
        onsets = np.where(matter.T > COLD, end.onset(y, matter.T), end.cold_onset(y))
        first = int(np.argmax(matter.n > onsets))
        near = np.s_[first - 1 : first + 1]
        return float(np.interp(0.0, (matter.n - onsets)[near], matter.n[near])) if first else None
    if isinstance(source, Table) and "causal_end" in medium.recipe and "constructions" in source.fields:
        continued = source.state(n=matter.n, T=matter.T, ye=y).constructions.astype(int) & Construction.CAUSAL
        return float(matter.n[continued.argmax()]) if continued.any() else None
    return None


def _first_nodes(medium: Medium) -> Array:
    parts, low = [], medium.n.low
    for limit, per_decade in _DECADES:
        high = min(limit, medium.breakdown.density if medium.breakdown else medium.n.high)
        parts.append(np.geomspace(low, high, math.ceil(per_decade * math.log10(high / low)), endpoint=False))
        low = high
    return np.concatenate([*parts, [low]])


def _within_reach(matter: StellarMatter, medium: Medium, isothermal: bool) -> tuple[StellarMatter, list[str]]:
    """Without the radiation-filled space around an isothermal star, and the dense matter that the source lacks."""
    notes = []
    beyond = (matter.edge == Edge.HIGHEST_T) | ((matter.edge == Edge.HIGHEST_YE) & (matter.n > _DENSE))
    if beyond.any():
        end = int(beyond.argmax())
        limit = medium.T if matter.edge[end] == Edge.HIGHEST_T else medium.ye
        passes = f"{limit.name} passes the source's {limit.high:.3g} {limit.unit}".rstrip()
        if matter.n[max(end - 2, 0)] <= _DENSE:
            raise InputError(f"in {medium.name} {passes} at only {matter.n[end]:.3g} fm^-3; ask for other conditions")
        notes.append(f"{passes} at n = {matter.n[end]:.3g} fm^-3, so the slice ends there.")
        matter = matter.select(np.s_[:end])
    if isothermal and len(matter.n) > 1:
        # A ratio, because a table's pressure may be negative.
        gas = matter.pressure[1:] > matter.pressure[:-1] * (matter.n[1:] / matter.n[:-1]) ** _LEAST_SLOPE
        if start := int(gas.argmax()):
            notes.append(
                f"Radiation holds up the matter below n = {matter.n[start]:.3g} fm^-3, so the surface is there."
            )
            matter = matter.select(np.s_[start:])
    return matter, notes


def _with_nodes(matter: StellarMatter, n: Array, solve: Callable[[Array, Array], StellarMatter]) -> StellarMatter:
    """With more densities. Where both neighbours have one minimum, that of a new node is sought between theirs."""
    sides = np.searchsorted(matter.n, n) - np.array([[1], [0]])
    is_plain = (matter.other_minima == 0) & (matter.edge == Edge.NONE) & (matter.proton_fraction > _NO_GUIDE)
    between = np.sort(matter.proton_fraction[sides], axis=0) * np.exp([[-NARROWEST], [NARROWEST]])
    matter = matter.joined(solve(n, np.where(is_plain[sides].all(axis=0), between, np.nan)))
    return matter.select(matter.n.argsort())


def _refined(matter: StellarMatter, solve: Callable[[Array, Array], StellarMatter]) -> StellarMatter:
    """With more nodes around each kink, drop and plateau of the pressure."""
    while True:
        x = np.log(matter.n)
        width = np.diff(x)
        slope = np.diff(matter.pressure) / (width * (abs(matter.pressure[1:]) + abs(matter.pressure[:-1])) / 2)
        bend = np.pad(abs(np.diff(slope)), 1)
        narrowest = np.where(matter.n[1:] < _OUTER_CRUST, _NARROWEST_THERE, _NARROWEST)
        rough = (np.maximum(bend[1:], bend[:-1]) * width / 4 > _ROUGH) & (width > narrowest)
        if not rough.any():
            return matter
        more = x[:-1][rough, None] + np.outer(width[rough], np.arange(1, _SPLIT) / _SPLIT)
        matter = _with_nodes(matter, np.exp(more).ravel(), solve)


def _held(matter: StellarMatter, medium: Medium) -> list[str]:
    notes = []
    for edge, name, value, side in (
        (Edge.LOWEST_YE, "Ye", f"{medium.ye.low:.3g}", "lowest"),
        (Edge.HIGHEST_YE, "Ye", f"{medium.ye.high:.3g}", "highest"),
        (Edge.LOWEST_T, "T", f"{medium.T.low:.3g} MeV", "lowest"),
    ):
        runs = np.flatnonzero(np.diff(np.pad(matter.edge == edge, 1))).reshape(-1, 2)
        if len(runs):
            where = " and ".join(f"{matter.n[first]:.3g} to {matter.n[stop - 1]:.3g}" for first, stop in runs)
            notes.append(
                f"{name} is held at the source's {side}, {value}, for n = {where} fm^-3; the equilibrium lies beyond."
            )
    return notes
