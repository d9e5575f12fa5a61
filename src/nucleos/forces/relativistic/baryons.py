"""How hyperons and Deltas couple to the mesons of a force."""

from typing import NamedTuple

from nucleos.constants import HBAR_C
from nucleos.forces.compiled import compile_cold
from nucleos.forces.exotic import FAMILIES, Multiplet
from nucleos.forces.forms.relativistic import RelativisticForce, cold_couplings
from nucleos.forces.nucleons import nucleons
from nucleos.forces.relativistic.mesons import density_factor, softening
from nucleos.forces.soundness import saturation_density

_NEWTON_STEPS = 12


class Baryon(NamedTuple):
    field: str
    mass: float
    spin_states: int
    charge: int
    isospin: float = 0.0
    """The third component, times x_rho."""
    x_sigma: float = 1.0
    x_omega: float = 1.0
    x_phi: float = 0.0
    x_sigma_star: float = 0.0


def scalar_ratio(force: RelativisticForce, multiplet: Multiplet) -> float:
    """x_sigma. A potential gives it by equation :eq:`hyperon-potential` of the manual."""
    if multiplet.potential is None:
        return multiplet.x_sigma or 0.0
    n, own = saturation_density(force), cold_couplings(force)
    matter, x = nucleons(compile_cold(force), n, 0.5, 0.0), n / own.n_ref
    S, softer = force.m_n - matter.m_dirac_n, softening.__wrapped__(*own.softening, x).value  # type: ignore[attr-defined]
    mass_squared, W = (own.m_omega * softer / (own.g_omega * density_factor(x, *own.omega_abcd))) ** 2, 0.0
    for _ in range(_NEWTON_STEPS):
        W -= (mass_squared * W + own.zeta * W**3 / 6 - n * HBAR_C**3) / (mass_squared + own.zeta * W**2 / 2)
    # The pressure vanishes, so the nucleons' mean energy at the Fermi surface is the free energy.
    kinetic = (matter.m_eff_n - matter.m_dirac_n + matter.m_eff_p - matter.m_dirac_p) / 2
    rearrangement = matter.free_energy - kinetic - (W - S)
    return float(((multiplet.x_omega or 0.0) * W + rearrangement - multiplet.potential) / S)


def baryons_of(force: RelativisticForce) -> list[Baryon]:
    """The neutron, the proton, and then the others."""
    found = [Baryon("x_n", force.m_n, 2, 0, -0.5), Baryon("x_p", force.m_p, 2, 1, 0.5)]
    for one in force.baryons:
        family = FAMILIES[one.family]
        ratios = scalar_ratio(force, one), one.x_omega or 0.0, one.x_phi or 0.0, one.x_sigma_star
        for k, (field, mass) in enumerate(zip(family.members, one.masses, strict=True)):
            isospin = one.x_rho * ((len(family.members) - 1) / 2 - k)
            found.append(Baryon(field, mass, family.spin_states, family.highest_charge - k, isospin, *ratios))
    return found
