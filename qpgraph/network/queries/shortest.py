"""Answers about cost: the least-cost path, batches and matrices."""

import math
from typing import Unpack

import numpy as np
import pandas as pd

from qpgraph.engine.paths import Route
from qpgraph.engine.queries import by_cost
from qpgraph.engine.restrictions import Restrictions
from qpgraph.network.constraints import Constraints, ConstraintsButHops, Ids
from qpgraph.network.errors import LimitError
from qpgraph.network.offsets import envelope, offsets, suits_tables, table_terms
from qpgraph.network.queries.arguments import (
    nodes_of,
    pair_of,
    restrictions_of,
    row_count,
    sources_of,
    threads_of,
)
from qpgraph.network.results import CostMatrix, Offsets, Shortest
from qpgraph.network.state.versions import Versioned, View
from qpgraph.network.values import Id, to_amount

SMALL_NETWORK = 150
"""Up to this many nodes a root's table costs next to nothing. It then serves offset 0 too, so that ties
break as in `offsets` and in the stored paths."""

# Past this many links, one search is so much quicker than a table that few roots would repay theirs.
_LARGE_NETWORK = 250_000


class CostQuestions(Versioned):
    """The methods of `Network` that ask what a path costs. A link with no cost of its own costs its lead."""

    def shortest(
        self,
        source: Ids,
        target: Id,
        offset: float = 0,
        max_hops: int | None = None,
        **constraints: Unpack[ConstraintsButHops],
    ) -> Shortest:
        """The path of least cost.

        Parameters
        ----------
        source, target : as in `quickest`
        offset : a constant, 0 or more, that is added to the cost of every link
        max_hops : count only paths of at most so many links
        **constraints : see `Constraints`

        Returns
        -------
        Shortest

        Examples
        --------
        >>> net = qpgraph.read("examples/backbone.csv")
        >>> net.shortest("Madrid", "Vienna").hops, net.shortest("Madrid", "Vienna", offset=100).hops
        (4, 4)
        """
        view = self._view
        sources, end = sources_of(view, source), view.tables.find_node(target, "target")
        given: Constraints = (
            {} if max_hops is None and not constraints else {**constraints, "max_hops": max_hops}
        )
        restrictions, raised = restrictions_of(view, given, end), to_amount(offset, "offset")
        best = None
        for start in sources:
            route = _cheapest(view, start, end, raised, restrictions)
            best = route if route and not (best and best.lead <= route.lead) else best
        nodes, links = view.tables.ids_along(best) if best else ([], [])
        return Shortest(
            version=view.version,
            reachable=best is not None,
            cost=best.lead if best else math.inf,
            hops=len(links),
            nodes=nodes,
            links=links,
            optimal=restrictions.proved,
        )

    def offsets(self, source: Id, target: Id, **constraints: Unpack[Constraints]) -> Offsets:
        """A pair's least-cost path for every offset.

        Parameters
        ----------
        source, target : id or name
        **constraints : see `Constraints`

        Returns
        -------
        Offsets

        Examples
        --------
        >>> net = qpgraph.read("examples/backbone.csv")
        >>> [interval.hops for interval in net.offsets("Madrid", "Vienna").intervals]
        [4]
        """
        view = self._view
        start, end = pair_of(view, source, target)
        return offsets(view, start, end, restrictions_of(view, constraints, end))

    def shortest_many(self, sources: Ids, targets: Ids, *, threads: int | None = None) -> pd.DataFrame:
        """The least cost of many pairs, on all cores.

        Parameters
        ----------
        sources, targets : one node for each pair, or a single one that serves all
        threads : how many to use, by default one per core

        Returns
        -------
        DataFrame
            A row per pair, in order: source, target, reachable and cost. `attrs` has the version.

        Examples
        --------
        >>> net = qpgraph.read("examples/backbone.csv")
        >>> net.shortest_many("Madrid", ["Vienna", "Rome"]).cost.round(1).tolist()
        [10.0, 12.0]
        """
        view = self._view
        starts, ends = nodes_of(view, sources, "sources"), nodes_of(view, targets, "targets")
        count = row_count(sources=starts, targets=ends)
        starts, ends = np.resize(starts, count), np.resize(ends, count)
        costs, ids = by_cost.least_costs(view.engine, starts, ends, threads_of(threads)), view.tables.node_id
        frame = pd.DataFrame(
            {"source": ids[starts], "target": ids[ends], "reachable": costs < math.inf, "cost": costs}
        )
        frame.attrs["version"] = view.version
        return frame

    def cost_matrix(
        self, sources: Ids, targets: Ids, *, offset: float = 0, threads: int | None = None
    ) -> CostMatrix:
        """The least cost from each source to each target.

        Parameters
        ----------
        sources, targets : ids or names
        offset : as in `shortest`
        threads : how many to use, by default one per core

        Returns
        -------
        CostMatrix

        Examples
        --------
        >>> net = qpgraph.read("examples/backbone.csv")
        >>> net.cost_matrix(["Madrid", "Oslo"], ["Vienna", "Rome"]).costs.round(1).tolist()
        [[10.0, 12.0], [18.0, 22.0]]
        """
        view = self._view
        options = to_amount(offset, "offset"), threads_of(threads)
        starts, ends = nodes_of(view, sources, "sources"), nodes_of(view, targets, "targets")
        distinct_ends, columns = np.unique_inverse(ends)
        costs, ids = by_cost.cost_matrix(view.engine, starts, distinct_ends, *options), view.tables.node_id
        return CostMatrix(
            version=view.version,
            sources=ids[starts].tolist(),
            targets=ids[ends].tolist(),
            costs=costs.take(columns, 1),
        )


def _cheapest(
    view: View, source: int, target: int, offset: float, restrictions: Restrictions
) -> Route | None:
    """The path from a table where that pays or is needed, and else from the index or a search."""
    engine, tables = view.engine, view.tables
    if not suits_tables(restrictions):
        return by_cost.cheapest_within(engine, source, target, offset, restrictions)
    max_hops, avoid = table_terms(view, restrictions)
    pays = tables.link_count <= _LARGE_NETWORK if offset else tables.node_count <= SMALL_NETWORK
    if max_hops is None and (avoid is not None or not pays):
        return by_cost.cheapest(engine, source, target, offset, avoid)
    try:
        found = envelope(view, source, target, max_hops, avoid)
    except LimitError:
        route = by_cost.cheapest(engine, source, target, offset, avoid)
        if route and max_hops is not None and len(route.links) > max_hops:
            raise
        return route
    if found is None:
        return None
    route = found.route(engine, found.place_of(offset))
    return route._replace(lead=route.lead + offset * len(route.links))
