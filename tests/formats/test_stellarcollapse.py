import json

import h5py
import numpy as np
import pytest

import nucleos

GRAMS, ERG, C2 = 1.674927500e-24, 1.602176634e-6, 8.987551787e20
NODES = [(1, 30, 20), (0, 45, 100), (2, 60, 135)]


def state_at(eos, file, node):
    return eos.state(
        10 ** file["logrho"][node[2]] / (GRAMS * 1e39), 10 ** file["logtemp"][node[1]], file["ye"][node[0]]
    )


@pytest.mark.parametrize("node", NODES)
def test_units_and_conventions(apr, small_file, node):
    with h5py.File(small_file) as file:
        state, value = (
            state_at(apr, file, node),
            {name: data[node] for name, data in file.items() if data.ndim == 3},
        )
        eps, rho = 10 ** value["logenergy"] - file["energy_shift"][0], 10 ** file["logrho"][node[2]]
    pressure = 10 ** value["logpress"]
    assert pressure == pytest.approx(state.pressure * ERG * 1e39, rel=1e-6)
    assert eps == pytest.approx(state.energy * ERG / GRAMS, rel=1e-6)
    assert value["dedt"] == pytest.approx(state.T * state.ds_dt * ERG / GRAMS, rel=1e-6)
    assert value["cs2"] == pytest.approx(
        value["gamma"] * pressure / (rho * (1 + (eps + pressure / rho) / C2)), rel=1e-6
    )
    assert value["gamma"] * pressure == pytest.approx(
        rho * value["dpdrhoe"] + pressure / rho * value["dpderho"], rel=1e-6
    )
    assert value["munu"] == pytest.approx(state.mu_e - state.mu_n + state.mu_p, abs=1e-4)
    assert (value["Un"], value["meffp"], value["phase"]) == pytest.approx(
        (state.potential_n, state.m_eff_p, state.phase_code), rel=1e-6
    )


def test_the_file_records_what_made_it(apr, small_file):
    with h5py.File(small_file) as file:
        recipe = json.loads(file.attrs["recipe"])
        assert (file.attrs["format_version"], file.attrs["nucleos_version"]) == (1, nucleos.__version__)
        assert (file["pointsrho"].dtype, file["pointsrho"].shape, file["have_rel_cs2"][0]) == (
            np.int32,
            (1,),
            1,
        )
    assert recipe["force"]["p1"] == 337.2 and recipe["grid"]["log_n"] == [-5, 0, 151]
    assert recipe["blend"] == apr.recipe()["blend"]


def test_it_has_every_dataset_of_sroeos(reference, small_file):
    with h5py.File(reference / "sroeos/nrapr-merged.h5") as theirs, h5py.File(small_file) as ours:
        for name, dataset in theirs.items():
            assert (ours[name].dtype, ours[name].ndim) == (dataset.dtype, dataset.ndim)


@pytest.mark.parametrize("flavour", ["stellarcollapse", "gr1d"])
def test_grhayl_reads_it(apr, tmp_path, flavour):
    pyghl = pytest.importorskip("pyghl", reason="pyghl is not installed: pip install --no-deps pyghl")
    table = apr.table(nucleos.Grid((-12.2, 0.8, 27), (-3, 2.4, 28), (0.005, 0.655, 6)))
    table.save(path := tmp_path / "table.h5", flavour)
    reader = pyghl.eos.initialize_tabulated_eos_functions_and_params(pyghl.initialize_params(), str(path))
    for node in [(1, 12, 10), (2, 18, 21), (3, 22, 24), (3, 20, 5)]:
        with h5py.File(path) as file:
            state, rho = state_at(apr, file, node), 10 ** file["logrho"][node[2]] / 6.17714470405638e17
        pressure, eps = reader.tabulated_compute_P_eps_from_T(rho, state.ye, state.T)
        cs2 = reader.tabulated_compute_cs2_from_T(rho, state.ye, state.T)
        assert (pressure / rho, eps, cs2) == pytest.approx(
            (state.pressure / (state.n * 939.56542), state.energy / 939.56542, state.cs2), rel=1e-5
        )
        assert reader.tabulated_compute_P_T_from_eps(rho, state.ye, eps)[1] == pytest.approx(state.T, rel=1e-6)


def test_a_file_is_replaced_only_on_request(apr, tmp_path):
    table, path = apr.table(nucleos.Grid((-3, -1, 3), (0, 1, 2), (0.3, 0.3, 1))), tmp_path / "old.h5"
    path.write_text("old")
    with pytest.raises(nucleos.InputError, match="exists"):
        table.save(path)
    assert path.read_text() == "old"
    table.save(path, overwrite=True)
    assert h5py.is_hdf5(path) and list(tmp_path.iterdir()) == [path]


def test_a_negative_pressure_is_an_error_and_leaves_no_file(tmp_path):
    table = nucleos.EOS("APR", leptons=False).table(nucleos.Grid((-2, -1, 3), (0, 1, 2), (0.5, 0.5, 1)))
    with pytest.raises(nucleos.InputError, match=r"pressure, which is not positive at n = 0.01"):
        table.save(tmp_path / "table.h5")
    assert not list(tmp_path.iterdir())
