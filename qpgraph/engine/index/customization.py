"""Customization: computes the Pareto front of each arc from its lower triangles, bottom up.

A partial customization recomputes only the fronts that are marked stale. It first tries each with just the
triangles that have been rewritten, and goes through the others only if that leaves the front worse anywhere.
"""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.graph import Graph, Metric
from qpgraph.engine.index.bands import tabulate
from qpgraph.engine.index.blocks import copy_entries, fit_block
from qpgraph.engine.index.fronts import BLOCK_START, DOWN, UP, Entries, Fronts
from qpgraph.engine.index.hierarchy import Hierarchy
from qpgraph.engine.index.triangles import (
    DRAFT_FULL,
    Draft,
    could_enter,
    has_lost_nothing,
    keep_entries,
    list_middles,
    offer_links,
    offer_triangles,
)
from qpgraph.engine.primitives.arrays import NONE, Flags, Ints
from qpgraph.engine.primitives.jit import as_int, direct, hot_kernel, inlined

DONE, POOL_FULL = -1, -3
"""With DRAFT_FULL, how a customization ends. Any other outcome is an arc that closes a negative cycle."""

_WORSE, _BETTER = 1, 2
"""How a front has changed: for some floor its lead is greater, or less. It may be both."""


class Stale(NamedTuple):
    """`arc[direction, a]` marks a front to be recomputed, and `tail[v]` a node that has one.

    `rewritten[direction, v]` marks a block that has been written since the last `mark_stale`.
    """

    arc: Flags
    tail: Flags
    rewritten: Flags


@direct
@hot_kernel
def customize(
    graph: Graph,
    metric: Metric,
    hierarchy: Hierarchy,
    fronts: Fronts,
    stale: Stale,
    draft: Draft,
    tails: Ints,
    partial: bool,
) -> tuple[int, int]:
    """Recompute the stale fronts of the ascending `tails`. Return the outcome, and how many there were.

    The arcs of lower tails must be current. If `partial`, a front that changes makes stale those that it may
    affect. After DRAFT_FULL or POOL_FULL, enlarge the draft or the pool of entries, and call again.
    """
    customized = 0
    for tail in tails:
        if not stale.tail[tail]:
            continue
        first, last = hierarchy.up_first[tail], hierarchy.up_first[tail + 1]
        for direction in range(2):
            count = 0
            for arc in range(first, last):
                count += stale.arc[direction, arc]
            if count == 0:
                continue
            if not _draft_block(graph, metric, hierarchy, fronts, stale, draft, direction, tail, partial):
                return DRAFT_FULL, customized
            if not _adopt_block(hierarchy, fronts, draft, direction, tail, partial):
                return POOL_FULL, customized
            tabulate(hierarchy, fronts, direction, tail)
            stale.rewritten[direction, tail] = partial
            customized += count
            is_passed = partial and graph.transit[hierarchy.node[tail]]
            for arc in range(np.uint32(first), np.uint32(last)):
                if not stale.arc[direction, arc]:
                    continue
                stale.arc[direction, arc] = False
                if is_passed and draft.changed[arc - first]:
                    _mark_affected(
                        hierarchy, fronts, stale, direction, as_int(arc), draft.changed[arc - first]
                    )
                if not stale.arc[1 - direction, arc] and _is_negative_cycle(graph, hierarchy, fronts, arc):
                    return as_int(arc), customized
        stale.tail[tail] = False
    return DONE, customized


@direct
@hot_kernel
def mark_stale(hierarchy: Hierarchy, stale: Stale, arcs: Ints, seen: Flags, tails: Ints, count: int) -> int:
    """Mark both fronts of `arcs`. List their tails, with all ancestors, in `tails`, and return how many.

    The `count` that were listed last time are first unmarked as rewritten.
    """
    for tail in tails[:count]:
        stale.rewritten[UP, tail] = stale.rewritten[DOWN, tail] = False
    count = 0
    for arc in arcs:
        if arc == NONE:
            continue
        tail = hierarchy.tail[arc]
        stale.arc[UP, arc] = stale.arc[DOWN, arc] = stale.tail[tail] = True
        while tail != NONE and not seen[tail]:
            seen[tail] = True
            tails[count] = tail
            count += 1
            tail = hierarchy.parent[tail]
    for tail in tails[:count]:
        seen[tail] = False
    return count


@inlined
def _draft_block(
    graph: Graph,
    metric: Metric,
    hierarchy: Hierarchy,
    fronts: Fronts,
    stale: Stale,
    draft: Draft,
    direction: int,
    tail: int,
    partial: bool,
) -> bool:
    """Write the fronts of `tail` into the draft, recomputing the stale ones. Return whether they fit."""
    first, node, rewritten, stop = hierarchy.up_first[tail], hierarchy.node[tail], stale.rewritten, as_int(0)
    # The middles that were rewritten are listed first. The others follow once they are needed.
    fresh, listed = as_int(0), as_int(NONE)
    if partial:
        fresh = list_middles(graph, hierarchy, fronts, rewritten, draft, direction, tail, partial, fresh)
    arc, last = as_int(first), hierarchy.up_first[tail + 1]
    while arc < last:
        if not stale.arc[direction, arc]:
            arc, stop = _keep_fronts(fronts, stale, draft, direction, (first, arc, last), stop)
            if stop == DRAFT_FULL:
                return False
            continue
        head, start = hierarchy.head[arc], stop
        stop = keep_entries(fronts, rewritten, draft, direction, arc, stop)
        if stop != DRAFT_FULL:
            stop = offer_links(graph, metric, draft, direction, node, hierarchy.node[head], start, stop)
        for turn in range(0 if partial else 1, 2):
            if stop == DRAFT_FULL or (
                turn and partial and has_lost_nothing(fronts, draft, direction, arc, start, stop)
            ):
                break
            if turn and listed == NONE:
                listed = list_middles(
                    graph, hierarchy, fronts, rewritten, draft, direction, tail, False, fresh
                )
            middles = range(fresh, listed) if turn else range(fresh)
            stop = offer_triangles(hierarchy, fronts, draft, direction, head, middles, start, stop)
        if stop == DRAFT_FULL:
            return False
        for entry in range(start, stop):
            draft.entries.depth[np.uint64(entry)] = hierarchy.depth[head]
        old, new = (as_int(fronts.start[direction, arc]), as_int(fronts.stop[direction, arc])), (start, stop)
        if partial:
            is_worse = not _covers(draft.entries, new, fronts.entries, old)
            is_better = not _covers(fronts.entries, old, draft.entries, new)
            draft.changed[arc - first] = _WORSE * is_worse + _BETTER * is_better
        draft.stop[arc - first], arc = stop, arc + 1
    return True


