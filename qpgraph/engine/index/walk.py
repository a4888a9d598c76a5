"""Walks up the elimination tree, and turns what a walk found into a path of links."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.arrays import NONE, Flags, Floats, Ints
from qpgraph.engine.index.fronts import BLOCK_START, BLOCK_STOP, DOWN, UP, Fronts, entry_at
from qpgraph.engine.index.hierarchy import Hierarchy, arc_between
from qpgraph.engine.intrinsics import Lanes, add, any_below, lane_rows, least, load, relaxed, spread, store
from qpgraph.engine.jit import as_int, inlined
from qpgraph.engine.trail import Trail, begin, extend

FLOORS, BOUNDS, LEADS = 0, 1, 2


class Walk(NamedTuple):
    """One thread's room to walk in. Side UP starts at the source, and side DOWN at the target.

    A walk meets one node per depth, so `rank[side, depth]` and `lead[side, depth]` stay in the fastest cache.
    Each lane of `lead` is a separate search, over the entries that reach its floor in `lanes[FLOORS]`.
    """

    rank: Ints
    lead: Floats
    lanes: Floats
    stack: Ints


def new_walk(height: int) -> Walk:
    """Room for a hierarchy of this height."""
    return Walk(
        np.empty((2, height), np.int32), lane_rows(2, height), lane_rows(3), np.empty(3 * height, np.int32)
    )


@inlined
def list_ancestors(hierarchy: Hierarchy, walk: Walk, side: int, rank: int) -> int:
    """Note the way up from `rank`, and return its depth."""
    start = as_int(hierarchy.depth[rank])
    for depth in range(start, -1, -1):
        walk.rank[side, depth] = rank
        rank = hierarchy.parent[rank]
    return start


@inlined
def set_out(hierarchy: Hierarchy, walk: Walk, source: int, target: int) -> tuple[int, int, int]:
    """Note the ways up from two nodes. Return their depths, and how many nodes the ways share."""
    source_depth = list_ancestors(hierarchy, walk, UP, hierarchy.rank[source])
    target_depth = list_ancestors(hierarchy, walk, DOWN, hierarchy.rank[target])
    shared = 0
    while shared <= min(source_depth, target_depth) and walk.rank[UP, shared] == walk.rank[DOWN, shared]:
        shared += 1
    return source_depth, target_depth, shared


@inlined
def start_side(walk: Walk, side: int, start: int) -> None:
    """Forget all but that the node at depth `start` is where this side begins."""
    for depth in range(start):
        store(walk.lead[side], depth, spread(np.inf))
    store(walk.lead[side], start, spread(0.0))


@inlined
def relax_block(fronts: Fronts, walk: Walk, side: int, depth: int, bound: Lanes) -> None:
    """Go on from the node at `depth` along all its arcs, unless every lane has reached `bound`."""
    leads, entries = walk.lead[side], fronts.entries
    here, floors = load(leads, depth), load(walk.lanes, FLOORS)
    if any_below(here, bound):
        block = fronts.block[side, walk.rank[side, depth]]
        for entry in range(max(0, block[BLOCK_START]), block[BLOCK_STOP]):
            above = entries.depth[entry]
            store(
                leads,
                above,
                relaxed(load(leads, above), here, entries.lead[entry], entries.capacity[entry], floors),
            )


@inlined
def meet(
    hierarchy: Hierarchy, fronts: Fronts, transit: Flags, walk: Walk, ends: tuple[int, int, int]
) -> None:
    """Set `walk.lanes[LEADS]` to the least lead between the two ends, capped at `walk.lanes[BOUNDS]`."""
    source_depth, target_depth, shared = ends
    best = load(walk.lanes, BOUNDS)
    start_side(walk, UP, source_depth)
    start_side(walk, DOWN, target_depth)
    for depth in range(max(source_depth, target_depth), -1, -1):
        if depth < shared and _may_turn(hierarchy, transit, walk, ends, depth):
            best = least(add(load(walk.lead[UP], depth), load(walk.lead[DOWN], depth)), best)
        for side in range(2):
            if may_leave(hierarchy, transit, walk, side, ends[side], depth):
                relax_block(fronts, walk, side, depth, best)
    store(walk.lanes, LEADS, best)


@inlined
def meet_by_cost(
    hierarchy: Hierarchy,
    fronts: Fronts,
    transit: Flags,
    walk: Walk,
    ends: tuple[int, int, int],
    negative: bool,
) -> float:
    """`meet` in the first lane alone and with no floor, for costs, some of which may be `negative`."""
    source_depth, target_depth, shared = ends
    entries, best = fronts.entries, np.inf
    start_side(walk, UP, source_depth)
    start_side(walk, DOWN, target_depth)
    for depth in range(max(source_depth, target_depth), -1, -1):
        if depth < shared and _may_turn(hierarchy, transit, walk, ends, depth):
            best = min(best, walk.lead[UP, depth, 0] + walk.lead[DOWN, depth, 0])
        for side in range(2):
            costs = walk.lead[side]
            if may_leave(hierarchy, transit, walk, side, ends[side], depth) and (
                negative or costs[depth, 0] < best
            ):
                here, block = costs[depth, 0], fronts.block[side, walk.rank[side, depth]]
                for entry in range(max(0, block[BLOCK_START]), block[BLOCK_STOP]):
                    above = np.uint32(entries.depth[entry])
                    costs[above, 0] = min(costs[above, 0], here + entries.lead[entry])
    return best


@inlined
def may_leave(hierarchy: Hierarchy, transit: Flags, walk: Walk, side: int, start: int, depth: int) -> bool:
    """Whether a side that began at depth `start` may go on from its node at `depth`."""
    return depth == start or (depth < start and transit[hierarchy.node[walk.rank[side, depth]]])


@inlined
def _may_turn(
    hierarchy: Hierarchy, transit: Flags, walk: Walk, ends: tuple[int, int, int], depth: int
) -> bool:
    return depth == ends[DOWN] or may_leave(hierarchy, transit, walk, UP, ends[UP], depth)


@inlined
def trace(
    hierarchy: Hierarchy,
    fronts: Fronts,
    transit: Flags,
    walk: Walk,
    ends: tuple[int, int, int],
    lane: int,
    trail: Trail,
) -> int:
    """Put on `trail` the path that the last walk found in `lane`, and return its hops.

    A walk keeps no predecessors, which would slow it. The few on the path are found again here, as the arcs
    that give exactly the leads noted.
    """
    floor, turn, best = walk.lanes[FLOORS, lane], 0, np.inf
    for depth in range(ends[2] - 1, -1, -1):
        lead = walk.lead[UP, depth, lane] + walk.lead[DOWN, depth, lane]
        if lead < best and _may_turn(hierarchy, transit, walk, ends, depth):
            turn, best = depth, lead
    # The stack takes the nodes to visit, last first, so the target's side is turned round.
    size = _push_way_down(hierarchy, fronts, transit, walk, DOWN, ends[DOWN], turn, lane, 0)
    for place in range(size // 2):
        walk.stack[place], walk.stack[size - 1 - place] = walk.stack[size - 1 - place], walk.stack[place]
    size = _push_way_down(hierarchy, fronts, transit, walk, UP, ends[UP], turn, lane, size - 1)
    return unpack(hierarchy, fronts, walk.stack, size, floor, trail)


@inlined
def _push_way_down(
    hierarchy: Hierarchy,
    fronts: Fronts,
    transit: Flags,
    walk: Walk,
    side: int,
    start: int,
    turn: int,
    lane: int,
    size: int,
) -> int:
    """Push the ranks on one side's path, from the depth `turn` to where it began. Return the stack's size."""
    leads, ranks = walk.lead[side], walk.rank[side]
    walk.stack[size] = ranks[turn]
    while turn != start:
        for depth in range(start, turn, -1):
            if leads[depth, lane] < np.inf and may_leave(hierarchy, transit, walk, side, start, depth):
                arc = arc_between(hierarchy, ranks[depth], ranks[turn])
                entry = NONE if arc == NONE else entry_at(fronts, side, arc, walk.lanes[FLOORS, lane])
                if entry != NONE and leads[depth, lane] + fronts.entries.lead[entry] == leads[turn, lane]:
                    break
        turn = depth
        size += 1
        walk.stack[size] = ranks[turn]
    return size + 1


@inlined
def unpack(hierarchy: Hierarchy, fronts: Fronts, stack: Ints, size: int, floor: float, trail: Trail) -> int:
    """Put on `trail` the links along the arcs between the stack's ranks, top first. Return the hops."""
    size -= 1
    here = stack[size]
    hops = begin(trail, hierarchy.node[here])
    while size > 0:
        there = stack[size - 1]
        # Most arcs of a path are low ones, whose blocks are short: scanning beats looking the arc up.
        entry = fronts.block[UP if here < there else DOWN, min(here, there), BLOCK_START]
        depth = hierarchy.depth[max(here, there)]
        while fronts.entries.depth[entry] != depth or fronts.entries.capacity[entry] < floor:
            entry += 1
        via = fronts.entries.via[entry]
        if via >= 0:
            hops = extend(trail, hops, via, hierarchy.node[there])
            here = there
            size -= 1
        else:
            stack[size] = hierarchy.rank[~via]
            size += 1
    return hops
