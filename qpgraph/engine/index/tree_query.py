"""The elimination-tree query: from each end of a pair, relax the arcs of its ancestors, bottom up.

The two sides meet at a common ancestor, the highest node of the path.
"""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.index.fronts import BLOCK_START, BLOCK_STOP, DOWN, UP, Entries, Fronts
from qpgraph.engine.index.hierarchy import Hierarchy
from qpgraph.engine.primitives.arrays import Flags, Floats, Ints
from qpgraph.engine.primitives.intrinsics import (
    Lanes,
    add,
    any_within,
    lane_rows,
    least,
    load,
    lowest,
    relaxed,
    spread,
    store,
)
from qpgraph.engine.primitives.jit import as_int, hot_kernel, inlined
from qpgraph.engine.primitives.rounding import loosened

FLOORS, BOUNDS, LEADS, SENDING, SAVING = range(5)
"""The rows of `TreeQuery.lanes`: each lane's least capacity, its upper bound on the lead, and its result.

A size takes `SENDING` to send at the lane's floor, and at least `-SAVING` on any path that the lane stands
for.
"""

START, STOP, MEETS = BLOCK_START, BLOCK_STOP, 2
"""What `TreeQuery.node` has of a node: its entries, none if paths stop there; and whether they may meet."""

Ends = tuple[int, int, int]
"""The depths of the source and of the target, and the count of their common ancestors."""

_DEPTHS_PER_BOUND_UPDATE = 16
_ENTRIES_FOR_CAPACITY_BOUND = 200


class TreeQuery(NamedTuple):
    """One thread's buffers for a query. Side UP starts at the source, and side DOWN at the target.

    A side has one node per depth, so what is kept by `[side, depth]` stays in the fastest cache. Each lane of
    `lead` is a separate search, over the entries that reach its floor in `lanes[FLOORS]`.
    """

    rank: Ints
    node: Ints
    lead: Floats
    lanes: Floats
    stack: Ints


def new_tree_query(height: int) -> TreeQuery:
    """Buffers for a hierarchy of this height."""
    rank, node, stack = (np.empty(shape, np.int32) for shape in ((2, height), (2, height, 3), 3 * height))
    return TreeQuery(rank, node, lane_rows(2, height), lane_rows(5), stack)


@inlined
def list_ancestors(
    hierarchy: Hierarchy, fronts: Fronts, transit: Flags, query: TreeQuery, side: int, node: int
) -> int:
    """List `node` and its ancestors on one side, and return its depth."""
    rank = hierarchy.rank[node]
    start = as_int(hierarchy.depth[rank])
    for depth in range(start, -1, -1):
        at, own = np.uint32(rank), query.node[side, np.uint32(depth)]
        may_leave = depth == start or transit[np.uint32(hierarchy.node[at])]
        query.rank[side, np.uint32(depth)], own[MEETS] = rank, may_leave
        own[START] = fronts.block[side, at, BLOCK_START]
        own[STOP] = fronts.block[side, at, BLOCK_STOP if may_leave else BLOCK_START]
        # In a postorder a last child precedes its parent. Guessing so lets the processor run ahead.
        rank += 1
        if depth > 0 and hierarchy.depth[np.uint32(rank)] != depth - 1:
            rank = hierarchy.parent[at]
    return start


@hot_kernel
def begin_query(
    hierarchy: Hierarchy, fronts: Fronts, transit: Flags, query: TreeQuery, source: int, target: int
) -> Ends:
    """List the ancestors of two nodes. Side UP notes at which of the common ones a path may turn down."""
    list_ancestors(hierarchy, fronts, transit, query, UP, source)
    list_ancestors(hierarchy, fronts, transit, query, DOWN, target)
    ends = ends_of(hierarchy, query, source, target)
    if ends[DOWN] < ends[2]:
        query.node[UP, ends[DOWN], MEETS] = True
    return ends


