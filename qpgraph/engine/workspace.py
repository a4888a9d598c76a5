"""The scratch arrays that a query needs, kept from one to the next."""

from functools import cached_property

from qpgraph.engine.graph import Graph
from qpgraph.engine.index.floors import Probes, new_probes
from qpgraph.engine.index.layout import Layout
from qpgraph.engine.index.tree_query import TreeQuery, new_tree_query
from qpgraph.engine.paths import new_path_buffer
from qpgraph.engine.primitives.arrays import Floats
from qpgraph.engine.primitives.intrinsics import lane_rows
from qpgraph.engine.search.labels import Labels, new_labels
from qpgraph.engine.search.pair import Search, new_search

_USUAL_LABELS = 30_000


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
