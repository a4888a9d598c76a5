"""Makes negative costs safe for Dijkstra's search, or finds the cycle that rules it out."""

import numpy as np

from qpgraph.engine.graph import BACKWARD, Graph, Metric, other_end
from qpgraph.engine.primitives.arrays import NONE, Flags, Floats, Ints
from qpgraph.engine.primitives.jit import hot_kernel, inlined

_LAST_PLACES = 4e-15


class CycleError(Exception):
    """`links`, in order, form a cycle of negative cost."""

    def __init__(self, links: list[int]) -> None:
        super().__init__(links)
        self.links = links


def potential_of(graph: Graph, metric: Metric) -> Floats:
    """The least cost of any path from each node, the empty one included."""
    count = len(graph.transit)
    potential, onward, seen_from = np.zeros(count), np.full(count, NONE, np.int32), np.empty(count, np.int32)
    queue, queued = np.arange(count, dtype=np.int32), np.ones(count, bool)
    start = node = _settle(graph, metric, potential, onward, seen_from, queue, queued)
    if start == NONE:
        return potential
    links: list[int] = []
    while not links or node != start:
        links.append(int(onward[node]))
        node = other_end(graph, links[-1], node)
    raise CycleError(links)


@hot_kernel
def _settle(
    graph: Graph, metric: Metric, potential: Floats, onward: Ints, seen_from: Ints, queue: Ints, queued: Flags
) -> int:
    """Bellman and Ford's method with a queue. Return a node on a negative cycle, or NONE.

    The links in `onward` form a cycle only if it is negative, and soon do if there is one. A node without
    transit keeps potential 0: a path that enters it ends there.
    """
    count = len(queue)
    taken, added, improvements = 0, count, 0
    while taken < added:
        node = queue[taken % count]
        taken += 1
        queued[node] = False
        for slot in range(graph.first[BACKWARD, node], graph.first[BACKWARD, node + 1]):
            link, before = graph.link[BACKWARD, slot], graph.neighbour[BACKWARD, slot]
            cost = potential[node] + metric.lead[link]
            # A cycle of small costs far along a path of large ones would otherwise gain by rounding alone.
            gains = cost < potential[before] - _LAST_PLACES * abs(cost)
            if gains and metric.capacity[link] > 0 and graph.transit[before]:
                potential[before], onward[before] = cost, link
                if not queued[before]:
                    queue[added % count], queued[before] = before, True
                    added += 1
                improvements += 1
                found = NONE if improvements % count else _on_cycle(graph, onward, seen_from)
                if found != NONE:
                    return found
    return NONE


@inlined
def _on_cycle(graph: Graph, onward: Ints, seen_from: Ints) -> int:
    for node in range(len(onward)):
        seen_from[node] = NONE
    for start in range(len(onward)):
        node = start
        while onward[node] != NONE and seen_from[node] == NONE:
            seen_from[node] = start
            node = other_end(graph, onward[node], node)
        if seen_from[node] == start:
            return node
    return NONE
