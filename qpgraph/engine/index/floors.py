"""Finds the capacity floors that matter to a pair, LANES at a time.

A floor is a least capacity: the search at a floor uses only links that are at least that wide. The r* search
of Kagaris et al. raises one floor past each path that it finds. Here each elimination-tree query probes
several floors at once: the one just past each path found, and others that split the gaps between probes,
until no gap can hide a better path.
"""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.index.fronts import DOWN, UP, Fronts
from qpgraph.engine.index.path_retrieval import trace
from qpgraph.engine.index.tree_query import (
    BOUNDS,
    FLOORS,
    LEADS,
    SAVING,
    SENDING,
    Ends,
    TreeQuery,
    capacity_bound,
    meet,
)
from qpgraph.engine.primitives.arrays import NONE, Floats, Ints
from qpgraph.engine.primitives.bisection import first_at_least
from qpgraph.engine.primitives.intrinsics import LANES
from qpgraph.engine.primitives.jit import as_bool, inlined
from qpgraph.engine.primitives.rounding import at_most, beats, loosened, sending_time

EVERY_SIZE = -1.0
"""As a size, asks for every useful path and not just the quickest."""

# Two bands may have come to start at the same level, and one more probe stands above all levels.
_SPARE = LANES + 1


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
    """Buffers for a network with exactly `level_count` levels."""
    level, open_from = np.empty((2, level_count + _SPARE), np.int32)
    return Probes(level, np.empty(level_count + _SPARE), open_from, *np.empty((2, LANES), np.int32))


@inlined
def probe_floors(
    fronts: Fronts, query: TreeQuery, ends: Ends, probes: Probes, levels: Floats, size: float, discrete: bool
) -> tuple[int, int]:
    """Probe among the ascending capacities `levels`. Return the count of probes, and the quickest or NONE.

    The probe after the last stands for a floor above all levels.
    """
    # The table knows nothing of a least capacity, so it serves only where no level is left out.
    is_banded = len(fronts.bands.floors) > 0 and len(levels) == len(probes.open_from) - _SPARE
    entries = fronts.entries
    if len(levels) > LANES:
        widest = min(capacity_bound(entries, query, UP, ends), capacity_bound(entries, query, DOWN, ends))
        levels = levels[: first_at_least(levels, 0, len(levels), widest) + 1]
    count, quickest, time = 0, NONE, np.inf
    lanes = _plan_bands(probes, query, levels, fronts.bands.floors[: 1 if is_banded else 0], size, discrete)
    while lanes > 0:
        _set_floors(probes, query, levels, lanes, quickest, size, discrete)
        meet(fronts, query, ends, is_banded and count == 0)
        count = _record(probes, count, query, lanes)
        for lane in range(lanes):
            probe = first_at_least(probes.level, 0, count, probes.queried[lane])
            level, top = probes.level[probe], probes.level[probe + 1] - 1
            if level < top and probes.lead[probe] < probes.lead[probe + 1]:
                # The path may be wider than its floor, and then stands for the levels up to its own.
                _, capacity = trace(entries, query, ends, lane, as_bool(False))
                probes.level[probe] = probes.queried[lane] = first_at_least(levels, level, top, capacity)
        if size != EVERY_SIZE:
            quickest, time = quickest_of(probes.lead[:count], levels, probes.level, size, discrete)
        lanes = _plan(probes, count, query, levels, size, discrete, time)
    return count, quickest


@inlined
def _plan_bands(
    probes: Probes, query: TreeQuery, levels: Floats, floors: Floats, size: float, discrete: bool
) -> int:
    """Give each lane of the first query a band: at `floors`, if any, or else an even share of levels.

    Return how many lanes that takes.
    """
    lanes = min(LANES, len(levels))
    if len(floors):
        lanes = first_at_least(floors[0], 0, LANES, np.nextafter(levels[-1], np.inf))
    probes.level[0], probes.lead[0] = len(levels), np.inf
    for lane in range(LANES):
        query.lanes[BOUNDS, lane], query.lanes[SAVING, lane] = np.inf, 0.0
    first = len(levels)
    for lane in range(lanes - 1, -1, -1):
        top = levels[max(0, first - 1)]
        first = (
            first_at_least(levels, 0, first, floors[0, lane]) if len(floors) else lane * len(levels) // lanes
        )
        probes.pending[lane] = first
        query.lanes[SAVING, lane] = -sending_time(max(size, 0.0), top, discrete)
    return lanes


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
def _set_floors(
    probes: Probes, query: TreeQuery, levels: Floats, lanes: int, quickest: int, size: float, discrete: bool
) -> None:
    """Give `lanes` their pending floors. The others find the best path again, ready to be traced."""
    for lane in range(LANES):
        level, own = NONE, query.lanes[:, lane]
        if lane < lanes:
            level = probes.pending[lane]
        elif quickest != NONE:
            level, own[BOUNDS], own[SAVING] = probes.level[quickest], loosened(probes.lead[quickest]), 0.0
        else:
            own[BOUNDS] = -np.inf
        probes.queried[lane], own[FLOORS] = level, np.nan if level == NONE else levels[level]
        is_sized = lane < lanes and size != EVERY_SIZE
        own[SENDING] = sending_time(size, own[FLOORS], discrete) if is_sized else np.inf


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
        for part in range(share):
            # A lane stands for the levels from its own up to the next lane's.
            top = levels[start + (part + 1) * (stop - start) // share - 1]
            probes.pending[lanes] = start + part * (stop - start) // share
            query.lanes[SAVING, lanes] = -sending_time(max(size, 0.0), top, discrete)
            query.lanes[BOUNDS, lanes] = min(
                loosened(time) + query.lanes[SAVING, lanes], loosened(probes.lead[probe + 1])
            )
            lanes += 1
        gaps -= 1
    return lanes
