"""Run a formula on symbols, and turn the expression that it returns into a function for Numba."""

import inspect
import linecache
import math
from collections.abc import Callable
from typing import Any, get_type_hints

import sympy

from nucleos.numerics.formula import Expr, Jet, variable_positions
from nucleos.numerics.tape import CALLEES, Call, Tape

_PATHS: dict[tuple[Any, ...], sympy.Symbol] = {}  # how the generated code refers to a tuple of constants


def _symbolic(path: str, annotation: Any) -> Any:
    """A symbol for an argument; for a named tuple, the same tuple filled with symbols."""
    if not (isinstance(annotation, type) and issubclass(annotation, tuple)):
        return sympy.Symbol(path)
    constants = annotation(*(_symbolic(f"{path}.{name}", kind) for name, kind in get_type_hints(annotation).items()))
    _PATHS[constants] = sympy.Symbol(path)
    return constants


def trace_call(callee: Callable[..., Any], args: tuple[Any, ...], outputs: int) -> Expr:
    """The expression that stands for a call to another formula or to a primitive."""
    name = f"{callee.__module__.rpartition('.')[2]}_{callee.__name__}"
    CALLEES[name] = callee
    symbols = [_PATHS[arg] if isinstance(arg, tuple) else arg for arg in args]
    if outputs == 1:
        return Call(sympy.Symbol(name), -1, *symbols)
    return tuple(Call(sympy.Symbol(name), output, *symbols) for output in range(outputs))


def generate_jet(function: Callable[..., Expr]) -> Callable[..., Jet]:
    """A plain numerical function, with the arguments of `function`, that returns its `Jet`."""
    parameters = inspect.signature(function).parameters
    args = [_symbolic(name, parameter.annotation) for name, parameter in parameters.items()]
    tape = Tape([args[i] for i in variable_positions(function)])
    value, gradient, hessian = tape.differentiate(function(*args))
    rows = "".join(f"({', '.join(row)},), " for row in hessian)
    body = [*tape.lines, f"return Jet({value}, ({', '.join(gradient)},), ({rows}))"]
    source = f"def {function.__name__}({', '.join(parameters)}):\n" + "".join(f"    {line}\n" for line in body)

    filename = f"<jet of {function.__module__}.{function.__name__}>"
    linecache.cache[filename] = (len(source), None, source.splitlines(keepends=True), filename)
    namespace: dict[str, Any] = {"__name__": function.__module__, "math": math, "Jet": Jet, **CALLEES}
    exec(compile(source, filename, "exec"), namespace)
    return namespace[function.__name__]
