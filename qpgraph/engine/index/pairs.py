"""Queries of the index for one pair of nodes."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.graph import Metric
from qpgraph.engine.index.floors import EVERY_SIZE, Probes, probe_floors
from qpgraph.engine.index.fronts import Fronts
from qpgraph.engine.index.hierarchy import Hierarchy
from qpgraph.engine.index.path_retrieval import trace, unpack
from qpgraph.engine.index.tree_query import BOUNDS, FLOORS, TreeQuery, begin_query, meet, meet_by_cost
from qpgraph.engine.paths import NO_PATH, Measures, PathBuffer, measure
from qpgraph.engine.primitives.arrays import NONE, Flags, Floats, Ints
from qpgraph.engine.primitives.intrinsics import LANES
from qpgraph.engine.primitives.jit import as_bool, as_int, hot_kernel
from qpgraph.engine.primitives.rounding import at_most, sending_time


class Index(NamedTuple):
    """A hierarchy with its weights in one metric: all that a query reads."""

    hierarchy: Hierarchy
    fronts: Fronts
    metric: Metric
    transit: Flags


@hot_kernel
def quickest_path(
    index: Index,
    query: TreeQuery,
    probes: Probes,
    buffer: PathBuffer,
    levels: Floats,
    source: int,
    target: int,
    size: float,
    discrete: bool,
) -> Measures:
    """Put in `buffer` the quickest path whose capacity is among `levels`."""
    _, quickest = _probe(index, query, probes, levels, source, target, size, discrete)
    if quickest == NONE:
        return NO_PATH
    return probed_path(index, query, probes, buffer, levels, source, target, quickest, quickest + 1)


@hot_kernel
def quickest_times(
    index: Index,
    query: TreeQuery,
    probes: Probes,
    levels: Floats,
    sources: Ints,
    targets: Ints,
    sizes: Floats,
    discrete: bool,
    times: Floats,
) -> None:
    """Fill in the time of each question, infinite where there is no path."""
    for row in range(len(times)):
        if sources[row] == targets[row]:
            times[row] = 0.0
            continue
        _, quickest = _probe(
            index, query, probes, levels, as_int(sources[row]), as_int(targets[row]), sizes[row], discrete
        )
        times[row] = np.inf
        if quickest != NONE:
            times[row] = probes.lead[quickest] + sending_time(
                sizes[row], levels[probes.level[quickest]], discrete
            )


@hot_kernel
def useful_levels(
    index: Index, query: TreeQuery, probes: Probes, levels: Floats, source: int, target: int
) -> int:
    """Leave the capacities of the useful paths at the start of `probes.level`, and return their count."""
    count, _ = _probe(index, query, probes, levels, source, target, EVERY_SIZE, as_bool(False))
    useful = 0
    for probe in range(count):
        if probes.lead[probe] < np.inf and not at_most(probes.lead[probe + 1], probes.lead[probe]):
            probes.level[useful] = probes.level[probe]
            useful += 1
    return useful


@hot_kernel
def probed_path(
    index: Index,
    query: TreeQuery,
    probes: Probes,
    buffer: PathBuffer,
    levels: Floats,
    source: int,
    target: int,
    probe: int,
    stop: int,
) -> Measures:
    """Put a probe's path in `buffer`. If that takes a query, its other lanes serve probes up to `stop`."""
    hierarchy, fronts, _, transit = index
    ends, lane = begin_query(hierarchy, query, source, target), 0
    while lane < LANES and probes.queried[lane] != probes.level[probe]:
        lane += 1
    if lane == LANES:
        for lane in range(LANES):
            probes.queried[lane] = probes.level[min(probe + lane, stop - 1)]
            query.lanes[FLOORS, lane], query.lanes[BOUNDS, lane] = levels[probes.queried[lane]], np.inf
        meet(hierarchy, fronts, transit, query, ends)
        lane = 0
    size, capacity = trace(hierarchy, fronts, transit, query, ends, as_int(lane), as_bool(False))
    return _unpacked(index, query, buffer, size, capacity)


@hot_kernel
def cheapest_path(
    index: Index, query: TreeQuery, buffer: PathBuffer, source: int, target: int, negative: bool
) -> Measures:
    """Put in `buffer` the least-cost path."""
    ends = begin_query(index.hierarchy, query, source, target)
    if meet_by_cost(index.hierarchy, index.fronts, index.transit, query, ends, negative) == np.inf:
        return NO_PATH
    query.lanes[FLOORS, 0] = 0.0
    size, _ = trace(index.hierarchy, index.fronts, index.transit, query, ends, as_int(0), negative)
    return _unpacked(index, query, buffer, size, 0.0)


@hot_kernel
def least_costs(index: Index, query: TreeQuery, sources: Ints, targets: Ints, costs: Floats) -> None:
    """Fill in the least cost of each pair, where no cost is negative."""
    for row in range(len(costs)):
        ends = begin_query(index.hierarchy, query, sources[row], targets[row])
        costs[row] = meet_by_cost(index.hierarchy, index.fronts, index.transit, query, ends, False)


@hot_kernel
def arc_path(index: Index, query: TreeQuery, buffer: PathBuffer, start: int, end: int) -> Measures:
    """Put in `buffer` the path of least lead along the arc from rank `start` to rank `end`."""
    query.stack[0], query.stack[1] = end, start
    return _unpacked(index, query, buffer, as_int(2), 0.0)


@hot_kernel
def _unpacked(index: Index, query: TreeQuery, buffer: PathBuffer, size: int, floor: float) -> Measures:
    return measure(
        buffer, unpack(index.hierarchy, index.fronts, query.stack, size, floor, buffer), index.metric
    )


@hot_kernel
def _probe(
    index: Index,
    query: TreeQuery,
    probes: Probes,
    levels: Floats,
    source: int,
    target: int,
    size: float,
    discrete: bool,
) -> tuple[int, int]:
    ends = begin_query(index.hierarchy, query, source, target)
    return probe_floors(
        index.hierarchy, index.fronts, index.transit, query, ends, probes, levels, size, discrete
    )
