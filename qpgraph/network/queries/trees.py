"""Answers from one node to all that it reaches."""

import math
from typing import Any

import numpy as np

from qpgraph.engine.primitives.arrays import NONE, Longs
from qpgraph.engine.queries import by_cost
from qpgraph.engine.search import tree as searches
from qpgraph.network.results import CostEntry, TimeEntry, Tree
from qpgraph.network.state.versions import View


def tree_by_cost(view: View, source: int, offset: float, within: float) -> Tree:
    """See `Network.tree`."""
    found = by_cost.cheapest_tree(view.engine, source, offset, within)
    order, shared = _reached(view, found)
    entries = list(map(CostEntry, *shared, found.value[order].tolist()))
    return Tree(version=view.version, source=view.tables.node_id[source], nodes=entries)


def tree_by_time(view: View, source: int, size: float, discrete: bool, within: float) -> Tree:
    """See `Network.tree`."""
    found = searches.time_tree(
        view.engine.graph, view.engine.metrics["time"], source, size, discrete, 0.0, within
    )
    order, shared = _reached(view, found)
    entries = list(
        map(
            TimeEntry,
            *shared,
            *(column[order].tolist() for column in (found.value, found.lead, found.capacity)),
        )
    )
    return Tree(version=view.version, source=view.tables.node_id[source], nodes=entries)


def _reached(view: View, found: searches.Tree) -> tuple[Longs, list[list[Any]]]:
    """The nodes reached, nearest first, and for them the columns that every kind of entry has."""
    nodes = np.flatnonzero(found.value < math.inf)
    nodes = nodes[np.lexsort((found.hops[nodes], found.value[nodes]))]
    tables, graph, beyond = view.tables, view.engine.graph, found.link[nodes] != NONE
    links = found.link[nodes[beyond]]
    parent, link = np.full((2, len(nodes)), None, object)
    parent[beyond] = tables.node_id[graph.source[links] + graph.target[links] - nodes[beyond]]
    link[beyond] = tables.link_id[links]
    return nodes, [column.tolist() for column in (tables.node_id[nodes], parent, link, found.hops[nodes])]