@inlined
def ends_of(hierarchy: Hierarchy, query: TreeQuery, source: int, target: int) -> Ends:
    """The `Ends` of the pair whose ancestors are listed."""
    source_depth, target_depth = (
        hierarchy.depth[hierarchy.rank[source]],
        hierarchy.depth[hierarchy.rank[target]],
    )
    shared = 0
    while shared <= min(source_depth, target_depth) and query.rank[UP, shared] == query.rank[DOWN, shared]:
        shared += 1
    return as_int(source_depth), as_int(target_depth), shared


@inlined
def start_side(query: TreeQuery, side: int, start: int) -> None:
    """Reset the leads of a side: 0 at depth `start`, and infinite above it."""
    for depth in range(start):
        store(query.lead[side], depth, spread(np.inf))
    store(query.lead[side], start, spread(0.0))


@inlined
def _entries_at(query: TreeQuery, side: int, depth: int) -> range:
    """The entries that leave a node. Their numbers are unsigned, which spares Numba a test for each."""
    own = query.node[side, np.uint32(depth)]
    return range(np.uint64(own[START]), np.uint64(own[STOP]))


@inlined
def _relax(
    fronts: Fronts, query: TreeQuery, side: int, depth: int, rest: Lanes, bound: Lanes, is_banded: bool
) -> None:
    """Relax the arcs of the node at `depth`, unless its lead plus the lower bound `rest` exceeds `bound`.

    Ties are relaxed, so that the path traced in a lane does not depend on the other lanes.
    """
    entries, bands, leads, here = (
        fronts.entries,
        fronts.bands,
        query.lead[side],
        load(query.lead[side], depth),
    )
    own, rank = query.node[side, np.uint32(depth)], np.uint32(query.rank[side, np.uint32(depth)])
    if not any_within(add(here, rest), bound) or own[START] == own[STOP]:
        return
    if is_banded and bands.first[rank] < bands.first[rank + 1]:
        for row in range(np.uint64(bands.first[rank]), np.uint64(bands.first[rank + 1])):
            above = bands.depth[row]
            store(leads, above, least(add(here, load(bands.lead[side], row)), load(leads, above)))
        return
    floors, start, stop = load(query.lanes, FLOORS), as_int(own[START]), as_int(own[STOP])
    # The entries of a front all write to one row, and would wait for each other. So four runs take turns.
    quarter = (stop - start) >> 2
    for entry in range(start, start + quarter):
        for part in range(4):
            _relax_entry(entries, np.uint64(entry + part * quarter), leads, here, floors)
    for entry in range(start + 4 * quarter, stop):
        _relax_entry(entries, np.uint64(entry), leads, here, floors)


@inlined
def _relax_entry(entries: Entries, entry: np.uint64, leads: Floats, here: Lanes, floors: Lanes) -> None:
    above, lead = entries.depth[entry], entries.lead[entry]
    store(leads, above, relaxed(load(leads, above), here, lead, entries.capacity[entry], floors))


@hot_kernel
def climb(
    hierarchy: Hierarchy, fronts: Fronts, transit: Flags, query: TreeQuery, side: int, node: int
) -> int:
    """The upward search of one side alone, from `node` to the root. Return its depth."""
    start = list_ancestors(hierarchy, fronts, transit, query, side, node)
    start_side(query, side, start)
    for depth in range(start, -1, -1):
        _relax(fronts, query, side, depth, spread(0.0), spread(np.inf), False)
    return start


