"""The relativistic force that has a given symmetry energy and slope."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from nucleos.errors import InputError
from nucleos.forces.force import SURFACE_UNKNOWN
from nucleos.forces.forms.relativistic import RelativisticForce, cold_couplings
from nucleos.forces.parameters import matter_parameters, symmetry_energy
from nucleos.forces.relativistic.callbacks import functional
from nucleos.numerics.arrays import Array

_MAX_STEPS = 20
_TOLERANCE = 1e-10  # MeV; a hundred times the round-off of L
_ROUND_OFF = 1e-9  # of b_1
_NUDGE = 1e-3  # of both unknowns, which are of order one


def retune_isovector(like: RelativisticForce, e_sym: float | None, l_sym: float | None) -> RelativisticForce:
    """g_rho changes, and with it b_1 or a_rho. None keeps a value.

    A steep symmetry energy would need a negative b_1, with which the rho's mass may vanish in dense matter. So b_1
    stops at zero, or at the force's own if that is lower, and a_rho goes on from there without a jump.
    """
    start = matter_parameters(like)
    wanted = np.array([start.e_sym if e_sym is None else e_sym, start.l_sym if l_sym is None else l_sym])
    if not like.is_density_dependent:
        force, least = _solve(like, "b", wanted, start.n_sat), min(like.b[0], 0.0)
        if force.b[0] > least - _ROUND_OFF:
            return force
        like = replace(like, n_ref=start.n_sat, b=(least, *like.b[1:]))
    return _solve(like, "a_rho", wanted, start.n_sat)


def _solve(like: RelativisticForce, slope_key: str, wanted: Array, n_sat: float) -> RelativisticForce:
    """Newton's method in (the old g_rho / g_rho)^2 and the change of the other coupling. Neither moves `n_sat`."""
    own = cold_couplings(like)

    def tuned(x: Array) -> dict[str, Any]:
        slope = like.a_rho + float(x[1]) if slope_key == "a_rho" else (like.b[0] + float(x[1]), *like.b[1:])
        return {"g_rho": like.g_rho / math.sqrt(x[0]), slope_key: slope}

    def symmetry(changes: dict[str, Any]) -> Array:
        return symmetry_energy(functional(own._replace(**changes), like.masses), n_sat)[:2]

    def inverse_rho_part(values: Array) -> Array:
        """The rho meson's part of the symmetry energy is n / 8 X. X and its slope are linear in 1 / g_rho^2 and b_1."""
        energy, slope = values - kinetic
        return np.array([1 / energy, (3 - slope / energy) / energy])

    kinetic = symmetry({"g_rho": like.g_rho * _NUDGE**2})
    if not wanted[0] > kinetic[0]:
        raise InputError(
            f"e_sym = {wanted[0]:g} MeV is below the {kinetic[0]:.3g} of {like.name} without its rho; raise it"
        )
    x = np.array([1.0, 0.0])
    for _ in range(_MAX_STEPS):
        have = symmetry(tuned(x))
        if abs(have - wanted).max() < _TOLERANCE:
            reference = f"{like.name} retuned to e_sym = {wanted[0]:.6g}, l_sym = {wanted[1]:.6g}"
            return replace(like, **SURFACE_UNKNOWN, **tuned(x), reference=reference)
        slopes = [
            (inverse_rho_part(symmetry(tuned(x + _NUDGE * unit))) - inverse_rho_part(have)) / _NUDGE
            for unit in np.eye(2)
        ]
        x = x + np.linalg.solve(np.transpose(slopes), inverse_rho_part(wanted) - inverse_rho_part(have))
        if not x[0] > 0:
            break
    raise InputError(
        f"no rho coupling gives {like.name} e_sym = {wanted[0]:g} and l_sym = {wanted[1]:g} MeV; "
        "raise l_sym, or lower e_sym"
    )
