"""What is kept of the rows of one version, so that a later one works out only the affected pairs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pandas.util import hash_array

from qpgraph.engine.engine import Engine
from qpgraph.engine.graph import Graph, Metric
from qpgraph.engine.primitives.arrays import NONE, Flags, Ints, Longs
from qpgraph.engine.tables.affected_pairs import Steps, affected_cells, changed_arcs
from qpgraph.network.state.tables import Tables
from qpgraph.sync.paths.plan import Grid

# A change of shape can reorder the index, and so alter its choice among equally good paths. Up to so many
# nodes, it is cheap to follow that choice in every row.
_FEW_NODES = 300

# A row's digest is odd, that of no row is 0, and a row that was made by hand is read as 2.
_UNKNOWN = 4


class HashedIds(NamedTuple):
    """The ids of the nodes or links. Servers may number those differently, so a row's digest goes by id."""

    ids: NDArray[np.object_]
    digests: Longs

    def followed_by(self, ids: NDArray[np.object_]) -> "HashedIds | None":
        """The same for a later version, unless it has numbered its rows anew. A removed row's id is empty."""
        known = len(self.ids)
        if len(ids) < known or ids[:known][ids[:known] != self.ids].any():
            return None
        return HashedIds(ids.copy(), np.append(self.digests, hashed(ids[known:]).digests))


def hashed(ids: NDArray[np.object_]) -> HashedIds:
    return HashedIds(ids.copy(), hash_array(ids, categorize=False).view(np.int64))


class Fronts(NamedTuple):
    """The Pareto fronts of a grid, and their version's shape and weights, which no later one writes to."""

    graph: Graph
    metric: Metric
    steps: Steps

    def affected(self, engine: Engine, grid: Grid) -> Flags:
        """The cells whose paths may be others in `engine`."""
        is_reshaped = engine.graph is not self.graph and len(engine.graph.transit) <= _FEW_NODES
        if is_reshaped or (arcs := changed_arcs(self.graph, self.metric, engine)) is None:
            return np.ones(grid.size, bool)
        return affected_cells(engine, arcs, *grid, self.steps)


class Baseline(NamedTuple):
    """The rows of one kind. Each cell of `grid` has its row's digest, if that is known.

    Quickest paths have `fronts`, and least-cost paths have `fingerprints`.
    """

    nodes: HashedIds
    links: HashedIds
    grid: Grid
    digests: Longs
    fingerprints: Longs
    fronts: Fronts | None = None

    def moved_to(self, grid: Grid) -> "Baseline":
        """The same for another grid, with arrays that the caller may write to."""
        if all(map(np.array_equal, grid, self.grid)):
            return self._replace(digests=self.digests.copy(), fingerprints=self.fingerprints.copy())
        row, column = (self._places(old, new) for old, new in zip(self.grid, grid, strict=True))
        kept = np.logical_and.outer(row != NONE, column != NONE).ravel()
        cell = np.add.outer(row * len(grid.targets), column).ravel()
        moved = unknown(self.nodes, self.links, grid)
        moved.digests[cell[kept]], moved.fingerprints[cell[kept]] = (
            self.digests[kept],
            self.fingerprints[kept],
        )
        if not self.fronts:
            return moved
        steps = self.fronts.steps.only(kept[self.fronts.steps.cell])
        return moved._replace(fronts=self.fronts._replace(steps=steps._replace(cell=cell[steps.cell])))

    def _places(self, nodes: Ints, among: Ints) -> Longs:
        place = np.full(len(self.nodes.ids), NONE, np.int64)
        place[among] = np.arange(len(among))
        return place[nodes]


def unknown(nodes: HashedIds, links: HashedIds, grid: Grid) -> Baseline:
    """A baseline from which every cell is worked out."""
    return Baseline(nodes, links, grid, np.full(grid.size, _UNKNOWN, np.int64), np.zeros(grid.size, np.int64))


def carried_forward(earlier: Baseline | None, tables: Tables, grid: Grid) -> Baseline:
    """What `earlier` says about `grid`, in the version that has `tables`."""
    if earlier:
        nodes, links = earlier.nodes.followed_by(tables.node_id), earlier.links.followed_by(tables.link_id)
        if nodes and links:
            return earlier._replace(nodes=nodes, links=links).moved_to(grid)
    return unknown(hashed(tables.node_id), hashed(tables.link_id), grid)
