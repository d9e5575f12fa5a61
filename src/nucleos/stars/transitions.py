"""Maxwell's construction along a barotrope."""

from dataclasses import replace

import numpy as np
from scipy.optimize import isotonic_regression

from nucleos.errors import InputError
from nucleos.tables.barotrope import Barotrope

COLUMNS = ("n", "T", "ye", "energy", "entropy", "pressure")
_FEWEST_ROWS = 4


def noted(barotrope: Barotrope, *notes: str) -> Barotrope:
    """The same barotrope, with more of the sentences in its recipe that say where it departs from what was asked."""
    return replace(barotrope, recipe={**barotrope.recipe, "notes": [*barotrope.recipe.get("notes", ()), *notes]})


def _checked_rows(barotrope: Barotrope) -> np.ndarray:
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


def stable(barotrope: Barotrope) -> Barotrope:
    """The part from the surface to the highest pressure, with a jump in density wherever the pressure fell.

    A jump is two rows of one pressure. The best fit to P(1/n) that never falls is flat over equal areas, so isotonic
    regression is Maxwell's rule, and needs no energies, whose differences a table holds poorly.
    """
    rows = _checked_rows(barotrope)
    if len(rows):
        rows = rows[: rows[:, -1].argmax() + 1]
        unbound = np.flatnonzero(rows[:, -1] <= max(rows[:, -1].min(), 0))
        rows = rows[unbound[-1] :]
    if len(rows) < _FEWEST_ROWS:
        raise InputError(
            f"the pressure of {barotrope.name or 'the barotrope'} rises over fewer than {_FEWEST_ROWS} densities; "
            "give a source with a wider range"
        )
    pressure = rows[:, -1]
    fit = isotonic_regression(pressure, weights=-np.gradient(np.pad(1 / rows[:, 0], 1, "edge"))[1:-1])

    def crossing(inside: int, outside: int, level: float) -> np.ndarray:
        share = (level - pressure[inside]) / (pressure[outside] - pressure[inside])
        return np.append((rows[inside] + max(share, 0.0) * (rows[outside] - rows[inside]))[:-1], level)

    kept = []
    for first, stop in zip(fit.blocks[:-1], fit.blocks[1:], strict=True):
        if stop - first == 1:
            kept.append(rows[first])
        else:
            level = np.clip(fit.x[first], pressure[stop - 1], pressure[first])  # against round-off in the mean
            kept += [crossing(first, first - 1, level), crossing(stop - 1, stop, level)]
    columns = np.array(kept).T
    distinct = np.diff(columns[0], prepend=0) > 0  # the end of a jump may fall on a row
    result = replace(barotrope, **{name: column[distinct] for name, column in zip(COLUMNS, columns, strict=True)})
    if rows[-1, 0] < barotrope.n[-1]:
        return noted(result, f"The pressure stops rising at n = {rows[-1, 0]:.3g} fm^-3, so the slice ends there.")
    return result
