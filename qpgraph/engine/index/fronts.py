"""The weights of the index: for each arc and direction, the Pareto front of its (lead, capacity) pairs."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.index.hierarchy import Hierarchy
from qpgraph.engine.primitives.arrays import NONE, Flags, Floats, Ints, Longs
from qpgraph.engine.primitives.bisection import first_at_least
from qpgraph.engine.primitives.intrinsics import take
from qpgraph.engine.primitives.jit import direct, hot_kernel, inlined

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
    return int((fronts.block[..., BLOCK_STOP] - fronts.block[..., BLOCK_START]).sum())


def repacked(fronts: Fronts, old: Hierarchy, new: Hierarchy, spare: int) -> Fronts:
    """A copy with no gaps and `spare` entries free, laid out for `new`, which has all the arcs of `old`."""
    copy = empty_fronts(new, entry_count(fronts) + spare)
    _repack(fronts, old, new, copy)
    return copy


@inlined
def entry_at(fronts: Fronts, direction: int, arc: int, floor: float) -> int:
    """The entry of least lead among those of an arc with at least the capacity `floor`, or NONE."""
    stop = fronts.stop[direction, arc]
    entry = first_at_least(fronts.entries.capacity, fronts.start[direction, arc], stop, floor)
    return entry if entry < stop else NONE


@inlined
def entry_towards(fronts: Fronts, direction: int, tail: int, depth: int, floor: float) -> int:
    """`entry_at` for the arc, if any, from `tail` to its ancestor at `depth`.

    This reads only the tail's block, which a query has just brought into the cache. Depths descend there.
    """
    entries, block = fronts.entries, fronts.block[direction, tail]
    entry, count = np.int64(block[BLOCK_START]), block[BLOCK_STOP] - block[BLOCK_START]
    while count > 1:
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
    paths in ascending capacity then merges two fronts in one pass.
    """
    while wider < stop and front.capacity[wider] < capacity:
        wider += 1
    if wider < stop and front.lead[wider] <= lead:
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


@inlined
def join_step(entries: Entries, one: int, other: int) -> tuple[float, float, int, int]:
    """The lead and capacity of two entries end to end, and the next pair that gives a wider path."""
    capacity = min(entries.capacity[one], entries.capacity[other])
    return (
        entries.lead[one] + entries.lead[other],
        capacity,
        one + (entries.capacity[one] == capacity),
        other + (entries.capacity[other] == capacity),
    )


@inlined
def fit_block(fronts: Fronts, direction: int, tail: int, size: int, may_grow: bool) -> bool:
    """Resize a block to `size` entries, moving it if need be. Return whether the pool had the slots."""
    block = fronts.block[direction, tail]
    if block[BLOCK_START] + size > block[BLOCK_LIMIT]:
        slots = size + size // 4 + 1 if may_grow else size
        place = take(fronts.used, slots)
        if place + slots > len(fronts.entries.lead):
            return False
        block[BLOCK_START], block[BLOCK_LIMIT] = place, place + slots
    block[BLOCK_STOP] = block[BLOCK_START] + size
    return True


@inlined
def copy_entries(origin: Entries, start: int, destination: Entries, place: int, count: int) -> None:
    """Copy `count` entries to another pool, a column at a time so that each loop is vectorised."""
    _copy_span(origin.lead[start:], destination.lead[place:], count)
    _copy_span(origin.capacity[start:], destination.capacity[place:], count)
    _copy_span(origin.depth[start:], destination.depth[place:], count)
    _copy_span(origin.via[start:], destination.via[place:], count)


@inlined
def _copy_span(origin: Floats | Ints, destination: Floats | Ints, count: int) -> None:
    for place in range(count):
        destination[place] = origin[place]


@direct
@hot_kernel
def copy_blocks(hierarchy: Hierarchy, origin: Fronts, copy: Fronts, tails: Ints, chosen: Flags) -> bool:
    """Copy those blocks of `tails` for which `chosen[direction, tail]` holds. Return whether they fit."""
    for tail in tails:
        for direction in range(2):
            if not chosen[direction, tail]:
                continue
            start = origin.block[direction, tail, BLOCK_START]
            size = origin.block[direction, tail, BLOCK_STOP] - start
            if not fit_block(copy, direction, tail, size, True):
                return False
            place = copy.block[direction, tail, BLOCK_START]
            copy_entries(origin.entries, start, copy.entries, place, size)
            for arc in range(max(0, hierarchy.up_first[tail]), hierarchy.up_first[tail + 1]):
                copy.start[direction, arc] = origin.start[direction, arc] - start + place
                copy.stop[direction, arc] = origin.stop[direction, arc] - start + place
    return True


@hot_kernel
def _repack(fronts: Fronts, old: Hierarchy, new: Hierarchy, copy: Fronts) -> None:
    used = 0
    for direction in range(2):
        for tail in range(len(new.node)):
            old_arc = old_stop = 0
            if new.node[tail] < len(old.node):
                old_tail = old.rank[new.node[tail]]
                old_arc, old_stop = old.up_first[old_tail], old.up_first[old_tail + 1]
            copy.block[direction, tail, BLOCK_START] = used
            for arc in range(new.up_first[tail], new.up_first[tail + 1]):
                copy.start[direction, arc] = used
                if old_arc < old_stop and old.node[old.head[old_arc]] == new.node[new.head[arc]]:
                    for entry in range(fronts.start[direction, old_arc], fronts.stop[direction, old_arc]):
                        copy_entry(fronts.entries, entry, copy.entries, used)
                        copy.entries.depth[used] = new.depth[new.head[arc]]
                        via = fronts.entries.via[entry]
                        if via < 0:
                            copy.entries.via[used] = ~new.rank[old.node[~via]]
                        used += 1
                    old_arc += 1
                copy.stop[direction, arc] = used
            copy.block[direction, tail, BLOCK_STOP] = copy.block[direction, tail, BLOCK_LIMIT] = used
    copy.used[0] = used