@inlined
def _keep_fronts(
    fronts: Fronts, stale: Stale, draft: Draft, direction: int, arcs: tuple[int, int, int], stop: int
) -> tuple[int, int]:
    """Draft a run of fronts as they are. `arcs` has where the tail's start, the run starts, and they stop.

    Return the arc after the run, and where the draft then stops, or DRAFT_FULL.
    """
    first, arc, last = arcs
    start, place = fronts.start[direction, arc], stop
    while arc < last and not stale.arc[direction, np.uint64(arc)]:
        stop = place + fronts.stop[direction, np.uint64(arc)] - start
        draft.stop[np.uint64(arc - first)], arc = stop, arc + 1
    if stop > len(draft.entries.lead):
        return arc, DRAFT_FULL
    copy_entries(fronts.entries, start, draft.entries, place, stop - place)
    return arc, stop


@inlined
def _covers(entries: Entries, span: tuple[int, int], others: Entries, others_span: tuple[int, int]) -> bool:
    """Whether one front has, for each entry of another, one that is as good."""
    rival, stop = span
    for entry in range(np.uint64(others_span[0]), np.uint64(others_span[1])):
        while rival < stop and entries.capacity[np.uint64(rival)] < others.capacity[entry]:
            rival += 1
        if rival == stop or entries.lead[np.uint64(rival)] > others.lead[entry]:
            return False
    return True


@inlined
def _adopt_block(
    hierarchy: Hierarchy, fronts: Fronts, draft: Draft, direction: int, tail: int, partial: bool
) -> bool:
    """Make the draft the block of `tail`, in a new place if need be. Return whether it fit."""
    first, last = hierarchy.up_first[tail], hierarchy.up_first[tail + 1]
    size = draft.stop[last - first - 1]
    # A block that grew in one partial customization will likely grow again, so it gets free slots.
    if not fit_block(fronts, direction, tail, size, partial):
        return False
    stop = place = fronts.block[direction, tail, BLOCK_START]
    copy_entries(draft.entries, 0, fronts.entries, place, size)
    for arc in range(first, last):
        fronts.start[direction, arc] = stop
        stop = fronts.stop[direction, arc] = place + draft.stop[arc - first]
    return True


@inlined
def _mark_affected(
    hierarchy: Hierarchy, fronts: Fronts, stale: Stale, direction: int, changed: int, how: int
) -> None:
    """Mark the fronts that went through the tail of `changed`, or that now could.

    They join its head to each of that tail's other heads. A node's later heads are among those of its earlier
    ones, so each of their arcs is found by stepping on from the last.
    """
    middle, end, up_first, heads = (
        hierarchy.tail[changed],
        hierarchy.head[changed],
        hierarchy.up_first,
        hierarchy.head,
    )
    own = as_int(fronts.start[direction, changed]), as_int(fronts.stop[direction, changed])
    from_last, above = up_first[middle + 1] - changed, as_int(up_first[end])
    for sibling in range(np.uint32(up_first[middle]), np.uint32(up_first[middle + 1])):
        other = as_int(fronts.start[1 - direction, sibling]), as_int(fronts.stop[1 - direction, sibling])
        if sibling == changed or other[0] == other[1]:
            continue
        if sibling < changed:
            way, tail = direction, np.uint32(heads[sibling])
            while heads[np.uint64(up_first[tail + 1] - from_last)] != end:
                from_last += 1
            upper = np.uint64(up_first[tail + 1] - from_last)
        else:
            while heads[np.uint64(above)] != heads[sibling]:
                above += 1
            way, tail, upper = 1 - direction, np.uint32(end), np.uint64(above)
        if stale.arc[way, upper]:
            continue
        rivals, affected = (as_int(fronts.start[way, upper]), as_int(fronts.stop[way, upper])), False
        if how & _WORSE:
            for entry in range(np.uint64(rivals[0]), np.uint64(rivals[1])):
                affected |= fronts.entries.via[entry] == ~middle
        if affected or (how & _BETTER and could_enter(fronts.entries, own, other, rivals)):
            stale.arc[way, upper] = stale.tail[tail] = True


@inlined
def _is_negative_cycle(graph: Graph, hierarchy: Hierarchy, fronts: Fronts, arc: int) -> bool:
    """A negative cycle shows in the two directions of the arc between its two highest nodes."""
    up, down = fronts.start[UP, arc], fronts.start[DOWN, arc]
    if up == fronts.stop[UP, arc] or down == fronts.stop[DOWN, arc]:
        return False
    tail, head = hierarchy.node[hierarchy.tail[arc]], hierarchy.node[hierarchy.head[arc]]
    negative: bool = fronts.entries.lead[up] + fronts.entries.lead[down] < 0
    return negative and graph.transit[tail] and graph.transit[head]
