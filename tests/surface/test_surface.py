from dataclasses import replace

import numpy as np
import pytest

import nucleos
from nucleos.forces.force import Surface
from nucleos.matter.drop.cell import critical_temperature
from nucleos.surface.critical import critical_temperatures
from nucleos.surface.fit import fitted_tension

Y, T = np.meshgrid(np.linspace(0.1, 0.5, 41), np.linspace(0, 18, 91))
WITH_COMPUTED_SURFACE = [
    "APR",
    "NRAPR",
    "SkAPR",
    "KDE0v1",
    "LNS",
    "SKRA",
    "SLy4",
    "SQMC700",
    "SkT1",
    "Skxs20",
]


@pytest.mark.parametrize("name", WITH_COMPUTED_SURFACE)
def test_against_the_published_parameters(name):
    """Those of the paper, and of the tables of Schneider, Roberts & Ott 2017."""
    force, computed = nucleos.get_force(name), nucleos.nuclear_surface(name)
    tension = force.tension._replace(sigma_s=1.115) if name == "SkAPR" else force.tension  # by its stated recipe
    published = Surface(tension, force.critical or computed.parameters.critical)
    assert computed.parameters.tension.sigma_s == pytest.approx(tension.sigma_s, rel=0.002)
    ours, theirs = (critical_temperature(surface.critical, Y[0]) for surface in (computed.parameters, published))
    assert ours == pytest.approx(theirs, abs=0.08) and ours[10:] == pytest.approx(theirs[10:], abs=0.03)
    # That is all the difference between our integral and their sum, whose last term comes and goes with the force.
    y, t_c = (values[np.isfinite(computed.t_c)] for values in (computed.y, computed.t_c))
    as_they_fit = t_c[0], *np.polynomial.polynomial.polyfit((1 - 2 * y) ** 2, t_c / t_c[0], 3)
    assert as_they_fit == pytest.approx(published.critical, rel=1e-3, abs=1e-3)
    sizeable = (sigma := fitted_tension(published, Y, T)) > 0.3 * tension.sigma_s
    assert computed.sigma(Y, T)[sizeable] == pytest.approx(sigma[sizeable], rel=0.02)
    assert computed.sigma(Y, T) == pytest.approx(sigma, abs=0.007 * tension.sigma_s)


def test_critical_temperatures_and_surface_coefficients_of_apr():
    t_c = critical_temperatures(nucleos.get_force("APR"), [0.5, 0.4, 0.3, 0.2, 0.01])
    assert t_c == pytest.approx([17.92, 17.30, 15.35, 11.72, np.nan], abs=0.006, nan_ok=True)
    figures = nucleos.nuclear_surface("APR").figures()
    assert (figures["s_s"], figures["a_s"]) == pytest.approx((76.8, 0.0978), rel=0.005)


def test_the_unfitted_tension_against_sroeos(reference):
    y_i, temperature, theirs = np.loadtxt(reference / "sroeos/nrapr-surface.csv", delimiter=",", skiprows=1).T
    sigma = nucleos.nuclear_surface("NRAPR").computed.sigma
    ours = sigma[np.rint((0.5 - y_i) / 0.01).astype(int), np.rint(temperature / 0.1).astype(int)]
    assert ours == pytest.approx(theirs, rel=1.1e-6)


def test_free_profiles_are_lower_and_reach_the_end_of_coexistence():
    woods_saxon, free = (nucleos.nuclear_surface("APR", profile).computed for profile in ("woods-saxon", "free"))
    assert free.sigma[0, 0] / woods_saxon.sigma[0, 0] == pytest.approx(0.92, abs=0.01)
    coexist = np.isfinite(free.n_i)
    assert (free.sigma[coexist] > 0).all()
    assert (free.sigma < woods_saxon.sigma)[free.sigma > 0.01].all()
    assert free.y_i[coexist].min() < 0.05


def test_the_two_phases_have_one_pressure():
    phases = nucleos.nuclear_surface("NRAPR").computed
    y_i, temperature, _, n_i, n_no, n_po = (values[30, 80] for values in phases)
    pressure = nucleos.uniform_matter("NRAPR", [n_i, n_no + n_po], [y_i, n_po / (n_no + n_po)], temperature).pressure
    assert pressure[0] == pytest.approx(pressure[1], rel=1e-7)


def test_a_force_without_gradient_terms_needs_given_parameters():
    with pytest.raises(nucleos.InputError, match="gradient terms"):
        nucleos.EOS("LS220", surface="woods-saxon")


def test_recomputing_changes_the_eos():
    assert nucleos.EOS("SkAPR").force.tension.sigma_s == 1.31
    assert nucleos.EOS("SkAPR", surface="woods-saxon").force.tension.sigma_s == pytest.approx(1.115, rel=0.005)


def test_the_fit_does_not_magnify_round_off():
    force = nucleos.fit_skyrme()
    other = replace(force, q_nn=np.nextafter(force.q_nn, np.inf))
    assert nucleos.EOS(other).force.tension == pytest.approx(nucleos.nuclear_surface(force).parameters.tension, 1e-8)
