"""Maxwell's construction along a barotrope."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.optimize import isotonic_regression

from nucleos.errors import InputError
from nucleos.numerics.arrays import Array
from nucleos.tables.barotrope import Barotrope

COLUMNS = ("n", "T", "ye", "energy", "entropy", "pressure")
_FEWEST_ROWS = 4
_LIQUID = 0.03  # fm^-3; a denser step in the energy is at the crust's end, and moves a radius by 1e-5 km
_STIFFEST = 4.0  # the largest adiabatic index of a crust


def noted(barotrope: Barotrope, *notes: str) -> Barotrope:
    """The same barotrope, with more of the sentences in its recipe that say where it departs from what was asked."""
    return replace(barotrope, recipe={**barotrope.recipe, "notes": [*barotrope.recipe.get("notes", ()), *notes]})


def _checked_rows(barotrope: Barotrope) -> Array:
    name = barotrope.name or "the barotrope"
    try:
        rows = np.column_stack([np.asarray(getattr(barotrope, column), float) for column in COLUMNS])
    except (TypeError, ValueError):
        raise InputError(f"the columns of {name} are not numbers of one length; give six such arrays") from None
    n, _, _, energy, _, pressure = rows.T
    for bad, fault in (
        (~np.isfinite(n + energy + pressure), "a value is not finite"),
        (np.diff(n, prepend=0) <= 0, "the density does not rise"),
        (np.asarray(barotrope.energy_density) <= 0, "the energy density is not positive"),
    ):
        if bad.any():
            raise InputError(f"in row {bad.argmax() + 1} of {name} {fault}; correct or remove that row")
    return rows


def stable(barotrope: Barotrope, exact_isotherm: bool = False) -> Barotrope:
    """The part from the surface to the highest pressure. Where the pressure fell, two rows of one pressure remain."""
    rows = _checked_rows(barotrope)
    rows = rows[: rows[:, -1].argmax() + 1] if len(rows) else rows
    kept = _equal_areas(rows, exact_isotherm) if len(rows) > 1 else rows
    kept = kept[max(np.count_nonzero(kept[:, -1] <= 0) - 1, 0) :]
    if len(kept) < _FEWEST_ROWS:
        raise InputError(
            f"the pressure of {barotrope.name or 'the barotrope'} is positive and rises over fewer than "
            f"{_FEWEST_ROWS} densities; give a source with a wider range"
        )
    notes = []
    if kept[0, 0] > rows[0, 0]:
        notes.append(f"No matter below n = {kept[0, 0]:.3g} fm^-3 is stable, so the surface is there.")
    if rows[-1, 0] < barotrope.n[-1]:
        notes.append(f"The pressure stops rising at n = {rows[-1, 0]:.3g} fm^-3, so the slice ends there.")
    columns: dict[str, Any] = dict(zip(COLUMNS, kept.T.copy(), strict=True))
    return noted(replace(barotrope, **columns), *notes)


def _steps_in_energy(rows: Array) -> Array:
    """The change of the free energy from row to row that no pressure near the two rows' accounts for.

    The search in Ye may keep to a local minimum for a while after a lower one has appeared, as it does for a liquid of
    neutrons. Each step is listed at the row that it makes unstable.
    """
    n, T, _, energy, entropy, pressure = rows.T
    change, shrinking = np.diff(energy - T * entropy), -np.diff(1 / n)
    swing = (n[1:] / n[:-1]) ** _STIFFEST - 1  # the pressure may rise before it drops, and after
    low, high = np.sort([pressure[:-1], pressure[1:]], axis=0)
    explained = change.clip((low - swing * abs(low)) * shrinking, (high + swing * abs(high)) * shrinking)
    steps = np.where(n[1:] < _LIQUID, change - explained, 0)
    return np.append(0, steps.clip(max=0)) + np.append(steps.clip(min=0), 0)


def _equal_areas(rows: Array, exact_isotherm: bool) -> Array:
    """The best fit to P(1/n) that never falls is flat over equal areas, so isotonic regression is Maxwell's rule.

    It needs no energies, whose differences a table holds poorly, but uses exact ones. The last row must have the
    highest pressure.
    """
    pressure, volumes = rows[:, -1], -np.gradient(np.pad(1 / rows[:, 0], 1, "edge"))[1:-1]
    fit = isotonic_regression(
        pressure + _steps_in_energy(rows) / volumes if exact_isotherm else pressure, weights=volumes
    )

    def crossing(inside: int, outside: int, level: float) -> Array:
        share = np.clip((level - pressure[inside]) / (pressure[outside] - pressure[inside]), 0, 1)
        return np.append((rows[inside] + share * (rows[outside] - rows[inside]))[:-1], level)

    kept = []
    for first, stop in pairwise(fit.blocks):
        if stop - first == 1:
            kept.append(rows[first])
            continue
        level = np.clip(fit.x[first], pressure[stop - 1], pressure[first])  # against round-off in the mean
        if first:
            kept.append(crossing(first, first - 1, level))
        kept.append(crossing(stop - 1, stop, level))
    result = np.array(kept)
    return result[np.diff(result[:, 0], prepend=0) > 0]  # the end of a jump may fall on a row
