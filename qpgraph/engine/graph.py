"""A network as the kernels see it: its shape in a `Graph`, and its weights in a `Metric`.

The engine's links are directed, because a node's limits can narrow one direction of a duplex link and not the
other. The network's link in row `r` is link `2 * r` here, and its way back is link `2 * r + 1`.
"""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.primitives.arrays import Flags, Floats, Ints
from qpgraph.engine.primitives.jit import hot_kernel, inlined

FORWARD, BACKWARD = 0, 1


class Graph(NamedTuple):
    """Which links lead where, whether they are open or not. Self-loops lead nowhere.

    For `direction` FORWARD, the links that leave `v` are `link[direction, slot]` for each `slot` from
    `first[direction, v]` up to `first[direction, v + 1]`, and they lead to `neighbour[direction, slot]`.
    For BACKWARD, the same lists the links that enter `v`. The way back of a one-way link is not listed.
    `duplex` alone goes by row.
    """

    first: Ints
    link: Ints
    neighbour: Ints
    source: Ints
    target: Ints
    duplex: Flags
    transit: Flags


class Metric(NamedTuple):
    """Each link's weight. A link that cannot be used has capacity 0.

    For cost queries `lead` holds the cost, which may be negative, and every open link is unlimited.
    """

    lead: Floats
    capacity: Floats

    def without(self, links: Ints) -> "Metric":
        """The same weights with `links` closed."""
        capacity = self.capacity.copy()
        capacity[links] = 0.0
        return Metric(self.lead, capacity)


def graph_of(source: Ints, target: Ints, duplex: Flags, transit: Flags) -> Graph:
    """The graph of these rows, with each node's links in their order. The arrays are copied."""
    proper = source != target
    slots = np.count_nonzero(proper) + np.count_nonzero(proper & duplex)
    link, neighbour = np.empty((2, 2, slots), np.int32)
    first = np.zeros((2, len(transit) + 1), np.int32)
    tails, heads = np.empty((2, 2 * len(source)), np.int32)
    tails[::2] = heads[1::2] = source
    heads[::2] = tails[1::2] = target
    graph = Graph(first, link, neighbour, tails, heads, duplex.copy(), transit.copy())
    _list_links(graph)
    return graph


def both_ways(rows: Ints) -> Ints:
    """The links of these rows, and their ways back."""
    return np.concatenate((2 * rows, 2 * rows + 1))


def links_at(graph: Graph, node: int, *directions: int) -> Ints:
    """The links that leave `node` (FORWARD), or enter it (BACKWARD), or by default both."""
    return np.concatenate(
        [
            graph.link[direction, graph.first[direction, node] : graph.first[direction, node + 1]]
            for direction in directions or (FORWARD, BACKWARD)
        ]
    )


@inlined
def other_end(graph: Graph, link: int, node: int) -> int:
    """The end of `link` that is not `node`."""
    end: int = graph.source[link] + graph.target[link] - node
    return end


@hot_kernel
def _list_links(graph: Graph) -> None:
    """A counting sort: count, add up to where each list ends, then fill the lists from their ends."""
    for direction in range(2):
        first = graph.first[direction]
        tails, heads = (graph.source, graph.target) if direction == FORWARD else (graph.target, graph.source)
        for row in range(len(graph.duplex)):
            for link in _listed(graph, row):
                first[np.uint32(tails[link])] += 1
        for node in range(1, len(first)):
            first[node] += first[node - 1]
        for row in range(len(graph.duplex) - 1, -1, -1):
            listed = _listed(graph, row)
            for link in range(listed.stop - 1, listed.start - 1, -1):
                tail = np.uint32(tails[np.uint32(link)])
                first[tail] -= 1
                slot = np.uint32(first[tail])
                graph.link[direction, slot], graph.neighbour[direction, slot] = link, heads[np.uint32(link)]


@inlined
def _listed(graph: Graph, row: int) -> range:
    """The links of a row that lead somewhere."""
    is_loop = graph.source[np.uint32(2 * row)] == graph.target[np.uint32(2 * row)]
    return range(2 * row, 2 * row + (0 if is_loop else 2 if graph.duplex[np.uint32(row)] else 1))
