"""Physical constants, in MeV and fm with k_B = 1."""

from scipy import constants as _codata

HBAR_C: float = _codata.value("reduced Planck constant times c in MeV fm")
NEUTRON_MASS: float = _codata.value("neutron mass energy equivalent in MeV")
PROTON_MASS: float = _codata.value("proton mass energy equivalent in MeV")
ELECTRON_MASS: float = _codata.value("electron mass energy equivalent in MeV")
MUON_MASS: float = _codata.value("muon mass energy equivalent in MeV")
ATOMIC_MASS_UNIT: float = _codata.value("atomic mass constant energy equivalent in MeV")
ALPHA_MASS: float = _codata.value("alpha particle mass energy equivalent in MeV")
E_SQUARED: float = _codata.fine_structure * HBAR_C  # MeV fm

# For conversions to other systems of units.
JOULE_PER_MEV: float = _codata.mega * _codata.electron_volt
KELVIN_PER_MEV: float = JOULE_PER_MEV / _codata.Boltzmann
SPEED_OF_LIGHT: float = _codata.speed_of_light  # m/s

# For stars, which are measured in km, with G = c = 1.
GRAVITY: float = _codata.G * JOULE_PER_MEV * 1e51 / SPEED_OF_LIGHT**4  # km^-2 in 1 MeV/fm^3
SOLAR_MASS: float = 1.3271244e20 / SPEED_OF_LIGHT**2 / 1e3  # km: G M / c^2, from the IAU's nominal G M of 2015
