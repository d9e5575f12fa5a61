"""Uniform matter, the surface, files and fits of relativistic forces."""

import tomllib
from dataclasses import replace

import mpmath as mp
import numpy as np
import pytest

import nucleos
from nucleos.compilation.kernels import entry_point
from nucleos.constants import HBAR_C, NEUTRON_MASS, PROTON_MASS
from nucleos.forces.compiled import compile_force, compile_gradient_terms
from nucleos.forces.functional import bulk
from nucleos.forces.nucleons import nucleons
from nucleos.forces.parameters import saturated_dirac_mass
from nucleos.forces.relativistic.interface import gradient_tension
from nucleos.forces.sweep import members
from nucleos.numerics.arrays import at_points, store

# n_sat, E/A, K, J, L, K_sym and the Dirac mass, from an independent solver.
SATURATION = {
    "SFHo": (0.15834, -16.185, 245.4, 31.57, 47.10, -205.4, 0.7607),
    "SFHx": (0.16017, -16.163, 238.8, 28.67, 23.18, -40.0, 0.7177),
    "DD2": (0.14908, -16.023, 242.7, 31.67, 55.03, -93.2, 0.5625),
    "DDME2": (0.15195, -16.142, 250.9, 32.30, 51.26, -87.3, 0.5719),
    "TM1": (0.14522, -16.263, 281.2, 36.89, 110.80, 33.6, 0.6344),
    "TM1e": (0.14522, -16.263, 281.2, 31.38, 40.01, 3.5, 0.6344),
    "TMA": (0.14723, -16.025, 318.1, 30.66, 90.14, 10.7, 0.6349),
    "NL3": (0.14820, -16.240, 271.5, 37.40, 118.53, 100.9, 0.5951),
    "FSUGold": (0.14841, -16.301, 230.0, 32.59, 60.52, -51.3, 0.6100),
    "IUFSU": (0.15461, -16.397, 231.3, 31.30, 47.21, 28.5, 0.6092),
    "FSU2R": (0.15040, -16.265, 237.7, 30.68, 46.85, 55.7, 0.5931),
    "FSU2H": (0.15040, -16.265, 237.7, 30.54, 44.46, 86.7, 0.5931),
    "BigApple": (0.15463, -16.344, 227.0, 31.32, 39.80, 87.5, 0.6100),
    "GM1": (0.15309, -16.334, 300.5, 32.52, 94.01, 18.0, 0.6998),
}
MESONS = "m_sigma = 508.194\nm_omega = 782.501\nm_rho = 763\n"
NL3 = f"m = 939\n{MESONS}g_sigma = 10.217\ng_omega = 12.868\ng_rho = 4.474\ng2 = -10.431\ng3 = -28.885\n"
PRINTED = {
    "NL3": NL3 + 'rho_vertex = "tau"',
    "TM1e": "m = 938\nm_sigma = 511.198\nm_omega = 783\nm_rho = 770\ng_sigma = 10.0289\ng_omega = 12.6139\n"
    'g_rho = 13.9714\ng2 = -7.2325\ng3 = 0.6183\nc3 = 71.3075\nLambda_v = 0.0429\nrho_vertex = "tau/2"',
    "FSUGold": "m = 939\nm_sigma = 491.5\nm_omega = 782.5\nm_rho = 763\ng_sigma2 = 112.1996\ng_omega2 = 204.5469\n"
    "g_rho2 = 138.4701\nkappa = 1.4203\nlambda = 0.023762\nzeta = 0.06\nlambda_v = 0.03",
    "GM1": "m = 938\nm_sigma = 550\nm_omega = 783\nm_rho = 770\nc_sigma2 = 11.79\nc_omega2 = 7.149\nc_rho2 = 4.411\n"
    "b = 0.002947\nc = -0.001070",
}


def load(tmp_path, text):
    (path := tmp_path / "force.toml").write_text(f'form = "rmf"\n{text}\n')
    return nucleos.get_force(path)


@entry_point
def _jets(functional, n_n, n_p, T, out):
    for i in range(len(T)):
        f, gradient, hessian = bulk(functional, n_n[i], n_p[i], T[i])
        store((f, *gradient, *hessian[0], *hessian[1], *hessian[2]), out, i)


def jets(force, n_n, n_p, T):
    return at_points(_jets, 13, compile_force(nucleos.get_force(force)), n_n, n_p, T)


@pytest.mark.parametrize("name", SATURATION)
def test_saturation(name):
    p = nucleos.matter_parameters(name)
    found = p.n_sat, p.e_sat, p.k_sat, p.e_sym, p.l_sym, p.k_sym, saturated_dirac_mass(nucleos.get_force(name))
    assert (abs(np.subtract(found, SATURATION[name])) <= [1e-5, 1e-3, 0.1, 0.01, 0.01, 0.1, 1e-4]).all(), found


