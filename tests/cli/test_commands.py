import dataclasses
import os
import re
import subprocess
import sys
from pathlib import Path

import h5py
import pytest
import typer
from helpers import TINY, assert_refused, run, run_json

import nucleos
from nucleos.cli import app
from nucleos.cli.options.eos import EOSOptions

ROOT = Path(__file__).parents[2]
POINT = ["--n", "1e-4", "--t", "1", "--ye", "0.4"]


def test_help_imports_nothing_heavy():
    code = "import sys, nucleos.cli; print({'numpy', 'numba', 'sympy', 'h5py'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    "words",
    ["table", "family", "point", "star", "collapse"]
    + [f"plot {kind}" for kind in ("map", "phases", "pasta", "composition", "surface", "mass-radius")],
)
def test_every_command_that_builds_an_eos_takes_the_same_options(words):
    command = typer.main.get_command(app)
    for word in words.split():
        command = command.commands[word]
    assert {field.name for field in dataclasses.fields(EOSOptions)} <= {option.name for option in command.params}


@pytest.mark.parametrize(("words", "cause"), [(["table"], "MODEL"), (["family", "APR"], "--output")])
def test_a_required_argument_is_required(words, cause):
    assert_refused(run(*words), "Missing", cause)


def test_point(apr):
    printed = run_json("point", "apr", *POINT, "--abundances")
    assert (printed["pressure"], printed["phase"]) == (apr.state(1e-4, 1, 0.4).pressure, "nse")
    assert sum(printed["abundances"].values()) == pytest.approx(1)
    assert re.search(r"phase +nuclei\n", run("point", "APR", *POINT, "--sna-only").stdout)


def test_point_takes_the_mass_density_of_our_files_and_a_table(small_file, small_table):
    with h5py.File(small_file) as file:
        rho = 10 ** file["logrho"][30]
    where = ["--rho", rho, "--t", small_table.T[20], "--ye", small_table.ye[1]]
    for source in ("APR", small_file):
        printed = run_json("point", source, *where)
        assert printed["n"] == pytest.approx(small_table.n[30], rel=1e-12)
        assert printed["pressure"] == pytest.approx(small_table.fields["pressure"][1, 20, 30], rel=1e-7)


def test_a_nuclide_without_data_points_to_the_data_files(tmp_path):
    (listing := tmp_path / "list").write_text("n 1.00 0.00 1.00\nhe4 4.00 2.00 2.00\no60 60.00 8.00 52.00\n")
    assert_refused(run("point", "APR", *POINT, "--nuclides", listing), "o60", "--nuclear-data")


def test_point_with_chosen_nuclides_and_blend(tmp_path):
    (listing := tmp_path / "list.txt").write_text("he4, Fe56\n")
    printed = run_json("point", "APR", *POINT, "--nuclides", listing, "--blend-density", "0.02", "--blend-width", "0.1")
    assert (printed["a_heavy"], printed["z_heavy"]) == pytest.approx((56, 26))


def test_models_matter_and_surface():
    assert {"APR", "SLy4", "SkI4"} < {row["name"] for row in run_json("models")}
    assert run_json("matter", "NRAPR") == nucleos.matter_parameters("NRAPR")._asdict()
    assert "230 +- 20" in run("matter", ROOT / "examples/my_force.toml").stdout
    assert {"sigma_s", "lambda", "q", "p", "t_c0", "s_s", "a_s"} <= run_json("surface", "SLy4").keys()


def test_from_a_fit_to_a_checked_table(tmp_path):
    assert run("fit", "--l-sym", 50, "-o", "mine.toml", cwd=tmp_path).returncode == 0
    assert nucleos.matter_parameters(tmp_path / "mine.toml").l_sym == pytest.approx(50)
    built = run("table", "mine.toml", *TINY, cwd=tmp_path)
    assert "12 x 6 x 2 nodes" in built.stdout and "100%" in built.stderr
    assert run("check", "mine.h5", cwd=tmp_path).returncode == 0
    with h5py.File(tmp_path / "mine.h5", "r+") as file:
        file["entropy"][0, 0, 0] = -1
    assert run("check", "mine.h5", cwd=tmp_path).returncode == 1


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["table", "ARP"], "did you mean APR?"),
        (["table", "missing.toml"], "missing.toml"),
        (["table", "APR", "--grid", "corse"], "did you mean coarse?"),
        (["table", "APR", "--log-n", "-20", "0", "10"], "out of range"),
        (["table", "APR", "--ye", "0.1", "0.5", "1000000"], "count"),
        (["table", "APR", "--threads", "0"], "threads"),
        (["table", "APR", "-o", "no/such/folder.h5"], "does not exist"),
        (["table", "APR", "-o", "."], "not a regular file"),
        (["table", "APR", "--sna-only", "--nse-only"], "exclude each other"),
        (["table", "APR", "--format", "compse"], "did you mean compose?"),
        (["table", "APR", "--format", "lal", "--grid", "fine"], "leave out the grid"),
        (["convert", "missing.h5", "out.h5"], "missing.h5"),
        (["point", "APR", "--n", "nan", "--t", "1", "--ye", "0.3"], "not finite"),
        (["point", "APR", "--n", "0.1", "--t", "1"], "--ye"),
        (["point", "APR", "--n", "1e14", "--t", "1", "--ye", "0.3"], "g/cm^3, it is 0.0597 fm^-3"),
        (["point", "APR", "--n", "0.1", "--t", "1e10", "--ye", "0.3"], "in K, it is 0.8617 MeV"),
        (["point", "APR", "--rho", "0.16", "--t", "1", "--ye", "0.3"], "g/cm^3"),
        (["point", "APR", "--rho", "1e14", *POINT], "give the density once"),
        (["point", "APR", *POINT[2:]], "--n"),
        (["plot", "phases", "table.h5", "--causal"], "--causal shapes a model"),
        (["check", "missing.h5"], "missing.h5"),
        (["family", "APR", "-o", "out", "--sweep", "lsym=1,2"], "did you mean l_sym?"),
        (["tabel"], "tabel"),
    ],
)
def test_a_mistake_ends_in_one_line_and_leaves_nothing(tmp_path, words, cause):
    assert_refused(run(*words, cwd=tmp_path), cause)
    assert not list(tmp_path.iterdir())


def test_the_python_in_the_docs_runs(tmp_path):
    pages = [ROOT / "README.md", *(ROOT / "docs" / f"{name}.md" for name in ("usage", "forces", "tables", "stars"))]
    pages += sorted((ROOT / "docs/recipes").glob("*.md"))
    blocks = [
        block for page in pages for block in re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.S)
    ]
    assert blocks
    subprocess.run([sys.executable, "-c", "\n".join(blocks)], cwd=tmp_path, check=True)


def test_a_name_beyond_the_locale_is_escaped(tmp_path):
    (path := tmp_path / "force.toml").write_text('base = "NRAPR"\nname = "Zo\xeb"', "utf-8")
    result = run("point", path, *POINT, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert result.returncode == 0 and r"Zo\xeb" in result.stdout
