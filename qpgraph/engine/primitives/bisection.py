"""Binary search for kernels."""

from qpgraph.engine.primitives.arrays import Floats, Ints
from qpgraph.engine.primitives.jit import inlined


@inlined
def first_at_least(values: Ints | Floats, start: int, stop: int, wanted: float) -> int:
    """The first place from `start` where the ascending `values` reach `wanted`, or else `stop`."""
    while start < stop:
        middle = (start + stop) >> 1
        if values[middle] < wanted:
            start = middle + 1
        else:
            stop = middle
    return start


@inlined
def first_at_least_nearby(values: Ints, start: int, stop: int, wanted: int) -> int:
    """`first_at_least`, in time that grows with the logarithm of the distance from `start`."""
    step = 1
    while start + step <= stop and values[start + step - 1] < wanted:
        start, step = start + step, 2 * step
    return first_at_least(values, start, min(start + step - 1, stop), wanted)
