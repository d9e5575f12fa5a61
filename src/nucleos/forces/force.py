"""What a nuclear force is."""

import logging
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import MISSING, dataclass, field, fields, replace
from numbers import Real
from typing import Any, ClassVar, NamedTuple, TypeAlias, TypeVar

import numpy as np

from nucleos import limits
from nucleos.constants import ALPHA_MASS, NEUTRON_MASS, PROTON_MASS
from nucleos.errors import InputError
from nucleos.forces.exotic import FAMILIES, Multiplet, Quarks
from nucleos.forces.kinetic import HALF_HBAR_C2, nucleon_gas
from nucleos.numerics.jets import Expr
from nucleos.units import carries_unit

Parameters: TypeAlias = dict[str, float | tuple[float, ...]]

log = logging.getLogger("nucleos")


class Masses(NamedTuple):
    """The rest masses, in MeV. Energies count from the neutron's."""

    neutron: float = NEUTRON_MASS
    proton: float = PROTON_MASS  # in the kinetic energy
    difference: float = NEUTRON_MASS - PROTON_MASS
    alpha_binding: float = 4 * NEUTRON_MASS - ALPHA_MASS  # against four neutrons


class Tension(NamedTuple):
    """The parameters of the surface tension (equations :eq:`surface-tension` and :eq:`melting` of the manual)."""

    sigma_s: float  # MeV/fm^2
    lam: float
    q: float
    p: float


class CriticalCurve(NamedTuple):
    """The parameters of the critical temperature T_c(y) (equation :eq:`critical-curve` of the manual)."""

    t_c0: float  # MeV
    a_c: float
    b_c: float
    c_c: float
    d_c: float


class Surface(NamedTuple):
    """All that the liquid drop needs to know of the nuclear surface."""

    tension: Tension
    critical: CriticalCurve


class FileLayout(NamedTuple):
    """The keys that hold a form's parameters in a force file, and what makes the force from them."""

    make: Callable[..., "Force"]
    required: Sequence[str]
    optional: Sequence[str] = ()
    lists: Collection[str] = ()
    texts: Collection[str] = ()


class _SurfaceOwner(NamedTuple):
    """The parameters for which a surface was made."""

    parameters: tuple[tuple[str, float | tuple[float, ...]], ...]
    tension: Tension | None
    critical: CriticalCurve | None


FORMS: dict[str, type["Force"]] = {}
SURFACE_UNKNOWN: dict[str, Any] = {"tension": None, "critical": None, "abrupt_melting": False}
F = TypeVar("F", bound="Force")


