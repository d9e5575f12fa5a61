"""Rotating stars and radial modes, against other codes and against the laws that they must obey."""

import csv
import json
import math

import h5py
import numpy as np
import pytest
from helpers import assert_refused, run, run_json
from matplotlib.figure import Figure

import nucleos
import nucleos.plots
from nucleos import ConvergenceError, InputError, rotating_star
from nucleos.constants import GRAVITY, HERTZ, NEUTRON_MASS, SOLAR_MASS
from nucleos.units import GRAMS_PER_CM3

SOLAR_DENSITY = 1 / (SOLAR_MASS**2 * GRAVITY)  # MeV/fm^3, in units with G = c = M_sun = 1
BU = {"central_density": 1.28e-3 * SOLAR_DENSITY / NEUTRON_MASS}


@pytest.fixture(scope="module")
def polytrope():
    """Gamma = 2 and K = 100."""
    rho = np.geomspace(1e-11, 2e-2, 400)
    n, pressure = rho * SOLAR_DENSITY / NEUTRON_MASS, 100 * rho**2 * SOLAR_DENSITY
    return nucleos.Barotrope(n, 0 * n, np.nan * n, pressure / n, 0 * n, pressure, "polytrope")


@pytest.fixture(scope="module")
def kepler(cold):
    return nucleos.neutron_stars(cold("APR"), spin="kepler", count=12)


@pytest.fixture(scope="module")
def twins(tmp_path_factory):
    path = tmp_path_factory.mktemp("twins") / "twins.toml"
    path.write_text('base = "NL3"\n[quarks]\nbag = 175\nvector = 0.1\nconstruction = "maxwell"\n')
    return nucleos.barotrope(path)


