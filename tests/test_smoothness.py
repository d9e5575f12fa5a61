"""Results are continuous in the force."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import drawn_force
from pytest import approx

import nucleos
from nucleos.forces.catalogue import preset_names
from nucleos.forces.fit import fit_force
from nucleos.forces.force import CriticalCurve, Tension, with_surface
from nucleos.forces.sweep import members
from nucleos.forces.toml_file import format_toml
from nucleos.surface.critical import fit_critical_curve
from nucleos.surface.refined import refined_surface

PASTA = np.linspace(0.02, 0.1, 5)[:, None, None], np.array([0.5, 1.2, 4, 8, 10, 12])[:, None], [0.05, 0.2, 0.3, 0.45]


def pasta(like, refined=None, **targets):
    """ln P and ln s, and the phases."""
    state = nucleos.EOS(fit_force(like, "fit", targets), nse=False, refined=refined).state(*PASTA)
    return np.log([state.pressure, state.entropy]), state.phase_code


def unevenness(values):
    """The largest second difference along the first axis, over the largest first one."""
    return abs(np.diff(values, 2, axis=0)).max() / abs(np.diff(values, axis=0)).max()


def test_nuclei_melt_alike_on_either_side_of_sly4():
    (below, phases), (above, same) = (pasta("SLy4", l_sym=L) for L in (46.0620, 46.0645))
    assert np.array_equal(phases, same) and abs(above - below).max() < 2e-4


@pytest.mark.parametrize(("like", "refined"), [("SLy4", False), ("SLy4", True), ("DD2", True), ("NL3", True)])
def test_the_derivative_in_l_does_not_depend_on_the_step(like, refined):
    values, phases = zip(*(pasta(like, refined, l_sym=55 + d) for d in (0, 1e-8, -0.01, 0.01, -0.1, 0.1)), strict=True)
    assert abs(values[1] - values[0]).max() < 1e-8
    short, long = (((values[k + 1] - values[k]) / step)[:, phases[4] == phases[5]] for k, step in ((2, 0.02), (4, 0.2)))
    assert np.mean(abs(short - long) < 0.01 * np.sqrt(np.mean(long**2, axis=1, keepdims=True))) > 0.97


def test_the_fit_of_t_c_takes_in_no_point_at_a_stroke():
    """Over these forces the end of T_c(y) passes three of the y at which the published fits sample it."""
    curves = [fit_critical_curve(nucleos.fit_skyrme("SLy4", l_sym=L)) for L in np.linspace(30, 45, 31)]
    assert unevenness(curves) < 0.1


@pytest.mark.parametrize("name", ["APR", "LS220", "SkI5", "SFHo", "NL3"])
def test_two_phases_are_followed_until_they_merge(name):
    computed = refined_surface(nucleos.get_force(name)).computed
    found = np.isfinite(computed.sigma)
    last = computed.sigma[found[:, 0], found.sum(axis=1)[found[:, 0]] - 1]
    assert last.max() < 0.04 * computed.sigma[0, 0] and (np.diff(found.sum(axis=1)[5:]) <= 0).all()


def test_alphas_feel_no_step_where_an_effective_mass_begins_to_diverge_within_our_range():
    forces = [nucleos.fit_skyrme("SLy4", m_eff=0.85, delta_m_eff=x) for x in np.linspace(0.2, 0.7, 21)]
    states = [nucleos.EOS(force, nse=False).state([0.21, 0.6], 40.0, 0.3) for force in forces]
    assert [states[k].constructions[1] for k in (0, -1)] == [0, 16]
    assert states[0].x_alpha[0] > 1e-3 and unevenness([state.x_alpha[0] for state in states]) < 0.05


def test_a_rho_takes_over_from_b_without_a_jump():
    forces = [nucleos.fit_relativistic("SFHo", l_sym=L) for L in np.linspace(80, 110, 16)]
    assert forces[0].a_rho == 0 == forces[-1].b[0]
    assert unevenness([nucleos.uniform_matter(force, 0.6, 0.0).pressure for force in forces]) < 0.6


@pytest.mark.parametrize(("like", "low", "high"), [("SLy4", 42, 46), (None, 53, 58)])
def test_the_causal_end_has_no_spike(like, low, high):
    forces = [nucleos.fit_skyrme(like, l_sym=L) for L in np.linspace(low, high, 13)]
    pressure = [nucleos.EOS(force, nse=False, causal=True).state(1.5, 1.0, 0.1).pressure for force in forces]
    assert np.diff(pressure).min() > 0 and unevenness(pressure) < 0.3


def test_a_mixed_phase_is_followed_as_far_as_it_reaches():
    """This force binds neutron matter only with a few protons."""
    state = nucleos.EOS(drawn_force("a few protons bind")).state(np.geomspace(1e-6, 1e-3, 40), 0.001, 0.005)
    assert (np.diff(state.pressure) > 0).all() and (state.phase[state.n > 1e-5] == "mixed").all()


def test_a_mixed_phase_is_found_from_an_unstable_end():
    """Here the first unstable interval lies just below a kink, and its dilute end must move inward."""
    surface = (
        Tension(1.019695, 3.468771, 3.677625, 1.538184),
        CriticalCurve(15.72505, 1.000716, -1.224802, -0.01411495, -0.02658358),
    )
    force = with_surface(replace(drawn_force("two instabilities"), abrupt_melting=True), *surface)
    fields = nucleos.EOS(force).table(nucleos.Grid((-5, -0.5, 136), (0.7, 0.7, 1), (0.655, 0.655, 1))).fields
    assert np.diff(fields["pressure"]).min() > 0 and fields["dp_dn"].min() > 0


def test_abrupt_melting_belongs_to_a_published_surface(tmp_path):
    presets = [nucleos.get_force(name) for name in preset_names()]
    assert [force.abrupt_melting for force in presets] == [force.tension is not None for force in presets]
    sly4, path = nucleos.get_force("SLy4"), tmp_path / "force.toml"
    for text, kept in (
        (format_toml(sly4), True),
        ('base = "SLy4"', True),
        ('base = "SLy4"\nx3 = 1.3', False),
        ('base = "SLy4"\n[surface]\nabrupt_melting = false', False),
    ):
        path.write_text(text)
        assert nucleos.get_force(path).abrupt_melting is kept
    assert not replace(sly4, q_nn=120.0).abrupt_melting
    assert not members(["SLy4"], {"x3": [1.3]})[0].make().abrupt_melting
    path.write_text('base = "SLy4"\n[surface]\nabrupt_melting = 1')
    with pytest.raises(nucleos.InputError, match="true or false"):
        nucleos.get_force(path)


def test_the_two_kinds_of_melting_differ_only_at_flagged_nodes():
    forces = [replace(nucleos.get_force("SLy4"), abrupt_melting=abrupt) for abrupt in (True, False)]
    abrupt, gentle = (nucleos.EOS(force, nse=False, leptons=False).state(*PASTA) for force in forces)
    flagged = (abrupt.constructions | gentle.constructions) & 1 > 0
    assert gentle.entropy[~flagged] == approx(abrupt.entropy[~flagged], rel=2e-2)
    assert abs(gentle.entropy / abrupt.entropy - 1)[flagged].max() > 0.03
