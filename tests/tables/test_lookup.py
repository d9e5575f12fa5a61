import numpy as np
import pytest
from helpers import sums
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

import nucleos


def points(table, count=2000, seed=1):
    random = np.random.default_rng(seed)
    n, T = (np.exp(random.uniform(*np.log(axis[[0, -1]]), count)) for axis in (table.n, table.T))
    return {"n": n, "T": T, "ye": random.uniform(*table.ye[[0, -1]], count)}


def test_at_a_node_it_gives_the_node(small_table):
    state = small_table.state(small_table.n, small_table.T[:, None], small_table.ye[:, None, None])
    for name, values in small_table.fields.items():
        present = small_table.fields["x" + name[1:]] > 1e-6 if name[:2] in ("a_", "z_") else ...
        np.testing.assert_allclose(getattr(state, name)[present], values[present], 1e-7, 1e-12, err_msg=name)


def test_it_is_trilinear_in_the_logarithms(small_table):
    at = points(small_table)
    axes = small_table.ye, np.log(small_table.T), np.log(small_table.n)
    scipy = RegularGridInterpolator(axes, np.log(small_table.fields["pressure"]))
    state = small_table.state(**at)
    assert np.log(state.pressure) == pytest.approx(scipy((at["ye"], np.log(at["T"]), np.log(at["n"]))), abs=1e-12)
    assert np.max(sums(state)) < 1e-10


def test_between_nodes_it_is_close_to_the_model(apr, small_table):
    at = points(small_table, 100) | {"ye": 0.3}
    state, exact = small_table.state(**at), apr.state(**at)
    for name in ("pressure", "entropy", "energy", "free_energy", "mu_e", "cs2"):
        assert np.percentile(abs(getattr(state, name) / getattr(exact, name) - 1), 90) < 3e-3, name
    assert np.mean(state.phase == exact.phase) > 0.9


@pytest.mark.parametrize("key", ["energy", "entropy", "pressure"])
def test_inversion_needs_no_guess(small_table, key):
    at = points(small_table)
    at["T"][:2] = small_table.T[[0, -1]]
    value = getattr(small_table.state(**at), key)
    found = small_table.state(n=at["n"], ye=at["ye"], **{key: value})
    assert getattr(small_table.state(at["n"], found.T, at["ye"]), key) == pytest.approx(value, rel=1e-11)
    if key != "pressure":  # which can fall with T, and then has several roots
        assert found.T == pytest.approx(at["T"], rel=1e-6)


def test_scalars_give_scalars(small_table):
    state = small_table.state(n=0.2, ye=0.3, entropy=1.0)
    assert (type(state.T), type(state.pressure), state.phase, state.entropy) == (float, float, "uniform", 1.0)
    with pytest.raises(AttributeError, match="holds no dp_dye"):
        _ = state.dp_dye


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n": 2.0}, "n = 2 is out of range"),
        ({"n": -1.0}, "n = -1 is out of range"),
        ({"T": np.nan}, "not finite"),
        ({"ye": 0.6}, "from 0.1 to 0.5"),
        ({"T": None, "entropy": 1e3}, "no T gives entropy = 1000"),
        ({"T": None, "energy": -500.0}, "no T gives energy"),
        ({"T": None, "pressure": np.inf}, "no T gives pressure"),
    ],
)
def test_outside_is_an_error_or_nan(small_table, change, message):
    inside = small_table.state(0.1, 5.0, 0.3)
    both = {"n": 0.1, "T": 5.0, "ye": 0.3} | {
        key: value if value is None else [getattr(inside, key), value] for key, value in change.items()
    }
    with pytest.raises(nucleos.InputError, match=f"outside the table.*{message}"):
        small_table.state(**both)
    state = small_table.state(**both, outside="nan")
    for name in ("pressure", "energy", "x_n", "a_heavy"):
        assert getattr(state, name) == pytest.approx([getattr(inside, name), np.nan], nan_ok=True)
    assert state.phase[1] == ""


@pytest.mark.parametrize("more", [{}, {"T": 1.0, "energy": 1.0}, {"T": 1.0, "outside": "clip"}, {"T": "warm"}])
def test_a_wrong_call_is_refused(small_table, more):
    with pytest.raises(nucleos.InputError):
        small_table.state(n=0.1, ye=0.3, **more)


@given(st.floats(0.1, 7.0), st.floats(0.0, 30.0))
def test_uneven_axes_a_lone_ye_and_a_slice_at_zero(n, T):
    axes = np.array([0.1, 0.11, 0.2, 5.0, 7.0]), np.array([0.0, 2.0, 3.0, 30.0]), np.array([0.3])
    ones = np.ones((1, 4, 5))
    table = nucleos.Table(*axes, {"pressure": ones * axes[0] ** 2, "entropy": ones * axes[1][:, None]})
    state = table.state(n, T, 0.3)
    assert state.pressure == pytest.approx(n**2)
    assert T > 2 or state.entropy == pytest.approx(T, abs=1e-12)
    assert table.state(n, ye=0.3, entropy=state.entropy).T == pytest.approx(T, abs=1e-12)
