"""One copy of a network's arrays and index, and how a change is carried into them."""

import copy
import threading
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from qpgraph.engine.graph import Graph, Metric, both_ways, graph_of, links_at
from qpgraph.engine.index.floors import Probes, new_probes
from qpgraph.engine.index.hierarchy import Hierarchy, find_arcs, height_of
from qpgraph.engine.index.layout import Layout, extended, lay_out
from qpgraph.engine.index.pairs import Index, arc_path
from qpgraph.engine.index.tree_query import TreeQuery, new_tree_query
from qpgraph.engine.index.weights import FrontsTooLongError, NegativeArcError, Weights
from qpgraph.engine.metrics import TRUE_COST, Rows, copy_weights, metrics_of, no_weights, set_link_weights
from qpgraph.engine.ordering.choice import Method, OrderError
from qpgraph.engine.paths import LINK, new_path_buffer
from qpgraph.engine.primitives.arrays import Floats, Ints
from qpgraph.engine.primitives.interpreter import expect_network
from qpgraph.engine.primitives.intrinsics import lane_rows
from qpgraph.engine.search.labels import Labels, new_labels
from qpgraph.engine.search.pair import NO_LOWER_BOUNDS, Search, new_search
from qpgraph.engine.search.potential import CycleError, potential_of

Kind = Literal["time", "cost"]

_USUAL_LABELS = 30_000


