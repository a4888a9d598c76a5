"""The elimination-tree query: from each end of a pair, relax the arcs of its ancestors, bottom up.

The two sides meet at a common ancestor, the highest node of the path.
"""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.index.fronts import BLOCK_START, BLOCK_STOP, DOWN, UP, Fronts
from qpgraph.engine.index.hierarchy import Hierarchy
from qpgraph.engine.primitives.arrays import Flags, Floats, Ints
from qpgraph.engine.primitives.intrinsics import (
    Lanes,
    add,
    any_within,
    lane_rows,
    least,
    load,
    relaxed,
    spread,
    store,
)
from qpgraph.engine.primitives.jit import as_int, hot_kernel, inlined

FLOORS, BOUNDS, LEADS = 0, 1, 2
"""The rows of `TreeQuery.lanes`: each lane's least capacity, its upper bound on the lead, and its result."""

_DEPTHS_PER_BOUND_UPDATE = 16
_ENTRIES_FOR_CAPACITY_BOUND = 200


class TreeQuery(NamedTuple):
    """One thread's buffers for a query. Side UP starts at the source, and side DOWN at the target.

    A side has one node per depth, so `rank[side, depth]` and `lead[side, depth]` stay in the fastest cache.
    Each lane of `lead` is a separate search, over the entries that reach its floor in `lanes[FLOORS]`.
    """

    rank: Ints
    lead: Floats
    lanes: Floats
    stack: Ints


def new_tree_query(height: int) -> TreeQuery:
    """Buffers for a hierarchy of this height."""
    return TreeQuery(
        np.empty((2, height), np.int32), lane_rows(2, height), lane_rows(3), np.empty(3 * height, np.int32)
    )


@inlined
def list_ancestors(hierarchy: Hierarchy, query: TreeQuery, side: int, rank: int) -> int:
    """List `rank` and its ancestors in `query.rank[side]`, and return its depth."""
    start = as_int(hierarchy.depth[rank])
    for depth in range(start, -1, -1):
        query.rank[side, depth] = rank
        rank = hierarchy.parent[rank]
    return start


@inlined
def begin_query(hierarchy: Hierarchy, query: TreeQuery, source: int, target: int) -> tuple[int, int, int]:
    """List the ancestors of two nodes. Return their `ends`: both depths, and the count of common ones."""
    source_depth = list_ancestors(hierarchy, query, UP, hierarchy.rank[source])
    target_depth = list_ancestors(hierarchy, query, DOWN, hierarchy.rank[target])
    shared = 0
    while shared <= min(source_depth, target_depth) and query.rank[UP, shared] == query.rank[DOWN, shared]:
        shared += 1
    return source_depth, target_depth, shared


@inlined
def start_side(query: TreeQuery, side: int, start: int) -> None:
    """Reset the leads of a side: 0 at depth `start`, and infinite above it."""
    for depth in range(start):
        store(query.lead[side], depth, spread(np.inf))
    store(query.lead[side], start, spread(0.0))


@inlined
def relax_block(fronts: Fronts, query: TreeQuery, side: int, depth: int, rest: Lanes, bound: Lanes) -> None:
    """Relax the arcs of the node at `depth`, unless its lead plus the lower bound `rest` exceeds `bound`.

    Ties are relaxed, so that the path traced in a lane does not depend on the other lanes.
    """
    leads, entries = query.lead[side], fronts.entries
    here, floors = load(leads, depth), load(query.lanes, FLOORS)
    if any_within(add(here, rest), bound):
        block = fronts.block[side, query.rank[side, depth]]
        for entry in range(max(0, block[BLOCK_START]), block[BLOCK_STOP]):
            above = entries.depth[entry]
            store(
                leads,
                above,
                relaxed(load(leads, above), here, entries.lead[entry], entries.capacity[entry], floors),
            )


@hot_kernel
def climb(
    hierarchy: Hierarchy, fronts: Fronts, transit: Flags, query: TreeQuery, side: int, node: int
) -> int:
    """The upward search of one side alone, from `node` to the root. Return its depth."""
    start = list_ancestors(hierarchy, query, side, hierarchy.rank[node])
    start_side(query, side, start)
    for depth in range(start, -1, -1):
        if may_leave(hierarchy, transit, query, side, start, depth):
            relax_block(fronts, query, side, depth, spread(0.0), spread(np.inf))
    return start


