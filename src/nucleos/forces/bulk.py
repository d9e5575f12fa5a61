"""Uniform interacting nucleons at any degeneracy."""

import math
from typing import NamedTuple

from nucleos.constants import HBAR_C
from nucleos.forces.compiled import Functional, force_terms
from nucleos.numerics.compiler import kernel
from nucleos.numerics.fermi import fermi_gas, gas_properties
from nucleos.numerics.formula import Expr, Variable, formula, log

_HALF_HBAR_C2 = HBAR_C**2 / 2
_LOG_3_PI2 = math.log(3 * math.pi**2)


@formula
def bulk(functional: Functional, n_n: Variable, n_p: Variable, T: Variable) -> Expr:
    """Free energy density (app_eq:f), counted from the neutron's mass."""
    U, M_n, M_p = force_terms(functional, n_n, n_p)
    masses = functional.masses
    f = U - n_p * masses.difference
    for n_t, m_t, M_t in ((n_n, masses.neutron, M_n), (n_p, masses.proton, M_p)):
        log_fermi_energy = log(_HALF_HBAR_C2 / m_t + M_t) + 2 * (_LOG_3_PI2 + log(n_t)) / 3
        f += n_t * fermi_gas(log_fermi_energy, T)
    return f


class MeanField(NamedTuple):
    """A nucleon of momentum p has the energy m + p^2 / 2 m* + potential; all in MeV."""

    m_eff_n: float
    m_eff_p: float
    potential_n: float
    potential_p: float


@kernel
def mean_field(functional: Functional, n_n: float, n_p: float, T: float) -> MeanField:
    """The effective masses (eq:meff), and the potentials dH/dn_t at fixed kinetic densities tau."""
    U, M_n, M_p = force_terms(functional, n_n, n_p)
    kinetic_n = _HALF_HBAR_C2 / functional.masses.neutron + M_n.value
    kinetic_p = _HALF_HBAR_C2 / functional.masses.proton + M_p.value
    tau_n, tau_p = _kinetic_density(kinetic_n, n_n, T), _kinetic_density(kinetic_p, n_p, T)
    return MeanField(
        _HALF_HBAR_C2 / kinetic_n,
        _HALF_HBAR_C2 / kinetic_p,
        U.gradient[0] + tau_n * M_n.gradient[0] + tau_p * M_p.gradient[0],
        U.gradient[1] + tau_n * M_n.gradient[1] + tau_p * M_p.gradient[1],
    )


@kernel
def _kinetic_density(kinetic: float, n_t: float, T: float) -> float:
    """tau (eq:taut), where `kinetic` is hbar^2 / 2 m*."""
    energy, _, _ = gas_properties(math.log(kinetic) + 2 * (_LOG_3_PI2 + math.log(n_t)) / 3, T)
    return n_t * energy / kinetic