def test_uniform_matter_of_an_independent_solver(reference):
    rows = np.genfromtxt(reference / "rmf/uniform-matter.csv", delimiter=",", names=True, dtype=None)
    listed = tomllib.loads((reference / "rmf/forces.toml").read_text())
    assert listed.keys() == SATURATION.keys()
    for name, parameters in listed.items():
        force, row = nucleos.RelativisticForce(**parameters), rows[rows["force"] == name]
        assert force.parameters() == nucleos.get_force(name).parameters()
        n, y, T = row["n"], row["yp"], row["T"]
        matter = nucleos.uniform_matter(force, n, y, T)
        assert n * (matter.energy + (1 - y) * force.m_n + y * force.m_p) == pytest.approx(row["energy_density"], 1e-6)
        assert matter.pressure == pytest.approx(row["pressure"], rel=1e-6)
        assert matter.entropy == pytest.approx(row["entropy"], rel=1e-6)
        _, mu_n, mu_p = jets(force, (1 - y) * n, y * n, T)[:3]
        assert mu_n + force.m_n == pytest.approx(row["mu_n"], rel=1e-6)
        assert mu_p + NEUTRON_MASS - PROTON_MASS + force.m_p == pytest.approx(row["mu_p"], rel=1e-6)
        assert nucleons(compile_force(force), n, y, T).m_dirac_n == pytest.approx(row["m_dirac_n"], rel=1e-6)


@pytest.mark.parametrize(
    ("kinetic", "T"), [(-30, 0.5), (-5, 4), (2, 3), (30, 2), (50, 0.5), (100, 30), (-900, 40), (200, 90), (500, 3)]
)
def test_the_gas_against_its_integrals(kinetic, T):
    """With couplings of 1e-9 the force is a free gas."""
    m = 939
    free = nucleos.RelativisticForce(
        m_n=m, m_p=m, m_sigma=500, m_omega=783, m_rho=763, g_sigma=1e-9, g_omega=1e-9, g_rho=1e-9
    )

    def integral(power, sign):
        def integrand(x):
            e = x * T
            filled = 1 / (1 + mp.exp(x - mp.mpf(kinetic) / T)) + sign / (1 + mp.exp(x + mp.mpf(2 * m + kinetic) / T))
            k = mp.sqrt(e * (e + 2 * m))
            return (k**3 / 3 if power == 3 else k * (e + m)) * filled * mp.exp(-min(kinetic, 0) / T)

        edge = max(kinetic / T, 0)
        points = sorted({0, max(edge - 8, 0), edge, edge + 8, edge + 60})
        return float(mp.quad(integrand, points) * T * mp.exp(min(kinetic, 0) / T) / (mp.pi**2 * HBAR_C**3))

    n, pressure = integral(1, -1), integral(3, 1)
    f, mu_n, _ = jets(free, n, n, T)[:3]
    assert mu_n == pytest.approx(kinetic, abs=2e-12 * (abs(kinetic) + 10))
    assert kinetic - (f / n + NEUTRON_MASS - PROTON_MASS) / 2 == pytest.approx(pressure / n, rel=1e-11)


@pytest.mark.parametrize("name", ["SFHo", "DD2", "FSUGold"])
def test_derivatives_are_exact(name):
    random = np.random.default_rng(1)
    n, y = 10 ** random.uniform(-4, 0.2, 300), random.uniform(0.02, 0.7, 300)
    x = np.array([n * (1 - y), n * y, 10 ** random.uniform(-0.5, 2.1, 300)])
    exact, step = jets(name, *x), 2e-3
    for k in range(3):
        shifted = [jets(name, *(x * (1 + j * step * np.eye(3)[k, :, None])))[:4] for j in (-2, -1, 1, 2)]
        slopes = np.tensordot([1, -8, 8, -1], shifted, 1) / (12 * step * x[k])
        wanted = exact[[1 + k, 4 + k, 7 + k, 10 + k]]
        assert (abs(slopes - wanted) < 1e-6 * abs(wanted) + 1e-8 * (abs(exact[:4]) + n) / x[k]).all()


def test_the_free_energy_is_smooth_to_round_off():
    n = np.geomspace(1e-6, 0.15, 400)[:, None] * (1 + 1e-7 * np.arange(5))
    for T in (1e-3, 1.0, 15.0):
        f = jets("SFHo", 0.6 * n, 0.4 * n, T)[0] / n
        assert (abs(np.diff(f, 4)) < 16 * 2e-14 * (10 + abs(f[:, :1]))).all()


