"""Queries of the index for one pair of nodes."""

import math
from typing import NamedTuple

import numpy as np

from qpgraph.engine.graph import Metric
from qpgraph.engine.index.floors import EVERY_SIZE, Probes, probe_floors
from qpgraph.engine.index.fronts import Fronts
from qpgraph.engine.index.hierarchy import Hierarchy
from qpgraph.engine.index.path_retrieval import trace, unpack
from qpgraph.engine.index.tree_query import (
    BOUNDS,
    FLOORS,
    SAVING,
    SENDING,
    Ends,
    TreeQuery,
    begin_query,
    ends_of,
    meet,
    meet_by_cost,
)
from qpgraph.engine.paths import NO_PATH, Measures, PathBuffer, measure
from qpgraph.engine.primitives.arrays import NONE, Flags, Floats, Ints, Longs
from qpgraph.engine.primitives.intrinsics import LANES
from qpgraph.engine.primitives.jit import as_bool, as_int, hot_kernel, inlined
from qpgraph.engine.primitives.rounding import at_most, sending_time


class Index(NamedTuple):
    """A hierarchy with its weights in one metric: all that a query reads."""

    hierarchy: Hierarchy
    fronts: Fronts
    metric: Metric
    transit: Flags


def neighbours_together(index: Index, sources: Ints, targets: Ints) -> Longs:
    """An order of questions in which each finds much of its search space in the cache, left by the last."""
    rank = index.hierarchy.rank
    region = rank[sources] // np.int64(1 + len(rank) // math.isqrt(1 + len(sources)))
    return np.argsort(region * len(rank) + rank[targets])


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
    rows: Longs,
    discrete: bool,
    times: Floats,
) -> None:
    """Fill in the time of the questions in `rows`, infinite where there is no path."""
    for row in rows:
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
    ends, lane = ends_of(index.hierarchy, query, source, target), 0
    while lane < LANES and probes.queried[lane] != probes.level[probe]:
        lane += 1
    if lane == LANES:
        for lane in range(LANES):
            probes.queried[lane] = probes.level[min(probe + lane, stop - 1)]
            query.lanes[FLOORS, lane], query.lanes[BOUNDS, lane] = levels[probes.queried[lane]], np.inf
            query.lanes[SENDING, lane], query.lanes[SAVING, lane] = np.inf, 0.0
        meet(index.fronts, query, ends, as_bool(False))
        lane = 0
    size, capacity = trace(index.fronts.entries, query, ends, as_int(lane), as_bool(False))
    return _unpacked(index, query, buffer, size, capacity)


@hot_kernel
def cheapest_path(
    index: Index, query: TreeQuery, buffer: PathBuffer, source: int, target: int, negative: bool
) -> Measures:
    """Put in `buffer` the least-cost path."""
    ends = _begin(index, query, source, target)
    if meet_by_cost(index.fronts.entries, query, ends, negative) == np.inf:
        return NO_PATH
    query.lanes[FLOORS, 0] = 0.0
    size, _ = trace(index.fronts.entries, query, ends, as_int(0), negative)
    return _unpacked(index, query, buffer, size, 0.0)


@hot_kernel
def least_costs(index: Index, query: TreeQuery, sources: Ints, targets: Ints, costs: Floats) -> None:
    """Fill in the least cost of each pair, where no cost is negative."""
    for row in range(len(costs)):
        ends = _begin(index, query, as_int(sources[row]), as_int(targets[row]))
        costs[row] = meet_by_cost(index.fronts.entries, query, ends, False)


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
    ends = _begin(index, query, source, target)
    return probe_floors(index.fronts, query, ends, probes, levels, size, discrete)


@inlined
def _begin(index: Index, query: TreeQuery, source: int, target: int) -> Ends:
    return begin_query(index.hierarchy, index.fronts, index.transit, query, source, target)
