"""Works out each link's weights, in time and in cost, from its columns."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.graph import Graph, Metric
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


TIME_LEAD, TIME_CAPACITY, NUDGED_COST, COST_CAPACITY, TRUE_COST = range(5)


def no_weights(count: int) -> Floats:
    """The weights of `count` closed links: a row for each of the five above, and a column per link."""
    return np.zeros((TRUE_COST + 1, count))


def metrics_of(weights: Floats) -> tuple[Metric, Metric]:
    """The metrics of time and of cost, as views."""
    return Metric(*weights[TIME_LEAD:NUDGED_COST]), Metric(*weights[NUDGED_COST:TRUE_COST])


@direct
@hot_kernel
def set_link_weights(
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
def copy_weights(origin: Floats, copy: Floats, rows: Ints) -> None:
    """Copy the weights of both directions of `rows`."""
    for row in rows:
        for kind in range(len(origin)):
            copy[kind, 2 * row], copy[kind, 2 * row + 1] = origin[kind, 2 * row], origin[kind, 2 * row + 1]
