"""Works out the rows of one version, a block at a time, and turns the few that are needed into properties."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from qpgraph.engine.primitives.arrays import NONE, Flags, Ints, Longs
from qpgraph.engine.primitives.machine import core_count
from qpgraph.engine.primitives.threads import run_all
from qpgraph.engine.tables.affected_pairs import Steps, steps_of, warm_sweeps
from qpgraph.engine.tables.affected_roots import envelopes_of
from qpgraph.engine.tables.path_lists import (
    PathLists,
    digests_of,
    list_cheapest,
    list_useful,
)
from qpgraph.engine.tables.roots import root_table
from qpgraph.network.network import Network
from qpgraph.network.offsets import budget, past_budget
from qpgraph.network.state.versions import View, view_of
from qpgraph.store.stored import EVERYTHING, Kind
from qpgraph.sync.paths.baselines import Baseline, carried_forward, weights_of
from qpgraph.sync.paths.plan import Grid, grids_of

_PAIRS_PER_BLOCK = 1024


class Block(NamedTuple):
    """Some cells of a grid, with their paths. A pair with no path has the digest 0."""

    cells: Longs
    sources: Ints
    targets: Ints
    paths: PathLists
    digests: Longs


class Rows:
    """The rows of `view`. Each of the `baselines`, of earlier versions, is replaced as its rows are made."""

    def __init__(self, view: View, baselines: Mapping[Kind, Baseline]) -> None:
        self.view, self.baselines = view, dict(baselines)

    def blocks(self, kind: Kind, grid: Grid, stored: Longs) -> Iterator[Block]:
        """The cells of `grid` in order, less those whose rows are known to have the digests in `stored`."""
        baseline = carried_forward(self.baselines.get(kind), self.view.tables, grid)
        listed = self._useful if kind == "QUICKEST" else self._cheapest
        for block in listed(baseline, baseline.digests != stored):
            baseline.digests[block.cells] = block.digests
            yield block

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

    def _useful(self, baseline: Baseline, wanted: Flags) -> Iterator[Block]:
        engine, grid = self.view.engine, baseline.grid
        wanted |= baseline.affected_pairs(engine)
        cells, steps = np.flatnonzero(wanted), [baseline.steps.only(~wanted[baseline.steps.cell])]

        def block_from(start: int) -> Block:
            own = cells[start : start + _PAIRS_PER_BLOCK]
            sources, targets = grid.sources[own // len(grid.targets)], grid.targets[own % len(grid.targets)]
            return _block(baseline, own, sources, targets, list_useful(engine, sources, targets))

        starts, at_once = range(0, len(cells), _PAIRS_PER_BLOCK), 2 * core_count()
        for first in range(0, len(starts), at_once):
            for block in run_all(block_from, starts[first : first + at_once]):
                steps.append(steps_of(block.paths, block.cells, block.sources != block.targets))
                yield block
        joined = Steps._make(map(np.concatenate, zip(*steps, strict=True)))
        self.baselines["QUICKEST"] = baseline._replace(weights=weights_of(engine, "time"), steps=joined)

    def _cheapest(self, baseline: Baseline, wanted: Flags) -> Iterator[Block]:
        """One search finds all the paths from a root, and only those that have changed are spelt out."""
        engine, grid, memory = self.view.engine, baseline.grid, budget()
        unaffected, roots = baseline.unaffected_roots(engine), {}
        for row, root in enumerate(grid.sources.tolist()):
            own = slice(row * len(grid.targets), (row + 1) * len(grid.targets))
            if root in unaffected and not wanted[own].any():
                roots[root] = unaffected[root]
                continue
            if (table := root_table(engine, root, memory)) is None:
                raise past_budget(self.view, root)
            roots[root] = envelopes_of(engine, table, baseline.nodes.digests, baseline.links.digests)
            changed = roots[root].changed_since(baseline.roots.get(root))
            columns = np.flatnonzero(wanted[own] | changed[grid.targets])
            for start in range(0, len(columns), _PAIRS_PER_BLOCK):
                part = columns[start : start + _PAIRS_PER_BLOCK]
                targets = grid.targets[part]
                paths = list_cheapest(engine, table, targets)
                yield _block(baseline, own.start + part, np.full_like(targets, root), targets, paths)
        self.baselines["LEAST_COST"] = baseline._replace(weights=weights_of(engine, "cost"), roots=roots)


def _block(baseline: Baseline, cells: Longs, sources: Ints, targets: Ints, paths: PathLists) -> Block:
    return Block(
        cells, sources, targets, paths, digests_of(paths, baseline.nodes.digests, baseline.links.digests)
    )


def warm_up(network: Network) -> None:
    """Compile the kernels that rows take. `network` is small, and has an index or not."""
    view = view_of(network)
    for kind, grid in grids_of(view, EVERYTHING).items():
        list(Rows(view, {}).blocks(kind, grid, np.zeros(grid.size, np.int64)))
    warm_sweeps(view.engine)