def test_cold_matter_is_a_fermi_liquid_and_traces_are_ideal():
    functional = compile_force(nucleos.get_force("DD2"))
    n = np.geomspace(0.01, 10, 20)
    cold, k2 = nucleons(functional, n, 0.5, 1e-3), HBAR_C**2 * (1.5 * np.pi**2 * n) ** (2 / 3)
    assert cold.entropy == pytest.approx(np.pi**2 * 1e-3 * (cold.m_eff_n + cold.m_eff_p) / (2 * k2), rel=1e-6)
    assert nucleons(functional, 1e-80, 0.3, [1e-3, 2.0]).pressure / 1e-80 == pytest.approx([1e-3, 2.0], rel=1e-11)


@pytest.mark.parametrize("name", SATURATION)
def test_one_branch_up_to_the_limits(name):
    force = nucleos.get_force(name)
    n, T = np.geomspace(1e-14, 10, 1500)[:, None, None], np.array([0, 30, 100, force.hottest])
    matter = nucleons(compile_force(force), n, np.array([0, 0.2, 0.7])[:, None], T)
    solved = np.isfinite(matter.pressure)
    assert (solved == (n < (1.99 if name == "SFHo" else 11))).all()
    assert np.nanmax(abs(np.diff(matter.m_dirac_n, axis=0))) < 25
    assert 158.5 < force.hottest < 220 and matter.m_dirac_n[0].min() > 700
    assert np.isnan(nucleons(compile_force(force), 0.1, 0.3, force.hottest + 1).pressure)


def test_pairs_lower_the_dirac_mass():
    for name, T, mass in (("DD2", 150, 901), ("SFHo", 200, 805)):
        assert nucleons(compile_force(nucleos.get_force(name)), 1e-4, 0.3, T).m_dirac_n == pytest.approx(mass, abs=0.5)


def test_all_forces_share_their_machine_code():
    forces = [nucleos.get_force(name) for name in SATURATION]
    assert len({compile_force(force).free_energy.function for force in forces}) == 1
    assert len({compile_gradient_terms(force).function for force in forces}) == 1


@pytest.mark.parametrize(("name", "sigma_s"), [("SFHo", 0.9602), ("DD2", 1.1504), ("GM1", 0.8810)])
def test_the_thomas_fermi_tension(name, sigma_s):
    from nucleos.forces.forms.relativistic import _gradient_scale, couplings_of

    force = nucleos.get_force(name)
    scaled = couplings_of(force)._replace(gradient_scale=_gradient_scale(force))
    assert gradient_tension(scaled, nucleos.matter_parameters(force).n_sat) == pytest.approx(sigma_s, rel=1e-3)


@pytest.mark.parametrize("name", ["SFHo", "DD2"])
def test_the_tension_of_hot_and_neutron_rich_matter(reference, name):
    rows = np.genfromtxt(reference / "rmf/surface.csv", delimiter=",", names=True, dtype=None)
    rows = rows[rows["force"] == name]
    rows = rows[rows["sigma_tf"] > 0.3 * rows["sigma_tf"][0]]
    at = np.rint(100 * (0.5 - rows["y_i"])).astype(int), np.rint(10 * rows["T"]).astype(int)
    assert nucleos.nuclear_surface(name).computed.sigma[at] == pytest.approx(rows["sigma_tf"], rel=0.07)


@pytest.mark.parametrize("name", PRINTED)
def test_parameters_as_papers_print_them(tmp_path, name):
    typed, preset = load(tmp_path, PRINTED[name]).parameters(), nucleos.get_force(name).parameters()
    assert np.hstack(list(typed.values())) == pytest.approx(np.hstack(list(preset.values())), rel=1e-7)


