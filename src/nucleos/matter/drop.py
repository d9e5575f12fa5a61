"""The free energy of one kind of nucleus, or of pasta, in the gas: the compressible liquid drop.

Far from the nuclei that it was fitted to, the drop has minima that are no nuclei: fragments of a few
nucleons whose surface tension is nearly zero, and "nuclei" in a liquid of their own density, which live
on translational entropy alone. They join the true branch smoothly and never cross uniform matter, so
discarding them would make F jump. Instead F has barriers that are exactly zero within four bounds and rise
smoothly beyond; the branch then crosses uniform matter, and the lowest F is continuous.
"""

import math
from typing import NamedTuple

from nucleos.constants import E_SQUARED
from nucleos.forces.compiled import Functional
from nucleos.forces.force import Surface
from nucleos.matter.bulk import bulk
from nucleos.matter.gas import gas, log_quantum_concentration
from nucleos.numerics.compiler import kernel, plain
from nucleos.numerics.formula import Expr, Jet, Variable, formula, log, primitive

_BETA = 9 * (math.pi * E_SQUARED / 15) ** (1 / 3)

LIGHTEST_NUCLEUS = 16.0  # a lighter one has no interior
LOWEST_CRITICAL_TEMPERATURE = 0.1  # of T_c0; the fit for T_c(y) falls through zero just beyond
DENSEST_GAS = 0.45  # of n_sat; about where neutron-rich matter stops separating into two phases
SMALLEST_VOID = 0.05  # 1 - u; smaller bubbles are density fluctuations of the liquid
_NUCLEUS_STIFFNESS = 2.0  # MeV a nucleon, like the surface energy that these fragments escape
_MIXTURE_STIFFNESS = 1.0  # 1/MeV; times T^2, so that it leaves cold matter and its entropy alone


class DropModel(NamedTuple):
    functional: Functional
    surface: Surface
    n_sat: float
    fixed_mass_number: float
    is_fixed: float  # 1 where the translational energy takes that mass number, else 0


@plain
def critical_temperature(surface: Surface, y: Expr) -> Expr:
    """eq:Tc"""
    delta2 = (1 - 2 * y) ** 2
    t_c0, a, b, c, d = surface.critical
    return t_c0 * (a + delta2 * (b + delta2 * (c + delta2 * d)))


@kernel
def has_surface(surface: Surface, y: float, T: float) -> bool:
    return T < critical_temperature(surface, y)


def melting(surface: Surface, y: Variable, T: Variable) -> Expr:
    """h (eq:h), below the critical temperature."""
    return (1 - (T / critical_temperature(surface, y)) ** 2) ** surface.tension.p


def cold_tension(surface: Surface, y: Variable) -> Expr:
    """sigma at T = 0; times h, it is sigma at any temperature (eq:sigma)."""
    sigma_s, lam, q, _ = surface.tension
    return sigma_s * (2 * 2**lam + q) / (y**-lam + q + (1 - y) ** -lam)


_melting, _cold_tension = formula(melting), formula(cold_tension)


@formula
def shape(u: Variable) -> Expr:
    """The shape function (app_eq:Del) over u (1 - u). It runs from spheres, through pasta, to bubbles."""
    v = 1 - u

    def coulomb(u: Expr, v: Expr) -> Expr:
        """D(u) = 1 - 3/2 u^(1/3) + u/2, factorised so that it keeps its digits as u nears 1."""
        root = u ** (1 / 3)
        return v**2 * (2 + root) / (2 * (1 + root + root**2) ** 2)

    return (v * coulomb(u, v) ** (1 / 3) + u * coulomb(v, u) ** (1 / 3)) / (u**2 + v**2 + 0.6 * u**2 * v**2)


@formula
def _virial_radius(sigma: Variable, n_pi: Variable, shape: Variable) -> Expr:
    """app_eq:beta, app_eq:r"""
    beta = _BETA * (n_pi * sigma) ** (2 / 3)
    return 9 * sigma / (2 * beta * shape)


@kernel
def radius(surface: Surface, n_i: float, y_i: float, u: float, T: float) -> float:
    sigma = _cold_tension(surface, y_i).value * _melting(surface, y_i, T).value
    return _virial_radius(sigma, n_i * y_i, shape(u).value).value


@plain
def mass_number(n_i: Expr, r: Expr) -> Expr:
    """app_eq:A"""
    return 4 * math.pi / 3 * n_i * r**3


@plain
def nucleus_bounds(surface: Surface, A: Expr, y_i: Expr) -> tuple[Expr, Expr]:
    """Ratios that pass 1 where a nucleus is too light, or too far from symmetry."""
    return LIGHTEST_NUCLEUS / A, LOWEST_CRITICAL_TEMPERATURE * surface.critical.t_c0 / critical_temperature(
        surface, y_i
    )


@plain
def mixture_bounds(model: DropModel, n_o: Expr, u: Expr) -> tuple[Expr, Expr]:
    """Ratios that pass 1 where the gas is too dense, or its share of the volume too small."""
    return n_o / (DENSEST_GAS * model.n_sat), SMALLEST_VOID / (1 - u)


@primitive()
def _barrier(ratio: Variable) -> Jet:
    """(ratio - 1)^3 above 1, and 0 below: the second derivatives of F stay continuous."""
    x = max(ratio - 1, 0.0)
    return Jet(x**3, (3 * x**2,), ((6 * x,),))


@formula
def finite_size(model: DropModel, n_i: Variable, y_i: Variable, u: Variable, T: Variable) -> Expr:
    """Surface, Coulomb and translational free energy for each nucleon of a nucleus, over 1 - u."""
    surface = model.surface
    h = _melting(surface, y_i, T)
    sigma = _cold_tension(surface, y_i) * h
    r = _virial_radius(sigma, n_i * y_i, shape(u))
    surface_and_coulomb = 9 * sigma / (2 * r * n_i)  # eq:FS, and half as much again
    barrier = _NUCLEUS_STIFFNESS * sum(map(_barrier, nucleus_bounds(surface, mass_number(n_i, r), y_i)))

    A = (1 - model.is_fixed) * mass_number(n_i, r) + model.is_fixed * model.fixed_mass_number
    mu = T * (log(u * (1 - u) * n_i) - log_quantum_concentration(model.functional, T) - 5 * log(A) / 2)
    translation = h / A * (mu - T)  # app_eq:mutr
    return surface_and_coulomb + translation + barrier


@formula
def drop(
    model: DropModel,
    x_n: Variable,
    x_p: Variable,
    x_alpha: Variable,
    excess: Variable,
    x_heavy: Variable,
    heavy_volume: Variable,
    volume: Variable,
    T: Variable,
) -> Expr:
    """Free energy for each baryon (app_eq:FNU).

    The variables are all amounts for each baryon; `excess` is the nuclei's neutrons less their protons. In
    them the conservation laws are linear, and F is close to convex.
    """
    n_i, y_i, u = x_heavy / heavy_volume, (1 - excess / x_heavy) / 2, heavy_volume / volume
    n_o = (x_n + x_p + x_alpha) / (volume - heavy_volume)
    inside = heavy_volume * bulk(model.functional, (1 - y_i) * n_i, y_i * n_i, T)
    outside = gas(model.functional, x_n, x_p, x_alpha, volume - heavy_volume, T)
    barrier = _MIXTURE_STIFFNESS * T**2 * sum(map(_barrier, mixture_bounds(model, n_o, u)))
    return inside + outside + x_heavy * (1 - u) * finite_size(model, n_i, y_i, u, T) + barrier
