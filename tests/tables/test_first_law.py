"""P, s and mu_nu against differences of the free energy, in tables that keep every identity at each node."""

import json
from dataclasses import replace

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nucleos
from nucleos.constants import NEUTRON_MASS
from nucleos.tables.check import audit
from nucleos.tables.first_law import AtYe, across_planes, along_axis
from nucleos.tables.planes import Planes


@pytest.fixture(scope="module")
def coarse(apr):
    return apr.table("coarse")


def findings(table):
    return {finding.test: finding for finding in audit(Planes.of(table)).findings if finding.count}


def faults(table):
    return {name: finding for name, finding in findings(table).items() if finding.is_fault}


def changed(table, **fields):
    return replace(table, fields={**table.fields, **fields})


def with_pressure(table, factor):
    f = table.fields
    work = (factor - 1) * f["pressure"] / table.n
    return changed(table, pressure=factor * f["pressure"], mu_n=f["mu_n"] + work, mu_p=f["mu_p"] + work)


def with_mu_hat(table, shift):
    ye = table.ye[:, None, None]
    return changed(table, mu_n=table.fields["mu_n"] + ye * shift, mu_p=table.fields["mu_p"] - (1 - ye) * shift)


def test_transitions_and_mixed_phases_raise_no_alarm(coarse, small_table):
    assert not faults(coarse) and not faults(small_table)


@pytest.mark.parametrize("factor", [0.9, 1.1, 3.0])
@pytest.mark.parametrize("above", [0.0, 0.4])
def test_a_wrong_pressure_is_found(coarse, factor, above):
    wrong = coarse.n > above
    found = faults(with_pressure(coarse, np.where(wrong, factor, 1.0)))
    assert "euler" not in found and found["first_law_n"].count > coarse.fields["pressure"][..., wrong].size / 2
    assert found["first_law_n"].extent["n"][0] > above / 2


@pytest.mark.parametrize("shift", [-10.0, 10.0, 50.0])
@pytest.mark.parametrize("above", [0.0, 0.4])
def test_a_shifted_mu_hat_is_found(coarse, shift, above):
    found = faults(with_mu_hat(coarse, shift * (coarse.n > above)))
    assert found.keys() == {"first_law_ye"} and found["first_law_ye"].count > 1000


def test_a_wrong_entropy_is_found(coarse):
    f = coarse.fields
    heat = 0.1 * coarse.T[:, None] * f["entropy"]
    found = faults(changed(coarse, entropy=1.1 * f["entropy"], energy=f["energy"] + heat))
    assert "euler" not in found and found["first_law_t"].count > f["entropy"].size / 2


def test_one_wrong_node_or_plane_is_found(coarse, small_table):
    factor = np.ones(small_table.fields["pressure"].shape)
    factor[1, 10, 20] = 1.1
    assert faults(with_pressure(small_table, factor))["first_law_n"].worst["n"] == small_table.n[20]
    assert "first_law_ye" in faults(with_mu_hat(coarse, 10.0 * (coarse.ye == coarse.ye[6])[:, None, None]))
    assert "first_law_ye" in faults(with_mu_hat(small_table, 10.0))


def test_two_parts_with_different_zeros_of_energy_are_found(coarse):
    step = 1.0 * (coarse.n > 1e-7)
    found = faults(changed(coarse, **{name: coarse.fields[name] + step for name in ("energy", "mu_n", "mu_p")}))
    assert found["first_law_n"].extent["n"] == pytest.approx([1e-7, 1e-7], rel=0.3)


@given(st.lists(st.floats(1.0, 10.0), min_size=1, max_size=30), st.integers(0, 1000))
def test_a_convex_free_energy_with_kinks_between_the_nodes_stays_within_the_bounds(kinks, seed):
    random = np.random.default_rng(seed)
    v, jumps = np.sort(random.uniform(1, 10, 4))[::-1], random.uniform(0, 5, len(kinks))
    depth = np.maximum(np.array(kinks) - v[:, None], 0)
    free_energy, pressure = 1 / v + depth @ jumps, 1 / v**2 + (depth > 0) @ jumps
    assert not along_axis(v, free_energy[:, None], pressure[:, None], np.zeros((4, 1))).any()


