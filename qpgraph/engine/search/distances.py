"""Least leads between one node and all others, in either direction."""

import numpy as np

from qpgraph.engine.graph import Graph, Metric
from qpgraph.engine.primitives.arrays import NONE, Flags, Floats, Ints
from qpgraph.engine.primitives.heap import Heap, new_heap, pop, push
from qpgraph.engine.primitives.jit import hot_kernel
from qpgraph.engine.search.pair import NO_LOWER_BOUNDS


def distances(
    graph: Graph,
    metric: Metric,
    root: int,
    direction: int,
    floor: float = 0.0,
    lower_bounds: Floats = NO_LOWER_BOUNDS,
) -> Floats:
    """The leads of `tree_of`."""
    return tree_of(graph, metric, root, direction, floor, lower_bounds)[0]


def tree_of(
    graph: Graph,
    metric: Metric,
    root: int,
    direction: int,
    floor: float = 0.0,
    lower_bounds: Floats = NO_LOWER_BOUNDS,
) -> tuple[Floats, Ints]:
    """Each node's least lead from `root` (FORWARD) or to it (BACKWARD), and its link on the side of `root`.

    Only links that reach `floor` count. Negative leads need BACKWARD, and a `lower_bounds` to `root`.
    """
    count = len(graph.transit)
    leads, via, settled = np.full(count, np.inf), np.full(count, NONE, np.int32), np.zeros(count, bool)
    _grow(
        graph,
        metric,
        lower_bounds,
        leads,
        via,
        settled,
        new_heap(graph.link.shape[1] + 1),
        root,
        direction,
        floor,
    )
    return leads, via


@hot_kernel
def _grow(
    graph: Graph,
    metric: Metric,
    lower_bounds: Floats,
    leads: Floats,
    via: Ints,
    settled: Flags,
    heap: Heap,
    root: int,
    direction: int,
    floor: float,
) -> None:
    """Dijkstra's search. A node without transit gets its lead, and leads no further."""
    leads[root] = 0.0
    size = push(heap, 0, 0.0, root)
    while size > 0:
        node = heap.item[0]
        size = pop(heap, size)
        if settled[node]:
            continue
        settled[node] = True
        for slot in range(graph.first[direction, node], graph.first[direction, node + 1]):
            link, beyond = graph.link[direction, slot], graph.neighbour[direction, slot]
            lead, capacity = leads[node] + metric.lead[link], metric.capacity[link]
            if capacity > 0 and capacity >= floor and lead < leads[beyond] and not settled[beyond]:
                leads[beyond], via[beyond] = lead, link
                if graph.transit[beyond]:
                    size = push(
                        heap, size, lead - lower_bounds[beyond] if len(lower_bounds) else lead, beyond
                    )
