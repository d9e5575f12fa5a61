"""One star from its explosion to its signal, on a rough table and a coarse mesh. The tests share those runs."""

import shutil
import sys
from dataclasses import replace

import h5py
import numpy as np
import pytest
from helpers import assert_refused, run, run_json
from matplotlib.figure import Figure
from scipy.optimize import brentq

import nucleos
import nucleos.plots
from nucleos.collapse.signal.sn1987a import DETECTORS, inverse_beta_decay
from nucleos.collapse.tabulation import table_for_collapse
from nucleos.collapse.units import BETHE_PER_MEV
from nucleos.constants import ATOMIC_MASS_UNIT, NEUTRON_MASS
from nucleos.errors import ConvergenceError, InputError
from nucleos.formats.collapse_run import write_run
from nucleos.neutrinos.choices import SPECIES
from nucleos.plots.runs import overview

ROUGH = {"shells": 50, "change": 0.04}
BETHE_PER_SOLAR_MASS = 1787.1


@pytest.fixture(scope="module")
def exploded(exploded_file):
    return nucleos.load_collapse(exploded_file)


@pytest.fixture(scope="module")
def cooled_file(exploded_file, tmp_path_factory):
    nucleos.cool(exploded_file, output=(path := tmp_path_factory.mktemp("cooled") / "run.h5"), **ROUGH)
    return path


@pytest.fixture(scope="module")
def cooled(cooled_file):
    return nucleos.load_collapse(cooled_file)


def assert_same(one, other):
    for part in ("history", "profiles", "spectra"):
        assert getattr(one, part).keys() == getattr(other, part).keys()
        for name, values in getattr(one, part).items():
            np.testing.assert_array_equal(getattr(other, part)[name], values, f"{part}/{name}")


def test_a_star_explodes_and_keeps_its_books(exploded):
    values = exploded.summary()
    assert 0.02 < values["t_explosion"] - values["t_bounce"] < 0.3
    assert 0.1 < values["explosion_energy"] < values["energy_from_turbulence"]
    assert 1.1 < values["remnant_baryon_mass"] < 1.7
    assert 0 < values["nickel_mass"] <= exploded.history["ejecta_mass"][-1]
    assert max(abs(values["baryon_error"]), abs(values["lepton_error"])) < 1e-11
    assert abs(values["energy_error"]) < 0.02 * values["explosion_energy"]
    assert exploded.radius[-1] > 19_000


def test_the_radii_are_in_order_and_the_spectra_sum_to_the_luminosity(exploded):
    row = {
        name: column[exploded.history["time"] > exploded.t_bounce + 0.05][0]
        for name, column in exploded.history.items()
    }
    order = ["pns_radius", "neutrinosphere_anti_nu_e", "neutrinosphere_nu_e", "shock_radius"]
    assert (np.diff([row[name] for name in order]) > 0).all()
    assert row["pns_radius"] < row["radius_11"] < row["gain_radius"]
    assert 0 < row["heating_rate"] < 0.4 * (row["luminosity_nu_e"] + row["luminosity_anti_nu_e"])
    for name in SPECIES:
        total = exploded.spectra[name][-1] @ exploded.spectra["width"][-1]
        assert total == pytest.approx(exploded.history[f"luminosity_{name}"][-1])
        assert 8 < row[f"mean_energy_{name}"] < row[f"rms_energy_{name}"] < 25


def test_the_accretion_rate_is_the_growth_of_the_mass_within(exploded):
    times, masses = exploded.profiles["time"], [np.interp(500, exploded.radius, m) for m in exploded.profiles["mass"]]
    first, last = np.searchsorted(times, exploded.t_bounce + np.array([0.009, 0.029]))
    rows = (exploded.history["time"] >= times[first]) & (exploded.history["time"] <= times[last])
    accreted = np.trapezoid(exploded.history["accretion_rate"][rows], exploded.history["time"][rows])
    assert masses[last] - masses[first] == pytest.approx(accreted, rel=0.1)  # neutrinos carry off the rest


