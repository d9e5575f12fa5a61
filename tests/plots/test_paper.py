import contextlib
import io
import json
import re
from dataclasses import replace
from functools import cache

import pytest

import nucleos
from nucleos.cli import app
from nucleos.plots.paper import markup, matter_tables, models, neutron_stars, page, pasta
from nucleos.plots.paper.printed import MODELS
from nucleos.plots.paper.report import Comparison, Entry

FIGURES = "pres mr meff meff1 surf_APR surf_all u_APR u_NRAPR u_SkAPR APR_x A APR_P APR_muh"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("paper") / "page"


@pytest.fixture(scope="module")
def results(folder):
    """The whole command, with coarser pictures."""
    with pytest.MonkeyPatch.context() as patch, contextlib.redirect_stdout(io.StringIO()) as output:
        patch.setattr(pasta, "_PIXELS", (40, 20))
        patch.setattr(page, "DOTS_PER_INCH", 20)
        app(["paper", "-o", str(folder), "--json"], standalone_mode=False)
    return json.loads(output.getvalue())


def test_the_page_has_every_table_and_figure(results, folder):
    html = (folder / "index.html").read_text(encoding="utf-8")
    labels = ["tab:obs", "tab:NS", "tab:surf", *(f"fig:{name}" for name in FIGURES.split())]
    assert re.findall(r'<h2 id="(.*?)"', html) == labels == [*results["tables"], *results["figures"]]
    assert {*re.findall(r'<img src="(.*?)"', html), "index.html"} == {path.name for path in folder.iterdir()}
    assert not re.search(r"unexplained|\bnan\b|[_^]\{|`", html)


def test_only_the_known_numbers_differ(results):
    def differing(label):
        return {(row["quantity"], row["model"]) for row in results["tables"][label] if not row["agrees"]}

    assert differing("tab:obs") == {("q_sat", "APR"), ("l_sym", "NRAPR"), ("q_sym", "SkAPR")}
    assert differing("tab:surf") == {
        *((key, model) for key in ("lambda", "q", "a_s", "s_s") for model in ("APR", "SkAPR", "NRAPR")),
        *(("p", "SkAPR"), ("sigma_s", "SkAPR"), ("a_c", "NRAPR"), ("c_c", "NRAPR"), ("b_c", "APR"), ("d_c", "APR")),
    }
    assert all(row["agrees"] or row["note"] for table in results["tables"].values() for row in table)


def unexplained(table):
    return {(entry.key, entry.model) for entry in table.entries if not (entry.agrees or entry.note)}


def test_a_wrong_surface_has_no_excuse(results, monkeypatch):
    right = models.surface

    def wrong(model):
        surface = right(model)
        tension = surface.parameters.tension
        parameters = surface.parameters._replace(tension=tension._replace(q=2 * tension.q))
        return replace(surface, parameters=parameters, t_c=surface.t_c - 0.3 * (1 - 2 * surface.y) ** 2)

    monkeypatch.setattr(models, "surface", wrong)
    keys = ("lambda", "q", "a_s", "s_s", "b_c")
    assert unexplained(matter_tables.nuclear_surface()) >= {(key, model) for key in keys for model in ("APR", "NRAPR")}


def test_stars_that_are_one_per_cent_too_stiff_have_no_excuse(results, monkeypatch):
    right = models.cold_matter

    @cache
    def wrong(model, excess=False):
        return replace(right(model, excess), pressure=1.01 * right(model, excess).pressure)

    monkeypatch.setattr(models, "cold_matter", wrong)
    monkeypatch.setattr(models, "stars", cache(models.stars.__wrapped__))
    assert unexplained(neutron_stars.star_table()) >= {(key, model) for key in ("m_max", "r_14") for model in MODELS}


def test_only_the_known_statements_differ(results):
    claims = [(label, claim) for label, claims in results["figures"].items() for claim in claims]
    assert [(label, claim["paper"].split()[0]) for label, claim in claims if not claim["holds"]] == [
        ("fig:mr", "SkAPR"),
        ("fig:surf_APR", "No"),
        ("fig:surf_APR", "Below"),
        ("fig:APR_P", "P/n"),
        ("fig:APR_muh", "The"),
    ]


def test_a_new_difference_is_shown_as_unexplained():
    table = Comparison("tab:x", "a < b", "", {"k": "K_{sat}"}, [Entry("k", "APR", "266.0", 266.1)], {})
    html = markup.page([table], [])
    assert "unexplained" in html and "a &lt; b" in html and "K<sub>sat</sub>" in html


def test_a_page_is_replaced_whole_and_only_on_request(tmp_path, monkeypatch):
    (old := tmp_path / "index.html").write_text("mine")

    def interrupt():
        raise KeyboardInterrupt

    monkeypatch.setattr(page, "TABLES", [interrupt])
    with pytest.raises(nucleos.InputError, match="--force"):
        page.write_page(tmp_path, False, print)
    with pytest.raises(KeyboardInterrupt):
        page.write_page(tmp_path, True, print)
    assert old.read_text() == "mine" and list(tmp_path.iterdir()) == [old]
