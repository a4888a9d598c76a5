"""Customization: computes the Pareto front of each arc from its lower triangles, bottom up.

A full and a partial customization differ only in which fronts are marked stale.
"""

from typing import NamedTuple

from qpgraph.engine.graph import Graph, Metric
from qpgraph.engine.index.fronts import (
    BLOCK_START,
    DOWN,
    UP,
    Entries,
    Fronts,
    copy_entries,
    copy_entry,
    entry_at,
    fit_block,
    join_step,
    offer,
)
from qpgraph.engine.index.hierarchy import Hierarchy, arc_between
from qpgraph.engine.primitives.arrays import NONE, Flags, Ints
from qpgraph.engine.primitives.bisection import first_at_least_nearby
from qpgraph.engine.primitives.jit import as_int, direct, hot_kernel, inlined

DONE, DRAFT_FULL, POOL_FULL = -1, -2, -3
"""How a customization ends. Any other outcome is an arc whose two directions form a negative cycle."""


class Stale(NamedTuple):
    """`arc[direction, a]` marks a front to be recomputed, and `tail[v]` a node that has one.

    `rewritten[direction, v]` marks a block that has been written since `mark_stale` listed `v`.
    """

    arc: Flags
    tail: Flags
    rewritten: Flags


class Draft(NamedTuple):
    """One thread's buffer for a node's new block. Per arc: where its front stops, and whether it changed."""

    entries: Entries
    stop: Ints
    changed: Flags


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
            if not _draft_block(graph, metric, hierarchy, fronts, stale, draft, direction, tail):
                return DRAFT_FULL, customized
            if not _adopt_block(hierarchy, fronts, draft, direction, tail, partial):
                return POOL_FULL, customized
            stale.rewritten[direction, tail] = True
            customized += count
            for arc in range(first, last):
                if partial and draft.changed[arc - first] and graph.transit[hierarchy.node[tail]]:
                    _mark_affected(hierarchy, fronts, stale, direction, arc)
                stale.arc[direction, arc] = False
        stale.tail[tail] = False
        for arc in range(first, last):
            if _is_negative_cycle(graph, hierarchy, fronts, arc):
                return arc, customized
    return DONE, customized


@direct
@hot_kernel
def mark_stale(hierarchy: Hierarchy, stale: Stale, arcs: Ints, seen: Flags, tails: Ints) -> int:
    """Mark both fronts of `arcs`. List their tails, with all ancestors, in `tails`. Return the count."""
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
    for place in range(count):
        tail = tails[place]
        seen[tail] = stale.rewritten[UP, tail] = stale.rewritten[DOWN, tail] = False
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
) -> bool:
    """Write the fronts of `tail` into the draft, recomputing the stale ones. Return whether they fit."""
    first, node = hierarchy.up_first[tail], hierarchy.node[tail]
    slots, stop = len(draft.entries.lead), 0
    for arc in range(first, hierarchy.up_first[tail + 1]):
        head, start = hierarchy.head[arc], stop
        if stale.arc[direction, arc]:
            stop = _offer_links(graph, metric, draft, direction, node, hierarchy.node[head], start)
            if stop != DRAFT_FULL:
                stop = _offer_triangles(graph, hierarchy, fronts, draft, direction, arc, start, stop)
            if stop == DRAFT_FULL:
                return False
            for entry in range(start, stop):
                draft.entries.depth[entry] = hierarchy.depth[head]
        else:
            for entry in range(fronts.start[direction, arc], fronts.stop[direction, arc]):
                if stop == slots:
                    return False
                copy_entry(fronts.entries, entry, draft.entries, stop)
                stop += 1
        draft.stop[arc - first] = stop
        draft.changed[arc - first] = stale.arc[direction, arc] and _differs(
            fronts, direction, arc, draft, start, stop
        )
    return True


