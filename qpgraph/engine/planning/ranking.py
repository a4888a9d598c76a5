"""The simple paths in order of time, by Yen's deviations, each searched only when it could be next."""

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from qpgraph.engine.graph import FORWARD, Graph, Metric, links_at
from qpgraph.engine.paths import LINK, Route, new_path_buffer
from qpgraph.engine.planning.task import Task
from qpgraph.engine.primitives.arrays import Floats, Ints
from qpgraph.engine.primitives.jit import hot_kernel
from qpgraph.engine.primitives.rounding import NOISE, sending_time
from qpgraph.engine.search.pair import NO_LOWER_BOUNDS, least_lead_path, new_search

_MOST_BANDS, _MOST_BOUND_ENTRIES = 96, 20_000_000

# How far past its bound a first search looks, as a share of the quickest path's lead.
_GLANCE = 0.05


class _Bands:
    """Ranges of capacity, each with lower bounds over the links that reach it. They are halved as needed."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._most = min(_MOST_BANDS, 1 + _MOST_BOUND_ENTRIES // len(task.graph.transit))
        self.levels, self.lower_bounds_by_band = [task.engine.levels], [task.leads_left]

    def sending(self, capacity: float) -> float:
        """How long the size takes to enter a path."""
        return float(sending_time(self._task.size, capacity, self._task.discrete))

    def split(self, band: int) -> bool:
        """Halve a band, if that can tighten its bounds and memory allows."""
        levels = self.levels[band]
        if len(self.levels) >= self._most or self.sending(levels[0]) == self.sending(levels[-1]):
            return False
        self.levels[band], upper = np.split(levels, [len(levels) // 2])
        self.levels.append(upper)
        self.lower_bounds_by_band.append(self._task.leads_left_from(float(upper[0])))
        return True


class _Family:
    """The paths that follow `route` for `start` hops or more and then leave it, but not by a `banned` link.

    `bounds[band, hop]` bounds the time of those that leave after `hop` hops and have a capacity in the band.
    `known[hop]` is the bound that searches have shown: infinite, once the best has been handed over.
    """

    def __init__(self, metric: Metric, route: Route, start: int, banned: list[int]) -> None:
        self.route, self.start, self.banned = route, start, banned
        before = route.links[:-1]
        self.lead = np.append(0.0, metric.lead[before].cumsum())
        self.capacity = np.append(np.inf, np.minimum.accumulate(metric.capacity[before]))
        self.bounds = np.empty((0, len(route.links)))
        self.known = np.where(np.arange(len(route.links)) < start, np.inf, -np.inf)

    def next_hop(self) -> tuple[float, int]:
        """The least bound of all, and its hop."""
        bounds = np.maximum(self.bounds.min(axis=0), self.known)
        hop = int(bounds.argmin())
        return float(bounds[hop]), hop

    def closed_at(self, hop: int) -> list[int]:
        """The links that a path which leaves after `hop` hops must not take there."""
        return [*(self.banned if hop == self.start else ()), int(self.route.links[hop])]


class _Deviations:
    """Bounds and searches families, on a copy of the network where it closes links and nodes for a while."""

    def __init__(self, task: Task, glance: float) -> None:
        self._task, self._glance, self.bands = task, glance, _Bands(task)
        self._graph = task.graph._replace(transit=task.graph.transit.copy())
        self._metric = Metric(task.metric.lead, task.metric.capacity.copy())
        self._search, self._buffer = new_search(task.graph), new_path_buffer(len(task.graph.transit))

    def bound(self, family: _Family) -> None:
        """Work out the family's bounds for the present bands."""
        route, bands = family.route, self.bands
        capacities, stretch = np.unique_inverse(family.capacity)
        sending = np.array([bands.sending(capacity) for capacity in capacities.tolist()])[stretch]
        family.bounds = np.full((len(bands.levels), len(route.links)), np.inf)
        self._metric.capacity[family.banned] = 0.0
        for levels, lower_bounds, bounds in zip(
            bands.levels, bands.lower_bounds_by_band, family.bounds, strict=True
        ):
            if lower_bounds[self._task.source] < np.inf:
                _leads_off(
                    self._graph, self._metric, lower_bounds, route.nodes, route.links, levels[0], bounds
                )
                bounds += family.lead + np.maximum(sending, bands.sending(levels[-1]))
        self._metric.capacity[family.banned] = self._task.metric.capacity[family.banned]

    def search(self, family: _Family, hop: int, bound: float) -> Route | None:
        """The quickest path that leaves after `hop` hops, if one is found.

        The first try is an A* search, and gives up a little past `bound`. The second runs from both ends,
        which soon notices when the target is cut off.
        """
        first_try = family.known[hop] == -np.inf
        limit = bound + self._glance if first_try else math.inf
        passed, closed = family.route.nodes[:hop], family.closed_at(hop)
        self._graph.transit[passed], self._metric.capacity[closed] = False, 0.0
        best = None
        for band in family.bounds[:, hop].argsort(kind="stable").tolist():
            if family.bounds[band, hop] >= limit:
                break
            lower_bounds = self.bands.lower_bounds_by_band[band] if first_try else NO_LOWER_BOUNDS
            if route := self._search_band(family, hop, self.bands.levels[band], lower_bounds, limit):
                best, limit = route, self._task.time_by(route)
        self._graph.transit[passed] = self._task.graph.transit[passed]
        self._metric.capacity[closed] = self._task.metric.capacity[closed]
        family.known[hop] = math.inf if best else limit
        return best

    def _search_band(
        self, family: _Family, hop: int, levels: Floats, lower_bounds: Floats, limit: float
    ) -> Route | None:
        """The r* search, for a time below `limit`."""
        best, floor, top = None, math.nextafter(levels[0], 0), min(levels[-1], family.capacity[hop])
        fixed = family.lead[hop] + self.bands.sending(top)
        network = self._graph, self._metric, self._search, self._buffer, lower_bounds
        while floor < top:
            hops, _, floor, _ = least_lead_path(
                *network, int(family.route.nodes[hop]), self._task.target, floor, limit - fixed
            )
            if hops <= 0:
                break
            route = self._task.route_along(np.append(family.route.links[:hop], self._buffer[LINK, :hops]))
            if (time := self._task.time_by(route)) < limit:
                best, limit = route, time
        return best


