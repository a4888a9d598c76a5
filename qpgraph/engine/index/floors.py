"""Finds the capacity floors that matter to a pair, LANES at a time.

A floor is a least capacity: the search at a floor uses only links that are at least that wide. The r* search
of Kagaris et al. raises one floor past each path that it finds. Here each elimination-tree query probes
several floors at once: the one just past each path found, and others that split the gaps between probes,
until no gap can hide a better path.
"""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.index.fronts import DOWN, UP, Fronts
from qpgraph.engine.index.hierarchy import Hierarchy
from qpgraph.engine.index.path_retrieval import trace
from qpgraph.engine.index.tree_query import BOUNDS, FLOORS, LEADS, TreeQuery, capacity_bound, meet
from qpgraph.engine.primitives.arrays import NONE, Flags, Floats, Ints
from qpgraph.engine.primitives.bisection import first_at_least
from qpgraph.engine.primitives.intrinsics import LANES
from qpgraph.engine.primitives.jit import as_bool, inlined
from qpgraph.engine.primitives.rounding import NOISE, at_most, beats, sending_time

EVERY_SIZE = -1.0
"""As a size, asks for every useful path and not just the quickest."""

# Keeps a bound of 0 from ruling out a lead of 0.
_TINY = 1e-300


class Probes(NamedTuple):
    """The floors tried, as ascending places in the list of capacities, and the least lead found at each.

    Leads ascend with floors, so a path whose capacity lies in the gap above a probe has at least its lead.
    An infinite lead means that neither the probe nor its gap has a path worth finding. `open_from` is the
    first place in each gap that is still in question. `queried` is the place that each lane of the last
    query stands for, and `pending` those of the next.
    """

    level: Ints
    lead: Floats
    open_from: Ints
    queried: Ints
    pending: Ints


def new_probes(level_count: int) -> Probes:
    """Buffers for trying every one of `level_count` capacities."""
    level, open_from = np.empty((2, level_count + 1), np.int32)
    return Probes(level, np.empty(level_count + 1), open_from, *np.empty((2, LANES), np.int32))


@inlined
def probe_floors(
    hierarchy: Hierarchy,
    fronts: Fronts,
    transit: Flags,
    query: TreeQuery,
    ends: tuple[int, int, int],
    probes: Probes,
    levels: Floats,
    size: float,
    discrete: bool,
) -> tuple[int, int]:
    """Probe among the ascending capacities `levels`. Return the count of probes, and the quickest or NONE.

    The probe after the last stands for a floor above all levels.
    """
    if len(levels) > LANES:
        widest = min(
            capacity_bound(fronts, query, UP, ends[UP], ends[2]),
            capacity_bound(fronts, query, DOWN, ends[DOWN], ends[2]),
        )
        levels = levels[: first_at_least(levels, 0, len(levels), widest) + 1]
    count, quickest, time, lanes = 0, NONE, np.inf, min(LANES, len(levels))
    probes.level[0], probes.lead[0] = len(levels), np.inf
    for lane in range(lanes):
        probes.pending[lane] = lane * len(levels) // lanes
        query.lanes[BOUNDS, lane] = np.inf
    while lanes > 0:
        _set_floors(probes, query, levels, lanes, quickest)
        meet(hierarchy, fronts, transit, query, ends)
        count = _record(probes, count, query, lanes)
        for lane in range(lanes):
            probe = first_at_least(probes.level, 0, count, probes.queried[lane])
            level, top = probes.level[probe], probes.level[probe + 1] - 1
            if level < top and probes.lead[probe] < probes.lead[probe + 1]:
                # The path may be wider than its floor, and then stands for the levels up to its own.
                _, capacity = trace(hierarchy, fronts, transit, query, ends, lane, as_bool(False))
                probes.level[probe] = probes.queried[lane] = first_at_least(levels, level, top, capacity)
        if size != EVERY_SIZE:
            quickest, time = quickest_of(probes.lead[:count], levels, probes.level, size, discrete)
        lanes = _plan(probes, count, query, levels, size, discrete, time)
    return count, quickest


@inlined
def quickest_of(leads: Floats, levels: Floats, level: Ints, size: float, discrete: bool) -> tuple[int, float]:
    """Which of the paths of ascending lead and capacity `levels[level]` is quickest, and its time."""
    quickest, time = NONE, np.inf
    for path in range(len(leads)):
        own = leads[path] + sending_time(size, levels[level[path]], discrete)
        if own < np.inf and (quickest == NONE or beats(own, leads[path], time, leads[quickest])):
            quickest, time = path, own
    return quickest, time


@inlined
def _set_floors(probes: Probes, query: TreeQuery, levels: Floats, lanes: int, quickest: int) -> None:
    """Give `lanes` their pending floors. The others find the best path again, ready to be traced."""
    for lane in range(LANES):
        if lane < lanes:
            probes.queried[lane] = probes.pending[lane]
        elif quickest != NONE:
            probes.queried[lane], query.lanes[BOUNDS, lane] = probes.level[quickest], probes.lead[quickest]
        else:
            probes.queried[lane], query.lanes[BOUNDS, lane] = NONE, -np.inf
        query.lanes[FLOORS, lane] = np.nan if probes.queried[lane] == NONE else levels[probes.queried[lane]]


@inlined
def _record(probes: Probes, count: int, query: TreeQuery, lanes: int) -> int:
    """Merge the lanes of the last query into the probes, from the top down. Return the new count."""
    old = count
    for lane in range(lanes - 1, -1, -1):
        while old >= 0 and probes.level[old] > probes.pending[lane]:
            probes.level[old + lane + 1], probes.lead[old + lane + 1] = probes.level[old], probes.lead[old]
            old -= 1
        found = query.lanes[LEADS, lane] < query.lanes[BOUNDS, lane]
        probes.level[old + lane + 1] = probes.pending[lane]
        probes.lead[old + lane + 1] = query.lanes[LEADS, lane] if found else np.inf
    return count + lanes


@inlined
def _plan(
    probes: Probes, count: int, query: TreeQuery, levels: Floats, size: float, discrete: bool, time: float
) -> int:
    """Share the next query's lanes among the gaps that may hide a path within `time`. Return their count."""
    gaps = 0
    for probe in range(count):
        start, stop, lead = probes.level[probe] + 1, probes.level[probe + 1], probes.lead[probe]
        if lead >= probes.lead[probe + 1]:
            start = stop
        while start < stop and size != EVERY_SIZE:
            middle = (start + stop) >> 1
            if at_most(lead + sending_time(size, levels[middle], discrete), time):
                stop = middle
            else:
                start = middle + 1
        probes.open_from[probe] = start
        gaps += start < probes.level[probe + 1]
    # With a size, one lane is kept for the best path so far.
    lanes, most = 0, LANES if size == EVERY_SIZE else LANES - 1
    for probe in range(count):
        start, stop = probes.open_from[probe], probes.level[probe + 1]
        if start == stop or lanes == most:
            continue
        share = min(stop - start, max(1, (most - lanes) // gaps))
        bound = time * (1 + 2 * NOISE) - sending_time(max(size, 0.0), levels[stop - 1], discrete) + _TINY
        for part in range(share):
            probes.pending[lanes] = start + part * (stop - start) // share
            query.lanes[BOUNDS, lanes] = bound
            lanes += 1
        gaps -= 1
    return lanes
