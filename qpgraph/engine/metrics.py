"""Works out each link's weights, in time and in cost, from its columns."""

from typing import Literal, NamedTuple

import numpy as np

from qpgraph.engine.graph import Graph, Metric, both_ways
from qpgraph.engine.primitives.arrays import Flags, Floats, Ints
from qpgraph.engine.primitives.bisection import first_at_least
from qpgraph.engine.primitives.jit import direct, hot_kernel
from qpgraph.engine.primitives.rounding import nudged


class Rows(NamedTuple):
    """The columns that the engine reads: a row per link of the network, and for the last three per node.

    An unlimited capacity is infinite, and a cost that follows the lead is NaN.
    """

    source: Ints
    target: Ints
    lead: Floats
    capacity: Floats
    cost: Floats
    duplex: Flags
    up: Flags
    transit: Flags
    capacity_in: Floats
    capacity_out: Floats


Kind = Literal["time", "cost"]

TIME_LEAD, TIME_CAPACITY, NUDGED_COST, COST_CAPACITY, TRUE_COST = range(5)


class LinkWeights:
    """`table` has a row for each of the five weights above, and a column per link, with some to spare.

    `levels` holds every capacity that a usable link has, ascending, and perhaps some that none has any more.
    `cost` is each link's true cost, where `metrics["cost"]` is nudged.
    """

    def __init__(self) -> None:
        self.table, self.levels = np.zeros((TRUE_COST + 1, 0)), np.empty(0)
        self.negative_count = self._levels_added = 0
        self._resize(0)

    def update(self, network: Rows, rows: Ints, graph: Graph) -> bool:
        """Take over the weights of `rows`. Return whether any is new to `graph`, or has other ends there."""
        self._updated = rows
        if 2 * len(network.source) != len(self.cost):
            self._resize(2 * len(network.source))
        negative, new_levels, moved = _set_weights(network, rows, graph, self.levels, self.table)
        self.negative_count += negative
        if new_levels:
            self._add_levels(rows, new_levels)
        return moved

    def follow(self, live: "LinkWeights") -> None:
        """Catch up with `live`. Unless these are empty, they lack only its last update."""
        self.levels, self._levels_added, self.negative_count = (
            live.levels,
            live._levels_added,
            live.negative_count,
        )
        if len(self.cost) != len(live.cost):
            self.table = self.table if len(self.cost) else live.table.copy()
            self._resize(len(live.cost))
        _copy_weights(live.table, self.table, live._updated)

    def _resize(self, count: int) -> None:
        if count > self.table.shape[1]:
            old, self.table = self.table, np.zeros((TRUE_COST + 1, count + count // 16))
            self.table[:, : old.shape[1]] = old
        used = self.table[:, :count]
        self.cost: Floats = used[TRUE_COST]
        self.metrics: dict[Kind, Metric] = {
            "time": Metric(*used[TIME_LEAD:NUDGED_COST]),
            "cost": Metric(*used[NUDGED_COST:TRUE_COST]),
        }

    def _add_levels(self, rows: Ints, count: int) -> None:
        """Levels that no link has any more are dropped only now and then: it takes a look at every link."""
        capacities = self.metrics["time"].capacity
        self._levels_added += count
        if 4 * self._levels_added > len(self.levels):
            self.levels, self._levels_added = np.unique(capacities[capacities > 0]), 0
            return
        own = np.unique(capacities[both_ways(rows)])
        places = self.levels.searchsorted(own)
        is_new = (own > 0) & (self.levels.take(places, mode="clip") != own)
        self.levels = np.insert(self.levels, places[is_new], own[is_new])


@direct
@hot_kernel
def _set_weights(
    network: Rows, rows: Ints, graph: Graph, levels: Floats, weights: Floats
) -> tuple[int, int, bool]:
    """Write the weights of both directions of `rows`, with capacities narrowed to the limits of their ends.

    Return how many more links are negative, how many have a capacity that is not among `levels`, and whether
    any is new to `graph` or has other ends there.
    """
    negative, new_levels, moved = 0, 0, False
    for row in rows:
        cost = network.lead[row] if np.isnan(network.cost[row]) else network.cost[row]
        tail, head, up = network.source[row], network.target[row], network.up[row]
        moved = moved or (
            row >= len(graph.duplex)
            or graph.source[2 * row] != tail
            or graph.target[2 * row] != head
            or graph.duplex[row] != network.duplex[row]
        )
        for link in range(2 * row, 2 * row + 2):
            capacity = min(network.capacity[row], network.capacity_out[tail], network.capacity_in[head])
            negative += int(up and cost < 0) - int(weights[NUDGED_COST, link] < 0)
            weights[TIME_LEAD, link], weights[TIME_CAPACITY, link] = (
                network.lead[row],
                capacity if up else 0.0,
            )
            weights[NUDGED_COST, link], weights[COST_CAPACITY, link] = (
                (nudged(cost), np.inf) if up else (0.0, 0.0)
            )
            weights[TRUE_COST, link] = cost
            if up and capacity > 0:
                level = first_at_least(levels, 0, len(levels), capacity)
                new_levels += level == len(levels) or levels[level] != capacity
            tail, head, up = head, tail, up and network.duplex[row]
    return negative, new_levels, moved


@direct
@hot_kernel
def _copy_weights(origin: Floats, copy: Floats, rows: Ints) -> None:
    """Copy the weights of both directions of `rows`."""
    for row in rows:
        for kind in range(len(origin)):
            copy[kind, 2 * row], copy[kind, 2 * row + 1] = origin[kind, 2 * row], origin[kind, 2 * row + 1]
