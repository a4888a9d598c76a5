"""Cheapest paths when resources have prices, and the pool in which each transfer keeps its good ones."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.graph import FORWARD, Graph
from qpgraph.engine.primitives.arrays import NONE, Flags, Floats, Ints
from qpgraph.engine.primitives.heap import Heap, new_heap, pop, push
from qpgraph.engine.primitives.jit import as_int, hot_kernel, inlined
from qpgraph.engine.scheduling.instance import Paths, Resources, Transfers


class Prices(NamedTuple):
    """A resource's price per volume starts at `unit`, and grows e-fold with each `1 / growth` added."""

    unit: Floats
    growth: Floats


class Search(NamedTuple):
    """Scratch arrays. The path that was found is at the start of `links`."""

    cost: Floats
    via: Ints
    closed: Flags
    heap: Heap
    links: Ints


def new_search(graph: Graph) -> Search:
    """Scratch arrays for this graph."""
    nodes, links = len(graph.transit), len(graph.source)
    via, path = np.empty((2, nodes), np.int32)
    return Search(np.empty(nodes), via, np.zeros(links, bool), new_heap(links + nodes), path)


@inlined
def link_price(resources: Resources, prices: Prices, link: int, volume: float) -> float:
    """The mean price of adding `volume` to a link and its ends."""
    price = 0.0
    for side in range(3):
        resource = resources.taken[link, side]
        if resource != NONE:
            rise = min(volume * prices.growth[resource], 300.0)
            factor = (
                1 + rise * (1 / 2 + rise * (1 / 6 + rise / 24)) if rise < 0.5 else (np.exp(rise) - 1) / rise
            )
            price += prices.unit[resource] * factor
    return price


@hot_kernel
def path_price(resources: Resources, prices: Prices, links: Ints, hops: int, volume: float) -> float:
    """The same for the first `hops` of `links`."""
    price = 0.0
    for hop in range(hops):
        price += link_price(resources, prices, links[hop], volume)
    return price


@hot_kernel
def cheapest_path(
    resources: Resources,
    transfers: Transfers,
    prices: Prices,
    search: Search,
    transfer: int,
    terms: tuple[float, float, float, float],
) -> tuple[int, float, float]:
    """Dijkstra's search over the links that a transfer may use. Return hops, lead and capacity, or 0 hops.

    `terms` are the volume, the least capacity, and what is added to the price per lead and per hop.
    """
    (volume, floor, per_lead, per_hop), (graph, metric, _, _) = terms, resources
    cost, via, closed, heap, links = search
    target, waiting, hops = transfers.target[transfer], 0, 0
    avoid = transfers.avoid[transfers.first_avoid[transfer] : transfers.first_avoid[transfer + 1]]
    for link in avoid:
        closed[link] = True
    for node in range(len(cost)):
        cost[node], via[node] = np.inf, NONE
    for at in range(transfers.first_source[transfer], transfers.first_source[transfer + 1]):
        cost[transfers.sources[at]] = 0.0
        waiting = push(heap, waiting, 0.0, transfers.sources[at])
    while waiting > 0 and heap.key[0] < cost[target]:
        key, node = heap.key[0], heap.item[0]
        waiting = pop(heap, waiting)
        if key > cost[node]:
            continue
        for slot in range(graph.first[FORWARD, node], graph.first[FORWARD, node + 1]):
            link, beyond = graph.link[FORWARD, slot], graph.neighbour[FORWARD, slot]
            worst, capacity = min(cost[beyond], cost[target]), metric.capacity[link]
            total = key + per_lead * metric.lead[link] + per_hop
            if total >= worst or capacity == 0 or capacity < floor or closed[link]:
                continue
            total += link_price(resources, prices, link, volume)
            if total < worst and (beyond == target or graph.transit[beyond]):
                cost[beyond], via[beyond] = total, link
                waiting = push(heap, waiting, total, beyond)
    for link in avoid:
        closed[link] = False
    link = via[target]
    while link != NONE:
        links[hops], link, hops = link, via[graph.source[link]], hops + 1
    for hop in range(hops // 2):
        links[hop], links[hops - 1 - hop] = links[hops - 1 - hop], links[hop]
    lead, capacity = 0.0, np.inf
    for hop in range(hops):
        lead, capacity = lead + metric.lead[links[hop]], min(capacity, metric.capacity[links[hop]])
    return hops, lead, capacity


@hot_kernel
def remember(pool: Paths, transfer: int, links: Ints, found: tuple[int, float, float], keep: int) -> int:
    """The place of a path in a transfer's pool. A new one may push out any but the first and `keep`."""
    hops, places, digest = found[0], pool.hops.shape[1], 0
    for place in range(places):
        same = pool.hops[transfer, place] == hops
        for hop in range(hops if same else 0):
            same = same and pool.links[transfer, place, hop] == links[hop]
        if same:
            return place
        if pool.hops[transfer, place] == 0:
            store(pool, transfer, place, links, found)
            return place
    for hop in range(hops):
        digest = (31 * digest + links[hop]) % 1_000_003
    place = 1 + digest % (places - 2)
    place += place == keep
    store(pool, transfer, place, links, found)
    return as_int(place)


@inlined
def store(paths: Paths, transfer: int, place: int, links: Ints, found: tuple[int, float, float]) -> None:
    """Put a path, with the hops, lead and capacity that were `found`, in a place."""
    paths.hops[transfer, place], paths.lead[transfer, place], paths.capacity[transfer, place] = found
    for hop in range(found[0]):
        paths.links[transfer, place, hop] = links[hop]


@hot_kernel
def adopt(pool: Paths, paths: Paths, chosen: Ints, choose: bool) -> None:
    """Add each transfer's one path to its pool, unless it is too long, and perhaps `choose` it."""
    for transfer in range(len(chosen)):
        found = as_int(paths.hops[transfer, 0]), paths.lead[transfer, 0], paths.capacity[transfer, 0]
        if 0 < found[0] <= pool.links.shape[2]:
            place = remember(pool, transfer, paths.links[transfer, 0], found, as_int(chosen[transfer]))
            chosen[transfer] = place if choose else chosen[transfer]


@hot_kernel
def price_all(resources: Resources, prices: Prices, pool: Paths, out: Floats) -> None:
    """The price of every path in the pool."""
    for transfer in range(len(out)):
        for place in range(out.shape[1]):
            hops = as_int(pool.hops[transfer, place])
            out[transfer, place] = path_price(resources, prices, pool.links[transfer, place], hops, 0.0)
