"""Lower bounds that steer an A* search, taken from the index only for the nodes that the search reaches.

These are the CH-Potentials of Strasser and Zeitz, with a band of capacities in each vector lane.
"""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.graph import Metric
from qpgraph.engine.index.fronts import BLOCK_START, BLOCK_STOP, DOWN, UP, empty_fronts
from qpgraph.engine.index.hierarchy import Hierarchy
from qpgraph.engine.index.pairs import Index
from qpgraph.engine.index.tree_query import FLOORS, TreeQuery, climb
from qpgraph.engine.primitives.arrays import NONE, Flags, Floats, Ints
from qpgraph.engine.primitives.intrinsics import load, relaxed, spread, store
from qpgraph.engine.primitives.jit import as_int, hot_kernel, inlined
from qpgraph.engine.primitives.rounding import sending_time

_NO_HIERARCHY = Hierarchy._make(np.empty(0, np.int32) for _ in Hierarchy._fields)
NO_INDEX = Index(
    _NO_HIERARCHY, empty_fronts(_NO_HIERARCHY, 0), Metric(np.empty(0), np.empty(0)), np.empty(0, bool)
)

_TARGET_DEPTH, _LOADED_DEPTH = 0, 1


class Bounds(NamedTuple):
    """`lead[v, band]` is at most the lead from `v` to the target by any path of that band.

    A band holds the capacities above the `top` before it, up to its own. No path is wider than the last.
    A row that is not yet `known` is worked out `by_index`. If `known` is empty, all are given.
    """

    lead: Floats
    top: Floats
    known: Flags
    by_index: Index
    query: TreeQuery
    depths: Ints


@hot_kernel
def aim(bounds: Bounds, target: int, floor: float) -> None:
    """Prepare to work out bounds to `target`, over links that reach `floor`."""
    if len(bounds.known):
        index, floors = bounds.by_index, bounds.query.lanes[FLOORS]
        for band in range(len(floors)):
            floors[band] = floor
            floor = np.nextafter(bounds.top[min(band, len(bounds.top) - 1)], np.inf)
        depth = climb(index.hierarchy, index.fronts, index.transit, bounds.query, as_int(DOWN), target)
        bounds.depths[_TARGET_DEPTH], bounds.depths[_LOADED_DEPTH] = depth, NONE


@inlined
def time_left(bounds: Bounds, node: int, size: float, rate: float, discrete: bool) -> float:
    """The least lead and sending time that remain at `node`, if the path so far allows `rate`."""
    least = np.inf
    for band in range(len(bounds.top)):
        least = min(
            least, bounds.lead[node, band] + sending_time(size, min(rate, bounds.top[band]), discrete)
        )
        if bounds.top[band] >= rate:
            break
    return least


@hot_kernel
def work_out(bounds: Bounds, node: int) -> None:
    """Make known the bounds of `node`, and of its ancestors in the elimination tree, on which they depend.

    The side UP of the query keeps the ancestors of the last node asked for, most of which the next one
    shares.
    """
    hierarchy, fronts, _, transit = bounds.by_index
    query, entries, target_depth = bounds.query, fronts.entries, bounds.depths[_TARGET_DEPTH]
    rank = hierarchy.rank[node]
    deepest = depth = hierarchy.depth[rank]
    while depth >= 0 and (depth > bounds.depths[_LOADED_DEPTH] or query.rank[UP, depth] != rank):
        query.rank[UP, depth], rank, depth = rank, hierarchy.parent[rank], depth - 1
    above, floors = query.lead[UP], load(query.lanes, FLOORS)
    for below in range(depth + 1, deepest + 1):
        rank = query.rank[UP, below]
        own, above_target = hierarchy.node[rank], below <= target_depth and query.rank[DOWN, below] == rank
        is_target = above_target and below == target_depth
        if not bounds.known[own]:
            lead, block = (
                load(query.lead[DOWN], below) if above_target else spread(np.inf),
                fronts.block[UP, rank],
            )
            for entry in range(max(0, block[BLOCK_START]), block[BLOCK_STOP]):
                before = load(above, entries.depth[entry])
                lead = relaxed(lead, before, entries.lead[entry], entries.capacity[entry], floors)
            store(bounds.lead, own, lead)
            bounds.known[own] = True
        store(above, below, load(bounds.lead, own) if is_target or transit[own] else spread(np.inf))
    bounds.depths[_LOADED_DEPTH] = deepest
