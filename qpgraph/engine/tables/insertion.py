"""Builds the table as Lee and Papadopoulou do: by inserting arcs into an empty network, widest first."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.graph import FORWARD, Graph, Metric
from qpgraph.engine.primitives.arrays import NONE, Flags, Floats, Ints, Longs
from qpgraph.engine.primitives.jit import hot_kernel, inlined
from qpgraph.engine.primitives.rounding import at_most
from qpgraph.engine.tables.pool import Pool, Table, TableTooLargeError, enlarged, grown, new_pool, put

BYTES_PER_PAIR, BYTES_PER_PATH = 20, 60
"""At the peak, when the paths are held both as they were found and in order."""


class _Arcs(NamedTuple):
    """The usable links, a duplex one twice, by falling capacity and then by rising lead."""

    tail: Ints
    head: Ints
    link: Ints
    lead: Floats
    capacity: Floats


class _Progress(NamedTuple):
    """The least `lead` of each pair so far, and its `last` path. `pair` is `u * n + v` for each path.

    `counts` holds how many arcs are in, how many paths there are, and the first path of the present capacity.
    """

    lead: Floats
    last: Ints
    pair: Ints
    counts: Longs


_ARCS_IN, _PATHS, _LEVEL_START = 0, 1, 2


def by_insertion(graph: Graph, metric: Metric, expected: int, most: int) -> Table:
    """The table, without its intervals. It is likely to have `expected` paths, and may have `most`."""
    count, arcs = len(graph.transit), _arcs_of(graph, metric)
    nodes, pool = np.arange(count), new_pool(expected + count * count + count)
    progress = _Progress(
        np.full((count, count), np.inf),
        np.full((count, count), NONE, np.int32),
        np.empty(len(pool.lead), np.int32),
        np.array([0, count, count]),
    )
    progress.lead[nodes, nodes], progress.pair[:count] = 0.0, nodes * (count + 1)
    for node in range(count):
        put(pool, node, 0.0, np.inf, NONE, NONE, NONE)
    while True:
        done = _insert_arcs(arcs, graph.transit, pool, progress, np.empty((2, count), np.int32))
        if (used := int(progress.counts[_PATHS])) > most:
            raise TableTooLargeError(used)
        if done:
            break
        pool = grown(pool, used, min(2 * used, most) + count * count)
        progress = progress._replace(pair=enlarged(progress.pair, used, len(pool.lead)))
    # The working arrays are reused: fresh memory costs more than filling it does.
    table = Table(new_pool(used), progress.last, np.zeros((count, count), np.int32), pool.lead[:used])
    _sort_by_pair(pool, progress.pair[:used], table.pool, table.start.ravel(), table.stop.ravel())
    return table


def _arcs_of(graph: Graph, metric: Metric) -> _Arcs:
    tail = np.repeat(np.arange(len(graph.transit), dtype=np.int32), np.diff(graph.first[FORWARD]))
    link = graph.link[FORWARD]
    arcs = _Arcs(tail, graph.neighbour[FORWARD], link, metric.lead[link], metric.capacity[link])
    order = np.lexsort((arcs.lead, -arcs.capacity))[: np.count_nonzero(arcs.capacity)]
    return _Arcs._make(column[order] for column in arcs)


@hot_kernel
def _insert_arcs(arcs: _Arcs, transit: Flags, pool: Pool, progress: _Progress, ends: Ints) -> bool:
    """Go on inserting arcs. Return whether all are in; if not, the pool is full.

    An arc is the narrowest so far, so each pair whose lead it lowers gains a useful path. That path takes the
    place of one of the same capacity. Pointers cannot loop, as a path only gives way to one of less lead.
    """
    lead, last, counts = progress.lead, progress.last, progress.counts
    for arc in range(counts[_ARCS_IN], len(arcs.link)):
        tail, head, used = arcs.tail[arc], arcs.head[arc], counts[_PATHS]
        if arc > 0 and arcs.capacity[arc] < arcs.capacity[arc - 1]:
            counts[_LEVEL_START] = used
        if at_most(lead[tail, head], arcs.lead[arc]):
            continue
        sources, targets = _ends_that_gain(lead, transit, tail, head, arcs.lead[arc], ends)
        if used + sources * targets > len(pool.lead):
            counts[_ARCS_IN] = arc
            return False
        for source in ends[0, :sources]:
            before, left = lead[source, tail] + arcs.lead[arc], last[source, tail]
            for target in ends[1, :targets]:
                total = before + lead[head, target]
                if at_most(lead[source, target], total):
                    continue
                if last[source, target] < counts[_LEVEL_START]:
                    last[source, target], progress.pair[used] = used, source * len(lead) + target
                    used += 1
                lead[source, target], right = total, last[head, target]
                put(pool, last[source, target], total, arcs.capacity[arc], left, arcs.link[arc], right)
        counts[_PATHS] = used
    return True


@inlined
def _ends_that_gain(
    lead: Floats, transit: Flags, tail: int, head: int, own: float, ends: Ints
) -> tuple[int, int]:
    """List the nodes that the arc brings nearer to its head, and those that it brings nearer to its tail.

    No other pair can gain. Return how many there are of each.
    """
    sources = targets = 0
    for node in range(len(lead)):
        if node == tail or (transit[tail] and not at_most(lead[node, head], lead[node, tail] + own)):
            ends[0, sources] = node
            sources += 1
        if node == head or (transit[head] and not at_most(lead[tail, node], own + lead[head, node])):
            ends[1, targets] = node
            targets += 1
    return sources, targets


@hot_kernel
def _sort_by_pair(found: Pool, pair: Ints, pool: Pool, start: Ints, stop: Ints) -> None:
    """A counting sort, newest and so narrowest first. `pair` is turned into each path's new place."""
    for path in range(len(pair)):
        stop[pair[path]] += 1
    total = 0
    for cell in range(len(stop)):
        count = stop[cell]
        start[cell] = stop[cell] = total
        total += count
    for path in range(len(pair) - 1, -1, -1):
        cell = pair[path]
        pair[path] = stop[cell]
        stop[cell] += 1
    for path in range(len(pair)):
        left = NONE if found.left[path] == NONE else pair[found.left[path]]
        right = NONE if found.right[path] == NONE else pair[found.right[path]]
        put(pool, pair[path], found.lead[path], found.capacity[path], left, found.link[path], right)
