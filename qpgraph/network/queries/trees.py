"""Answers from one node to all that it reaches."""

import math
from typing import Any

import numpy as np

from qpgraph.engine.primitives.arrays import NONE, Longs
from qpgraph.engine.queries import by_cost
from qpgraph.engine.search import tree as searches
from qpgraph.network.errors import InputError
from qpgraph.network.queries.arguments import (
    Model,
    is_discrete,
    size_of,
)
from qpgraph.network.results import CostEntry, TimeEntry, Tree
from qpgraph.network.state.versions import Versioned, View
from qpgraph.network.values import Amount, Id, to_amount, to_number


class TreeQuestions(Versioned):
    """The method of `Network` that asks what one node reaches."""

    def tree(
        self,
        source: Id,
        *,
        size: Amount | None = None,
        offset: float | None = None,
        within: Amount | None = None,
        model: Model = "continuous",
    ) -> Tree:
        """Every node that `source` reaches, nearest first.

        Parameters
        ----------
        source : id or name
        size, model : rank the nodes by the time to send this much, as `quickest` does
        offset : with no `size`, rank them by least cost, as `shortest` does
        within : leave out the nodes beyond this time or cost

        Returns
        -------
        Tree

        Examples
        --------
        >>> net = qpgraph.read("examples/backbone.csv")
        >>> [node.id for node in net.tree("Madrid", size="1 MB", within="5 ms").nodes]
        ['Madrid', 'Bilbao', 'Lisbon', 'Barcelona', 'Bordeaux']
        """
        view = self._view
        root, discrete = view.tables.find_node(source, "source"), is_discrete(model)
        if size is None:
            most = math.inf if within is None else to_number(within, "within")
            return _by_cost(view, root, 0.0 if offset is None else to_amount(offset, "offset"), most)
        if offset is not None:
            raise InputError(
                "Give size for a tree by time, or offset for one by cost, but not both.", field="offset"
            )
        most = math.inf if within is None else to_amount(within, "within", "time", view.tables.units)
        return _by_time(view, root, size_of(view, size), discrete, most)


def _by_cost(view: View, source: int, offset: float, within: float) -> Tree:
    found = by_cost.cheapest_tree(view.engine, source, offset, within)
    order, shared = _reached(view, found)
    entries = list(map(CostEntry, *shared, found.value[order].tolist()))
    return Tree(version=view.version, source=view.tables.node_id[source], nodes=entries)


def _by_time(view: View, source: int, size: float, discrete: bool, within: float) -> Tree:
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
    parent[beyond] = tables.node_id[graph.source[links]]
    link[beyond] = tables.link_id[links >> 1]
    return nodes, [column.tolist() for column in (tables.node_id[nodes], parent, link, found.hops[nodes])]