def test_a_resumed_explosion_is_the_same_to_the_last_bit(wide_file, exploded_file, explosion_options, tmp_path):
    paths = [shutil.copy(exploded_file, tmp_path / name) for name in ("whole.h5", "parts.h5")]
    options = explosion_options | {"until": 0.306}

    def interrupt(row):
        if row["after_bounce"] > 0.3025:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        nucleos.simulate_collapse(wide_file, output=paths[1], progress=interrupt, **options)
    assert_same(*(nucleos.simulate_collapse(wide_file, output=path, **options) for path in paths))
    with pytest.raises(InputError, match=r"mixing_length = 3\.0"):
        nucleos.simulate_collapse(wide_file, output=paths[0], **options | {"until": 1, "mixing_length": 2})


def test_a_cooling_continues_the_history(exploded, cooled):
    rows, history = len(exploded.history["time"]), cooled.history
    assert cooled.t_cooling == exploded.history["time"][-1]
    assert (np.diff(history["time"]) > 0).all()
    for name, column in exploded.history.items():
        np.testing.assert_array_equal(history[name][:rows], column)
    for name, tolerance in (("central_n", 0.03), ("central_ye", 0.02), ("pns_mass", 0.01), ("luminosity_nu_x", 0.2)):
        assert history[name][rows] == pytest.approx(history[name][rows - 1], rel=tolerance), name
    assert np.isfinite([history[name][rows:] for name in ("pns_radius", "radius_11", "mean_energy_nu_e")]).all()
    values, before = cooled.summary(), exploded.summary()
    assert [values[key] for key in ("t_explosion", "explosion_energy")] == [
        before["t_explosion"],
        before["explosion_energy"],
    ]
    assert abs(values["mass_jump"]) < 2e-3


def test_the_star_radiates_its_binding_and_ends_as_the_cold_one(cooled):
    values, emission, masses = cooled.summary(), nucleos.signal(cooled), cooled.history["remnant_mass"]
    late = emission.time > cooled.t_cooling - cooled.t_bounce
    radiated = emission.total_luminosity[late][1:] @ np.diff(emission.time[late])  # a row has its step's mean
    assert (np.nanmax(masses) - masses[-1]) * BETHE_PER_SOLAR_MASS == pytest.approx(radiated, rel=0.005)
    assert emission.summary()["energy_radiated"] == pytest.approx(values["energy_radiated"], rel=0.01)
    assert max(abs(values["baryon_error"]), abs(values["lepton_error"])) < 1e-11
    stars, baryons = nucleos.neutron_stars("LS220"), values["remnant_baryon_mass"] * NEUTRON_MASS / ATOMIC_MASS_UNIT
    cold = brentq(lambda mass: stars.at_mass(mass).baryon_mass - baryons, 1.0, 2.0)
    assert values["remnant_mass"] == pytest.approx(cold, rel=0.002)
    assert values["pns_radius"] == pytest.approx(stars.at_mass(cold).radius, rel=0.05)


def test_convection_hastens_the_cooling(exploded, cooled):
    calm = nucleos.cool(exploded, until=2.0, convection=False, **ROUGH)
    assert not np.nanmax(calm.history["convective_mass"]) > 0
    stirred = np.interp(calm.history["time"][-1], cooled.history["time"], cooled.history["energy_escaped"])
    assert stirred > 1.1 * calm.summary()["energy_radiated"]


def test_a_resumed_or_repeated_cooling_is_the_same_to_the_last_bit(exploded_file, cooled_file, tmp_path):
    def interrupt(row):
        if row["after_bounce"] > 0.35:
            raise KeyboardInterrupt

    path = shutil.copy(exploded_file, tmp_path)
    whole = nucleos.cool(nucleos.load_collapse(path), until=0.4, **ROUGH)
    with pytest.raises(KeyboardInterrupt):
        nucleos.cool(path, until=0.4, progress=interrupt, **ROUGH)
    with pytest.raises(InputError, match="shells = 50"):
        nucleos.cool(path, shells=60)
    assert_same(whole, nucleos.cool(path, until=0.4))
    assert_same(whole, nucleos.load_collapse(path))
    assert_same(whole, nucleos.cool(cooled_file, until=0.4, output=path, overwrite=True, **ROUGH))
    assert nucleos.cool(exploded_file, until=0.45, output=path).history["time"][-1] > whole.history["time"][-1]


