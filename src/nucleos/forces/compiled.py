"""From the SymPy expressions of a force to its machine code."""

import copy
import sys
import threading
from collections.abc import Callable, Sequence
from functools import singledispatch
from typing import TYPE_CHECKING, TypeAlias

from nucleos.compilation.cache import cache_folder, generated_function
from nucleos.compilation.kernels import Callback, compile_callback
from nucleos.constants import NEUTRON_MASS, PROTON_MASS
from nucleos.errors import InputError
from nucleos.forces.force import Force, Masses
from nucleos.forces.functional import SIGNATURE, Functional, MachineCode, flattened, machine_code
from nucleos.forces.kinetic import HALF_HBAR_C2, kinetic_density
from nucleos.numerics.jets import Expr

if TYPE_CHECKING:
    from nucleos.numerics.tape import Tape

Terms: TypeAlias = Callable[[Force, Expr, Expr, Expr], Sequence[Expr]]
"""Some expressions of a force, in n_n, n_p and T."""
_Outputs: TypeAlias = Callable[["Tape", Sequence[Expr]], list[str]]


@singledispatch
def compile_force(force: Force, dense: bool = False) -> Functional:
    """The normal or the `dense` phase of a force. A form that is no closed expression registers its own."""
    masses = Masses(*map(float, force.masses))
    free_energy = _compile(force, _dense_phase if dense else _normal_phase, _jets, "n_n n_p T")
    field = _compile(force, _dense_fields if dense else _normal_fields, _mean_field, "n_n n_p")
    return Functional(free_energy, field, masses)


@singledispatch
def compile_cold(force: Force) -> Functional:
    """The normal phase, for T = 0 alone. A form may then spare itself the search for its highest temperature."""
    return compile_force(force)


@singledispatch
def compile_gradient_terms(force: Force) -> MachineCode:
    """The code behind `functional.gradient_terms`."""
    return _compile(force, gradient_energy, _jets, "n_n n_p")


def _normal_phase(force: Force, n_n: Expr, n_p: Expr, T: Expr) -> Sequence[Expr]:
    return [force.free_energy(n_n, n_p, T) - n_p * force.masses.difference]


def _dense_phase(force: Force, n_n: Expr, n_p: Expr, T: Expr) -> Sequence[Expr]:
    return [force.dense_free_energy(n_n, n_p, T) - n_p * force.masses.difference]


def _fields(force: Force, free_energy: Expr, n_n: Expr, n_p: Expr, T: Expr) -> Sequence[Expr]:
    """m*_n and m*_p, and the energy at fixed kinetic densities, whose slopes are the potentials (:eq:`mean-field`)."""
    interaction, effective_masses = free_energy - force.kinetic_free_energy(n_n, n_p, T), []
    for n_t, n_other, mass in ((n_n, n_p, force.masses.neutron), (n_p, n_n, force.masses.proton)):
        mass_term = force.mass_term(n_t, n_other)
        hbar2_2m = HALF_HBAR_C2 / mass + mass_term
        effective_masses.append(HALF_HBAR_C2 / hbar2_2m)
        interaction += kinetic_density(hbar2_2m, n_t, T) * mass_term
    return [*effective_masses, interaction]


def _normal_fields(force: Force, n_n: Expr, n_p: Expr, T: Expr) -> Sequence[Expr]:
    return _fields(force, force.free_energy(n_n, n_p, T), n_n, n_p, T)


def _dense_fields(force: Force, n_n: Expr, n_p: Expr, T: Expr) -> Sequence[Expr]:
    return _fields(force, force.dense_free_energy(n_n, n_p, T), n_n, n_p, T)


def gradient_energy(force: Force, n_n: Expr, n_p: Expr, T: Expr) -> Sequence[Expr]:
    """q_nn, q_np and q_pp."""
    return force.gradient_terms(n_n, n_p)


def _jets(tape: "Tape", terms: Sequence[Expr]) -> list[str]:
    outputs = []
    for value, gradient, hessian in map(tape.differentiate, terms):
        outputs += [value, *gradient, *(entry for row in hessian for entry in row)]
    return outputs


def _mean_field(tape: "Tape", terms: Sequence[Expr]) -> list[str]:
    m_eff_n, m_eff_p, interaction = terms
    potentials = tape.differentiate(interaction)[1]
    return [tape.record(m_eff_n), tape.record(m_eff_p), *potentials, repr(NEUTRON_MASS), repr(PROTON_MASS)]


