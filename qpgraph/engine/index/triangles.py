"""Works out one arc's Pareto front: from the links beside it, and from its lower triangles.

A lower triangle is a path through a lower node, the middle, that has arcs to both ends.
"""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.graph import Graph, Metric
from qpgraph.engine.index.fronts import DOWN, UP, Entries, Fronts, copy_entry, new_entries, offer
from qpgraph.engine.index.hierarchy import Hierarchy
from qpgraph.engine.primitives.arrays import NONE, Flags, Floats, Ints
from qpgraph.engine.primitives.jit import as_int, inlined

DRAFT_FULL = -2

_MIDDLE, _ARC, _HEAD, _LAST_ARC, _START, _STOP = range(6)
"""Listed of a middle: its rank; its next arc, that one's head, and its last; its front to the tail."""


class Draft(NamedTuple):
    """One thread's buffers for a node's new block. Per arc: where its front stops, and how it changed."""

    entries: Entries
    stop: Ints
    changed: Ints
    middles: Ints


def new_draft(slots: int, node_count: int) -> Draft:
    """Buffers for a block of up to `slots` arcs and entries. Rows that are never used take no memory."""
    middles = np.empty((node_count, _STOP + 1), np.int32)
    return Draft(new_entries(slots), np.empty(slots, np.int32), np.empty(slots, np.int32), middles)


@inlined
def list_middles(
    graph: Graph,
    hierarchy: Hierarchy,
    fronts: Fronts,
    rewritten: Flags,
    draft: Draft,
    direction: int,
    tail: int,
    wanted: bool,
    count: int,
) -> int:
    """Add to the `count` middles listed those of `tail` that were `rewritten`, or those that were not."""
    for slot in range(np.uint32(hierarchy.down_first[tail]), np.uint32(hierarchy.down_first[tail + 1])):
        arc = np.uint32(hierarchy.down_arc[slot])
        middle = np.uint32(hierarchy.tail[arc])
        if (rewritten[UP, middle] | rewritten[DOWN, middle]) != wanted:
            continue
        start, stop = fronts.start[1 - direction, arc], fronts.stop[1 - direction, arc]
        last = hierarchy.up_first[middle + 1] - 1
        if start < stop and arc < last and graph.transit[np.uint32(hierarchy.node[middle])]:
            own = draft.middles[np.uint64(count)]
            own[_MIDDLE], own[_ARC], own[_HEAD], own[_LAST_ARC] = (
                middle,
                arc + 1,
                hierarchy.head[arc + 1],
                last,
            )
            own[_START], own[_STOP] = start, stop
            count += 1
    return count


@inlined
def offer_triangles(
    hierarchy: Hierarchy,
    fronts: Fronts,
    draft: Draft,
    direction: int,
    head: int,
    listed: range,
    start: int,
    stop: int,
) -> int:
    """Offer the front being drafted the paths through some `listed` middles. Heads must ascend call by call.

    Return where the front then stops, or DRAFT_FULL.
    """
    depth = hierarchy.depth[head]
    for place in listed:
        own = draft.middles[np.uint64(place)]
        if own[_HEAD] > head:
            continue
        # A middle has at most one head per depth, so the arc to this head is not far from its last.
        arc, last = np.uint32(max(own[_ARC], own[_LAST_ARC] - depth)), own[_LAST_ARC]
        while arc <= last and hierarchy.head[arc] < head:
            arc = np.uint32(arc + 1)
        is_triangle = arc <= last and hierarchy.head[arc] == head
        own[_ARC] = later = np.uint32(arc + is_triangle)
        own[_HEAD] = hierarchy.head[later] if later <= last else len(hierarchy.node)
        if is_triangle and fronts.start[direction, arc] < fronts.stop[direction, arc]:
            one, other = (
                (own[_START], own[_STOP]),
                (fronts.start[direction, arc], fronts.stop[direction, arc]),
            )
            stop = _offer_joined(fronts.entries, one, other, ~own[_MIDDLE], draft.entries, start, stop)
            if stop == DRAFT_FULL:
                break
    return stop


