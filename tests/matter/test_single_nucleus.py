from dataclasses import replace

import numpy as np
import pytest
from helpers import assert_derivatives, drawn_force, random_points, sums

import nucleos
from nucleos.constants import HBAR_C


@pytest.mark.parametrize(
    ("n", "T", "ye", "phase"),
    [
        (1e-8, 5.0, 0.3, "uniform"),
        (1e-4, 2.5, 0.45, "uniform"),
        (1e-7, 0.6, 0.45, "nuclei"),
        (1e-10, 0.02, 0.1, "nuclei"),
        (1e-3, 0.5, 0.65, "nuclei"),
        (0.02, 8.0, 0.3, "nuclei"),
        (0.04, 3.0, 0.3, "rods"),
        (0.07, 3.0, 0.3, "slabs"),
        (0.06, 14.0, 0.25, "slabs"),
        (0.1, 1.0, 0.4, "tubes"),
        (0.11, 1.0, 0.4, "bubbles"),
        (0.17, 0.5, 0.1, "uniform"),
        (0.28, 20.0, 0.2, "pion_mixed"),
        (0.2995, 250.0, 0.3, "pion_mixed"),
        (1.0, 30.0, 0.3, "pion_condensate"),
    ],
)
def test_derivatives_in_every_phase(n, T, ye, phase):
    assert assert_derivatives(nucleos.EOS("APR", nse=False, leptons=False), n, T, ye).phase == phase


def test_derivatives_with_a_fixed_mass_number():
    assert assert_derivatives(nucleos.EOS("LS220star", nse=False), 0.01, 4.0, 0.3).phase == "nuclei"


@pytest.mark.parametrize("model", ["APR", "APR_LDP", "NRAPR"])
def test_random_points_converge_and_close(model):
    state = nucleos.EOS(model, nse=False, leptons=False).state(*random_points(20_000))
    assert all(np.isfinite(values).all() for values in vars(state).values())
    assert max(error.max() for error in sums(state)) < 1e-12


@pytest.mark.parametrize("model", ["NRAPR", "LS180", "SLy4"])
def test_the_edges_of_the_range_converge(model):
    n, T, ye = random_points(1500)
    eos = nucleos.EOS(model, nse=False, leptons=False)
    for edge in ((n, 1e-3, 0.7), (n, 1e-3, 0.001), (n, T, 0.7), (n, T, 0.001), (1e-14, T, ye), (n, 1e-3, ye)):
        assert max(error.max() for error in sums(eos.state(*edge))) < 1e-12


@pytest.mark.parametrize(
    ("n", "T", "ye", "free_energy", "a_heavy"),
    [
        (0.06813, 1, 0.05, 3.9621, 50),
        (0.07943, 1, 0.05, 4.6308, 27),
        (0.1, 6.31, 0.25, -10.9334, 78),
        (0.07356, 10, 0.25, -15.5139, 17),
    ],
)
def test_the_branch_beyond_where_sroeos_drops_it(nrapr_baryons, n, T, ye, free_energy, a_heavy):
    """From an independent minimisation of the paper's free energy."""
    state = nrapr_baryons.state(n, T, ye)
    assert state.free_energy == pytest.approx(free_energy, abs=5e-4)
    assert (round(state.a_heavy), state.constructions) == (a_heavy, 0)


def test_a_point_of_sroeos(nrapr_baryons):
    """SROEOS (Schneider, Roberts & Ott 2017) for NRAPR."""
    state = nrapr_baryons.state(0.1, 1.0, 0.35)
    ours = (
        state.pressure,
        state.entropy,
        state.mu_n,
        state.mu_p,
        state.a_heavy,
        state.filled_fraction,
        state.dp_dn,
    )
    assert ours == pytest.approx(
        (-0.24844746, 0.13546421, -4.1653872, -35.0889331, 184.025577, 0.76052712, -6.3863), rel=1e-5
    )


@pytest.mark.parametrize("model", ["APR", "NRAPR"])
@pytest.mark.parametrize("ye", [0.02, 0.05, 0.15, 0.25, 0.35, 0.5])
def test_the_free_energy_has_no_jump(model, ye):
    """Each step of F lies between the slopes at its ends, as it does across a kink but not across a jump."""
    eos = nucleos.EOS(model, nse=False, leptons=False)
    n, T = np.linspace(0.01, 0.14, 650), np.linspace(0.1, 18, 650)
    by_n, by_t = (
        eos.state(n, [[0.1], [1], [4], [8], [11]], ye),
        eos.state([[0.02], [0.05], [0.075], [0.1]], T, ye),
    )
    for x, state, slope in ((n, by_n, by_n.pressure / n**2), (T, by_t, -by_t.entropy)):
        ends = np.array([slope[:, :-1], slope[:, 1:]]) * np.diff(x)
        step = np.diff(state.free_energy)
        assert np.maximum(ends.min(axis=0) - step, step - ends.max(axis=0)).max() < 1e-4
        assert state.a_heavy[state.x_heavy > 0].min() >= 16


