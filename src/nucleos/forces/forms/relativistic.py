"""Relativistic mean-field forces: nucleons that exchange sigma, omega and rho mesons."""

import logging
import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, fields
from functools import lru_cache, wraps
from typing import Any, ClassVar, Self

from nucleos.compilation.results import remembered
from nucleos.constants import HBAR_C
from nucleos.errors import InputError
from nucleos.forces.compiled import compile_cold, compile_force, compile_gradient_terms
from nucleos.forces.force import FileLayout, Force, Masses, Parameters
from nucleos.forces.functional import Functional, MachineCode
from nucleos.forces.relativistic import callbacks
from nucleos.forces.relativistic.conventions import KEYS, standard_parameters
from nucleos.forces.relativistic.interface import gradient_tension, thomas_fermi_tension
from nucleos.forces.relativistic.mesons import CONSTANT, OMEGA_TERMS, SIGMA_TERMS, UNSOFTENED, Couplings
from nucleos.forces.relativistic.vacuum import collapse_temperature
from nucleos.forces.soundness import FORCES_KEPT, saturation_density
from nucleos.units import carries_unit

log = logging.getLogger("nucleos")

_POSITIVE = ("m_n", "m_p", "m_sigma", "m_omega", "m_rho", "g_sigma", "g_omega", "g_rho")
_MASS_RANGE = (100.0, 2000.0)  # MeV; a mass outside it is in GeV or in 1/fm
_LENGTHS = {"a": SIGMA_TERMS, "b": OMEGA_TERMS, "sigma_abcd": 4, "omega_abcd": 4, "softening": 3}
_STRONGEST = 30.0  # twice the largest published coupling
_WEAKEST_RHO = 1.4  # fm, of g_rho / m_rho; published forces have 1.85 or more, and 1.2 at most when it is halved


