"""Queries of the index from many nodes to many: an upward search from each, joined at common ancestors."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.index.fronts import DOWN, UP
from qpgraph.engine.index.hierarchy import Hierarchy
from qpgraph.engine.index.pairs import Index
from qpgraph.engine.index.tree_query import BOUNDS, FLOORS, LEADS, MEETS, TreeQuery, climb
from qpgraph.engine.primitives.arrays import Flags, Floats, Ints
from qpgraph.engine.primitives.intrinsics import (
    LANES,
    Lanes,
    add,
    lane_rows,
    least,
    load,
    lowest,
    spread,
    store,
)
from qpgraph.engine.primitives.jit import as_int, hot_kernel, inlined
from qpgraph.engine.primitives.rounding import sending_time

TILE_SIDE = 512
"""The search spaces of this many targets stay in the processor's cache."""


class Tile(NamedTuple):
    """A part of a matrix. A pair is `open` while a higher floor could lower its time, and so is its target.

    `lead[column, depth]` is what the upward search from a target found.
    """

    sources: Ints
    targets: Ints
    times: Floats
    open: Flags
    open_target: Flags
    lead: Floats


def new_tile(sources: Ints, targets: Ints, height: int) -> Tile:
    """A tile with no path known. It is filled soonest if its targets ascend in rank."""
    same = sources[:, np.newaxis] == targets
    times, lead = np.where(same, 0.0, np.inf), lane_rows(len(targets), height)
    return Tile(sources, targets, times, ~same, np.ones(len(targets), bool), lead)


@hot_kernel
def fill_tile(
    index: Index, query: TreeQuery, tile: Tile, levels: Floats, size: float, discrete: bool
) -> None:
    """Lower the tile's times to the quickest, trying the ascending `levels` as floors, LANES at a time."""
    hierarchy, widest = index.hierarchy, sending_time(size, levels[-1], discrete)
    for level in range(0, len(levels), LANES):
        for lane in range(LANES):
            floor = query.lanes[FLOORS, lane] = levels[min(level + lane, len(levels) - 1)]
            query.lanes[BOUNDS, lane] = sending_time(size, floor, discrete)
        sending, any_open = load(query.lanes, BOUNDS), False
        for column, target in enumerate(tile.targets):
            if tile.open_target[column]:
                start = climb(hierarchy, index.fronts, index.transit, query, as_int(DOWN), as_int(target))
                for depth in range(start + 1):
                    store(tile.lead[column], depth, load(query.lead[DOWN], depth))
                tile.open_target[column], any_open = False, True
        if not any_open:
            return
        for row in range(len(tile.sources)):
            if _any(tile.open[row]):
                _fill_row(index, query, tile, row, sending, widest)


@inlined
def _fill_row(index: Index, query: TreeQuery, tile: Tile, row: int, sending: Lanes, widest: float) -> None:
    hierarchy = index.hierarchy
    start = climb(hierarchy, index.fronts, index.transit, query, as_int(UP), as_int(tile.sources[row]))
    # These are the source's leads to the nodes at which the two halves of a path may meet.
    to_meeting, shared = query.lead[DOWN], 0
    for depth in range(start + 1):
        passable = query.node[UP, depth, MEETS]
        store(to_meeting, depth, load(query.lead[UP], depth) if passable else spread(np.inf))
    for column in range(len(tile.targets)):
        if not tile.open[row, column]:
            continue
        rank, from_meeting = hierarchy.rank[tile.targets[column]], tile.lead[column]
        while shared > 0 and not _is_beneath(hierarchy, rank, query.rank[UP, shared - 1]):
            shared -= 1
        while shared <= start and _is_beneath(hierarchy, rank, query.rank[UP, shared]):
            shared += 1
        lead = load(query.lead[UP], shared - 1) if shared == hierarchy.depth[rank] + 1 else spread(np.inf)
        for depth in range(shared):
            lead = least(add(load(to_meeting, depth), load(from_meeting, depth)), lead)
        time = tile.times[row, column] = min(tile.times[row, column], lowest(add(lead, sending)))
        # Leads only grow with the floor.
        store(query.lanes, LEADS, lead)
        tile.open[row, column] = query.lanes[LEADS, LANES - 1] + widest < time
        tile.open_target[column] |= tile.open[row, column]


@inlined
def _is_beneath(hierarchy: Hierarchy, rank: int, root: int) -> bool:
    return bool(root - hierarchy.subtree[root] < rank <= root)


@inlined
def _any(flags: Flags) -> bool:
    found = False
    for flag in flags:
        found |= flag
    return found
