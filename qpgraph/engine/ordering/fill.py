"""What an order would cost, counted in near-linear time without building a single shortcut."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.arrays import NONE, Floats, Ints
from qpgraph.engine.jit import hot_kernel
from qpgraph.engine.topology import Topology

# Any network may spend the flat allowance; a large one may spend in proportion to its nodes and edges.
_ARC_ALLOWANCE, _ARCS_PER_ITEM = 1_000_000, 20
_TRIANGLE_ALLOWANCE, _TRIANGLES_PER_ITEM = 100_000_000, 1_000


class Estimate(NamedTuple):
    """The exact size of the hierarchy that an order gives."""

    arcs: int
    """Edges and shortcuts, each counted once for both directions."""
    triangles: int
    """The work of weighing every arc."""
    height: int
    """The most nodes on a way up the elimination tree."""
    walk: float
    """The arcs scanned on the way from a node to its root, as a mean over the nodes."""


def estimate(topology: Topology, nodes: Ints) -> Estimate:
    """The size of the hierarchy that contracts `nodes` in turn."""
    count = len(nodes)
    if count == 0:
        return Estimate(0, 0, 0, 0.0)
    rank = np.empty(count, np.int32)
    rank[nodes] = np.arange(count, dtype=np.int32)
    parent, link, last, size, visit = np.full((5, count), NONE, np.int32)
    _grow_tree(topology, nodes, rank, parent, link)
    _list_in_postorder(parent, size, link, visit)
    degree = np.zeros(count)
    _count_arcs(topology, nodes, rank, parent, visit, link, last, degree)
    return Estimate(
        arcs=int(degree.sum()),
        triangles=int((degree * (degree - 1)).sum()) // 2,
        height=_height(parent, link),
        walk=float((degree * size).sum()) / count,
    )


def affordable(estimate: Estimate, topology: Topology) -> bool:
    """Whether a hierarchy of this size is worth its memory and the time to weigh it."""
    items = len(topology.first) - 1 + len(topology.neighbour) // 2
    return (
        estimate.arcs <= _ARC_ALLOWANCE + _ARCS_PER_ITEM * items
        and estimate.triangles <= _TRIANGLE_ALLOWANCE + _TRIANGLES_PER_ITEM * items
    )


@hot_kernel
def _grow_tree(topology: Topology, nodes: Ints, rank: Ints, parent: Ints, ancestor: Ints) -> None:
    """Liu's elimination tree, over ranks: each node adopts the trees that hold its lower neighbours."""
    for high in range(len(nodes)):
        for slot in range(topology.first[nodes[high]], topology.first[nodes[high] + 1]):
            low = rank[topology.neighbour[slot]]
            while low != NONE and low < high:
                above = ancestor[low]
                ancestor[low] = high
                if above == NONE:
                    parent[low] = high
                low = above


@hot_kernel
def _list_in_postorder(parent: Ints, size: Ints, free: Ints, visit: Ints) -> None:
    """Fill `size` with subtree sizes, and `visit` with a postorder. Parents outrank their children."""
    for node in range(len(parent)):
        size[node] = 1
    for node in range(len(parent)):
        if parent[node] != NONE:
            size[parent[node]] += size[node]
    taken = 0
    for node in range(len(parent) - 1, -1, -1):
        if parent[node] == NONE:
            free[node] = taken
            taken += size[node]
        else:
            free[node] = free[parent[node]]
            free[parent[node]] += size[node]
        visit[free[node] + size[node] - 1] = node


@hot_kernel
def _count_arcs(
    topology: Topology,
    nodes: Ints,
    rank: Ints,
    parent: Ints,
    visit: Ints,
    merged: Ints,
    last: Ints,
    degree: Floats,
) -> None:
    """Each node's upward arcs, after Gilbert, Ng and Peyton.

    The nodes with an arc up to `high` are those on the tree paths to it from its lower neighbours. Mark +1
    where a path starts and -1 where it meets the one before, and a node's count is its subtree's sum.
    """
    for node in range(len(nodes)):
        merged[node] = node
    for low in visit:
        for slot in range(topology.first[nodes[low]], topology.first[nodes[low] + 1]):
            high = rank[topology.neighbour[slot]]
            if high > low:
                meeting = high if last[high] == NONE else last[high]
                while merged[meeting] != meeting:
                    merged[meeting] = merged[merged[meeting]]
                    meeting = merged[meeting]
                degree[low] += 1
                degree[meeting] -= 1
                last[high] = low
        if parent[low] != NONE:
            merged[low] = parent[low]
            degree[parent[low]] += degree[low]


@hot_kernel
def _height(parent: Ints, depth: Ints) -> int:
    height = 0
    for node in range(len(parent) - 1, -1, -1):
        depth[node] = 1 if parent[node] == NONE else depth[parent[node]] + 1
        height = max(height, depth[node])
    return height
