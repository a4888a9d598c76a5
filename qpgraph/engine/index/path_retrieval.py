"""Turns the result of an elimination-tree query into a path of links, by unpacking shortcuts."""

import numpy as np

from qpgraph.engine.index.fronts import BLOCK_START, DOWN, UP, Entries, Fronts, entry_within
from qpgraph.engine.index.hierarchy import Hierarchy
from qpgraph.engine.index.tree_query import FLOORS, MEETS, Ends, TreeQuery
from qpgraph.engine.paths import PathBuffer, begin, extend
from qpgraph.engine.primitives.arrays import NONE, Ints
from qpgraph.engine.primitives.jit import hot_kernel, inlined


@hot_kernel
def trace(entries: Entries, query: TreeQuery, ends: Ends, lane: int, negative: bool) -> tuple[int, float]:
    """Stack the ranks on the path found in `lane`, the source on top. Return their count, and its capacity.

    A query keeps no predecessors, which would slow it. The few on the path are found again here, as the arcs
    that give exactly the leads noted. Unless some are `negative`, a predecessor has no greater lead.
    """
    floor, meeting, best = query.lanes[FLOORS, lane], 0, np.inf
    for depth in range(ends[2] - 1, -1, -1):
        lead = query.lead[UP, depth, lane] + query.lead[DOWN, depth, lane]
        if lead < best and query.node[UP, depth, MEETS]:
            meeting, best = depth, lead
    query.stack[0], size, capacity = query.rank[UP, meeting], 1, np.inf
    for side in range(DOWN, UP - 1, -1):
        leads, ranks, reached = query.lead[side, :, lane], query.rank[side], meeting
        # The target's half was stacked from the meeting node on. Reverse it, to put the target lowest.
        for place in range(size // 2):
            query.stack[place], query.stack[size - 1 - place] = (
                query.stack[size - 1 - place],
                query.stack[place],
            )
        depth = ends[side]
        while depth > reached:
            near = leads[depth] < np.inf if negative else leads[depth] <= leads[reached]
            if near:
                entry = entry_within(entries, query.node[side, depth], reached, floor)
                if entry != NONE and leads[depth] + entries.lead[entry] == leads[reached]:
                    query.stack[size], reached = ranks[depth], depth
                    size, capacity = size + 1, min(capacity, entries.capacity[entry])
                    depth = ends[side] + 1
            depth -= 1
    return size, capacity


@inlined
def unpack(
    hierarchy: Hierarchy, fronts: Fronts, stack: Ints, size: int, floor: float, buffer: PathBuffer
) -> int:
    """Put in `buffer` the links along the arcs between the stack's ranks, top first. Return the hops."""
    size -= 1
    here = stack[size]
    hops = begin(buffer, hierarchy.node[here])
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
            hops = extend(buffer, hops, via, hierarchy.node[there])
            here = there
            size -= 1
        else:
            stack[size] = ~via
            size += 1
    return hops
