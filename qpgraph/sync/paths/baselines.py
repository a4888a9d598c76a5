"""What is kept of the rows of one version, so that a later one works out only the affected pairs."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pandas.util import hash_array

from qpgraph.engine.engine import Engine, Kind
from qpgraph.engine.graph import Graph, Metric
from qpgraph.engine.primitives.arrays import NONE, Flags, Ints, Longs
from qpgraph.engine.tables.affected_pairs import NO_STEPS, Arcs, Steps, affected_cells, changed_arcs
from qpgraph.engine.tables.affected_roots import Envelopes
from qpgraph.network.state.tables import Tables
from qpgraph.sync.paths.plan import Grid

# A change of shape can reorder the index, and so alter its choice among equally good paths. Up to so many
# nodes, it is cheap to follow that choice in every row.
_FEW_NODES = 300

# A row's digest is odd, that of no row is 0, and a row that was made by hand is read as 2.
_UNKNOWN = np.int64(4)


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


class Baseline(NamedTuple):
    """The rows of one kind: each cell's digest, and the `weights` of their version, unless none is known.

    Quickest paths have the `steps` of their Pareto fronts, and least-cost ones the envelopes of `roots`.
    """

    nodes: HashedIds
    links: HashedIds
    grid: Grid
    digests: Longs
    weights: tuple[Graph, Metric] | None = None
    steps: Steps = NO_STEPS
    roots: Mapping[int, Envelopes] = {}

    def affected_pairs(self, engine: Engine) -> Flags:
        """The cells whose quickest paths may be others in `engine`."""
        is_reshaped = self.weights and self.weights[0] is not engine.graph
        arcs = self._changed_arcs(engine, "time")
        if arcs is None or (is_reshaped and len(engine.graph.transit) <= _FEW_NODES):
            return np.ones(self.grid.size, bool)
        return affected_cells(engine, arcs, *self.grid, self.steps)

    def unaffected_roots(self, engine: Engine) -> dict[int, Envelopes]:
        """The roots that have the same least-cost paths in `engine`."""
        arcs, count = self._changed_arcs(engine, "cost"), len(engine.graph.transit)
        if arcs is None or engine.negative_links or (arcs.lead < 0).any():
            return {}
        return {
            root: own
            for root, own in self.roots.items()
            if len(own.fingerprints) == count and not own.may_change(arcs)
        }

    def moved_to(self, grid: Grid) -> "Baseline":
        """The same for another grid, with digests that the caller may write to."""
        if all(map(np.array_equal, grid, self.grid)):
            return self._replace(digests=self.digests.copy())
        row, column = (self._places(old, new) for old, new in zip(self.grid, grid, strict=True))
        kept = np.logical_and.outer(row != NONE, column != NONE).ravel()
        cell = np.add.outer(row * len(grid.targets), column).ravel()
        digests, steps = np.full(grid.size, _UNKNOWN), self.steps.only(kept[self.steps.cell])
        digests[cell[kept]] = self.digests[kept]
        return self._replace(grid=grid, digests=digests, steps=steps._replace(cell=cell[steps.cell]))

    def _changed_arcs(self, engine: Engine, kind: Kind) -> Arcs | None:
        return changed_arcs(*self.weights, engine.graph, engine.metrics[kind]) if self.weights else None

    def _places(self, nodes: Ints, among: Ints) -> Longs:
        place = np.full(len(self.nodes.ids), NONE, np.int64)
        place[among] = np.arange(len(among))
        return place[nodes]


def weights_of(engine: Engine, kind: Kind) -> tuple[Graph, Metric]:
    """A version's shape and weights. They share nothing that a later version writes to."""
    return engine.graph, Metric._make(map(np.copy, engine.metrics[kind]))


def carried_forward(earlier: Baseline | None, tables: Tables, grid: Grid) -> Baseline:
    """What `earlier` says about `grid`, in the version that has `tables`."""
    if earlier:
        nodes, links = earlier.nodes.followed_by(tables.node_id), earlier.links.followed_by(tables.link_id)
        if nodes and links:
            return earlier._replace(nodes=nodes, links=links).moved_to(grid)
    return Baseline(hashed(tables.node_id), hashed(tables.link_id), grid, np.full(grid.size, _UNKNOWN))