@dataclass(frozen=True, kw_only=True)
class RelativisticForce(Force, form="rmf"):
    """A relativistic mean-field force, with the vertex g_sigma sigma - gamma0 (g_omega omega + g_rho rho tau3 / 2).

    Equations :eq:`rmf-mesons` and :eq:`rmf-couplings` of the manual define the parameters. `from_printed` takes them
    in the conventions of the original papers. It also takes the keywords of `Force`.

    Parameters
    ----------
    m_n, m_p, m_sigma, m_omega, m_rho : float
        The masses of the nucleons and the mesons, in MeV.
    g_sigma, g_omega, g_rho : float
        The couplings.
    kappa, lam, zeta, xi : float, optional
        The self-couplings: of sigma to the third (in MeV) and fourth power, and of omega and rho to the fourth.
        `lam` may also be given under the key ``"lambda"``, as in a file.
    a, b : sequence of float, optional
        Steiner's isovector terms: up to six a_i in fm^(i-2), and up to three b_j in fm^(2j-2).
    n_ref : float, optional
        The density in fm^-3 that scales density-dependent couplings.
    sigma_abcd, omega_abcd : sequence of float, optional
        The a, b, c and d of the density dependence of g_sigma and g_omega.
    a_rho : float, optional
        The rate at which g_rho falls with n / n_ref.
    softening : sequence of float, optional
        The k, p and power of DD2F's factor, which raises g_sigma and lowers g_omega above n_ref.
    """

    refined_by_default: ClassVar[bool] = True
    default_profile: ClassVar[str] = "free"
    is_relativistic: ClassVar[bool] = True
    _why_no_hotter: ClassVar[str] = "thermal nucleon pairs collapse its Dirac mass"
    _fermi_exponent: ClassVar[float] = 1 / 3

    m_n: float
    m_p: float
    m_sigma: float
    m_omega: float
    m_rho: float
    g_sigma: float
    g_omega: float
    g_rho: float
    kappa: float = 0.0
    lam: float = 0.0
    zeta: float = 0.0
    xi: float = 0.0
    a: tuple[float, ...] = ()
    b: tuple[float, ...] = ()
    n_ref: float = 0.0
    sigma_abcd: tuple[float, ...] = CONSTANT
    omega_abcd: tuple[float, ...] = CONSTANT
    a_rho: float = 0.0
    softening: tuple[float, ...] = UNSOFTENED

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "lam", vars(self).pop("lambda"))  # Force has checked it under its name in a file
        for name, value in self.parameters().items():
            if isinstance(value, tuple) != (name in _LENGTHS):
                raise InputError(f"{self.name}: {name} must be {'a list' if name in _LENGTHS else 'one number'}")
        for name, length in _LENGTHS.items():
            terms, exact = getattr(self, name), name not in ("a", "b")
            if len(terms) > length or (exact and len(terms) < length):
                raise InputError(f"{self.name}: {name} has {len(terms)} numbers; give {'up to ' * (not exact)}{length}")
            object.__setattr__(self, name, terms + (0.0,) * (length - len(terms)))
        self._check_ranges()
        if self.masses[:2] != Masses()[:2]:
            raise InputError(
                f"{self.name}: a relativistic force has its masses in m_n and m_p; leave out neutron and proton"
            )

    def _check_ranges(self) -> None:
        for name in _POSITIVE:
            low, high = _MASS_RANGE if name.startswith("m_") else (0.0, math.inf)
            if not low < (value := getattr(self, name)) < high:
                cure = f"give it in MeV, from {low:g} to {high:g}" if low else "it must be positive"
                raise InputError(f"{self.name}: {name} = {value:g} is out of range; {cure}")
        if self.n_ref < 0 or (self.is_density_dependent and not self.n_ref):
            raise InputError(f"{self.name}: density-dependent couplings need a positive n_ref, in fm^-3")
        for name in ("sigma_abcd", "omega_abcd"):
            a, b, c, _ = getattr(self, name)
            if not (a > 0 and b >= 0 and c >= 0):
                raise InputError(f"{self.name}: {name} gives a coupling a zero or a pole; a > 0, b >= 0 and c >= 0")
        k, p, power = self.softening
        if self.softening != UNSOFTENED and not (min(k, p) >= 0 and 2 <= power <= 10):
            raise InputError(f"{self.name}: softening is [k, p, power]; give k >= 0, p >= 0, and a power from 2 to 10")

    @property
    def is_density_dependent(self) -> bool:
        """Whether a coupling depends on the density."""
        return bool(self.a_rho) or self.softening != UNSOFTENED or not self.sigma_abcd == self.omega_abcd == CONSTANT

    @property
    def hottest(self) -> float:
        """The temperature in MeV above which thermal pairs collapse the Dirac mass, and the force gives no matter."""
        return couplings_of(self).hottest

    def parameters(self) -> Parameters:
        """The parameters by their keys in a force file."""
        own = {"lambda" if name == "lam" else name: value for name, value in super().parameters().items()}
        if isinstance(self.softening, tuple) and self.softening == UNSOFTENED:
            del own["softening"]  # so that the recipes of other forces are those that released tables hold
        return own

    @classmethod
    def from_printed(cls, **printed: Any) -> Self:
        """The force from its parameters as a paper prints them.

        Parameters
        ----------
        **printed
            The keys of a force file with ``form = "rmf"``, such as `g2`, `g3`, `c3` and `rho_vertex`, or `c_sigma`,
            `b` and `c`; and any keywords of `Force`.

        Returns
        -------
        RelativisticForce
            The same force in our convention.
        """
        common = {field.name: printed.pop(field.name) for field in fields(Force) if field.name in printed}
        if unknown := printed.keys() - KEYS:
            raise InputError(f"unknown parameter {min(unknown)!r}; choose from {', '.join(KEYS)}")
        force = cls(**standard_parameters({key: _plain(key, x) for key, x in printed.items()}), **common)  # type: ignore[arg-type]
        if "rho_vertex" not in printed and force.g_rho * HBAR_C / force.m_rho < _WEAKEST_RHO:
            message = '%s: g_rho = %.4g is half the usual size. If its paper couples to tau, add rho_vertex = "tau".'
            log.warning(message, force.name, force.g_rho)
        return force

    @classmethod
    def _file_layout(cls, keys: Collection[str]) -> FileLayout:
        """One number under the key b is Boguta and Bodmer's, and a list is Steiner's."""
        single_b = isinstance(keys, Mapping) and not isinstance(keys.get("b"), list | tuple)
        return FileLayout(cls.from_printed, (), KEYS, _LENGTHS.keys() - {"b"} if single_b else _LENGTHS, ["rho_vertex"])

    def _slips(self) -> Iterator[tuple[str, Parameters]]:
        kappa, lam, zeta = "kappa (g2 or b)", "lambda (g3 or c)", "zeta (c3)"
        for field, name in (("kappa", kappa), ("lam", lam), ("zeta", zeta)):
            if value := getattr(self, field):
                yield f"With the opposite sign of {name}", {field: -value}
                for factor in (2, 3, 4, 6, 10, 100):  # papers take the factorials, or a power of ten, into it
                    yield f"With {name} {factor} times as large", {field: value * factor}
                    yield f"With {name} divided by {factor}", {field: value / factor}
        if self.kappa:
            yield f"With the opposite signs of {kappa} and {lam}", {"kappa": -self.kappa, "lam": -self.lam}
            yield "If kappa was given in 1/fm, and its unit is MeV", {"kappa": self.kappa * HBAR_C}
            yield "If g2 was given in MeV, and its unit is 1/fm", {"kappa": self.kappa / HBAR_C}
            mass = (self.m_n + self.m_p) / 2
            yield "If kappa was given over the nucleon's mass, and its unit is MeV", {"kappa": self.kappa * mass}
        yield 'With g_rho twice as large, as rho_vertex = "tau" makes it', {"g_rho": 2 * self.g_rho}
        yield 'With g_rho half as large, as rho_vertex = "tau/2" makes it', {"g_rho": self.g_rho / 2}
        for name in ("g_sigma", "g_omega", "g_rho"):
            if (value := getattr(self, name)) > _STRONGEST:
                yield f"If {name} was given as its square", {name: math.sqrt(value)}

    def _has_gradient_terms(self) -> bool:
        return True