class Engine:
    """Any number of threads may query an engine, or one may `update` it. The index is built on first use.

    `levels` holds every capacity that a usable link has, ascending, and perhaps some that none has any more.
    `cost` is each link's true cost, where `metrics["cost"]` is nudged. With negative costs and no index,
    `potential` keeps the searches safe. `refusal` says why `ordering` could not be had.
    """

    def __init__(self, network: Rows, ordering: Method = "auto") -> None:
        expect_network(len(network.source))
        self.ordering = ordering
        self.refusal: str | None = None
        self.graph = _graph_of(network)
        self._hold(no_weights(len(self.graph.source)))
        self.levels = self.potential = NO_LOWER_BOUNDS
        self.negative_links = self._levels_added = 0
        self.fronts_customized = 0
        self._layout: list[Layout | None] = []
        self._weights: dict[Kind, Weights | None] = {}
        self._building = threading.RLock()
        self._workspaces: list[Workspace] = []
        everything = np.arange(len(network.source), dtype=np.int32)
        self._set_link_weights(network, everything)
        self._check_cycles(everything)

    def layout(self) -> Layout | None:
        """The hierarchy, if there is to be one. An ordering that cannot be had gives way to "auto"."""
        if not self._layout:
            with self._building:
                try:
                    self._layout = self._layout or [lay_out(self.graph, self.ordering)]
                except OrderError as error:
                    self._layout, self.refusal = [lay_out(self.graph, "auto")], str(error)
        return self._layout[0]

    def index(self, kind: Kind) -> Index | None:
        """The customized index, or None where queries are to search the network itself."""
        if kind not in self._weights:
            with self._building:
                if kind not in self._weights:
                    self._weights[kind] = self._build_weights(kind)
        weights = self._weights[kind]
        return weights.index if weights else None

    def levels_from(self, floor: float) -> Floats:
        """The levels that reach `floor`."""
        return self.levels[self.levels.searchsorted(floor) :] if floor else self.levels

    def workspace(self) -> "Workspace":
        """Scratch arrays for one thread's queries, to be used in a `with` block."""
        try:
            return self._workspaces.pop()
        except IndexError:
            return Workspace(self.graph, len(self.levels), self.layout(), self._workspaces)

    def update(self, network: Rows, rows: Ints, nodes: Ints, limited: Sequence[int] = ()) -> None:
        """Take over the links in `rows`, the `nodes` that are new or change transit, and `limited` nodes.

        After a CycleError the engine is of no further use.
        """
        old, arcs = self.graph, rows[:0]
        if limited:
            rows = np.unique(np.concatenate([rows, *(links_at(old, node) >> 1 for node in limited)]))
        if self._set_link_weights(network, rows) or len(nodes):
            self.graph, self._workspaces = _graph_of(network), []
        if self._layout and self._layout[0]:
            arcs = self._arcs_affected(self._layout[0], old, 2 * rows, nodes)
        self.fronts_customized = 0
        for kind, weights in self._weights.items():
            try:
                self.fronts_customized += (
                    weights.repair(self.graph, self.metrics[kind], arcs) if weights else 0
                )
            except FrontsTooLongError:
                self._weights[kind] = None
            except NegativeArcError as error:
                raise _cycle_along(error) from None
        self._check_cycles(rows)

    def copy(self) -> "Engine":
        """An engine that shares nothing which `update` writes to."""
        twin = copy.copy(self)
        twin._hold(no_weights(0))
        twin._weights, twin._workspaces, twin._building = {}, [], threading.RLock()
        twin.follow(self)
        return twin

    def reweighted(self, network: Rows) -> "Engine":
        """An engine for other weights on the same links, none negative. It shares this one's hierarchy."""
        twin = Engine(network, self.ordering)
        twin._layout = [self.layout()]
        twin.index("time")
        return twin

    def follow(self, live: "Engine") -> None:
        """Catch up with `live`, which is one update ahead, by copying what that update wrote."""
        with live._building:
            if (
                self.graph is not live.graph
                or self.levels is not live.levels
                or self._layout is not live._layout
            ):
                self._workspaces = []
            self.graph, self._layout, self.levels, self.potential = (
                live.graph,
                live._layout,
                live.levels,
                live.potential,
            )
            self.negative_links, self._levels_added = live.negative_links, live._levels_added
            if len(self.cost) == len(live.cost):
                copy_weights(live._link_weights, self._link_weights, live._updated)
            else:
                self._hold(live._link_weights.copy())
            self._weights = {
                kind: weights and weights.copy_into(self._weights.get(kind), self.graph, self.metrics[kind])
                for kind, weights in live._weights.items()
            }

    def arrays(self) -> Iterator[tuple[object, ...]]:
        """The groups of arrays that take up memory, some of them nested."""
        yield from (self.graph, (self._link_weights, self.levels, self.potential))
        yield from (layout for layout in self._layout if layout)
        yield from (weights.index.fronts for weights in list(self._weights.values()) if weights)

    def _build_weights(self, kind: Kind) -> Weights | None:
        layout = self.layout()
        try:
            return Weights.build(self.graph, self.metrics[kind], layout.hierarchy) if layout else None
        except FrontsTooLongError:
            return None
        except NegativeArcError as error:
            raise _cycle_along(error) from None

    def _hold(self, link_weights: Floats) -> None:
        self._link_weights, self.cost = link_weights, link_weights[TRUE_COST]
        time, cost = metrics_of(link_weights)
        self.metrics: dict[Kind, Metric] = {"time": time, "cost": cost}

    def _set_link_weights(self, network: Rows, rows: Ints) -> bool:
        """Take over the weights of `rows`. Return whether any is new, or has other ends."""
        self._updated = rows
        if added := 2 * len(network.source) - len(self.cost):
            self._hold(np.hstack((self._link_weights, no_weights(added))))
        negative, new_levels, moved = set_link_weights(
            network, rows, self.graph, self.levels, self._link_weights
        )
        self.negative_links += negative
        if new_levels:
            self._levels_added += new_levels
            capacities = self.metrics["time"].capacity
            if 4 * self._levels_added > len(self.levels):
                self._levels_added = 0
            else:
                capacities = np.append(self.levels, capacities[both_ways(rows)])
            self.levels, self._workspaces = np.unique(capacities[capacities > 0]), []
        return moved

    def _arcs_affected(self, layout: Layout, old: Graph, links: Ints, nodes: Ints) -> Ints:
        """The arcs to customize again. Extend the hierarchy if it lacks one, or drop it if it has decayed."""
        graph = self.graph
        sources, targets = graph.source.take(links), graph.target.take(links)
        if graph is not old:
            known = links[links < len(old.source)]
            sources, targets = np.append(sources, old.source[known]), np.append(targets, old.target[known])
        arcs = np.empty(len(sources), np.int32)
        if len(graph.transit) > len(old.transit) or not find_arcs(layout.hierarchy, sources, targets, arcs):
            wider = extended(layout, graph)
            if wider is None:
                self._start_afresh()
                return arcs[:0]
            layout, self._layout = wider, [wider]
            for kind, weights in self._weights.items():
                self._weights[kind] = weights and weights.moved_to(graph, self.metrics[kind], wider.hierarchy)
            find_arcs(layout.hierarchy, sources, targets, arcs)
        if len(nodes) == 0:
            return arcs
        return np.concatenate([arcs, *(_arcs_through(layout.hierarchy, node) for node in nodes)])

    def _start_afresh(self) -> None:
        kinds = list(self._weights)
        self._layout, self._weights = [], {}
        for kind in kinds:
            self.index(kind)

    def _check_cycles(self, rows: Ints) -> None:
        """Customizing the index by cost finds any negative cycle but a self-loop."""
        self.potential = NO_LOWER_BOUNDS
        if not self.negative_links:
            return
        graph, metric, links = self.graph, self.metrics["cost"], 2 * rows
        loops = links[(graph.source[links] == graph.target[links]) & (metric.lead[links] < 0)]
        if len(loops):
            raise CycleError([int(loops[0])])
        if self.index("cost") is None:
            self.potential = potential_of(graph, metric)


