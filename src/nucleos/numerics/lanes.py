"""Eight numbers at once, in the processor's vector registers. Only kernels can use them.

`Lanes` add, multiply, divide and compare like a small array, also with a plain number. A named tuple of them is a
block, and a flat array holds blocks one after another. Every sum runs in the order in which it is written.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir

from nucleos.numerics.arrays import Array
from nucleos.numerics.elementary import fused, polynomial
from nucleos.numerics.machine.emitting import (
    BaseContext,
    Intrinsic,
    Signature,
    arrayobj,
    before_compiling,
    cgutils,
    extending,
    intrinsic,
    templates,
    types,
)

WIDTH = 8

Lanes: TypeAlias = Array
"""How a type checker should see them."""

_VECTOR, _INTEGERS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(64), WIDTH)
_INDEX = ir.IntType(32)
_FUSED = ("contract",)
_LINE = 64  # bytes; lanes that straddle two lines of the cache load half as fast
_UNDERFLOW = -700.0
_TAYLOR = [1 / math.factorial(k) for k in range(13)]
_ROUNDER = 1.5 * 2**52 + 1023  # added to x, it leaves the exponent of 2^round(x) in the last bits


@cache
def _vector_type(element: ir.Type) -> types.Type:
    class Vector(types.Type):  # type: ignore[misc]
        pass

    layout = ir.VectorType(element, WIDTH)
    extending.register_model(Vector)(lambda manager, kind: extending.models.PrimitiveModel(manager, kind, layout))
    return Vector(f"lanes of {element}")


def _lanes() -> types.Type:
    return _vector_type(ir.DoubleType())


def _mask() -> types.Type:
    return _vector_type(ir.IntType(1))


def room(kind: Any, count: int) -> Array:
    """Zeros for so many blocks of this named tuple."""
    size = count * len(kind._fields) * WIDTH
    spare = np.zeros(size + _LINE // 8)
    return spare[-spare.ctypes.data % _LINE // 8 :][:size]


def packed(columns: Any) -> Array:
    """Blocks from a named tuple of arrays, whose last axis is a multiple of the WIDTH. Other axes come first."""
    values = np.stack([np.reshape(column, (-1, WIDTH)) for column in columns], axis=1)
    blocks = room(columns, len(values))
    blocks[:] = values.ravel()
    return blocks


def _shuffled(builder: ir.IRBuilder, vector: ir.Value, order: Sequence[int]) -> ir.Value:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, len(order)), list(order)))


def _spread(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    """Lanes as they are, and a number in every lane."""
    if isinstance(value.type, ir.VectorType):
        return value
    number = builder.sitofp(value, ir.DoubleType()) if isinstance(value.type, ir.IntType) else value
    return _shuffled(builder, builder.insert_element(_VECTOR(None), number, _INDEX(0)), [0] * WIDTH)


def _constant(number: float) -> ir.Value:
    return _VECTOR([number] * WIDTH)


def _larger(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _add(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    return builder.fadd(a, b, flags=_FUSED)


def _multiply(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    return builder.fmul(a, b, flags=_FUSED)


def _define(function: Callable[..., Any], result: types.Type, emit: Callable[..., ir.Value]) -> None:
    """Let an operator take lanes on either side, or on both."""

    @templates.infer_global(function)
    class Typing(templates.AbstractTemplate):  # type: ignore[misc]
        def generic(self, args: Sequence[types.Type], _: object) -> Signature | None:
            if _lanes() in args:
                return result(*(kind if kind == _lanes() else types.float64 for kind in args))
            return None

    vector = type(_lanes())
    for kinds in ((vector, vector), (vector, types.Float), (types.Float, vector)):
        extending.lower_builtin(function, *kinds)(
            lambda _c, builder, _s, args: emit(builder, *(_spread(builder, x) for x in args))
        )


@before_compiling
def _define_operators() -> None:
    _define(operator.add, _lanes(), _add)
    _define(operator.iadd, _lanes(), _add)
    _define(operator.mul, _lanes(), _multiply)
    _define(operator.sub, _lanes(), lambda builder, a, b: builder.fsub(a, b, flags=_FUSED))
    _define(operator.truediv, _lanes(), lambda builder, a, b: builder.fdiv(a, b))
    _define(operator.gt, _mask(), lambda builder, a, b: builder.fcmp_ordered(">", a, b))
    _define(operator.lt, _mask(), lambda builder, a, b: builder.fcmp_ordered("<", a, b))


def _emitting(result: types.Type, kinds: Sequence[types.Type], emit: Callable[..., ir.Value]) -> Intrinsic:
    return result(*map(types.unliteral, kinds)), lambda _context, builder, _signature, args: emit(builder, *args)


def _folded(builder: ir.IRBuilder, vector: ir.Value, join: Callable[..., ir.Value]) -> ir.Value:
    while (half := vector.type.count // 2) > 0:
        vector = join(builder, *(_shuffled(builder, vector, range(start, start + half)) for start in (0, half)))
    return builder.extract_element(vector, _INDEX(0))


@intrinsic
def spread(_: object, number: types.Type) -> Intrinsic:
    """The number in every lane."""
    return _emitting(_lanes(), [number], _spread)


@intrinsic
def lane(_: object, values: types.Type, k: types.Type) -> Intrinsic:
    return _emitting(types.float64, [values, k], lambda builder, *args: builder.extract_element(*args))


@intrinsic
def with_lane(_: object, values: types.Type, k: types.Type, number: types.Type) -> Intrinsic:
    return _emitting(_lanes(), [values, k, number], lambda builder, v, k, x: builder.insert_element(v, x, k))


@intrinsic
def where(_: object, mask: types.Type, a: types.Type, b: types.Type) -> Intrinsic:
    return _emitting(
        _lanes(),
        [mask, a, b],
        lambda builder, mask, a, b: builder.select(mask, _spread(builder, a), _spread(builder, b)),
    )


@intrinsic
def larger(_: object, a: types.Type, b: types.Type) -> Intrinsic:
    return _emitting(_lanes(), [a, b], lambda builder, a, b: _larger(builder, _spread(builder, a), _spread(builder, b)))


@intrinsic
def total(_: object, values: types.Type) -> Intrinsic:
    return _emitting(types.float64, [values], lambda builder, values: _folded(builder, values, _add))


@intrinsic
def largest(_: object, values: types.Type) -> Intrinsic:
    return _emitting(types.float64, [values], lambda builder, values: _folded(builder, values, _larger))


@intrinsic
def bits(_: object, mask: types.Type) -> Intrinsic:
    """An integer whose bit k says whether a comparison holds in lane k. It is 0 if it holds in none."""
    return _emitting(
        types.int64,
        [mask],
        lambda builder, mask: builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)), ir.IntType(64)),
    )


@intrinsic
def exp(_: object, x: types.Type) -> Intrinsic:
    """For x <= 0, with a relative error of 1e-16 (1 + |x|); 0 below exp(-700)."""

    def emit(builder: ir.IRBuilder, x: ir.Value) -> ir.Value:
        held = _larger(builder, x, _constant(_UNDERFLOW))
        rounded = _add(builder, _multiply(builder, held, _constant(1 / math.log(2))), _constant(_ROUNDER))
        twos = builder.fsub(rounded, _constant(_ROUNDER))
        rest = fused(builder, twos, _constant(-math.log(2)), held)
        series = polynomial(builder, rest, list(map(_constant, _TAYLOR)))
        power = builder.bitcast(builder.shl(builder.bitcast(rounded, _INTEGERS), _INTEGERS([52] * WIDTH)), _VECTOR)
        return builder.select(
            builder.fcmp_ordered(">", x, _constant(_UNDERFLOW)), builder.fmul(series, power), _constant(0.0)
        )

    return _emitting(_lanes(), [x], emit)


def _fields(
    context: BaseContext, builder: ir.IRBuilder, kind: types.Type, array: ir.Value, block: ir.Value, count: int
) -> list[ir.Value]:
    """Pointers to the fields of one block."""
    data = builder.bitcast(arrayobj.make_array(kind)(context, builder, array).data, _VECTOR.as_pointer())
    first = builder.gep(data, [builder.mul(block, block.type(count))])
    return [builder.gep(first, [_INDEX(k)]) for k in range(count)]


@intrinsic
def load(_: object, kind: types.Type, array: types.Type, block: types.Type) -> Intrinsic:
    """A block of a contiguous array, as the named tuple `kind`. Fields that are not used cost nothing."""
    result = types.NamedUniTuple(_lanes(), len(kind.instance_class._fields), kind.instance_class)

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, args: Sequence[ir.Value]) -> ir.Value:
        fields = _fields(context, builder, array, args[1], args[2], len(result))
        return context.make_tuple(builder, result, [builder.load(field, align=8) for field in fields])

    return result(kind, array, types.intp), emit


@intrinsic
def lanes_at(_: object, array: types.Type, block: types.Type) -> Intrinsic:
    """The numbers of a contiguous array from WIDTH times `block` on."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, args: Sequence[ir.Value]) -> ir.Value:
        return builder.load(_fields(context, builder, array, args[0], args[1], 1)[0], align=8)

    return _lanes()(array, types.intp), emit


@intrinsic
def save(_: object, values: types.Type, array: types.Type, block: types.Type) -> Intrinsic:
    """Write a tuple of lanes as a block."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, args: Sequence[ir.Value]) -> None:
        fields = _fields(context, builder, array, args[1], args[2], len(values))
        for value, field in zip(cgutils.unpack_tuple(builder, args[0]), fields, strict=True):
            builder.store(value, field, align=8)

    return types.void(values, array, types.intp), emit


@intrinsic
def save_lane(_: object, values: types.Type, array: types.Type, block: types.Type, k: types.Type) -> Intrinsic:
    """Write a tuple of numbers into lane k of a block."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, args: Sequence[ir.Value]) -> None:
        fields = _fields(context, builder, array, args[1], args[2], len(values))
        for value, field in zip(cgutils.unpack_tuple(builder, args[0]), fields, strict=True):
            builder.store(value, builder.gep(builder.bitcast(field, value.type.as_pointer()), [args[3]]))

    return types.void(values, array, types.intp, types.intp), emit
