"""Turns what a walk found into a path of links."""

import numpy as np

from qpgraph.engine.arrays import NONE, Flags, Ints
from qpgraph.engine.index.fronts import BLOCK_START, DOWN, UP, Fronts, entry_towards
from qpgraph.engine.index.hierarchy import Hierarchy
from qpgraph.engine.index.walk import FLOORS, Walk, may_leave, may_turn
from qpgraph.engine.jit import hot_kernel, inlined
from qpgraph.engine.trail import Trail, begin, extend


@hot_kernel
def trace(
    hierarchy: Hierarchy,
    fronts: Fronts,
    transit: Flags,
    walk: Walk,
    ends: tuple[int, int, int],
    lane: int,
    negative: bool,
) -> tuple[int, float]:
    """Stack the ranks on the path found in `lane`, the source on top. Return their count, and its capacity.

    A walk keeps no predecessors, which would slow it. The few on the path are found again here, as the arcs
    that give exactly the leads noted. Unless some are `negative`, a predecessor has no greater lead.
    """
    floor, turn, best = walk.lanes[FLOORS, lane], 0, np.inf
    for depth in range(ends[2] - 1, -1, -1):
        lead = walk.lead[UP, depth, lane] + walk.lead[DOWN, depth, lane]
        if lead < best and may_turn(hierarchy, transit, walk, ends, depth):
            turn, best = depth, lead
    walk.stack[0], size, capacity = walk.rank[UP, turn], 1, np.inf
    for side in range(DOWN, UP - 1, -1):
        leads, ranks, reached = walk.lead[side, :, lane], walk.rank[side], turn
        # The target's side was stacked from the turn on, and belongs at the bottom.
        for place in range(size // 2):
            walk.stack[place], walk.stack[size - 1 - place] = walk.stack[size - 1 - place], walk.stack[place]
        depth = ends[side]
        while depth > reached:
            near = leads[depth] < np.inf if negative else leads[depth] <= leads[reached]
            if near and may_leave(hierarchy, transit, walk, side, ends[side], depth):
                entry = entry_towards(fronts, side, ranks[depth], reached, floor)
                if entry != NONE and leads[depth] + fronts.entries.lead[entry] == leads[reached]:
                    walk.stack[size], reached = ranks[depth], depth
                    size, capacity = size + 1, min(capacity, fronts.entries.capacity[entry])
                    depth = ends[side] + 1
            depth -= 1
    return size, capacity


@inlined
def unpack(hierarchy: Hierarchy, fronts: Fronts, stack: Ints, size: int, floor: float, trail: Trail) -> int:
    """Put on `trail` the links along the arcs between the stack's ranks, top first. Return the hops."""
    size -= 1
    here = stack[size]
    hops = begin(trail, hierarchy.node[here])
    while size > 0:
        there = stack[size - 1]
        # Most arcs of a path are low ones, whose blocks are short: scanning beats looking the arc up.
        # Time goes to cache misses, so capacities are read only under a floor.
        entry = fronts.block[UP if here < there else DOWN, min(here, there), BLOCK_START]
        depth = hierarchy.depth[max(here, there)]
        while fronts.entries.depth[entry] != depth or (floor > 0 and fronts.entries.capacity[entry] < floor):
            entry += 1
        via = fronts.entries.via[entry]
        if via >= 0:
            hops = extend(trail, hops, via, hierarchy.node[there])
            here = there
            size -= 1
        else:
            stack[size] = ~via
            size += 1
    return hops
