"""Builds the table from the index: for each source an upward search and a sweep down, at every capacity."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.index.fronts import BLOCK_START, BLOCK_STOP, DOWN, UP, entry_at, entry_towards
from qpgraph.engine.index.hierarchy import arc_between, height_of
from qpgraph.engine.index.pairs import Index
from qpgraph.engine.primitives.arrays import NONE, Flags, Floats, Ints, Longs
from qpgraph.engine.primitives.intrinsics import LANES, lane_rows, least, load, relaxed, spread, store, take
from qpgraph.engine.primitives.jit import hot_kernel, inlined
from qpgraph.engine.primitives.rounding import at_most
from qpgraph.engine.primitives.threads import run_in_chunks
from qpgraph.engine.tables.pool import Pool, Table, TableTooLargeError, grown, new_pool, put

_SOURCES_WORTH_A_THREAD = 32


class _Draft(NamedTuple):
    """One thread's scratch arrays for the paths from one source. Their `left` counts from the draft's start.

    Each node has those from `start` to `stop`. `lead[direction, depth, level]` is the least lead at a level,
    and `path` its path: for UP of the source's ancestor `way[depth]`, by arcs that only go up; for DOWN of an
    ancestor of the node at hand. `lanes` and `floors` are `lead` and `levels` in groups, padded.
    """

    pool: Pool
    start: Ints
    stop: Ints
    way: Ints
    useful: Ints
    levels: Floats
    lead: Floats
    path: Ints
    floors: Floats
    lanes: Floats


def by_sweeps(index: Index, levels: Floats, expected: int, most: int, threads: int | None) -> Table:
    """The table, without its intervals. The pool begins with the index's entries, in their own places."""
    count, entries = len(index.transit), len(index.fronts.entries.lead)
    pool, used = new_pool(entries + min(expected, most) + count), np.array([entries])
    start, stop = np.zeros((2, count, count), np.int32)
    done = np.zeros(count, bool)
    _copy_entries(index, pool)

    def sweep_from(sources: slice) -> None:
        length = 4 * count + 2 * expected // count
        while True:
            draft = _new_draft(index, levels, length)
            if _sweep_sources(index, draft, pool, used, start, stop, done, sources.start, sources.stop):
                return
            length *= 4

    while True:
        run_in_chunks(sweep_from, count, threads, _SOURCES_WORTH_A_THREAD)
        if used[0] - entries > most:
            raise TableTooLargeError(int(used[0]) - entries)
        if done.all():
            return Table(Pool._make(column[: used[0]] for column in pool), start, stop, np.empty(used[0]))
        # Every source has asked for its share of the pool, so the total is known.
        length, used[0] = int(used[0]), max(entries, stop.max())
        pool = grown(pool, int(used[0]), length)


def _new_draft(index: Index, levels: Floats, length: int) -> _Draft:
    height, groups = height_of(index.hierarchy), len(levels) // LANES + 1
    floors, lanes = lane_rows(groups), lane_rows(2, height, groups)
    floors.flat[:] = np.append(levels, np.full(floors.size - len(levels), np.nan))
    start, stop = np.empty((2, len(index.transit)), np.int32)
    way, useful, lead = (
        np.empty(height, np.int32),
        np.empty(len(levels), np.int32),
        lanes.reshape(2, height, floors.size),
    )
    return _Draft(
        new_pool(length),
        start,
        stop,
        way,
        useful,
        levels,
        lead,
        np.empty(lead.shape, np.int32),
        floors,
        lanes,
    )


@hot_kernel
def _copy_entries(index: Index, pool: Pool) -> None:
    """An entry is a link, or the entries of two lower arcs end to end."""
    hierarchy, fronts, entries = index.hierarchy, index.fronts, index.fronts.entries
    for direction in range(2):
        for arc in range(len(hierarchy.head)):
            tail, head = hierarchy.tail[arc], hierarchy.head[arc]
            here, there = (tail, head) if direction == UP else (head, tail)
            for entry in range(fronts.start[direction, arc], fronts.stop[direction, arc]):
                via, capacity = entries.via[entry], entries.capacity[entry]
                left = right = NONE
                if via < 0:
                    middle = ~via
                    left = entry_at(fronts, DOWN, arc_between(hierarchy, middle, here), capacity)
                    right = entry_at(fronts, UP, arc_between(hierarchy, middle, there), capacity)
                put(pool, entry, entries.lead[entry], capacity, left, max(via, NONE), right)


@hot_kernel
def _sweep_sources(
    index: Index,
    draft: _Draft,
    pool: Pool,
    used: Longs,
    start: Ints,
    stop: Ints,
    done: Flags,
    first: int,
    last: int,
) -> bool:
    """Add those sources from `first` to `last` that fit the pool. Return whether the draft sufficed."""
    found = draft.pool
    for source in range(first, last):
        if done[source]:
            continue
        count = _draft_source(index, draft, index.hierarchy.rank[source])
        if count == NONE:
            return False
        shift = take(used, count)
        if shift + count > len(pool.lead):
            continue
        for path in range(count):
            left = found.left[path] + shift if path else NONE
            put(pool, shift + path, found.lead[path], found.capacity[path], left, NONE, found.right[path])
        for target in range(len(done)):
            start[source, target], stop[source, target] = (
                shift + draft.start[target],
                shift + draft.stop[target],
            )
        done[source] = True
    return True


