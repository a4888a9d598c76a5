"""Two paths that share no link, no node or no risk, and whose times add up to the least."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from qpgraph.engine.graph import FORWARD, Metric, both_ways, graph_of, links_at
from qpgraph.engine.paths import Route
from qpgraph.engine.planning.flow import Flow
from qpgraph.engine.planning.ranking import ranked
from qpgraph.engine.planning.task import Task
from qpgraph.engine.primitives.arrays import NONE, Ints
from qpgraph.engine.primitives.rounding import at_most, sending_time
from qpgraph.engine.queries import by_time
from qpgraph.engine.restrictions import Restrictions

# How many first paths are tried: a count, not a time, so that every run gives the same pair.
_FEWEST_TRIES, _MOST_TRIES, _LINKS_SEARCHED = 4, 1000, 4_000_000


Risks = Callable[[Route], Iterable[Ints]]
"""For each shared-risk group along a path, the links that it would close."""


def disjoint_pair(task: Task, by_node: bool, risks: Risks = lambda route: ()) -> tuple[list[Route], bool]:
    """The pair, or nothing if none was found, and whether no pair has a smaller total time.

    Flows find a pair whenever there is one, unless risks or restrictions on whole paths rule theirs out. The
    least total time is NP-hard: to prove it, paths are tried in order, each with its quickest partner, until
    the quicker path of any other pair would be too slow.
    """

    def total(pair: list[Route]) -> float:
        return sum(map(task.time_by, pair)) if pair else math.inf

    def quickest_without(*links: Ints) -> Route | None:
        return replace(task, restrictions=task.restrictions.without(*links)).single

    def completed(route: Route) -> list[Route]:
        partner = quickest_without(_shared_with(task, route, by_node), *risks(route))
        return [route, partner] if partner else []

    def is_allowed(pair: list[Route]) -> bool:
        at_risk = any(np.isin(pair[1].links, links).any() for links in risks(pair[0]))
        return not at_risk and all(map(task.restrictions.admit, pair))

    pairs = list(_pairs_of_least_lead(task, by_node))
    if not pairs or task.single is None:
        return [], True
    per_link = Restrictions(task.restrictions.floor, task.restrictions.avoid)
    widest = by_time.useful(task.engine, task.source, task.target, per_link)[-1].capacity
    bound = float(sending_time(task.size, widest, task.discrete)) + min(
        task.time_by(narrower) + wider.lead for narrower, wider in pairs
    )
    best = min(filter(is_allowed, pairs), key=total, default=[])
    if at_most(total(best), bound):
        return best, True
    # A path that keeps off one of the quickest path's risks often has a partner where that one has none.
    starts = [*(best or min(pairs, key=total)), *map(quickest_without, risks(task.single))]
    best = min(
        [best, *(completed(route) for route in starts if route and task.restrictions.admit(route))], key=total
    )
    links_per_try = len(task.graph.duplex) * math.isqrt(len(task.engine.levels))
    tries = min(max(_LINKS_SEARCHED // links_per_try, _FEWEST_TRIES), _MOST_TRIES)
    routes = ranked(task)
    for route in islice(routes, tries):
        if at_most(total(best), max(bound, 2 * task.time_by(route))):
            return best, True
        best = min(best, completed(route), key=total)
    return best, at_most(total(best), bound) or next(routes, None) is None


def _shared_with(task: Task, route: Route, by_node: bool) -> Ints:
    """The links that a partner of `route` must not use."""
    inner = route.nodes[1:-1].tolist() if by_node else []
    return np.concatenate([both_ways(route.links >> 1), *(links_at(task.graph, node) for node in inner)])


def _pairs_of_least_lead(task: Task, by_node: bool) -> Iterator[list[Route]]:
    """Suurballe's pair, narrower path first, over all links, then over those wider than it, and so on."""
    graph, source, lower_bounds = task.graph, task.source, task.leads_left
    links = np.arange(len(graph.source), dtype=np.int32)
    if by_node:
        # Each node becomes a link of its own, from where its links arrive to where they leave.
        nodes = np.arange(len(lower_bounds), dtype=np.int32)
        tails = np.append(nodes.repeat(np.diff(graph.first[FORWARD])) + len(nodes), nodes)
        heads = np.append(graph.neighbour[FORWARD], nodes + len(nodes))
        links = np.append(graph.link[FORWARD], np.full_like(nodes, NONE)).repeat(2)
        graph = graph_of(tails, heads, np.zeros(len(tails), bool), np.tile(graph.transit, 2))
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
