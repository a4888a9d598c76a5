"""One copy of a network's arrays and index, and how a change is carried into them."""

import copy
import threading
from collections.abc import Iterator, Sequence

import numpy as np

from qpgraph.engine.graph import Graph, graph_of, links_at
from qpgraph.engine.index.hierarchy import Hierarchy, find_arcs, height_of
from qpgraph.engine.index.layout import Layout, extended, lay_out
from qpgraph.engine.index.pairs import Index, arc_path
from qpgraph.engine.index.payoff import SearchTrial
from qpgraph.engine.index.tree_query import new_tree_query
from qpgraph.engine.index.weights import FrontsTooLongError, NegativeArcError, Weights
from qpgraph.engine.metrics import Kind as Kind
from qpgraph.engine.metrics import LinkWeights, Rows
from qpgraph.engine.ordering.choice import Method, OrderError
from qpgraph.engine.paths import LINK, new_path_buffer
from qpgraph.engine.primitives.arrays import Floats, Ints
from qpgraph.engine.primitives.interpreter import expect_network
from qpgraph.engine.search.pair import NO_LOWER_BOUNDS
from qpgraph.engine.search.potential import CycleError, potential_of
from qpgraph.engine.subnetworks import Subnetworks
from qpgraph.engine.workspace import Workspace

# Where a batch touches more than this share of the links, and this many, a full customization is quicker.
_SHARE_WORTH_A_BUILD, _ROWS_WORTH_A_BUILD = 0.05, 200

_UNLIMITED = np.array([np.inf])


