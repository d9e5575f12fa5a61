"""Scores, and the files of observations."""

import csv
import math
import pickle
from dataclasses import replace
from functools import cache

import h5py
import numpy as np
import pytest
from helpers import assert_refused, run, run_json
from matplotlib.figure import Figure

import nucleos
import nucleos.plots
from nucleos import InputError
from nucleos.formats.observations import read_data
from nucleos.inference.catalogue import DEFAULT, shipped
from nucleos.inference.dataset import DataSet, nuclear_matter
from nucleos.inference.theory import CHIRAL_N, chiral_covariance, quark_limit
from nucleos.stars.observables import Observables

PULSARS = ("J0030_Riley2019", "J0030_Miller2019", "J0740_Salmi2024", "J0437_Choudhury2024", "J0614_Mauviard2025")
RANDOM = np.random.default_rng(0)
M, R = RANDOM.multivariate_normal([1.5, 12.0], [[0.01, 0.02], [0.02, 0.25]], 3000).T


@cache
def stars_of(name):
    return nucleos.neutron_stars(name, count=2)


def of(name, datum):
    return DataSet((datum,)).of_stars(Observables.of(stars_of(name)))[datum.name]


def one(path):
    (datum,) = read_data(path)
    return datum


def written(path, text):
    path.write_text(text)
    return path


def test_the_reference_scores(reference):
    """From its own samples, each is within 0.5 where the score is above -8. NL3's of J0614, at -11, is 2 lower."""
    folder = reference / "observations"
    own = {name: one(folder / f"{name}.csv") for name in PULSARS} | {"GW170817": one(folder / "GW170817_low_spin.csv")}
    for row in csv.DictReader((folder / "reference_scores.csv").read_text().splitlines()):
        force, matter = row["force"], nuclear_matter(nucleos.get_force(row["force"]))
        for name, samples in own.items():
            assert (ours := of(force, shipped()[name])) == pytest.approx(float(row[f"lnL_{name}"]), abs=0.05)
            assert of(force, samples) == pytest.approx(ours, abs=0.5 if ours > -8 or name == "GW170817" else 2.5)
        assert of(force, shipped()["J0740_mass"]) == pytest.approx(float(row["lnL_mass_2.08_0.07"]), abs=0.01)
        assert math.exp(of(force, shipped()["pqcd"])) == pytest.approx(float(row["pqcd_share_at_m_max"]))
        for name in ("chiral", "chiral_diagonal", "flow"):
            assert shipped()[name].chi_squared(matter) == pytest.approx(float(row[f"chi2_{name}"]), rel=0.01)


def test_the_theories_are_the_published_ones(reference):
    _, pressure, n = np.loadtxt(reference / "observations/pqcd_2600MeV.csv", delimiter=",", skiprows=1).T
    np.testing.assert_allclose(quark_limit(), [pressure, n], rtol=1e-5)
    n, _, sigma = np.loadtxt(reference / "observations/chiral_eft_neutron_matter.csv", delimiter=",", skiprows=1).T
    np.testing.assert_allclose(np.sqrt(np.diag(chiral_covariance())), np.interp(CHIRAL_N, n, sigma), atol=1e-3)


def test_apr():
    found = nucleos.score("APR", ["default", "flow"])
    expected = {"J0740_Salmi2024": -2.61, "J0437_Choudhury2024": -0.96, "GW170817": -13.61, "pqcd": math.log(0.1)}
    assert {name: found.scores[name] for name in expected} == pytest.approx(expected, abs=0.02)
    assert found.chi_squared == pytest.approx({"chiral": 6.7, "flow": 0.48}, rel=0.01)
    assert found.total == sum(found.scores.values())
    fixed = nucleos.score(stars_of("APR"), mass_prior="fixed")
    assert fixed.total - nucleos.score(stars_of("APR")).total == pytest.approx(5 * math.log(found.m_max - 1))


def test_a_table_scores_as_its_force_with_or_without_its_recipe():
    table = nucleos.EOS("SLy4").table(nucleos.Grid((-10, 0.3, 310), (-2, -1, 2), (0.01, 0.51, 51)))
    expected = nucleos.score("SLy4", ["default", "flow"])
    assert nucleos.score(table, ["default", "flow"]).scores == pytest.approx(expected.scores, abs=0.05)
    bare = nucleos.score(replace(table, recipe={"leptons": True}), "chiral,flow")
    assert bare.chi_squared == pytest.approx(expected.chi_squared, rel=0.05)
    assert "extrapolated" in bare.notes[0]


