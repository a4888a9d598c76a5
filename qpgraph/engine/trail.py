"""Paths under construction, kept simple, and the finished `Route`."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.arrays import NONE, Ints
from qpgraph.engine.graph import Metric
from qpgraph.engine.jit import inlined


class Route(NamedTuple):
    """A simple path. `lead` is added up along it, so it does not depend on how the path was found."""

    nodes: Ints
    links: Ints
    lead: float
    capacity: float
    bottleneck: int


Measures = tuple[int, float, float, int]
"""A trail's hops, then the last three fields of its `Route`. With no path, hops is NONE."""

NO_PATH: Measures = (NONE, np.inf, 0.0, NONE)

Trail = Ints
"""Room for a path of `hops` links: `trail[NODE, :hops + 1]` and `trail[LINK, :hops]`.

Node `v` is on it only if `trail[NODE, trail[PLACE, v]]` is `v`, so it never needs clearing.
"""

NODE, LINK, PLACE = 0, 1, 2


def new_trail(node_count: int) -> Trail:
    """Room for any simple path."""
    return np.zeros((3, node_count), np.int32)


def route_of(trail: Trail, measures: Measures) -> Route | None:
    """A copy of the path on `trail`, if there is one."""
    hops, lead, capacity, bottleneck = measures
    if hops == NONE:
        return None
    path = trail[:PLACE, : hops + 1].copy()
    return Route(path[NODE], path[LINK, :hops], lead, capacity, bottleneck)


@inlined
def begin(trail: Trail, node: int) -> int:
    """Start a path at `node`, and return its hops."""
    trail[NODE, 0] = node
    trail[PLACE, node] = 0
    return 0


@inlined
def extend(trail: Trail, hops: int, link: int, node: int) -> int:
    """Go on by `link` to `node`, and return the new hops. A loop, which weighs nothing, is cut out."""
    place: int = trail[PLACE, node]
    if place <= hops and trail[NODE, place] == node:
        return place
    trail[LINK, hops] = link
    trail[NODE, hops + 1] = node
    trail[PLACE, node] = hops + 1
    return hops + 1


@inlined
def measure(trail: Trail, hops: int, metric: Metric) -> Measures:
    """Add up the path."""
    lead, capacity, bottleneck = 0.0, np.inf, NONE
    for hop in range(hops):
        link = trail[LINK, hop]
        lead += metric.lead[link]
        if metric.capacity[link] < capacity:
            capacity, bottleneck = metric.capacity[link], link
    return hops, lead, capacity, bottleneck
