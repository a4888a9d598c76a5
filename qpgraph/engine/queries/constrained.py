"""Sets up the label search for one question, and branches where the legs between waypoints meet.

A simple path through given nodes is NP-hard to find. Each leg of what the search finds is simple, so the only
fault left is a node that two legs share. One of them must do without it, and both ways are tried, best first.
"""

import heapq
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qpgraph.engine.calendar.timelines import IDLE
from qpgraph.engine.calendar.windows import RATE, START, UNTIL, Calendar
from qpgraph.engine.engine import Engine
from qpgraph.engine.graph import BACKWARD, Metric
from qpgraph.engine.index import pairs
from qpgraph.engine.paths import Route, route_along
from qpgraph.engine.primitives.arrays import NONE, Floats
from qpgraph.engine.primitives.intrinsics import LANES, lane_rows
from qpgraph.engine.primitives.jit import direct
from qpgraph.engine.primitives.rounding import at_most
from qpgraph.engine.queries.lower_bounds import costs_left
from qpgraph.engine.restrictions import MOST_LABELS, Effort, Restrictions
from qpgraph.engine.search.distances import distances
from qpgraph.engine.search.labels import (
    FULL,
    Goal,
    Labels,
    Rules,
    copy_links,
    new_labels,
    search_labels,
)
from qpgraph.engine.search.lazy_bounds import NO_INDEX, Bounds
from qpgraph.engine.search.pair import NO_LOWER_BOUNDS
from qpgraph.engine.workspace import Workspace

_NO_FLOATS, _NO_FLAGS = np.empty(0), np.empty(0, bool)
_NO_CALENDAR = Calendar(IDLE, _NO_FLOATS, _NO_FLOATS, _NO_FLOATS)

# What starting a search is counted as, in labels.
_LABELS_PER_SEARCH = 500

# A search that has been begun may make this many, whatever is left.
_FEWEST_LABELS = 500

_useful_levels = direct(pairs.useful_levels)

_Blocked = tuple[int, ...]
"""States that a branch may not enter."""


_ANY_TIME = np.array([[0.0, math.inf, math.inf]])


class TrialError(Exception):
    """A trial has used up its labels, and some other method will do better."""


class Found(NamedTuple):
    """A path that is free at `rate` from `start` to `until`. `key` is its wait and time, or its cost."""

    key: float
    route: Route
    start: float
    until: float
    rate: float


