"""The quick stars, against those of the full model."""

import gc
import tracemalloc

import numpy as np
import pytest

import nucleos
from nucleos.eos.cold import cold_model
from nucleos.forces.catalogue import preset_names
from nucleos.inference.likelihood import full_stars, quick_stars
from nucleos.matter.joins.causal.surfaces import LATTICE_Y
from nucleos.stars.observables import Observables

MASSES = np.linspace(1.0, 1.9, 10)


def assert_same(quick, full):
    assert quick.m_max == pytest.approx(full.m_max, abs=5e-4)
    assert quick.centre == pytest.approx(full.centre, rel=5e-3)
    masses = MASSES[MASSES < 0.98 * full.m_max]
    for name, tolerance in (("radii", {"atol": 0.01}), ("lambdas", {"rtol": 0.01})):
        ours, theirs = (np.nanmax(getattr(stars, name)(masses), axis=0) for stars in (quick, full))
        np.testing.assert_allclose(ours, theirs, **tolerance)


@pytest.mark.parametrize("name", ["APR", "LS220", "SkI5", "BSk24", "SFHo", "NL3", "DD2Y", "DD2F-SF3", "TM1-bag165"])
def test_a_preset(cold, name):
    assert_same(quick_stars(nucleos.get_force(name), False)[0], Observables.of(nucleos.neutron_stars(cold(name))))


@pytest.mark.parametrize("name", ["APR", "SLy4", "SV-bas", "UNEDF1", "SFHo"])
def test_a_preset_with_its_causal_end(name):
    assert_same(quick_stars(force := nucleos.get_force(name), True)[0], full_stars(force, True)[0])


def test_every_preset_has_causal_stars():
    for name in preset_names():
        stars, n, pressure = quick_stars(nucleos.get_force(name), True)
        assert 0.7 < stars.m_max < 3, name
        assert (np.diff(pressure) >= -1e-9 * pressure[1:]).all() and (np.diff(n) >= 0).all(), name


@pytest.mark.parametrize("name", ["SLy4", "APR", "SV-bas"])
def test_the_onset_is_that_of_the_tables(name):
    end = cold_model(nucleos.get_force(name), True).baryons
    expected = nucleos.EOS(name, causal=True).causal_end.cold_onset(LATTICE_Y)
    np.testing.assert_allclose(np.exp(end.line(LATTICE_Y).log_onset), expected, rtol=1e-5)


def test_twins_are_on_two_branches(tmp_path):
    (path := tmp_path / "twins.toml").write_text(
        'base = "NL3"\n[quarks]\nbag = 175\nvector = 0.1\nconstruction = "maxwell"'
    )
    quick, full = (stars(nucleos.get_force(path), False)[0] for stars in (quick_stars, full_stars))
    assert len(quick.branches) == len(full.branches) == 2
    for ours, theirs in zip(quick.branches, full.branches, strict=True):
        assert ours.top == pytest.approx(theirs.top, abs=2e-3)
        assert ours.radius[0] == pytest.approx(theirs.radius[0], abs=0.05)


def test_a_force_with_no_maximum_is_refused():
    with pytest.raises(nucleos.InputError, match="no maximum"):
        quick_stars(nucleos.get_force("SV-bas"), False)


@pytest.mark.parametrize("like", ["SLy4", "SFHo"])
def test_a_force_leaves_nothing_behind(like):
    likelihood, sizes = nucleos.log_likelihood({"like": like, "priors": {"l_sym": [40, 80]}, "causal": False}), []
    likelihood(60)
    tracemalloc.start()
    try:
        for values in np.linspace(40, 80, 810).reshape(3, -1):  # the caches hold 256
            for value in values:
                nucleos.matter_parameters(likelihood.force(value))
            gc.collect()
            sizes.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert sizes[2] - sizes[1] < 50 * 270  # bytes; a force's parameters alone take 600


def test_a_liquid_of_neutrons_has_one_chemical_potential_at_its_surface():
    """The slice passes through local minima on the way to it, which would put the radius off by 0.08 km."""
    force = nucleos.fit_skyrme(
        "SLy4", n_sat=0.154, e_sym=35.1, l_sym=105.6, k_sym=-176, p4_snm=72.5, p4_pnm=278, m_eff=0.88
    )
    matter = nucleos.barotrope(force)
    jump = np.diff(np.log(matter.n)).argmax()
    assert matter.n[jump + 1] > 50 * matter.n[jump]
    assert np.diff(matter.energy + matter.pressure / matter.n)[jump] == pytest.approx(0, abs=0.05)
    assert_same(quick_stars(force, True)[0], full_stars(force, True)[0])