def test_the_polytropes_of_all_three_laws(reference, polytrope):
    with (reference / "rotation/polytrope_models.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 33
    for row in rows:
        name, *numbers = row.pop("law").replace("A=", "").split()
        model, row = row.pop("model"), {key: float(value) for key, value in row.items()}
        size = {"central_density": row["rho_c"] * SOLAR_DENSITY / NEUTRON_MASS, "axis_ratio": row["rp_over_re"]}
        star = rotating_star(polytrope, **size, law=f"{name}:{','.join(numbers)}")
        turning = np.array([star.central_frequency, star.frequency, star.orbital_frequency]) * SOLAR_MASS / HERTZ
        ours = [star.angular_momentum, star.radius / SOLAR_MASS, *turning, star.t_over_w, star.polar_redshift]
        assert [star.mass, star.baryon_mass] == pytest.approx([row["M"], row["M0"]], rel=1e-4), model
        assert ours == pytest.approx([*row.values()][4:-1], rel=3e-4), model
        assert star.quadrupole / SOLAR_MASS**2 == pytest.approx(row["Q"], rel=0.01), model
        assert star.axis_ratio == pytest.approx(row["rp_over_re"], rel=1e-5)


@pytest.mark.parametrize("name", ["APR", "SLy4", "SLy4_entropy_2"])
def test_tabulated_stars_against_rns(reference, cold, name):
    stars = json.loads((reference / "rotation/tabulated_stars.json").read_text())[name]
    matter = cold("SLy4", entropy=2) if "entropy" in name else cold(name)
    for key in stars.keys() - {"table", "made_by", "static_maximum"}:
        theirs = stars[key]["rns"]
        centre = theirs["e_c"] / GRAMS_PER_CM3 * NEUTRON_MASS
        chosen = {"mass": 1.4, "spin": 716} if "716" in key else {"central_energy_density": centre, "spin": "kepler"}
        star = rotating_star(matter, **chosen)
        assert [star.mass, star.baryon_mass] == pytest.approx([theirs["M"], theirs["M0"]], rel=1.5e-3)
        ours = [star.radius, star.frequency, star.angular_momentum, star.t_over_w]
        assert ours == pytest.approx([theirs[key] for key in ("R_km", "f_Hz", "J", "T_over_W")], rel=3e-3)


def test_without_spin_it_is_the_static_star_and_with_little_it_has_its_inertia(cold, twins):
    for matter in (cold("APR"), twins, cold("SLy4", entropy=2)):
        stars = nucleos.neutron_stars(matter, count=8)
        for i in range(1, 8):
            star = rotating_star(matter, central_density=stars.central_density[i] * (1 - 1e-6), spin=1e-3)
            names = ("mass", "baryon_mass", "radius")
            assert [getattr(star, x) for x in names] == pytest.approx([getattr(stars, x)[i] for x in names], rel=1.2e-4)
            assert star.moment_of_inertia == pytest.approx(stars.moment_of_inertia[i], rel=4e-4)


def test_the_quadrupole_of_a_slow_star_is_hartle_and_thornes(polytrope):
    star = rotating_star(polytrope, **BU, spin=20)
    assert star.quadrupole * star.mass / (star.angular_momentum * SOLAR_MASS) ** 2 == pytest.approx(6.8186, rel=2e-3)


def test_a_self_bound_star_ends_at_its_bags_density():
    n = np.geomspace(0.28, 3, 300)
    energy = 57.5 * (1 + 3 * (n / n[0]) ** (4 / 3))
    bag = nucleos.Barotrope(n, 0 * n, 0 * n, energy / n - NEUTRON_MASS, 0 * n, (energy - 4 * 57.5) / 3)
    static = nucleos.neutron_stars(bag, count=2)
    assert rotating_star(bag, mass=1.4).radius == pytest.approx(static.r_14, rel=1e-4)
    # Gourgoulhon et al. 1999 (from memory)
    assert nucleos.neutron_stars(bag, spin="kepler", count=2).m_max / static.m_max == pytest.approx(1.44, abs=0.01)


@pytest.mark.parametrize("spin", ["kepler", 700])
def test_the_first_law_holds_along_a_sequence(cold, twins, spin):
    """mu is the surface's enthalpy per baryon, redshifted from the pole."""
    for matter, n in ((cold("APR"), 0.45), (cold("APR"), 0.8), (twins, 0.25), (twins, 0.9)):
        below, star, above = (rotating_star(matter, central_density=n * x, spin=spin) for x in (0.99, 1, 1.01))
        dM, dJ, dM0 = (getattr(above, x) - getattr(below, x) for x in ("mass", "angular_momentum", "baryon_mass"))
        mu = (1 + matter.energy[0] / NEUTRON_MASS) / (1 + star.polar_redshift)
        terms = star.frequency / HERTZ * SOLAR_MASS * dJ, mu * dM0
        assert dM == pytest.approx(sum(terms), abs=1e-3 * np.abs(terms).sum())


def test_every_way_to_choose_gives_the_same_star(cold):
    for law in ("uniform", nucleos.JConstant(1.5)):
        star = rotating_star(cold("APR"), central_density=0.6, spin=800, law=law)
        for size, name, keyword in (
            ("mass", "angular_momentum", "angular_momentum"),
            ("baryon_mass", "axis_ratio", "axis_ratio"),
            ("central_energy_density", "frequency", "spin"),
        ):
            same = rotating_star(cold("APR"), law=law, **{size: getattr(star, size), keyword: getattr(star, name)})
            assert [same.central_density, same.frequency] == pytest.approx([0.6, 800], rel=2e-5)


def test_the_kepler_sequence(kepler, cold):
    assert kepler.m_max == pytest.approx(2.5936, rel=2e-4)
    assert kepler.heaviest.frequency == pytest.approx(kepler.heaviest.orbital_frequency, rel=1e-5)
    assert (np.diff(kepler.mass) > 0).all()
    assert kepler.stable[:-1].all()
    assert np.isnan([kepler.lambda_14, kepler.heaviest.f_mode]).all()
    chosen = kepler.at_mass([1.4, 2.59])
    assert chosen.radius[1] == pytest.approx(rotating_star(cold("APR"), mass=2.59, spin="Kepler").radius, rel=1e-4)
    assert kepler.at_baryon_mass(chosen.baryon_mass[0]).mass == pytest.approx(1.4, rel=1e-6)


def test_turning_points_are_the_maxima_at_a_fixed_angular_momentum(polytrope):
    for momentum, mass, density in ((1.0, 1.716, 3.09e-3), (1.5, 1.794, 3.03e-3)):
        star = nucleos.neutron_stars(polytrope, angular_momentum=momentum, count=2).heaviest
        assert star.mass == pytest.approx(mass, abs=1e-3)
        assert star.central_density * NEUTRON_MASS / SOLAR_DENSITY == pytest.approx(density, rel=0.01)


def test_a_hybrid_keeps_its_twins_at_the_kepler_limit(twins):
    stars = nucleos.neutron_stars(twins, spin="kepler", count=30)
    assert not stars.stable.all()
    assert stars.twin(1.91).radius < stars.at_mass(1.91).radius - 3
    assert any("twins" in note for note in stars.notes)


def test_a_star_that_does_not_exist_is_refused_with_the_limit(cold, kepler, polytrope):
    with pytest.raises(InputError, match=r"faster than the Kepler limit.*1\.4000 solar masses that is 103[89]\.\d Hz"):
        rotating_star(cold("APR"), mass=1.4, spin=1500)
    with pytest.raises(InputError, match=r"heavier than the maximum at 700 Hz, which is 2\.22"):
        rotating_star(cold("APR"), mass=2.3, spin=700)
    with pytest.raises(InputError, match=r"heavier than the maximum at the Kepler limit, which is 2\.59"):
        kepler.at_mass(2.7)
    with pytest.raises(InputError, match=r"even the heaviest.* 192\d\.\d Hz"):
        nucleos.neutron_stars(cold("APR"), spin=2500)
    with pytest.raises(ConvergenceError, match=r"nearest that does has an axis ratio of 0\.[45].*the law ends"):
        rotating_star(polytrope, central_density=3.3e-3 * SOLAR_DENSITY / NEUTRON_MASS, axis_ratio=0.35, law="uryu")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "exactly one"),
        ({"mass": 1.4, "central_density": 0.5}, "exactly one"),
        ({"mass": 1.4, "spin": 100, "axis_ratio": 0.9}, "give one of them"),
        ({"mass": math.nan}, "not finite"),
        ({"mass": [1.3, 1.4]}, "single number"),
        ({"mass": 1.4, "spin": -5}, "out of range"),
        ({"mass": 1.4, "spin": "keppler"}, "or kepler"),
        ({"mass": 1.4, "axis_ratio": 1.2}, "out of range"),
        ({"mass": 1.4, "law": "uriu"}, "uryu"),
        ({"mass": 1.4, "law": "uryu:two"}, "cannot read"),
        ({"mass": 1.4, "law": "uryu:2,3"}, "lambda2"),
        ({"mass": 1.4, "refinement": 0}, "out of range"),
        ({"central_density": 0.22}, "within a jump"),
        ({"central_density": 50}, "out of range"),
    ],
)
def test_mistakes(cold, options, words):
    with pytest.raises(InputError, match=words):
        rotating_star(cold("APR"), **options)


