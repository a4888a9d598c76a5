"""Flows of least total lead, by successive shortest paths, and the paths that a flow is made of."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.graph import FORWARD, Graph, Metric, other_end
from qpgraph.engine.paths import LINK, NODE, PathBuffer, begin, extend, new_path_buffer
from qpgraph.engine.primitives.arrays import NONE, Floats, Ints
from qpgraph.engine.primitives.heap import Heap, new_heap, pop, push
from qpgraph.engine.primitives.jit import hot_kernel, inlined
from qpgraph.engine.primitives.rounding import NOISE

_SPARE, _USED = FORWARD, 1 - FORWARD


class _Residual(NamedTuple):
    """`capacity[_SPARE, link]` is the rate that a link can still take, and `capacity[_USED, link]` its flow.

    A search may follow a link that has the first, and go against one that has the second. `lower_bounds`
    never exceeds the lead left to the target by such steps, and no step lowers it by more than its own lead.
    """

    capacity: Floats
    lower_bounds: Floats
    lead: Floats
    via: Ints
    settled: Ints
    heap: Heap


class Flow:
    """A flow from `source` to `target` that always has the least total lead for its rate.

    `lower_bounds` is the least lead from each node to `target`, or any potential that a search may use.
    """

    def __init__(self, graph: Graph, metric: Metric, lower_bounds: Floats, source: int, target: int) -> None:
        self._graph, self._metric, self._ends = graph, metric, (source, target)
        capacity = np.zeros((2, len(metric.capacity)))
        capacity[_SPARE] = metric.capacity
        via, settled = np.empty((2, len(lower_bounds)), np.int32)
        heap = new_heap(2 * graph.link.shape[1] + 1)
        self._residual = _Residual(
            capacity, lower_bounds.copy(), np.empty(len(lower_bounds)), via, settled, heap
        )

    def augment(self, bound: float, most: float) -> tuple[float, float]:
        """Add a rate of up to `most` by the shortest way, if its lead is below `bound`. Return both.

        With no such way the rate is 0. After an infinite rate, the flow is of no further use.
        """
        lead = _search(self._graph, self._metric, self._residual, *self._ends, bound)
        return lead, _send(self._graph, self._residual, *self._ends, most) if lead < np.inf else 0.0

    def paths(self) -> list[tuple[Ints, float]]:
        """The links and the rate of simple paths that add up to the flow. No link is used both ways."""
        both_ways = self._residual.capacity[_USED].reshape(-1, 2)
        used = (both_ways - np.minimum(both_ways[:, 0], both_ways[:, 1])[:, np.newaxis]).ravel()
        buffer = new_path_buffer(len(self._graph.transit))
        paths: list[tuple[Ints, float]] = []
        while True:
            hops, rate = _take_path(self._graph, used, buffer, *self._ends)
            if hops == NONE:
                return paths
            paths.append((buffer[LINK, :hops].copy(), rate))


@inlined
def _less(rate: float, taken: float) -> float:
    """What remains of `rate`, where mere noise is nothing."""
    return 0.0 if taken >= rate * (1 - NOISE) else rate - taken


@hot_kernel
def _search(
    graph: Graph, metric: Metric, residual: _Residual, source: int, target: int, bound: float
) -> float:
    """The least lead to `target` if below `bound`, else infinity. `via` has the steps, as 2 * link + side."""
    capacity, lower_bounds, leads, via, settled, heap = residual
    for node in range(len(leads)):
        leads[node] = np.inf
    leads[source], count = 0.0, 0
    size = push(heap, 0, lower_bounds[source], source)
    # A settled node's lead is -inf, and its lower bound holds minus its true lead until the search is over.
    while size > 0 and heap.key[0] < bound:
        node, here = heap.item[0], leads[heap.item[0]]
        size = pop(heap, size)
        if here == -np.inf:
            continue
        leads[node], lower_bounds[node], settled[count] = -np.inf, -here, node
        count += 1
        for side in range(2):
            for slot in range(graph.first[side, node], graph.first[side, node + 1]):
                link, beyond = graph.link[side, slot], graph.neighbour[side, slot]
                lead = here + metric.lead[link] if side == _SPARE else here - metric.lead[link]
                if lead >= leads[beyond]:
                    continue
                if capacity[side, link] == 0:
                    continue
                if beyond == target and lead < bound:
                    leads[target], via[target], bound = lead, 2 * link + side, lead
                elif beyond != target and graph.transit[beyond]:
                    leads[beyond], via[beyond] = lead, 2 * link + side
                    size = push(heap, size, lead + lower_bounds[beyond], beyond)
    for at in range(count):
        lower_bounds[settled[at]] += leads[target]
    least: float = leads[target]
    return least


@hot_kernel
def _send(graph: Graph, residual: _Residual, source: int, target: int, rate: float) -> float:
    """Add as much of `rate` as fits along the steps last found, and return how much that is."""
    for measured in range(2):
        node = target
        while node != source:
            link, side = residual.via[node] >> 1, residual.via[node] & 1
            if measured:
                residual.capacity[side, link] = _less(residual.capacity[side, link], rate)
                residual.capacity[1 - side, link] += rate
            else:
                rate = min(rate, residual.capacity[side, link])
            node = other_end(graph, link, node)
    return rate


@hot_kernel
def _take_path(graph: Graph, used: Floats, buffer: PathBuffer, source: int, target: int) -> tuple[int, float]:
    """Move one path from the rates `used` to `buffer`, and return its hops, or NONE, and its rate.

    The path follows the fullest links. A cycle that it closes is taken out, as is noise that leads nowhere.
    """
    hops = begin(buffer, source)
    while True:
        node, fullest, rate = buffer[NODE, hops], NONE, 0.0
        for slot in range(graph.first[FORWARD, node], graph.first[FORWARD, node + 1]):
            link = graph.link[FORWARD, slot]
            if used[link] > rate:
                fullest, rate = link, used[link]
        if fullest == NONE:
            if hops == 0:
                return NONE, 0.0
            hops -= 1
            used[buffer[LINK, hops]] = 0.0
            continue
        link, last = fullest, hops
        beyond = other_end(graph, link, node)
        buffer[LINK, last] = link
        hops = extend(buffer, last, link, beyond)
        if hops <= last or beyond == target:
            start = 0 if beyond == target else hops
            for hop in range(start, last):
                rate = min(rate, used[buffer[LINK, hop]])
            for hop in range(start, last + 1):
                link = buffer[LINK, hop]
                used[link] = _less(used[link], rate)
            if beyond == target:
                return hops, rate