class Engine:
    """Any number of threads may query an engine, or one may `update` it. The index is built on first use.

    With negative costs and no index, `potential` keeps the searches safe. `refusal` says why `ordering` could
    not be had.
    """

    def __init__(self, network: Rows, ordering: Method = "auto") -> None:
        expect_network(len(network.source))
        self.ordering = ordering
        self.refusal: str | None = None
        self.graph = _graph_of(network)
        self._links, self.subnetworks = LinkWeights(), Subnetworks()
        self.levels = self.potential = NO_LOWER_BOUNDS
        self.fronts_customized = 0
        self._layout: list[Layout | None] = []
        self._weights: dict[Kind, Weights | None] = {}
        self._building = threading.RLock()
        self._workspaces: list[Workspace] = []
        everything = np.arange(len(network.source), dtype=np.int32)
        self._links.update(network, everything, self.graph)
        self._show_links()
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
        old = self.graph
        if limited:
            rows = np.unique(np.concatenate([rows, *(links_at(old, node) >> 1 for node in limited)]))
        if self._links.update(network, rows, old) or len(nodes):
            self.graph, self._workspaces, self.subnetworks = _graph_of(network), [], Subnetworks()
        self._show_links()
        self.fronts_customized = 0
        if self._layout and self._layout[0]:
            is_large = len(rows) > _ROWS_WORTH_A_BUILD + _SHARE_WORTH_A_BUILD * len(network.source)
            kinds = list(self._weights)
            if is_large:
                self._weights = {}
            if not (is_large and self.graph is old):
                self._repair(self._arcs_affected(self._layout[0], old, rows, nodes))
            for kind in kinds:
                self.index(kind)
        self._check_cycles(rows)
        self.subnetworks.update(network, rows)

    def copy(self) -> "Engine":
        """An engine that shares nothing which `update` writes to."""
        twin = copy.copy(self)
        twin._links, twin.subnetworks = LinkWeights(), Subnetworks()
        twin._weights, twin._workspaces, twin._building = {}, [], threading.RLock()
        twin.follow(self)
        return twin

    def reweighted(self, network: Rows) -> "Engine":
        """An engine for other weights on the same links, none negative. It shares this one's hierarchy."""
        twin = Engine(network, "dissection")  # "auto" would weigh the index against a search again.
        twin._layout = [self.layout()]
        twin.index("time")
        return twin

    def follow(self, live: "Engine") -> None:
        """Catch up with `live`, which is one update ahead, by copying what that update wrote."""
        with live._building:
            if self.graph is not live.graph or self._layout is not live._layout:
                self.graph, self._layout, self._workspaces = live.graph, live._layout, []
            self.potential = live.potential
            self._links.follow(live._links)
            self._show_links()
            self._weights = {
                kind: weights and weights.copy_into(self._weights.get(kind), self.graph, self.metrics[kind])
                for kind, weights in live._weights.items()
            }
        self.subnetworks.follow(live.subnetworks)

    def arrays(self) -> Iterator[tuple[object, ...]]:
        """The groups of arrays that take up memory, some of them nested."""
        yield from (self.graph, (self._links.table, self.levels, self.potential))
        yield from (layout for layout in self._layout if layout)
        yield from (weights.index.fronts for weights in list(self._weights.values()) if weights)
        for engine in self.subnetworks.engines():
            yield from (arrays for arrays in engine.arrays() if not isinstance(arrays, Layout))

    def _build_weights(self, kind: Kind) -> Weights | None:
        layout, metric = self.layout(), self.metrics[kind]
        search_beats = None
        if self.ordering == "auto" and not (kind == "cost" and self.negative_links):
            search_beats = SearchTrial(
                self.graph, metric, self.levels if kind == "time" else _UNLIMITED
            ).beats
        try:
            return Weights.build(self.graph, metric, layout.hierarchy, search_beats) if layout else None
        except FrontsTooLongError:
            return None
        except NegativeArcError as error:
            raise _cycle_along(error) from None

    def _show_links(self) -> None:
        """Queries read these often, so they are attributes of the engine itself."""
        links = self._links
        if links.levels is not self.levels:
            self.levels, self._workspaces = links.levels, []
        self.metrics, self.cost, self.negative_links = links.metrics, links.cost, links.negative_count

    def _repair(self, arcs: Ints) -> None:
        for kind, weights in self._weights.items():
            try:
                self.fronts_customized += (
                    weights.repair(self.graph, self.metrics[kind], arcs) if weights else 0
                )
            except FrontsTooLongError:
                self._weights[kind] = None
            except NegativeArcError as error:
                raise _cycle_along(error) from None

    def _arcs_affected(self, layout: Layout, old: Graph, rows: Ints, nodes: Ints) -> Ints:
        """The arcs to customize again. Extend the hierarchy if it lacks one, or drop it if it has decayed."""
        graph, arcs = self.graph, np.empty(len(rows), np.int32)
        if graph is old:
            find_arcs(layout.hierarchy, graph.source, graph.target, rows, arcs)
            return arcs
        if len(graph.transit) > len(old.transit) or not find_arcs(
            layout.hierarchy, graph.source, graph.target, rows, arcs
        ):
            wider = extended(layout, len(graph.transit), graph.source[2 * rows], graph.target[2 * rows])
            if wider is None:
                self._layout, self._weights = [], {}
                return arcs
            layout, self._layout = wider, [wider]
            for kind, weights in self._weights.items():
                self._weights[kind] = weights and weights.moved_to(graph, self.metrics[kind], wider.hierarchy)
            find_arcs(layout.hierarchy, graph.source, graph.target, rows, arcs)
        known = rows[rows < len(old.duplex)]
        former = np.empty(len(known), np.int32)
        find_arcs(layout.hierarchy, old.source, old.target, known, former)
        return np.concatenate([arcs, former, *(_arcs_through(layout.hierarchy, node) for node in nodes)])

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


def _graph_of(network: Rows) -> Graph:
    return graph_of(network.source, network.target, network.duplex, network.transit)


def _arcs_through(hierarchy: Hierarchy, node: int) -> Ints:
    """The arcs whose paths may pass through `node`, and those at it, where a cycle through it may close."""
    rank = hierarchy.rank[node]
    own = np.arange(hierarchy.up_first[rank], hierarchy.up_first[rank + 1], dtype=np.int32)
    ends = hierarchy.node[hierarchy.head[own]][np.column_stack(np.triu_indices(len(own), 1))]
    upper = np.empty(len(ends), np.int32)
    find_arcs(hierarchy, ends.ravel(), ends[:, ::-1].flatten(), np.arange(len(ends), dtype=np.int32), upper)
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
