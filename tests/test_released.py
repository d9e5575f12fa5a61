"""What earlier releases wrote still opens, and programs written against them still run."""

import csv
import os
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from helpers import run

import nucleos

OURS = Path(__file__).parent / "data" / "23def04"
GRID = ["--log-n", "-6", "-0.5", "6", "--log-t", "0", "1.2", "4", "--ye", "0.1", "0.5", "3"]


def outside_files():
    """NUCLEOS_RELEASED names a folder with one for each release, of its files, its flags and a program."""
    if not (folder := os.environ.get("NUCLEOS_RELEASED")):
        return [pytest.param(None, marks=pytest.mark.skip(reason="NUCLEOS_RELEASED does not name a folder"))]
    paths = sorted(Path(folder).glob("*/*"))
    assert paths, f"{folder} holds no release"
    return [pytest.param(path, id=f"{path.parent.name}/{path.name}") for path in paths]


def assert_run_is_whole(path):
    collapse = nucleos.load_collapse(path)
    with h5py.File(path) as file:
        assert collapse.t_bounce == file.attrs["t_bounce"] > 0
        for group in ("history", "profiles"):
            for name, values in file[group].items():
                assert np.array_equal(getattr(collapse, group)[name], values, equal_nan=True), name
    return collapse


def assert_table_is_whole(path, folder):
    """Every dataset survives a trip through `load` and `save`."""
    table = nucleos.load(path)
    assert not nucleos.check(path).faults and table.recipe["force"]["name"] == table.name
    assert {"pressure", "dp_dn", "x_heavy", "m_eff_n", "potential_p", "phase_code"} <= table.fields.keys()
    if path.is_dir():
        table.save(copy := folder / "copy", "compose")
        for name in ("eos.thermo", "eos.compo", "eos.micro"):
            old, new = (np.loadtxt(place / name, skiprows=1) for place in (path, copy))
            present = np.abs(old) > 1e-90
            if name == "eos.compo":  # A and Z of nuclei that are absent
                present[:, -7:-5] &= present[:, [-5]]
                present[:, -3:-1] &= old[:, [-1]] > 1e-6  # the light ones are a difference, beside the clusters
            assert np.allclose(new[present], old[present], rtol=1e-10, atol=1e-13), name
        return table
    with h5py.File(path) as old:
        table.save(copy := folder / "copy.h5", old.attrs["format"], overwrite=True)
        with h5py.File(copy) as new:
            for name, values in old.items():
                assert (abs(new[name][()] - values) <= 1e-9 * np.abs(values) + round_off(old, name, table)).all(), name
    return table


def round_off(file, name, table):
    """A table holds all light nuclei together. Those that a file lists beside the clusters are a difference."""
    if name in ("Albar", "Zlbar", "A[N]", "Z[N]"):
        rest = file["Xl"][()] if "Xl" in file else file["Y[N]"][()]
        light = table.fields["x_light"] if "Xl" in file else table.fields["x_light"].transpose(2, 0, 1)
        return 1e-14 * light / np.maximum(rest, 1e-290) + 1e-11
    return 1e-11


def assert_athtab_is_whole(path):
    """It holds no recipe, and fewer fields than the table of the same name beside it."""
    table, same = nucleos.load(path), nucleos.load(path.with_suffix(".h5"))
    assert table.name == same.name and not nucleos.check(path).faults
    differenced = {"ds_dt", "dp_dt", "dp_dn", "gamma"}
    for name in (table.fields.keys() & same.fields.keys()) - differenced:
        if not name.endswith(("_light", "_heavy")):  # the format has one mean nucleus for both
            assert np.allclose(table.fields[name], same.fields[name], rtol=1e-9, atol=1e-10), name
    nuclei, listed = (one.fields["x_light"] + one.fields["x_heavy"] for one in (same, table))
    assert np.allclose(listed, nuclei, rtol=1e-9, atol=1e-10)


def assert_opacities_are_whole(path, folder):
    """Only transport codes read such a file. Today's must have its datasets, shapes and units, and its rates."""
    with h5py.File(path) as old:
        rho, T, ye = (old[f"{axis}_points"][()] for axis in ("rho", "temp", "ye"))
        rates = nucleos.opacities(
            path.with_name(path.name.replace("-opacities", "")),
            rates=old.attrs["rates"],
            groups=[*old["bin_bottom"], old["bin_top"][-1]],
            log_rho=(*np.log10(rho[[0, -1]]), len(rho)),
            log_t=(*np.log10(T[[0, -1]]), len(T)),
            ye=(*ye[[0, -1]], len(ye)),
            eta=(*old["eta_Ipoints"][()][[0, -1]], len(old["eta_Ipoints"])),
        )
        rates.save(copy := folder / "copy.h5")
        with h5py.File(copy) as new:
            assert set(old.attrs) <= set(new.attrs) and new.attrs["format_version"] >= old.attrs["format_version"]
            for name, values in old.items():
                assert dict(values.attrs) == dict(new[name].attrs) and values.shape == new[name].shape, name
                assert name == "timestamp" or np.allclose(new[name], values, rtol=1e-6, atol=0), name


