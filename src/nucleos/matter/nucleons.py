"""Uniform matter of nucleons alone, at any density, proton fraction and temperature down to zero."""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from nucleos.errors import InputError
from nucleos.forces.compiled import Functional, compile_terms, normal_phase
from nucleos.forces.force import Force
from nucleos.matter.bulk import bulk, mean_field
from nucleos.matter.component import store
from nucleos.numerics.compiler import entry_point
from nucleos.numerics.newton import Array

_NONE = 1e-60  # stands for a proton or neutron fraction of zero, whose logarithm F cannot take
_SATURATION_RANGE = (0.04, 0.64)  # fm^-3; a factor of four either side of the measured value


class Nucleons(NamedTuple):
    """Energies are for each baryon, and count from each nucleon's own rest mass."""

    free_energy: Any
    pressure: Any
    entropy: Any
    dp_dn: Any
    m_eff_n: Any
    m_eff_p: Any


def nucleons(functional: Functional, n: Any, y: Any, T: Any) -> Nucleons:
    """The arguments broadcast."""
    shape = np.broadcast(n, y, T).shape
    out = np.empty((len(Nucleons._fields), math.prod(shape)))
    _evaluate(functional, *(np.broadcast_to(x, shape).astype(float).ravel() for x in (n, y, T)), out)
    return Nucleons(*out.reshape(len(out), *shape))


@entry_point
def _evaluate(functional: Functional, n: Array, y: Array, T: Array, out: Array) -> None:
    for i in range(len(n)):
        x_n, x_p = max(1 - y[i], _NONE), max(y[i], _NONE)
        f, (mu_n, mu_p, df_dt), hessian = bulk(functional, x_n * n[i], x_p * n[i], T[i])
        field = mean_field(functional, x_n * n[i], x_p * n[i], T[i])
        pressure = n[i] * (x_n * mu_n + x_p * mu_p) - f
        dp_dn = n[i] * (x_n**2 * hessian[0][0] + 2 * x_n * x_p * hessian[0][1] + x_p**2 * hessian[1][1])
        free_energy = f / n[i] + x_p * functional.masses.difference
        store(Nucleons(free_energy, pressure, -df_dt / n[i], dp_dn, field.m_eff_n, field.m_eff_p), out, i)


@cache
def saturation_density(force: Force) -> float:
    """Where cold symmetric matter is bound at zero pressure. Refuses a force that has no such point."""
    functional = compile_terms(force, normal_phase)
    low, high = _SATURATION_RANGE
    for _ in range(8):  # each pass narrows the bracket 128 times, down to round-off
        n = np.linspace(low, high, 129)
        matter = nucleons(functional, n, 0.5, 0.0)
        rising = np.flatnonzero((matter.pressure[:-1] < 0) & (matter.pressure[1:] >= 0))
        if not rising.size:
            break
        low, high = n[rising[0] : rising[0] + 2]
    if (low, high) == _SATURATION_RANGE:
        raise InputError(
            f"{force.name} does not saturate: the energy of symmetric matter has no minimum between "
            f"{low} and {high} fm^-3; check the parameters and their units (MeV, fm)"
        )
    if (energy := matter.free_energy[0]) >= 0:
        raise InputError(
            f"{force.name} does not saturate: symmetric matter is unbound by {energy:.3g} MeV at its minimum, "
            f"{low:.3g} fm^-3; check the parameters and their units (MeV, fm)"
        )
    return float(low)
