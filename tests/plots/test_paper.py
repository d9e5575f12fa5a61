import contextlib
import io
import json
import re

import pytest

import nucleos
from nucleos.cli import app
from nucleos.plots.paper import markup, page, pasta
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
    assert {(key, model) for key, model in differing("tab:surf") if key in ("sigma_s", "t_c0")} == {
        ("sigma_s", "SkAPR")
    }
    assert all(row["agrees"] or row["note"] for table in results["tables"].values() for row in table)


def test_the_excess_energy_explains_the_printed_stars(results):
    rows = {(row["quantity"], row["model"]): row for row in results["tables"]["tab:NS"]}
    for (key, model), row in rows.items():
        swapped = key.endswith("_max") and key != "m_max"
        printed = rows[key, {"APR": "APR_LDP", "APR_LDP": "APR"}.get(model, model) if swapped else model]["printed"]
        # The radii lack the outermost crust, the centre of the heaviest star is ill-defined, and the rest is rounding.
        tolerance = {
            "m_max": {"abs": 0.002},
            "r": {"abs": 0.11},
            "compactness": {"abs": 0.007},
            "y": {"abs": 0.001},
        }
        default = {"rel": 0.03 if swapped else 0.005}
        expected = pytest.approx(printed, **tolerance.get(key, tolerance.get(key.split("_")[0], default)))
        assert row["with_excess_energy"] == expected, (key, model)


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
