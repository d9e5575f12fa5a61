import re

import mpmath
import numpy as np
import pytest

from nucleos.constants import ATOMIC_MASS_UNIT, ELECTRON_MASS, HBAR_C, KELVIN_PER_MEV
from nucleos.formats import cgs
from nucleos.matter.component import Nodes, Thermo
from nucleos.matter.leptons import leptons


def pairs(n, T, ye=0.5):
    """The thermodynamics at one point, and the photons' pressure."""
    thermo = Thermo(*leptons(Nodes(*np.array([[n], [T], [ye]], float)))[:, 0])
    return thermo, np.pi**2 * T**4 / (45 * HBAR_C**3)


def exact_pressure(mu, T):
    m = mpmath.mpf(ELECTRON_MASS)

    def integrand(energy):
        return (energy**2 - m**2) ** 1.5 * sum(1 / (1 + mpmath.exp((energy - x) / T)) for x in (mu, -mu))

    edge = max(mu, m)
    breaks = sorted({m, *(max(m, edge + k * T) for k in (-60, -15, -4, 0, 4, 15, 40, 120))})
    return mpmath.quad(integrand, breaks) / (3 * mpmath.pi**2 * HBAR_C**3)


@pytest.mark.parametrize(
    ("n", "T"),
    [
        (1e-14, 1e-3),
        (7e-10, 1e-3),
        (10, 1e-3),
        (1e-12, 0.05),
        (1e-6, 0.3),
        (1e-6, 350),
        (0.1, 6.4),
        (0.1, 6.2),
        (1, 100),
    ],
)
def test_against_high_precision_quadrature(n, T):
    thermo, photons = pairs(n, T)
    with mpmath.workdps(42):
        mu, t, h = mpmath.mpf(thermo.mu_e), mpmath.mpf(T), mpmath.mpf(T) / 10**7
        p = {(i, j): exact_pressure(mu + i * h, t + j * h) for i in (-1, 0, 1) for j in (-1, 0, 1)}
        p_mu, p_t = (p[1, 0] - p[-1, 0]) / (2 * h), (p[0, 1] - p[0, -1]) / (2 * h)
        p_mumu, p_tt = (p[1, 0] - 2 * p[0, 0] + p[-1, 0]) / h**2, (p[0, 1] - 2 * p[0, 0] + p[0, -1]) / h**2
        p_mut = (p[1, 1] - p[1, -1] - p[-1, 1] + p[-1, -1]) / (4 * h**2)
        entropy = p_t + 4 * photons / T
        expected = [p_mu, p[0, 0] + photons, entropy / n, p_mu / p_mumu / 2, entropy - p_mu * p_mut / p_mumu]
        expected.append((p_tt - p_mut**2 / p_mumu + 12 * photons / T**2) / n)
    ours = [n / 2, thermo.pressure, thermo.entropy, thermo.dp_dn, thermo.dp_dt, thermo.ds_dt]
    assert ours == pytest.approx([float(x) for x in expected], rel=1e-8, abs=0)


def in_cgs(rho, kelvin):
    """Of electrons and positrons alone: eta, P, dP/drho and s, as Timmes' EOS defines them."""
    n, T = rho / cgs.density_unit(ATOMIC_MASS_UNIT), kelvin / KELVIN_PER_MEV
    thermo, photons = pairs(n, T)
    per_gram = cgs.energy_unit(ATOMIC_MASS_UNIT)
    entropy = (thermo.entropy - 4 * photons / (T * n)) * per_gram / KELVIN_PER_MEV
    return (
        (thermo.mu_e - ELECTRON_MASS) / T,
        (thermo.pressure - photons) * cgs.PRESSURE,
        thermo.dp_dn * per_gram,
        entropy,
    )


def test_a_published_point():
    """From M. Zingale's electron_positron_cxx, at 1e9 g/cm^3 and 1e4 K."""
    assert in_cgs(1e9, 1e4) == pytest.approx((4192079.7, 4.8618122e26, 6.529047e17, 87.08374), rel=1e-6)


@pytest.mark.parametrize("case", [1, 2, 3])
def test_against_the_reference_files(reference, case):
    text = (reference / f"electrons/eos_cond{case}.txt").read_text(encoding="utf-8")

    def value(*names):
        return sum(float(re.search(rf"(?<!\S){name}\s*=\s*(\S+)", text)[1]) for name in names)

    rho = "\N{GREEK SMALL LETTER RHO}"
    expected = value("η"), value("p"), value(f"∂p/∂{rho}"), value("s⁻", "s⁺")
    assert in_cgs(value(rho), value("T")) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("rho", "kelvin"), [(1e3, 2e7), (1e5, 3e9), (1e7, 1e9), (1e10, 5e9)])
def test_against_pynucastro(rho, kelvin):
    import pynucastro
    from pynucastro.eos import ElectronEOS

    composition = pynucastro.Composition(["he4"])
    composition.set_equal()
    electrons, positrons = ElectronEOS(include_positrons=True).pe_state(rho, kelvin, composition)
    expected = electrons.eta, electrons.p + positrons.p, electrons.dp_drho + positrons.dp_drho
    assert in_cgs(rho, kelvin)[:3] == pytest.approx(expected, rel=1e-6)
