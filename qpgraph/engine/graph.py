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
    tails, heads = np.column_stack((source, target)).ravel(), np.column_stack((target, source)).ravel()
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
        for link in range(len(tails)):
            first[tails[link]] += _is_listed(graph, link)
        for node in range(1, len(first)):
            first[node] += first[node - 1]
        for link in range(len(tails) - 1, -1, -1):
            if _is_listed(graph, link):
                first[tails[link]] -= 1
                graph.link[direction, first[tails[link]]] = link
                graph.neighbour[direction, first[tails[link]]] = heads[link]


@inlined
def _is_listed(graph: Graph, link: int) -> bool:
    return bool(graph.source[link] != graph.target[link] and (link & 1 == 0 or graph.duplex[link >> 1]))
