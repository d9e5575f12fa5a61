"""A force as the solvers see it: a free energy density and its mean fields, in machine code.

The solvers call that code by address. So they compile once for all forces, and do not know what lies behind it.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from nucleos.compilation.kernels import Callback, kernel
from nucleos.compilation.primitives import call_address
from nucleos.forces.force import Masses
from nucleos.numerics.arrays import Array
from nucleos.numerics.formula import primitive
from nucleos.numerics.jets import Jet, Variable

SIGNATURE = "void(CPointer(float64), float64, float64, float64, CPointer(float64))"
"""That of every `MachineCode`: f(parameters, n_n, n_p, T, out)."""

_ZEROS = (0.0, 0.0, 0.0)
_JET = Jet(0.0, _ZEROS, (_ZEROS, _ZEROS, _ZEROS))


class MachineCode(NamedTuple):
    """The addresses of a function of the `SIGNATURE`, and of its parameters. They hold while this tuple lives."""

    function: int
    parameters: int


class Functional(NamedTuple):
    """Uniform nucleons of one phase. Where the force has no solution, its code writes NaN."""

    free_energy: MachineCode
    """Writes a `Jet` in (n_n, n_p, T), as 13 numbers: the free energy density, counted from the neutron's mass."""
    mean_field: MachineCode
    """Writes a `MeanField`."""
    masses: Masses
    is_joint: bool = False
    """Whether the code of the mean field writes the `Jet` after it, as that does which has to solve for its fields."""


class MeanField(NamedTuple):
    """What a nucleon feels, in MeV. `Composition` explains the fields."""

    m_eff_n: float
    m_eff_p: float
    potential_n: float
    potential_p: float
    m_dirac_n: float
    m_dirac_p: float


_BOTH = MeanField(0.0, 0.0, 0.0, 0.0, 0.0, 0.0), _JET


class _Address(int):
    """That of an array, which lives as long as this number does; and so do the addresses among its values."""

    owned: tuple[Array, Sequence[float]]


def machine_code(callback: Callback, parameters: Sequence[float]) -> MachineCode:
    """The parameters are copied, and are freed with the result."""
    array = np.array(parameters, float)
    (address := _Address(array.ctypes.data)).owned = array, parameters
    return MachineCode(callback.address, address)


def flattened(parameters: Iterable[float | tuple[float, ...]]) -> list[float]:
    return [x for value in parameters for x in (value if isinstance(value, tuple) else (value,))]


@primitive()
def bulk(functional: Functional, n_n: Variable, n_p: Variable, T: Variable) -> Jet:
    """The free energy density of uniform nucleons, counted from the neutron's mass."""
    code = functional.free_energy
    return call_address(code.function, code.parameters, n_n, n_p, T, _JET)


@kernel
def mean_field(functional: Functional, n_n: float, n_p: float, T: float) -> MeanField:
    code = functional.mean_field
    return call_address(code.function, code.parameters, n_n, n_p, T, _BOTH)[0]


@kernel
def field_and_bulk(functional: Functional, n_n: float, n_p: float, T: float) -> tuple[MeanField, Jet]:
    code = functional.mean_field
    field, jet = call_address(code.function, code.parameters, n_n, n_p, T, _BOTH)
    return field, jet if functional.is_joint else bulk(functional, n_n, n_p, T)


@primitive(outputs=3)
def gradient_terms(code: MachineCode, n_n: Variable, n_p: Variable, T: float) -> tuple[Jet, Jet, Jet]:
    """q_nn, q_np and q_pp of the gradient energy. The code writes a `Jet` in (n_n, n_p) for each, 21 numbers."""
    like = Jet(0.0, (0.0, 0.0), ((0.0, 0.0), (0.0, 0.0)))
    return call_address(code.function, code.parameters, n_n, n_p, T, (like, like, like))