@hot_kernel
def meet(
    hierarchy: Hierarchy, fronts: Fronts, transit: Flags, query: TreeQuery, ends: tuple[int, int, int]
) -> None:
    """Set `query.lanes[LEADS]` to the least lead between the two ends, capped at `query.lanes[BOUNDS]`."""
    shared, best, rest = ends[2], load(query.lanes, BOUNDS), spread(0.0)
    for side in range(2):
        start_side(query, side, ends[side])
        for depth in range(ends[side], shared - 1, -1):
            if may_leave(hierarchy, transit, query, side, ends[side], depth):
                relax_block(fronts, query, side, depth, rest, best)
        rest = _nearest(query, side, shared)
    # A better path must meet at a common ancestor that is not yet relaxed. The least lead that one side has
    # at any of those is thus a lower bound on its half, which prunes the other side. Both lower bounds, and
    # the upper bound `best`, are refreshed every few depths.
    for top in range(shared, 0, -_DEPTHS_PER_BOUND_UPDATE):
        for depth in range(top):
            if may_meet(hierarchy, transit, query, ends, depth):
                best = least(add(load(query.lead[UP], depth), load(query.lead[DOWN], depth)), best)
        from_source, from_target = _nearest(query, UP, top), _nearest(query, DOWN, top)
        for depth in range(top - 1, max(0, top - _DEPTHS_PER_BOUND_UPDATE) - 1, -1):
            if may_meet(hierarchy, transit, query, ends, depth):
                best = least(add(load(query.lead[UP], depth), load(query.lead[DOWN], depth)), best)
            for side in range(2):
                if may_leave(hierarchy, transit, query, side, ends[side], depth):
                    relax_block(fronts, query, side, depth, from_target if side == UP else from_source, best)
    store(query.lanes, LEADS, best)


@inlined
def _nearest(query: TreeQuery, side: int, count: int) -> Lanes:
    """The least lead that a side has at any of the top `count` depths."""
    nearest = spread(np.inf)
    for depth in range(count):
        nearest = least(load(query.lead[side], depth), nearest)
    return nearest


@inlined
def capacity_bound(fronts: Fronts, query: TreeQuery, side: int, start: int, shared: int) -> float:
    """An upper bound on any path's capacity, from a widest-path search over the first arcs of one side."""
    entries, widest, depth, seen = fronts.entries, query.lead[side, :, 0], start, 0
    for above in range(start):
        widest[above] = 0.0
    widest[start] = np.inf
    while depth >= shared and seen < _ENTRIES_FOR_CAPACITY_BOUND:
        block = fronts.block[side, query.rank[side, depth]]
        for entry in range(max(0, block[BLOCK_START]), block[BLOCK_STOP]):
            head = np.uint32(entries.depth[entry])
            widest[head] = max(widest[head], min(widest[depth], entries.capacity[entry]))
        seen += block[BLOCK_STOP] - block[BLOCK_START]
        depth -= 1
    capacity = 0.0
    for above in range(depth + 1):
        capacity = max(capacity, widest[above])
    return capacity


@inlined
def meet_by_cost(
    hierarchy: Hierarchy,
    fronts: Fronts,
    transit: Flags,
    query: TreeQuery,
    ends: tuple[int, int, int],
    negative: bool,
) -> float:
    """`meet` in the first lane alone and with no floor, for costs, some of which may be `negative`."""
    source_depth, target_depth, shared = ends
    entries, best, rests = fronts.entries, np.inf, (0.0, 0.0)
    start_side(query, UP, source_depth)
    start_side(query, DOWN, target_depth)
    for depth in range(max(source_depth, target_depth), -1, -1):
        if depth < shared and (shared - 1 - depth) % _DEPTHS_PER_BOUND_UPDATE == 0:
            from_source = from_target = np.inf
            for above in range(depth + 1):
                up, down = query.lead[UP, above, 0], query.lead[DOWN, above, 0]
                from_source, from_target = min(from_source, up), min(from_target, down)
                if up + down < best and may_meet(hierarchy, transit, query, ends, above):
                    best = up + down
            rests = from_target, from_source
        if depth < shared and may_meet(hierarchy, transit, query, ends, depth):
            best = min(best, query.lead[UP, depth, 0] + query.lead[DOWN, depth, 0])
        for side in range(2):
            costs = query.lead[side]
            near = costs[depth, 0] < np.inf and (negative or costs[depth, 0] + rests[side] <= best)
            if near and may_leave(hierarchy, transit, query, side, ends[side], depth):
                here, block = costs[depth, 0], fronts.block[side, query.rank[side, depth]]
                for entry in range(max(0, block[BLOCK_START]), block[BLOCK_STOP]):
                    head = np.uint32(entries.depth[entry])
                    costs[head, 0] = min(costs[head, 0], here + entries.lead[entry])
    return best


@inlined
def may_leave(
    hierarchy: Hierarchy, transit: Flags, query: TreeQuery, side: int, start: int, depth: int
) -> bool:
    """Whether a side that began at depth `start` may go on from its node at `depth`."""
    return depth == start or (depth < start and transit[hierarchy.node[query.rank[side, depth]]])


@inlined
def may_meet(
    hierarchy: Hierarchy, transit: Flags, query: TreeQuery, ends: tuple[int, int, int], depth: int
) -> bool:
    """Whether a path may go up to the shared node at `depth`, and down from there."""
    return depth == ends[DOWN] or may_leave(hierarchy, transit, query, UP, ends[UP], depth)
