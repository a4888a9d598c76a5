"""The other tools in their best form: a layer per capacity built beforehand, and the bounded r* loop."""

import bisect
import math
from abc import ABC, abstractmethod
from functools import cached_property
from itertools import pairwise

import igraph
import networkx as nx
import numpy as np
import routingkit_cch as routingkit
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import qpgraph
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
    """`scipy.sparse.csgraph.dijkstra`, cut off at the bound."""

    def __init__(self, layers: Layers) -> None:
        super().__init__(layers)
        self._graphs = []
        for links in map(layers.links_of, range(len(layers.levels))):
            ends = layers.tail[links], layers.head[links]
            self._graphs.append(csr_array((layers.lead[links], ends), shape=(layers.count,) * 2))
        self._capacities: dict[tuple[int, int], list[float]] = {}
        for link in np.lexsort((-layers.capacity, layers.lead)):
            ends = int(layers.tail[link]), int(layers.head[link])
            self._capacities.setdefault(ends, []).append(float(layers.capacity[link]))

    def least_lead(self, level: int, source: int, target: int, limit: float) -> Found:
        leads, before = dijkstra(self._graphs[level], indices=source, return_predecessors=True, limit=limit)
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
        self._capacity = layers.capacity.tolist()
        hierarchy = routingkit.CCH(order, layers.tail.tolist(), layers.head.tolist(), True)
        weights = np.rint(layers.lead * self.scale).astype(int)
        self._metrics = [
            routingkit.CCHMetric(
                hierarchy, np.where(layers.capacity >= floor, weights, self._CLOSED).tolist()
            )
            for floor in layers.levels
        ]
        self._updater = routingkit.CCHMetricPartialUpdater(hierarchy)

    @staticmethod
    def orders(layers: Layers) -> list[list[int]]:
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

    def set_lead(self, link: int, lead: float) -> None:
        """Update every layer that holds the link. No query object may be alive meanwhile."""
        vars(self).pop("queries", None)
        update = {link: round(lead * self.scale)}
        for metric in self._metrics[: bisect.bisect_right(self.layers.levels, self._capacity[link])]:
            self._updater.apply(metric, update)


def _longest_lead(layers: Layers) -> float:
    links = layers.links_of(0)
    graph = csr_array(
        (layers.lead[links], (layers.tail[links], layers.head[links])), shape=(layers.count,) * 2
    )
    leads = dijkstra(graph, indices=range(0, layers.count, layers.count // 8 + 1))
    return float(leads[np.isfinite(leads)].max())
