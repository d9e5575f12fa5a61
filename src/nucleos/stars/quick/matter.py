"""Cold matter in beta equilibrium as a pressure P(mu), with a crust that needs no surface.

A thin crust's depth depends only on the chemical potentials at its top and its base, and its mass only on the pressure
at its base (Zdunik, Fortin & Haensel 2017, from memory). So it is enough to put iron on top of the force's own uniform
matter, and to take at each mu the one of higher pressure. The nuclei of the inner crust would move R by 0.001 km.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nucleos import limits
from nucleos.compilation.kernels import entry_point, kernel
from nucleos.constants import ELECTRON_MASS, HBAR_C, NEUTRON_MASS
from nucleos.eos.cold import ColdModel
from nucleos.errors import ConvergenceError, InputError
from nucleos.matter.component import ROW, Nodes
from nucleos.numerics.arrays import Array

_IRON, _IRON_CHARGE = 930.4118, 26 / 56  # the mass of its atom in MeV per baryon, and its Z / A
_IRON_MOMENTA = np.geomspace(0.03, 60.0, 16)  # MeV, of the electrons
_CORE, _SPLIT = 0.1, 12  # fm^-3; and the parts of a cell beside a jump
_THIN = np.geomspace(1.5e-3, _CORE, 18, endpoint=False)
_STEP, _STEP_IF_MIXED = 0.05, 0.012  # in ln n, in the core
_LEAST, _FIRST, _MOST = 1e-3, 0.33, 0.88  # of the cube root of the proton fraction, in which mu_e is linear
_TOLERANCE, _MOST_STEPS = 3e-4, 40  # the last step is taken in the derivatives, so its square is left
_ROUND_OFF = 1e-9  # of the energy density
_F, _P, _MU_N, _MU_P, _DP_DY, _DMU_DY = ROW.free_energy, ROW.pressure, ROW.mu_n, ROW.mu_p, ROW.dp_dye, ROW.dmu_dye


class Rows(NamedTuple):
    """By rising density, in MeV and fm. At a jump in density, two rows have one mu."""

    n: Array
    mu: Array
    pressure: Array


@kernel
def _electrons(k: float) -> tuple[float, float]:
    """mu and P at that Fermi momentum."""
    m, mu = ELECTRON_MASS, math.sqrt(k * k + ELECTRON_MASS**2)
    return mu, (k * mu * (2 * k * k - 3 * m * m) + 3 * m**4 * math.log((k + mu) / m)) / (24 * math.pi**2 * HBAR_C**3)


@cache
def _iron() -> Array:
    mu_e, pressure = np.transpose([_electrons(k) for k in _IRON_MOMENTA])
    n = (_IRON_MOMENTA / HBAR_C) ** 3 / (3 * math.pi**2 * _IRON_CHARGE)
    return np.array([n, _IRON + _IRON_CHARGE * (mu_e - ELECTRON_MASS), pressure])


@entry_point
def _advance(n: Array, baryons: Array, search: Array, rows: Array) -> None:
    """One step of Newton's method within a bracket. `search` has the trial, the bracket and the last step, or 0."""
    for i in range(len(n)):
        x, low, high, last = search[0, i], search[1, i], search[2, i], search[3, i]
        k = HBAR_C * (3 * math.pi**2 * n[i]) ** (1 / 3) * x
        mu_e, pressure = _electrons(k)
        imbalance = baryons[_MU_P, i] + mu_e - baryons[_MU_N, i]
        slope = 3 * x * x * baryons[_DMU_DY, i] + k * k / (mu_e * x)
        low, high = (x, high) if imbalance < 0 else (low, x)
        step = -imbalance / slope if slope > 0 else -math.copysign(1.0, imbalance)
        if x + step < _LEAST and low < _LEAST:
            step = _LEAST - x
        elif abs(step) > _TOLERANCE and not (low < x + step < high and abs(step) < abs(last) / 2):
            step = (max(low, _LEAST) + high) / 2 - x
        energy = n[i] * (NEUTRON_MASS + baryons[_F, i] + x**3 * mu_e) - pressure
        pressure += baryons[_P, i] + step * x * (3 * x * baryons[_DP_DY, i] + n[i] * x * k * k / mu_e)
        rows[0, i], rows[1, i], rows[2, i] = n[i], (energy + pressure) / n[i], pressure
        search[0, i], search[1, i], search[2, i] = x + step, low, high
        search[3, i] = step if abs(step) > _TOLERANCE else 0.0


def _in_equilibrium(model: ColdModel, n: Array) -> Array:
    rows, search = np.empty((3, len(n))), np.outer([_FIRST, 0.0, _MOST, 2.0], np.ones(len(n)))
    active = np.arange(len(n))
    for _ in range(_MOST_STEPS):
        nodes = Nodes(n[active], np.full(len(active), limits.TEMPERATURE.low), search[0] ** 3)
        _advance(
            nodes.n, np.ascontiguousarray(model.baryons(nodes).values), search, found := np.empty((3, len(active)))
        )
        rows[:, active] = found
        if not (going := search[3] != 0).any():
            return rows
        active, search = active[going], search.compress(going, axis=1)
    raise ConvergenceError(f"no beta equilibrium was found at n = {n[active[0]]:.3g} fm^-3")


def _stable(rows: Array, name: str) -> NDArray[np.intp]:
    """The rows whose tangent to e(n) lies below all the others, by rising density."""
    n, mu, pressure = rows
    if not (finite := np.isfinite(rows).all(axis=0)).all():
        raise InputError(f"{name} has no cold matter at n = {n[finite.argmin()]:.3g} fm^-3; change its parameters")
    ceiling = (n * mu - pressure) * (1 + _ROUND_OFF)
    if not (is_stable := (np.outer(mu, n) - pressure[:, None] <= ceiling).all(axis=1))[0]:
        raise InputError(f"the neutron-rich matter of {name} is more stable than iron; raise its symmetry energy")
    return (kept := np.flatnonzero(is_stable))[np.argsort(n[kept], kind="stable")]


def cold_rows(model: ColdModel, name: str) -> Rows:
    """Between two phases the tangent is common. More rows are solved beside such a jump in the core."""
    count = math.ceil(math.log(model.densest / _CORE) / (_STEP if model.is_smooth else _STEP_IF_MIXED))
    uniform = _in_equilibrium(
        model, np.append(_THIN, _CORE * (model.densest / _CORE) ** (np.arange(count + 1) / count))
    )
    n, kept = (rows := np.hstack([_iron(), uniform]))[0], _stable(rows, name)
    jumps = np.flatnonzero((np.diff(kept) != 1) & (n[kept[:-1]] > _CORE))
    if (cells := np.unique([kept[jumps], kept[jumps + 1] - 1])).size:
        more = _in_equilibrium(model, np.linspace(n[cells], n[cells + 1], _SPLIT + 1)[1:-1].ravel())
        uniform = (uniform := np.hstack([uniform, more]))[:, uniform[0].argsort()]
        n, kept = (rows := np.hstack([_iron(), uniform]))[0], _stable(rows, name)
    energy = n * rows[1] - rows[2]
    jumps = np.flatnonzero(np.diff(kept) != 1)
    below, above = kept[jumps], kept[jumps + 1]
    chord = (energy[above] - energy[below]) / (n[above] - n[below])
    sides = np.array([[n[side], chord, chord * n[side] - energy[side]] for side in (below, above)])
    rows = np.insert(rows[:, kept], jumps.repeat(2) + 1, sides.transpose(1, 2, 0).reshape(3, -1), axis=1)
    return Rows(rows[0], np.maximum.accumulate(rows[1]), rows[2])