@inlined
def _draft_source(index: Index, draft: _Draft, root: int) -> int:
    """Draft the paths from the rank `root`. Return their count, or NONE if they do not fit."""
    hierarchy, level_count = index.hierarchy, len(draft.levels)
    put(draft.pool, 0, 0.0, np.inf, NONE, NONE, NONE)
    used, deepest, rank = 1, hierarchy.depth[root], root
    for depth in range(deepest, -1, -1):
        draft.way[depth], rank = rank, hierarchy.parent[rank]
        _fill(draft.lanes[UP, depth], 0, 0.0 if depth == deepest else np.inf)
    # First the ancestors going up, and then every rank going down: all that lead to a rank come before it.
    for step in range(deepest + 1 + len(hierarchy.node)):
        direction = UP if step <= deepest else DOWN
        rank = draft.way[deepest - step] if direction == UP else deepest + len(hierarchy.node) - step
        depth, passable = max(0, hierarchy.depth[rank]), rank == root or index.transit[hierarchy.node[rank]]
        on_way = depth <= deepest and draft.way[depth] == rank
        reached = level_count if direction == UP else min(level_count, _come_down(index, draft, rank, on_way))
        leads, first = draft.lead[direction, depth], 0 if rank == root else used
        count = _useful_levels(leads, reached, draft.useful, draft.path[direction, depth], first)
        if rank == root:
            count = 1
        elif used + count > len(draft.pool.lead):
            return NONE
        else:
            for place in range(count):
                level = max(0, draft.useful[place])
                if direction == UP:
                    left, right = _last_step_up(index, draft, depth, level, deepest)
                elif on_way and draft.lead[UP, depth, level] == leads[level]:
                    left, right = draft.path[UP, depth, level], NONE
                else:
                    left, right = _last_step_down(index, draft, rank, level, leads[level])
                put(draft.pool, used, leads[level], draft.levels[level], left, NONE, right)
                used += 1
        draft.start[hierarchy.node[rank]], draft.stop[hierarchy.node[rank]] = first, first + count
        if direction == UP and passable:
            _go_up(index, draft, rank)
        elif direction == DOWN and not passable:
            _fill(draft.lanes[DOWN, depth], 0, np.inf)
    return used


@inlined
def _fill(lanes: Floats, first_group: int, lead: float) -> None:
    for group in range(first_group, len(lanes)):
        store(lanes, group, spread(lead))


@inlined
def _go_up(index: Index, draft: _Draft, rank: int) -> None:
    """Lower the leads of the heads of the arcs from `rank`."""
    entries, block = index.fronts.entries, index.fronts.block[UP, rank]
    for group in range(len(draft.floors)):
        here, floors = load(draft.lanes[UP, index.hierarchy.depth[rank]], group), load(draft.floors, group)
        for entry in range(max(0, block[BLOCK_START]), block[BLOCK_STOP]):
            head = draft.lanes[UP, entries.depth[entry]]
            store(
                head,
                group,
                relaxed(load(head, group), here, entries.lead[entry], entries.capacity[entry], floors),
            )


@inlined
def _come_down(index: Index, draft: _Draft, rank: int, on_way: bool) -> int:
    """Work out the final leads of `rank` from those of its ancestors. Return a level with no path above."""
    entries, block, depth = index.fronts.entries, index.fronts.block[DOWN, rank], index.hierarchy.depth[rank]
    for group in range(len(draft.floors)):
        lead, other = load(draft.lanes[UP, depth], group) if on_way else spread(np.inf), spread(np.inf)
        floors = load(draft.floors, group)
        for entry in range(max(0, block[BLOCK_START]), block[BLOCK_STOP]):
            before = load(draft.lanes[DOWN, np.uint32(entries.depth[entry])], group)
            lead, other = other, relaxed(lead, before, entries.lead[entry], entries.capacity[entry], floors)
        store(draft.lanes[DOWN, depth], group, least(lead, other))
        if draft.lanes[DOWN, depth, group, LANES - 1] == np.inf:
            _fill(draft.lanes[DOWN, depth], group + 1, np.inf)
            return (group + 1) * LANES - 1
    return len(draft.levels)


@inlined
def _useful_levels(leads: Floats, reached: int, useful: Ints, path: Ints, first: int) -> int:
    """List the levels above which the lead rises, and return their count. Number their paths from `first`."""
    count = 0
    for level in range(reached):
        useful[np.uint32(count)], path[level] = level, first + count
        count += not at_most(leads[level + 1], leads[level])
    return count


@inlined
def _last_step_up(index: Index, draft: _Draft, depth: int, level: int, deepest: int) -> tuple[int, int]:
    """The drafted path and the entry that give exactly the lead of the ancestor at `depth`."""
    hierarchy, leads = index.hierarchy, draft.lead[UP, :, level]
    for before in range(depth + 1, deepest + 1):
        if before == deepest or index.transit[hierarchy.node[draft.way[before]]]:
            entry = entry_towards(index.fronts, UP, draft.way[before], depth, draft.levels[level])
            if entry != NONE and leads[before] + index.fronts.entries.lead[entry] == leads[depth]:
                return draft.path[UP, before, level], entry
    return NONE, NONE


@inlined
def _last_step_down(index: Index, draft: _Draft, rank: int, level: int, lead: float) -> tuple[int, int]:
    """The drafted path to an ancestor, and the entry down from it, that give exactly `lead`."""
    entries, block = index.fronts.entries, index.fronts.block[DOWN, rank]
    floor, leads, entry = draft.levels[level], draft.lead[DOWN, :, level], max(0, block[BLOCK_START])
    while (leads[np.uint32(entries.depth[entry])] + entries.lead[entry] != lead) | (
        entries.capacity[entry] < floor
    ):
        entry += 1
    return draft.path[DOWN, np.uint32(entries.depth[entry]), level], entry
