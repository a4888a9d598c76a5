"""Where rounding noise could change an answer, and how it is kept from doing so."""

import numpy as np

from qpgraph.engine.primitives.jit import inlined

NOISE = 1e-13
"""Two sums closer than this, relative to their size, are equal."""

# A quotient of two decimal numbers, each perhaps converted from another unit, is off by a few last places.
_QUOTIENT_NOISE = 2e-15
_TINY = 1e-300


@inlined
def sending_time(size: float, capacity: float, discrete: bool) -> float:
    """How long `size` takes to enter a path: in whole ticks, if `discrete`."""
    time = size / capacity
    if not discrete or size == 0 or capacity == np.inf:
        return time
    nearest: float = np.rint(time)
    return max(1.0, nearest if abs(time - nearest) <= _QUOTIENT_NOISE * time else np.ceil(time))


@inlined
def at_most(value: float, bound: float) -> bool:
    """Whether `value` is no greater than `bound`, noise aside."""
    return value <= bound + NOISE * abs(bound)


@inlined
def loosened(bound: float) -> float:
    """A bound of 0 or more, raised past all that is `at_most` it, however that was added up."""
    return bound * (1 + 2 * NOISE) + _TINY


@inlined
def beats(time: float, lead: float, narrower_time: float, narrower_lead: float) -> bool:
    """Whether a path beats a narrower one. A tie in time goes to less lead, then to more capacity."""
    return not at_most(narrower_time, time) or at_most(lead, narrower_lead)


@inlined
def nudged(cost: float) -> float:
    """A cost that, if negative, is shrunk by more than any noise.

    A cycle that adds up to zero then costs slightly more, whichever way it is added up, so that no search
    gains by going round it. Answers add up the true costs along the path found.
    """
    return cost * (1 - NOISE) if cost < 0 else cost
