"""What an order would cost, counted in near-linear time without building a single shortcut."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.primitives.arrays import NONE, Floats, Ints
from qpgraph.engine.primitives.jit import hot_kernel
from qpgraph.engine.topology import Topology

# The budget is a flat allowance, and more in proportion to the network's size. That for triangles does not
# grow with the edges, since a dense network is searched faster than it is customized.
_ARC_ALLOWANCE, _ARCS_PER_ITEM = 1_000_000, 20
_TRIANGLE_ALLOWANCE, _TRIANGLES_PER_NODE = 20_000_000, 3_000


class Estimate(NamedTuple):
    """The exact size of the hierarchy that an order gives."""

    arcs: int
    """Edges and shortcuts, each counted once for both directions."""
    triangles: int
    """The work of a full customization."""
    height: int
    """The most nodes on a path from a leaf of the elimination tree to its root."""
    query_arcs: float
    """The arcs scanned on the way from a node to its root, as a mean over the nodes."""


def estimate(topology: Topology, nodes: Ints) -> Estimate:
    """The size of the hierarchy that contracts `nodes` in turn."""
    count = len(nodes)
    if count == 0:
        return Estimate(0, 0, 0, 0.0)
    nodes, parent, size = in_postorder(topology, nodes)
    merged, last = np.full((2, count), NONE, np.int32)
    degree = np.zeros(count)
    _count_arcs(topology, nodes, _ranks(nodes), parent, merged, last, degree)
    return size_of(degree, size, _height(parent, last))


def size_of(degree: Ints | Floats, subtree: Ints, height: int) -> Estimate:
    """The size of a hierarchy whose nodes have these counts of upward arcs, and these subtrees."""
    arcs = degree.astype(float)
    return Estimate(
        arcs=int(arcs.sum()),
        triangles=int((arcs * (arcs - 1)).sum()) // 2,
        height=height,
        query_arcs=float((arcs * subtree).sum()) / max(1, len(arcs)),
    )


def least_possible(topology: Topology) -> Estimate:
    """What no order can beat: no shortcuts, and the edges spread evenly over the nodes."""
    edges = len(topology.neighbour) // 2
    each = edges / max(len(topology.first) - 1, 1)
    return Estimate(
        arcs=edges, triangles=int(edges * max(each - 1, 0) / 2), height=int(each), query_arcs=each
    )


def affordable(estimate: Estimate, topology: Topology) -> bool:
    """Whether a hierarchy of this size is worth its memory and the time to customize it."""
    nodes, edges = len(topology.first) - 1, len(topology.neighbour) // 2
    return (
        estimate.arcs <= _ARC_ALLOWANCE + _ARCS_PER_ITEM * (nodes + edges)
        and estimate.triangles <= _TRIANGLE_ALLOWANCE + _TRIANGLES_PER_NODE * nodes
    )


def in_postorder(topology: Topology, nodes: Ints) -> tuple[Ints, Ints, Ints]:
    """An order with the same arcs as `nodes`, in which each subtree of the elimination tree is one run.

    Returns the nodes, and by rank in that order each one's parent and the size of its subtree.
    """
    parent, ancestor = np.full((2, len(nodes)), NONE, np.int32)
    _grow_tree(topology, nodes, _ranks(nodes), parent, ancestor)
    visit, size = postorder(parent)
    return nodes[visit], np.append(_ranks(visit), np.int32(NONE))[parent[visit]], size[visit]


def postorder(parent: Ints) -> tuple[Ints, Ints]:
    """A forest's nodes in postorder, and the size of each one's subtree. Parents follow their children.

    Siblings keep their order, so what is in postorder already stays as it is.
    """
    size, free, visit = np.empty((3, len(parent)), np.int32)
    _list_in_postorder(parent, size, free, visit)
    return visit, size


def _ranks(nodes: Ints) -> Ints:
    rank = np.empty(len(nodes), np.int32)
    rank[nodes] = np.arange(len(nodes), dtype=np.int32)
    return rank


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
    for node in range(len(parent)):
        size[node] = 1
    for node in range(len(parent)):
        if parent[node] != NONE:
            size[parent[node]] += size[node]
    # Places are handed out from the end: `free[v]` is where the next child of `v` stops.
    end = len(parent)
    for node in range(len(parent) - 1, -1, -1):
        if parent[node] == NONE:
            free[node], end = end - 1, end - size[node]
        else:
            free[node] = free[parent[node]] - 1
            free[parent[node]] -= size[node]
        visit[free[node]] = node


@hot_kernel
def _count_arcs(
    topology: Topology, nodes: Ints, rank: Ints, parent: Ints, merged: Ints, last: Ints, degree: Floats
) -> None:
    """Each node's upward arcs, after Gilbert, Ng and Peyton. `nodes` are in postorder.

    The nodes with an arc up to `high` are those on the tree paths to it from its lower neighbours. Mark +1
    where a path starts and -1 where it meets the one before, and a node's count is its subtree's sum.
    """
    for node in range(len(nodes)):
        merged[node] = node
    for low in range(len(nodes)):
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
