import h5py
import numpy as np
import pytest
from helpers import assert_derivatives, random_points, sums

import nucleos
from nucleos.compilation.lanes import WIDTH
from nucleos.constants import ATOMIC_MASS_UNIT, KELVIN_PER_MEV, NEUTRON_MASS
from nucleos.formats import cgs
from nucleos.matter.component import Nodes
from nucleos.matter.nse.energies import Isotopes
from nucleos.matter.nse.partition import MEV_PER_GK, log_partition, spline_coefficients
from nucleos.matter.nse.statistical import StatisticalEquilibrium


@pytest.fixture(scope="module")
def nse():
    return nucleos.EOS("APR", sna=False, leptons=False)


def test_the_shipped_data():
    """Iron-56: 492.260 MeV in NUBASE2020, and G = 1.8286 at 5 GK and 2.44e5 at 30 GK in Rauscher's tables."""
    assert len(nucleos.Nuclides.extended()) > len(nucleos.Nuclides.default()) >= 3335
    assert (nucleos.Nuclides.extended().curvatures >= 0).all()
    iron = nucleos.Nuclides.default().select(["Fe-56"])
    assert (iron.names, iron.binding[2]) == (["n", "p", "fe56"], pytest.approx(492.260, abs=1e-3))
    g = np.exp(log_partition(spline_coefficients(iron.curvatures), MEV_PER_GK * np.array([5, 30])))[:, 2]
    assert g == pytest.approx([1.8286, 2.44e5], rel=5e-3)


@pytest.mark.parametrize(
    ("n", "T", "ye"),
    [(1e-9, 0.3, 0.45), (1e-6, 0.8, 0.3), (1e-4, 0.1, 0.05), (1e-3, 5.0, 0.6), (1e-2, 40.0, 0.2)],
)
def test_derivatives(nse, n, T, ye):
    assert assert_derivatives(nse, n, T, ye, step=2e-5).phase == "nse"


def test_it_converges_over_the_whole_range(nse):
    n, T, ye = random_points(3000)
    ye[::3] = np.round(ye[::3] * 8).clip(1, 5) / 8  # where one nuclide can hold all the baryons
    state = nse.state(n, T, ye)
    assert all(np.isfinite(values).all() for values in vars(state).values())
    assert max(error.max() for error in sums(state)) < 1e-10
    assert (state.ds_dt > 0).all()


def test_abundances_add_up_and_cold_symmetric_matter_is_nickel(nse):
    fractions = nse.abundances([1e-9, 1e-5], [0.01, 1.5], [0.5, 0.4])
    assert fractions["ni56"][0] == pytest.approx(1.0)
    assert sum(fractions.values()) == pytest.approx([1, 1], abs=1e-9)
    assert fractions["he4"][1] == pytest.approx(nse.state(1e-5, 1.5, 0.4).x_alpha)


def test_against_pynucastro():
    """The same nuclides, with no lattice energy on either side."""
    import pynucastro

    names = [
        "he4",
        "c12",
        "o16",
        "si28",
        "ca48",
        "ti50",
        "cr52",
        "cr54",
        "fe54",
        "fe56",
        "fe58",
        "ni56",
        "ni58",
        "ni62",
    ]
    network = pynucastro.NSENetwork(inert_nuclei=["n", "p", *names], use_unreliable_spins=True)
    theirs = network.get_comp_nse(1e7, 6e9, 0.47, init_guess=(-7, -10)).X
    component = StatisticalEquilibrium(nuclides := nucleos.Nuclides.default().select(names), debye=False)
    isotopes = Isotopes(*component._data.isotopes.reshape(-1, len(Isotopes._fields), WIDTH).swapaxes(0, 1))
    isotopes.lattice_linear[:] = isotopes.lattice_root[:] = 0
    nodes = Nodes(*np.array([[1e7 / cgs.density_unit(ATOMIC_MASS_UNIT)], [6e9 / KELVIN_PER_MEV], [0.47]]))
    ours = dict(zip(nuclides.names, component.mass_fractions(nodes)[:, 0], strict=True))
    # pynucastro weighs a nuclide by its true mass, and we by A; that alone shifts the fractions by up to 2%.
    assert ours == pytest.approx({name: theirs[pynucastro.Nucleus(name)] for name in ours}, rel=0.02)


