import math
import pickle

import numpy as np
import pytest
from helpers import assert_derivatives, assert_refused, drawn_force, random_points, run, run_json, sums
from scipy.optimize import minimize_scalar

import nucleos
from nucleos.constants import HBAR_C, NEUTRON_MASS, PROTON_MASS
from nucleos.matter.drop.skin import Coefficients, finite_size, stationary_point, tension
from nucleos.numerics.fermi import fermi_integrals
from nucleos.surface.calibration import binding_energies, bulk_energies
from nucleos.surface.refined import refined_surface
from nucleos.tables.check import audit
from nucleos.tables.planes import Planes

MODELS = ["APR", "SLy4", "LS220", "BSk24"]
PARTS = {"nse": {"sna": False}, "drop": {"nse": False}}
# Spin and binding energy (MeV) of the 2020 atomic mass evaluation, with (A, Z).
CLUSTERS = {
    "x_deuteron": (2, 1, 1.0, 2.224566),
    "x_triton": (3, 1, 0.5, 8.481796),
    "x_helion": (3, 2, 0.5, 7.718041),
    "x_alpha": (4, 2, 0.0, 28.295662),
}


def refined(model="APR", **options):
    return nucleos.EOS(model, refined=True, **options)


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize(
    "point",
    [
        (1e-8, 5, 0.3),
        (1e-4, 2.5, 0.45),
        (1e-10, 0.02, 0.1),
        (1e-3, 0.5, 0.65),
        (1e-3, 0.1, 0.05),
        (5e-3, 6, 0.2),
        (0.02, 8, 0.3),
        (0.04, 3, 0.3),
        (0.03, 30, 0.4),
        (0.14, 25, 0.3),
        (0.5, 10, 0.2),
    ],
)
def test_derivatives(part, point):
    assert max(sums(assert_derivatives(refined(leptons=False, **PARTS[part]), *point))) < 1e-10


@pytest.mark.parametrize("point", [(6e-5, 1.5, 0.3), (5e-4, 0.1, 0.1), (4e-3, 3, 0.3)])
def test_derivatives_across_the_blend(point):
    assert max(sums(assert_derivatives(refined(), *point))) < 1e-10


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("model", ["APR", "SLy4", "LS220star"])
def test_dilute_matter_is_the_saha_gas_of_measured_masses(model, part):
    """Unrefined, APR is off by 0.35 MeV in neutron-rich matter, and LS220star by its alpha's binding."""
    n, T, ye = 1e-11, 0.8, 0.1
    state = refined(model, leptons=False, **PARTS[part]).state(n, T, ye)

    def density(a, z, spin, binding):
        mass = (a - z) * NEUTRON_MASS + z * PROTON_MASS - binding
        mu = (a - z) * state.mu_n + z * state.mu_p + a * NEUTRON_MASS - mass
        return (2 * spin + 1) * (mass * T / (2 * math.pi * HBAR_C**2)) ** 1.5 * math.exp(mu / T)

    for name, data in (CLUSTERS | {"x_n": (1, 0, 0.5, 0.0), "x_p": (1, 1, 0.5, 0.0)}).items():
        assert getattr(state, name) == pytest.approx(data[0] * density(*data) / n, rel=2e-5), name


@pytest.mark.parametrize("model", ["APR", "SLy4"])
def test_without_heavy_nuclei_the_two_parts_are_one_gas(model):
    light = nucleos.Nuclides.default().select(["d", "t", "he3", "he4"])
    n, T = np.geomspace(1e-6, 0.15, 12)[:, None], np.array([19.0, 30.0, 45.0])
    nse, drop = (
        refined(model, leptons=False, **part).state(n, T, 0.3)
        for part in ({"sna": False, "nuclides": light}, {"nse": False})
    )
    for name in ("free_energy", "pressure", "ds_dt", "dp_dn", "dmu_dye", "x_p", "x_triton", "x_alpha"):
        assert getattr(nse, name) == pytest.approx(getattr(drop, name), rel=1e-8), name
    assert nse.potential_p == pytest.approx(drop.potential_p, abs=1e-8)


def test_clusters_vanish_at_saturation_and_when_hot(apr):
    eos = refined()
    dense = eos.state([0.16, 0.25, 2.0, 10.0], [[0.001], [20.0]], 0.2)
    assert not (dense.x_alpha + dense.x_light + dense.x_heavy).any()
    for name in ("pressure", "entropy", "mu_p"):
        assert getattr(dense, name)[0] == pytest.approx(getattr(apr.state(dense.n[0], 0.001, 0.2), name), rel=1e-9)
    n = np.geomspace(1e-12, 1, 80)
    assert eos.state(n, 50.0, 0.4).x_heavy.max() < 1e-12
    assert eos.state(n, 70.0, 0.4).x_light.max() < 1e-9