def assert_family_is_taken_up(path, folder, *words, stars=1e-6):
    """The same command keeps its tables, and writes an index with the same members."""
    copy = shutil.copytree(path, folder / "family")
    result = run("family", *words, "-o", copy)
    assert result.returncode == 0, result.stderr
    old, new = (list(csv.DictReader((place / "index.csv").read_text().splitlines())) for place in (path, copy))
    for before, after in zip(old, new, strict=True):
        assert (copy / after["file"]).read_bytes() == (path / before["file"]).read_bytes()
        assert_table_is_whole(path / before["file"], folder)
        for key in before.keys() - {"format_version", "name", "file", "notes"}:
            tolerance = stars if key in ("m_max", "r_14", "lambda_14") else 1e-6
            assert float(after[key]) == pytest.approx(float(before[key]), rel=tolerance), key


def family_command(path):
    """The words that made the family in this folder."""
    rows = list(csv.DictReader((path / "index.csv").read_text().splitlines()))
    model, key = rows[0]["name"].partition("=")[0].split()
    grid = nucleos.load(path / rows[0]["file"]).recipe["grid"]
    axes = [word for axis, values in grid.items() for word in (f"--{axis.replace('_', '-')}", *values)]
    return [model, "--sweep", f"{key}={','.join(row[key] for row in rows)}", *axes]


@pytest.mark.parametrize("path", outside_files())
def test_a_file_of_a_release(path, tmp_path):
    if path.suffix == ".py":
        result = subprocess.run([sys.executable, path], capture_output=True, text=True, cwd=tmp_path, check=False)
        assert result.returncode == 0, result.stderr
    elif path.name == "flags.txt":
        for command, *flags in map(str.split, path.read_text().splitlines()):
            assert set(flags) <= set(run(command, "--help").stdout.replace(",", " ").split()), command
    elif path.suffix == ".toml":
        assert 0.14 < nucleos.matter_parameters(nucleos.get_force(path)).n_sat < 0.18
    elif path.name.startswith("run"):
        assert_run_is_whole(path)
    elif path.suffix == ".athtab":
        assert_athtab_is_whole(path)
    elif path.stem.endswith("opacities"):
        assert_opacities_are_whole(path, tmp_path)
    elif (path / "index.csv").exists():
        assert_family_is_taken_up(path, tmp_path, *family_command(path), stars=1e-3)  # with today's crust
    else:
        assert_table_is_whole(path, tmp_path)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("table.h5", (0.018548038663899, 18.568627867018, 0.59745465638958)),
        *(
            (name, (0.018687311615904, 18.847586622269, 0.60057751948161))
            for name in ("table_gr1d.h5", "table_pycompose.h5", "table_compose")
        ),
    ],
)
def test_our_table_of_version_1(name, values, tmp_path):
    table = assert_table_is_whole(OURS / name, tmp_path)
    assert [table.fields[field][1, 2, 3] for field in ("pressure", "energy", "x_n")] == pytest.approx(values, rel=1e-11)


@pytest.mark.parametrize("version", ["23def04", "version-2"])
def test_our_athtab(version):
    table, same = (nucleos.load(OURS.with_name(version) / name) for name in ("table.athtab", "table_pycompose.h5"))
    for name in table.fields.keys() & {"pressure", "energy", "mu_e", "cs2", "x_n", "x_deuteron", "m_dirac_n"}:
        assert np.allclose(table.fields[name], same.fields[name], rtol=1e-13, atol=0), name
    assert not nucleos.check(OURS.with_name(version) / "table.athtab").faults


@pytest.mark.parametrize("name", ["table.h5", "table_pycompose.h5", "table_compose"])
def test_our_table_of_version_2(name, tmp_path):
    table = assert_table_is_whole(OURS.with_name("version-2") / name, tmp_path)
    values = [table.fields[field][1, 2, 3] for field in ("pressure", "x_light", "x_deuteron", "m_dirac_p")]
    assert (
        values == pytest.approx([0.017958403900818, 0.27741315852358, 0.15993642512371, 935.6882512892], rel=1e-11)
        and table.recipe["note"]
    )


def test_our_baryons_of_version_2():
    path = OURS.with_name("version-2") / "baryons_compose"
    new, old = nucleos.load(path).fields, nucleos.load(OURS / "baryons_compose").fields
    assert np.allclose(new["mu_p"], old["mu_p"] + old["mu_e"], rtol=0, atol=1e-6) and not nucleos.check(path).faults


def test_our_run_of_version_1():
    assert assert_run_is_whole(OURS / "run.h5").model == "NRAPR"


def test_our_force_of_version_1():
    assert nucleos.matter_parameters(OURS / "force.toml").l_sym == pytest.approx(50)


def test_our_family_of_version_1_is_taken_up_where_it_ended(tmp_path):
    assert_family_is_taken_up(OURS / "family", tmp_path, "NRAPR", "--sweep", "l_sym=50", *GRID, "--sna-only")