@hot_kernel
def meet(fronts: Fronts, query: TreeQuery, ends: Ends, is_banded: bool) -> None:
    """Set `LEADS` to each lane's least lead between the two ends, where that is within its `BOUNDS`.

    Those are lowered to what could still be as quick as the quickest lane.
    """
    shared, bound, rest = ends[2], load(query.lanes, BOUNDS), spread(0.0)
    for side in range(2):
        start_side(query, side, ends[side])
        for depth in range(ends[side], shared - 1, -1):
            _relax(fronts, query, side, depth, rest, bound, is_banded)
        rest = spread(np.inf)
        for depth in range(shared):
            rest = least(load(query.lead[side], depth), rest)
    # A better path must meet at a common ancestor that is not yet relaxed. The least lead that one side has
    # at any of those is thus a lower bound on its half, which prunes the other side. The bounds are
    # refreshed every few depths.
    best = spread(np.inf)
    for top in range(shared, 0, -_DEPTHS_PER_BOUND_UPDATE):
        from_source = from_target = spread(np.inf)
        for depth in range(top):
            from_source = least(load(query.lead[UP], depth), from_source)
            from_target = least(load(query.lead[DOWN], depth), from_target)
            best = _met(query, depth, best)
        bound = _lowered(query, bound, best)
        for depth in range(top - 1, max(0, top - _DEPTHS_PER_BOUND_UPDATE) - 1, -1):
            best = _met(query, depth, best)
            _relax(fronts, query, UP, depth, from_target, least(bound, best), is_banded)
            _relax(fronts, query, DOWN, depth, from_source, least(bound, best), is_banded)
    store(query.lanes, LEADS, best)
    store(query.lanes, BOUNDS, _lowered(query, bound, best))


@inlined
def _met(query: TreeQuery, depth: int, best: Lanes) -> Lanes:
    if query.node[UP, np.uint32(depth), MEETS]:
        return least(add(load(query.lead[UP], depth), load(query.lead[DOWN], depth)), best)
    return best


@inlined
def _lowered(query: TreeQuery, bound: Lanes, best: Lanes) -> Lanes:
    time = loosened(lowest(add(best, load(query.lanes, SENDING))))
    return least(add(spread(time), load(query.lanes, SAVING)), bound)


@inlined
def capacity_bound(entries: Entries, query: TreeQuery, side: int, ends: Ends) -> float:
    """An upper bound on any path's capacity, from a widest-path search over the first arcs of one side."""
    widest, depth, seen = query.lead[side, :, 0], ends[side], 0
    for above in range(depth):
        widest[above] = 0.0
    widest[depth] = np.inf
    while depth >= ends[2] and seen < _ENTRIES_FOR_CAPACITY_BOUND:
        for entry in _entries_at(query, side, depth):
            head = np.uint32(entries.depth[entry])
            widest[head] = max(widest[head], min(widest[depth], entries.capacity[entry]))
            seen += 1
        depth -= 1
    capacity = 0.0
    for above in range(depth + 1):
        capacity = max(capacity, widest[above])
    return capacity


@inlined
def meet_by_cost(entries: Entries, query: TreeQuery, ends: Ends, negative: bool) -> float:
    """`meet` in the first lane alone and with no floor, for costs, some of which may be `negative`."""
    source_depth, target_depth, shared = ends
    best, rests = np.inf, (0.0, 0.0)
    start_side(query, UP, source_depth)
    start_side(query, DOWN, target_depth)
    for depth in range(max(source_depth, target_depth), -1, -1):
        if depth < shared and (shared - 1 - depth) % _DEPTHS_PER_BOUND_UPDATE == 0:
            from_source = from_target = np.inf
            for above in range(depth + 1):
                up, down = query.lead[UP, above, 0], query.lead[DOWN, above, 0]
                from_source, from_target = min(from_source, up), min(from_target, down)
                if up + down < best and query.node[UP, above, MEETS]:
                    best = up + down
            rests = from_target, from_source
        if depth < shared and query.node[UP, depth, MEETS]:
            best = min(best, query.lead[UP, depth, 0] + query.lead[DOWN, depth, 0])
        for side in range(2):
            costs = query.lead[side]
            here = costs[depth, 0] if depth <= ends[side] else np.inf
            if here < np.inf and (negative or here + rests[side] <= best):
                for entry in _entries_at(query, side, depth):
                    head = np.uint32(entries.depth[entry])
                    costs[head, 0] = min(costs[head, 0], here + entries.lead[entry])
    return best