def test_what_cannot_be_scored_says_so():
    curve = nucleos.score(replace(nucleos.barotrope("APR"), recipe={}))
    assert math.isnan(curve.scores["chiral"]) and math.isnan(curve.total) and curve.scores["GW170817"] > -14
    assert curve.summary()["total"] is None
    short, collapsing = nucleos.score(["SV-bas", nucleos.fit_skyrme("SLy4", l_sym=-20)], "GW170817")
    assert math.isnan(short.total) and "--causal" in short.notes[0]
    assert math.isnan(collapsing.total) and "no stars" in collapsing.notes[0]
    light = nucleos.score(nucleos.EOS("UNEDF0", causal=True), "J0740_Salmi2024")
    assert light.total < -50


def test_a_sharp_mock_measurement_has_its_integral(tmp_path):
    star = (stars := stars_of("APR")).at_mass(1.6)
    text = f"mass = {{mean = 1.6, sigma = 1e-4}}\nradius = {{mean = {star.radius + 0.1}, sigma = 0.1}}"
    expected = -0.5 - math.log(math.sqrt(2 * math.pi) * 0.1 * (stars.m_max - 1))
    assert of("APR", one(written(tmp_path / "mock.toml", text))) == pytest.approx(expected, abs=0.02)
    tilde = nucleos.binary(stars, 1.5, 1.2)
    text = f"chirp_mass = {tilde.chirp_mass}\nq = {{mean = 0.8, sigma = 0.001}}\n"
    text += f"lambda_tilde = {{mean = {tilde.lambda_tilde}, sigma = 30}}"
    assert of("APR", one(written(tmp_path / "gw.toml", text))) == pytest.approx(
        -math.log(math.sqrt(2 * math.pi) * 30), abs=0.01
    )


WEIGHTS = np.where(R > 12, 1.0, 0.0) + 1e-9


@pytest.mark.parametrize(
    ("columns", "header", "is_weighted"),
    [
        ((M, R), "", False),
        ((R, M), "# Maryland", False),
        ((WEIGHTS / 3000, M, R), "", True),
        ((WEIGHTS, 3e4 + M, M, R), "", True),
        ((R, M, WEIGHTS), "# R (km), M (Msun), weight", True),
        ((R, M, np.ones_like(M)), "", False),
        ((M, 0 * M, WEIGHTS, R), "Mass [Msun];extra;Weight;Radius [km]", True),
    ],
)
def test_the_layouts_of_pulsars(tmp_path, columns, header, is_weighted):
    np.savetxt(path := tmp_path / "samples.txt", np.transpose(columns), header=header, comments="")
    kept = WEIGHTS > 0.5 if is_weighted else slice(None)
    datum = one(path)
    assert (datum.read["mass"], datum.read["radius"]) == pytest.approx(
        (np.median(M[kept]), np.median(R[kept])), rel=1e-3
    )
    assert datum.mixture.mean == pytest.approx([M[kept].mean(), R[kept].mean()], rel=1e-5)


def test_a_file_as_a_spreadsheet_saves_it(tmp_path):
    rows = [f'"{m:.6f}";{r:.6f}'.replace(".", ",") for m, r in zip(M, R, strict=True)]
    (path := tmp_path / "sheet.csv").write_bytes(
        "\r\n".join(["My star", "", "MASS;RADIUS", *rows, "", ""]).encode("utf-16")
    )
    assert one(path).read["radius"] == pytest.approx(np.median(R), rel=1e-3)


def test_a_column_of_words_is_skipped(tmp_path):
    rows = "".join(f'"chain 1, warm",{m},{r}\n' for m, r in zip(M, R, strict=True))
    assert one(written(tmp_path / "a.csv", f"note,mass,radius\n{rows}")).mixture.mean == pytest.approx(
        [M.mean(), R.mean()]
    )


class Trap:
    def __reduce__(self):
        return pytest.fail, ("a pickle was loaded",)


def test_arrays_are_read_and_no_pickle_is(tmp_path):
    np.savez(path := tmp_path / "J07406620_amsterdam.npz", mass=M, radius=R, metadata=np.array(Trap()))
    assert (one(path).of, one(path).read["samples"]) == ("J0740", 3000)
    np.savez(tmp_path / "bad.npz", mass=np.array([Trap()]), radius=R)
    (tmp_path / "bad.dat").write_bytes(pickle.dumps(Trap()))
    for name in ("bad.npz", "bad.dat"):
        with pytest.raises(InputError, match="never loads"):
            one(tmp_path / name)


