"""The paths that a discrete plan chooses from: all of them where they are few, and else promising ones."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from qpgraph.engine.graph import BACKWARD, FORWARD, Metric, other_end
from qpgraph.engine.paths import Route
from qpgraph.engine.planning.clock import Clock
from qpgraph.engine.planning.task import Task
from qpgraph.engine.planning.ticks import Burst, burst_until, units_within
from qpgraph.engine.primitives.arrays import Flags, Floats, Ints
from qpgraph.engine.primitives.rounding import NOISE, at_most
from qpgraph.engine.search.distances import tree_of

_MOST_PATHS, _MOST_STEPS = 2000, 200_000
_MOST_BANDS, _DETOURS_TRIED = 24, 8


def every_route(task: Task, end: float, clock: Clock) -> list[Route] | None:
    """Each allowed path that could deliver something by `end`, or None if there are too many."""
    graph, (leads, capacities), left, rules = task.graph, task.metric, task.leads_left, task.restrictions

    @cache
    def steps_from(node: int) -> list[tuple[int, int, float, float, bool]]:
        slots = slice(graph.first[FORWARD, node], graph.first[FORWARD, node + 1])
        steps = zip(
            graph.link[FORWARD, slots].tolist(), graph.neighbour[FORWARD, slots].tolist(), strict=True
        )
        return [
            (
                link,
                beyond,
                float(leads[link]),
                float(left[beyond]),
                task.discrete and capacities[link] < math.inf,
            )
            for link, beyond in steps
            if capacities[link] > 0 and (graph.transit[beyond] or beyond == task.target)
        ]

    found: list[list[int]] = []
    link_to = {task.source: 0}  # The nodes of the present path, in order.
    stack = [(iter(steps_from(task.source)), 0.0, False, 0)]
    for _ in range(_MOST_STEPS):
        if not stack:
            return list(filter(rules.admit, (task.route_along(np.array(links, np.int32)) for links in found)))
        if len(found) > _MOST_PATHS or not clock.left:
            break
        steps, lead, needs_a_tick, hops = stack[-1]
        for link, beyond, own_lead, lead_left, limited in steps:
            earliest = lead + own_lead + lead_left + (needs_a_tick or limited)
            if beyond in link_to or earliest > end * (1 + 2 * NOISE):
                continue
            onward_hops = hops + (link < rules.counted)
            if onward_hops > rules.max_hops or not at_most(lead + own_lead + lead_left, rules.max_lead):
                continue
            if beyond == task.target:
                found.append([*link_to.values(), link][1:])
            else:
                link_to[beyond] = link
                stack.append(
                    (iter(steps_from(beyond)), lead + own_lead, needs_a_tick or limited, onward_hops)
                )
                break
        else:
            stack.pop()
            link_to.popitem()
    return None


def bands_of(task: Task) -> list[Floats]:
    """The capacities that a path could have, in ranges from the widest down."""
    capacities, graph = task.metric.capacity, task.graph
    widest = min(
        capacities[graph.link[way, graph.first[way, node] : graph.first[way, node + 1]]].max()
        for way, node in ((FORWARD, task.source), (BACKWARD, task.target))
    )
    levels = np.unique(capacities[(capacities > 0) & (capacities <= widest)])
    return np.array_split(levels, min(len(levels), _MOST_BANDS))[::-1]


def side_by_side(task: Task, routes: list[Route], end: float) -> list[Burst]:
    """Bursts until `end` on each route that fits beside those before it."""
    taken, bursts = np.zeros(len(task.metric.capacity)), []
    for route in routes:
        burst, loads = burst_until(task, route, end), taken[route.links] + route.capacity
        if burst.ticks > 0 and (loads <= task.metric.capacity[route.links] * (1 + NOISE)).all():
            taken[route.links] = loads
            bursts.append(burst)
    return bursts


def packed(
    task: Task, kept: list[Burst], bands: list[Floats], weights: Floats, end: float, clock: Clock
) -> list[Burst]:
    """`kept`, and beside them as many more bursts until `end` as fit: band by band, by least `weights`.

    A path takes up its whole capacity. So it fits into what others leave only if it has a narrow link.
    """
    capacity, bursts = task.metric.capacity, list(kept)
    taken = np.zeros(len(capacity))
    for route, ticks in kept:
        taken[route.links] += route.capacity if ticks else 0.0
    for band in bands:
        while clock.left:
            fits = (capacity >= band[0]) & ((taken == 0) | (taken + band[-1] <= capacity * (1 + NOISE)))
            routes = _routes_through(task, Metric(weights, fits.astype(float)), fits & (capacity <= band[-1]))
            useful = (burst_until(task, route, end) for route in routes)
            if not (burst := next((burst for burst in useful if units_within(task, burst)[1]), None)):
                break
            bursts.append(burst)
            if burst.route.capacity == math.inf:
                break
            taken[burst.route.links] += burst.route.capacity
    return bursts


def _routes_through(task: Task, metric: Metric, narrow: Flags) -> Iterator[Route]:
    """A few simple paths with a `narrow` link, the lightest first."""
    graph = task.graph
    before, link_before = tree_of(graph, metric, task.source, FORWARD)
    if before[task.target] == np.inf:
        return
    after, link_after = tree_of(graph, metric, task.target, BACKWARD)
    before[~graph.transit], after[~graph.transit] = np.inf, np.inf
    before[[task.source, task.target]], after[[task.target, task.source]] = (0.0, np.inf), (0.0, np.inf)
    links = np.flatnonzero(narrow)
    tails, heads = graph.source[links], graph.target[links]
    weights = before[tails] + metric.lead[links] + after[heads]
    ends = graph.source + graph.target
    turns_back = (ends[link_before[tails]] == ends[links]) & (tails != task.source)
    turns_back |= (ends[link_after[heads]] == ends[links]) & (heads != task.target)
    weights[turns_back] = np.inf

    def links_from(node: int, via: Ints, root: int) -> Iterator[int]:
        while node != root:
            yield via[node]
            node = other_end(graph, via[node], node)

    for at in weights.argsort(kind="stable")[:_DETOURS_TRIED]:
        if weights[at] < np.inf:
            first = list(links_from(tails[at], link_before, task.source))[::-1]
            path = [*first, links[at], *links_from(heads[at], link_after, task.target)]
            route = task.route_along(np.array(path, np.int32))
            if len(np.unique(route.nodes)) == len(route.nodes) and task.restrictions.admit(route):
                yield route
