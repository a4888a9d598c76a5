"""Least-cost paths: picks the index or a search for each kind of question, and runs it."""

import math

import numpy as np

from qpgraph.engine.engine import Engine
from qpgraph.engine.graph import Metric
from qpgraph.engine.index import pairs
from qpgraph.engine.index.fronts import UP
from qpgraph.engine.paths import Route, route_of, staying_at
from qpgraph.engine.primitives.arrays import Floats, Ints
from qpgraph.engine.primitives.envelope import lower_envelope
from qpgraph.engine.primitives.jit import direct
from qpgraph.engine.primitives.threads import run_in_chunks
from qpgraph.engine.queries.constrained import ConstrainedSearch
from qpgraph.engine.queries.lower_bounds import costs_left, leads_of_all
from qpgraph.engine.queries.matrices import MatrixPlan
from qpgraph.engine.restrictions import Restrictions
from qpgraph.engine.search.pair import least_lead_path
from qpgraph.engine.search.tree import Tree, cost_tree

_PAIRS_WORTH_A_THREAD = 128
_UNLIMITED = np.array([np.inf])

_cheapest_path = direct(pairs.cheapest_path)


def cheapest(
    engine: Engine, source: int, target: int, offset: float = 0.0, avoid: Ints | None = None
) -> Route | None:
    """The least-cost path over links not in `avoid`. Its `lead` is its cost, with `offset` added per link."""
    index, negative = engine.index("cost"), engine.negative_links > 0
    with engine.workspace() as workspace:
        if index is not None and avoid is None and not offset:
            found = _cheapest_path(index, workspace.query, workspace.buffer, source, target, negative)
        else:
            metric = _raised(engine.metrics["cost"], offset)
            network = engine.graph, metric if avoid is None else metric.without(avoid), workspace.search
            found = least_lead_path(
                *network, workspace.buffer, costs_left(engine, target), source, target, 0.0, math.inf
            )
        route = route_of(workspace.buffer, found)
    if route and (negative or offset):
        return route._replace(lead=math.fsum(engine.cost[route.links]) + offset * len(route.links))
    return route


def cheapest_within(
    engine: Engine, source: int, target: int, offset: float, restrictions: Restrictions
) -> Route | None:
    """`cheapest`, under any restrictions."""
    if source == target:
        return staying_at(source) if restrictions.admit(staying_at(source)) else None
    with engine.workspace() as workspace:
        costs = engine.metrics["cost"].lead + offset
        best = ConstrainedSearch(engine, workspace, [source], target, restrictions, costs).best()
    if best is None:
        return None
    links = best.route.links
    return best.route._replace(lead=math.fsum(engine.cost[links]) + offset * len(links))


def cheapest_by_offset(
    engine: Engine, source: int, target: int, restrictions: Restrictions
) -> tuple[list[Route], list[float]]:
    """Under any restrictions, the paths that are cheapest for some offset, and where each begins to be."""
    routes: list[Route] = []
    while restrictions.max_hops >= 0 and (
        route := cheapest_within(engine, source, target, 0.0, restrictions)
    ):
        routes.append(route)
        restrictions = restrictions._replace(max_hops=len(route.links) - 1)
    costs, hops = (
        np.array([(route.lead, len(route.links)) for route in routes], float).reshape(-1, 2).T.copy()
    )
    kept, starts = np.empty(len(routes), np.int32), np.empty(len(routes))
    count = lower_envelope(costs, hops, np.ones(len(routes)), kept, starts)
    return [routes[at] for at in kept[:count]], starts[:count].tolist()


def least_costs(engine: Engine, sources: Ints, targets: Ints, threads: int | None) -> Floats:
    """The least cost of each pair, infinite where there is no path."""
    index, costs = engine.index("cost"), np.empty(len(sources))

    def work(rows: slice) -> None:
        if index is not None and not engine.negative_links:
            with engine.workspace() as workspace:
                return pairs.least_costs(index, workspace.query, sources[rows], targets[rows], costs[rows])
        for row in range(rows.start, rows.stop):
            route = cheapest(engine, int(sources[row]), int(targets[row]))
            costs[row] = route.lead if route else math.inf
        return None

    run_in_chunks(work, len(costs), threads, _PAIRS_WORTH_A_THREAD)
    return costs


def cheapest_tree(engine: Engine, source: int, offset: float = 0.0, within: float = math.inf) -> Tree:
    """The least-cost paths from `source` that cost at most `within`.

    A search picks the links even where the index knows every cost: choosing among equally cheap links node by
    node could close a loop of no cost.
    """
    potential = engine.potential
    if engine.negative_links and (costs := leads_of_all(engine, "cost", source, UP)) is not None:
        potential = -costs
    cost = engine.cost + offset if offset else engine.cost
    return cost_tree(engine.graph, _raised(engine.metrics["cost"], offset), cost, potential, source, within)


def cost_matrix(engine: Engine, sources: Ints, targets: Ints, offset: float, threads: int | None) -> Floats:
    """The least cost from each of `sources` to each of the distinct `targets`."""
    index, costs = engine.index("cost"), np.empty((len(sources), len(targets)))

    def by_trees(rows: slice) -> None:
        for source, row in zip(sources[rows].tolist(), costs[rows], strict=True):
            row[:] = cheapest_tree(engine, source, offset).value[targets]

    # The index holds negative costs nudged, and so can choose a path but not add it up.
    if index is None or offset or engine.negative_links or costs.size == 0:
        run_in_chunks(by_trees, len(sources), threads)
        return costs
    return MatrixPlan(engine, index, _UNLIMITED, sources, targets).run(0.0, False, threads)


def _raised(metric: Metric, offset: float) -> Metric:
    return Metric(metric.lead + offset, metric.capacity) if offset else metric
