"""Where a causal end begins: as late as the model allows, at each proton fraction and temperature."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_dilation

from nucleos import limits
from nucleos.constants import NEUTRON_MASS
from nucleos.errors import NucleosError
from nucleos.matter.component import Component, Nodes
from nucleos.matter.joins.causal.cold import COLD, NEUTRON_MATTER, ColdEnd
from nucleos.matter.joins.causal.continuation import CausalEnd, Original
from nucleos.matter.joins.causal.rules import (
    COLD_RETREAT,
    COLD_ROOM,
    FASTEST,
    FLAT,
    NEARING_COLD,
    NEARING_HOT,
    REACH,
    SOFTENED_COLD,
    SOFTENED_HOT,
    STEP,
    THERMAL_RETREAT,
    THERMAL_ROOM,
    TRIED,
    WIDEST,
    final_speeds,
    gentle,
    latest_onset,
    model_ends,
    rounded,
    surveyed,
    too_early,
)
from nucleos.matter.joins.causal.surfaces import LATTICE_REDUCED_T, LATTICE_Y, LatticeSpline, temperature
from nucleos.numerics.arrays import Array

_CONDENSED = 0.5  # of the protons; in cold dense matter none of them are in alphas, or all
_SURVEY_PARTS = 16  # each is one call of the model, and is repeated density by density if that fails

_LUKEWARM = np.array([2.0, 6.0, 12.0])  # MeV; tried too, since a diverging effective mass makes such matter hot


class Speeds(NamedTuple):
    """The squares of the sound speeds, in units of c^2; NaN where the model has no answer."""

    adiabatic: Array
    isothermal: Array
    """Negative also where the entropy or the heat capacity is."""
    alphas: Array
    """Their share of the protons."""


def _speeds(baryons: Component, n: Array, T: Array, y: Array) -> Speeds:
    """The arguments broadcast."""
    n, T, y = np.broadcast_arrays(n, T.clip(min=COLD), y.clip(min=NEUTRON_MATTER))
    nodes = Nodes(n.flatten(), T.flatten(), y.flatten())
    matter = baryons(nodes)
    t = matter.thermo
    enthalpy = NEUTRON_MASS + t.free_energy + nodes.T * t.entropy + t.pressure / nodes.n
    adiabatic = (t.dp_dn + (t.dp_dt / nodes.n) ** 2 / t.ds_dt) / enthalpy
    isothermal = np.where((t.ds_dt > 0) & (t.entropy > 0) & (enthalpy > 0), t.dp_dn / enthalpy, -1.0)
    return Speeds(*(x.reshape(n.shape) for x in (adiabatic, isothermal, matter.composition.x_alpha / (2 * nodes.yp))))


def _survey(baryons: Component, log_n: Array, T: Array) -> Speeds:
    """With the shape (y, T, n), at log_n[T, n]. Each y is followed until the model first has no answer at some T."""
    found, alive = np.full((len(Speeds._fields), len(LATTICE_Y), *log_n.shape), np.nan), np.ones(len(LATTICE_Y), bool)

    def fill(rows: NDArray[np.intp], columns: NDArray[np.intp], y: Array) -> bool:
        try:
            speeds = _speeds(baryons, np.exp(log_n[:, columns]), T[:, None], y[rows, None, None])
        except NucleosError:
            return False
        found[:, rows, :, columns[0] : columns[-1] + 1] = speeds
        return True

    for columns in np.array_split(np.arange(log_n.shape[1]), _SURVEY_PARTS):
        if not alive.any() or fill(np.flatnonzero(alive), columns, LATTICE_Y):
            continue
        for column in columns[:, None]:
            if not alive.any() or fill(np.flatnonzero(alive), column, LATTICE_Y):
                continue
            # Below saturation the solver can fail at y = 0, outside our range of Ye. The model does not end there.
            is_thin = log_n[-1, column] < log_n[0, column]
            y = LATTICE_Y.clip(min=limits.ELECTRON_FRACTION.low) if is_thin else LATTICE_Y
            for row in np.argwhere(alive):
                alive[row] = fill(row, column, y)
    return Speeds(*found)


def _failures(end: CausalEnd) -> NDArray[np.bool_]:
    """Whether the continuation is unstable or too fast near each of the onsets."""
    y = np.linspace(0, LATTICE_Y[-1], 2 * len(LATTICE_Y) - 1)[:, None]
    T = temperature(np.linspace(0, LATTICE_REDUCED_T[-1], 2 * len(LATTICE_REDUCED_T) - 1))
    T = np.r_[_LUKEWARM, T].clip(max=end.original.hottest)
    onsets = np.broadcast_arrays(end.log_onset(y, T), end.cold.line(y).log_onset)
    log_n = np.concatenate([onset[..., None] + TRIED for onset in onsets], axis=-1)
    speeds = _speeds(end, np.exp(log_n).clip(max=limits.DENSITY.high), T[:, None], y[..., None])
    failed = ~((speeds.isothermal > -FLAT) & (speeds.adiabatic < FASTEST)).all(axis=-1)
    lukewarm, failed = np.split(failed, [len(_LUKEWARM)], axis=1)
    near = binary_dilation(failed, np.ones((3, 3)))[::2, ::2]
    near[:, 0] |= binary_dilation(lukewarm.any(axis=1))[::2]
    return np.c_[binary_dilation(failed[:, 0])[::2], near]


def _latest_onsets(log_n: Array, model: Speeds, ends: Array) -> Array:
    """A row for each y, with a column for cold matter and then one for the thermal part at each T of the lattice."""
    latest = np.empty(model.adiabatic.shape[:2])
    for j, i in np.ndindex(latest.shape):
        shares = (SOFTENED_HOT, NEARING_HOT) if i else (SOFTENED_COLD, NEARING_COLD)
        latest[j, i] = latest_onset(log_n[i], model.adiabatic[j, i], model.isothermal[j, i], *shares)
    return np.c_[np.minimum(latest[:, :1], ends - COLD_ROOM), np.minimum(latest, ends - THERMAL_ROOM)]


class _Search(NamedTuple):
    original: Original
    name: str
    log_n: Array
    """The densities of the survey, a row for each T."""
    model: Speeds

    def ends(self, answered: NDArray[np.bool_]) -> Array:
        return model_ends(self.log_n[-1], answered)

    def continuation(self, onsets: Array, ends: Array) -> CausalEnd:
        """From `onsets`, which it lowers in place until they change gently."""
        onsets[:, :1] = rounded(gentle(onsets[:, :1]))
        onsets[:, 1:] = thermal = gentle(np.minimum.accumulate(onsets, axis=1)[:, 1:]).clip(min=self.log_n[:, 0])
        cs2 = final_speeds(self.log_n[0], self.model.adiabatic[:, 0], onsets[:, 0])
        width = LatticeSpline(np.minimum(WIDEST, REACH * (ends - thermal)))
        return CausalEnd(
            self.original, ColdEnd.of(self.original.uniform, onsets[:, 0], cs2), LatticeSpline(thermal), width
        )

    def reachable_ends(self) -> Array:
        """Deep in a collapse, cold protons condense into alphas. The model ends there if it would be asked so far."""
        answered = np.isfinite(self.model.adiabatic[:, :1])
        ends, sound = self.ends(answered), answered & (self.model.alphas[:, :1] < _CONDENSED)
        onsets = _latest_onsets(self.log_n, self.model, ends)
        if (sound == answered).all() or onsets[:, 0].min() <= self.log_n[0, 0]:
            return ends
        densest = _speeds(self.continuation(onsets, ends), np.array(limits.DENSITY.high), np.zeros(1), LATTICE_Y)
        return ends if (densest.alphas < _CONDENSED).all() else self.ends(sound)

    def latest(self, ends: Array) -> CausalEnd:
        """The onsets retreat from the latest until the continuation is sound."""
        onsets, lowest = _latest_onsets(self.log_n, self.model, ends), self.log_n[:, 0]
        while onsets[:, 0].min() > lowest[0]:
            failed = _failures(end := self.continuation(onsets, ends))
            if not failed.any():
                return end
            if not (failed[:, 1:] & (onsets[:, 1:] > lowest)).any():
                break
            onsets[:, 0] -= COLD_RETREAT * failed[:, 0]
            onsets[:, 1:] -= THERMAL_RETREAT * failed[:, 1:]
        raise too_early(self.name, onsets)


def find_causal_end(original: Original, name: str) -> CausalEnd | None:
    """The continuation that keeps matter of every y and T stable and causal; None if the model is so already."""
    log_n = surveyed(original.thinnest * original.n_sat)
    # Only the first temperature of the lattice is low enough for nuclei.
    lowest = np.where(LATTICE_REDUCED_T > 0, log_n[0], math.log(original.n_sat) + STEP)
    log_n = log_n.clip(min=lowest[:, None])
    model = _survey(original.baryons, log_n, temperature(LATTICE_REDUCED_T).clip(max=original.hottest))
    if ((model.isothermal > -FLAT) & (model.adiabatic < FASTEST)).all():
        return None

    search = _Search(original, name, log_n, model)
    return search.latest(search.reachable_ends())
