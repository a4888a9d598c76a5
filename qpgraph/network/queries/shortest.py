"""Answers about cost: the least-cost path, batches and matrices."""

import math

import numpy as np
import pandas as pd

from qpgraph.engine.paths import Route
from qpgraph.engine.primitives.arrays import Ints
from qpgraph.engine.queries import by_cost
from qpgraph.network.errors import LimitError
from qpgraph.network.offsets import envelope
from qpgraph.network.queries.arguments import Ids, nodes_of, row_count
from qpgraph.network.results import CostMatrix, Shortest
from qpgraph.network.state.versions import View

SMALL_NETWORK = 150
"""Up to this many nodes a root's table costs next to nothing. It then serves offset 0 too, so that ties
break as in `offsets` and in the stored paths."""

# Past this many links, one search is so much quicker than a table that few roots would repay theirs.
_LARGE_NETWORK = 250_000


def shortest(
    view: View, source: int, target: int, offset: float, max_hops: int | None, avoid: Ints | None
) -> Shortest:
    """See `Network.shortest`."""
    route = _cheapest(view, source, target, offset, max_hops, avoid)
    if route is None:
        return Shortest(version=view.version, reachable=False, cost=math.inf, hops=0, nodes=[], links=[])
    nodes, links = (
        view.tables.node_id.take(route.nodes).tolist(),
        view.tables.link_id.take(route.links).tolist(),
    )
    return Shortest(
        version=view.version, reachable=True, cost=route.lead, hops=len(links), nodes=nodes, links=links
    )


def shortest_many(view: View, sources: Ids, targets: Ids, threads: int | None) -> pd.DataFrame:
    """See `Network.shortest_many`."""
    starts, ends = nodes_of(view, sources, "sources"), nodes_of(view, targets, "targets")
    count = row_count(sources=starts, targets=ends)
    starts, ends = np.resize(starts, count), np.resize(ends, count)
    costs, ids = by_cost.least_costs(view.engine, starts, ends, threads), view.tables.node_id
    frame = pd.DataFrame(
        {"source": ids[starts], "target": ids[ends], "reachable": costs < math.inf, "cost": costs}
    )
    frame.attrs["version"] = view.version
    return frame


def cost_matrix(view: View, sources: Ids, targets: Ids, offset: float, threads: int | None) -> CostMatrix:
    """See `Network.cost_matrix`."""
    starts, ends = nodes_of(view, sources, "sources"), nodes_of(view, targets, "targets")
    distinct_ends, columns = np.unique_inverse(ends)
    costs, ids = by_cost.cost_matrix(view.engine, starts, distinct_ends, offset, threads), view.tables.node_id
    return CostMatrix(
        version=view.version,
        sources=ids[starts].tolist(),
        targets=ids[ends].tolist(),
        costs=costs.take(columns, 1),
    )


def _cheapest(
    view: View, source: int, target: int, offset: float, max_hops: int | None, avoid: Ints | None
) -> Route | None:
    """The path from a table where that pays or is needed, and else from the index or a search."""
    engine, tables = view.engine, view.tables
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