def test_a_star_that_leaves_the_table_is_named_and_kept(exploded, wide_file, tmp_path, monkeypatch):
    table = nucleos.load(wide_file)
    end = np.searchsorted(table.n, exploded.history["central_n"][-1] * 1.03) + 1
    short = replace(table, n=table.n[:end], fields={name: table.fields[name][..., :end] for name in table.fields})
    with pytest.raises(InputError, match="not the table"):
        nucleos.cool(exploded, table=short)
    monkeypatch.setattr("nucleos.jobs.cooling.check_same_table", lambda *_, **__: None)
    with pytest.raises(ConvergenceError, match=r"after bounce.*shell 0 .*holds the run up to"):
        nucleos.cool(exploded, table=short, output=tmp_path / "run.h5", **ROUGH)
    kept = nucleos.load_collapse(tmp_path / "run.h5")
    assert "shell 0" in kept.problem
    assert kept.history["central_n"][-1] == pytest.approx(short.n[-1], rel=1e-3)


def test_a_run_finds_its_table_beside_it(exploded, wide_file, tmp_path):
    moved = replace(exploded, _table={"path": str(tmp_path / "gone" / "wide.h5"), "recipe": {}})
    write_run(path := tmp_path / "run.h5", moved, moved._checkpoint, False)
    with pytest.raises(InputError, match=r"no longer at .*--table"):
        nucleos.cool(path, until=0.301, **ROUGH)
    shutil.copy(wide_file, tmp_path)
    assert nucleos.cool(path, until=0.301, **ROUGH).t_cooling


def test_what_cannot_cool_is_refused(exploded, exploded_file, cooled_file, wide_file, explosion_options, tmp_path):
    stalled = replace(exploded, history=exploded.history | {"shock_radius": 0 * exploded.history["time"] + 100})
    shutil.copy(exploded_file, other := tmp_path / "other.h5")
    (notes := tmp_path / "notes.txt").write_text("mine")
    for source, options, words in [
        (stalled, {}, r"not exploded.*--mass 1\.\d"),
        (exploded, {"mass": 0.5}, "near its surface"),
        (exploded, {"mass": float("nan")}, "out of range"),
        (exploded, {"until": 0.1}, "later --until"),
        (exploded, {"until": 1e3}, "out of range"),
        (exploded, {"shells": 3}, "out of range"),
        (exploded, {"change": 0}, "out of range"),
        (exploded, {"rates": "new"}, "unknown rates"),
        (exploded, {"output": notes}, "exists"),
        (exploded, {"output": wide_file, "overwrite": True}, "is an input"),
        (exploded, {"output": other}, "no cooling of this run"),
        (replace(exploded, t_black_hole=1.0), {}, "black hole"),
        (cooled_file, {}, "later --until"),
        (wide_file, {}, "not a run"),
        (5, {}, "a run or its path"),
    ]:
        with pytest.raises(InputError, match=words):
            nucleos.cool(source, **options)
    with pytest.raises(InputError, match="begun to cool"):
        nucleos.simulate_collapse(wide_file, output=cooled_file, **explosion_options | {"until": 90})
    with h5py.File(cooled_file) as file:
        assert file.attrs["format_version"] == 2


def test_the_signal_has_the_moments_of_the_run(cooled):
    emission, energies = nucleos.signal(cooled), np.linspace(0.01, 200, 8000)
    late = emission.time > 0.01
    rows = np.searchsorted(cooled.history["time"], emission.time[late] + cooled.t_bounce - 1e-9)
    lapse = cooled.history["observer_lapse"][rows]
    assert 0.99 < lapse.min() < lapse.max() == 1
    for name in SPECIES:
        spectrum = emission.spectrum(name, energies)[late]
        number, energy, square = (np.trapezoid(spectrum * energies**k, energies) for k in range(3))
        np.testing.assert_allclose(energy * BETHE_PER_MEV, cooled.history[f"luminosity_{name}"][rows] * lapse**2, 1e-3)
        np.testing.assert_allclose(energy / number, cooled.history[f"mean_energy_{name}"][rows] * lapse, 2e-3)
        np.testing.assert_allclose(np.sqrt(square / number), cooled.history[f"rms_energy_{name}"][rows] * lapse, 2e-3)
        assert (emission.pinching[name] > -1).all()
    holds = emission.time[np.isfinite(emission.gw_frequency)]
    assert (holds[0], holds[-1]) == pytest.approx((0.1, 1.0))
    assert (np.diff([200, *emission.summary()["gw_frequency"].values(), 2000]) > 0).all()


