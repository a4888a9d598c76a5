"""The shape of the index: the arcs left by contracting the nodes in order. It is metric-independent."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.ordering.fill import in_postorder, postorder
from qpgraph.engine.primitives.arrays import NONE, Ints
from qpgraph.engine.primitives.bisection import first_at_least
from qpgraph.engine.primitives.jit import direct, hot_kernel, inlined
from qpgraph.engine.topology import Topology, first_of


class Hierarchy(NamedTuple):
    """Nodes go by rank here, and ranks are a postorder of the elimination tree.

    An arc joins its tail to a head of higher rank, which is always an ancestor. The arcs up from `v` run from
    `up_first[v]` to `up_first[v + 1]` with heads ascending; those that come up to `v` are listed in
    `down_arc[down_first[v]:down_first[v + 1]]` with tails ascending. Any two heads of one tail share an arc.
    """

    node: Ints
    rank: Ints
    parent: Ints
    depth: Ints
    subtree: Ints
    up_first: Ints
    tail: Ints
    head: Ints
    down_first: Ints
    down_arc: Ints


def contract(topology: Topology, order: Ints, arc_count: int) -> Hierarchy:
    """Contract the nodes in `order`, which is known to leave `arc_count` arcs."""
    hierarchy = _unfilled(*in_postorder(topology, order), arc_count)
    _add_arcs(topology, hierarchy, np.full(len(order), NONE, np.int32))
    return hierarchy


def widened(old: Hierarchy, node_count: int, tails: Ints, heads: Ints) -> Hierarchy:
    """`old` with more arcs, given in ascending order. New nodes go by the ranks below 0 in them."""
    shift = node_count - len(old.node)
    tails, heads = tails + shift, heads + shift
    added_first = first_of(tails, node_count)
    node = np.concatenate((np.arange(len(old.node), node_count, dtype=np.int32), old.node))
    # While it is worked out, a root has a parent above all nodes.
    parent = np.append(
        np.full(shift, node_count, np.int32), np.where(old.parent == NONE, len(old.node), old.parent) + shift
    )
    np.minimum.at(parent, tails, heads)
    visit, subtree = postorder(np.where(parent == node_count, NONE, parent))
    renumbered = np.full(node_count + 1, NONE, np.int32)
    renumbered[visit] = np.arange(node_count, dtype=np.int32)
    new = _unfilled(node[visit], renumbered[parent[visit]], subtree[visit], len(old.head) + len(heads))
    _merge_arcs(old, new, visit, renumbered, added_first, heads)
    return new


def _unfilled(node: Ints, parent: Ints, subtree: Ints, arc_count: int) -> Hierarchy:
    rank, depth = np.empty((2, len(node)), np.int32)
    rank[node] = np.arange(len(node), dtype=np.int32)
    up_first, down_first = np.zeros((2, len(node) + 1), np.int32)
    tail, head, down_arc = np.empty((3, arc_count), np.int32)
    return Hierarchy(node, rank, parent, depth, subtree, up_first, tail, head, down_first, down_arc)


def height_of(hierarchy: Hierarchy) -> int:
    """The most nodes on a path from a leaf of the elimination tree to its root."""
    return int(hierarchy.depth.max(initial=-1)) + 1


@inlined
def arc_between(hierarchy: Hierarchy, one: int, other: int) -> int:
    """The arc that joins two ranks, or NONE."""
    tail, head = min(one, other), max(one, other)
    start, stop, depth = hierarchy.up_first[tail], hierarchy.up_first[tail + 1], hierarchy.depth[head]
    # A tail has at most one head per depth, which narrows the search: within a separator, to about one arc.
    start, stop = max(start, stop - 1 - depth), min(stop, start + hierarchy.depth[tail] - depth)
    arc = first_at_least(hierarchy.head, start, stop, head)
    return arc if arc < stop and hierarchy.head[arc] == head else NONE


@direct
@hot_kernel
def find_arcs(hierarchy: Hierarchy, source: Ints, target: Ints, rows: Ints, arcs: Ints) -> bool:
    """Fill in the arc beside each of a graph's `rows`, NONE for a self-loop. False if one lacks it."""
    for place, row in enumerate(rows):
        one, other = hierarchy.rank[source[2 * row]], hierarchy.rank[target[2 * row]]
        arcs[place] = arc_between(hierarchy, one, other)
        if arcs[place] == NONE and one != other:
            return False
    return True


@hot_kernel
def _add_arcs(topology: Topology, hierarchy: Hierarchy, last_head: Ints) -> None:
    """The tails of the arcs to a head are the nodes on the tree paths to it from its lower neighbours.

    They are found once, in no order, and put in order by two counting sorts.
    """
    count, up_first, down_first = len(hierarchy.node), hierarchy.up_first, hierarchy.down_first
    unsorted_tails = hierarchy.down_arc
    found = 0
    for head in range(count):
        node = hierarchy.node[head]
        for slot in range(topology.first[node], topology.first[node + 1]):
            tail = hierarchy.rank[topology.neighbour[slot]]
            while tail < head and last_head[tail] != head:
                last_head[tail] = head
                unsorted_tails[found] = tail
                found += 1
                up_first[tail] += 1
                tail = hierarchy.parent[tail]
        down_first[head] = found
    down_first[count] = found
    for tail in range(count):
        up_first[tail + 1] += up_first[tail]
    for head in range(count - 1, -1, -1):
        for slot in range(down_first[head - 1] if head > 0 else 0, down_first[head]):
            tail = unsorted_tails[slot]
            up_first[tail] -= 1
            hierarchy.tail[up_first[tail]], hierarchy.head[up_first[tail]] = tail, head
    _finish(hierarchy)


@hot_kernel
def _merge_arcs(
    old: Hierarchy, new: Hierarchy, visit: Ints, renumbered: Ints, added_first: Ints, added: Ints
) -> None:
    """Give each tail of `new` its old heads and its added ones. Renumbering keeps ancestors in order."""
    shift, arc = len(new.node) - len(old.node), np.uint32(0)
    for tail, before in enumerate(visit):
        own, own_stop = (
            (old.up_first[before - shift], old.up_first[before - shift + 1]) if before >= shift else (0, 0)
        )
        more, more_stop = added_first[before], added_first[before + 1]
        while own < own_stop or more < more_stop:
            if more == more_stop or (own < own_stop and old.head[own] + shift < added[more]):
                head, own = renumbered[np.uint32(old.head[np.uint32(own)] + shift)], own + 1
            else:
                head, more = renumbered[added[more]], more + 1
            new.tail[arc], new.head[arc], arc = tail, head, np.uint32(arc + 1)
            new.down_first[np.uint32(head)] += 1
        new.up_first[tail + 1] = arc
    for head in range(len(visit)):
        new.down_first[head + 1] += new.down_first[head]
    _finish(new)


@inlined
def _finish(hierarchy: Hierarchy) -> None:
    """Fill in the depths, and the lists of arcs that come up, given where each list ends."""
    for rank in range(len(hierarchy.node) - 1, -1, -1):
        parent = hierarchy.parent[rank]
        hierarchy.depth[rank] = 0 if parent == NONE else hierarchy.depth[parent] + 1
    for arc in range(len(hierarchy.head) - 1, -1, -1):
        head = np.uint32(hierarchy.head[np.uint32(arc)])
        hierarchy.down_first[head] -= 1
        hierarchy.down_arc[np.uint32(hierarchy.down_first[head])] = arc
