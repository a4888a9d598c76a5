"""The path of least lead between two nodes, by Dijkstra's search, and the r* search built on it."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.graph import BACKWARD, FORWARD, Graph, Metric, other_end
from qpgraph.engine.paths import LINK, NO_PATH, Measures, PathBuffer, begin, extend, measure
from qpgraph.engine.primitives.arrays import NONE, Floats, Ints, Longs
from qpgraph.engine.primitives.bisection import first_at_least
from qpgraph.engine.primitives.heap import Heap, pop, push
from qpgraph.engine.primitives.jit import hot_kernel, inlined
from qpgraph.engine.primitives.rounding import NOISE, beats, sending_time

NO_LOWER_BOUNDS = np.empty(0)
"""Lower bounds give each node a potential that no link lowers by more than its lead, such as the lead left to
the target. They make a search an A* search, and negative leads safe. With none, it runs from both ends."""

TICK, SCANS = 0, 1

# Putting a node on the heap, and taking it off, each cost about as much as scanning this many links.
_SCANS_PER_PUSH, _SCANS_PER_POP = 10, 10


class Search(NamedTuple):
    """One thread's scratch arrays for a search, with a row per direction.

    `mark[direction, v]` is `clock[TICK]` once the present search has reached `v`, and one more once it has
    settled it. Older marks count for nothing, so nothing needs clearing. `clock[SCANS]` adds up the work
    done. `kept` has the links of the best path so far.
    """

    lead: Floats
    via: Ints
    mark: Longs
    clock: Longs
    key: Floats
    item: Ints
    kept: Ints


def new_search(graph: Graph) -> Search:
    """Scratch arrays to search `graph`."""
    nodes, heap = (2, len(graph.transit)), (2, graph.link.shape[1] + 1)
    return Search(
        np.empty(nodes),
        np.empty(nodes, np.int32),
        np.zeros(nodes, np.int64),
        np.zeros(2, np.int64),
        np.empty(heap),
        np.empty(heap, np.int32),
        np.empty(len(graph.transit), np.int32),
    )


@hot_kernel
def least_lead_path(
    graph: Graph,
    metric: Metric,
    search: Search,
    buffer: PathBuffer,
    lower_bounds: Floats,
    source: int,
    target: int,
    floor: float,
    bound: float,
) -> Measures:
    """Put on `buffer` the path of least lead, if that is below `bound`, over links wider than `floor`."""
    if source == target:
        return measure(buffer, begin(buffer, source), metric)
    search.clock[TICK] += 2
    reached, directed = search.clock[TICK], len(lower_bounds) > 0
    for direction, root in enumerate((source, target)):
        search.lead[direction, root], search.mark[direction, root] = 0.0, reached
        search.key[direction, 0], search.item[direction, 0] = 0.0, root
    if directed:
        search.key[FORWARD, 0], search.key[BACKWARD, 0] = -np.inf, -lower_bounds[target]
    sizes, bridge, bridge_tail = (1, 1), NONE, NONE
    # Every path of less lead than the two least keys together has been seen.
    while min(sizes) > 0 and search.key[FORWARD, 0] + search.key[BACKWARD, 0] < bound:
        direction = FORWARD if directed or sizes[FORWARD] <= sizes[BACKWARD] else BACKWARD
        heap = Heap(search.key[direction], search.item[direction])
        leads, marks, node = search.lead[direction], search.mark[direction], heap.item[0]
        size = pop(heap, sizes[direction])
        last = graph.first[direction, node + 1] if marks[node] == reached else 0
        marks[node] = reached + 1
        first, here, waiting = graph.first[direction, node], leads[node], size
        others, others_marks, nearest = (
            search.lead[1 - direction],
            search.mark[1 - direction],
            search.key[1 - direction, 0],
        )
        # Unsigned numbers spare Numba a test at each look-up.
        for slot in range(np.uint32(first), np.uint32(last)):
            link, beyond = np.uint32(graph.link[direction, slot]), np.uint32(graph.neighbour[direction, slot])
            lead = here + metric.lead[link]
            key = lead + lower_bounds[beyond] if directed else lead
            # On a dense network most links lead too far to matter.
            is_near, meets = (
                key + nearest < bound,
                (others_marks[beyond] >= reached) & (lead + others[beyond] < bound),
            )
            if not (is_near | meets) or marks[beyond] > reached or metric.capacity[link] <= floor:
                continue
            if meets:
                bound = lead + others[beyond]
                bridge, bridge_tail = int(link), int(node if direction == FORWARD else beyond)
            if graph.transit[beyond] and (marks[beyond] < reached or lead < leads[beyond]):
                leads[beyond], marks[beyond], search.via[direction, beyond] = lead, reached, link
                size = push(heap, size, key, int(beyond))
        search.clock[SCANS] += _SCANS_PER_POP + max(0, last - first) + _SCANS_PER_PUSH * (size - waiting)
        sizes = (size, sizes[BACKWARD]) if direction == FORWARD else (sizes[FORWARD], size)
    if bridge == NONE:
        return NO_PATH
    return measure(buffer, _follow(graph, search, buffer, source, target, bridge, bridge_tail), metric)


@inlined
def _follow(
    graph: Graph, search: Search, buffer: PathBuffer, source: int, target: int, bridge: int, node: int
) -> int:
    """Put on `buffer` the path that crosses `bridge` from `node`, and return its hops."""
    stack, size = search.item[FORWARD], 1
    stack[0] = bridge
    while node != source:
        stack[size] = search.via[FORWARD, node]
        node = other_end(graph, stack[size], node)
        size += 1
    hops = begin(buffer, source)
    while size > 0 or node != target:
        size -= 1
        link = stack[size] if size >= 0 else search.via[BACKWARD, node]
        node = other_end(graph, link, node)
        hops = extend(buffer, hops, link, node)
    return hops


@hot_kernel
def quickest_search(
    graph: Graph,
    metric: Metric,
    search: Search,
    buffer: PathBuffer,
    levels: Floats,
    source: int,
    target: int,
    size: float,
    discrete: bool,
) -> Measures:
    """The r* search of Kagaris et al.: put on `buffer` the quickest path whose capacity is among `levels`.

    Each round finds the least lead over links wider than the last path, as long as it could still win.
    """
    soonest = sending_time(size, levels[-1], discrete)
    floor, time = np.nextafter(levels[0], 0.0), np.inf
    quickest = NO_PATH
    while floor < levels[-1]:
        bound = np.nextafter(time * (1 + 2 * NOISE) - soonest, np.inf)
        path = least_lead_path(graph, metric, search, buffer, search.key[0, :0], source, target, floor, bound)
        hops, lead, capacity, _ = path
        if hops == NONE:
            break
        own = lead + sending_time(size, capacity, discrete)
        if time == np.inf or beats(own, lead, time, quickest[1]):
            quickest, time = path, own
            for hop in range(hops):
                search.kept[hop] = buffer[LINK, hop]
        # Later paths have no less lead, so they win only by a capacity that makes up the difference.
        level = first_at_least(levels, 0, len(levels) - 1, capacity)
        while level + 1 < len(levels) and lead + sending_time(size, levels[level + 1], discrete) > time * (
            1 + NOISE
        ):
            level += 1
        floor = levels[level]
    begin(buffer, source)
    for hop in range(quickest[0]):
        extend(buffer, hop, search.kept[hop], graph.target[search.kept[hop]])
    return quickest
