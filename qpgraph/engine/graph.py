"""A network as the kernels see it: its shape in a `Graph`, and its weights in a `Metric`."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.primitives.arrays import Flags, Floats, Ints
from qpgraph.engine.primitives.jit import hot_kernel, inlined

FORWARD, BACKWARD = 0, 1


class Graph(NamedTuple):
    """Which links lead where, whether they are open or not. Self-loops lead nowhere.

    For `direction` FORWARD, the links that leave `v` are `link[direction, slot]` for each `slot` from
    `first[direction, v]` up to `first[direction, v + 1]`, and they lead to `neighbour[direction, slot]`.
    For BACKWARD, the same lists the links that enter `v`. A duplex link does both at both of its ends.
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
    """List each node's links in the order given. The arrays are copied."""
    proper = source != target
    slots = np.count_nonzero(proper) + np.count_nonzero(proper & duplex)
    link, neighbour = np.empty((2, 2, slots), np.int32)
    first = np.zeros((2, len(transit) + 1), np.int32)
    graph = Graph(first, link, neighbour, source.copy(), target.copy(), duplex.copy(), transit.copy())
    _list_links(graph)
    return graph


def links_at(graph: Graph, node: int) -> Ints:
    """The links that join `node` to another node."""
    ways = (FORWARD, BACKWARD)
    return np.concatenate(
        [graph.link[way, graph.first[way, node] : graph.first[way, node + 1]] for way in ways]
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
            if tails[link] != heads[link]:
                first[tails[link]] += 1
                first[heads[link]] += graph.duplex[link]
        for node in range(1, len(first)):
            first[node] += first[node - 1]
        for link in range(len(tails) - 1, -1, -1):
            tail, head = tails[link], heads[link]
            for _ in range(0 if tail == head else 1 + graph.duplex[link]):
                first[tail] -= 1
                graph.link[direction, first[tail]] = link
                graph.neighbour[direction, first[tail]] = head
                tail, head = head, tail
