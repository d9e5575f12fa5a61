"""The standard rates against NuLib's own numbers. Where the two differ by more than 10%, a test names the term."""

import math

import numpy as np
import pytest

from nucleos.formats.nulib import HC_CUBED, LIGHT
from nucleos.neutrinos import absorption, electrons, scattering
from nucleos.neutrinos.couplings import GAP
from nucleos.neutrinos.mixture import Mixture
from nucleos.neutrinos.rates import Processes, Spectrum, find_processes

ENERGIES = np.array([6.83023, 13.0255, 20.9715, 31.163, 44.2346])


@pytest.fixture(autouse=True)
def nulibs_constants(monkeypatch):
    """These tests call the kernels as plain Python, so that nothing is compiled with them."""
    monkeypatch.setattr(absorption, "CABIBBO2", 1.0)
    for module in (absorption, scattering):
        monkeypatch.setattr(module, "AXIAL", 1.254)


def opacities(spectrum, n, T, x_n, x_p, x_alpha, x_heavy, a, z, mu_e, mu_hat):
    """In 1/cm, in the order of NuLib's columns: two absorptions, pairs, bremsstrahlung, and three scatterings."""
    alphas = n * x_alpha / 4 * scattering.weak_charge(4, 2) ** 2
    matter, p = (
        Mixture(T, mu_e, mu_e - mu_hat, n * x_n, n * x_p, alphas, n * x_heavy / a, a, z),
        Processes.empty(len(spectrum.energies)),
    )
    find_processes(matter, spectrum, p)
    return np.array([*sum(p[:3])[:2], p.pair_annihilation[2], p.bremsstrahlung[2], *sum(p[5:])]) / 1e5


def moments(k, k_out, T, mu_e):
    """In cm^3/s, with the shape (state, moment, species, pair)."""
    return electrons.scattering_moments(k, k_out, T, mu_e) / 1e5 * LIGHT * HC_CUBED / (2 * math.pi * k_out**2)


def test_one_hot_state():
    """Quoted from NuLib at 1e12 g/cm^3 and Ye = 0.3, for 20.97 MeV."""
    state = 5.970408e-4, 10, 0.6667391, 0.2678462, 5.033606e-4, 0.06491133, 2.075955, 1.020276, 25.16038, 10.48495
    theirs = [1.2678e-05, 5.12097e-06, 1.97635e-08, 3.09359e-09, 5.79539e-06, 5.05475e-06, 5.42507e-06]
    assert opacities(Spectrum.of(ENERGIES), *state)[:, 2] == pytest.approx(theirs, rel=0.025, abs=0)


def test_one_scattering_on_electrons():
    """Quoted from NuLib, from 13.03 to 6.83 MeV."""
    ours = moments(ENERGIES[[1]], ENERGIES[[0]], np.array([0.6]), np.array([3.66346]))
    theirs = [5.07939e-33, 1.39313e-33, 6.94984e-34, 2.2024e-33, 7.69709e-34, 3.19129e-34]
    assert ours.ravel() == pytest.approx(theirs, rel=0.01, abs=0)


@pytest.fixture
def states(reference):
    return np.loadtxt(reference / "gr1d/nulib-states.txt")


@pytest.fixture
def ratios(reference, states):
    """Gives ours over NuLib's, with the shape (state, process, energy)."""
    theirs = np.loadtxt(reference / "gr1d/nulib-opacities.txt").reshape(20, 12, -1)[:, 1:6, 2:9].swapaxes(1, 2)
    spectrum = Spectrum.of(ENERGIES)
    return lambda: np.array([opacities(spectrum, *row[[2, 3, *range(5, 12), 14]]) for row in states]) / theirs


