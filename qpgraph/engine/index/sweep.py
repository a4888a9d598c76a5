"""Queries of the index from one node to many: an upward search, then a sweep down, as in RPHAST."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.index.fronts import BLOCK_START, BLOCK_STOP, UP
from qpgraph.engine.index.hierarchy import Hierarchy
from qpgraph.engine.index.pairs import Index
from qpgraph.engine.index.tree_query import FLOORS, TreeQuery, climb
from qpgraph.engine.primitives.arrays import NONE, Floats, Ints
from qpgraph.engine.primitives.intrinsics import LANES, least, load, relaxed, spread, store
from qpgraph.engine.primitives.jit import as_int, hot_kernel
from qpgraph.engine.primitives.rounding import sending_time


class Selection(NamedTuple):
    """What a sweep visits to reach some nodes: they and their ancestors, as descending ranks.

    That is a preorder of the elimination tree. `row[i]` is where the answer for `rank[i]` goes, or NONE.
    """

    rank: Ints
    row: Ints


def select(hierarchy: Hierarchy, nodes: Ints) -> Selection:
    """The selection that answers for the distinct `nodes`, in their order."""
    row = np.full(len(hierarchy.node), NONE, np.int32)
    row[hierarchy.rank[nodes]] = np.arange(len(nodes), dtype=np.int32)
    # In a postorder, a subtree is the ranks just below its root.
    wanted_below = np.concatenate(([0], np.cumsum(row != NONE)))
    ends = np.arange(1, len(row) + 1)
    rank = np.flatnonzero(wanted_below[ends] > wanted_below[ends - hierarchy.subtree])[::-1].astype(np.int32)
    return Selection(rank, row[rank])


def select_all(hierarchy: Hierarchy) -> Selection:
    """The selection that answers for every node."""
    return Selection(np.arange(len(hierarchy.node), dtype=np.int32)[::-1].copy(), hierarchy.node[::-1].copy())


@hot_kernel
def sweep(index: Index, query: TreeQuery, selection: Selection, root: int, side: int, leads: Floats) -> None:
    """Fill the rows of `leads` with the least lead at each floor of `query.lanes[FLOORS]`.

    On `side` UP these are the leads from `root`, and on DOWN those to it.
    """
    hierarchy, fronts, entries = index.hierarchy, index.fronts, index.fronts.entries
    start = climb(hierarchy, fronts, index.transit, query, side, root)
    # `above[depth]` is final for each ancestor of the node at hand, and infinite if paths must stop there.
    above, floors = query.lead[1 - side], load(query.lanes, FLOORS)
    for place in range(len(selection.rank)):
        rank = selection.rank[place]
        depth, block = hierarchy.depth[rank], fronts.block[1 - side, rank]
        searched = depth <= start and query.rank[side, depth] == rank
        # Two running minima let the processor work on two entries at once.
        lead, other = load(query.lead[side], depth) if searched else spread(np.inf), spread(np.inf)
        for entry in range(max(0, block[BLOCK_START]), block[BLOCK_STOP]):
            before = load(above, entries.depth[entry])
            lead, other = other, relaxed(lead, before, entries.lead[entry], entries.capacity[entry], floors)
        node = hierarchy.node[rank]
        lead = spread(0.0) if node == root else least(lead, other)
        store(above, depth, lead if node == root or index.transit[node] else spread(np.inf))
        if selection.row[place] != NONE:
            store(leads, selection.row[place], lead)


@hot_kernel
def sweep_times(
    index: Index,
    query: TreeQuery,
    selection: Selection,
    levels: Floats,
    source: int,
    size: float,
    discrete: bool,
    leads: Floats,
    times: Floats,
) -> None:
    """Lower `times` to the quickest time to each selected node. `leads` is scratch for the sweeps."""
    level, widest = 0, sending_time(size, levels[-1], discrete)
    while level < len(levels):
        for lane in range(LANES):
            query.lanes[FLOORS, lane] = levels[min(level + lane, len(levels) - 1)]
        sweep(index, query, selection, source, as_int(UP), leads)
        for lane in range(LANES):
            sending = sending_time(size, query.lanes[FLOORS, lane], discrete)
            for row in range(len(times)):
                times[row] = min(times[row], leads[row, lane] + sending)
        # Leads only grow with the floor, so the next floor worth a sweep must save some node this much.
        slack = -np.inf
        for row in range(len(times)):
            if leads[row, LANES - 1] < np.inf:
                slack = max(slack, times[row] - leads[row, LANES - 1])
        level = level + LANES if widest < slack else len(levels)
        while level < len(levels) and sending_time(size, levels[level], discrete) >= slack:
            level += 1
