"""Published Skyrme forces, with each way in which they differ from the paper's."""

import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import nucleos
from nucleos import InputError, Skyrme
from nucleos.forces.catalogue import preset_named
from nucleos.forces.soundness import saturation_density

BENCHMARK = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/skyrme.py"))
KEYS = ("t0", "t1", "t2", "t3", "x0", "x1", "x2", "x3", "sigma")
# As O2scl lists them.
SETS = {
    "SKz2": (-2471.1, 439.85, -267.78, 13732.8, 1.029, 0.0546, -0.8478, 1.4564, 0.1694),
    "SKz4": (-2471.1, 439.85, -277.5, 13732.8, 1.8226, -1.164, -0.8618, 2.9127, 0.1694),
    "Skxs15": (-2883.29, 291.6, -314.89, 18239.55, 0.4762, -0.25433, -0.61109, 0.52936, 0.1666667),
    "SkI1": (-1913.619, 439.809, 2697.594, 10592.267, -0.954536, -5.782388, -1.287379, -1.561421, 0.25),
    "Zs": (-1983.76, 362.25, -104.27, 11861.4, 1.1717, 0, 0, 1.762, 0.25),
    "SkSC1": (-1788.59, 282.623, -282.623, 12775.3, 0.72, -0.5, -0.5, 1.04564, 0.333333),
    "MSk3": (-1810.32, 269.092, -269.92, 13027.5, 0.631485, -0.5, -0.5, 0.90368, 0.333333),
}
SKZ2 = dict(zip(KEYS, SETS["SKz2"], strict=True))


def published(name):
    return Skyrme.from_standard(name=name, **dict(zip(KEYS, SETS[name], strict=True)))


def test_bsk24_has_its_published_values():
    """Goriely, Chamel & Pearson 2013; the mass is that of Pearson et al. 2018."""
    found = nucleos.matter_parameters("BSk24")
    for name, value, last_digit in (
        ("n_sat", 0.1578, 1e-4),
        ("k_sat", 245.5, 0.1),
        ("e_sym", 30.00, 0.01),
        ("l_sym", 46.4, 0.1),
        ("m_eff", 0.80, 0.01),
    ):
        assert getattr(found, name) == approx(value, abs=last_digit / 2)
    assert nucleos.neutron_stars(nucleos.EOS("BSk24", nse=False), muons=True, count=2).m_max == approx(2.280, abs=0.002)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("SLy5", (-2484.88, 483.13, -549.40, 13763.0, 0.778, -0.328, -1.0, 1.267, 1 / 6)),
        ("SkOp", (-2099.419, 301.531, 154.781, 13526.464, -0.029503, -1.325732, -2.323439, -0.147404, 0.25)),
    ],
)
def test_a_preset_is_the_set_that_it_cites(name, values):
    """Chabanat et al. 1998 and Reinhard et al. 1999, as public codes list them."""
    cited = Skyrme.from_standard(**dict(zip(KEYS, values, strict=True)))
    assert nucleos.matter_parameters(name) == approx(nucleos.matter_parameters(cited), rel=1e-9)


def test_sv_bas_has_a_positive_heat_capacity_wherever_its_nuclei_melt():
    n, T = np.array([0.003, 0.03, 0.07, 0.095, 0.1, 0.105])[:, None], np.geomspace(0.8, 16.5, 300)
    state = nucleos.EOS("SV-bas", nse=False).state(n, T, np.array([0.055, 0.25, 0.35])[:, None, None])
    assert state.ds_dt.min() > 0 and np.diff(state.entropy).min() > 0


def test_the_first_large_nuclei_of_a_stiff_force_are_found_beside_the_small_ones():
    n = np.geomspace(2.5e-3, 6.5e-3, 60)
    state = nucleos.EOS("Rs", nse=False, leptons=False).state(n, 5.7, 0.37)
    slope = state.pressure / n**2
    assert np.diff(state.free_energy) == approx((slope[1:] + slope[:-1]) / 2 * np.diff(n), abs=0.01)
    assert state.a_heavy[-1] > 30


def test_t4_and_t5_without_their_powers_are_t1_and_t2():
    moved = SKZ2 | {"t1": 0, "t2": 0, "t4": SKZ2["t1"], "x4": SKZ2["x1"], "t5": SKZ2["t2"], "x5": SKZ2["x2"]}
    plain, extended = published("SKz2"), Skyrme.from_standard(**moved, beta=0, gamma=0)
    assert type(plain) is Skyrme and type(extended) is nucleos.ExtendedSkyrme
    assert extended.mass_term(0.1, 0.03) == approx(plain.mass_term(0.1, 0.03))
    assert extended.gradient_terms(0.1, 0.03) == approx(plain.gradient_terms(0.1, 0.03))


