"""Vector and atomic operations that Numba lacks, written in LLVM IR. Only kernels can call them.

`Lanes` is a vector of LANES floats, which LLVM maps to the widest registers that the processor has: one
with AVX-512, two with AVX2, four with NEON. No instruction here belongs to one architecture.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from qpgraph.engine.primitives.arrays import Floats

LANES = 8

Lanes = Any

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_ALIGNMENT = 8 * LANES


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


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    rows = context.make_array(signature.args[0])(context, builder, arguments[0])
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, arguments[1], builder.extract_value(rows.shape, 0))
    return builder.gep(builder.bitcast(rows.data, _VECTOR.as_pointer()), [arguments[1]])


def _load(typing: Any, rows: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, arguments), align=8)

    return _LANES(rows, types.intp), emit


def _store(typing: Any, rows: Any, row: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _row_pointer(context, builder, signature, arguments), align=8)

    return types.void(rows, types.intp, _LANES), emit


def _splat(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _spread(typing: Any, value: Any) -> Any:
    return _LANES(types.float64), lambda context, builder, signature, arguments: _splat(builder, *arguments)


def _add(typing: Any, one: Any, other: Any) -> Any:
    return _LANES(_LANES, _LANES), lambda context, builder, signature, arguments: builder.fadd(*arguments)


def _call_minimum(builder: Any, operation: str, result: Any, vectors: Any) -> Any:
    """Processors differ in the minimum of NaNs and signed zeros. Ruling those out leaves one instruction."""
    name, kind = f"llvm.{operation}.v{LANES}f64", ir.FunctionType(result, [_VECTOR] * len(vectors))
    function = builder.module.globals.get(name) or ir.Function(builder.module, kind, name)
    return builder.call(function, vectors, fastmath=("nnan", "nsz"))


def _lesser(builder: Any, one: Any, other: Any) -> Any:
    return _call_minimum(builder, "minnum", _VECTOR, [one, other])


def _least(typing: Any, one: Any, other: Any) -> Any:
    return _LANES(_LANES, _LANES), lambda context, builder, signature, arguments: _lesser(builder, *arguments)


def _lowest(typing: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _call_minimum(builder, "vector.reduce.fmin", ir.DoubleType(), arguments)

    return types.float64(_LANES), emit


def _relaxed(typing: Any, known: Any, before: Any, lead: Any, capacity: Any, floors: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        known, before, lead, capacity, floors = arguments
        usable = builder.fcmp_ordered("<=", floors, _splat(builder, capacity))
        # Masking the sum or the minimum instead would become a masked store, which is slow to read back.
        before = builder.select(usable, before, _VECTOR([np.inf] * LANES))
        return _lesser(builder, builder.fadd(before, _splat(builder, lead)), known)

    return _LANES(_LANES, _LANES, types.float64, types.float64, _LANES), emit


def _any_within(typing: Any, one: Any, other: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        finite = builder.fcmp_ordered("<", arguments[0], _VECTOR([np.inf] * LANES))
        within = builder.and_(builder.fcmp_ordered("<=", *arguments), finite)
        mask = builder.bitcast(within, ir.IntType(LANES))
        return builder.icmp_unsigned("!=", mask, mask.type(0))

    return types.boolean(_LANES, _LANES), emit


def _take(typing: Any, counter: Any, amount: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        cell = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        return builder.atomic_rmw("add", cell, arguments[1], "monotonic")

    return types.int64(counter, types.int64), emit


load = intrinsic(_load)
"""`load(rows, row)` is one row of a contiguous array of shape (n, LANES)."""
store = intrinsic(_store)
"""`store(rows, row, lanes)` writes it."""
spread = intrinsic(_spread)
"""`spread(value)` has `value` in every lane."""
add = intrinsic(_add)
"""`add(one, other)` is the sum, lane by lane."""
least = intrinsic(_least)
"""`least(one, other)` is the minimum, lane by lane."""
lowest = intrinsic(_lowest)
"""`lowest(lanes)` is the minimum over the lanes."""
relaxed = intrinsic(_relaxed)
"""`relaxed(known, before, lead, capacity, floors)` is `known`, lowered to `before + lead` in the lanes whose
floor is within `capacity`."""
any_within = intrinsic(_any_within)
"""`any_within(one, other)` is whether, in some lane, `one` is finite and at most `other`."""
take = intrinsic(_take)
"""`take(counter, amount)` adds to `counter[0]` atomically, and is the value that it had.

It orders no other access to memory: use it to hand out disjoint ranges, never to signal another thread.
"""
