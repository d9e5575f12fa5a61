"""The cold part of a causal end, found without the hot matter, in a hundredth of the time."""

import math

import numpy as np

from nucleos import limits
from nucleos.constants import NEUTRON_MASS
from nucleos.matter.component import Component
from nucleos.matter.joins.causal import rules
from nucleos.matter.joins.causal.cold import NEUTRON_MATTER, ColdEnd, cold_matter
from nucleos.matter.joins.causal.surfaces import LATTICE_Y
from nucleos.numerics.arrays import Array

_TRIED_Y = np.linspace(0, LATTICE_Y[-1], 2 * len(LATTICE_Y) - 1)


def _speeds(baryons: Component, log_n: Array, y: Array) -> tuple[Array, Array]:
    """c_s^2, with a row for each y; and the same, but negative also where the enthalpy is."""
    n, y = np.broadcast_arrays(np.exp(log_n).clip(max=limits.DENSITY.high), y.clip(min=NEUTRON_MATTER)[:, None])
    at = cold_matter(baryons, flat := n.flatten(), y.flatten()).thermo
    enthalpy = (NEUTRON_MASS + at.free_energy + at.pressure / flat).reshape(n.shape)
    cs2 = at.dp_dn.reshape(n.shape) / enthalpy
    return cs2, np.where(enthalpy <= 0, -1.0, cs2)


def find_cold_end(uniform: Component, n_sat: float, thinnest: float, name: str) -> ColdEnd | None:
    """That of `find_causal_end`, unless the model's hot matter ends well before its cold matter does.

    `uniform` gives NaN where it has no answer. `Original` explains the two numbers.
    """
    log_n, lowest = rules.surveyed(thinnest * n_sat), math.log(n_sat) + rules.STEP
    log_n = np.append(lowest, log_n[log_n > lowest])
    cs2, signed = _speeds(uniform, log_n, LATTICE_Y)
    if ((signed > -rules.FLAT) & (cs2 < rules.FASTEST)).all():
        return None
    answered = np.logical_and.accumulate(np.isfinite(cs2), axis=1)
    cs2[~answered] = signed[~answered] = np.nan
    rows = zip(cs2, signed, strict=True)
    latest = [[rules.latest_onset(log_n, *row, rules.SOFTENED_COLD, rules.NEARING_COLD)] for row in rows]
    onsets = np.minimum(latest, rules.model_ends(log_n, answered[:, None]) - rules.COLD_ROOM)
    while onsets.min() > lowest:
        onsets = rules.rounded(rules.gentle(onsets))
        end = ColdEnd.of(uniform, onsets[:, 0], rules.final_speeds(log_n, cs2, onsets[:, 0]))
        continued, signed = _speeds(end, end.line(_TRIED_Y).log_onset[:, None] + rules.TRIED, _TRIED_Y)
        if not (failed := ~((signed > -rules.FLAT) & (continued < rules.FASTEST)).all(axis=1)).any():
            return end
        onsets[:, 0] -= rules.COLD_RETREAT * (np.convolve(failed, np.ones(3), "same")[::2] > 0)
    raise rules.too_early(name, onsets)
