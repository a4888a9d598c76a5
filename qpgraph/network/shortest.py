"""Answers about cost: the least-cost path, batches and matrices."""

import math

import numpy as np
import pandas as pd

from qpgraph.engine import by_cost
from qpgraph.engine.arrays import Ints
from qpgraph.network.questions import Ids, nodes_of, row_count
from qpgraph.network.results import CostMatrix, Shortest
from qpgraph.network.versions import View


def shortest(view: View, source: int, target: int, offset: float, avoid: Ints | None) -> Shortest:
    """See `Network.shortest`."""
    route = by_cost.cheapest(view.engine, source, target, offset, avoid)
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