def test_against_sroeos(reference, sroeos_nuclides):
    theirs = np.genfromtxt(reference / "sroeos/nse-3335.csv", delimiter=",", names=True)
    ours = nucleos.EOS("NRAPR", sna=False, leptons=False, nuclides=sroeos_nuclides).state(
        theirs["n"], theirs["T"], theirs["ye"]
    )
    # The lattice's negative pressure cancels that of the gas in some rows.
    gas = ours.pressure - ours.n * ours.ye * ours.mu_e
    error = abs(ours.pressure - theirs["pressure"]) / np.maximum(gas, abs(ours.pressure))
    # SROEOS's ln G has a corner at 10 GK, which a spline with a continuous heat capacity rounds off.
    region = np.digitize(theirs["T"] / MEV_PER_GK, (10, 12))
    for k, (mu, pressure, entropy, fraction) in enumerate(
        [(4e-5, 1.4e-4, 3.2e-3, 7e-5), (8e-4, 1.7e-3, 1.05e-2, 1.5e-3), (2.2e-4, 8.5e-4, 3.1e-3, 6e-4)]
    ):
        rows = region == k
        assert error[rows].max() < pressure
        assert ours.entropy[rows] == pytest.approx(theirs["entropy"][rows], rel=entropy)
        for name in ("mu_n", "mu_p"):
            assert getattr(ours, name)[rows] == pytest.approx(theirs[name][rows], rel=mu)
        for name in ("x_n", "x_p", "x_alpha", "x_light", "x_heavy"):
            assert getattr(ours, name)[rows] == pytest.approx(theirs[name][rows], abs=fraction)
    # Away from that corner, and below the 100 GK at which SROEOS freezes G, traces agree too.
    alike = (region != 1) & (theirs["T"] < 100 * MEV_PER_GK)
    for name in ("x_n", "x_p", "x_alpha", "x_light", "x_heavy"):
        assert getattr(ours, name)[alike] == pytest.approx(theirs[name][alike], rel=0.01, abs=1e-8)


@pytest.mark.parametrize(("own_data", "shares"), [(False, (0.994, 0.995)), (True, (0.974, 0.954))])
def test_the_blend_against_sroeos(reference, sroeos_nuclides, own_data, shares):
    with h5py.File(reference / "sroeos/nrapr-merged.h5") as file:
        n = 10 ** file["logrho"][:] / cgs.density_unit(NEUTRON_MASS)
        eos = nucleos.EOS("NRAPR", nuclides=None if own_data else sroeos_nuclides)
        ours = eos.state(n, 10 ** file["logtemp"][:][:, None], file["ye"][:][:, None, None])
        ratios = ours.pressure * cgs.PRESSURE / 10 ** file["logpress"][:], ours.entropy / file["entropy"][:]
    for ratio, share, worst in zip(ratios, shares, (0.044, 0.062), strict=True):
        assert np.mean(abs(ratio - 1) < 0.01) >= share and abs(ratio - 1).max() < worst


def test_a_point_of_sroeos(nse):
    """SROEOS with 3,335 nuclides, where the two sets of data share the common ones."""
    state = nse.state(6.30957344e-10, 0.251188643, 0.15)
    assert (state.pressure, state.entropy, state.x_n) == pytest.approx((9.206e-11, 8.517, 0.5772), rel=0.02)


def test_mistakes_in_data_files_are_named(tmp_path):
    texts = {
        "list": "n\nHe4 ! helium\n",
        "isotopes": "he4 4 2 2 2.4249 28.2956d0\n",
        "partition": "he4\n2 4 0.\n" + "1.d0 " * 24,
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text.replace("\n", "\r\n"), encoding="utf-8-sig")
    paths = [tmp_path / name for name in texts]
    assert nucleos.Nuclides.from_sroeos(*paths).binding.tolist() == [0, 0, 28.2956]
    paths[1].write_text("\nhe4 4 2 2 2.4249\n")
    with pytest.raises(nucleos.InputError, match="isotopes, line 2"):
        nucleos.Nuclides.from_sroeos(*paths)
    with pytest.raises(nucleos.InputError, match="no data for the nuclide fe200"):
        nucleos.Nuclides.default().select(["fe200"])


def test_a_bracket_that_closes_beside_the_root_is_opened_again():
    state = nucleos.EOS("APR", sna=False).state(0.064565422903465536, 1e-3, np.linspace(0.00561, 0.00563, 21))
    assert np.ptp(np.diff(state.mu_p)) < 1e-3
