"""Queries of the index for one pair of nodes."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.arrays import NONE, Flags, Floats, Ints
from qpgraph.engine.graph import Metric
from qpgraph.engine.index.floors import EVERY_SIZE, Probes, probe_floors
from qpgraph.engine.index.fronts import Fronts
from qpgraph.engine.index.hierarchy import Hierarchy
from qpgraph.engine.index.walk import BOUNDS, FLOORS, Walk, meet, meet_by_cost, set_out, trace, unpack
from qpgraph.engine.intrinsics import LANES
from qpgraph.engine.jit import as_bool, as_int, hot_kernel, inlined
from qpgraph.engine.rounding import at_most, sending_time
from qpgraph.engine.trail import NO_PATH, Measures, Trail, measure


class Weighed(NamedTuple):
    """A hierarchy with its weights in one metric: all that a query reads."""

    hierarchy: Hierarchy
    fronts: Fronts
    metric: Metric
    transit: Flags


@hot_kernel
def quickest_path(
    index: Weighed,
    walk: Walk,
    probes: Probes,
    trail: Trail,
    levels: Floats,
    source: int,
    target: int,
    size: float,
    discrete: bool,
) -> Measures:
    """Put on `trail` the quickest path whose capacity is among `levels`."""
    _, quickest = _probe(index, walk, probes, levels, source, target, size, discrete)
    if quickest == NONE:
        return NO_PATH
    floor = levels[probes.level[quickest]]
    for lane in range(LANES):
        if walk.lanes[FLOORS, lane] == floor:
            return lane_path(index, walk, trail, source, target, lane)
    for lane in range(LANES):
        walk.lanes[FLOORS, lane], walk.lanes[BOUNDS, lane] = (
            floor,
            np.nextafter(probes.lead[quickest], np.inf),
        )
    walk_lanes(index, walk, source, target)
    return lane_path(index, walk, trail, source, target, 0)


@hot_kernel
def quickest_times(
    index: Weighed,
    walk: Walk,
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
            index, walk, probes, levels, as_int(sources[row]), as_int(targets[row]), sizes[row], discrete
        )
        times[row] = np.inf
        if quickest != NONE:
            times[row] = probes.lead[quickest] + sending_time(
                sizes[row], levels[probes.level[quickest]], discrete
            )


@hot_kernel
def useful_levels(
    index: Weighed, walk: Walk, probes: Probes, levels: Floats, source: int, target: int
) -> int:
    """Leave the capacities of the useful paths at the start of `probes.level`, and return their count."""
    count, _ = _probe(index, walk, probes, levels, source, target, EVERY_SIZE, as_bool(False))
    useful = 0
    for probe in range(count):
        if probes.lead[probe] < np.inf and not at_most(probes.lead[probe + 1], probes.lead[probe]):
            probes.level[useful] = probes.level[probe]
            useful += 1
    return useful


@hot_kernel
def walk_lanes(index: Weighed, walk: Walk, source: int, target: int) -> None:
    """Walk once, with the floors and bounds that are in `walk.lanes`."""
    meet(index.hierarchy, index.fronts, index.transit, walk, set_out(index.hierarchy, walk, source, target))


@hot_kernel
def lane_path(index: Weighed, walk: Walk, trail: Trail, source: int, target: int, lane: int) -> Measures:
    """Put on `trail` the path that the last walk found in `lane`."""
    ends = set_out(index.hierarchy, walk, source, target)
    return measure(
        trail, trace(index.hierarchy, index.fronts, index.transit, walk, ends, lane, trail), index.metric
    )


@hot_kernel
def cheapest_path(
    index: Weighed, walk: Walk, trail: Trail, source: int, target: int, negative: bool
) -> Measures:
    """Put on `trail` the least-cost path."""
    if _least_cost(index, walk, source, target, negative) == np.inf:
        return NO_PATH
    walk.lanes[FLOORS, 0] = 0.0
    return lane_path(index, walk, trail, source, target, as_int(0))


@hot_kernel
def least_costs(index: Weighed, walk: Walk, sources: Ints, targets: Ints, costs: Floats) -> None:
    """Fill in the least cost of each pair, where no cost is negative."""
    for row in range(len(costs)):
        costs[row] = _least_cost(index, walk, sources[row], targets[row], False)


@hot_kernel
def arc_path(index: Weighed, walk: Walk, trail: Trail, start: int, end: int) -> Measures:
    """Put on `trail` the path of least lead along the arc from rank `start` to rank `end`."""
    walk.stack[0], walk.stack[1] = end, start
    return measure(trail, unpack(index.hierarchy, index.fronts, walk.stack, 2, 0.0, trail), index.metric)


@hot_kernel
def _probe(
    index: Weighed,
    walk: Walk,
    probes: Probes,
    levels: Floats,
    source: int,
    target: int,
    size: float,
    discrete: bool,
) -> tuple[int, int]:
    ends = set_out(index.hierarchy, walk, source, target)
    return probe_floors(
        index.hierarchy, index.fronts, index.transit, walk, ends, probes, levels, size, discrete
    )


@inlined
def _least_cost(index: Weighed, walk: Walk, source: int, target: int, negative: bool) -> float:
    ends = set_out(index.hierarchy, walk, source, target)
    return meet_by_cost(index.hierarchy, index.fronts, index.transit, walk, ends, negative)
