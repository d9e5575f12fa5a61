"""Studies, from their files to hot tables."""

import json
import math
import pickle
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import assert_refused, run, run_json
from scipy.integrate import simpson

import nucleos
from nucleos import InputError
from nucleos.forces.toml_file import parse_toml

STUDY = """
like = "SLy4"
data = ["J0740_Salmi2024", "GW170817", "chiral"]
effective_size = 300
live_points = 100

[priors]
l_sym = [40, 70]
m_eff = 0.75
"""
GRID = {"log_n": (-9, 0.3, 140), "log_t": (-2, 2, 5), "ye": (0.01, 0.51, 21)}


class Stop(Exception):
    pass


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    (path := tmp_path_factory.mktemp("study") / "study.toml").write_text(STUDY)
    result = run("infer", path, "-o", path.parent / "out", "--threads", "2")
    assert result.returncode == 0, result.stderr
    assert "exploring" in result.stderr and "ln evidence" in result.stdout and "effective mass" in result.stdout
    return path.parent / "out"


def draws_in(folder):
    return np.genfromtxt(folder / "posterior.csv", delimiter=",", names=True)


def full_score(l_sym):
    eos = nucleos.EOS(nucleos.fit_skyrme("SLy4", l_sym=l_sym, m_eff=0.75), causal=True)
    return nucleos.score(eos, parse_toml(STUDY)["data"])


def test_the_posterior_is_the_quadrature_of_the_full_model(folder):
    x = np.linspace(47, 56, 19)
    likelihood = np.exp([full_score(value).total for value in x])
    assert max(likelihood[[0, -1]]) < 1e-3 * likelihood.max()
    total, draws, summary = (
        simpson(likelihood, x=x),
        draws_in(folder),
        json.loads((folder / "summary.json").read_text()),
    )
    mean = simpson(x * likelihood, x=x) / total
    sigma = math.sqrt(simpson((x - mean) ** 2 * likelihood, x=x) / total)
    assert summary["effective_size"] >= 300
    assert summary["log_evidence"] == pytest.approx(math.log(total / 30), abs=3 * summary["log_evidence_error"])
    assert draws["l_sym"].mean() == pytest.approx(mean, abs=3 * sigma / math.sqrt(300))
    assert draws["l_sym"].std() == pytest.approx(sigma, rel=0.15)
    first = full_score(draws["l_sym"][0])
    assert [draws[name][0] for name in ("m_max", "r_14", "lambda_14", "log_likelihood")] == pytest.approx(
        [first.m_max, first.r_14, first.lambda_14, first.total], rel=2e-3
    )
    band = np.genfromtxt(folder / "mass_radius.csv", delimiter=",", names=True)
    assert band["radius_50"][band["mass"] == 1.4] == pytest.approx(np.median(draws["r_14"]))
    assert {"corner.png", "bands.png", "pressure.csv"} < {path.name for path in folder.iterdir()}


def test_an_interrupted_run_on_other_workers_is_the_same(folder, tmp_path, monkeypatch):
    def stop(status):
        if status["forces"] >= 600:
            raise Stop

    monkeypatch.setattr("nucleos.jobs.inference._SAVED_EVERY", 0.0)
    with pytest.raises(Stop):
        nucleos.infer(parse_toml(STUDY), tmp_path, threads=1, progress=stop)
    with pytest.raises(InputError, match="to finish it"):
        nucleos.family(output=tmp_path / "tables", posterior=tmp_path)
    shutil.copy(folder / "full_model.h5", tmp_path)
    heard = []
    with ThreadPoolExecutor(2) as executor:
        nucleos.infer(parse_toml(STUDY), tmp_path, executor=executor, progress=heard.append)
    assert heard[0]["forces"] == 800
    for name in ("posterior.csv", "summary.json"):
        assert (tmp_path / name).read_text() == (folder / name).read_text()
    with pytest.raises(InputError, match="differs in its priors"):
        nucleos.infer(parse_toml(STUDY.replace("70]", "71]")), tmp_path)


def test_quick_stars_that_miss_are_reweighted(folder, tmp_path, monkeypatch):
    """A stand-in for the full model has larger stars, and refuses the larger half of them."""
    from nucleos.inference.likelihood import quick_stars

    before, summary = draws_in(folder), json.loads((folder / "summary.json").read_text())

    def other_stars(force, causal):
        if nucleos.matter_parameters(force).l_sym > np.median(before["l_sym"]):
            raise InputError("the force has no surface")
        stars, *matter = quick_stars(force, causal)
        return stars._replace(branches=[one._replace(radius=one.radius + 0.001) for one in stars.branches]), *matter

    shutil.copy(folder / "sampler.h5", tmp_path)
    monkeypatch.setattr("nucleos.inference.likelihood.full_stars", other_stars)
    posterior = nucleos.infer(parse_toml(STUDY), tmp_path, threads=1)
    assert posterior.is_reweighted and posterior.full_model["r_14"] == pytest.approx(0.001)
    assert posterior.draws["l_sym"].max() <= np.median(before["l_sym"]) + 1e-6
    assert posterior.log_evidence == pytest.approx(summary["log_evidence"] - math.log(2), abs=0.02)
    assert posterior.effective_size == pytest.approx(summary["effective_size"] / 2, rel=0.03)
    assert posterior.refusals["in the full model, the force has no surface"] > 100