@inlined
def _offer_joined(
    entries: Entries,
    one_span: tuple[int, int],
    other_span: tuple[int, int],
    via: int,
    front: Entries,
    start: int,
    stop: int,
) -> int:
    """Offer the useful paths along two fronts end to end. Those that `front` beats are skipped in runs."""
    leads, capacities, one, other = entries.lead, entries.capacity, as_int(one_span[0]), as_int(other_span[0])
    widest = min(capacities[np.uint32(one_span[1] - 1)], capacities[np.uint32(other_span[1] - 1)])
    wider, beaten = start, 0.0
    while True:
        lead = leads[np.uint64(one)] + leads[np.uint64(other)]
        capacity = min(capacities[np.uint64(one)], capacities[np.uint64(other)])
        while wider < stop and front.lead[np.uint64(wider)] < lead:
            beaten, wider = max(beaten, front.capacity[np.uint64(wider)]), wider + 1
        if capacity > beaten:
            if stop == len(front.lead):
                return DRAFT_FULL
            wider, stop = offer(front, start, wider, stop, lead, capacity, via)
            beaten = capacity
        if beaten >= widest:
            return stop
        one, other = _wider_than(capacities, one, beaten), _wider_than(capacities, other, beaten)


@inlined
def could_enter(
    entries: Entries, one_span: tuple[int, int], other_span: tuple[int, int], rivals: tuple[int, int]
) -> bool:
    """Whether a path along two fronts, neither empty, is as good as the front of `rivals` for some floor.

    A tie counts, so that a partial customization breaks it as a full one would.
    """
    leads, capacities, one, other, rival = (
        entries.lead,
        entries.capacity,
        one_span[0],
        other_span[0],
        rivals[0],
    )
    widest = min(capacities[np.uint64(one_span[1] - 1)], capacities[np.uint64(other_span[1] - 1)])
    beaten = 0.0
    while True:
        lead = leads[np.uint64(one)] + leads[np.uint64(other)]
        while rival < rivals[1] and leads[np.uint64(rival)] < lead:
            beaten, rival = capacities[np.uint64(rival)], rival + 1
        if beaten >= widest:
            return False
        if min(capacities[np.uint64(one)], capacities[np.uint64(other)]) > beaten:
            return True
        one, other = _wider_than(capacities, one, beaten), _wider_than(capacities, other, beaten)


@inlined
def _wider_than(capacities: Floats, entry: int, capacity: float) -> int:
    while capacities[np.uint64(entry)] <= capacity:
        entry += 1
    return entry


@inlined
def offer_links(
    graph: Graph, metric: Metric, draft: Draft, direction: int, node: int, other: int, start: int, stop: int
) -> int:
    """Offer the links between two nodes, scanning those of the node with the lower degree."""
    first = graph.first
    if (
        first[1 - direction, other + 1] - first[1 - direction, other]
        < first[direction, node + 1] - first[direction, node]
    ):
        direction, node, other = 1 - direction, other, node
    for slot in range(np.uint32(first[direction, node]), np.uint32(first[direction, node + 1])):
        link = graph.link[direction, slot]
        if graph.neighbour[direction, slot] == other and metric.capacity[link] > 0:
            if stop == len(draft.entries.lead):
                return DRAFT_FULL
            _, stop = offer(draft.entries, start, start, stop, metric.lead[link], metric.capacity[link], link)
    return stop


@inlined
def keep_entries(fronts: Fronts, rewritten: Flags, draft: Draft, direction: int, arc: int, stop: int) -> int:
    """Begin a front with those of its old entries that go through a middle which has not been `rewritten`."""
    for entry in range(np.uint32(fronts.start[direction, arc]), np.uint32(fronts.stop[direction, arc])):
        middle = ~fronts.entries.via[entry]
        if middle > NONE and not (rewritten[UP, middle] | rewritten[DOWN, middle]):
            if stop == len(draft.entries.lead):
                return DRAFT_FULL
            copy_entry(fronts.entries, entry, draft.entries, stop)
            stop += 1
    return stop


@inlined
def has_lost_nothing(fronts: Fronts, draft: Draft, direction: int, arc: int, start: int, stop: int) -> bool:
    """Whether each old entry is beaten by a drafted one, or is there again by a way that wins ties too."""
    old, new, rival = fronts.entries, draft.entries, start
    for entry in range(np.uint32(fronts.start[direction, arc]), np.uint32(fronts.stop[direction, arc])):
        while rival < stop and new.capacity[rival] < old.capacity[entry]:
            rival += 1
        if rival == stop or new.lead[rival] > old.lead[entry]:
            return False
        is_tie = new.lead[rival] == old.lead[entry] and new.capacity[rival] == old.capacity[entry]
        if is_tie and new.via[rival] < min(0, old.via[entry]):
            return False
    return True
