"""Peels off trees, chains and rings. A network is outerplanar exactly when nothing is left.

A node with one neighbour is dropped, and a node with two becomes an edge between them. Each edge thus
stands for an outerplanar piece with two ends. Its `sides` say on how many sides of the line between the
ends the piece has nodes, all of which must stay on the outer face. This is Wiegers' edge colouring.
"""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.ordering.graphs import edges_of
from qpgraph.engine.primitives.arrays import NONE, Flags, Ints
from qpgraph.engine.primitives.jit import hot_kernel, inlined
from qpgraph.engine.topology import Topology

BARE, ONE_SIDED, TWO_SIDED, SEALED = range(4)
"""Sides add up when pieces share both ends. A sealed piece can lie on no cycle at all."""


class Peeling(NamedTuple):
    """What was peeled off, and the core that remains."""

    nodes: Ints
    """The peeled nodes, in turn."""
    pair: Ints
    """A row per node: its neighbours when it was peeled, padded with NONE. They cut it off from the rest."""
    in_core: Flags
    core_ends: Ints
    """A row per edge of the core."""
    core_sides: Ints


class _Edges(NamedTuple):
    """A graph that gains edges. Edge `e` is the darts `2e` and `2e + 1`, which each node keeps in a list."""

    head: Ints
    next_dart: Ints
    first_dart: Ints
    degree: Ints
    sides: Ints
    table: Ints
    """Finds an edge by its ends: a hash table with open addressing."""


def peel(topology: Topology) -> Peeling:
    """Peel for as long as the pieces stay outerplanar, in linear time."""
    count = len(topology.first) - 1
    most_edges = len(topology.neighbour) // 2 + count
    edges = _Edges(
        head=np.empty(2 * most_edges, np.int32),
        next_dart=np.empty(2 * most_edges, np.int32),
        first_dart=np.full(count, NONE, np.int32),
        degree=np.zeros(count, np.int32),
        sides=np.zeros(most_edges, np.int32),
        table=np.full(2 << most_edges.bit_length(), NONE, np.int32),
    )
    nodes, pair = np.empty(count, np.int32), np.full((count, 2), NONE, np.int32)
    in_core = np.ones(count, np.bool_)
    peeled, made = _peel(edges_of(topology), edges, np.empty(3 * count, np.int32), nodes, pair, in_core)
    ends = edges.head[: 2 * made].reshape(-1, 2)
    kept = in_core[ends[:, 0]] & in_core[ends[:, 1]]
    return Peeling(nodes[:peeled], pair, in_core, ends[kept], edges.sides[:made][kept])


@hot_kernel
def _peel(
    given: Ints, edges: _Edges, queue: Ints, nodes: Ints, pair: Ints, in_core: Flags
) -> tuple[int, int]:
    """Fill `nodes`, `pair` and `in_core`. Returns how many nodes were peeled, and how many edges made."""
    for edge in range(len(given)):
        _add(edges, edge, given[edge, 0], given[edge, 1])
    made, peeled, served, queued = len(given), 0, 0, 0
    for node in range(len(nodes)):
        if edges.degree[node] <= 2:
            queue[queued] = node
            queued += 1
    # Degrees never rise, so a node is queued at most three times.
    while served < queued:
        node = queue[served]
        served += 1
        if not in_core[node]:
            continue
        found, sides, dart = 0, ONE_SIDED, edges.first_dart[node]
        while dart != NONE:
            if in_core[edges.head[dart]]:
                pair[node, found] = edges.head[dart]
                found += 1
                if edges.sides[dart // 2] > ONE_SIDED:
                    sides = SEALED
            dart = edges.next_dart[dart]
        bypass = edges.table[_place(edges, pair[node, 0], pair[node, 1])] if found == 2 else NONE
        if bypass != NONE:
            if edges.sides[bypass] + sides > TWO_SIDED:
                pair[node, 0] = pair[node, 1] = NONE
                continue
            edges.sides[bypass] += sides
        elif found == 2:
            _add(edges, made, pair[node, 0], pair[node, 1])
            edges.sides[made] = sides
            made += 1
        in_core[node] = False
        nodes[peeled] = node
        peeled += 1
        for end in range(found):
            other = pair[node, end]
            edges.degree[other] -= 1
            if edges.degree[other] <= 2 and (found == 1 or bypass != NONE):
                queue[queued] = other
                queued += 1
    return peeled, made


@inlined
def _add(edges: _Edges, edge: int, one: int, other: int) -> None:
    edges.table[_place(edges, one, other)] = edge
    for dart, tail, head in ((2 * edge, other, one), (2 * edge + 1, one, other)):
        edges.head[dart] = head
        edges.next_dart[dart] = edges.first_dart[tail]
        edges.first_dart[tail] = dart
        edges.degree[tail] += 1


@inlined
def _place(edges: _Edges, one: int, other: int) -> int:
    """Where the table holds the edge between two nodes, or would hold it."""
    low, high = min(one, other), max(one, other)
    place = (low * 0x2545F491 + high * 0x61C88647) >> 3
    while True:
        place &= len(edges.table) - 1
        edge = edges.table[place]
        if edge == NONE:
            return place
        first, second = edges.head[2 * edge], edges.head[2 * edge + 1]
        if min(first, second) == low and max(first, second) == high:
            return place
        place += 1