def test_absorption_and_thermal_emission(ratios, states):
    ours = ratios()
    assert ours[:, 0] == pytest.approx(1, abs=0.015)
    assert ours[:, 2] == pytest.approx(1, abs=0.07)
    # In the first state at 44 MeV, the quoted bremsstrahlung is 6e-16 of the pairs, and has lost its digits to them.
    assert np.delete(ours[:, 3], 4) == pytest.approx(1, abs=0.01)
    # NuLib counts the interpolated free protons, and we those that balance the neutrons. They differ in cold states.
    n, T, x_n, x_p, mu_hat = states[:, [2, 3, 5, 6, 14]].T
    balanced = np.where(n < 2e-5, x_n * np.exp((GAP - mu_hat) / T) / x_p, 1)
    assert ours[:, 1] / np.where(mu_hat > GAP, balanced, 1)[:, None] == pytest.approx(1, abs=0.015)


def test_elastic_scattering(ratios, monkeypatch):
    """Our nuclei have Bruenn's radius, 1.07 fm A^(1/3). NuLib's numbers are those of 1.2 fm."""
    assert ratios()[:, 4:, :4] == pytest.approx(1, abs=0.075)
    assert ratios()[:, 4:, 4] == pytest.approx(1.07, abs=0.075)
    monkeypatch.setattr(scattering, "_NUCLEAR_RADIUS", 1.2)
    assert ratios()[:, 4:] == pytest.approx(1, abs=0.015)


def test_the_groups_beyond_those(reference, states):
    """At 2 MeV, and from 61 to 249. NuLib's pairs and bremsstrahlung have underflowed there in cold states."""
    table = np.delete(np.loadtxt(reference / "gr1d/nulib-opacities.txt").reshape(20, 12, -1), range(1, 6), axis=1)
    spectrum, kept = Spectrum.of(table[0, :, 1].copy()), [0, 1, 4, 5, 6]
    ours = np.array([opacities(spectrum, *row[[2, 3, *range(5, 12), 14]]) for row in states])
    ratio = ours[:, kept] / table[:, :, 2:9].swapaxes(1, 2)[:, kept]
    for part, extremes in (
        (ratio[:, 0], (1.0, 1.01)),
        (ratio[:, 1, 0], (0.39, 0.645)),
        (ratio[:, 1, 1:], (0.88, 1.015)),
        (ratio[:, 2:], (0.70, 1.525)),
    ):
        assert (part.min(), part.max()) == pytest.approx(extremes, abs=0.006)


def test_scattering_on_electrons(reference, states):
    """NuLib's numbers are those of the electrons alone. Positrons, which we count, matter where mu_e < 3 T."""
    rows = np.loadtxt(reference / "gr1d/nulib-electron-scattering.txt").reshape(20, -1, 9)
    rows = rows[:, rows[0, :, 1] < 45]
    k, k_out, theirs = rows[0, :, 1], rows[0, :, 2], rows[:, :, 3:].swapaxes(1, 2).reshape(20, 2, 3, -1)
    T, mu_e = states[:, 3], states[:, 11]
    ours = moments(k, k_out, T, mu_e)
    assert (abs(ours - theirs) / theirs[:, :1])[mu_e > 3 * T].max() < 0.1

    # A positron is to a neutrino what an electron is to an antineutrino.
    energy = np.exp(np.arange(math.log(0.01), math.log(600), 0.012))[:, None]
    for i in np.flatnonzero(mu_e < 6 * T):
        drop = np.maximum(k - k_out, 1e-5 * k)
        weight = (
            0.012 * energy / (1 + np.exp((energy + mu_e[i]) / T[i])) / (1 + np.exp(-(energy + drop + mu_e[i]) / T[i]))
        )
        crossed, head_on = (
            (weight * term(k, energy, k - drop)).sum(axis=1) for term in (electrons._crossed, electrons._head_on)
        )
        positrons = np.stack([first * crossed + second * head_on for first, second in electrons.COUPLINGS], axis=1)
        ours[i] -= positrons * electrons._RATE / k**2 / 1e5 * LIGHT * HC_CUBED / (2 * math.pi * k_out**2)
    assert (abs(ours - theirs) / theirs[:, :1]).max() < 0.015
