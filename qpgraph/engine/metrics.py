"""Works out what each link weighs, in time and in cost, from its columns."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.graph import Graph, Metric
from qpgraph.engine.primitives.arrays import Flags, Floats, Ints
from qpgraph.engine.primitives.bisection import first_at_least
from qpgraph.engine.primitives.jit import direct, hot_kernel
from qpgraph.engine.primitives.rounding import nudged


class Links(NamedTuple):
    """A row per link. An unlimited capacity is infinite, and a cost that follows the lead is NaN."""

    source: Ints
    target: Ints
    lead: Floats
    capacity: Floats
    cost: Floats
    duplex: Flags
    up: Flags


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
    links: Links, rows: Ints, graph: Graph, levels: Floats, weights: Floats
) -> tuple[int, int, bool]:
    """Write the weights of `rows`.

    Return how many more links are negative, how many have a capacity that is not among `levels`, and whether
    any is new to `graph` or has other ends there.
    """
    negative, new_levels, moved = 0, 0, False
    for row in rows:
        up, cost = links.up[row], links.lead[row] if np.isnan(links.cost[row]) else links.cost[row]
        capacity = links.capacity[row] if up else 0.0
        negative += int(up and cost < 0) - int(weights[NUDGED_COST, row] < 0)
        weights[TIME_LEAD, row], weights[TIME_CAPACITY, row] = links.lead[row], capacity
        weights[NUDGED_COST, row], weights[COST_CAPACITY, row] = (nudged(cost), np.inf) if up else (0.0, 0.0)
        weights[TRUE_COST, row] = cost
        level = first_at_least(levels, 0, len(levels), capacity)
        new_levels += capacity > 0 and (level == len(levels) or levels[level] != capacity)
        moved = moved or (
            row >= len(graph.source)
            or graph.source[row] != links.source[row]
            or graph.target[row] != links.target[row]
            or graph.duplex[row] != links.duplex[row]
        )
    return negative, new_levels, moved


@direct
@hot_kernel
def copy_weights(origin: Floats, copy: Floats, links: Ints) -> None:
    """Copy the weights of `links`."""
    for link in links:
        for row in range(len(origin)):
            copy[row, link] = origin[row, link]
