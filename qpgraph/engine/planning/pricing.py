"""Finds the paths that could make a plan with a deadline cheaper.

Each link has a toll per unit of rate. A path that sends until the deadline needs a rate of
1 / (deadline - lead) per unit of data, so its charge per unit is price + toll / (deadline - lead).
"""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.graph import BACKWARD, FORWARD, Graph, Metric
from qpgraph.engine.paths import LINK, Route, begin, extend, new_path_buffer
from qpgraph.engine.planning.clock import Clock
from qpgraph.engine.planning.task import Part, Task
from qpgraph.engine.primitives.arrays import NONE, Floats, Ints
from qpgraph.engine.primitives.heap import Heap, new_heap, pop, push
from qpgraph.engine.primitives.jit import hot_kernel, inlined
from qpgraph.engine.primitives.rounding import NOISE
from qpgraph.engine.search.distances import distances
from qpgraph.engine.search.pair import least_lead_path, new_search

_MOST_LABELS, _STEPS_BETWEEN_LOOKS_AT_THE_CLOCK = 4_000_000, 1_000_000

# The factors by which the plain searches vary what lead is worth.
_WORTH_OF_LEAD = (1, 0.5, 2, 1, 0.25, 4, 1, 0.75, 1.5, 1, 0.1, 10)


class _Weights(NamedTuple):
    """Each link's weights, and the least of each sum from each node to the target."""

    metric: Metric
    price: Floats
    toll: Floats
    lead_left: Floats
    price_left: Floats
    toll_left: Floats


class _Labels(NamedTuple):
    """Paths from the source, each its `parent` and one more `link`. Label 0 is the empty path.

    Those settled at node `v` are `newest[v]`, `older[newest[v]]` and so on.
    """

    lead: Floats
    price: Floats
    toll: Floats
    node: Ints
    link: Ints
    parent: Ints
    older: Ints
    newest: Ints
    heap: Heap


def cheapest_paths(
    task: Task, metric: Metric, toll: Floats, deadline: float, below: float, most: int, clock: Clock
) -> tuple[list[Route], float]:
    """Up to `most` paths of lead below `deadline` and of charge under `below`, and a bound on all charges."""
    graph = task.graph
    toll_left = distances(graph, Metric(toll, metric.capacity), task.target, BACKWARD)
    weights = _Weights(metric, task.prices.lead, toll, task.leads_left, task.prices_left, toll_left)
    lead, price, paid = (np.empty(_MOST_LABELS) for _ in range(3))
    node, link, parent, older = (np.empty(_MOST_LABELS, np.int32) for _ in range(4))
    newest = np.full(len(graph.transit), NONE, np.int32)
    labels = _Labels(lead, price, paid, node, link, parent, older, newest, new_heap(_MOST_LABELS))
    lead[0], price[0], paid[0], node[0] = 0.0, 0.0, 0.0, task.source
    count, size = 1, push(labels.heap, 0, float(task.prices_left[task.source]), 0)
    most_labels = _MOST_LABELS - int(np.diff(graph.first[FORWARD]).max())
    routes: list[Route] = []
    least = below
    while size and len(routes) < most and count < most_labels and clock.left:
        count, size, label, charge = _grow(
            graph, weights, labels, count, size, most_labels, task.target, deadline, below
        )
        if label != NONE:
            routes.append(_route_of(task, labels, label))
            least = min(least, charge)
    return routes, min(least, float(labels.heap.key[0])) if size else least


def cheapest_among(
    task: Task, routes: list[Route], metric: Metric, toll: Floats, deadline: float, below: float, most: int
) -> tuple[list[Route], float]:
    """`cheapest_paths`, where `routes` are all the paths that there are."""
    charged = [
        (charge, route)
        for route in routes
        if metric.capacity[route.links].all() and (charge := _charge(task, route, toll, deadline)) < below
    ]
    charged.sort(key=lambda pair: pair[0])
    return [route for _, route in charged[:most]], charged[0][0] if charged else below


