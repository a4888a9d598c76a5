"""The weights of the index: for each arc and direction, the Pareto front of its (lead, capacity) pairs."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.index.hierarchy import Hierarchy
from qpgraph.engine.primitives.arrays import NONE, Floats, Ints, Longs
from qpgraph.engine.primitives.bisection import first_at_least
from qpgraph.engine.primitives.intrinsics import lane_rows
from qpgraph.engine.primitives.jit import inlined

UP, DOWN = 0, 1
"""The directions of an arc: from its tail, and to its tail. They match a search's FORWARD and BACKWARD."""

BLOCK_START, BLOCK_STOP, BLOCK_LIMIT = 0, 1, 2


class Entries(NamedTuple):
    """Each entry stands for a path along an arc, through lower nodes only.

    `depth` is that of the arc's head. `via` is the link that the path consists of, or `~v` where it joins
    two lower arcs at rank `v`.
    """

    lead: Floats
    capacity: Floats
    depth: Ints
    via: Ints


class Bands(NamedTuple):
    """See `bands.py`. The arcs of rank `v` have the rows from `first[v]` to `first[v + 1]`, if any.

    `floors[0]` has the floor of each band, and `depth[row]` is that of the arc's head.
    """

    floors: Floats
    first: Ints
    depth: Ints
    lead: Floats


NO_BANDS = Bands(lane_rows(0), np.empty(0, np.int32), np.empty(0, np.int32), lane_rows(2, 0))


class Fronts(NamedTuple):
    """The front of an arc is the entries from `start[direction, arc]` to `stop[direction, arc]`.

    It ascends strictly in both lead and capacity. The fronts of one tail lie back to back in a block, so
    that a query scans them in one loop; `block[direction, tail]` holds its start, its stop and how far it
    may grow. `used[0]` counts the entries handed out to blocks.
    """

    entries: Entries
    start: Ints
    stop: Ints
    block: Ints
    used: Longs
    bands: Bands = NO_BANDS


def new_entries(slots: int) -> Entries:
    """An uninitialized pool of entries."""
    return Entries(np.empty(slots), np.empty(slots), np.empty(slots, np.int32), np.empty(slots, np.int32))


def empty_fronts(hierarchy: Hierarchy, slots: int) -> Fronts:
    """No path along any arc."""
    start, stop = np.zeros((2, 2, len(hierarchy.head)), np.int32)
    return Fronts(
        new_entries(slots),
        start,
        stop,
        np.zeros((2, len(hierarchy.node), 3), np.int32),
        np.zeros(1, np.int64),
    )


def entry_count(fronts: Fronts) -> int:
    """How many entries are in use."""
    return int(block_sizes(fronts).sum())


def block_sizes(fronts: Fronts) -> Ints:
    """How many entries each node has, in both directions."""
    sizes: Ints = (fronts.block[..., BLOCK_STOP] - fronts.block[..., BLOCK_START]).sum(axis=0, dtype=np.int32)
    return sizes


def query_entries(hierarchy: Hierarchy, fronts: Fronts) -> float:
    """The entries on the way up from both ends of a pair, as a mean over the pairs."""
    return float((block_sizes(fronts) * hierarchy.subtree.astype(float)).sum()) / max(1, len(hierarchy.node))


@inlined
def entry_at(fronts: Fronts, direction: int, arc: int, floor: float) -> int:
    """The entry of least lead among those of an arc with at least the capacity `floor`, or NONE."""
    stop = fronts.stop[direction, arc]
    entry = first_at_least(fronts.entries.capacity, fronts.start[direction, arc], stop, floor)
    return entry if entry < stop else NONE


@inlined
def entry_towards(fronts: Fronts, direction: int, tail: int, depth: int, floor: float) -> int:
    """`entry_at` for the arc, if any, from `tail` to its ancestor at `depth`."""
    return entry_within(fronts.entries, fronts.block[direction, tail], depth, floor)


@inlined
def entry_within(entries: Entries, block: Ints, depth: int, floor: float) -> int:
    """`entry_towards`, given the tail's block. It reads nothing else, and a query has just read that."""
    entry, count = np.int64(block[BLOCK_START]), block[BLOCK_STOP] - block[BLOCK_START]
    while count > 1:  # Depths descend.
        half = count >> 1
        entry += half if entries.depth[np.uint64(entry + half - 1)] > depth else 0
        count -= half
    while entry < block[BLOCK_STOP] and entries.depth[entry] == depth:
        if floor <= 0 or entries.capacity[entry] >= floor:
            return int(entry)
        entry += 1
    return NONE


@inlined
def copy_entry(origin: Entries, entry: int, destination: Entries, place: int) -> None:
    """Put `entry` of `origin` at `place` of `destination`."""
    destination.lead[place], destination.capacity[place] = origin.lead[entry], origin.capacity[entry]
    destination.depth[place], destination.via[place] = origin.depth[entry], origin.via[entry]


@inlined
def offer(
    front: Entries, start: int, wider: int, stop: int, lead: float, capacity: float, via: int
) -> tuple[int, int]:
    """Add a path to the front from `start` to `stop`, unless an entry is as good. Drop those that it beats.

    Entries before `wider` are known to be narrower than the path. Return the new `wider` and `stop`: offering
    paths in ascending capacity then merges two fronts in one pass. Of equal paths, the first link offered
    stays, or else the one through the lowest node.
    """
    while wider < stop and front.capacity[wider] < capacity:
        wider += 1
    if wider < stop and front.lead[wider] <= lead:
        if front.via[wider] < min(0, via) and front.lead[wider] == lead and front.capacity[wider] == capacity:
            front.via[wider] = via
        return wider, stop
    place = wider
    while place > start and front.lead[place - 1] >= lead:
        place -= 1
    if wider < stop and front.capacity[wider] == capacity:
        wider += 1
    shift = place + 1 - wider
    for moved in range(stop - wider if shift else 0):
        entry = stop - 1 - moved if shift > 0 else wider + moved
        copy_entry(front, entry, front, entry + shift)
    front.lead[place], front.capacity[place], front.via[place] = lead, capacity, via
    return place, stop + shift
