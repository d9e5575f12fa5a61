"""What kernels need and Numba lacks: arrays on the stack, calls by address, and a vectorising exponential."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from llvmlite import ir

from nucleos.numerics.compiler import inline_kernel
from nucleos.numerics.machine.emitting import BaseContext, Intrinsic, Signature, arrayobj, cgutils, intrinsic, types

_LOG_2 = math.log(2)
_TERMS = 13
_TAYLOR = np.array([1 / math.factorial(k) for k in reversed(range(_TERMS))])


@intrinsic
def stack_array(_: object, values: types.Type) -> Intrinsic:
    """A mutable copy of a tuple of numbers, or of a tuple of such tuples, with no heap allocation.

    It lives until the calling kernel returns, so it may be passed down but never returned.
    """
    shape, element = [], values
    while isinstance(element, types.UniTuple):
        shape.append(element.count)
        element = element.dtype
    array_type = types.Array(types.unliteral(element), len(shape), "C")

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, args: Sequence[ir.Value]) -> ir.Value:
        storage = cgutils.alloca_once_value(builder, args[0])
        item = context.get_data_type(array_type.dtype)
        size = context.get_abi_sizeof(item)
        strides = [size * shape[1], size] if len(shape) == 2 else [size]
        array = arrayobj.make_array(array_type)(context, builder)
        arrayobj.populate_array(
            array,
            data=builder.bitcast(storage, item.as_pointer()),
            shape=[context.get_constant(types.intp, length) for length in shape],
            strides=[context.get_constant(types.intp, stride) for stride in strides],
            itemsize=size,
            meminfo=None,
        )
        return array._getvalue()

    return array_type(values), emit


@intrinsic
def tuple_of(_: object, array: types.Type, like: types.Type) -> Intrinsic:
    """The first entries of a contiguous array, as a tuple of the type of `like`."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, args: Sequence[ir.Value]) -> ir.Value:
        data = arrayobj.make_array(array)(context, builder, args[0]).data
        return builder.load(builder.bitcast(data, context.get_value_type(like).as_pointer()))

    return like(array, like), emit


@intrinsic
def zero_square(_: object, like: types.Type) -> Intrinsic:
    """A tuple of tuples of zeros, with as many rows and columns as the float tuple `like` has entries."""
    square = types.UniTuple(like, like.count)

    def emit(context: BaseContext, _builder: ir.IRBuilder, _: Signature, _args: Sequence[ir.Value]) -> ir.Value:
        return context.get_constant_null(square)

    return square(like), emit


@intrinsic
def call_address(
    _: object, code: types.Type, parameters: types.Type, x: types.Type, y: types.Type, z: types.Type, like: types.Type
) -> Intrinsic:
    """Call `void f(double *parameters, double x, double y, double z, double *out)`; both pointers are integers.

    Returns `out` as a value of the type of `like`, a nest of float tuples.
    """

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, args: Sequence[ir.Value]) -> ir.Value:
        double = ir.DoubleType()
        pointer = double.as_pointer()
        function_type = ir.FunctionType(ir.VoidType(), [pointer, double, double, double, pointer])
        out = cgutils.alloca_once(builder, context.get_value_type(like))
        builder.call(
            builder.inttoptr(args[0], function_type.as_pointer()),
            [builder.inttoptr(args[1], pointer), *args[2:5], builder.bitcast(out, pointer)],
        )
        return builder.load(out)

    return like(types.intp, types.intp, types.float64, types.float64, types.float64, like), emit


@intrinsic
def _power_of_two(_: object, exponent: types.Type) -> Intrinsic:
    def emit(_context: BaseContext, builder: ir.IRBuilder, _: Signature, args: Sequence[ir.Value]) -> ir.Value:
        biased = builder.add(builder.fptosi(args[0], ir.IntType(32)), ir.IntType(32)(1023))
        return builder.bitcast(builder.shl(builder.zext(biased, ir.IntType(64)), ir.IntType(64)(52)), ir.DoubleType())

    return types.float64(types.float64), emit


@inline_kernel
def vector_exp(x: float) -> float:
    """exp(x) for x <= 0, with a relative error of 1e-16 (1 + |x|); 0 below exp(-700).

    The C library's cannot run on vector instructions, and takes five times as long in a sum over nuclides.
    """
    twos = np.floor((x if x > -700 else -700.0) * (1 / _LOG_2) + 0.5)
    rest, series = x - twos * _LOG_2, 0.0
    for k in range(_TERMS):
        series = series * rest + _TAYLOR[k]
    return series * _power_of_two(twos) if x > -700 else 0.0
