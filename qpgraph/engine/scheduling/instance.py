"""A scheduling problem and its plans, as arrays. Each transfer's path has at least one link."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from qpgraph.engine.calendar.timelines import Occupancy, inflow_resource, link_resource, outflow_resource
from qpgraph.engine.engine import Engine
from qpgraph.engine.graph import Graph, Metric
from qpgraph.engine.metrics import Rows
from qpgraph.engine.paths import Route
from qpgraph.engine.primitives.arrays import NONE, Flags, Floats, Ints
from qpgraph.engine.queries.slots import Demand, Slot

Objective = Literal["makespan", "mean_end"]


class Resources(NamedTuple):
    """The network, and each resource's `capacity` under the numbers that the calendar gives them.

    `taken[link]` lists the link's own resource and those of its ends, with NONE for any that cannot run out.
    """

    graph: Graph
    metric: Metric
    capacity: Floats
    taken: Ints


class Transfers(NamedTuple):
    """A row per transfer. `floor` covers `min_rate`, and `sources` and `avoid` are split at `first_*`."""

    size: Floats
    not_before: Floats
    deadline: Floats
    min_rate: Floats
    max_rate: Floats
    floor: Floats
    max_lead: Floats
    max_hops: Floats
    has_via: Flags
    target: Ints
    first_source: Ints
    sources: Ints
    first_avoid: Ints
    avoid: Ints


class Paths(NamedTuple):
    """Paths by transfer and place: `links[transfer, place, :hops[transfer, place]]`. An empty place has 0."""

    links: Ints
    hops: Ints
    lead: Floats
    capacity: Floats

    def picked(self, places: Ints) -> "Paths":
        """A copy of one path for each transfer."""
        rows = np.arange(len(places))[:, None]
        return Paths._make(np.ascontiguousarray(column[rows, places[:, None]]) for column in self)

    def copy(self) -> "Paths":
        """A copy of all of them."""
        return Paths(self.links.copy(), self.hops.copy(), self.lead.copy(), self.capacity.copy())

    def flat(self) -> tuple[Ints, Ints]:
        """Every link of every path, and the transfer that each belongs to."""
        used = np.arange(self.links.shape[2]) < self.hops[:, :, None]
        return self.links[used], np.arange(len(used), dtype=np.int32).repeat(self.hops.sum(axis=1))


class Plan(NamedTuple):
    """One path for each transfer, and the rate that it holds from when until when."""

    paths: Paths
    start: Floats
    end: Floats
    rate: Floats


def resources_of(engine: Engine, network: Rows, occupancy: Occupancy) -> Resources:
    """An unlimited link counts only if it has been held."""
    graph, held = engine.graph, occupancy.timelines.root
    links, nodes = np.arange(len(graph.source)), np.arange(len(graph.transit))
    capacity = np.full(max(2 * len(links), 4 * len(nodes), len(held)), np.inf)
    capacity[link_resource(links)] = network.capacity[links >> 1]  # type: ignore[arg-type]
    capacity[inflow_resource(nodes)] = network.capacity_in  # type: ignore[arg-type]
    capacity[outflow_resource(nodes)] = network.capacity_out  # type: ignore[arg-type]
    counts = capacity < np.inf
    counts[: len(held) : 2] |= held[::2] != NONE
    sides = link_resource(links), outflow_resource(graph.source), inflow_resource(graph.target)  # type: ignore[arg-type]
    taken = np.column_stack(sides)
    return Resources(
        graph, engine.metrics["time"], capacity, np.where(counts[taken], taken, NONE).astype(np.int32)
    )


def transfers_of(demands: Sequence[Demand], deadlines: Sequence[float]) -> Transfers:
    """The demands as columns."""
    rules = [demand.restrictions for demand in demands]
    numbers = [
        (size, not_before, deadline, least, most, max(least, own.floor), own.max_lead, own.max_hops)
        for (_, _, size, not_before, least, most, own), deadline in zip(demands, deadlines, strict=True)
    ]
    return Transfers._make(
        (
            *np.array(numbers, float).T.copy(),
            np.array([bool(own.via) for own in rules]),
            np.array([demand.target for demand in demands], np.int32),
            *_joined([[node for node in each.sources if node != each.target] for each in demands]),
            *_joined([() if own.avoid is None else own.avoid for own in rules]),
        )
    )


def no_paths(transfers: int, places: int, most_hops: int) -> Paths:
    """Empty places."""
    shape = transfers, places
    return Paths(np.zeros((*shape, most_hops), np.int32), np.zeros(shape, np.int32), *np.zeros((2, *shape)))


def paths_of(routes: Sequence[Route | None]) -> Paths:
    """One place for each transfer, which is empty where it has no route."""
    paths = no_paths(len(routes), 1, max((len(route.links) for route in routes if route), default=1))
    for at, route in enumerate(routes):
        if route:
            paths.links[at, 0, : len(route.links)], paths.hops[at] = route.links, len(route.links)
            paths.lead[at], paths.capacity[at] = route.lead, route.capacity
    return paths


def plan_of(slots: Sequence[Slot]) -> Plan:
    """The plan that has these slots."""
    terms = np.array([(slot.start, slot.end, slot.rate) for slot in slots], float).T.copy()
    return Plan(paths_of([slot.route for slot in slots]), *terms)


def slots_of(graph: Graph, plan: Plan) -> list[Slot]:
    """The slots that a plan has."""
    links, slots = plan.paths.links[:, 0], []
    nodes = np.column_stack((graph.source[links[:, 0]], graph.target[links]))
    columns = *(column[:, 0] for column in plan.paths[1:]), plan.start, plan.end, plan.rate
    for at, (hops, lead, capacity, *terms) in enumerate(
        zip(*(each.tolist() for each in columns), strict=True)
    ):
        slots.append(Slot(Route(nodes[at, : hops + 1], links[at, :hops], lead, capacity, NONE), *terms))
    return slots


def _joined(lists: Sequence[Sequence[int] | Ints]) -> tuple[Ints, Ints]:
    first = np.cumsum([0, *map(len, lists)], dtype=np.int32)
    return first, np.concatenate([np.empty(0, np.int32), *filter(len, lists)]).astype(np.int32)
