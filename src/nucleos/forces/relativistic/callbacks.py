"""The machine code of every relativistic force. The parameters are data, so a new force compiles nothing."""

import threading
from collections.abc import Mapping
from functools import cache

import numpy as np
from numpy.typing import NDArray

from nucleos.compilation.cache import cache_folder
from nucleos.compilation.kernels import Callback, compile_callback, entry_point, kernel
from nucleos.compilation.primitives import tuple_of
from nucleos.forces.force import Masses
from nucleos.forces.functional import SIGNATURE, Functional, MachineCode, field_and_bulk, flattened, machine_code
from nucleos.forces.relativistic.fields import gradient_coefficients, nucleon_fields, solve
from nucleos.forces.relativistic.mesons import Couplings
from nucleos.numerics.arrays import Array, store
from nucleos.numerics.jets import Jet

_SHIFT = 1e-3  # of each density, for the differences of the gradient terms
_FREE_ENERGY, _MEAN_FIELD, _GRADIENT_TERMS = 0.0, 1.0, 2.0
_LAYOUT = _FREE_ENERGY, Couplings()
_lock = threading.Lock()


@kernel
def _write(jet: Jet, out: Array, start: int) -> None:
    out[start] = jet.value
    for i in range(3):
        out[start + 1 + i] = jet.gradient[i]
        for j in range(3):
            out[start + 4 + 3 * i + j] = jet.hessian[i][j]


@kernel
def _gradient_coefficients(force: Couplings, n_n: float, n_p: float, T: float) -> tuple[float, float, float]:
    return gradient_coefficients(force, n_n + n_p, solve(force, n_n, n_p, T))


@kernel
def _gradient_terms(force: Couplings, n_n: float, n_p: float, T: float, out: Array) -> None:
    """The derivatives are differences. They only steer the search for a profile, at which sigma is stationary."""
    h, k = _SHIFT * n_n, _SHIFT * n_p
    centre = _gradient_coefficients(force, n_n, n_p, T)
    more_n, less_n = _gradient_coefficients(force, n_n + h, n_p, T), _gradient_coefficients(force, n_n - h, n_p, T)
    more_p, less_p = _gradient_coefficients(force, n_n, n_p + k, T), _gradient_coefficients(force, n_n, n_p - k, T)
    more = _gradient_coefficients(force, n_n + h, n_p + k, T)
    for i, q in enumerate(centre):
        mixed = (more[i] - more_n[i] - more_p[i] + q) / (h * k)
        slopes = (more_n[i] - less_n[i]) / (2 * h), (more_p[i] - less_p[i]) / (2 * k)
        hessian = (more_n[i] - 2 * q + less_n[i]) / h**2, mixed, mixed, (more_p[i] - 2 * q + less_p[i]) / k**2
        for j, value in enumerate((q, *slopes, *hessian)):
            out[7 * i + j] = value


def _terms(parameters: Array, n_n: float, n_p: float, T: float, out: Array) -> None:
    """One function serves for all three, so that the solver of the fields is compiled once."""
    wanted, force = tuple_of(parameters, _LAYOUT)
    if wanted == _GRADIENT_TERMS:
        _gradient_terms(force, n_n, n_p, T, out)
        return
    matter = solve(force, n_n, n_p, T)
    if wanted == _FREE_ENERGY:
        _write(matter.free_energy, out, 0)
        return
    field = nucleon_fields(force, n_n, n_p, matter.fields)
    for i in range(len(field)):
        out[i] = field[i]
    _write(matter.free_energy, out, len(field))


@cache
def _callback() -> Callback:
    return compile_callback(cache_folder(__name__), _terms, SIGNATURE)


def _code(wanted: float, couplings: Couplings) -> MachineCode:
    with _lock:
        return machine_code(_callback(), flattened([wanted, *couplings]))


def functional(couplings: Couplings, masses: Masses) -> Functional:
    codes = _code(_FREE_ENERGY, couplings), _code(_MEAN_FIELD, couplings)
    return Functional(*codes, Masses(*map(float, masses)), is_joint=True)


def gradient_code(couplings: Couplings) -> MachineCode:
    return _code(_GRADIENT_TERMS, couplings)


@entry_point
def _symmetric(function: int, addresses: NDArray[np.int64], n: float, out: Array) -> None:
    for i in range(len(addresses)):
        code = MachineCode(function, addresses[i])
        field, jet = field_and_bulk(Functional(code, code, Masses(0.0, 0.0, 0.0, 0.0), True), n / 2, n / 2, 0.0)
        f, (mu_n, mu_p, _), (h_n, h_p, _) = jet
        store((f / n, n * (mu_n + mu_p) / 2 - f, n * (h_n[0] + 2 * h_n[1] + h_p[1]) / 4, field.m_eff_n), out, i)


def symmetric_matter(couplings: Couplings, trials: Mapping[str, Array], n: float) -> Array:
    """Its energy, pressure, dP/dn and m*_n when cold, with a column for each trial of some of the first couplings."""
    count = len(next(iter(trials.values())))
    parameters, out = np.tile(flattened([_MEAN_FIELD, *couplings]), (count, 1)), np.empty((4, count))
    for name, values in trials.items():
        parameters[:, 1 + Couplings._fields.index(name)] = values
    _symmetric(_callback().address, parameters.ctypes.data + parameters.strides[0] * np.arange(count), n, out)
    out[0] += couplings.difference / 2
    return out
