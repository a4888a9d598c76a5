"""What is to be sent where, and the plans that do it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qpgraph.engine.engine import Engine
from qpgraph.engine.graph import BACKWARD, Graph, Metric
from qpgraph.engine.index.fronts import DOWN
from qpgraph.engine.paths import Route, route_along
from qpgraph.engine.primitives.arrays import Floats, Ints
from qpgraph.engine.primitives.rounding import sending_time
from qpgraph.engine.queries import by_time
from qpgraph.engine.queries.constrained import ConstrainedSearch
from qpgraph.engine.queries.lower_bounds import costs_left, leads_of_all
from qpgraph.engine.restrictions import UNRESTRICTED, Restrictions
from qpgraph.engine.search.distances import distances
from qpgraph.engine.search.pair import NO_LOWER_BOUNDS

TIME_TOLERANCE, COST_TOLERANCE = 1e-11, 1e-9
"""A plan this close to its bound, relatively, is optimal."""


class Part(NamedTuple):
    """`amount` enters `route` at `rate`, from time 0 until `duration`."""

    route: Route
    rate: float
    amount: float
    duration: float


class Plan(NamedTuple):
    """Parts, and what is proved of the best there are. With a `cost_bound`, `optimal` speaks of cost."""

    parts: list[Part]
    time_bound: float
    optimal: bool
    cost_bound: float | None = None


@dataclass(frozen=True)
class Task:
    """Send `size` from `source` to `target`."""

    engine: Engine
    source: int
    target: int
    size: float
    discrete: bool
    restrictions: Restrictions = UNRESTRICTED

    @cached_property
    def avoid(self) -> Ints | None:
        """The links that are ruled out, if any."""
        return self.restrictions.closed(self.engine.metrics["time"])

    @property
    def graph(self) -> Graph:
        """The network's shape."""
        return self.engine.graph

    @cached_property
    def metric(self) -> Metric:
        """Leads and capacities, with the avoided links closed."""
        metric = self.engine.metrics["time"]
        return metric if self.avoid is None else metric.without(self.avoid)

    @cached_property
    def prices(self) -> Metric:
        """The same links, with their nudged costs for leads."""
        return Metric(self.engine.metrics["cost"].lead, self.metric.capacity)

    @cached_property
    def single(self) -> Route | None:
        """The quickest single path."""
        return by_time.quickest(
            self.engine, self.source, self.target, self.size, self.discrete, self.restrictions
        )

    @cached_property
    def leads_left(self) -> Floats:
        """The least lead from each node to the target."""
        return self.leads_left_from(0.0)

    @cached_property
    def prices_left(self) -> Floats:
        """The least cost from each node to the target."""
        lower_bounds = costs_left(self.engine, self.target) if self.engine.negative_links else NO_LOWER_BOUNDS
        return distances(self.graph, self.prices, self.target, BACKWARD, lower_bounds=lower_bounds)

    def leads_left_from(self, floor: float) -> Floats:
        """The least lead from each node to the target, over links that reach `floor`."""
        leads = leads_of_all(self.engine, "time", self.target, DOWN, floor) if self.avoid is None else None
        return distances(self.graph, self.metric, self.target, BACKWARD, floor) if leads is None else leads

    def lightest(self, weights: Floats) -> tuple[Route | None, bool]:
        """The path of least weight that the restrictions admit, and whether that is proved."""
        usable = self.restrictions._replace(floor=max(self.restrictions.floor, math.ulp(0)), effort=None)
        with self.engine.workspace() as workspace:
            search = ConstrainedSearch(self.engine, workspace, [self.source], self.target, usable, weights)
            best = search.best()
        return best.route if best else None, search.effort.proved

    def time_by(self, route: Route) -> float:
        """When all has arrived, if `route` alone is used."""
        return time_of([self.whole(route)])

    def whole(self, route: Route) -> Part:
        """The part that sends everything by `route`."""
        duration = float(sending_time(self.size, route.capacity, self.discrete))
        return Part(route, route.capacity, self.size, duration)

    def price(self, route: Route) -> float:
        """The cost of sending one unit by `route`."""
        return math.fsum(self.engine.cost[route.links].tolist())

    def cost_of(self, parts: Iterable[Part]) -> float:
        """The total of amount times price."""
        return math.fsum(part.amount * self.price(part.route) for part in parts)

    def turnover(self, parts: list[Part]) -> float:
        """The cost before negative prices cancel positive ones, which is the measure of its noise."""
        return sum(part.amount * float(np.abs(self.engine.cost[part.route.links]).sum()) for part in parts)

    def is_cheapest(self, parts: list[Part], bound: float) -> bool:
        """Whether `bound` proves it."""
        return self.cost_of(parts) <= bound + COST_TOLERANCE * self.turnover(parts)

    def route_along(self, links: Ints) -> Route:
        """The path from the source by `links`, of which there is at least one."""
        return route_along(self.graph, self.metric, links)


def time_of(parts: Iterable[Part]) -> float:
    """When the last part has arrived."""
    return max(part.route.lead + part.duration for part in parts)


def is_quickest(parts: list[Part], bound: float) -> bool:
    """Whether `bound` proves it."""
    return time_of(parts) <= bound * (1 + TIME_TOLERANCE)