@pytest.mark.parametrize("model", MODELS)
def test_the_blend_leaves_no_seam(model):
    grid = nucleos.Grid((math.log10(2e-4), -2, 18), (-1, math.log10(8), 7), (0.02, 0.5, 5))
    blend, drop = (refined(model, nse=nse).table(grid, threads=1) for nse in (True, False))
    f, T = blend.fields, blend.T[:, None]
    assert abs(f["gamma"] - drop.fields["gamma"]).max() < 0.093
    for kind, rest in (("n", 0.0), ("p", NEUTRON_MASS - PROTON_MASS)):
        half = np.vectorize(lambda eta: fermi_integrals(eta)[1])((f[f"mu_{kind}"] + rest - f[f"potential_{kind}"]) / T)
        x = (2 * f[f"m_eff_{kind}"] * T / HBAR_C**2) ** 1.5 * half / (2 * math.pi**2 * blend.n)
        assert f[f"x_{kind}"] == pytest.approx(x, rel=0.085, abs=1e-13)


@pytest.mark.parametrize("model", MODELS)
def test_the_drop_gives_measured_masses(model):
    """Iron-56, tin-120 and lead-208 are bound by 8.790, 8.504 and 7.867 MeV per nucleon; shells add to the last."""
    surface, nuclides = refined_surface(nucleos.get_force(model)), nucleos.Nuclides.default()
    nuclear, some = surface.calibration.nuclear, nuclides.select(["fe56", "sn120", "pb208"])._subset([2, 3, 4], "")
    binding = binding_energies(nuclear, some, bulk_energies(surface.functional, nuclear.n_sat, some))
    assert binding == pytest.approx([8.790, 8.504, 7.867], abs=0.08)
    assert surface.values()["sigma_max_error"] < 0.025


@pytest.mark.parametrize(
    ("model", "error"),
    [
        ("APR", 0.030),
        ("SLy4", 0.030),
        ("LS220", 0.039),
        ("BSk24", 0.035),
        ("SFHo", 0.045),
        ("DD2", 0.047),
        ("TM1e", 0.084),
    ],
)
def test_the_error_of_the_masses_is_the_manuals(model, error):
    assert refined_surface(nucleos.get_force(model)).values()["mass_rms_error"] == pytest.approx(error, abs=0.001)


@pytest.mark.parametrize("model", ["SFHo", "DD2", "SLy4"])
def test_the_outer_crust_ends_on_the_shell_of_82_neutrons(model):
    eos, n = refined(model), np.array([9e-5, 1.4e-4, 2e-4, 2.5e-4, 3.5e-4])
    matter = nucleos.beta_equilibrium(eos, n).state
    abundances = eos.abundances(n, 1e-3, matter.ye)
    commonest = [max(abundances, key=lambda name: abundances[name][k]) for k in range(4)]
    assert commonest == ["mo124", "zr122", "sr120", "kr118"] and matter.x_n[3] < 1e-3 < matter.x_n[4]


def test_the_lists_of_nuclides_have_names():
    point = "--n", 2.5e-4, "--t", 0.01, "--ye", 0.305
    for words, keywords in (
        (("APR", "--nuclides", "extended"), {"nuclides": nucleos.Nuclides.extended()}),
        (("APR", "--refined", "--nuclides", "Default"), {"refined": True, "nuclides": nucleos.Nuclides.default()}),
    ):
        usual = nucleos.EOS("APR", refined="--refined" in words).state(*point[1::2])
        named = nucleos.EOS("APR", **keywords).state(*point[1::2])
        assert run_json("point", *words, *point)["energy"] == pytest.approx(named.energy, rel=1e-12) != usual.energy
    assert_refused(run("point", "APR", "--nuclides", "extnded", *point), "did you mean extended")
    assert_refused(run("point", "APR", "--nuclides", "extended", "--nuclear-data", "a", "b", *point), "own data")


def test_the_drop_of_the_eos_is_the_one_that_was_calibrated():
    """Alone in cold, thin matter it is the best bound nucleus of its Ye; iron-56 has 8.790 MeV per nucleon."""
    ye = 26 / 56
    state = refined("SLy4", nse=False, leptons=False).state(1e-14, 1e-3, ye)
    assert -(state.energy + ye * (NEUTRON_MASS - PROTON_MASS)) == pytest.approx(8.790, abs=0.08)
    assert 50 < state.a_heavy < 70