def test_the_file_holds_a_star_that_can_be_mapped(cold, tmp_path):
    star = rotating_star(cold("APR"), mass=1.8, spin=1100, output=tmp_path / "star.h5")
    with h5py.File(tmp_path / "star.h5") as file:
        assert (file.attrs["format_version"], file.attrs["mass"]) == (1, star.mass)
        f = {name: file[name][:] for name in star.fields()._fields}
        mapped = np.interp(f["log_enthalpy"], file["barotrope/log_enthalpy"], file["barotrope/density"], left=0)
    np.testing.assert_allclose(np.nan_to_num(mapped), f["density"], atol=2e-5)
    baryons = f["density"] / np.sqrt(1 - f["speed"] ** 2) * f["a"] ** 2 * f["b"] * f["r"] ** 2
    total = 4 * np.pi * np.trapezoid(np.trapezoid(baryons, f["r"]) * np.sin(f["theta"]), f["theta"])
    assert total * NEUTRON_MASS * GRAVITY / SOLAR_MASS == pytest.approx(star.baryon_mass, rel=2e-3)
    far = f["r"][-3]
    assert -np.log(f["lapse"][8, -3]) * far / SOLAR_MASS == pytest.approx(star.mass, rel=1e-3)
    dragged = f["dragging"][8, -3] / (2 * np.pi * HERTZ) * far**3 / (2 * SOLAR_MASS**2)
    assert dragged == pytest.approx(star.angular_momentum, rel=0.06)  # less 3 M / r
    assert f["angular_velocity"][0, 0] == pytest.approx(2 * np.pi * 1100)


