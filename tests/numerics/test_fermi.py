import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nucleos.numerics.fermi import fermi_integrals, gas_properties, inverse_fermi_half


def exact(k, eta):
    return mpmath.re(-mpmath.gamma(k + 1) * mpmath.polylog(k + 1, -mpmath.exp(eta)))


@pytest.mark.parametrize("eta", [-300, -20, -2.0001, -2, *np.linspace(-1.63, 43.2, 14), 43.9999, 44, 90, 1e3, 1e7])
def test_integrals_and_inverse_against_the_polylogarithm(eta):
    with mpmath.workdps(30):
        expected = [float(exact(mpmath.mpf(k), eta)) for k in (-0.5, 0.5, 1.5)]
    assert fermi_integrals(float(eta)) == pytest.approx(expected, rel=1e-13, abs=0)
    assert inverse_fermi_half(expected[1]) == pytest.approx(eta, rel=1e-13, abs=1e-13)


@given(st.floats(-100, 200))
def test_the_inverse_inverts(eta):
    assert inverse_fermi_half(fermi_integrals(eta)[1]) == pytest.approx(eta, rel=1e-13, abs=1e-13)


@pytest.mark.parametrize("eta", [-30, -3, 0.5, 7, 41, 45, 1e6])
def test_entropy_and_heat_capacity_keep_their_digits(eta):
    with mpmath.workdps(50):
        minus, half, three = (exact(mpmath.mpf(k), eta) for k in (-0.5, 0.5, 1.5))
        expected = three / half, 5 * three / (3 * half) - eta, 2.5 * three / half - 4.5 * half / minus
        log_fermi_energy = float(mpmath.log(1.5 * half) / 1.5)
    assert gas_properties(log_fermi_energy, 1.0) == pytest.approx([float(x) for x in expected], rel=1e-12, abs=0)


def test_sommerfeld_limit():
    assert gas_properties(math.log(1e9), 1.0)[1] == pytest.approx(math.pi**2 / 2e9, rel=1e-13, abs=0)
