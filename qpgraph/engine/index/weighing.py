"""Weighs arcs bottom up through their lower triangles. A build and a repair differ only in what is stale."""

from typing import NamedTuple

from qpgraph.engine.arrays import NONE, Flags, Ints
from qpgraph.engine.bisection import first_at_least
from qpgraph.engine.graph import Graph, Metric
from qpgraph.engine.index.fronts import (
    BLOCK_LIMIT,
    BLOCK_START,
    BLOCK_STOP,
    DOWN,
    UP,
    Entries,
    Fronts,
    copy_entry,
    entry_at,
    join_step,
    offer,
)
from qpgraph.engine.index.hierarchy import Hierarchy, arc_between
from qpgraph.engine.intrinsics import take
from qpgraph.engine.jit import hot_kernel, inlined

DONE, DRAFT_FULL, POOL_FULL = -1, -2, -3
"""How weighing ends. Any other outcome is an arc whose two directions form a negative cycle."""


class Stale(NamedTuple):
    """`arc[direction, a]` marks a front to be weighed again, and `tail[v]` a node that has one."""

    arc: Flags
    tail: Flags


class Draft(NamedTuple):
    """One thread's room to work out a block, and what it keeps per arc of the node at hand."""

    entries: Entries
    stop: Ints
    changed: Flags
    cursor: Ints


@hot_kernel
def weigh(
    graph: Graph,
    metric: Metric,
    hierarchy: Hierarchy,
    fronts: Fronts,
    stale: Stale,
    draft: Draft,
    tails: Ints,
    repair: bool,
) -> tuple[int, int]:
    """Weigh the stale arcs of the ascending `tails`. Return the outcome, and how many fronts were weighed.

    Arcs of lower tails are current. In a `repair`, a front that changes makes stale those that it may affect.
    After DRAFT_FULL or POOL_FULL, make room and call again.
    """
    weighed = 0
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
                return DRAFT_FULL, weighed
            if not _adopt_block(hierarchy, fronts, draft, direction, tail, repair):
                return POOL_FULL, weighed
            weighed += count
            for arc in range(first, last):
                if repair and draft.changed[arc - first] and graph.transit[hierarchy.node[tail]]:
                    _mark_affected(hierarchy, fronts, stale, direction, arc)
                stale.arc[direction, arc] = False
        stale.tail[tail] = False
        for arc in range(first, last):
            if _is_negative_cycle(graph, hierarchy, fronts, arc):
                return arc, weighed
    return DONE, weighed