def test_the_radial_modes_of_the_polytrope_and_the_f_mode(polytrope):
    star = nucleos.neutron_stars(polytrope, count=2).at_mass(1.40016)
    assert star.radial_frequencies() == pytest.approx([1442.5, 3954.0], rel=1e-4)
    assert star.f_mode == pytest.approx(1584.9, rel=1e-4)


def test_the_lowest_mode_is_real_where_the_mass_rises(cold, twins):
    """In the square of the frequency, 30 Hz is 1e-4 of a usual star's."""
    assert abs(nucleos.neutron_stars(cold("APR"), count=2).heaviest.radial_frequencies(1)[0]) < 30
    stars = nucleos.neutron_stars(twins, count=40)
    chosen = [stars._structure.star(x) for x in np.log(stars.central_pressure[1:-1])]
    rapid, slow = ([star.radial_frequencies(1, conversion=how)[0] for star in chosen] for how in ("rapid", "slow"))
    assert list(np.greater(rapid, 0)) == list(stars.stable[1:-1])
    assert min(rapid) < 0 < min(slow)


def test_static_stars_by_arrays_and_by_baryon_mass(cold):
    stars, masses = nucleos.neutron_stars(cold("APR"), count=2), np.array([[1.0, 1.4], [1.8, 2.1]])
    chosen = stars.at_mass(masses)
    assert chosen.radius[0, 1] == stars.r_14
    np.testing.assert_allclose(stars.at_baryon_mass(chosen.baryon_mass).mass, masses, 1e-10)
    assert (chosen.axis_ratio == 1).all()


def test_the_command(tmp_path):
    words = "star", "SLy4", "--spin", 716, "--count", 5, "-o", tmp_path / "stars.txt", "--fields", tmp_path / "star.h5"
    values = run_json(*words)
    assert values["lambda_14"] is None
    assert (values["r_14"], values["star"]["angular_momentum"]) == pytest.approx((12.7124, 0.77754), rel=3e-4)
    np.testing.assert_allclose(np.genfromtxt(tmp_path / "stars.txt", names=True)["frequency"], [716] * 5, 1e-5)
    static = run_json("star", "SLy4", "--baryon-mass", 1.6)["star"]
    assert [static[key] for key in ("baryon_mass", "frequency", "axis_ratio")] == pytest.approx([1.6, 0, 1])
    assert static["radial_frequency"] > static["f_mode"] > 1500
    assert_refused(run("star", "SLy4", "--spin", "fast"), "kepler")
    assert_refused(run("star", "SLy4", "--spin", 100, "--profile", tmp_path / "p.txt"), "--fields")
    assert_refused(run("star", "SLy4", "--law", "uryu"), "needs a spin")


def test_the_plots(polytrope, kepler):
    ax = nucleos.plots.mass_radius(polytrope, spin="kepler", ax=Figure().subplots())
    assert max(np.nanmax(line.get_ydata()) for line in ax.lines) == pytest.approx(1.883, abs=2e-3)
    ax = nucleos.plots.tidal_deformability(polytrope, ax=Figure().subplots())
    assert np.interp(1.40016, *ax.lines[0].get_data()) == pytest.approx(740.8, rel=0.01)
    x, z = nucleos.plots.star_shape(kepler.heaviest, ax=Figure().subplots()).lines[0].get_data()
    assert z.max() / x.max() == pytest.approx(kepler.heaviest.axis_ratio)


def test_the_lightest_stars_are_resolved(cold):
    """That of APR is at the edge of a jump in density."""
    stars = nucleos.neutron_stars(cold("APR"))
    for i, radius_error in ((0, 2e-4), (2, 1e-4), (5, 1e-4)):
        star = rotating_star(cold("APR"), central_density=stars.central_density[i])
        assert star.mass == pytest.approx(stars.mass[i], rel=1e-4)
        assert star.radius == pytest.approx(stars.radius[i], rel=radius_error)


def test_the_pressure_at_a_hot_surface_is_no_virial_error():
    stars = nucleos.neutron_stars(matter := nucleos.barotrope("SFHo", T=10))
    for i, error in ((0, 2e-3), (20, 2e-4), (60, 1e-4)):
        star = rotating_star(matter, central_density=stars.central_density[i])
        assert (star.mass, star.radius) == pytest.approx((stars.mass[i], stars.radius[i]), rel=error)
        assert abs(star.virial_error) < 1e-4
