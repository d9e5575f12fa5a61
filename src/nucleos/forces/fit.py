"""The force that has given nuclear-matter parameters."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from nucleos.constants import HBAR_C
from nucleos.errors import InputError, suggestion
from nucleos.forces.catalogue import Model, get_force
from nucleos.forces.compiled import compile_gradient_terms, gradient_energy, trace
from nucleos.forces.force import Force, Masses
from nucleos.forces.forms.relativistic import RelativisticForce
from nucleos.forces.forms.skyrme import Skyrme
from nucleos.forces.parameters import EMPIRICAL, MatterParameters, expand, matter_parameters
from nucleos.forces.relativistic.interface import symmetric_gradient_terms
from nucleos.forces.soundness import FORCES_KEPT, saturation_density
from nucleos.limits import Range

POWERS = (2.0, 7 / 3, 3.0, 11 / 3)  # those of SkAPR
FITTED = tuple(name for name in MatterParameters._fields if not name.startswith("q_"))
TARGETS = (*FITTED, "q_nn", "q_np")
RETUNED = ("n_sat", "e_sat", "k_sat", "e_sym", "l_sym", "m_eff")  # what a fit of a relativistic force can set
UNITS = {
    **dict.fromkeys(MatterParameters._fields, "MeV"),
    **dict.fromkeys(["p4_snm", "p4_pnm"], "MeV/fm^3"),
    **dict.fromkeys(["m_eff", "delta_m_eff"], ""),
    **dict.fromkeys(["q_nn", "q_np"], "MeV fm^5"),
    "n_sat": "fm^-3",
}


def fit_skyrme(like: Model | None = None, *, name: str = "fit", **targets: float) -> Skyrme:
    """The Skyrme force that has given nuclear-matter parameters.

    Its potential has four terms, with the powers 2, 7/3, 3 and 11/3 of the density.

    Parameters
    ----------
    like : str, path or Force, optional
        Gives the values that are not set, any quarks, and the gradient terms as they are in its saturated matter.
        Without it, the values are the empirical means and the gradient terms are APR's.
    name : str
        The name of the force.
    **targets : float
        Any of `n_sat` (fm^-3); `e_sat`, `k_sat`, `e_sym`, `l_sym` and `k_sym` (MeV); `p4_snm` and `p4_pnm` (MeV/fm^3);
        `m_eff` and `delta_m_eff` (in units of m_n), as `matter_parameters` defines them; and the gradient terms `q_nn`
        and `q_np` (MeV fm^5).

    Returns
    -------
    Skyrme
        The force. Its surface is computed when an `EOS` needs it.
    """
    targets = {key: _target(key, value) for key, value in targets.items()}
    donor = get_force("APR" if like is None else like)
    start = EMPIRICAL if like is None else matter_parameters(donor)
    wanted = start._replace(**{key: value for key, value in targets.items() if key in FITTED})
    _check_signs(wanted)

    q_nn, q_np, _ = _saturated_gradient_terms(donor)
    alpha1, alpha2 = _mass_terms(wanted)
    zeros = (0.0,) * len(POWERS)
    kinetic = Skyrme(
        a=zeros,
        b=zeros,
        delta=POWERS,
        alpha1=alpha1,
        alpha2=alpha2,
        q_nn=targets.get("q_nn", q_nn),
        q_np=targets.get("q_np", q_np),
        quarks=donor.quarks,
        name=name,
        reference="fitted to " + ", ".join(f"{key} = {getattr(wanted, key):.6g}" for key in FITTED),
    )
    a, b = _potential_terms(kinetic, wanted)
    force = replace(kinetic, a=tuple(a), b=tuple(b))
    if not math.isclose(found := saturation_density(force), wanted.n_sat, rel_tol=1e-6):
        raise InputError(f"the force with these parameters saturates first at {found:.3g} fm^-3; change them")
    return force


def fit_relativistic(like: Model, *, name: str = "fit", **targets: float) -> RelativisticForce:
    """A relativistic force with its couplings retuned to given properties of nuclear matter.

    For `e_sym` and `l_sym`, `g_rho` changes, and with it `a_rho` if the couplings depend on the density, or else the
    first of `b`, which couples omega to rho. Where that would turn negative, it is zero and `a_rho` serves. For the
    other targets `g_sigma`, `g_omega`, `kappa` and `lambda` change. Hyperons that are given by a potential keep it.

    Parameters
    ----------
    like : str, path or RelativisticForce
        The force to start from. It gives the values that are not set.
    name : str
        The name of the new force.
    **targets : float
        Any of `n_sat` (fm^-3); `e_sat`, `k_sat`, `e_sym` and `l_sym` (MeV); and the Landau mass `m_eff` (in units of
        m_n), as `matter_parameters` defines them.

    Returns
    -------
    RelativisticForce
        The force.
    """
    from nucleos.forces.relativistic.isoscalar import ISOSCALAR, retune_isoscalar
    from nucleos.forces.relativistic.isovector import retune_isovector

    if not isinstance(donor := get_force(like), RelativisticForce):
        raise InputError(f"{donor.name} is not a relativistic force; use fit_skyrme")
    if others := [key for key in targets if key not in RETUNED]:
        raise InputError(
            f"a fit of the relativistic force {donor.name} sets only {', '.join(RETUNED)}; leave out {others[0]}"
        )
    targets = {key: _target(key, value) for key, value in targets.items()}
    _check_signs(wanted := matter_parameters(donor)._replace(**targets))
    if not (symmetric := {key: value for key, value in targets.items() if key in ISOSCALAR}):
        return replace(retune_isovector(donor, targets.get("e_sym"), targets.get("l_sym")), name=name)
    force = retune_isovector(retune_isoscalar(donor, symmetric), wanted.e_sym, wanted.l_sym)
    values = ", ".join(f"{key} = {getattr(wanted, key):.6g}" for key in RETUNED)
    return replace(force, name=name, reference=f"{donor.name} retuned to {values}")


def _check_signs(wanted: MatterParameters) -> None:
    for key, sign in (("n_sat", 1), ("e_sat", -1), ("k_sat", 1), ("m_eff", 1)):
        if not sign * getattr(wanted, key) > 0:
            raise InputError(
                f"{key} = {getattr(wanted, key):g} is unphysical; it must be {'positive' if sign > 0 else 'negative'}"
            )


def fit_force(like: Model | None, name: str, targets: Mapping[str, float]) -> Force:
    """A relativistic force stays one, and any other becomes a Skyrme force."""
    if like is not None and get_force(like).is_relativistic:
        return fit_relativistic(like, name=name, **targets)
    return fit_skyrme(like, name=name, **targets)


@lru_cache(FORCES_KEPT)
def _saturated_gradient_terms(force: Force) -> list[float]:
    n_sat = saturation_density(force)
    if force.is_relativistic:
        return symmetric_gradient_terms(compile_gradient_terms(force), n_sat).tolist()
    return [float(q.subs({"n_n": n_sat / 2, "n_p": n_sat / 2})) for q in trace(force, gradient_energy)]


def _target(key: str, given: float) -> float:
    if key not in TARGETS:
        raise InputError(f"the fit cannot set {key}; {suggestion(key, TARGETS)}")
    if type(given) is float and math.isfinite(given):
        return given
    value = Range(key, -math.inf, math.inf, UNITS[key]).numbers(given)
    if value.ndim or not np.isfinite(value):
        raise InputError(f"{key} = {given!s:.60} is not one finite number; give one")
    return float(value)


def _mass_terms(wanted: MatterParameters) -> tuple[float, float]:
    """alpha1 and alpha2. Their sum sets m*, and then their difference sets the splitting, one to one."""
    from scipy.optimize import brentq

    masses = Masses()
    free_n, free_p = HBAR_C**2 / (2 * masses.neutron), HBAR_C**2 / (2 * masses.proton)
    total = 2 * free_n * (1 / wanted.m_eff - 1)  # (alpha1 + alpha2) n_sat

    def mismatch(like: float) -> float:
        return free_n / (free_n + like) - free_n / (free_p + total - like) - wanted.delta_m_eff

    # At the two ends, one of the effective masses of neutron matter is infinite.
    like = brentq(mismatch, -free_n * (1 - 1e-12), (free_p + total) - 1e-12 * free_n, xtol=1e-14)
    return like / wanted.n_sat, (total - like) / wanted.n_sat


def _potential_terms(kinetic: Skyrme, wanted: MatterParameters) -> tuple[list[float], list[float]]:
    """The energy per baryon is linear in a and b: it gains (a + b - b delta^2) n^(power - 1)."""
    n, k = wanted.n_sat, np.array(POWERS) - 1
    have, pressure = expand(kinetic, n)
    value, slope, curvature, at_four = n**k, 3 * k * n**k, 9 * k * (k - 1) * n**k, k * (4 * n) ** (k + 1)
    rows = [value, slope, curvature, at_four]
    symmetric = np.linalg.solve(
        rows,
        [
            wanted.e_sat - have.e_sat,
            -3 * pressure / n,
            wanted.k_sat - have.k_sat,
            wanted.p4_snm - have.p4_snm,
        ],
    )
    lacking = [getattr(wanted, key) - getattr(have, key) for key in ("e_sym", "l_sym", "k_sym", "p4_pnm")]
    lacking[3] -= at_four @ symmetric
    b = -np.linalg.solve(rows, lacking)
    return (symmetric - b).tolist(), b.tolist()
