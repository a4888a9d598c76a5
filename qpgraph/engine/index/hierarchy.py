"""The shape of the index: the arcs left by contracting the nodes in order. It is metric-independent."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.ordering.fill import in_postorder
from qpgraph.engine.primitives.arrays import NONE, Ints
from qpgraph.engine.primitives.bisection import first_at_least
from qpgraph.engine.primitives.jit import direct, hot_kernel, inlined
from qpgraph.engine.topology import Topology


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
    node, parent, subtree = in_postorder(topology, order)
    rank, depth, last_head = np.full((3, len(node)), NONE, np.int32)
    rank[node] = np.arange(len(node), dtype=np.int32)
    up_first, down_first = np.zeros((2, len(node) + 1), np.int32)
    tail, head, down_arc = np.empty((3, arc_count), np.int32)
    hierarchy = Hierarchy(node, rank, parent, depth, subtree, up_first, tail, head, down_first, down_arc)
    _add_arcs(topology, hierarchy, last_head)
    return hierarchy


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
def find_arcs(hierarchy: Hierarchy, source: Ints, target: Ints, arcs: Ints) -> bool:
    """Fill in the arc beside each link, NONE for a self-loop. Return whether every other link has one."""
    for link in range(len(source)):
        arcs[link] = arc_between(hierarchy, hierarchy.rank[source[link]], hierarchy.rank[target[link]])
        if arcs[link] == NONE and source[link] != target[link]:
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
        parent = hierarchy.parent[head]
        hierarchy.depth[head] = 0 if parent == NONE else hierarchy.depth[parent] + 1
    for arc in range(found - 1, -1, -1):
        down_first[hierarchy.head[arc]] -= 1
        hierarchy.down_arc[down_first[hierarchy.head[arc]]] = arc
