"""From MeV and fm to cgs units."""

from nucleos.constants import JOULE_PER_MEV, NEUTRON_MASS, SPEED_OF_LIGHT

ERG_PER_MEV = JOULE_PER_MEV * 1e7
C_SQUARED = (SPEED_OF_LIGHT * 100) ** 2  # cm^2/s^2
PER_FM3 = 1e39  # cm^-3
PRESSURE = ERG_PER_MEV * PER_FM3  # dyn/cm^2 in 1 MeV/fm^3
NEUTRON_GRAMS = NEUTRON_MASS * ERG_PER_MEV / C_SQUARED
