"""Tells which pairs of a small network a change of weights can have touched, from the table before and after.

If no changed link lies on a useful path of a pair, or on one that ties with it, in either version, then the
pair has the very same best paths in both.
"""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.engine import Engine
from qpgraph.engine.graph import Graph, Metric
from qpgraph.engine.primitives.arrays import Flags
from qpgraph.engine.primitives.bisection import first_at_least
from qpgraph.engine.primitives.jit import hot_kernel, inlined
from qpgraph.engine.tables.insertion import by_insertion
from qpgraph.engine.tables.pool import Table, TableTooLargeError

_MOST_NODES, _MOST_PATHS, _MOST_LINKS = 300, 1_000_000, 400

# Far more than any noise: a pair that is let through for nothing is only worked out again.
_MARGIN = 1 + 1e-9


class PairPaths(NamedTuple):
    """One version's shape, weights and table. It shares nothing that a later version writes to."""

    graph: Graph
    metric: Metric
    table: Table


def pair_paths_of(engine: Engine) -> PairPaths | None:
    """The paths of all pairs, if the network is small enough."""
    count, metric = len(engine.graph.transit), Metric(*map(np.copy, engine.metrics["time"]))
    if count > _MOST_NODES:
        return None
    try:
        return PairPaths(
            engine.graph, metric, by_insertion(engine.graph, metric, 8 * count * count, _MOST_PATHS)
        )
    except TableTooLargeError:
        return None


def pairs_touched(old: PairPaths, new: PairPaths) -> Flags | None:
    """A flag per pair, or None if the shape has changed, or too many links have."""
    graph = new.graph
    if not all(map(np.array_equal, old.graph, graph)):
        return None
    links = np.flatnonzero(
        (old.metric.lead != new.metric.lead) | (old.metric.capacity != new.metric.capacity)
    )
    if len(links) > _MOST_LINKS:
        return None
    touched = np.zeros(new.table.start.shape, bool)
    for link in links:
        tail, head = int(graph.source[link]), int(graph.target[link])
        for _, metric, table in (old, new):
            _flag_pairs(table, tail, head, metric.lead[link], metric.capacity[link], touched)
    return touched


@hot_kernel
def _flag_pairs(table: Table, tail: int, head: int, lead: float, capacity: float, touched: Flags) -> None:
    """Flag the pairs for which a way over this arc is as good as one of their useful paths."""
    for source in range(len(touched)):
        for target in range(len(touched)):
            for path in range(table.start[source, target], table.stop[source, target]):
                floor = table.pool.capacity[path]
                if touched[source, target] or floor > capacity:
                    break
                over = _lead(table, source, tail, floor) + lead + _lead(table, head, target, floor)
                touched[source, target] = over <= table.pool.lead[path] * _MARGIN


@inlined
def _lead(table: Table, source: int, target: int, floor: float) -> float:
    stop = table.stop[source, target]
    path = first_at_least(table.pool.capacity, table.start[source, target], stop, floor)
    return table.pool.lead[path] if path < stop else np.inf