def _plain(key: str, value: Any) -> float | tuple[float, ...] | str:
    if carries_unit(value):
        raise InputError(f"{key} carries a unit; give a plain number, in MeV and fm")
    try:
        if key == "rho_vertex":
            return str(value)
        return tuple(map(float, value)) if key in _LENGTHS and isinstance(value, Collection) else float(value)
    except (TypeError, ValueError):
        raise InputError(f"{key} = {value!r:.60} is not a number; give a plain one, in MeV and fm") from None


def _taking_lambda(init: Callable[..., None]) -> Callable[..., None]:
    """A field cannot have the name that papers and files use."""

    @wraps(init)
    def renaming(self: Force, **keywords: Any) -> None:
        if "lambda" in keywords:
            keywords["lam"] = keywords.pop("lambda")
        init(self, **keywords)

    return renaming


RelativisticForce.__init__ = _taking_lambda(RelativisticForce.__init__)  # type: ignore[method-assign]


def cold_couplings(force: RelativisticForce) -> Couplings:
    """They give matter at any T, though above `hottest` it means nothing."""
    own = {name: getattr(force, name) for name in Couplings._fields[: Couplings._fields.index("difference")]}
    own["n_ref"] = force.n_ref or 1.0
    return Couplings(**own, difference=force.masses.difference, hottest=math.inf)


@lru_cache(FORCES_KEPT)
def couplings_of(force: RelativisticForce) -> Couplings:
    couplings = cold_couplings(force)
    return couplings._replace(hottest=remembered(__name__, couplings, lambda: collapse_temperature(couplings)))


@compile_force.register
def _compile_force(force: RelativisticForce, dense: bool = False) -> Functional:
    return callbacks.functional(couplings_of(force), force.masses)


@compile_cold.register
def _compile_cold(force: RelativisticForce) -> Functional:
    return callbacks.functional(cold_couplings(force), force.masses)


@lru_cache(FORCES_KEPT)
def _gradient_scale(force: RelativisticForce) -> float:
    """So that cold symmetric matter has the tension that its fields give. A tension goes as the root of the terms."""
    couplings, n_sat = couplings_of(force), saturation_density(force)
    ratio = thomas_fermi_tension(couplings, n_sat) / gradient_tension(couplings, n_sat)
    if not ratio > 0:
        raise InputError(
            f"the meson fields of {force.name} hold no surface together; m_sigma must lie well below m_omega"
        )
    return ratio**2


@compile_gradient_terms.register
def _compile_gradient_terms(force: RelativisticForce) -> MachineCode:
    return callbacks.gradient_code(couplings_of(force)._replace(gradient_scale=_gradient_scale(force)))