class Workspace:
    """The scratch arrays of one thread. Leaving the `with` block hands them on to the next query."""

    def __init__(
        self, graph: Graph, level_count: int, layout: Layout | None, idle: list["Workspace"]
    ) -> None:
        self._graph, self._idle = graph, idle
        self.buffer = new_path_buffer(len(graph.transit))
        self.query: TreeQuery = new_tree_query(layout.present.height if layout else 0)
        self.probes: Probes = new_probes(level_count)

    @cached_property
    def search(self) -> Search:
        """Scratch arrays to search without the index."""
        return new_search(self._graph)

    @cached_property
    def labels(self) -> Labels:
        """Scratch arrays for a search under constraints. One that needs more brings its own."""
        return new_labels(_USUAL_LABELS)

    @cached_property
    def leads_left(self) -> Floats:
        """A row of lower bounds for each node."""
        return lane_rows(len(self._graph.transit))

    def __enter__(self) -> "Workspace":
        return self

    def __exit__(self, *_: object) -> None:
        self._idle.append(self)


def _graph_of(network: Rows) -> Graph:
    return graph_of(network.source, network.target, network.duplex, network.transit)


def _arcs_through(hierarchy: Hierarchy, node: int) -> Ints:
    """The arcs whose paths may pass through `node`, and those at it, where a cycle through it may close."""
    rank = hierarchy.rank[node]
    own = np.arange(hierarchy.up_first[rank], hierarchy.up_first[rank + 1], dtype=np.int32)
    heads = hierarchy.node[hierarchy.head[own]]
    one, other = np.triu_indices(len(heads), 1)
    upper = np.empty(len(one), np.int32)
    find_arcs(hierarchy, heads[one], heads[other], upper)
    return np.concatenate(
        (own, upper, hierarchy.down_arc[hierarchy.down_first[rank] : hierarchy.down_first[rank + 1]])
    )


def _cycle_along(error: NegativeArcError) -> CycleError:
    hierarchy = error.index.hierarchy
    query, buffer = new_tree_query(height_of(hierarchy)), new_path_buffer(len(hierarchy.node))
    tail, head = int(hierarchy.tail[error.arc]), int(hierarchy.head[error.arc])
    links: list[int] = []
    for start, end in ((tail, head), (head, tail)):
        hops, *_ = arc_path(error.index, query, buffer, start, end)
        links += buffer[LINK, :hops].tolist()
    return CycleError(links)