class ConstrainedSearch:
    """Finds the quickest path from any of `sources` that keeps to `restrictions`.

    With `costs` for the links, it finds the cheapest instead. The target is not among the sources.
    """

    def __init__(
        self,
        engine: Engine,
        workspace: Workspace,
        sources: Sequence[int],
        target: int,
        restrictions: Restrictions,
        costs: Floats | None = None,
    ) -> None:
        self._engine, self._workspace, self._restrictions = engine, workspace, restrictions
        self._sources, self._target = list(sources), target
        self.effort, self._labels_left, self._is_trial = restrictions.effort or Effort(), MOST_LABELS, False
        self._stops = [node for node, _ in itertools.groupby((*restrictions.via, target))]
        self._time = self._metric = engine.metrics["time"]
        if costs is not None:
            self._metric = Metric(costs, engine.metrics["cost"].capacity)
            self._restrictions = restrictions._replace(floor=0.0, avoid=restrictions.closed(self._time))
        self._floor = self._restrictions.floor
        self._bounds = self._lower_bounds(by_cost=costs is not None)
        self._rules = self._new_rules(by_cost=costs is not None)

    def best(
        self,
        size: float = 0.0,
        discrete: bool = False,
        min_rate: float = 0.0,
        windows: Floats = _ANY_TIME,
        calendar: Calendar = _NO_CALENDAR,
        *,
        most_labels: int = MOST_LABELS,
        trial: int = 0,
        searched: float = -math.inf,
    ) -> Found | None:
        """The best path within one of these `windows`. It is not proved if `most_labels` do not suffice.

        A `trial` has only so many labels, and raises `TrialError` instead. It is known that none ends by the
        moment `searched`.
        """
        if len(windows) == 0 or len(self._bounds.top) == 0 or len(set(self._stops)) < len(self._stops):
            return None
        self._labels_left, self._is_trial = trial or most_labels, trial > 0
        origin = min(windows[:, START].tolist())
        goal = Goal(
            self._target, size, discrete, self._floor, min_rate, windows, origin, math.inf, searched=searched
        )
        found = self._search(goal, calendar, ())
        return self._branch(goal, calendar, found) if found and self._shared(found.route) else found

    def _branch(self, goal: Goal, calendar: Calendar, first: Found) -> Found | None:
        dives = (self._dive(goal, calendar, first, yielding) for yielding in (0, 1))
        best = min(filter(None, dives), key=_rank, default=None)
        tickets = itertools.count(1)
        queue: list[tuple[float, int, _Blocked, Found]] = [(first.key, 0, (), first)]
        while queue and not (best and at_most(best.key, queue[0][0])):
            if self._labels_left <= 0:
                if self._is_trial:
                    raise TrialError
                self.effort.proved = False
                break
            _, _, blocked, found = heapq.heappop(queue)
            shared = self._shared(found.route)
            for state in shared[len(shared) // 2]:
                bounded = goal._replace(bound=best.key) if best else goal
                if (child := self._search(bounded, calendar, (*blocked, state))) is None:
                    continue
                if self._shared(child.route):
                    heapq.heappush(queue, (child.key, next(tickets), (*blocked, state), child))
                else:
                    best = min(best or child, child, key=_rank)
        return best

    def _dive(self, goal: Goal, calendar: Calendar, found: Found | None, yielding: int) -> Found | None:
        """A simple path, if one turns up when the earlier leg (0), or the later (1), always gives way."""
        blocked: _Blocked = ()
        while found and (shared := self._shared(found.route)):
            blocked += tuple(states[yielding] for states in shared)
            found = self._search(goal, calendar, blocked) if self._labels_left > 0 else None
        return found

    def _shared(self, route: Route) -> list[tuple[int, int]]:
        """For each node that the path comes back to, its state in the earlier leg and in the later."""
        if len(self._stops) == 1:
            return []
        seen, shared, stage, count = dict[int, int](), [], 0, len(self._engine.graph.transit)
        for node in route.nodes[:-1].tolist():
            stage += node == self._stops[stage]
            if node in seen:
                shared.append((seen[node], stage * count + node))
            seen[node] = stage * count + node
        return shared

    def _search(self, goal: Goal, calendar: Calendar, blocked: _Blocked) -> Found | None:
        graph, rules = self._engine.graph, self._rules
        if blocked:
            rules = rules._replace(blocked=rules.blocked.copy())
            rules.blocked[list(blocked)] = True
        most = max(self._labels_left, _FEWEST_LABELS)
        labels, (label, key, made, _) = self._run(calendar, rules, self._bounds, goal, self._sources, most)
        self._labels_left -= made + _LABELS_PER_SEARCH
        if label == FULL and self._is_trial:
            raise TrialError
        self.effort.proved &= label != FULL
        if label < 0:
            return None
        links = np.empty(len(self._stops) * len(graph.transit), np.int32)
        route = route_along(graph, self._time, links[copy_links(labels, label, links) :].copy())
        numbers = labels.numbers[label].tolist()
        return Found(key, route, numbers[START], numbers[UNTIL], numbers[RATE])

    def _run(
        self, calendar: Calendar, rules: Rules, bounds: Bounds, goal: Goal, sources: Sequence[int], most: int
    ) -> tuple[Labels, tuple[int, float, int, int]]:
        """`search_labels` with up to `most` labels. Memory for more than the usual is taken if needed."""
        graph, labels = self._engine.graph, self._workspace.labels
        while True:
            newest = np.full((len(rules.via) + 1) * len(graph.transit), NONE, np.int32)
            own, starts = (
                goal._replace(most_labels=min(most, len(labels.numbers))),
                np.array(sources, np.int32),
            )
            outcome = search_labels(graph, self._metric, calendar, rules, bounds, own, starts, labels, newest)
            if outcome[0] != FULL or len(labels.numbers) >= most:
                return labels, outcome
            labels = new_labels(most)

    def _lower_bounds(self, by_cost: bool) -> Bounds:
        engine, workspace, depths = self._engine, self._workspace, np.empty(2, np.int32)
        index = None if by_cost or len(self._stops) > 1 else engine.index("time")
        if index is None:
            left = self._left(self._metric, self._floor, by_cost and bool((self._metric.lead < 0).any()))
            leads = lane_rows(len(left))
            leads[:, 0] = left
            return Bounds(leads, np.array([math.inf]), _NO_FLAGS, NO_INDEX, workspace.query, depths)
        # With a band that ends at each useful capacity of the pair, the bound at the source is exact.
        levels, useful = engine.levels_from(self._floor), set[float]()
        for source in self._sources if len(levels) else ():
            count = _useful_levels(index, workspace.query, workspace.probes, levels, source, self._target)
            useful.update(levels[workspace.probes.level[:count]].tolist())
        tops = np.array(sorted(useful), float)
        if len(tops) > LANES:
            tops = tops[np.linspace(0, len(tops) - 1, LANES).round().astype(int)]
        known = np.zeros(len(engine.graph.transit), bool)
        return Bounds(workspace.leads_left, tops, known, index, workspace.query, depths)

    def _new_rules(self, by_cost: bool) -> Rules:
        restrictions, via, leads = self._restrictions, self._stops[:-1], self._time.lead
        rules = Rules(
            restrictions.mask(len(leads)), float(restrictions.max_lead), counted=restrictions.counted
        )
        if by_cost and restrictions.max_lead < math.inf:
            rules = rules._replace(
                lead=leads, lead_left=self._left(Metric(leads, self._metric.capacity), self._floor)
            )
        if restrictions.max_hops < math.inf:
            hops = (np.arange(len(leads)) < restrictions.counted).astype(float)
            hops_left = self._left(Metric(hops, self._metric.capacity), self._floor)
            rules = rules._replace(max_hops=float(restrictions.max_hops), hops_left=hops_left)
        if via:
            blocked = np.zeros((len(self._stops), len(self._engine.graph.transit)), bool)
            blocked[:, via] = True
            rules = rules._replace(via=np.array(via, np.int32), blocked=blocked.ravel())
        return rules

    def _left(self, metric: Metric, floor: float, negative: bool = False) -> Floats:
        """By state, the least sum of the metric's leads through the waypoints that remain to the target."""
        engine, avoid, legs = self._engine, self._restrictions.avoid, list[Floats]()
        metric = metric if avoid is None else metric.without(avoid)
        for stop in reversed(self._stops):
            potential = costs_left(engine, stop) if negative else NO_LOWER_BOUNDS
            leg = distances(engine.graph, metric, stop, BACKWARD, floor, potential)
            legs.insert(0, leg + legs[0][stop] if legs else leg)
        return np.concatenate(legs)


def _rank(found: Found) -> tuple[float, float, float]:
    return found.key, found.route.lead, -found.rate
