"""Eight doubles as one value in compiled loops.

The recursions of the responses and of the Kalman filter work on rows too short for the compiler to
vectorise by itself. LLVM maps this type onto whatever vector registers the user's processor has.
Offsets count elements from the start of a C-contiguous array, and are not checked.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .code_cache import cached

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)

# Fused multiply-adds, but no reordering of sums: that can differ from one compilation to the next.
_jit: Any = partial(njit, nogil=True, error_model="numpy", fastmath={"contract"})
compiled: Any = cached(_jit())
# For a loop that makes no arrays. Counting references to those that it passes around would take half its
# time.
uncounted: Any = cached(_jit(_nrt=False))


def aligned(values: np.ndarray) -> np.ndarray:
    """A copy in which no vector straddles two cache lines."""
    room = np.empty(values.size + WIDTH)
    first = -room.ctypes.data % (8 * WIDTH) // 8
    copy = room[first : first + values.size].reshape(values.shape)
    copy[...] = values
    return copy


def padded(count: int) -> int:
    """The least multiple of the vector width that holds ``count`` elements."""
    return -(-count // WIDTH) * WIDTH


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _Lanes()


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), _VECTOR.as_pointer())


def _shuffled(builder: Any, value: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(value, value, ir.Constant(ir.VectorType(_INDEX, WIDTH), order))


def _holds_doubles(array: Any) -> bool:
    return isinstance(array, types.Array) and array.layout == "C" and array.dtype == types.float64


def _load(_: Any, array: Any, offset: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, arguments), align=8)

    return (_LANES(array, types.intp), emit) if _holds_doubles(array) else None


def _store(_: Any, array: Any, offset: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _pointer(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return (types.void(array, types.intp, _LANES), emit) if _holds_doubles(array) else None


def _splat(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, None), arguments[0], _INDEX(0))
        return _shuffled(builder, first, [0] * WIDTH)

    return _LANES(types.float64), emit


def _swap_pairs(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _shuffled(builder, arguments[0], [i ^ 1 for i in range(WIDTH)])

    return _LANES(_LANES), emit


def _delayed(_: Any, earlier: Any, value: Any) -> Any:
    """``value`` moved up one lane, with the last lane of ``earlier`` in front."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        order = ir.Constant(ir.VectorType(_INDEX, WIDTH), list(range(WIDTH - 1, 2 * WIDTH - 1)))
        return builder.shuffle_vector(*arguments, order)

    return _LANES(_LANES, _LANES), emit


def _total(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums = arguments[0]
        for stride in (4, 2, 1):
            sums = builder.fadd(sums, _shuffled(builder, sums, [i ^ stride for i in range(WIDTH)]))
        return builder.extract_element(sums, _INDEX(0))

    return types.float64(_LANES), emit


def _elementwise(name: str) -> Any:
    """LLVM's function of this name on each lane."""

    def typer(_: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            kind, full = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.{name}.v{WIDTH}f64"
            return builder.call(cgutils.get_or_insert_function(builder.module, kind, full), arguments)

        return _LANES(_LANES), emit

    return intrinsic(typer)


def _if_less(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments[:2]), *arguments[2:])

    return _LANES(_LANES, _LANES, _LANES, _LANES), emit


root: Any = _elementwise("sqrt")
magnitude: Any = _elementwise("fabs")
if_less: Any = intrinsic(_if_less)
load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
splat: Any = intrinsic(_splat)
swap_pairs: Any = intrinsic(_swap_pairs)
delayed: Any = intrinsic(_delayed)
total: Any = intrinsic(_total)


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @type_callable(operation)
    def _typer(_: Any) -> Any:
        return lambda left, right: _LANES if left == right == _LANES else None

    @lower_builtin(operation, _Lanes, _Lanes)
    def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments, flags=("contract",))


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
