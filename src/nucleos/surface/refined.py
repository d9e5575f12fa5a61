"""The surface of the refined drop: a form that follows the computed tension, scaled to the measured masses."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial.polynomial import polyvander2d

from nucleos.errors import InputError
from nucleos.forces.compiled import compile_force, compile_gradient_terms
from nucleos.forces.dilute import ideal_when_dilute
from nucleos.forces.force import CriticalCurve, Force
from nucleos.forces.forms.skyrme import Skyrme
from nucleos.forces.functional import Functional
from nucleos.forces.nucleons import nucleons
from nucleos.forces.soundness import FORCES_KEPT, saturation_density
from nucleos.matter.drop.refined import Choices, NuclearCoefficients
from nucleos.matter.drop.skin import TensionForm, tension_root
from nucleos.numerics.arrays import Array
from nucleos.surface.calibration import Calibration, calibrate
from nucleos.surface.critical import FITTED_Y, critical_temperatures, fit_critical_curve
from nucleos.surface.tension import TensionMap, follow_tension

_DEGREES = 4, 3  # in delta^2 and in T^2
_Y_STEP, _TEMPERATURES = 0.02, 21
_FLOOR = 0.05  # of sigma_s; residuals are relative to the tension plus this
_STAY = 0.01  # holds the coefficients near their start where no tension constrains them
_ENDED = 0.12  # of sigma_s; where two phases were last found with a tension below this, they have merged
# For a force without gradient terms, such as LS220. The masses set the size of the tension, so only q_nn = q_np counts.
_PLAIN_GRADIENTS = Skyrme(a=(0.0,), b=(0.0,), delta=(2.0,), q_nn=110.0, q_np=110.0)


@dataclass(frozen=True, eq=False)
class RefinedSurface:
    functional: Functional
    """The force, with an ideal dilute gas."""
    critical: CriticalCurve
    computed: TensionMap
    form: TensionForm
    """The fit to the computed tension, before it is scaled."""
    calibration: Calibration

    def values(self) -> dict[str, float]:
        """The calibrated coefficients, and the quality of the two fits, in MeV and fm."""
        y_i, T, sigma = self.computed[:3]
        nuclear, scale, rms, count = self.calibration
        return {
            "sigma_s": nuclear.tension.coefficients[0][0] ** 3,
            "sigma_scale": scale,
            "flattening": nuclear.tension.flattening,
            "drip": nuclear.drip,
            "sigma_c": nuclear.curvature,
            "sigma_max_error": float(np.nanmax(abs(fitted_tension(self.form, y_i, T) - sigma)) / sigma[0, 0]),
            "mass_rms_error": rms,
            "masses": count,
        }


def fitted_tension(form: TensionForm, y_i: Array, T: Array) -> Array:
    return np.maximum(tension_root(form, 1 - 2 * y_i, T), 0.0) ** 3


@lru_cache(FORCES_KEPT)
def refined_surface(force: Force, profile: str = "free") -> RefinedSurface:
    n_sat = saturation_density(force)
    functional, t_c = ideal_when_dilute(compile_force(force), n_sat), critical_temperatures(force, FITTED_Y[::4])
    critical = fit_critical_curve(force, t_c, FITTED_Y[::4])
    gradient = compile_gradient_terms(force if force._has_gradient_terms() else _PLAIN_GRADIENTS)
    T = critical.t_c0 * np.linspace(0, 1, _TEMPERATURES)
    computed, q = follow_tension(force.name, functional, gradient, n_sat, profile, _Y_STEP, T)
    if not computed.sigma[0, 0] > 0:
        raise InputError(f"{force.name} has no surface of cold symmetric matter; check its gradient terms")
    form = _fit(computed, critical.t_c0)
    symmetry_energy = float(nucleons(functional, n_sat, 0.5, 0.0).d2f_dy2) / 8
    calibration = calibrate(functional, NuclearCoefficients(form, 0.0, q, symmetry_energy, n_sat, Choices()))
    return RefinedSurface(functional, critical, computed, form, calibration)


def _with_ends(computed: TensionMap) -> Array:
    """The tension, with zeros beyond the line where the two phases merge. NaN where it is unknown."""
    sigma, small = computed.sigma.copy(), _ENDED * computed.sigma[0, 0]
    for i, j in np.argwhere(np.isnan(computed.n_i)):
        before = sigma[i, j - 1] if j else sigma[i - 1, 0]
        sigma[i, j] = 0.0 if before < small else np.nan
    return sigma


def _fit(computed: TensionMap, t_c: float) -> TensionForm:
    from scipy.optimize import least_squares

    sigma = _with_ends(computed)
    known = np.isfinite(sigma)
    design = polyvander2d((1 - 2 * computed.y_i[known]) ** 2, (computed.T[known] / t_c) ** 2, _DEGREES)
    sigma, weight = sigma[known], 1 / (sigma[known] + _FLOOR * sigma[0, 0])
    # The cube root is nearly linear where the tension ends, and a weak pull below zero continues it.
    pull = np.where(sigma > 0, 1.0, 0.05)
    start = np.linalg.lstsq(design * pull[:, None], np.where(sigma > 0, np.cbrt(sigma), -0.1) * pull)[0]

    def residuals(x: Array) -> Array:
        return np.r_[weight * (np.maximum(design @ x, 0.0) ** 3 - sigma), _STAY * (x - start)]

    def jacobian(x: Array) -> Array:
        return np.r_[(3 * weight * np.maximum(design @ x, 0.0) ** 2)[:, None] * design, _STAY * np.eye(len(x))]

    best = least_squares(residuals, start, jacobian, method="lm", xtol=1e-13, ftol=1e-15).x
    return TensionForm(tuple(map(tuple, best.reshape(np.add(_DEGREES, 1)).tolist())), t_c)