def ranked(task: Task) -> Iterator[Route]:
    """Every simple path, quickest first, but for rounding noise."""
    if task.single is None:
        return
    yield task.single
    if task.source == task.target:
        return
    if not task.restrictions.are_per_link:
        yield from _ranked_by_lawler(task, task.single)
        return
    deviations, tickets = _Deviations(task, _GLANCE * task.single.lead), itertools.count()
    # Each path not yet given is in exactly one entry: as the route of a new family, or as a member of one.
    queue = [(0.0, False, next(tickets), _Family(task.metric, task.single, 0, []))]
    while queue:
        _, is_new, _, family = heapq.heappop(queue)
        if is_new:
            yield family.route
        if len(family.bounds) < len(deviations.bands.levels):
            deviations.bound(family)
        else:
            bound, hop = family.next_hop()
            band = int(family.bounds[:, hop].argmin())
            if not deviations.bands.split(band) and (route := deviations.search(family, hop, bound)):
                child = _Family(task.metric, route, hop, family.closed_at(hop))
                heapq.heappush(queue, (task.time_by(route), True, next(tickets), child))
        if (bound := family.next_hop()[0]) < math.inf:
            # A path in hand goes before a bound that ties with it.
            heapq.heappush(queue, (bound * (1 + NOISE) + math.ulp(0), False, next(tickets), family))


def _ranked_by_lawler(task: Task, first: Route) -> Iterator[Route]:
    """The paths after the `first`, under restrictions on whole paths. Each deviation takes a search."""
    queue, tickets = list[tuple[float, int, Route, int, list[int]]](), itertools.count()
    route, start, banned = first, 0, list[int]()
    while True:
        off_the_path = [
            np.setdiff1d(links_at(task.graph, node, FORWARD), route.links) for node in route.nodes
        ]
        for hop in range(start, len(route.links)):
            closed = [*(banned if hop == start else ()), int(route.links[hop])]
            restrictions = task.restrictions.without(*off_the_path[:hop], np.array(closed, np.int32))
            if found := replace(task, restrictions=restrictions).single:
                heapq.heappush(queue, (task.time_by(found), next(tickets), found, hop, closed))
            if not restrictions.proved and queue:
                break
        if not queue:
            return
        _, _, route, start, banned = heapq.heappop(queue)
        yield route


@hot_kernel
def _leads_off(
    graph: Graph, metric: Metric, lower_bounds: Floats, nodes: Ints, links: Ints, floor: float, leads: Floats
) -> None:
    """For each hop of a path, bound the lead left to those that take another link there and reach `floor`."""
    for hop in range(len(links)):
        node = nodes[hop]
        for slot in range(graph.first[FORWARD, node], graph.first[FORWARD, node + 1]):
            link, beyond = graph.link[FORWARD, slot], graph.neighbour[FORWARD, slot]
            goes_on = beyond == nodes[-1] or (graph.transit[beyond] and beyond != nodes[max(hop - 1, 0)])
            if goes_on and link != links[hop] and metric.capacity[link] >= floor:
                leads[hop] = min(leads[hop], metric.lead[link] + lower_bounds[beyond])
        if metric.capacity[links[hop]] < floor:
            return