def test_against_sroeos(reference):
    # Where nuclei first appear, ds/dT changes by 1e-3 for 0.1 keV in the alpha's binding. SROEOS's rows there
    # imply 28.29552 MeV, which is 0.09 keV below CODATA's value; with ours, three rows are off by 1.1e-3.
    force = nucleos.get_force("NRAPR")
    masses = force.masses._replace(alpha_binding=28.29552 + 2 * force.masses.difference)
    eos = nucleos.EOS(replace(force, masses=masses), nse=False, leptons=False)
    theirs = np.genfromtxt(reference / "sroeos/nrapr-sna.csv", delimiter=",", names=True)
    ours = eos.state(theirs["n"], theirs["T"], theirs["ye"])
    excess = ours.free_energy - (theirs["energy"] - theirs["T"] * theirs["entropy"])
    assert -0.39 < excess.min() < excess.max() < 5e-5 and np.count_nonzero(excess < -1e-3) == 155

    same = ((ours.x_heavy > 0) == (theirs["x_heavy"] > 0)) & (ours.constructions == 0)
    assert same.mean() > 0.98 and abs(excess[same]).max() < 8e-5
    assert not (theirs["x_heavy"] > 2e-3)[~same].any()
    # Cold uniform matter has s = T ds/dT. Where SROEOS's own two differ, it has lost its digits.
    cold = (theirs["n"] > 0.15) & (theirs["T"] < 0.05)
    lost = cold & (abs(theirs["entropy"] / (theirs["T"] * theirs["ds_dt"]) - 1) > 3e-4)
    assert ours.entropy[cold] == pytest.approx((ours.T * ours.ds_dt)[cold], rel=1e-4)
    floors = {"pressure": 1e-5 * theirs["n"], "entropy": 1e-7, "mu_n": 1e-4, "mu_p": 1e-4, "dp_dn": 3e-4}
    floors |= {"dp_dt": 1e-7 * theirs["n"], "ds_dt": 0, "a_heavy": 0, "z_heavy": 0}
    floors |= dict.fromkeys(("x_n", "x_p", "x_alpha", "x_heavy"), 1e-4)
    for name, floor in floors.items():
        agree = abs(getattr(ours, name) - theirs[name]) <= 1e-3 * abs(theirs[name]) + floor
        assert agree[same & ~lost].all(), name


def test_against_the_published_apr_table(reference, apr_sna):
    n, T, ye, pressure, _, entropy = (hot := np.loadtxt(reference / "apr-published/hot-beta.txt"))[hot[:, 0] < 2].T
    state = apr_sna.state(n, T, ye)
    n, ye, _, cold_pressure = (cold := np.loadtxt(reference / "apr-published/cold-beta.txt"))[cold[:, 0] < 2].T
    for ratio, median, share, worst in (
        (state.pressure / pressure, 3e-4, 0.964, 0.082),
        (state.entropy / entropy, 2e-4, 0.953, 0.233),
        (apr_sna.state(n, 0.00999, ye).pressure / cold_pressure, 7.5e-5, 0.986, 0.087),
    ):
        error = abs(ratio - 1)
        assert np.median(error) < median and np.mean(error < 0.01) > share and error.max() < worst


def test_the_mixed_phase_point_of_the_published_table(apr_sna):
    state = apr_sna.state(0.21594, 0.00999, 0.0561)
    assert (state.phase, state.pressure) == ("pion_mixed", pytest.approx(5.7625, abs=1e-4))
    assert state.mu_n - state.mu_p == pytest.approx(state.mu_e, abs=0.05)


def test_the_mean_field_gives_the_chemical_potentials(nrapr_baryons):
    state = nrapr_baryons.state(0.4, 1e-3, 0.25)
    for x, m_eff, potential, mu in (
        (0.75, state.m_eff_n, state.potential_n, state.mu_n),
        (0.25, state.m_eff_p, state.potential_p, state.mu_p + 1.29333),
    ):
        assert (HBAR_C * (3 * np.pi**2 * 0.4 * x) ** (1 / 3)) ** 2 / (2 * m_eff) + potential == pytest.approx(
            mu, abs=1e-4
        )


def test_pasta_of_large_nuclei_keeps_its_heat_capacity_as_it_melts():
    eos = nucleos.EOS(drawn_force("pasta melts abruptly"), nse=False)
    state = eos.state([[0.08], [0.09], [0.1]], np.linspace(3, 9, 301), 0.055)
    assert state.ds_dt.min() > 0.03 and state.x_heavy[:2, 0].all() and not state.x_heavy[:, -1].any()


def test_a_sliver_of_continued_pasta_is_the_known_exception():
    """The one drawn force in a thousand whose coarse table has a negative heat capacity."""
    state = nucleos.EOS(drawn_force("pasta returns"), nse=False).state(0.1, np.linspace(0.5, 3, 251), 0.055)
    negative = state.ds_dt < 0
    assert -0.03 < state.ds_dt.min() < 0 and state.constructions[negative].all()
    assert 1.5 < state.T[negative].min() < state.T[negative].max() < 1.8