@inlined
def _offer_triangles(
    graph: Graph,
    hierarchy: Hierarchy,
    fronts: Fronts,
    draft: Draft,
    direction: int,
    arc: int,
    start: int,
    stop: int,
) -> int:
    """Offer the front being drafted each path through a lower node that has arcs to both ends of `arc`.

    The arcs that come up to the two ends are merged by their tails, skipping ahead where one end is a hub.
    """
    down_first, down_arc = hierarchy.down_first, hierarchy.down_arc
    tail, head = hierarchy.tail[arc], hierarchy.head[arc]
    below_tail, tail_stop = as_int(down_first[tail]), down_first[tail + 1]
    below_head, head_stop = as_int(down_first[head]), down_first[head + 1]
    while below_tail < tail_stop and below_head < head_stop:
        to_tail, to_head = down_arc[below_tail], down_arc[below_head]
        middle = hierarchy.tail[to_tail]
        if to_head < to_tail:
            below_head = first_at_least_nearby(down_arc, below_head + 1, head_stop, to_tail)
            continue
        if hierarchy.tail[to_head] != middle:
            first = hierarchy.up_first[hierarchy.tail[to_head]]
            below_tail = first_at_least_nearby(down_arc, below_tail + 1, tail_stop, first)
            continue
        below_tail, below_head = below_tail + 1, below_head + 1
        if not graph.transit[hierarchy.node[middle]]:
            continue
        one, one_stop = fronts.start[1 - direction, to_tail], fronts.stop[1 - direction, to_tail]
        other, other_stop = fronts.start[direction, to_head], fronts.stop[direction, to_head]
        wider = start
        while one < one_stop and other < other_stop:
            if stop == len(draft.entries.lead):
                return DRAFT_FULL
            lead, capacity, one, other = join_step(fronts.entries, one, other)
            wider, stop = offer(draft.entries, start, wider, stop, lead, capacity, ~middle)
    return stop


@inlined
def _offer_links(
    graph: Graph, metric: Metric, draft: Draft, direction: int, node: int, other: int, start: int
) -> int:
    """Begin a front with the links between two nodes, scanning those of the node with the lower degree."""
    first, stop = graph.first, start
    if (
        first[1 - direction, other + 1] - first[1 - direction, other]
        < first[direction, node + 1] - first[direction, node]
    ):
        direction, node, other = 1 - direction, other, node
    for slot in range(first[direction, node], first[direction, node + 1]):
        link = graph.link[direction, slot]
        if graph.neighbour[direction, slot] == other and metric.capacity[link] > 0:
            if stop == len(draft.entries.lead):
                return DRAFT_FULL
            _, stop = offer(draft.entries, start, start, stop, metric.lead[link], metric.capacity[link], link)
    return stop


@inlined
def _differs(fronts: Fronts, direction: int, arc: int, draft: Draft, start: int, stop: int) -> bool:
    shift = fronts.start[direction, arc] - start
    if fronts.stop[direction, arc] != stop + shift:
        return True
    old, new = fronts.entries, draft.entries
    for entry in range(start, stop):
        if old.lead[entry + shift] != new.lead[entry] or old.capacity[entry + shift] != new.capacity[entry]:
            return True
    return False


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
def _mark_affected(hierarchy: Hierarchy, fronts: Fronts, stale: Stale, direction: int, changed: int) -> None:
    """Mark the fronts that went through the tail of `changed`, or that now could."""
    middle, end = hierarchy.tail[changed], hierarchy.head[changed]
    above = hierarchy.up_first[end]
    for sibling in range(hierarchy.up_first[middle], hierarchy.up_first[middle + 1]):
        if sibling == changed:
            continue
        if sibling < changed:
            upper = arc_between(hierarchy, end, hierarchy.head[sibling])
        else:
            # The later siblings' heads are among those of `end`, in the same order.
            while hierarchy.head[above] != hierarchy.head[sibling]:
                above += 1
            upper = above
        way = direction if sibling < changed else 1 - direction
        if stale.arc[way, upper]:
            continue
        affected = False
        for entry in range(fronts.start[way, upper], fronts.stop[way, upper]):
            affected |= fronts.entries.via[entry] == ~middle
        one, one_stop = fronts.start[direction, changed], fronts.stop[direction, changed]
        other, other_stop = fronts.start[1 - direction, sibling], fronts.stop[1 - direction, sibling]
        while not affected and one < one_stop and other < other_stop:
            lead, capacity, one, other = join_step(fronts.entries, one, other)
            rival = entry_at(fronts, way, upper, capacity)
            # A tie counts, so that a partial customization breaks it as a full one would.
            affected = rival == NONE or lead <= fronts.entries.lead[rival]
        if affected:
            stale.arc[way, upper] = stale.tail[hierarchy.tail[upper]] = True


@inlined
def _is_negative_cycle(graph: Graph, hierarchy: Hierarchy, fronts: Fronts, arc: int) -> bool:
    """A negative cycle shows in the two directions of the arc between its two highest nodes."""
    up, down = fronts.start[UP, arc], fronts.start[DOWN, arc]
    if up == fronts.stop[UP, arc] or down == fronts.stop[DOWN, arc]:
        return False
    tail, head = hierarchy.node[hierarchy.tail[arc]], hierarchy.node[hierarchy.head[arc]]
    negative: bool = fronts.entries.lead[up] + fronts.entries.lead[down] < 0
    return negative and graph.transit[tail] and graph.transit[head]
