"""Vector and atomic operations that Numba lacks, each in LLVM IR for the compiler and in NumPy for Python.

`Lanes` is a vector of LANES floats, which LLVM maps to the widest registers that the processor has: one
with AVX-512, two with AVX2, four with NEON. No instruction here belongs to one architecture.
"""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from qpgraph.engine.primitives.arrays import Floats, Longs

LANES = 8

Lanes = Any

Function = TypeVar("Function", bound=Callable[..., Any])

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_ALIGNMENT = 8 * LANES
_TAKING = threading.Lock()


def lane_rows(*shape: int) -> Floats:
    """An array of this shape whose items are rows of LANES floats, each on one cache line."""
    count = int(np.prod(shape)) * LANES
    padded = np.empty(count + LANES)
    skip = -padded.ctypes.data % _ALIGNMENT // 8
    return padded[skip : skip + count].reshape(*shape, LANES)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: Any) -> None:
        super().__init__(manager, lanes, _VECTOR)


def _compiled(signature_of: Callable[..., Any], emit: Callable[..., Any]) -> Callable[[Function], Function]:
    """In a kernel, a call of the decorated function has this signature, and `emit` writes its code."""

    def register(function: Function) -> Function:
        type_callable(function)(lambda context: signature_of)
        lower_builtin(function, types.VarArg(types.Any))(emit)
        return function

    return register


def _on_values(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, arguments: emit(builder, *arguments)


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    rows = context.make_array(signature.args[0])(context, builder, arguments[0])
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, arguments[1], builder.extract_value(rows.shape, 0))
    return builder.gep(builder.bitcast(rows.data, _VECTOR.as_pointer()), [arguments[1]])


def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_row_pointer(context, builder, signature, arguments), align=8)


@_compiled(lambda rows, row: _LANES(rows, types.intp), _load)
def load(rows: Floats, row: int) -> Lanes:
    """One row of a contiguous array of shape (n, LANES)."""
    return rows[row].copy()


def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    builder.store(arguments[2], _row_pointer(context, builder, signature, arguments), align=8)


@_compiled(lambda rows, row, lanes: types.void(rows, types.intp, _LANES), _store)
def store(rows: Floats, row: int, lanes: Lanes) -> None:
    """Write that row."""
    rows[row] = lanes


def _splat(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


@_compiled(lambda value: _LANES(types.float64), _on_values(_splat))
def spread(value: float) -> Lanes:
    """`value` in every lane."""
    return np.full(LANES, value)


@_compiled(lambda one, other: _LANES(_LANES, _LANES), _on_values(ir.IRBuilder.fadd))
def add(one: Lanes, other: Lanes) -> Lanes:
    """The sum, lane by lane."""
    return one + other


def _call_minimum(builder: Any, operation: str, result: Any, vectors: Any) -> Any:
    """Processors differ in the minimum of NaNs and signed zeros. Ruling those out leaves one instruction."""
    name, kind = f"llvm.{operation}.v{LANES}f64", ir.FunctionType(result, [_VECTOR] * len(vectors))
    function = builder.module.globals.get(name) or ir.Function(builder.module, kind, name)
    return builder.call(function, vectors, fastmath=("nnan", "nsz"))


def _least(builder: Any, one: Any, other: Any) -> Any:
    return _call_minimum(builder, "minnum", _VECTOR, [one, other])


@_compiled(lambda one, other: _LANES(_LANES, _LANES), _on_values(_least))
def least(one: Lanes, other: Lanes) -> Lanes:
    """The minimum, lane by lane."""
    return np.minimum(one, other)


def _lowest(builder: Any, lanes: Any) -> Any:
    return _call_minimum(builder, "vector.reduce.fmin", ir.DoubleType(), [lanes])


@_compiled(lambda lanes: types.float64(_LANES), _on_values(_lowest))
def lowest(lanes: Lanes) -> Any:
    """The minimum over the lanes."""
    return lanes.min()


def _relaxed(builder: Any, known: Any, before: Any, lead: Any, capacity: Any, floors: Any) -> Any:
    usable = builder.fcmp_ordered("<=", floors, _splat(builder, capacity))
    # Masking the sum or the minimum instead would become a masked store, which is slow to read back.
    before = builder.select(usable, before, _VECTOR([np.inf] * LANES))
    return _least(builder, builder.fadd(before, _splat(builder, lead)), known)


@_compiled(
    lambda known, before, lead, capacity, floors: _LANES(
        _LANES, _LANES, types.float64, types.float64, _LANES
    ),
    _on_values(_relaxed),
)
def relaxed(known: Lanes, before: Lanes, lead: float, capacity: float, floors: Lanes) -> Lanes:
    """`known`, lowered to `before + lead` in the lanes whose floor is within `capacity`."""
    return np.where(floors <= capacity, np.minimum(known, before + lead), known)


def _any_within(builder: Any, one: Any, other: Any) -> Any:
    finite = builder.fcmp_ordered("<", one, _VECTOR([np.inf] * LANES))
    mask = builder.bitcast(builder.and_(builder.fcmp_ordered("<=", one, other), finite), ir.IntType(LANES))
    return builder.icmp_unsigned("!=", mask, mask.type(0))


@_compiled(lambda one, other: types.boolean(_LANES, _LANES), _on_values(_any_within))
def any_within(one: Lanes, other: Lanes) -> Any:
    """Whether, in some lane, `one` is finite and at most `other`."""
    return ((one < np.inf) & (one <= other)).any()


def _take(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    cell = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.atomic_rmw("add", cell, arguments[1], "monotonic")


@_compiled(lambda counter, amount: types.int64(counter, types.int64), _take)
def take(counter: Longs, amount: int) -> Any:
    """Add to `counter[0]` atomically, and return the value that it had.

    It orders no other access to memory: use it to hand out disjoint ranges, never to signal another thread.
    """
    with _TAKING:
        counter[0] += amount
        return counter[0] - amount