def test_the_gradient_terms_of_t4_are_its_laplacian_by_parts():
    force, z = nucleos.ExtendedSkyrme(a=(0,), b=(0,), delta=(2,), t4=-100, x4=2, beta=0.5), np.linspace(-15, 15, 30001)
    n_n, n_p = 0.02 + 0.08 / (1 + np.exp(2 * z - 1)), 0.05 / (1 + np.exp(2.5 * z))
    slope_n, slope_p = np.gradient(n_n, z), np.gradient(n_p, z)

    def even(n):
        slope = np.gradient(n, z)
        return slope**2 / 4 - n * np.gradient(slope, z) / 2

    direct = -100 / 8 * (n_n + n_p) ** 0.5 * (4 * even(n_n + n_p) - 5 * (even(n_n) + even(n_p)))
    q_nn, q_np, q_pp = force.gradient_terms(n_n, n_p)
    ours = (q_nn * slope_n**2 + 2 * q_np * slope_n * slope_p + q_pp * slope_p**2) / 2
    assert ours.sum() == approx(direct.sum(), rel=1e-4)


def test_the_product_may_stand_for_x2():
    product = Skyrme.from_standard(**SKZ2 | {"x2": None, "t2x2": SKZ2["t2"] * SKZ2["x2"]})
    for name in ("alpha1", "alpha2", "q_nn", "q_np"):
        assert getattr(product, name) == approx(getattr(published("SKz2"), name))


@pytest.mark.parametrize(
    ("change", "words"),
    [({"t2x2": 1}, "not both"), ({"t4": 1, "x4": 0}, "missing beta"), ({"t5": 1, "x5": 0, "gamma": -1}, "negative")],
)
def test_mistakes_in_the_extended_form(change, words):
    with pytest.raises(InputError, match=words):
        Skyrme.from_standard(**SKZ2 | change)


def test_names_as_papers_write_them():
    words = "SkT1*", "skm*", "SkMs", "LS220*", "SkO'", "SVmin", "sv_bas", "SkT1"
    names = "SkT1star", "SkMstar", "SkMstar", "LS220star", "SkOp", "SV-min", "SV-bas", "SkT1"
    assert tuple(map(preset_named, words)) == names


@pytest.mark.parametrize("name", ["Zs", "SkSC1", "MSk3"])
def test_collapsing_neutron_matter_has_properties_but_no_table(name):
    force = published(name)
    assert nucleos.matter_parameters(force).e_sat == approx(-15.85, abs=0.1)
    assert nucleos.uniform_matter(force, 0.5, 0.0).pressure < 0
    assert replace(force, tension=nucleos.nuclear_surface(force).parameters.tension).tension.lam > 0
    for attempt in (
        lambda: nucleos.EOS(force).table("coarse"),
        lambda: nucleos.EOS(force, causal=True),
        lambda: nucleos.neutron_stars(force),
    ):
        with pytest.raises(InputError, match=r"unstable by n = 0\.1\d* fm\^-3 at y = 0,"):
            attempt()


def test_a_negative_effective_mass_ends_the_force():
    eos = nucleos.EOS("SK255", nse=False)
    for attempt in (
        lambda: eos.state(6, 1, 0.01),
        lambda: nucleos.uniform_matter("SK255", 6, 0),
        lambda: eos.table(nucleos.Grid((0, 0.8, 3), (0, 0, 1), (0.1, 0.1, 1))),
    ):
        with pytest.raises(InputError, match=r"negative effective mass above 4\.8"):
            attempt()
    assert nucleos.EOS("SK255", nse=False, causal=True).state(6, 1, 0.01).m_eff_p > 0


@pytest.mark.parametrize(("name", "densities", "hottest"), [("SK255", (3, 4.85), 251), ("UNEDF0", (0.15, 0.36), 10)])
def test_a_named_grid_ends_where_the_force_is_sound(name, densities, hottest, caplog):
    table = nucleos.EOS(name, nse=False).table("coarse", threads=1)
    assert densities[0] < table.n[-1] < densities[1] and table.T[-1] > hottest
    assert "--causal goes on" in caplog.text
    assert (np.diff(table.fields["pressure"][..., -8:]) > 0).all()


@pytest.mark.parametrize("name", ["SKz2", "SKz4", "Skxs15"])
def test_large_nuclei_melt_with_a_positive_heat_capacity(name):
    grid = nucleos.Grid((-1.5, -1, 6), (-0.1, 1.2, 40), (0.055, 0.305, 6))
    fields = nucleos.EOS(published(name), nse=False).table(grid, threads=1).fields
    assert fields["ds_dt"].min() > 0 and np.diff(fields["energy"], axis=1).min() > 0


def test_self_bound_neutron_matter_coexists_with_the_vacuum():
    state = nucleos.EOS(published("SkI1")).state(np.geomspace(1e-14, 0.1, 27), 0.01, 0.005)
    assert (state.phase[:24] == "mixed").all()
    assert state.pressure[0] > 0 and (np.diff(state.pressure) > 0).all()


def test_every_set_saturates(reference):
    for force, _, _ in BENCHMARK["published_sets"](reference):
        assert 0.13 < saturation_density(force) < 0.19


@pytest.mark.parametrize(("name", "m_max"), [("SkI4", 2.17), ("UNEDF1", np.nan)])
def test_a_causal_table_has_no_fault(name, m_max):
    """The mass is LALSimulation's for that force's table, with muons."""
    assert BENCHMARK["try_set"](nucleos.get_force(name), 3.0, m_max)[0] == "valid"