@pytest.mark.parametrize("delta", [-0.2, 0.15, 0.5, 0.8])
def test_the_skin_is_the_legendre_transform_of_the_tension(delta):
    """Gibbs's adsorption: at the stationary point, more area costs just the tension of the interior's asymmetry."""
    form = refined_surface(nucleos.get_force("SLy4")).calibration.nuclear.tension
    of, T = Coefficients(0.5, 0.01, 5.0), 2.0
    r, inner = (jet.value for jet in stationary_point(form, *of, delta, T)[:2])

    def energy(r):
        best = minimize_scalar(lambda x: -finite_size(tension(form, x, T).value, of, r, delta - x), bounds=(-1, 1))
        return -best.fun

    assert minimize_scalar(energy, bounds=(2, 15)).x == pytest.approx(r, rel=1e-4)
    assert energy(r) == pytest.approx(finite_size(tension(form, inner, T).value, of, r, delta - inner), rel=1e-8)
    assert 0.5 < inner / delta < 1


@pytest.mark.parametrize(("model", "pressure"), [("SLy4", 0.0192), ("BSk24", 0.0197)])
def test_the_inner_crust(model, pressure):
    """The pressures at 0.01 fm^-3 are those of LALSimulation's tables SLY and PCP_BSK24."""
    matter = nucleos.beta_equilibrium(refined(model), [1e-3, 0.01, 0.03, 0.05, 0.07, 0.09])
    assert ((matter.state.z_heavy[:4] > 30) & (matter.state.z_heavy[:4] < 60)).all()
    assert matter.pressure[1] == pytest.approx(pressure, rel=0.05)
    assert (matter.state.x_heavy[4:] > 0).tolist() == [True, False]
    assert not (matter.state.constructions & 1).any()


def test_free_nucleons_of_the_published_tables():
    """A node of the SFHo table (Steiner, Hempel & Fischer 2013), and DD2 in a merger (Chiesa et al. 2025)."""
    eos = refined("SLy4")
    assert eos.state(7.134e-05, 3.31131, 0.305).x_n == pytest.approx(0.631013, rel=0.06)
    assert 1 / 1.6 < eos.state(0.0031542, 6.1821, 0.055502).x_p / 0.014291 < 1.6


@pytest.mark.parametrize("model", MODELS)
def test_composition_against_the_published_tables(reference, model):
    thin = np.genfromtxt(reference / "rmf/sfho-composition.csv", delimiter=",", names=True)
    thin = thin[(thin["n"] < 1e-4) & (thin["T"] >= 1) & (thin["T"] <= 30)]
    state = refined(model, leptons=False).state(thin["n"], thin["T"], thin["ye"])
    ours, theirs = np.r_[state.x_n, state.x_p], np.r_[thin["Xn"], thin["Xp"]]
    assert ours[theirs > 0.05] == pytest.approx(theirs[theirs > 0.05], rel=0.045)
    rare = (ours / theirs)[theirs <= 0.05]
    assert rare.min() == pytest.approx(0.5, abs=0.025) and rare.max() == pytest.approx(1.13, abs=0.01)


@pytest.mark.parametrize("model", ["APR", "LS220"])
def test_random_points_converge_and_close(model):
    state = refined(model, leptons=False).state(*random_points(5000))
    assert all(np.isfinite(values).all() for values in vars(state).values())
    assert max(error.max() for error in sums(state)) < 1e-10
    assert (state.x_deuteron + state.x_triton + state.x_helion <= state.x_light * (1 + 1e-12) + 1e-270).all()


@pytest.mark.parametrize("model", ["SLy4", "LS180"])
def test_a_table_has_no_fault(model):
    table = refined(model).table(nucleos.Grid((-5, -0.4, 47), (-3, 1.8, 25), (0.005, 0.655, 6)), threads=1)
    report = audit(Planes.of(table), 1)
    assert not report.faults, report


def test_the_option_is_recorded_and_travels(apr):
    eos = refined(surface="woods-saxon")
    assert "refined" not in apr.recipe() and eos.recipe()["refined_drop"]["profile"] == "woods-saxon"
    assert pickle.loads(pickle.dumps(eos)).recipe() == eos.recipe()
    assert run_json("surface", "APR", "--refined")["mass_rms_error"] == pytest.approx(0.03, abs=0.002)
    point = run_json("point", "APR", "--refined", "--n", 3e-3, "--t", 5, "--ye", 0.3)
    assert point["x_triton"] == pytest.approx(refined().state(3e-3, 5, 0.3).x_triton, rel=1e-9)


def test_a_mixed_phase_narrower_than_a_step_of_its_search():
    """The last bubbles of FSU2H coexist over 3% in density, around a point of its lattice."""
    state = nucleos.EOS("FSU2H").state(0.1, 10**0.6, 0.105)
    assert state.phase == "mixed" and state.dp_dn > 0


def test_an_equilibrium_that_one_start_misses_is_found():
    eos = nucleos.EOS(drawn_force("nse needs a second start"), refined=True)
    n = 0.0039810717055349734 * np.array([1, 1 - 1e-5, 1 + 1e-5])
    at, below, above = (float(eos.state(x, 0.0012589254117941675, 0.10500000000000001).pressure) for x in n)
    assert at == pytest.approx((below + above) / 2, rel=1e-8)