def likely_paths(task: Task, parts: list[Part], toll: Floats, deadline: float, below: float) -> list[Route]:
    """Paths of charge under `below` that plain searches find, far quicker than `cheapest_paths` does.

    Near the path of a part, the charge is almost a sum of price, toll and lead. What lead is worth there is
    known if the path pays tolls, and is otherwise guessed.
    """
    graph, routes = task.graph, list[Route]()
    search, buffer = new_search(graph), new_path_buffer(len(graph.transit))
    near = [part.route for part in parts if 0 < part.route.lead < deadline]
    for at, guess in enumerate(_WORTH_OF_LEAD if near else ()):
        route = near[at * len(near) // len(_WORTH_OF_LEAD)]
        window = deadline - route.lead
        worth = guess * (toll[route.links].sum() / window**2 or abs(task.price(route)) / route.lead)
        metric = Metric(task.prices.lead + worth * task.metric.lead + toll / window, task.metric.capacity)
        if not task.restrictions.are_per_link:
            routes += filter(None, task.lightest(metric.lead)[:1])
            continue
        hops, *_ = least_lead_path(
            graph, metric, search, buffer, task.prices_left, task.source, task.target, 0.0, np.inf
        )
        if hops != NONE:
            routes.append(task.route_along(buffer[LINK, :hops].copy()))
    return [route for route in routes if _charge(task, route, toll, deadline) < below]


def _charge(task: Task, route: Route, toll: Floats, deadline: float) -> float:
    window = deadline - route.lead
    return task.price(route) + toll[route.links].sum() / window if window > NOISE * deadline else np.inf


def _route_of(task: Task, labels: _Labels, label: int) -> Route:
    """The label's path, less any loop that rounding made look like a saving."""
    steps, buffer = [], new_path_buffer(len(labels.newest))
    while label:
        steps.append((labels.link[label], labels.node[label]))
        label = labels.parent[label]
    hops = begin(buffer, task.source)
    for link, node in reversed(steps):
        hops = extend(buffer, hops, link, node)
    return task.route_along(buffer[LINK, :hops].copy())


@hot_kernel
def _grow(
    graph: Graph,
    weights: _Weights,
    labels: _Labels,
    count: int,
    size: int,
    most_labels: int,
    target: int,
    deadline: float,
    below: float,
) -> tuple[int, int, int, float]:
    """Settle labels for a while. Return their count, the heap's size, and any that arrived with its charge.

    A label's key is the least charge that it can end with, which never falls along a path.
    """
    steps = 0
    while size > 0 and count < most_labels and steps < _STEPS_BETWEEN_LOOKS_AT_THE_CLOCK:
        label, charge = labels.heap.item[0], labels.heap.key[0]
        size, node = pop(labels.heap, size), labels.node[label]
        beaten, rivals = _is_beaten(labels, label)
        steps += rivals + 20
        if beaten:
            continue
        labels.older[label], labels.newest[node] = labels.newest[node], label
        if node == target:
            return count, size, label, charge
        for slot in range(graph.first[FORWARD, node], graph.first[FORWARD, node + 1]):
            link, beyond = graph.link[FORWARD, slot], graph.neighbour[FORWARD, slot]
            if weights.metric.capacity[link] == 0 or not (graph.transit[beyond] or beyond == target):
                continue
            lead = labels.lead[label] + weights.metric.lead[link]
            price = labels.price[label] + weights.price[link]
            toll = labels.toll[label] + weights.toll[link]
            window = deadline - lead - weights.lead_left[beyond]
            key = price + weights.price_left[beyond] + (toll + weights.toll_left[beyond]) / window
            if window > NOISE * deadline and key < below:
                labels.lead[count], labels.price[count], labels.toll[count] = lead, price, toll
                labels.node[count], labels.link[count], labels.parent[count] = beyond, link, label
                size = push(labels.heap, size, key, count)
                count += 1
    return count, size, NONE, np.inf


@inlined
def _is_beaten(labels: _Labels, label: int) -> tuple[bool, int]:
    """Whether a settled label is no worse in every sum, as it is after any cycle, and how many were seen."""
    rival, rivals = labels.newest[labels.node[label]], 0
    while rival != NONE:
        if (
            labels.lead[rival] <= labels.lead[label]
            and labels.price[rival] <= labels.price[label]
            and labels.toll[rival] <= labels.toll[label]
        ):
            return True, rivals
        rival, rivals = labels.older[rival], rivals + 1
    return False, rivals
