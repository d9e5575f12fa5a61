"""What a nuclear force is."""

import math
from dataclasses import dataclass, fields
from numbers import Real
from typing import NamedTuple

import numpy as np

from nucleos.constants import ALPHA_MASS, NEUTRON_MASS, PROTON_MASS
from nucleos.errors import InputError
from nucleos.numerics.formula import Expr


class Masses(NamedTuple):
    """The rest masses, in MeV. Energies count from the neutron's."""

    neutron: float = NEUTRON_MASS
    proton: float = PROTON_MASS  # in the kinetic energy
    difference: float = NEUTRON_MASS - PROTON_MASS
    alpha_binding: float = 4 * NEUTRON_MASS - ALPHA_MASS  # against four neutrons


class Tension(NamedTuple):
    """The parameters of the surface tension (eq:sigma, eq:h)."""

    sigma_s: float  # MeV/fm^2
    lam: float
    q: float
    p: float


class CriticalCurve(NamedTuple):
    """The parameters of the critical temperature T_c(y) (eq:Tc)."""

    t_c0: float  # MeV
    a_c: float
    b_c: float
    c_c: float
    d_c: float


class Surface(NamedTuple):
    """All that the liquid drop needs to know of the nuclear surface."""

    tension: Tension
    critical: CriticalCurve


@dataclass(frozen=True, kw_only=True)
class Force:
    """A nuclear force: the Hamiltonian density (eq:Hamiltonian) as functions of the two densities.

    A functional form is a frozen dataclass that derives from this one. Its own fields, floats or tuples
    of floats, are its parameters; changing them compiles nothing. Its methods are called with SymPy
    symbols, in MeV and fm.
    """

    name: str = "unnamed"
    reference: str = ""
    tension: Tension | None = None
    critical: CriticalCurve | None = None
    masses: Masses = Masses()  # noqa: RUF009
    fixed_mass_number: float | None = None
    """If set, the A of the nuclei's translational energy, as in Lattimer & Swesty 1991."""

    def __post_init__(self) -> None:
        for name, value in self.parameters().items():
            is_list = isinstance(value, list | tuple | np.ndarray)
            numbers = list(value) if is_list else [value]  # type: ignore[arg-type]
            if not all(isinstance(x, Real) and not isinstance(x, bool) and math.isfinite(x) for x in numbers):
                raise InputError(f"{self.name}: {name} = {value!r} is not a finite number or a list of them")
            floats = tuple(float(x) for x in numbers)  # type: ignore[arg-type]
            object.__setattr__(self, name, floats if is_list else floats[0])
        positive = self.masses._asdict() | (self.tension._asdict() if self.tension else {})
        positive |= {"t_c0": self.critical.t_c0, "a_c": self.critical.a_c} if self.critical else {}
        positive |= {} if self.fixed_mass_number is None else {"fixed_mass_number": self.fixed_mass_number}
        for name, number in positive.items():
            if name not in ("difference", "alpha_binding", "q") and not 0 < number < math.inf:
                raise InputError(f"{self.name}: {'lambda' if name == 'lam' else name} = {number} must be positive")
        if self.tension and not 2 * 2**self.tension.lam + self.tension.q > 0:
            raise InputError(f"{self.name}: q = {self.tension.q} makes the surface tension negative; raise it")

    def potential(self, n_n: Expr, n_p: Expr) -> Expr:
        """The potential energy density U."""
        raise NotImplementedError

    def mass_term(self, n_t: Expr, n_other: Expr) -> Expr:
        """M_t in hbar^2 / 2 m*_t = hbar^2 / 2 m_t + M_t (eq:meff), for the species of density n_t."""
        return 0

    def dense_potential(self, n_n: Expr, n_p: Expr) -> Expr | None:
        """U of a second phase that takes over at high density, if there is one."""
        return None

    def gradient_terms(self, n_n: Expr, n_p: Expr) -> tuple[Expr, Expr, Expr]:
        """q_nn, q_np and q_pp of the gradient energy (eq:HS).

        By default they follow from M_t as for a Skyrme force with x1 = x2 = 0, which is how APR gets its
        own (Pethick, Ravenhall & Lorenz 1995).
        """
        n = n_n + n_p
        like, unlike = self.mass_term(n, 0) / n, self.mass_term(0, n) / n
        q_nn = 3 * (unlike - like) / 2
        return q_nn, (5 * unlike - 4 * like) / 2, q_nn

    @property
    def has_transition(self) -> bool:
        return type(self).dense_potential is not Force.dense_potential

    def parameters(self) -> dict[str, float | tuple[float, ...]]:
        """The fields that this form adds to `Force`."""
        common = {field.name for field in fields(Force)}
        return {field.name: getattr(self, field.name) for field in fields(self) if field.name not in common}

    def _kernel_parameters(self) -> dict[str, float | tuple[float, ...]]:
        """The parameters as the compiled kernel takes them. Lists of another length need another kernel."""
        return self.parameters()
