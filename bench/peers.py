"""The other tools in their best form: a layer per capacity built beforehand, and the bounded r* loop."""

import bisect
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import Any
from unittest.mock import patch

import igraph
import networkx as nx
import numpy as np
import routingkit_cch as routingkit
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import qpgraph
from bench.common import Questions, timed
from qpgraph.engine.ordering.choice import choose_order
from qpgraph.engine.primitives.arrays import Floats, Longs
from qpgraph.engine.topology import topology_of

Found = tuple[float, float] | None
"""The lead and capacity of a path, if there is one."""


class Layers:
    """The open links of a directed network as arrays.

    No peer knows nodes without transit, so each becomes two: one that links leave, and one that they enter.
    """

    def __init__(self, net: qpgraph.Network) -> None:
        nodes, links = net.nodes, net.links
        links = links[links.up & (links.capacity > 0)]
        stops = nodes.id[~nodes.transit].tolist()
        self.leaving = {node: at for at, node in enumerate(nodes.id)}
        self.entering = self.leaving | {node: len(nodes) + at for at, node in enumerate(stops)}
        self.count = len(nodes) + len(stops)
        self.x, self.y = (np.append(axis, axis[~nodes.transit]) for axis in (nodes.x, nodes.y))
        self.link_id = links.id.tolist()
        self.tail = links.source.map(self.leaving).to_numpy(np.int32)
        self.head = links.target.map(self.entering).to_numpy(np.int32)
        self.lead, self.capacity = links.lead.to_numpy(), links.capacity.to_numpy()
        self.levels: list[float] = np.unique(self.capacity).tolist()

    def links_of(self, level: int) -> Longs:
        """The links of one layer: of those wide enough, the one of least lead between each two nodes."""
        links = self._sorted[self.capacity[self._sorted] >= self.levels[level]]
        return links[
            np.diff(self.tail[links].astype(np.int64) * self.count + self.head[links], prepend=-1) > 0
        ]

    @cached_property
    def _sorted(self) -> Longs:
        return np.lexsort((-self.capacity, self.lead, self.head, self.tail))


class Peer(ABC):
    """A shortest-path tool, driven by the r* loop."""

    def __init__(self, layers: Layers) -> None:
        self.layers = layers

    @abstractmethod
    def least_lead(self, level: int, source: int, target: int, limit: float) -> Found:
        """The path of least lead in one layer. One beyond `limit` may be left unfound."""

    def quickest(self, source: str, target: str, size: float) -> float:
        """The quickest time. Floors that could not make up for the lead so far are skipped."""
        levels, ends = self.layers.levels, (self.layers.leaving[source], self.layers.entering[target])
        level, time = 0, 0.0 if source == target else math.inf
        while level < len(levels) and time > 0:
            found = self.least_lead(level, *ends, max(0.0, time - size / levels[-1]))
            if found is None:
                break
            lead, capacity = found
            time = min(time, lead + size / capacity)
            level = bisect.bisect_right(
                levels, max(capacity, size / (time - lead)) if time > lead else math.inf
            )
        return time

    def useful(self, source: str, target: str) -> list[tuple[float, float]]:
        """The lead and capacity at every floor that matters."""
        levels, ends = self.layers.levels, (self.layers.leaving[source], self.layers.entering[target])
        level, paths = 0, []
        while level < len(levels) and (found := self.least_lead(level, *ends, math.inf)):
            paths.append(found)
            level = bisect.bisect_right(levels, found[1])
        return paths


class SciPy(Peer):
    """`scipy.sparse.csgraph.dijkstra`, cut off at the bound.

    Where the layers would not fit in memory, each is masked out of one matrix, in a fiftieth of a search's
    time.
    """

    _MOST_LAYERS = 1000

    def __init__(self, layers: Layers) -> None:
        super().__init__(layers)
        self._graphs = []
        order = np.argsort(layers.tail, kind="stable")
        starts = np.searchsorted(layers.tail[order], np.arange(layers.count + 1)).astype(np.int32)
        self._leads, self._widths = layers.lead[order], layers.capacity[order]
        self._masked = csr_array((self._leads, layers.head[order], starts), shape=(layers.count,) * 2)
        for links in map(
            layers.links_of, range(len(layers.levels) * (len(layers.levels) <= self._MOST_LAYERS))
        ):
            ends = layers.tail[links], layers.head[links]
            self._graphs.append(csr_array((layers.lead[links], ends), shape=(layers.count,) * 2))
        self._capacities: dict[tuple[int, int], list[float]] = {}
        for link in np.lexsort((-layers.capacity, layers.lead)):
            ends = int(layers.tail[link]), int(layers.head[link])
            self._capacities.setdefault(ends, []).append(float(layers.capacity[link]))

    def least_lead(self, level: int, source: int, target: int, limit: float) -> Found:
        if not self._graphs:
            self._masked.data = np.where(self._widths >= self.layers.levels[level], self._leads, np.inf)
        graph = self._graphs[level] if self._graphs else self._masked
        leads, before = dijkstra(graph, indices=source, return_predecessors=True, limit=limit)
        if leads[target] == math.inf:
            return None
        node, floor, narrowest = target, self.layers.levels[level], math.inf
        while node != source:
            node, head = before.item(node), node
            for capacity in self._capacities[node, head]:
                if capacity >= floor:
                    narrowest = min(narrowest, capacity)
                    break
        return leads.item(target), narrowest

    def matrix(self, sources: list[str], targets: list[str], size: float) -> Floats:
        """One search per source and capacity."""
        starts, ends = (
            [self.layers.leaving[node] for node in sources],
            [self.layers.entering[node] for node in targets],
        )
        times = np.where(np.array(sources)[:, np.newaxis] == np.array(targets), 0.0, np.inf)
        for graph, floor in zip(self._graphs, self.layers.levels, strict=True):
            times = np.minimum(times, dijkstra(graph, indices=starts)[:, ends] + size / floor)
        return times


