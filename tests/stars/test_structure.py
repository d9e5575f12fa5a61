"""The solver against exact solutions."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import nucleos
from nucleos.constants import GRAVITY, NEUTRON_MASS, SOLAR_MASS
from nucleos.stars.star import Structure, love_number
from nucleos.stars.transitions import stable
from nucleos.tables.barotrope import Barotrope


def matter(pressure, energy_density, n=None):
    """Where n is left out, it is only made to rise."""
    n = np.linspace(0.2, 0.3, len(pressure)) if n is None else n
    return Barotrope(n, 0 * n, 0 * n, energy_density / n - NEUTRON_MASS, 0 * n, pressure, "toy")


def polytrope(top=3.0):
    """P = 100 rho^2 in units of G = c = 1 and the solar mass."""
    n = np.geomspace(1e-10, top, 400)
    pressure = 100 * SOLAR_MASS**2 * GRAVITY * (n * NEUTRON_MASS) ** 2
    return matter(pressure, n * NEUTRON_MASS + pressure, n)


def compactness(star):
    return star.mass * SOLAR_MASS / star.radius


def k2(star):
    return 1.5 * star.tidal_deformability * compactness(star) ** 5


@pytest.mark.parametrize("ratio", [0.01, 0.3, 10])
def test_constant_density_is_schwarzschilds_interior(ratio):
    e = 500.0
    star = Structure(matter(np.r_[0, np.geomspace(1e-3, 1e4, 30)], np.full(31, e))).star(math.log(ratio * e))
    surface_lapse = (1 + ratio) / (1 + 3 * ratio)
    assert compactness(star) == approx((1 - surface_lapse**2) / 2, rel=2e-5)
    assert star.mass * SOLAR_MASS == approx(4 / 3 * math.pi * star.radius**3 * e * GRAVITY, rel=2e-5)
    shells = star.profile()
    inner = np.sqrt(1 - 2 * compactness(star) * (shells.radius / star.radius) ** 2)
    assert shells.lapse == approx((3 * surface_lapse - inner) / 2, abs=3e-5)


def test_buchdahls_solution():
    p_star, beta = 60.0, 0.15
    pressure = np.geomspace(1e-16, 55, 1500)
    star = Structure(matter(pressure, 12 * np.sqrt(p_star * pressure) - 5 * pressure)).star(
        math.log(36 * p_star * beta**2)
    )
    assert compactness(star) == approx(beta, rel=2e-5)
    assert star.radius == approx((1 - beta) * math.sqrt(math.pi / (288 * p_star * GRAVITY * (1 - 2 * beta))), rel=2e-5)
    assert star.central_cs2 == approx(beta / (1 - 5 * beta), rel=1e-3)


def test_newtonian_polytrope():
    star = Structure(polytrope()).star(math.log(1e-8))
    assert compactness(star) < 1e-5
    assert star.radius == approx(math.sqrt(50 * math.pi) * SOLAR_MASS, rel=1e-4)
    assert k2(star) == approx((15 - math.pi**2) / (2 * math.pi**2), rel=2e-4)
    assert star.moment_of_inertia == approx(2 / 3 * (1 - 6 / math.pi**2) * star.mass * star.radius**2, rel=2e-4)


def test_relativistic_polytrope():
    """The test star of numerical relativity, with rho_c = 1.28e-3; and dM = lapse dM_b along the sequence."""
    structure, centre = Structure(polytrope()), math.log(100 * 1.28e-3**2 / (SOLAR_MASS**2 * GRAVITY))
    star, before, after = (structure.star(centre + step) for step in (0, -0.02, 0.02))
    assert (star.mass, star.baryon_mass, star.radius / SOLAR_MASS) == approx((1.400, 1.506, 9.586), abs=5e-4)
    slope = (after.mass - before.mass) / (after.baryon_mass - before.baryon_mass)
    assert slope == approx(math.sqrt(1 - 2 * compactness(star)), rel=1e-4)


def test_love_number_across_a_jump():
    """Two Newtonian layers of constant density, in each of which H = a r^2 + b / r^3."""
    outer, inner, at = 300.0, 900.0, 1e-4
    pressure = np.r_[0, np.geomspace(at / 100, at, 5), np.geomspace(at, 100 * at, 5)]
    star = Structure(matter(pressure, np.r_[[outer] * 6, [inner] * 5])).star(math.log(3 * at))
    shells = star.profile()
    (step,) = np.flatnonzero(np.diff(shells.energy_density) < -1)
    assert shells.radius[step] == shells.radius[step + 1]

    core = shells.radius[step] / star.radius
    y = 2 - 3 * (inner - outer) / inner
    b = (2 - y) / (y + 3) * core**5
    y = (2 - 3 * b) / (1 + b) - 3 * outer / (outer + (inner - outer) * core**3)
    assert 0.3 < core < 0.9
    assert k2(star) == approx((2 - y) / (2 * (y + 3)), rel=1e-4)


@pytest.mark.parametrize(("c", "y"), [(0.1, 0.9), (0.3, 1.7)])
def test_love_number_is_hinderers(c, y):
    a = (1 - 2 * c) ** 2 * (2 - y + 2 * c * (y - 1))
    b = 2 * c * (6 - 3 * y + 3 * c * (5 * y - 8)) + 4 * c**3 * (13 - 11 * y + c * (3 * y - 2) + 2 * c**2 * (1 + y))
    assert love_number(c, y) == approx(1.6 * c**5 * a / (b + 3 * a * math.log(1 - 2 * c)), rel=1e-9)


def test_maxwells_rule_on_van_der_waals():
    """At 0.9 of the critical temperature the two phases are known."""
    n = np.geomspace(0.01, 2.5, 2000)
    result = stable(matter(7.2 * n / (3 - n) - 3 * n**2, 1000 * n, n))
    (i,) = np.flatnonzero(np.diff(result.pressure) <= 0)
    assert (result.n[i], result.n[i + 1], result.pressure[i]) == approx((0.42574, 1.65727, 0.64700), rel=1e-4)
    assert np.array_equal(stable(result).n, result.n)


def test_negative_pressure_within_a_transition_keeps_the_crust():
    n = np.geomspace(1e-3, 2.5, 2000)
    pressure = 6.4 * n / (3 - n) - 3 * n**2
    assert pressure.min() < 0
    assert stable(matter(pressure, 1000 * n, n)).n[0] == n[0]


def test_twin_stars():
    light = polytrope(0.4)
    rise = np.r_[0, np.geomspace(0.01, 3000, 100)]
    e = np.r_[light.energy_density, 2.1 * light.energy_density[-1] + rise]
    stars = nucleos.neutron_stars(matter(np.r_[light.pressure, light.pressure[-1] + 0.99 * rise], e), count=300)
    first, last = np.flatnonzero(~stars.stable)[[0, -1]]
    assert stars.central_pressure[first - 1] <= light.pressure[-1] <= stars.central_pressure[first]
    assert (np.diff(stars.mass[first : last + 1]) < 0).all()
    assert stars.mass[-1] == stars.m_max > stars.mass[first]
    assert stars.at_mass(stars.mass[last]).central_pressure < light.pressure[-1]


def test_a_source_that_ends_early_has_no_maximum(caplog):
    stars = nucleos.neutron_stars(polytrope(0.3))
    assert np.isnan([stars.m_max, stars.r_max, stars.r_14, stars.lambda_14]).all()
    assert stars.heaviest.central_density == approx(0.3)
    assert "maximum is unknown" in caplog.text
    with pytest.raises(nucleos.InputError, match=r"mass = 1\.4 is out of range"):
        stars.at_mass(1.4)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda b: {"n": b.n[::-1]}, "row 2 of toy the density does not rise"),
        (lambda b: {"pressure": np.where(b.n > 1, np.nan, b.pressure)}, "not finite"),
        (lambda b: {"pressure": -b.pressure}, "fewer than 4"),
        (lambda b: {"pressure": b.pressure[1:]}, "one length"),
        (lambda b: {"energy": np.where(b.n > 1, -900, b.energy)}, "energy density of toy falls"),
    ],
)
def test_a_faulty_barotrope_is_refused(change, words):
    with pytest.raises(nucleos.InputError, match=words):
        nucleos.neutron_stars(replace(polytrope(), **change(polytrope())))