def test_snewpy_reads_the_file_and_counts_what_we_do(cooled, tmp_path):
    pytest.importorskip("snewpy")
    from astropy import units
    from snewpy.flavor_transformation import NoTransformation
    from snewpy.models.ccsn import Analytic3Species
    from snewpy.rate_calculator import RateCalculator

    emission = nucleos.signal(replace(cooled, model="a\nTIME \u00e4 #"), path := tmp_path / "signal.txt")
    model, energies = Analytic3Species(str(path)), np.linspace(0.25, 100, 400)
    flux = model.get_flux(model.time, energies * units.MeV, 10 * units.kpc, NoTransformation())
    with np.errstate(divide="ignore"):
        rate = RateCalculator().run(flux, "wc100kt30prct", detector_effects=False)["ibd"]
    theirs = rate.integrate_or_sum("time").integrate_or_sum("energy").array.value.sum()
    fluence = np.trapezoid(emission.spectrum("anti_nu_e", energies), emission.time, axis=0) / (4 * np.pi * 3.0857e22**2)
    protons = 1e11 * 6.022e23 * 2 / 18
    assert theirs == pytest.approx(protons * np.trapezoid(fluence * inverse_beta_decay(energies), energies), rel=0.015)

    seen = {mixing: nucleos.detector_counts(emission, mixing=mixing)["ibd"][-1] for mixing in ("none", "inverted")}
    assert 0.85 * theirs < seen["none"] < theirs
    ours = {mixing: emission.sn1987a_counts(mixing)["kamiokande"][-1] for mixing in seen}
    assert seen["inverted"] / seen["none"] == pytest.approx(ours["inverted"] / ours["none"], rel=0.03)
    with pytest.raises(InputError, match="ar40kt"):
        nucleos.detector_counts(emission, "ar40k")


def test_without_snewpy_the_cure_is_named(cooled, monkeypatch):
    monkeypatch.setitem(sys.modules, "snewpy", None)
    with pytest.raises(InputError, match=r"pip install 'nucleos\[detectors\]'"):
        nucleos.detector_counts(nucleos.signal(cooled))


def test_the_detectors_of_1987_are_the_published_ones(reference, cooled):
    folder, emission = reference / "supernova/sn1987a", nucleos.signal(cooled)
    energies, *areas = np.loadtxt(folder / "effective-areas.txt").T
    fluence = np.trapezoid(emission.spectrum("anti_nu_e", energies), emission.time, axis=0) / (4 * np.pi * 1.5428e23**2)
    events = np.genfromtxt(folder / "events.txt", dtype=None, encoding="utf-8")
    # The table has a later revision of the fits, which its header says moves IMB's count by 6%.
    for (name, counts), area, tolerance in zip(
        emission.sn1987a_counts().items(), areas, (0.02, 0.1, 0.04), strict=True
    ):
        assert counts[-1] == pytest.approx(np.trapezoid(fluence * area, energies), rel=tolerance), name
        assert DETECTORS[name].times == tuple(row[1] for row in events if row[0] == name and not row[-1])


