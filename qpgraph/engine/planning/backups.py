"""Two paths that share no link, or no node, and whose times add up to the least."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from qpgraph.engine.graph import FORWARD, Metric, graph_of
from qpgraph.engine.paths import Route
from qpgraph.engine.planning.flow import Flow
from qpgraph.engine.planning.ranking import ranked
from qpgraph.engine.planning.task import Task
from qpgraph.engine.primitives.arrays import NONE
from qpgraph.engine.primitives.rounding import at_most, sending_time
from qpgraph.engine.queries import by_time

# How many first paths are tried: a count, not a time, so that every run gives the same pair.
_FEWEST_TRIES, _MOST_TRIES, _LINKS_SEARCHED = 4, 1000, 4_000_000


def disjoint_pair(task: Task, by_node: bool) -> tuple[list[Route], bool]:
    """The pair, or nothing if there is none, and whether no pair has a smaller total time.

    Flows find a pair whenever there is one. The least total time is NP-hard: to prove it, paths are tried in
    order, each with its quickest partner, until the quicker path of any other pair would be too slow.
    """

    def total(pair: list[Route]) -> float:
        return sum(map(task.time_by, pair))

    def completed(route: Route) -> list[Route]:
        partner = _partner(task, route, by_node)
        return [route, partner] if partner else []

    pairs = list(_pairs_of_least_lead(task, by_node))
    if not pairs:
        return [], True
    widest = by_time.useful(task.engine, task.source, task.target, task.restrictions)[-1].capacity
    bound = float(sending_time(task.size, widest, task.discrete)) + min(
        task.time_by(narrower) + wider.lead for narrower, wider in pairs
    )
    best = min(pairs, key=total)
    if at_most(total(best), bound):
        return best, True
    best = min(best, *map(completed, best), key=total)
    links_per_try = len(task.metric.lead) * math.isqrt(len(task.engine.levels))
    tries = min(max(_LINKS_SEARCHED // links_per_try, _FEWEST_TRIES), _MOST_TRIES)
    routes = ranked(task)
    for route in islice(routes, tries):
        if at_most(total(best), max(bound, 2 * task.time_by(route))):
            return best, True
        best = min(best, completed(route) or best, key=total)
    return best, at_most(total(best), bound) or next(routes, None) is None


def _partner(task: Task, route: Route, by_node: bool) -> Route | None:
    """The quickest path that shares nothing with `route`."""
    avoid = [route.links] if task.avoid is None else [route.links, task.avoid]
    if by_node:
        inner = np.zeros(len(task.graph.transit), bool)
        inner[route.nodes[1:-1]] = True
        avoid.append(np.flatnonzero(inner[task.graph.source] | inner[task.graph.target]).astype(np.int32))
    return replace(task, restrictions=task.restrictions._replace(avoid=np.concatenate(avoid))).single


def _pairs_of_least_lead(task: Task, by_node: bool) -> Iterator[list[Route]]:
    """Suurballe's pair, narrower path first, over all links, then over those wider than it, and so on."""
    graph, source, lower_bounds = task.graph, task.source, task.leads_left
    links = np.arange(len(graph.source), dtype=np.int32)
    if by_node:
        # Each node becomes a link of its own, from where its links arrive to where they leave.
        nodes = np.arange(len(lower_bounds), dtype=np.int32)
        tails = np.append(nodes.repeat(np.diff(graph.first[FORWARD])) + len(nodes), nodes)
        heads = np.append(graph.neighbour[FORWARD], nodes + len(nodes))
        links = np.append(graph.link[FORWARD], np.full_like(nodes, NONE))
        graph = graph_of(tails, heads, np.zeros(len(links), bool), np.tile(graph.transit, 2))
        source, lower_bounds = source + len(nodes), np.tile(lower_bounds, 2)
    leads = np.where(links == NONE, 0.0, task.metric.lead[links])
    capacities = np.where(links == NONE, np.inf, task.metric.capacity[links])
    floor = 0.0
    while True:
        flow = Flow(
            graph, Metric(leads, (capacities > floor).astype(float)), lower_bounds, source, task.target
        )
        if not all(flow.augment(math.inf, 1.0)[1] for _ in range(2)):
            return
        pair = [task.route_along(links[path][links[path] != NONE]) for path, _ in flow.paths()]
        pair.sort(key=lambda route: route.capacity)
        yield pair
        floor = pair[0].capacity