def test_the_tables_of_a_posterior_have_its_stars(folder, tmp_path):
    draws = draws_in(folder)
    words = [word for key, axis in GRID.items() for word in (f"--{key.replace('_', '-')}", *axis)]
    rows = run_json("family", "--posterior", folder, "--draws", 2, "--span", "r_14", "-o", tmp_path, *words)
    assert [row["r_14"] for row in rows] == pytest.approx(np.percentile(draws["r_14"], (25, 75)), abs=0.003)
    for row in rows:
        draw = draws[int(row["name"].split()[-1]) - 1]
        assert (row["faults"], row["l_sym"], row["m_eff"]) == (0, draw["l_sym"], 0.75)
        assert row["m_max"] == pytest.approx(draw["m_max"], abs=2e-4)
        assert nucleos.load(tmp_path / row["file"]).recipe["causal"]
    scores = run_json("score", tmp_path, "--data", "chiral,J0437_Choudhury2024")
    assert [one["model"] for one in scores] == [row["name"] for row in rows]
    for options, words in (
        ({"causal": False}, "causal = true"),
        ({"draws": 10**4}, "out of range"),
        ({"span": "radius"}, "to span"),
        ({"models": "APR"}, "not the one"),
        ({"sweep": {"l_sym": [50]}}, "leave out"),
    ):
        with pytest.raises(InputError, match=words):
            nucleos.family(output=tmp_path, posterior=folder, **options)
    assert_refused(run("family", "APR", "--draws", 3, "-o", tmp_path), "--posterior")


def test_the_likelihood_is_a_plain_function():
    priors = {"l_sym": [0, 100], "k_sym": {"mean": -100, "sigma": 50, "max": -100}}
    likelihood = pickle.loads(pickle.dumps(nucleos.log_likelihood({"like": "SLy4", "priors": priors})))
    assert likelihood.prior_transform([0.3, 0.5]) == pytest.approx([30, -100 - 50 * 0.67449])
    assert likelihood([55, -110]) == likelihood(k_sym=-110, l_sym=55) > -math.inf
    assert likelihood([55, -110]) == pytest.approx(
        nucleos.score(nucleos.EOS(likelihood.force([55, -110]), causal=True)).total, abs=0.02
    )
    assert likelihood([-60, -110]) == likelihood([math.nan, 0]) == -math.inf
    assert "unstable" in likelihood.refusal([-60, -110])
    with pytest.raises(InputError, match="l_sym, k_sym"):
        likelihood(l_sym=55)


@pytest.mark.parametrize(
    ("like", "priors"),
    [
        ("SLy4", "t0 = [-2490, -2488]"),
        ("SFHo", "l_sym = [40, 60]\nm_eff = [0.7, 0.75]"),
        ("DD2Y", "baryons.sigma.potential = {mean = 30, sigma = 5}\nLambda.Potential = [-3.d1, -25]"),
        ("TM1-bag165", "quarks.bag = [170, 180]\nvector = [0.1, 0.2]"),
    ],
)
def test_whatever_a_family_sweeps_can_be_drawn(tmp_path, like, priors):
    (tmp_path / "mine.toml").write_text(f'base = "{like}"')
    (path := tmp_path / "study.toml").write_text(
        f'like = "mine.toml"\ndata = "J0437_Choudhury2024"\n[priors]\n{priors}'
    )
    likelihood = nucleos.log_likelihood(path)
    low, high = (likelihood(likelihood.prior_transform([share] * len(likelihood.parameters))) for share in (0.2, 0.8))
    assert -20 < low != high > -20


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[40, 70]", "[70, 40]", "lower end first"),
        ("[40, 70]", "[40, 50, 70]", "cannot read the prior"),
        ("[40, 70]", "{mean = 50}", "missing key sigma"),
        ("[40, 70]", "{mean = 50, sigma = 0}", "positive"),
        ("[40, 70]", "[40, inf]", "finite"),
        ("[40, 70]", "50", "draws no parameter"),
        ("[40, 70]", "[-60, -50]", "no sound force.*unstable"),
        ("l_sym", "lsym", "did you mean l_sym"),
        ("m_eff", "t0", "either"),
        ("like", "model", "unknown key"),
        ("SLy4", "SLy44", "did you mean SLy4"),
        ('"chiral"', '"J0740_mass"', "twice"),
        ('"chiral"', '"gone.txt"', "no file"),
        ("= 300", "= 0", "out of range"),
        ("live_points = 100", 'causal = "yes"', "true or false"),
        ("live_points = 100", "format_version = 2", "upgrade"),
    ],
)
def test_a_mistake_is_refused_before_any_work(tmp_path, old, new, words):
    (path := tmp_path / "study.toml").write_text(STUDY.replace(old, new))
    with pytest.raises(InputError, match=words):
        nucleos.infer(path, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_no_file_of_a_user_is_lost(tmp_path):
    (tmp_path / "posterior.csv").write_text("mine")
    with pytest.raises(InputError, match="--force"):
        nucleos.infer(parse_toml(STUDY), tmp_path)
    assert (tmp_path / "posterior.csv").read_text() == "mine"


def test_without_nautilus_the_cure_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "nautilus", None)
    with pytest.raises(InputError, match=r"nucleos\[inference\]"):
        nucleos.infer(parse_toml(STUDY))
