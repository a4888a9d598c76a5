"""Builds the table from the hierarchy: for each source a walk up and a sweep down, with whole fronts."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.arrays import NONE, Flags, Ints, Longs
from qpgraph.engine.bisection import first_at_least
from qpgraph.engine.index.fronts import DOWN, UP, Entries, entry_at, new_entries, offer
from qpgraph.engine.index.hierarchy import arc_between, height_of
from qpgraph.engine.index.pairs import Weighed
from qpgraph.engine.intrinsics import take
from qpgraph.engine.jit import hot_kernel, inlined
from qpgraph.engine.rounding import at_most
from qpgraph.engine.tables.pool import Pool, Table, TableTooLargeError, grown, new_pool, put
from qpgraph.engine.threads import run_in_chunks

_SOURCES_WORTH_A_THREAD = 32
_START, _STOP = 0, 1


class _Draft(NamedTuple):
    """One thread's room for the paths from one source. Their `left` counts from the start of the draft.

    `span[UP, rank]` delimits a node's paths that only go up, and `span[DOWN, rank]` its useful ones.
    `front` is the front being merged, whose `via` is the last arc. `way` is the way up, by depth.
    """

    pool: Pool
    span: Ints
    front: Entries
    way: Ints


def by_sweeps(index: Weighed, level_count: int, expected: int, most: int, threads: int | None) -> Table:
    """The table, without its intervals. The pool begins with the index's entries, in their own places."""
    count, entries = len(index.transit), len(index.fronts.entries.lead)
    pool, used = new_pool(entries + min(expected, most) + count), np.array([entries])
    start, stop = np.zeros((2, count, count), np.int32)
    done = np.zeros(count, bool)
    _copy_entries(index, pool)

    def sweep_from(sources: slice) -> None:
        room = 4 * count + 2 * expected // count
        while True:
            draft = _Draft(
                new_pool(room),
                np.empty((2, count, 2), np.int32),
                new_entries(level_count + 2),
                np.empty(height_of(index.hierarchy), np.int32),
            )
            if _sweep_sources(index, draft, pool, used, start, stop, done, sources.start, sources.stop):
                return
            room *= 4

    while True:
        run_in_chunks(sweep_from, count, threads, _SOURCES_WORTH_A_THREAD)
        if used[0] - entries > most:
            raise TableTooLargeError(int(used[0]) - entries)
        if done.all():
            return Table(Pool._make(column[: used[0]] for column in pool), start, stop, np.empty(used[0]))
        # Every source has asked for its room, so the total is known.
        room, used[0] = int(used[0]), max(entries, stop.max())
        pool = grown(pool, int(used[0]), room)


@hot_kernel
def _copy_entries(index: Weighed, pool: Pool) -> None:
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
                    middle = hierarchy.rank[~via]
                    left = entry_at(fronts, DOWN, arc_between(hierarchy, middle, here), capacity)
                    right = entry_at(fronts, UP, arc_between(hierarchy, middle, there), capacity)
                put(pool, entry, entries.lead[entry], capacity, left, max(via, NONE), right)


@hot_kernel
def _sweep_sources(
    index: Weighed,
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
            span = draft.span[DOWN, index.hierarchy.rank[target]]
            start[source, target], stop[source, target] = shift + span[_START], shift + span[_STOP]
        done[source] = True
    return True


@inlined
def _draft_source(index: Weighed, draft: _Draft, root: int) -> int:
    """Draft the paths from the rank `root`. Return their count, or NONE if they do not fit."""
    hierarchy, span = index.hierarchy, draft.span
    put(draft.pool, 0, 0.0, np.inf, NONE, NONE, NONE)
    for direction in range(2):
        span[direction, root, _START], span[direction, root, _STOP] = 0, 1
    used, deepest, rank = 1, hierarchy.depth[root], hierarchy.parent[root]
    draft.way[deepest] = root
    for depth in range(deepest - 1, -1, -1):
        draft.way[depth], size = rank, 0
        for lower in draft.way[depth + 1 : deepest + 1]:
            arc = arc_between(hierarchy, lower, rank)
            if arc != NONE and (lower == root or index.transit[hierarchy.node[lower]]):
                size = _offer_arc(index, draft, UP, lower, arc, size)
        if used + size > len(draft.pool.lead):
            return NONE
        used, rank = _adopt_front(index, draft, UP, rank, size, used), hierarchy.parent[rank]
    # The useful paths of every higher rank are final.
    for rank in range(len(hierarchy.node) - 1, -1, -1):
        if rank == root:
            continue
        size = 0
        if hierarchy.depth[rank] < deepest and draft.way[hierarchy.depth[rank]] == rank:
            for path in range(span[UP, rank, _START], span[UP, rank, _STOP]):
                _, size = offer(
                    draft.front, 0, size, size, draft.pool.lead[path], draft.pool.capacity[path], ~path
                )
        for arc in range(hierarchy.up_first[rank], hierarchy.up_first[rank + 1]):
            upper = hierarchy.head[arc]
            if upper == root or index.transit[hierarchy.node[upper]]:
                size = _offer_arc(index, draft, DOWN, upper, arc, size)
        if used + size > len(draft.pool.lead):
            return NONE
        used = _adopt_front(index, draft, DOWN, rank, size, used)
    return used


@inlined
def _offer_arc(index: Weighed, draft: _Draft, direction: int, origin: int, arc: int, size: int) -> int:
    """Offer the front the paths to the rank `origin`, each followed by `arc`. Return the front's new size."""
    paths, entries = draft.pool, index.fronts.entries
    path, last_path = draft.span[direction, origin, _START], draft.span[direction, origin, _STOP]
    entry, last_entry = index.fronts.start[direction, arc], index.fronts.stop[direction, arc]
    wider = 0
    while path < last_path and entry < last_entry:
        capacity = min(paths.capacity[path], entries.capacity[entry])
        wider, size = offer(
            draft.front, 0, wider, size, paths.lead[path] + entries.lead[entry], capacity, arc
        )
        path += paths.capacity[path] == capacity
        entry += entries.capacity[entry] == capacity
    return size


@inlined
def _adopt_front(index: Weighed, draft: _Draft, direction: int, rank: int, size: int, used: int) -> int:
    """Make the front the paths of `rank`, less those useful by noise alone. Return the new `used`."""
    front, hierarchy = draft.front, index.hierarchy
    draft.span[direction, rank, _START] = used
    for place in range(size):
        if place + 1 < size and at_most(front.lead[place + 1], front.lead[place]):
            continue
        arc, capacity = front.via[place], front.capacity[place]
        left, right = ~arc, NONE
        if arc >= 0:
            before = draft.span[direction, hierarchy.tail[arc] if direction == UP else hierarchy.head[arc]]
            left = first_at_least(draft.pool.capacity, before[_START], before[_STOP], capacity)
            right = entry_at(index.fronts, direction, arc, capacity)
        put(draft.pool, used, front.lead[place], capacity, left, NONE, right)
        used += 1
    draft.span[direction, rank, _STOP] = used
    return used