@hot_kernel
def mark_stale(hierarchy: Hierarchy, stale: Stale, arcs: Ints, seen: Flags, tails: Ints) -> int:
    """Mark both fronts of `arcs`. List their tails and all above them in `tails`, and return the count."""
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
        seen[tails[place]] = False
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
    """Write the fronts of `tail` into the draft, weighing the stale ones. Return whether they fit."""
    first, node = hierarchy.up_first[tail], hierarchy.node[tail]
    lower_arcs = hierarchy.down_arc[hierarchy.down_first[tail] : hierarchy.down_first[tail + 1]]
    room, stop = len(draft.entries.lead), 0
    for lower in range(len(lower_arcs)):
        draft.cursor[lower] = lower_arcs[lower] + 1
    for arc in range(first, hierarchy.up_first[tail + 1]):
        head, start = hierarchy.head[arc], stop
        if stale.arc[direction, arc]:
            for slot in range(graph.first[direction, node], graph.first[direction, node + 1]):
                link = graph.link[direction, slot]
                if graph.neighbour[direction, slot] == hierarchy.node[head] and metric.capacity[link] > 0:
                    if stop == room:
                        return False
                    _, stop = offer(
                        draft.entries, start, start, stop, metric.lead[link], metric.capacity[link], link
                    )
            stop = _offer_triangles(graph, hierarchy, fronts, draft, direction, lower_arcs, head, start, stop)
            if stop == DRAFT_FULL:
                return False
            for entry in range(start, stop):
                draft.entries.depth[entry] = hierarchy.depth[head]
        else:
            for entry in range(fronts.start[direction, arc], fronts.stop[direction, arc]):
                if stop == room:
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
    lower_arcs: Ints,
    head: int,
    start: int,
    stop: int,
) -> int:
    """Offer the front being drafted each path through a lower node that has arcs to both of its ends.

    Heads come in ascending order, so a cursor into each lower node's arcs only moves on.
    """
    for lower in range(len(lower_arcs)):
        to_tail, to_head = lower_arcs[lower], draft.cursor[lower]
        middle = hierarchy.tail[to_tail]
        last = hierarchy.up_first[middle + 1]
        if to_head < last and hierarchy.head[to_head] < head:
            to_head = draft.cursor[lower] = first_at_least(hierarchy.head, to_head + 1, last, head)
        if to_head == last or hierarchy.head[to_head] != head:
            continue
        draft.cursor[lower] += 1
        if not graph.transit[hierarchy.node[middle]]:
            continue
        one, one_stop = fronts.start[1 - direction, to_tail], fronts.stop[1 - direction, to_tail]
        other, other_stop = fronts.start[direction, to_head], fronts.stop[direction, to_head]
        wider = start
        while one < one_stop and other < other_stop:
            if stop == len(draft.entries.lead):
                return DRAFT_FULL
            lead, capacity, one, other = join_step(fronts.entries, one, other)
            wider, stop = offer(draft.entries, start, wider, stop, lead, capacity, ~hierarchy.node[middle])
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
    hierarchy: Hierarchy, fronts: Fronts, draft: Draft, direction: int, tail: int, repair: bool
) -> bool:
    """Make the draft the block of `tail`, in a new place if need be. Return whether it fit."""
    first, last = hierarchy.up_first[tail], hierarchy.up_first[tail + 1]
    block, size = fronts.block[direction, tail], draft.stop[last - first - 1]
    if block[BLOCK_START] + size > block[BLOCK_LIMIT]:
        # A block that grew once will likely grow again.
        room = size + size // 4 + 1 if repair else size
        place = take(fronts.used, room)
        if place + room > len(fronts.entries.lead):
            return False
        block[BLOCK_START], block[BLOCK_LIMIT] = place, place + room
    stop = block[BLOCK_START]
    for entry in range(size):
        copy_entry(draft.entries, entry, fronts.entries, stop + entry)
    for arc in range(first, last):
        fronts.start[direction, arc] = stop
        stop = fronts.stop[direction, arc] = block[BLOCK_START] + draft.stop[arc - first]
    block[BLOCK_STOP] = stop
    return True


@inlined
def _mark_affected(hierarchy: Hierarchy, fronts: Fronts, stale: Stale, direction: int, changed: int) -> None:
    """Mark the fronts that went through the tail of `changed`, or that now could."""
    middle, end = hierarchy.tail[changed], hierarchy.head[changed]
    for sibling in range(hierarchy.up_first[middle], hierarchy.up_first[middle + 1]):
        if sibling == changed:
            continue
        upper = arc_between(hierarchy, end, hierarchy.head[sibling])
        way = direction if sibling < changed else 1 - direction
        if stale.arc[way, upper]:
            continue
        affected = False
        for entry in range(fronts.start[way, upper], fronts.stop[way, upper]):
            affected |= fronts.entries.via[entry] == ~hierarchy.node[middle]
        one, one_stop = fronts.start[direction, changed], fronts.stop[direction, changed]
        other, other_stop = fronts.start[1 - direction, sibling], fronts.stop[1 - direction, sibling]
        while not affected and one < one_stop and other < other_stop:
            lead, capacity, one, other = join_step(fronts.entries, one, other)
            rival = entry_at(fronts, way, upper, capacity)
            # A tie counts, so that a repair breaks it as a fresh build would.
            affected = rival == NONE or lead <= fronts.entries.lead[rival]
        if affected:
            stale.arc[way, upper] = stale.tail[hierarchy.tail[upper]] = True


@inlined
def _is_negative_cycle(graph: Graph, hierarchy: Hierarchy, fronts: Fronts, arc: int) -> bool:
    """Every cycle is the two directions of the arc between its two highest nodes."""
    up, down = fronts.start[UP, arc], fronts.start[DOWN, arc]
    if up == fronts.stop[UP, arc] or down == fronts.stop[DOWN, arc]:
        return False
    tail, head = hierarchy.node[hierarchy.tail[arc]], hierarchy.node[hierarchy.head[arc]]
    negative: bool = fronts.entries.lead[up] + fronts.entries.lead[down] < 0
    return negative and graph.transit[tail] and graph.transit[head]
