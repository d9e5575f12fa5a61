"""The critical temperature at fixed proton fraction (app_eq:coexistence), and its fit (eq:Tc)."""

import numpy as np
from numpy.typing import ArrayLike

from nucleos.errors import InputError
from nucleos.forces.compiled import compile_terms, normal_phase
from nucleos.forces.force import CriticalCurve, Force
from nucleos.forces.nucleons import nucleons
from nucleos.forces.soundness import saturation_density
from nucleos.numerics.arrays import Array

# The coefficients depend much on this choice; with it they are those of the tables of SROEOS.
FITTED_Y = np.linspace(0.5, 0.0, 101)

_HOTTEST = 64.0  # MeV; four times any known critical temperature
_HALVINGS = 32  # of that interval, to 1e-8 MeV
_DENSITIES = np.linspace(0.1, 0.7, 13)  # of n_sat; the critical density is near a third


def critical_temperatures(force: Force, y: ArrayLike) -> Array:
    """The T at which the least dP/dn is zero; NaN where the matter is stable at every T."""
    functional, n_sat = compile_terms(force, normal_phase), saturation_density(force)
    fractions = np.reshape(y, (-1, 1))

    def least_slope(T: Array) -> Array:
        n = np.tile(_DENSITIES * n_sat, (len(T), 1))
        for _ in range(4):  # each pass looks six times closer around the lowest
            slopes = nucleons(functional, n, fractions, T[:, None]).dp_dn
            n = np.take_along_axis(n, slopes.argmin(axis=1)[:, None], 1) + (n - n[:, 6:7]) / 6
        return slopes.min(axis=1)

    low, high = np.zeros(len(fractions)), np.full(len(fractions), _HOTTEST)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        unstable = least_slope(middle) < 0
        low, high = np.where(unstable, middle, low), np.where(unstable, high, middle)
    return np.where(low > 0, (low + high) / 2, np.nan).reshape(np.shape(y))


def fit_critical_curve(force: Force, t_c: Array) -> CriticalCurve:
    """From the critical temperatures at FITTED_Y."""
    found = np.isfinite(t_c)
    if found.sum() < len(CriticalCurve._fields) or not found[0]:
        raise InputError(f"{force.name} has no liquid-gas transition, and so no nuclei; check its parameters")
    delta2 = (1 - 2 * FITTED_Y[found]) ** 2
    return CriticalCurve(float(t_c[0]), *np.polynomial.polynomial.polyfit(delta2, t_c[found] / t_c[0], 3).tolist())