@dataclass(frozen=True, kw_only=True)
class Force:
    """A nuclear force: the free energy density of uniform nucleons, and the gradient terms of their surface.

    A functional form is a frozen dataclass that derives from this one. Its own fields, floats or tuples of floats,
    are its parameters; changing them compiles nothing. Its methods are called with SymPy symbols, in MeV and fm.

    The short way to write a form is to give `potential` and `mass_term`. A form whose interactions depend on the
    temperature gives `free_energy` itself.

    Parameters
    ----------
    name, reference
        Text, recorded in each table.
    tension, critical
        The parameters of the paper's fits to the surface tension and the critical temperature. What is missing
        is computed. Those of a preset or a file are dropped when `dataclasses.replace` changes a parameter.
    masses
        The rest masses, in MeV.
    fixed_mass_number
        If set, the A of the nuclei's translational energy, as in Lattimer & Swesty 1991.
    abrupt_melting
        Whether the paper's drop holds down to A = 16 however large the cold nucleus, as for the surfaces of published
        tables. With a softer symmetry energy than SLy4's, the heat capacity then turns negative. It is dropped with
        the `tension`.
    baryons, quarks
        What the tables of those names in a force's file give: hyperons and Deltas, and a phase of quarks.
    """

    refined_by_default: ClassVar[bool] = False
    default_profile: ClassVar[str] = "woods-saxon"
    is_relativistic: ClassVar[bool] = False
    _why_no_hotter: ClassVar[str] = "it gives no matter"
    _fermi_exponent: ClassVar[float] = 2 / 3  # a Fermi energy grows as n to this power

    name: str = "unnamed"
    reference: str = ""
    tension: Tension | None = None
    critical: CriticalCurve | None = None
    masses: Masses = Masses()  # noqa: RUF009
    fixed_mass_number: float | None = None
    abrupt_melting: bool = False
    baryons: tuple[Multiplet, ...] = ()
    quarks: Quarks | None = None
    _surface_owner: _SurfaceOwner | None = field(default=None, repr=False, compare=False)

    def __init_subclass__(cls, form: str | None = None) -> None:
        """A class with a `form` can stand in a force file under that name."""
        super().__init_subclass__()
        if form is not None:
            FORMS[form] = cls

    def __post_init__(self) -> None:
        for name, value in self.parameters().items():
            if _is_plain(value):
                object.__setattr__(self, name, value)
                continue
            if carries_unit(value):
                raise InputError(f"{self.name}: {name} carries a unit; give plain numbers, in MeV and fm")
            is_list = isinstance(value, list | tuple | np.ndarray)
            numbers = list(value) if is_list else [value]  # type: ignore[arg-type]
            if not all(isinstance(x, Real) and not isinstance(x, bool) and math.isfinite(x) for x in numbers):
                raise InputError(f"{self.name}: {name} = {value!r} is not a finite number or a list of them")
            floats = tuple(float(x) for x in numbers)  # type: ignore[arg-type]
            object.__setattr__(self, name, floats if is_list else floats[0])
        if carries_unit((self.masses, self.tension, self.critical, self.fixed_mass_number)):
            raise InputError(f"{self.name}: a mass or the surface carries a unit; give plain numbers, in MeV and fm")
        positive = self.masses._asdict() | (self.tension._asdict() if self.tension else {})
        positive |= {"t_c0": self.critical.t_c0, "a_c": self.critical.a_c} if self.critical else {}
        positive |= {} if self.fixed_mass_number is None else {"fixed_mass_number": self.fixed_mass_number}
        for name, number in positive.items():
            if name not in ("difference", "alpha_binding", "q") and not 0 < number < math.inf:
                raise InputError(f"{self.name}: {'lambda' if name == 'lam' else name} = {number} must be positive")
        if self.tension and not 2 * 2**self.tension.lam + self.tension.q > 0:
            raise InputError(f"{self.name}: q = {self.tension.q} makes the surface tension negative; raise it")
        if not isinstance(self.abrupt_melting, bool):
            raise InputError(f"{self.name}: abrupt_melting must be true or false, not {self.abrupt_melting!r:.40}")
        self._check_exotic()
        self._drop_stale_surface()

    def potential(self, n_n: Expr, n_p: Expr) -> Expr:
        """The potential energy density U, in MeV/fm^3, at the neutron and proton densities in fm^-3."""
        raise NotImplementedError

    def mass_term(self, n_t: Expr, n_other: Expr) -> Expr:
        """M_t in hbar^2 / 2 m*_t = hbar^2 / 2 m_t + M_t, in MeV fm^2, for the species of density n_t.

        Equation :eq:`effective-mass` of the manual.
        """
        return 0

    def kinetic_free_energy(self, n_n: Expr, n_p: Expr, T: Expr) -> Expr:
        """The free energy density of the two Fermi gases, with their effective masses, in MeV/fm^3.

        Equation :eq:`fermi-gas` of the manual.
        """
        neutrons = nucleon_gas(HALF_HBAR_C2 / self.masses.neutron + self.mass_term(n_n, n_p), n_n, T)
        protons = nucleon_gas(HALF_HBAR_C2 / self.masses.proton + self.mass_term(n_p, n_n), n_p, T)
        return neutrons + protons

    def free_energy(self, n_n: Expr, n_p: Expr, T: Expr) -> Expr:
        """The free energy density without the rest masses, in MeV/fm^3, at T in MeV (equation :eq:`bulk`).

        It must tend to that of the Fermi gases in dilute matter. What it holds besides them counts as mean field.
        """
        return self.kinetic_free_energy(n_n, n_p, T) + self.potential(n_n, n_p)

    def dense_potential(self, n_n: Expr, n_p: Expr) -> Expr | None:
        """U of a second phase that takes over at high density, if there is one."""
        return None

    def dense_free_energy(self, n_n: Expr, n_p: Expr, T: Expr) -> Expr:
        """The `free_energy` of that phase."""
        return self.kinetic_free_energy(n_n, n_p, T) + self.dense_potential(n_n, n_p)

    def gradient_terms(self, n_n: Expr, n_p: Expr) -> tuple[Expr, Expr, Expr]:
        """q_nn, q_np and q_pp of the gradient energy (equation :eq:`gradient-energy`), in MeV fm^5.

        By default they follow from M_t as for a Skyrme force with x1 = x2 = 0 (Pethick, Ravenhall & Lorenz 1995).
        """
        n = n_n + n_p
        like, unlike = self.mass_term(n, 0) / n, self.mass_term(0, n) / n
        q_nn = 3 * (unlike - like) / 2
        return q_nn, (5 * unlike - 4 * like) / 2, q_nn

    @property
    def has_transition(self) -> bool:
        """Whether the force has a dense phase."""
        return self._overrides("dense_potential", "dense_free_energy")

    @property
    def hottest(self) -> float:
        """The highest temperature at which the force gives matter, in MeV."""
        return limits.TEMPERATURE.high

    def parameters(self) -> Parameters:
        """The fields that this form adds to `Force`, by name."""
        return {name: getattr(self, name) for name in self._parameter_names()}

    @classmethod
    def _parameter_names(cls) -> list[str]:
        common = {field.name for field in fields(Force)}
        return [field.name for field in fields(cls) if field.name not in common]

    @classmethod
    def _file_layout(cls, keys: Collection[str]) -> FileLayout:
        """A form that can be written in several ways chooses by the `keys` of the file."""
        own = [field for field in fields(cls) if field.name in cls._parameter_names()]
        return FileLayout(
            cls,
            [field.name for field in own if field.default is MISSING],
            [field.name for field in own if field.default is not MISSING],
            [field.name for field in own if "tuple" in str(field.type)],
        )

    def _kernel_parameters(self) -> Parameters:
        """The parameters as the compiled kernel takes them. Lists of another length need another kernel."""
        return self.parameters()

    def _slips(self) -> Iterator[tuple[str, Parameters]]:
        """The usual mistakes in copying such a force from a paper: the words for each, and the fields without it."""
        for name in self._parameter_names():
            if isinstance(value := getattr(self, name), float) and value:
                yield f"With the opposite sign of {name}", {name: -value}

    def _check_exotic(self) -> None:
        if not (isinstance(self.quarks, Quarks | None) and all(isinstance(one, Multiplet) for one in self.baryons)):
            raise InputError(f"{self.name}: baryons and quarks come from a force's file; write them there")
        if self.baryons and not self.is_relativistic:
            raise InputError(
                f"{self.name}: hyperons and Deltas couple to mesons, and this force has none; "
                'start from a relativistic one, such as base = "DD2", or leave out [baryons]'
            )
        in_order = {one.family: one for name in FAMILIES for one in self.baryons if one.family == name}
        object.__setattr__(self, "baryons", tuple(in_order.values()))

    def _overrides(self, *methods: str) -> bool:
        return any(getattr(type(self), name) is not getattr(Force, name) for name in methods)

    def _has_gradient_terms(self) -> bool:
        return self._overrides("mass_term", "gradient_terms")

    def _drop_stale_surface(self) -> None:
        """`dataclasses.replace` hands on the very tuples that it was not given anew."""
        owner = self._surface_owner
        if owner is None or owner.parameters == tuple(self.parameters().items()):
            return
        object.__setattr__(self, "_surface_owner", None)
        if self.critical is owner.critical:
            object.__setattr__(self, "critical", None)
        if self.tension is owner.tension and self._has_gradient_terms():
            object.__setattr__(self, "tension", None)
            object.__setattr__(self, "abrupt_melting", self.abrupt_melting and owner.tension is None)
        elif self.tension is owner.tension is not None:
            log.warning("%s has no gradient terms, so it keeps the surface tension of its old parameters.", self.name)


def _is_plain(value: object) -> bool:
    """Finite floats need no further look, and a sampler makes a million forces of them."""
    return all(type(x) is float and math.isfinite(x) for x in (value if type(value) is tuple else (value,)))


def with_surface(force: Force, tension: Tension | None, critical: CriticalCurve | None) -> Force:
    """The force with a surface that belongs to its present parameters, and goes when they change."""
    owner = _SurfaceOwner(tuple(force.parameters().items()), tension, critical)
    return replace(force, tension=tension, critical=critical, _surface_owner=owner)


def without_surface(force: F) -> F:
    """The force with a surface that is yet to be computed."""
    return replace(force, **SURFACE_UNKNOWN)
