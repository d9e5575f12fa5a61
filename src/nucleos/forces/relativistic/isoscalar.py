"""The relativistic force whose symmetric matter has given properties at saturation."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from nucleos.errors import InputError
from nucleos.forces.force import SURFACE_UNKNOWN
from nucleos.forces.forms.relativistic import RelativisticForce, cold_couplings
from nucleos.forces.parameters import matter_parameters
from nucleos.forces.relativistic.callbacks import symmetric_matter
from nucleos.numerics.arrays import Array

ISOSCALAR = ("n_sat", "e_sat", "k_sat", "m_eff")

_TUNED = ("g_sigma", "g_omega", "kappa", "lam")
_SIZES = np.array([10.0, 10.0, 5.0, 0.02])  # typical ones of those
_STAGES, _MAX_STEPS = 8, 12  # the way to the target is cut into stages, so that each starts near its answer
_TOLERANCE, _NUDGE = 1e-10, 1e-4  # of the sizes; the second is for central differences
_ON_THE_WAY = 0.03  # the tolerance of the earlier stages
_NUDGES = _NUDGE * np.r_[np.zeros((1, len(_TUNED))), np.eye(len(_TUNED)), -np.eye(len(_TUNED))]


def retune_isoscalar(like: RelativisticForce, targets: Mapping[str, float]) -> RelativisticForce:
    """g_sigma, g_omega, kappa and lambda change. What `targets` leaves out of `ISOSCALAR` is kept."""
    own, now = cold_couplings(like), matter_parameters(like)
    start = np.array([getattr(now, key) for key in ISOSCALAR])
    wanted = np.array([targets.get(key, getattr(now, key)) for key in ISOSCALAR])

    def newton_step(x: Array, n: float, energy: float, k: float, mass: float) -> Array:
        trials = dict(zip(_TUNED, ((x + _NUDGES) * _SIZES).T, strict=True))
        f, pressure, dp_dn, m_eff = symmetric_matter(own, trials, n)
        misses = np.array([pressure, f - energy, 9 * dp_dn - k, m_eff - mass * like.masses.neutron])
        slopes = (misses[:, 1 : 1 + len(x)] - misses[:, 1 + len(x) :]) / (2 * _NUDGE)
        try:
            return np.linalg.solve(slopes, misses[:, 0])
        except np.linalg.LinAlgError:
            return np.full(len(x), np.nan)

    x = np.array([getattr(like, key) for key in _TUNED]) / _SIZES
    for stage, goal in enumerate(np.linspace(start, wanted, _STAGES + 1)[1:].tolist(), 1):
        tolerance = _TOLERANCE if stage == _STAGES else _ON_THE_WAY
        for _ in range(_MAX_STEPS):
            x = x - (step := newton_step(x, *goal))
            if not (size := abs(step).max()) > tolerance:
                break
        if not (size <= tolerance and min(x[:2]) > 0):
            asked = ", ".join(f"{key} = {value:g}" for key, value in targets.items())
            raise InputError(f"no couplings give {like.name} {asked}; choose values nearer to its own")
    return replace(like, **SURFACE_UNKNOWN, **dict(zip(_TUNED, (x * _SIZES).tolist(), strict=True)))