class NetworkX(Peer):
    """`networkx.bidirectional_dijkstra`. Layers are built when first needed, so ask once before timing."""

    def __init__(self, layers: Layers) -> None:
        super().__init__(layers)
        self._graphs: dict[int, nx.DiGraph] = {}

    def least_lead(self, level: int, source: int, target: int, limit: float) -> Found:
        if level not in self._graphs:
            layers, links = self.layers, self.layers.links_of(level)
            columns = (
                column[links].tolist() for column in (layers.tail, layers.head, layers.lead, layers.capacity)
            )
            self._graphs[level] = nx.DiGraph(
                (tail, head, {"weight": lead, "capacity": capacity})
                for tail, head, lead, capacity in zip(*columns, strict=True)
            )
        graph = self._graphs[level]
        try:
            lead, nodes = nx.bidirectional_dijkstra(graph, source, target)
        except (nx.NetworkXNoPath, nx.NodeNotFound):
            return None
        return lead, min(graph[tail][head]["capacity"] for tail, head in pairwise(nodes))


class IGraph(Peer):
    """`igraph.Graph.get_shortest_path`."""

    def __init__(self, layers: Layers) -> None:
        super().__init__(layers)
        self._links = [layers.links_of(level) for level in range(len(layers.levels))]
        self._graphs = [
            igraph.Graph(
                layers.count, np.column_stack((layers.tail[links], layers.head[links])), directed=True
            )
            for links in self._links
        ]
        self._leads = [layers.lead[links].tolist() for links in self._links]

    def least_lead(self, level: int, source: int, target: int, limit: float) -> Found:
        path = self._graphs[level].get_shortest_path(
            source, target, self._leads[level], output="epath", algorithm="dijkstra"
        )
        links = self._links[level][path]
        return (self.layers.lead[links].sum(), self.layers.capacity[links].min()) if path else None


class RoutingKit(Peer):
    """`routingkit-cch` with a metric per capacity. It takes integers, so leads are scaled and rounded."""

    TOLERANCE = 1e-4
    _CLOSED = 2**31 - 1

    def __init__(self, layers: Layers, order: list[int]) -> None:
        super().__init__(layers)
        self.scale = 2**30 / (_longest_lead(layers) * 16)
        self._lead, self._capacity = layers.lead.tolist(), layers.capacity.tolist()
        hierarchy = routingkit.CCH(order, layers.tail.tolist(), layers.head.tolist(), True)
        weights = np.rint(layers.lead * self.scale).astype(int)
        self._metrics = [
            routingkit.CCHMetric(
                hierarchy, np.where(layers.capacity >= floor, weights, self._CLOSED).tolist()
            )
            for floor in layers.levels
        ]
        self._updater = routingkit.CCHMetricPartialUpdater(hierarchy)

    @classmethod
    def quickest_on(cls, layers: Layers, asked: Questions) -> "RoutingKit":
        """With whichever order answers these questions soonest."""
        candidates = (cls(layers, order) for order in cls._orders(layers))
        return min(candidates, key=lambda peer: timed(lambda: list(map(peer.quickest, *asked)), 3)[0])

    @staticmethod
    def _orders(layers: Layers) -> list[list[int]]:
        """Its own inertial flow order where there are coordinates, and ours."""
        order = choose_order(topology_of(layers.count, layers.tail, layers.head))
        orders = [order.nodes.tolist()] if order else []
        if np.isfinite(layers.x).all():
            columns = (column.tolist() for column in (layers.tail, layers.head, layers.y, layers.x))
            orders.append(routingkit.compute_order_inertial(layers.count, *columns))
        return orders

    @cached_property
    def queries(self) -> list[routingkit.CCHQuery]:
        """A query object per layer."""
        return [routingkit.CCHQuery(metric) for metric in self._metrics]

    def least_lead(self, level: int, source: int, target: int, limit: float) -> Found:
        found = self.queries[level].run(source, target)
        if found.distance is None or found.distance > limit * self.scale:
            return None
        return found.distance / self.scale, min(map(self._capacity.__getitem__, found.arc_path))

    def searches(self, *question: Any) -> list[tuple[Callable[[int, int], object], int, int]]:
        """The calls that the r* loop makes for a question, to be timed without the loop and without paths."""
        made, search = [], self.least_lead

        def noted(level: int, source: int, target: int, limit: float) -> Found:
            made.append((self.queries[level].run, source, target))
            return search(level, source, target, limit)

        with patch.object(self, "least_lead", noted):
            self.quickest(*question)
        return made

    def set_link(self, link: int, lead: float, capacity: float) -> None:
        """Update the layers in which the link changes, with no query alive. A closed link has no capacity."""
        vars(self).pop("queries", None)
        before, after = (
            bisect.bisect_right(self.layers.levels, own) for own in (self._capacity[link], capacity)
        )
        update = {link: round(lead * self.scale)}
        for metric in self._metrics[before if lead == self._lead[link] else 0 : after]:
            self._updater.apply(metric, update)
        for metric in self._metrics[after:before]:
            self._updater.apply(metric, {link: self._CLOSED})
        self._lead[link], self._capacity[link] = lead, capacity


def _longest_lead(layers: Layers) -> float:
    links = layers.links_of(0)
    graph = csr_array(
        (layers.lead[links], (layers.tail[links], layers.head[links])), shape=(layers.count,) * 2
    )
    leads = dijkstra(graph, indices=range(0, layers.count, layers.count // 8 + 1))
    return float(leads[np.isfinite(leads)].max())
