"""Electrons, positrons and photons: ideal gases at any degeneracy and relativity.

Everything follows from the pressure P(mu, T) of the pairs, with mu including the rest mass.
"""

import math

import numpy as np

from nucleos.constants import ELECTRON_MASS, HBAR_C
from nucleos.matter.component import THERMO_FIELDS, Component, Matter, Nodes, Thermo, require_finite
from nucleos.numerics.arrays import Array, store
from nucleos.numerics.compiler import entry_point, kernel, vector_kernel
from nucleos.numerics.formula import Expr, Jet, Variable, derivative, formula, log

_STATES = 1 / (3 * math.pi**2 * HBAR_C**3)  # the density of a cold gas, over its Fermi momentum cubed
_RADIATION = math.pi**2 / (45 * HBAR_C**3)  # the photons' pressure over T^4

# Above this (mu - m) / T Sommerfeld's series is good to 1e-11, and there are no positrons.
_DEGENERATE = 36.0
_SOMMERFELD = (math.pi**2 / 6, 7 * math.pi**4 / 360, 31 * math.pi**6 / 15120, 127 * math.pi**8 / 604800)

_TOLERANCE = 1e-11  # in the logarithm of the net density
_MAX_STEPS = 50


def _quadrature() -> tuple[Array, Array]:
    """Nodes and weights in x = (E - m) / T, for the integral of sqrt(x) times a smooth function.

    In t = sqrt(x) the integrand is even, so the trapezoid rule converges exponentially. The step resolves
    the Fermi surface up to _DEGENERATE, and shrinks near t = 0 to resolve the mass when T >> m.
    """
    step, squeeze, width = 0.068, 0.9, 0.6
    s = step * np.arange(1, 129)
    t = s - squeeze * width * np.tanh(s / width)
    return t**2, 2 * t**2 * step * (1 - squeeze / np.cosh(s / width) ** 2)


_X, _WEIGHTS = _quadrature()
_BOLTZMANN = np.exp(-_X)


@formula
def _degenerate_pressure(mu: Variable, T: Variable) -> Expr:
    m = ELECTRON_MASS
    p = (mu**2 - m**2) ** 0.5
    cold = _STATES / 8 * (mu * p * (2 * mu**2 - 5 * m**2) + 3 * m**4 * log((mu + p) / m))

    def density(mu: Expr) -> Expr:
        return _STATES * (mu**2 - m**2) ** 1.5

    return cold + sum(c * T ** (2 * k + 2) * derivative(density, mu, 2 * k + 1) for k, c in enumerate(_SOMMERFELD))


@vector_kernel
def _tabulate(states: Array, T: float) -> None:
    """The quadrature's weights times the density of states, and times its integral up to each node."""
    for i in range(len(_X)):
        rest = T * (_X[i] * T + 2 * ELECTRON_MASS)  # p^2 / x
        weight = _STATES * _WEIGHTS[i] * math.sqrt(rest)
        states[0, i] = weight * 3 * T * (_X[i] * T + ELECTRON_MASS)
        states[1, i] = weight * _X[i] * rest


@vector_kernel
def _warm_pressure(mu: float, T: float, states: Array) -> Jet:
    """P by quadrature; each derivative is another moment of the occupations f."""
    psi, z = mu / T, ELECTRON_MASS / T
    electrons, net = math.exp(psi - z), -math.expm1(-2 * psi)
    positrons = electrons * math.exp(-2 * psi) if psi < _DEGENERATE else 0.0
    p = p_mu = p_t = p_mumu = p_mut = p_tt = 0.0
    for i in range(len(_X)):
        a, b = electrons * _BOLTZMANN[i], positrons * _BOLTZMANN[i]
        both = 1 / ((1 + a) * (1 + b))
        hole_a, hole_b = (1 + b) * both, (1 + a) * both
        f_a, f_b = a * hole_a, b * hole_b
        w_a, w_b = f_a * hole_a, f_b * hole_b  # -df/dx
        f_net = a * net * both  # f_a - f_b, also where the two agree to 16 digits
        energy = _X[i] + z
        x_a, x_b = energy - psi, energy + psi
        p += states[1, i] * (f_a + f_b)
        p_t += states[1, i] * (x_a * w_a + x_b * w_b)
        p_mu += states[0, i] * f_net
        p_mumu += states[0, i] * (w_a + w_b)
        p_mut += states[0, i] * (energy * f_net * (hole_a - f_b) - psi * (w_a + w_b))
        p_tt += states[0, i] * (x_a**2 * w_a + x_b**2 * w_b)
    return Jet(p * T, (p_mu, p_t), ((p_mumu / T, p_mut / T), (p_mut / T, p_tt / T)))