def test_steiners_parameters():
    sfho = nucleos.get_force("SFHo")
    printed = {key: getattr(sfho, key) for key in ("m_n", "m_p", "m_sigma", "m_omega", "m_rho", "g_omega", "g_rho")}
    printed |= {"m": 939, "c_sigma": 3.1791606374, "b": 7.3536466626e-3, "c": -3.8202821956e-3, "b1": 5.5, "a2": 0.56}
    force = nucleos.RelativisticForce.from_printed(**printed)
    assert (force.g_sigma, force.kappa, force.lam) == pytest.approx((sfho.g_sigma, sfho.kappa, sfho.lam), rel=1e-8)
    assert (force.a, force.b) == ((0, 0.56, 0, 0, 0, 0), (5.5, 0, 0))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (NL3, "differ by a factor of 2"),
        (NL3 + 'rho_vertex = "half"', "unknown rho_vertex"),
        (PRINTED["NL3"] + "\nkappa = 3.8", "g2 and our kappa mix conventions"),
        (PRINTED["NL3"] + "\nzeta = 0.01", "mix conventions"),
        (PRINTED["GM1"] + "\nlambda = 0.01", "b and our lambda mix conventions"),
        (PRINTED["GM1"] + "\ng_sigma = 9.57", "g_sigma and c_sigma2 mix conventions"),
        (PRINTED["GM1"].replace("c = -0.001070", ""), "b and c go together"),
        (PRINTED["FSUGold"] + "\nb = [6.1]", "mix conventions"),
        (PRINTED["FSUGold"] + "\nm_n = 939", "both m_n and m_p"),
        (PRINTED["FSUGold"] + "\na_rho = 0.5", "n_ref"),
        (PRINTED["FSUGold"] + "\nn_ref = 0.15\nsigma_abcd = [1, 2]", "give 4"),
        (PRINTED["FSUGold"] + "\n[masses]\nneutron = 939", "m_n and m_p"),
        (PRINTED["FSUGold"].replace("491.5", "2.49"), "give it in MeV"),
        (PRINTED["FSUGold"].replace("g_rho2 = 138.4701", ""), "missing key g_rho"),
        (PRINTED["FSUGold"].replace("kappa", "kapa"), "did you mean kappa"),
    ],
)
def test_a_file_that_cannot_be_meant_is_refused(tmp_path, text, message):
    with pytest.raises(nucleos.InputError, match=message):
        load(tmp_path, text)


def test_a_halved_rho_coupling_gets_a_warning(tmp_path, caplog):
    (path := tmp_path / "dd2.toml").write_text('base = "DD2"\ng_rho = 3.62694')
    nucleos.get_force(path)
    assert 'rho_vertex = "tau"' in caplog.text


def test_retuning_tm1_gives_tm1e():
    tuned, tm1e = nucleos.fit_relativistic("TM1", e_sym=31.38192, l_sym=40.00472), nucleos.get_force("TM1e")
    assert (tuned.g_rho, tuned.b[0]) == pytest.approx((tm1e.g_rho, tm1e.b[0]), rel=1e-5)


@pytest.mark.parametrize(("name", "l_sym"), [("SFHo", 60), ("DD2", 35), ("FSUGold", 110)])
def test_retuning_leaves_symmetric_matter_alone(name, l_sym):
    tuned = nucleos.fit_relativistic(name, l_sym=l_sym)
    old, new = nucleos.matter_parameters(name), nucleos.matter_parameters(tuned)
    assert (new.e_sym, new.l_sym) == pytest.approx((old.e_sym, l_sym), abs=1e-6)
    assert new[:3] == pytest.approx(old[:3], rel=1e-6)
    assert nucleos.uniform_matter(tuned, 1.5, 0.1).pressure > 0


@pytest.mark.parametrize(
    ("targets", "message"),
    [({"k_sym": -100}, "leave out k_sym"), ({"e_sym": 10}, "without its rho"), ({"l_sym": -100}, "raise l_sym")],
)
def test_a_fit_out_of_reach(targets, message):
    with pytest.raises(nucleos.InputError, match=message):
        nucleos.fit_relativistic("NL3", **targets)


def test_sweeps_stay_relativistic():
    (member,) = members(["DD2"], {"l_sym": [70]})
    assert member.make().a_rho == nucleos.fit_relativistic("DD2", l_sym=70).a_rho
    for model in ("NL3", nl3 := nucleos.get_force("NL3")):
        (member,) = members([model], {"lambda": [-0.016]})
        assert member.make().parameters() == replace(nl3, lam=-0.016).parameters()
    with pytest.raises(nucleos.InputError, match="no fit of it reaches k_sym"):
        members(["DD2"], {"k_sym": [230]})


def test_a_skyrme_force_like_a_relativistic_one():
    fitted = nucleos.fit_skyrme("DD2")
    assert nucleos.matter_parameters(fitted).l_sym == pytest.approx(55.03, abs=0.01)
    assert fitted.q_nn + fitted.q_np > 0


def test_hot_neutron_matter_with_a_soft_rho_has_no_holes():
    """A hole there would pull the causal end down to it."""
    force = nucleos.fit_relativistic("SFHo", k_sat=261.5385, e_sym=31.0694, l_sym=109.7907, m_eff=0.797125)
    matter = nucleos.uniform_matter(force, np.linspace(0.5, 0.7, 101), 0.0, force.hottest)
    assert 0 < np.diff(matter.pressure).min() and np.diff(matter.pressure).max() < 2 * np.diff(matter.pressure).mean()