def test_the_layouts_of_mergers(tmp_path):
    q, (lambda_1, lambda_2) = RANDOM.uniform(0.7, 1, 1000), RANDOM.uniform(0, 1000, (2, 1000))
    m_1 = 1.186 * (1 + q) ** 0.2 / q**0.6
    np.savez(tmp_path / "jester.npz", mass_1_source=q * m_1, mass_2_source=m_1, lambda_1=lambda_2, lambda_2=lambda_1)
    names = "m1_detector_frame_Msun,m2_detector_frame_Msun,lambda1,lambda2,spin1"
    for name, z in (("GW170817_GWTC-1.hdf5", 0.0099), ("other.h5", 0.03)):
        with h5py.File(tmp_path / name, "w") as file:
            columns = [(1 + z) * m_1, (1 + z) * q * m_1, lambda_1, lambda_2, q]
            file["IMRPhenomPv2NRT_lowSpin_posterior"] = np.rec.fromarrays(columns, names=names)
    with pytest.raises(InputError, match="redshift"):
        one(tmp_path / "other.h5")
    written(tmp_path / "other.toml", 'samples = "other.h5"\nredshift = 0.03')
    first, *others = (one(tmp_path / name) for name in ("jester.npz", "GW170817_GWTC-1.hdf5", "other.toml"))
    assert first.chirp_mass == pytest.approx(1.186)
    assert all(other.read == pytest.approx(first.read) for other in others)


def test_nothing_counts_twice(tmp_path, caplog):
    np.savetxt(path := tmp_path / "J0740_mine.txt", np.c_[M, R])
    for data in (
        "J0740_Salmi2024,J0740_mass",
        "J0030_Riley2019,J0030_Miller2019",
        ["default", path],
        "chiral,chiral_diagonal",
    ):
        with pytest.raises(InputError, match="twice"):
            nucleos.score("APR", data)
    assert [datum.name for datum in read_data("default,gw170817")] == list(DEFAULT)
    DataSet(read_data(["J0740_Salmi2024", written(tmp_path / "heavy.toml", "mass = {mean = 2.08, sigma = 0.07}")]))
    assert "counts twice" in caplog.text


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.txt", "", "no rows"),
        ("a.txt", "1.4 12\n1.5 12 3\n1.3 11\n", "line 2"),
        ("a.txt", "1.4 12\n1.5 nan\n1.3 11", "line 2 has no finite"),
        ("a.txt", "mass,radius\nn/a,12.1\n1.4,12.0\n", "line 2 has no finite"),
        ("a.txt", "1.4 12\n1.5 11\n", "effective samples"),
        ("a.txt", "1.4 12\n" * 100, "on a line"),
        ("a.txt", "1.4 12000\n1.5 11000\n", "fit no layout"),
        ("a.txt", "1.4 12 -3000\n1.5 11 -3001\n", "fit no layout"),
        ("a.txt", "x y\n1.4 12\n", "no columns that we know"),
        ("a.toml", "mass = 2.0", "needs its error"),
        ("a.toml", "mass = {mean = 2, sigma = 0}", "out of range"),
        ("a.toml", "mass = {mean = 2, sigma = 0.1}\nradious = {mean = 12, sigma = 1}", "did you mean radius"),
        ("a.toml", "format_version = 2\nmass = {mean = 2, sigma = 0.1}", "upgrade"),
        ("a.toml", "lambda_tilde = {mean = 300, sigma = 50}", "chirp_mass"),
        ("a.toml", 'samples = "gone.txt"', "cannot read"),
    ],
)
def test_mistakes(tmp_path, name, text, words):
    with pytest.raises(InputError, match=words):
        one(written(tmp_path / name, text))


def test_the_command(tmp_path):
    np.savetxt(path := tmp_path / "mine.txt", np.c_[R, M])
    values = run_json("score", "APR", "--data", "default", "--data", path)
    assert list(values["scores"]) == [*DEFAULT, "mine"]
    assert values["data"]["mine"]["read"]["radius"] == pytest.approx(12, abs=0.05)
    assert (
        "medians: mass 1.50" in (printed := run("score", "APR", "--data", f"{path},GW170817").stdout)
        or "mass 1.49" in printed
    )
    assert "PRX 9" in printed
    assert run_json("score", "--list").keys() == shipped().keys()
    assert_refused(run("score", "APR", "--data", "J0030"), "J0030_Miller2019 or J0030_Riley2019")
    assert_refused(run("score", "APR", "--mass-prior", "flat"), "mass prior")


def test_the_plots_show_the_observations():
    for data, expected in ((None, {"J1614", "J0030", "J0740", "J0437", "J0614"}), ("none", set())):
        ax = nucleos.plots.mass_radius(stars_of("APR"), data=data, ax=Figure().subplots())
        assert {text.get_text() for text in ax.texts} == expected
    ax = nucleos.plots.tidal_deformability(stars_of("APR"), ax=Figure().subplots())
    low, high = ax.collections[0].get_segments()[0][:, 1]
    assert (low, high) == pytest.approx((145, 892), rel=0.1)  # those of the samples