@kernel
def _first_guess(n_e: float, T: float) -> float:
    """mu from the limit that fits: a degenerate gas, or Boltzmann pairs."""
    m, p2 = ELECTRON_MASS, (n_e / _STATES) ** (2 / 3)
    cold = math.sqrt(p2 + m**2)
    if cold - m > 2 * T:
        return cold - math.pi**2 / 6 * T**2 * (p2 + cold**2) / (cold * p2)
    # The density of a Boltzmann gas of mu = m, interpolated between its limits for T << m and T >> m.
    classical = 3 * _STATES * T**1.5 * (m * (math.pi / 2) ** (1 / 3) + T * 2 ** (2 / 3)) ** 1.5
    return T * _asinh_exp(math.log(n_e / (2 * classical)) + m / T)


@kernel
def _asinh_exp(x: float) -> float:
    return x + math.log(2.0) if x > 20 else math.asinh(math.exp(x))


@kernel
def _thermodynamics(pairs: Jet, mu: float, n: float, T: float, ye: float) -> Thermo:
    """From fixed mu to fixed density, and with the photons."""
    (p_mumu, p_mut), (_, p_tt) = pairs.hessian
    photons, n_e = _RADIATION * T**4, n * ye
    pressure, entropy = pairs.value + photons, pairs.gradient[1] + 4 * photons / T
    dmu_dt = -p_mut / p_mumu
    return Thermo(
        free_energy=ye * mu - pressure / n,
        pressure=pressure,
        entropy=entropy / n,
        mu_n=0.0,
        mu_p=0.0,
        mu_e=mu,
        dp_dn=ye * n_e / p_mumu,
        dp_dt=entropy + n_e * dmu_dt,
        ds_dt=(p_tt + p_mut * dmu_dt + 12 * photons / T**2) / n,
        dp_dye=n * n_e / p_mumu,
        ds_dye=-dmu_dt,
        dmu_dye=n / p_mumu,
    )


@entry_point
def _solve(n: Array, T: Array, ye: Array, states: Array, out: Array) -> None:
    tabulated = math.nan
    for i in range(len(n)):
        n_e = n[i] * ye[i]
        mu = _first_guess(n_e, T[i])
        degenerate = mu - ELECTRON_MASS > _DEGENERATE * T[i]
        if not degenerate and T[i] != tabulated:
            _tabulate(states, T[i])
            tabulated = T[i]
        for _ in range(_MAX_STEPS):
            pairs = _degenerate_pressure(mu, T[i]) if degenerate else _warm_pressure(mu, T[i], states)
            mismatch = math.log(n_e / pairs.gradient[0])
            step = mismatch * pairs.gradient[0] / pairs.hessian[0][0]
            if abs(mismatch) < _TOLERANCE:
                store(_thermodynamics(pairs, mu, n[i], T[i], ye[i]), out, i)
                break
            mu += step
        else:
            out[:, i] = math.nan


def leptons(nodes: Nodes) -> Array:
    """The electrons that neutralise the protons, with the pairs and the photons: a row for each field of `Thermo`."""
    out = np.empty((THERMO_FIELDS, len(nodes.n)))
    _solve(*nodes, np.empty((2, len(_X))), out)
    require_finite(out, nodes, "the electrons")
    return out


def with_leptons(baryons: Component, share: float = 1.0) -> Component:
    """A component with this share of the leptons' free energy added."""

    def evaluate(nodes: Nodes, in_rows: bool = False) -> Matter:
        matter = baryons(nodes, in_rows)
        matter.values[:THERMO_FIELDS] += share * leptons(nodes)
        return matter

    return evaluate
