"""Windows: a rate that is free from one moment until another. Each resource on a path narrows them."""

import math
from typing import NamedTuple

import numpy as np

from qpgraph.engine.calendar.timelines import (
    ALL_OF_IT,
    HELD,
    Timelines,
    directory_of,
    inflow_resource,
    link_resource,
    outflow_resource,
    step_after,
    step_at,
)
from qpgraph.engine.graph import Graph
from qpgraph.engine.primitives.arrays import NONE, Floats
from qpgraph.engine.primitives.jit import as_int, hot_kernel, inlined
from qpgraph.engine.primitives.rounding import NOISE

START, UNTIL, RATE = 0, 1, 2

# A window is the difference of two moments that may be far larger than it, and so is less exact than a sum.
_DURATION_NOISE = 1e-10


class Calendar(NamedTuple):
    """What is held, and the capacities that it is held of: by the link's row, and by node."""

    timelines: Timelines
    capacity: Floats
    capacity_in: Floats
    capacity_out: Floats


@inlined
def free_rate(wanted: float, least: float, capacity: float, held: float) -> float:
    """As much of the `wanted` rate as is free, or 0 if that is below `least`.

    A rate that is over only by rounding fits, as the last of ten tenths must. What is free only by rounding
    is not free.
    """
    if capacity == np.inf:
        return wanted if held < ALL_OF_IT else 0.0
    free, noise = capacity - held, NOISE * capacity
    if free <= noise or least > free + noise:
        return 0.0
    return wanted if wanted <= free + noise else max(free, least)


@inlined
def lasts(start: float, until: float, duration: float) -> bool:
    """Whether `duration` fits between two moments, noise aside."""
    return until - start >= duration * (1 - _DURATION_NOISE)


def end_of(start: float, until: float, duration: float) -> float:
    """When a booking ends that `lasts`. It is rounded up, but never into what begins at `until`."""
    end = start + duration
    if end - start < duration * (1 - NOISE):
        end = math.nextafter(end, math.inf)
    return min(end, until)


@inlined
def cross(
    graph: Graph,
    calendar: Calendar,
    link: int,
    need: tuple[float, float, float],
    windows: Floats,
    rising: Floats,
) -> tuple[int, int]:
    """`narrow` window 0 by what is held of a link and of its ends. Return where the windows left lie."""
    first, stop, timelines = as_int(0), as_int(1), calendar.timelines
    for side in range(3 if len(timelines.root) else 0):
        if side == 0:
            resource, capacities, at = link_resource(link), calendar.capacity, link >> 1
        elif side == 1:
            resource, capacities, at = (
                outflow_resource(graph.source[link]),
                calendar.capacity_out,
                graph.source[link],
            )
        else:
            resource, capacities, at = (
                inflow_resource(graph.target[link]),
                calendar.capacity_in,
                graph.target[link],
            )
        directory = directory_of(timelines, resource)
        if directory != NONE and first < stop:
            first, stop = (
                stop,
                narrow(timelines.pool, directory, capacities[at], need, windows, rising, first, stop),
            )
    return first, stop


@hot_kernel
def narrow_capacities(
    graph: Graph,
    calendar: Calendar,
    within: Floats,
    searched: float,
    need: tuple[float, float, float],
    windows: Floats,
    rising: Floats,
    capacities: Floats,
) -> None:
    """Lower each link's capacity to the highest rate that is free for long enough `within` a window.

    It must stay free until after the moment `searched`.
    """
    for link in range(len(capacities)):
        highest = 0.0
        for given in within[: len(within) if capacities[link] > 0 else 0]:
            windows[0, START], windows[0, UNTIL] = given[START], given[UNTIL]
            windows[0, RATE] = min(given[RATE], capacities[link])
            if windows[0, RATE] > highest:
                first, stop = cross(graph, calendar, link, need, windows, rising)
                for window in range(0 if stop == NONE else first, 1 if stop == NONE else stop):
                    if stop == NONE or windows[window, UNTIL] > searched:
                        highest = max(highest, windows[window, RATE])
        capacities[link] = highest


@hot_kernel
def narrow(
    pool: Floats,
    directory: int,
    capacity: float,
    need: tuple[float, float, float],
    windows: Floats,
    rising: Floats,
    first: int,
    stop: int,
) -> int:
    """Append the maximal windows that a resource leaves of those from `first` to `stop`. Return their stop.

    `need` is the lead, the size and the least rate of a transfer, and windows too short for it are left out.
    This is the search for the largest rectangles under a histogram: `rising` stacks the rates that have been
    free since some moment. If an array is full, the result is NONE.
    """
    (lead, size, least), count = need, stop
    for window in range(first, stop):
        moment, until, depth = windows[window, START], windows[window, UNTIL], 0
        chunk, step = step_at(pool, directory, moment)
        while True:
            since = moment = min(moment, until)
            rate = (
                free_rate(windows[window, RATE], least, capacity, pool[step, HELD]) if moment < until else 0.0
            )
            while depth > 0 and rising[depth - 1, RATE] > rate:
                depth -= 1
                since = rising[depth, START]
                if lasts(since, moment, lead + size / rising[depth, RATE]):
                    if count == len(windows):
                        return NONE
                    windows[count, START], windows[count, UNTIL] = since, moment
                    windows[count, RATE] = rising[depth, RATE]
                    count += 1
            if moment == until:
                break
            if rate > (rising[depth - 1, RATE] if depth > 0 else 0.0):
                if depth == len(rising):
                    return NONE
                rising[depth, START], rising[depth, RATE] = since, rate
                depth += 1
            chunk, step, moment = step_after(pool, directory, chunk, step)
    return count
