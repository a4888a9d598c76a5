"""Fits, copies and packs the blocks of fronts in their pool, and moves them to an extended hierarchy."""

import numpy as np

from qpgraph.engine.index.bands import tabulate, with_bands, with_bands_moved
from qpgraph.engine.index.fronts import (
    BLOCK_LIMIT,
    BLOCK_START,
    BLOCK_STOP,
    Entries,
    Fronts,
    empty_fronts,
    entry_count,
)
from qpgraph.engine.index.hierarchy import Hierarchy
from qpgraph.engine.primitives.arrays import NONE, Flags, Floats, Ints
from qpgraph.engine.primitives.intrinsics import take
from qpgraph.engine.primitives.jit import direct, hot_kernel, inlined


def repacked(fronts: Fronts, hierarchy: Hierarchy, spare: int) -> Fronts:
    """A copy with no gaps, and `spare` entries free."""
    copy = empty_fronts(hierarchy, entry_count(fronts) + spare)
    everything = np.ones((2, len(hierarchy.node)), bool)
    copy_blocks(hierarchy, fronts, copy, np.arange(len(hierarchy.node), dtype=np.int32), everything, False)
    return with_bands(copy, hierarchy, fronts.bands.floors)


def moved(fronts: Fronts, old: Hierarchy, new: Hierarchy) -> Fronts:
    """The fronts on `new`, which extends `old`. The entries stay in their pool, so `fronts` is used up."""
    start, stop = np.empty((2, 2, len(new.head)), np.int32)
    own = fronts._replace(start=start, stop=stop, block=np.zeros((2, len(new.node), 3), np.int32))
    before = np.append(old.rank, np.full(len(new.node) - len(old.node), NONE, np.int32))[new.node]
    _move(fronts, old, new, own, before)
    _renumber(own, old, new, before, np.zeros(len(new.node), bool))
    return with_bands_moved(own, old, new)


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
def copy_blocks(
    hierarchy: Hierarchy, origin: Fronts, copy: Fronts, tails: Ints, chosen: Flags, may_grow: bool
) -> bool:
    """Copy those blocks of `tails` for which `chosen[direction, tail]` holds. Return whether they fit."""
    for direction in range(2):
        for tail in tails:
            if not chosen[direction, tail]:
                continue
            start = origin.block[direction, tail, BLOCK_START]
            size = origin.block[direction, tail, BLOCK_STOP] - start
            if not fit_block(copy, direction, tail, size, may_grow):
                return False
            place = copy.block[direction, tail, BLOCK_START]
            copy_entries(origin.entries, start, copy.entries, place, size)
            for arc in range(max(0, hierarchy.up_first[tail]), hierarchy.up_first[tail + 1]):
                copy.start[direction, arc] = origin.start[direction, arc] - start + place
                copy.stop[direction, arc] = origin.stop[direction, arc] - start + place
            tabulate(hierarchy, copy, direction, tail)
    return True


@hot_kernel
def _move(fronts: Fronts, old: Hierarchy, new: Hierarchy, own: Fronts, before: Ints) -> None:
    """`before` has each tail's old rank, or NONE. Most come in long runs that have the arcs they had."""
    tail = 0
    while tail < len(before):
        was, count = before[tail], 0
        while tail + count < len(before) and was != NONE and before[tail + count] == was + count:
            if (
                new.up_first[tail + count + 1] - new.up_first[tail]
                != old.up_first[was + count + 1] - old.up_first[was]
            ):
                break
            count += 1
        for direction in range(2):
            for place in range(max(count, 1) if was != NONE else 0):
                for column in range(3):
                    own.block[direction, np.uint32(tail + place), column] = fronts.block[
                        direction, np.uint32(was + place), column
                    ]
            if count:
                first, arcs = new.up_first[tail], new.up_first[tail + count] - new.up_first[tail]
                _copy_span(fronts.start[direction, old.up_first[was] :], own.start[direction, first:], arcs)
                _copy_span(fronts.stop[direction, old.up_first[was] :], own.stop[direction, first:], arcs)
            else:
                _spread_fronts(fronts, old, new, own, direction, tail, was)
        tail += max(count, 1)


@inlined
def _spread_fronts(
    fronts: Fronts, old: Hierarchy, new: Hierarchy, own: Fronts, direction: int, tail: int, was: int
) -> None:
    """Give the new arcs of a tail empty fronts, among those of its old ones."""
    old_arc, old_last = (old.up_first[was], old.up_first[was + 1]) if was != NONE else (0, 0)
    stop = own.block[direction, tail, BLOCK_START]
    for arc in range(new.up_first[tail], new.up_first[tail + 1]):
        own.start[direction, arc] = stop
        if old_arc < old_last and old.node[old.head[old_arc]] == new.node[new.head[arc]]:
            stop, old_arc = fronts.stop[direction, old_arc], old_arc + 1
        own.stop[direction, arc] = stop


@hot_kernel
def _renumber(fronts: Fronts, old: Hierarchy, new: Hierarchy, before: Ints, is_above_move: Flags) -> None:
    """Entries name depths and ranks, and are rewritten only in blocks where one of those may have changed."""
    for tail, was in enumerate(before):
        if is_above_move[tail] or (was != NONE and new.depth[tail] != old.depth[np.uint32(was)]):
            for direction in range(2):
                _renumber_entries(fronts, old, new, direction, tail)
        if (is_above_move[tail] or tail != was) and new.parent[tail] != NONE:
            is_above_move[new.parent[tail]] = True


@inlined
def _renumber_entries(fronts: Fronts, old: Hierarchy, new: Hierarchy, direction: int, tail: int) -> None:
    entries = fronts.entries
    for arc in range(new.up_first[tail], new.up_first[tail + 1]):
        for entry in range(np.uint32(fronts.start[direction, arc]), np.uint32(fronts.stop[direction, arc])):
            entries.depth[entry] = new.depth[new.head[arc]]
            if entries.via[entry] < 0:
                entries.via[entry] = ~new.rank[old.node[~entries.via[entry]]]
