import pytest
from scipy import constants as codata

from nucleos import constants


def test_the_constants_are_codatas():
    masses = {
        "NEUTRON_MASS": "neutron mass",
        "PROTON_MASS": "proton mass",
        "ELECTRON_MASS": "electron mass",
        "MUON_MASS": "muon mass",
        "ATOMIC_MASS_UNIT": "atomic mass constant",
        "ALPHA_MASS": "alpha particle mass",
    }
    hbar_c, joules = codata.value("reduced Planck constant times c in MeV fm"), codata.mega * codata.electron_volt
    expected = {name: codata.value(f"{mass} energy equivalent in MeV") for name, mass in masses.items()} | {
        "HBAR_C": hbar_c,
        "E_SQUARED": codata.fine_structure * hbar_c,
        "JOULE_PER_MEV": joules,
        "KELVIN_PER_MEV": joules / codata.Boltzmann,
        "SPEED_OF_LIGHT": codata.speed_of_light,
        "GRAVITY": codata.G * joules * 1e51 / codata.speed_of_light**4,
    }
    # A later edition moves the masses by some 1e-9.
    assert {name: getattr(constants, name) for name in expected} == pytest.approx(expected, rel=1e-8, abs=0)
