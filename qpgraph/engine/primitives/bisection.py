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