_lock = threading.Lock()
_loaded: dict[str, Callback] = {}


def _compile(force: Force, terms: Terms, outputs: _Outputs, variables: str) -> MachineCode:
    """The code belongs to the form of `force`, and comes from the cache if it can."""
    with _lock:
        parameters = force._kernel_parameters()
        if type(force).__module__.startswith("nucleos.forces."):
            # The cache folder changes with our own sources, so the name is a safe key, and spares SymPy.
            layout = tuple((name, (len(x),) if isinstance(x, tuple) else ()) for name, x in parameters.items())
            key, text = repr((type(force).__name__, terms.__name__, layout)), None
        else:
            key = text = _source(force, terms, outputs, variables)
        if key not in _loaded:
            folder = cache_folder(__name__, type(force).__module__, "nucleos.numerics.tracing")
            function = generated_function(folder, key, lambda: text or _source(force, terms, outputs, variables))
            _loaded[key] = compile_callback(folder, function, SIGNATURE)
        return machine_code(_loaded[key], flattened([force.masses, *parameters.values()]))


def trace(force: Force, terms: Terms) -> list[Expr]:
    """`terms` as SymPy expressions in n_n, n_p and T, with the force's own numbers."""
    import sympy

    from nucleos.numerics.tape import CALLEES

    try:
        variables = sympy.symbols("n_n n_p T")
        traced = [sympy.sympify(term, strict=True) for term in terms(force, *variables)]
    except NotImplementedError:
        raise InputError(f"{type(force).__name__} must define potential(self, n_n, n_p), or free_energy") from None
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{type(force).__name__} cannot be evaluated on symbols ({error}); return an expression made of "
            "arithmetic and SymPy's functions, such as sympy.exp, with no `if` on a density or a parameter"
        ) from error
    for symbol in sympy.Tuple(*traced).free_symbols - set(variables):
        if not (str(symbol).startswith("parameters[") or str(symbol) in CALLEES):
            raise InputError(f"{type(force).__name__} leaves the symbol {symbol} without a value; make it a field")
    return traced


def describe_terms(force: Force) -> dict[str, str]:
    """The functions of a force as text. U is all of the free energy density but the Fermi gases'."""

    def terms(force: Force, n_n: Expr, n_p: Expr, T: Expr) -> Sequence[Expr]:
        kinetic = force.kinetic_free_energy(n_n, n_p, T)
        normal = force.free_energy(n_n, n_p, T) - kinetic, force.mass_term(n_n, n_p), force.mass_term(n_p, n_n)
        dense = [force.dense_free_energy(n_n, n_p, T) - kinetic] if force.has_transition else []
        return [*normal, *force.gradient_terms(n_n, n_p), *dense]

    names = ("U", "M_n", "M_p", "q_nn", "q_np", "q_pp", "U_dense")
    return dict(zip(names, map(str, trace(force, terms)), strict=False))


def _source(force: Force, terms: Terms, outputs: _Outputs, variables: str) -> str:
    import sympy

    from nucleos.numerics.tape import Tape

    symbolic = copy.copy(force)
    symbols = (sympy.Symbol(f"parameters[{i}]") for i in range(sys.maxsize))
    object.__setattr__(symbolic, "masses", Masses._make(next(symbols) for _ in force.masses))
    for name, value in force._kernel_parameters().items():
        stand_in = tuple(next(symbols) for _ in value) if isinstance(value, tuple) else next(symbols)
        object.__setattr__(symbolic, name, stand_in)

    tape, traced = Tape(sympy.symbols(variables)), trace(symbolic, terms)
    try:
        results = outputs(tape, traced)
    except (NotImplementedError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"{type(force).__name__} uses a function that has no smooth numerical form; "
            "build it from arithmetic, powers, exp, log, tanh and the like"
        ) from error
    body = [*tape.lines, *(f"out[{i}] = {code}" for i, code in enumerate(results))]
    head = [
        "import math",
        "from nucleos.compilation import elementary",
        *tape.imports(),
        "def terms(parameters, n_n, n_p, T, out):",
    ]
    return "\n".join([*head, *(f"    {line}" for line in body)]) + "\n"
