"""Paths under construction, kept simple, and the finished `Route`."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.graph import Graph, Metric
from qpgraph.engine.primitives.arrays import NONE, Ints
from qpgraph.engine.primitives.jit import inlined


class Route(NamedTuple):
    """A simple path. `lead` is added up along it, so it does not depend on how the path was found."""

    nodes: Ints
    links: Ints
    lead: float
    capacity: float
    bottleneck: int


Measures = tuple[int, float, float, int]
"""The hops of a path in a buffer, then the last three fields of its `Route`. With no path, hops is NONE."""

NO_PATH: Measures = (NONE, np.inf, 0.0, NONE)

PathBuffer = Ints
"""Holds a path of `hops` links: `buffer[NODE, :hops + 1]` and `buffer[LINK, :hops]`.

Node `v` is on it only if `buffer[NODE, buffer[PLACE, v]]` is `v`, so it never needs clearing.
"""

NODE, LINK, PLACE = 0, 1, 2


def new_path_buffer(node_count: int) -> PathBuffer:
    """A buffer for any simple path."""
    return np.zeros((3, node_count), np.int32)


def route_of(buffer: PathBuffer, measures: Measures) -> Route | None:
    """A copy of the path on `buffer`, if there is one."""
    hops, lead, capacity, bottleneck = measures
    if hops == NONE:
        return None
    path = buffer[:PLACE, : hops + 1].copy()
    return Route(path[NODE], path[LINK, :hops], lead, capacity, bottleneck)


def route_along(graph: Graph, metric: Metric, links: Ints) -> Route:
    """The path by `links`, of which there is at least one."""
    narrowest = int(links[metric.capacity[links].argmin()])
    lead, capacity = float(metric.lead[links].cumsum()[-1]), float(metric.capacity[narrowest])
    nodes = np.append(graph.source[links[0]], graph.target[links])
    return Route(nodes, links, lead, capacity, NONE if capacity == np.inf else narrowest)


def staying_at(node: int) -> Route:
    """The path from a node to itself."""
    return Route(np.array([node], np.int32), np.empty(0, np.int32), 0.0, np.inf, NONE)


@inlined
def begin(buffer: PathBuffer, node: int) -> int:
    """Start a path at `node`, and return its hops."""
    buffer[NODE, 0] = node
    buffer[PLACE, node] = 0
    return 0


@inlined
def extend(buffer: PathBuffer, hops: int, link: int, node: int) -> int:
    """Go on by `link` to `node`, and return the new hops. A loop can only have no lead, and is cut out."""
    place: int = buffer[PLACE, node]
    if place <= hops and buffer[NODE, place] == node:
        return place
    buffer[LINK, hops] = link
    buffer[NODE, hops + 1] = node
    buffer[PLACE, node] = hops + 1
    return hops + 1


@inlined
def measure(buffer: PathBuffer, hops: int, metric: Metric) -> Measures:
    """Add up the path."""
    lead, capacity, bottleneck = 0.0, np.inf, NONE
    for hop in range(hops):
        link = buffer[LINK, hop]
        lead += metric.lead[link]
        if metric.capacity[link] < capacity:
            capacity, bottleneck = metric.capacity[link], link
    return hops, lead, capacity, bottleneck
