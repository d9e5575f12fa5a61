"""The parameters of cold nuclear matter around saturation (equation :eq:`expansion` of the manual)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebfit, chebpts1, chebval

from nucleos.forces.catalogue import Model, get_force
from nucleos.forces.compiled import compile_cold, compile_force
from nucleos.forces.force import Force
from nucleos.forces.functional import Functional
from nucleos.forces.nucleons import nucleons
from nucleos.forces.soundness import FORCES_KEPT, saturation_density
from nucleos.numerics.arrays import Array

# The polynomial spans a fifth of n_sat to each side, where its terms fall tenfold with each order.
_REACH, _NODES = 0.2 / 3, 17
_X = _REACH * chebpts1(_NODES)
_DERIVATIVES = np.array(
    [chebval(0, chebder(chebfit(_X / _REACH, np.eye(_NODES), _NODES - 1), order, 1 / _REACH)) for order in range(4)]
)
"""Those of the polynomial in the middle, from its values."""
_ENDS = np.array([0.5, 0.0, 0.5, 0.0])
_VACUUM = 1e-20  # fm^-3


class MatterParameters(NamedTuple):
    """In MeV and fm. Energies are per baryon, and leave out the rest masses."""

    n_sat: float
    e_sat: float
    k_sat: float
    q_sat: float
    e_sym: float
    l_sym: float
    k_sym: float
    q_sym: float
    p4_snm: float
    """The pressure of symmetric matter at 4 n_sat."""
    p4_pnm: float
    """The pressure of neutron matter at 4 n_sat."""
    m_eff: float
    """m*_n / m_n in saturated symmetric matter."""
    delta_m_eff: float
    """(m*_n - m*_p) / m_n in neutron matter at n_sat."""


# Margueron, Hoffmann Casali & Gulminelli 2018, as in the paper, which prints their 0.3 MeV for e_sat as 0.03.
EMPIRICAL = MatterParameters(0.155, -15.8, 230.0, 300.0, 32.0, 60.0, -100.0, 0.0, 100.0, 160.0, 0.75, 0.10)
EMPIRICAL_ERROR = MatterParameters(0.005, 0.3, 20.0, 400.0, 2.0, 15.0, 100.0, 400.0, 50.0, 80.0, 0.10, 0.10)


class Expansion(NamedTuple):
    """The parameters around any density, saturated or not."""

    parameters: MatterParameters
    pressure: float  # of symmetric matter at that density


def symmetry_energy(functional: Functional, n_0: float) -> Array:
    """e_sym, l_sym, k_sym and q_sym around that density."""
    return _DERIVATIVES @ nucleons(functional, n_0 * (1 + 3 * _X), 0.5, 0.0).d2f_dy2 / 8


def expand(force: Force, n_0: float) -> Expansion:
    """Second derivatives are the force's own. Higher ones are those of a polynomial through them."""
    normal = compile_cold(force)
    phases = [normal, compile_force(force, dense=True)] if force.has_transition else [normal]
    symmetric = nucleons(normal, n := n_0 * (1 + 3 * _X), 0.5, 0.0)
    curvature = _DERIVATIVES[:2] @ (9 * n_0**2 * (symmetric.dp_dn - 2 * symmetric.pressure / n) / n**2)

    # Symmetric and neutron matter, at n_0 and then at four times that.
    at, *others = (nucleons(phase, n_0 * np.array([1, 1, 4, 4]), _ENDS, 0.0) for phase in phases)
    pressure = at.pressure
    for other in others:
        pressure = np.where(other.free_energy < at.free_energy, other.pressure, pressure)
    values = [
        *(n_0, at.free_energy[0], *curvature, *(_DERIVATIVES @ symmetric.d2f_dy2 / 8), *pressure[2:]),
        at.m_eff_n[0] / force.masses.neutron,
        (at.m_eff_n[1] - at.m_eff_p[1]) / force.masses.neutron,
    ]
    return Expansion(MatterParameters._make(map(float, values)), float(at.pressure[0]))


def saturated_dirac_mass(force: Force) -> float:
    """The nucleons' mean Dirac mass in saturated symmetric matter, over their mean mass in the vacuum."""
    matter = nucleons(compile_force(force), [saturation_density(force), _VACUUM], 0.5, 0.0)
    inside, outside = matter.m_dirac_n + matter.m_dirac_p
    return float(inside / outside)


def matter_parameters(model: Model) -> MatterParameters:
    """The saturation and symmetry parameters of a force.

    Parameters
    ----------
    model
        A preset's name, the path of a force file, or a `Force`.

    Returns
    -------
    MatterParameters
        n_sat in fm^-3; e_sat, k_sat, q_sat, e_sym, l_sym, k_sym and q_sym in MeV; the pressures p4_snm and p4_pnm
        at 4 n_sat in MeV/fm^3; and the Landau mass m_eff and its splitting delta_m_eff in units of m_n.
    """
    return _at_saturation(get_force(model))


@lru_cache(FORCES_KEPT)
def _at_saturation(force: Force) -> MatterParameters:
    return expand(force, saturation_density(force)).parameters