def test_the_commands(exploded_file, cooled_file, tmp_path):
    path = shutil.copy(exploded_file, tmp_path)
    values = run_json("cool", path, "--until", 0.31, "--shells", 40, "--no-convection")
    assert values == {"file": str(path), **nucleos.load_collapse(path).summary()}
    assert values["energy_radiated"] > 10
    assert_refused(run("cool", path, "--until", 0.31), "later --until")
    values = run_json("signal", cooled_file, "-o", tmp_path / "signal.txt", "--mixing", "Normal")
    assert values == {"file": str(tmp_path / "signal.txt"), **nucleos.signal(cooled_file).summary("normal")}
    assert values["sn1987a_seen"] == {"kamiokande": 11, "imb": 8, "baksan": 5}
    assert "11 seen" in run("signal", path).stdout
    assert_refused(run("signal", path, "-o", tmp_path / "signal.txt"), "exists")
    assert_refused(run("signal", path, "-o", path, "--force"), "the run itself")
    assert_refused(run("collapse", "APR", "--mixing-length", 1.5), "add --turbulence")
    assert_refused(run("collapse", "APR", "--turbulence", "--fast"), "no neutrinos")
    assert_refused(run("collapse", "APR", "--turbulence", "--mixing-length", "nan"), "out of range")
    for kind in ("signal", "spectra"):
        assert run("plot", kind, path, cooled_file, "-o", tmp_path / f"{kind}.png").returncode == 0


def test_the_plots(exploded, cooled):
    for runs, view, label in (
        ([exploded], None, "nickel"),
        ([exploded, cooled], None, "convective"),
        ([cooled], "Heating", "sphere"),
    ):
        assert any(label in ax.get_ylabel() for ax in overview(runs, view=view).axes)
    ax = nucleos.plots.neutrino_spectra(cooled, 5, ax=Figure().subplots())
    assert [line.get_label()[-3:] for line in ax.lines] == ["5 s"] * 3
    counted = nucleos.plots.signal_overview(cooled).axes[3].lines[0].get_ydata()[-1]
    assert counted == nucleos.signal(cooled).summary()["sn1987a_expected"]["kamiokande"]
    with pytest.raises(InputError, match="out of range"):
        nucleos.plots.neutrino_spectra(exploded, 5)


def test_a_survey_takes_up_a_run_and_cools_it(exploded_file, wide_file, explosion_options, tmp_path):
    shutil.copy(exploded_file, tmp_path / "wide-light.h5")
    (row,) = nucleos.survey(wide_file, "light", tmp_path, cool=0.301, **explosion_options)
    assert row["t_end"] == pytest.approx(row["t_bounce"] + 0.301)
    assert row["energy_radiated"] > 0 < row["sn1987a_imb"]
    assert nucleos.survey(wide_file, "light", tmp_path, cool=0.301, **explosion_options) == [row]
    with pytest.raises(InputError, match="index of a survey's runs"):
        nucleos.family("APR", tmp_path)


def test_a_table_that_ends_at_a_higher_ye_gives_nearly_the_same(exploded, cooled, wide_file, monkeypatch, caplog):
    table = nucleos.load(wide_file)
    short = replace(table, ye=table.ye[1:], fields={name: table.fields[name][1:] for name in table.fields})
    monkeypatch.setattr("nucleos.jobs.cooling.check_same_table", lambda *_, **__: None)
    other = nucleos.cool(exploded, table=short, until=10, **ROUGH)
    assert other.summary()["below_table_ye"] > 0
    assert "extrapolated" in caplog.text
    for name in ("energy_escaped", "luminosity_anti_nu_e", "central_T"):
        expected = np.interp(other.history["time"][-1], cooled.history["time"], cooled.history[name])
        assert other.history[name][-1] == pytest.approx(expected, rel=0.03), name


def test_a_hot_hyperonic_star_that_loses_its_neutrinos_ends_in_a_black_hole():
    table = table_for_collapse(nucleos.EOS("DD2Y"), True)
    early = nucleos.simulate_collapse(table, "heavy", resolution="coarse", until=0.4)
    ended = nucleos.cool(early, table=table, mass=2.278, **ROUGH)
    assert ended.t_black_hole == ended.history["time"][-1] > ended.t_cooling + 0.1
    rate = np.diff(np.log(ended.history["central_n"][-4:])) / np.diff(ended.history["time"][-4:])
    assert rate.min() > 10  # the equilibrium runs away before it ends
    # Trapped leptons bear that many baryons, and hot matter without them does not.
    limits = [nucleos.neutron_stars(table, entropy=3, lepton_fraction=y, count=2).heaviest for y in (None, 0.3)]
    assert limits[0].baryon_mass < 2.278 * ATOMIC_MASS_UNIT / NEUTRON_MASS < limits[1].baryon_mass