def test_a_mu_nu_that_turns_between_nodes_is_no_fault():
    planes = [
        AtYe(ye, np.array([100 * np.sin(9 * ye)]), np.array([900 * np.cos(9 * ye)]), np.zeros(1))
        for ye in np.linspace(0, 1, 14)
    ]
    steps = list(across_planes(planes))
    assert len(steps) == 13 and not any(step.off.any() for step in steps) and steps[1].rise < 0 < steps[5].rise


def test_a_falling_mu_nu_is_a_warning(coarse):
    finding = findings(coarse)["mu_nu_rises"]
    mu_nu = coarse.fields["mu_p"] + coarse.fields["mu_e"] - coarse.fields["mu_n"]
    assert not finding.is_fault and finding.extent["n"][0] > 1
    assert finding.count == np.count_nonzero(np.diff(mu_nu, axis=0) < -0.01) > 1000


def test_each_file_records_the_least_enthalpy(apr, tmp_path):
    table = apr.table(nucleos.Grid((-10, -1, 10), (-2, 1, 4), (0.3, 0.5, 5)))
    least = 1 + (table.fields["energy"] + table.fields["pressure"] / table.n).min() / NEUTRON_MASS
    assert least == pytest.approx(930.4 / NEUTRON_MASS, abs=3e-4)  # iron, with its electrons
    recorded = []
    for name in ("stellarcollapse", "gr1d", "pycompose"):
        table.save(path := tmp_path / f"{name}.h5", name)
        with h5py.File(path) as file:
            recorded += [file.attrs["least_specific_enthalpy"], nucleos.check(path).least_specific_enthalpy]
    table.save(tmp_path / "folder", "compose")
    recorded.append(json.loads((tmp_path / "folder/nucleos.json").read_text())["least_specific_enthalpy"])
    table.save(path := tmp_path / "table.athtab", "athenak")
    recorded.append(float(path.read_bytes().split(b"least_specific_enthalpy=")[1].split()[0]))
    assert recorded == pytest.approx([least] * 8, rel=1e-12)


@pytest.mark.parametrize(
    ("free_energy", "mu_nu"),
    [
        ([20.7665, 26.2901, 32.1118, 38.089, 44.1951], [106.9633, 113.7501, 118.705, 118.3251, 126.1131]),
        ([18.0797, 22.8197, 27.9049, 33.2914, 38.7245], [91.1547, 98.3598, 104.9118, 110.2017, 111.8912]),
    ],
    ids=["a cusp of mu_nu, in Rs", "a jump of F by 0.07 MeV in the last step, in SkI3"],
)
def test_melting_nuclei_are_no_fault(free_energy, mu_nu):
    rows = zip(np.linspace(0.455, 0.655, 5), free_energy, mu_nu, strict=True)
    planes = [AtYe(ye, np.array([f]), np.array([mu]), np.zeros(1)) for ye, f, mu in rows]
    assert not any(step.off.any() for step in across_planes(planes))


def test_a_shift_is_found_on_three_close_values_of_ye(apr):
    table = apr.table(nucleos.Grid((-8, -6, 5), (0, 0.5, 3), (0.3, 0.32, 3)))
    assert not faults(table) and "first_law_ye" in faults(with_mu_hat(table, 10.0))


def test_the_round_off_of_logarithms_is_no_fault_in_a_later_file(apr, tmp_path):
    """Over the coldest step F of the densest matter changes in its fourteenth digit."""
    apr.table(nucleos.Grid((0.6, 0.8, 7), (-3, -2.9, 4), (0.005, 0.655, 66))).save(tmp_path / "first.h5")
    nucleos.load(tmp_path / "first.h5").save(tmp_path / "second.h5", "pycompose")
    assert not nucleos.check(tmp_path / "second.h5").faults


def test_the_jump_where_the_papers_drop_ends_is_a_warning():
    """In proton-rich LS220 the continued drop is still 0.17 MeV below uniform matter when T reaches T_c."""
    table = nucleos.EOS("LS220").table(nucleos.Grid((-1.9, -1.8, 4), (1.1, 1.3, 7), (0.635, 0.635, 1)), threads=1)
    report = audit(Planes.of(table), 1)
    assert not report.faults and "F jumps where the paper's drop ends" in str(report)
