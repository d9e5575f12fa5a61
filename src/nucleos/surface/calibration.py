"""The tension, surface symmetry energy and curvature with which the refined drop gives the measured masses."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from nucleos.forces.functional import Functional
from nucleos.forces.nucleons import nucleons
from nucleos.matter.drop.refined import NuclearCoefficients, coefficients, diffuseness, drip_correction, exchange
from nucleos.matter.drop.skin import TensionForm, finite_size, tension_root
from nucleos.matter.nse.nuclides import Nuclides, shipped_masses
from nucleos.numerics.arrays import Array
from nucleos.numerics.compiler import entry_point

LIGHTEST = 40  # A; lighter nuclei are mostly surface
# MeV/fm; a third of the Thomas-Fermi value. Masses hardly tell curvature from tension, and the drop needs some.
LEAST_CURVATURE = 0.1

_MOST_FLATTENING = 0.9  # at 1 the tension would stop falling with the asymmetry
_DENSITIES = np.linspace(0.6, 1.25, 11)  # of n_sat; they bracket that of every nucleus
_SKIN_STEPS = 12  # each takes the interior's asymmetry about three times closer


class Calibration(NamedTuple):
    nuclear: NuclearCoefficients
    scale: float
    """The tension over the computed one."""
    rms_error: float
    """Of the measured binding energies per nucleon, in MeV."""
    nuclides: int


def bulk_energies(functional: Functional, n_sat: float, nuclides: Nuclides) -> Array:
    """Per nucleon, with a row for each of the trial densities."""
    return nucleons(functional, n_sat * _DENSITIES[:, None], nuclides.z / nuclides.a, 0.0).free_energy


def _cold_root(form: TensionForm) -> Array:
    """The cube root of the cold tension, as the coefficients of a polynomial in delta^2."""
    flattened = Polynomial([0.0, 1 - form.flattening, form.flattening])
    return Polynomial([row[0] for row in form.coefficients])(flattened).coef.astype(float)


@entry_point
def _interior_asymmetries(cold_root: Array, delta: Array, stiffness: Array, inner: Array) -> None:
    """`stiffness` is the symmetry coefficient times the radius. The skin takes the rest of each delta."""
    for i in range(len(inner)):
        inner[i] = delta[i]
    for _ in range(_SKIN_STEPS):
        for i in range(len(inner)):
            root = slope = 0.0
            for k in range(len(cold_root) - 1, -1, -1):
                root, slope = root * inner[i] ** 2 + cold_root[k], slope * inner[i] ** 2 + root
            inner[i] = delta[i] / (1 - 9 * root**2 * slope / stiffness[i])


def binding_energies(nuclear: NuclearCoefficients, nuclides: Nuclides, bulk: Array) -> Array:
    """Per nucleon, of cold drops in a vacuum with the given A and Z, each at the density that binds it best."""
    n_i, y = nuclear.n_sat * _DENSITIES[:, None], nuclides.z / nuclides.a
    r, delta = np.cbrt(3 * nuclides.a / (4 * math.pi * n_i)), 1 - 2 * y
    of = coefficients(nuclear, n_i, n_i, n_i * y, 0.0, 1.0)
    inner = np.empty(r.shape)
    _interior_asymmetries(_cold_root(nuclear.tension), np.tile(delta, len(r)), (of.symmetry * r).ravel(), inner.ravel())
    sigma = tension_root(nuclear.tension, inner, 0.0) ** 3
    coulomb = diffuseness(nuclear, n_i * y) + exchange(n_i * y, n_i * y)
    energy = (
        bulk + (finite_size(sigma, of, r, delta - inner) + coulomb + drip_correction(nuclear, n_i, n_i, delta)) / n_i
    )
    lowest = energy.argmin(axis=0).clip(1, len(_DENSITIES) - 2)
    before, at, after = (np.take_along_axis(energy, lowest[None] + k, axis=0)[0] for k in (-1, 0, 1))
    return (after - before) ** 2 / (8 * (after - 2 * at + before)) - at


def calibrate(functional: Functional, computed: NuclearCoefficients) -> Calibration:
    """The fit also takes the predicted masses out to the drip line, since the drop must meet NSE there."""
    from scipy.optimize import least_squares

    nuclides, measured = shipped_masses(LIGHTEST)
    bulk = bulk_energies(functional, computed.n_sat, nuclides)

    def scaled(x: Array) -> NuclearCoefficients:
        scale, curvature, flattening, drip = map(float, x)
        rows = (np.cbrt(scale) * np.array(computed.tension.coefficients)).tolist()
        form = TensionForm(tuple(map(tuple, rows)), computed.tension.t_c, flattening)
        return computed._replace(tension=form, curvature=curvature, gradient=scale**2 * computed.gradient, drip=drip)

    def residuals(x: Array) -> Array:
        return binding_energies(scaled(x), nuclides, bulk) - nuclides.binding / nuclides.a

    bounds = (0.1, LEAST_CURVATURE, -_MOST_FLATTENING, 0.0), (np.inf, np.inf, _MOST_FLATTENING, np.inf)
    fit = least_squares(residuals, (1.0, 2 * LEAST_CURVATURE, 0.0, 1.0), bounds=bounds, method="dogbox")
    return Calibration(scaled(fit.x), float(fit.x[0]), math.sqrt(np.mean(fit.fun[measured] ** 2)), int(measured.sum()))
