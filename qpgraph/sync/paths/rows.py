"""Works out the rows of one version, a block at a time, and turns the few that are needed into properties."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from pandas.util import hash_array

from qpgraph.engine.primitives.arrays import NONE, Ints, Longs
from qpgraph.engine.primitives.threads import core_count, run_all
from qpgraph.engine.tables.affected_pairs import PairPaths, pair_paths_of, pairs_touched
from qpgraph.engine.tables.path_lists import PathLists, digests_of, list_cheapest, list_useful
from qpgraph.engine.tables.roots import root_table
from qpgraph.network.network import Network
from qpgraph.network.offsets import budget, past_budget
from qpgraph.network.state.versions import View, view_of
from qpgraph.store.stored import EVERYTHING, Kind
from qpgraph.sync.paths.plan import Grid, grids_of

_PAIRS_PER_BLOCK = 1024


class Block(NamedTuple):
    """Some cells of a grid, with their paths. A pair with no path has the digest 0."""

    cells: Longs
    sources: Ints
    targets: Ints
    paths: PathLists
    digests: Longs


class Baseline(NamedTuple):
    """The paths of all pairs at one version. A later one works out only the pairs that it affects."""

    paths: PairPaths
    link_ids: list[str]


class Rows:
    """The rows of `view`. `baseline` describes the rows in Neo4j, and is replaced as new ones are made."""

    def __init__(self, view: View, baseline: Baseline | None = None) -> None:
        self.view, self.baseline = view, baseline

    def blocks(self, kind: Kind, grid: Grid) -> Iterator[Block]:
        """The cells of `grid` in order, less those that are known to be as in the baseline."""
        return self._useful(grid, self.baseline) if kind == "QUICKEST" else self._cheapest(grid)

    def properties(self, kind: Kind, block: Block, pair: int) -> dict[str, Any]:
        """The row of a pair that has a path."""
        tables, paths = self.view.tables, block.paths
        first_path, last_path = paths.first_path[pair : pair + 2].tolist()
        own, first = slice(first_path, last_path), paths.first_hop[first_path : last_path + 1].tolist()
        hops, starts = slice(first[0], first[-1]), paths.start[own].tolist()
        row = {
            "version": self.view.version,
            "digest": block.digests.item(pair),
            "first": [hop - first[0] for hop in first],
            "links": tables.link_id.take(paths.link[hops]).tolist(),
            "nodes": tables.node_id.take(paths.node[hops]).tolist(),
        }
        if kind == "LEAST_COST":
            return row | {"cost": paths.lead[own].tolist(), "offset_from": starts}
        ever_quickest = [path for path, start in enumerate(starts) if not math.isnan(start)]
        return row | {
            "lead": paths.lead[own].tolist(),
            "capacity": paths.capacity[own].tolist(),
            "bottleneck": ["" if at == NONE else tables.link_id[at] for at in paths.bottleneck[own].tolist()],
            "size_from": [starts[path] for path in ever_quickest],
            "interval_path": ever_quickest,
        }

    def _useful(self, grid: Grid, earlier: Baseline | None) -> Iterator[Block]:
        cells, view, self.baseline = np.arange(grid.size), self.view, None
        if 4 * grid.size >= view.tables.node_count**2 and (paths := pair_paths_of(view.engine)):
            self.baseline = Baseline(paths, view.tables.link_id.tolist())
            if earlier and earlier.link_ids == self.baseline.link_ids:
                touched = pairs_touched(earlier.paths, paths)
                cells = cells if touched is None else np.flatnonzero(touched[np.ix_(*grid)])

        def block_from(start: int) -> Block:
            own = cells[start : start + _PAIRS_PER_BLOCK]
            sources, targets = grid.sources[own // len(grid.targets)], grid.targets[own % len(grid.targets)]
            return self._block(own, sources, targets, list_useful(view.engine, sources, targets))

        starts, at_once = range(0, len(cells), _PAIRS_PER_BLOCK), 2 * core_count()
        for first in range(0, len(starts), at_once):
            yield from run_all(block_from, starts[first : first + at_once])

    def _cheapest(self, grid: Grid) -> Iterator[Block]:
        engine, memory = self.view.engine, budget()
        for row, root in enumerate(grid.sources.tolist()):
            if (table := root_table(engine, root, memory)) is None:
                raise past_budget(self.view, root)
            for start in range(0, len(grid.targets), _PAIRS_PER_BLOCK):
                targets = grid.targets[start : start + _PAIRS_PER_BLOCK]
                paths, roots = list_cheapest(engine, table, targets), np.full_like(targets, root)
                cells = row * len(grid.targets) + start + np.arange(len(targets))
                yield self._block(cells, roots, targets, paths)

    def _block(self, cells: Longs, sources: Ints, targets: Ints, paths: PathLists) -> Block:
        return Block(cells, sources, targets, paths, digests_of(paths, *self._id_digests))

    @cached_property
    def _id_digests(self) -> list[Longs]:
        """Servers may number the nodes and links differently, so a digest goes by their ids."""
        tables = self.view.tables
        return [hash_array(ids, categorize=False).view(np.int64) for ids in (tables.node_id, tables.link_id)]


def warm_up(network: Network) -> None:
    """Compile the kernels that rows take. `network` is small, and has an index or not."""
    view = view_of(network)
    for kind, grid in grids_of(view, EVERYTHING).items():
        list(Rows(view).blocks(kind, grid))
    changed = network.copy()
    changed.apply([{"op": "set", "link": view.tables.link_id[0], "capacity": 0}])
    if (old := pair_paths_of(view.engine)) and (new := pair_paths_of(view_of(changed).engine)):
        pairs_touched(old, new)
