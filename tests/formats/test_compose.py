"""Other people's CompOSE folders."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nucleos
from nucleos.formats.text_rows import format_rows

FILES = {
    "eos.t": "0\n1\n0.0\n2.0\n",
    "eos.nb": "1\n2\n1.0e-2\n1.0e-1\n",
    "eos.yq": "1\n1\n0.25\n",
    "eos.thermo": "940.0 938.0 1\n"
    "1 2 1 4.0 0.5 1.0e-2 -0.05 0.1 1.0e-3 2.0e-3 0\n"
    "0 1 1 1.0 0.0 1.0e-2 -0.05 0.1 1.0e-3 1.0e-3 1 1.0e-100\n"
    "0 2 1 2.0 0.0 1.0e-2 -0.05 0.1 1.0e-3 1.0e-3 0\n"
    "1 1 1 3.0 1.0 1.0e-2 -0.05 0.1 1.0e-3 2.0e-3 0\n",
    "eos.compo": "0 1 1 1 2 10 0.4 0 0.25 1 999 60 25 0.01\n"
    "0 2 1 1 3 10 0.65 11 0.25 100 0.1 0\n"
    "1 1 1 1 4 10 0.5 4002 0.05 2001 0.01 56026 0.005 0\n"
    "1 2 1 1 2 11 0.25 10 0.75 0\n",
}


def folder(path, change=lambda name, text: text, encoding="utf-8"):
    for name, text in FILES.items():
        (path / name).write_bytes(change(name, text).encode(encoding))
    return path


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: text, "utf-8"),
        (lambda text: text.replace("\n", "\r\n"), "utf-8-sig"),
        (lambda text: text.replace(" ", "\t").rstrip(), "utf-16"),
        (lambda text: "# a note\n\n" + text.replace("\n", " ! more\n\n"), "utf-8"),
        (lambda text: text.replace("e-100", "-100").replace("e", "D"), "utf-8"),
    ],
)
def test_ragged_lines_in_any_order_however_saved(tmp_path, change, encoding):
    table = nucleos.load(folder(tmp_path, lambda _, text: change(text), encoding))
    f = {name: values[0] for name, values in table.fields.items()}
    assert f["pressure"] == pytest.approx(np.array([[0.01, 0.2], [0.03, 0.4]]))
    assert (f["energy"][0, 0], f["mu_p"][0, 0], f["mu_e"][0, 0]) == pytest.approx((1.374578, -37.165422, 141))
    assert f["x_heavy"] == pytest.approx(np.array([[0.6, 0], [0.28, 0]]))
    assert (f["x_other"][0, 1], f["x_alpha"][1, 0], f["a_light"][1, 0], f["z_heavy"][1, 0]) == (0.1, 0.2, 2, 26)
    assert table.state(n=0.01, T=1.0, ye=0.25).entropy == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("eos.nb", "1\n2\n", "1\n2000000000\n", "declares the indices"),
        ("eos.nb", "1.0e-1", "1.0e-3", "value 2"),
        ("eos.thermo", "940.0", "1.0", "line 1: it must hold"),
        ("eos.thermo", "0 2 1 2.0", "0 2 1 two", "line 4: .* is not a row of numbers"),
        ("eos.thermo", "0 2 1 2.0", "0 3 1 2.0", "line 4: its indices"),
        ("eos.thermo", "0 2 1 2.0", "1 2 1 2.0", "line 4: its node has come before"),
        ("eos.thermo", "1 1 1 3.0 1.0 1.0e-2 -0.05 0.1 1.0e-3 2.0e-3 0\n", "", "lacks 1 of 4 nodes, .* 1 1 1"),
        ("eos.thermo", "3.0 1.0 1.0e-2 -0.05 0.1 1.0e-3 2.0e-3 0\n", "3.0 1.0", "line 5: .* cut short"),
        ("eos.thermo", " 1 1.0e-100", " 2 1.0e-100", "line 3: it ends before"),
        ("eos.compo", "1 1 2 11", "1 1 9 11", "line 4: .* pairs"),
        ("eos.compo", " 25 0.01", " 25", "line 1: .* quadruples"),
    ],
)
def test_an_error_names_the_file_and_the_place(tmp_path, file, old, new, message):
    with pytest.raises(nucleos.InputError, match=f"{file}.*{message}"):
        nucleos.load(folder(tmp_path, lambda name, text: text.replace(old, new) if name == file else text))


def test_what_a_format_cannot_hold_is_refused(tmp_path):
    (folder(tmp_path) / "eos.compo").unlink()
    with pytest.raises(nucleos.InputError, match="needs a composition"):
        nucleos.load(tmp_path).save(tmp_path / "table.h5")


def test_a_real_cold_table(reference, tmp_path):
    curve = nucleos.load(reference / "compose-cold")
    assert (len(curve.n), curve.ye[0], curve.T[0]) == (195, 5.1733849e-03, 0)
    assert curve.energy_density[0] == pytest.approx(0.03 * 938.9187125 * 1.0032001637)
    assert nucleos.check(reference / "compose-cold/eos.thermo").nodes == 195
    with pytest.raises(nucleos.InputError, match="one-dimensional"):
        curve.save(tmp_path / "table.h5", "gr1d")


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=5))
def test_numbers_are_written_exactly(values):
    rows = [line.split() for line in format_rows([7, np.array(values), 10]).decode().splitlines()]
    assert [(int(a), float(b), int(c)) for a, b, c in rows] == [(7, value, 10) for value in values]
