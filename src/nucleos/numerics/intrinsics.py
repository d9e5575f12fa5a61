"""Two things that kernels need and Numba lacks: arrays on the stack, and calls by address."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import make_array, populate_array


@intrinsic
def stack_array(_: Any, values: Any) -> Any:
    """A mutable copy of a tuple of numbers, or of a tuple of such tuples, with no heap allocation.

    It lives until the calling kernel returns, so it may be passed down but never returned.
    """
    shape, element = [], values
    while isinstance(element, types.UniTuple):
        shape.append(element.count)
        element = element.dtype
    array_type = types.Array(types.unliteral(element), len(shape), "C")

    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        storage = cgutils.alloca_once_value(builder, args[0])
        item = context.get_data_type(array_type.dtype)
        size = context.get_abi_sizeof(item)
        strides = [size * shape[1], size] if len(shape) == 2 else [size]
        array = make_array(array_type)(context, builder)
        populate_array(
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
def call_address(_: Any, address: Any, parameters: Any, x: Any, y: Any, like: Any) -> Any:
    """Call `void f(double *parameters, double x, double y, double *out)`; both pointers are integers.

    Returns `out` as a value of the type of `like`, a nest of float tuples.
    """

    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        double = ir.DoubleType()
        pointer = double.as_pointer()
        function_type = ir.FunctionType(ir.VoidType(), [pointer, double, double, pointer])
        out = cgutils.alloca_once(builder, context.get_value_type(like))
        builder.call(
            builder.inttoptr(args[0], function_type.as_pointer()),
            [builder.inttoptr(args[1], pointer), args[2], args[3], builder.bitcast(out, pointer)],
        )
        return builder.load(out)

    return like(types.intp, types.intp, types.float64, types.float64, like), emit
