"""Works out the rows of one version, a block at a time, and turns the few that are needed into properties."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from pandas.util import hash_array

from qpgraph.engine.arrays import NONE, Ints, Longs
from qpgraph.engine.tables.listing import Listing, digests_of, list_cheapest, list_useful
from qpgraph.engine.tables.roots import root_table
from qpgraph.engine.threads import core_count, run_all
from qpgraph.network.offsets import budget, past_budget
from qpgraph.network.versions import View
from qpgraph.store.stored import Kind
from qpgraph.sync.stored.plan import Grid

_PAIRS_PER_BLOCK = 1024


class Block(NamedTuple):
    """Some consecutive cells of a grid, with their paths. A pair with no path has the digest 0."""

    cells: slice
    sources: Ints
    targets: Ints
    listing: Listing
    digests: Longs


class Rows:
    """The rows of `view`."""

    def __init__(self, view: View) -> None:
        self._view = view

    def blocks(self, kind: Kind, grid: Grid) -> Iterator[Block]:
        """All the cells of `grid`, in order."""
        return self._useful(grid) if kind == "QUICKEST" else self._cheapest(grid)

    def properties(self, kind: Kind, block: Block, pair: int) -> dict[str, Any]:
        """The row of a pair that has a path."""
        tables, listing = self._view.tables, block.listing
        first_path, last_path = listing.first_path[pair : pair + 2].tolist()
        paths, first = slice(first_path, last_path), listing.first_hop[first_path : last_path + 1].tolist()
        hops, starts = slice(first[0], first[-1]), listing.start[paths].tolist()
        row = {
            "version": self._view.version,
            "digest": block.digests.item(pair),
            "first": [hop - first[0] for hop in first],
            "links": tables.link_id.take(listing.link[hops]).tolist(),
            "nodes": tables.node_id.take(listing.node[hops]).tolist(),
        }
        if kind == "LEAST_COST":
            return row | {"cost": listing.lead[paths].tolist(), "offset_from": starts}
        owners = [path for path, start in enumerate(starts) if not math.isnan(start)]
        return row | {
            "lead": listing.lead[paths].tolist(),
            "capacity": listing.capacity[paths].tolist(),
            "bottleneck": [
                "" if at == NONE else tables.link_id[at] for at in listing.bottleneck[paths].tolist()
            ],
            "size_from": [starts[path] for path in owners],
            "interval_path": owners,
        }

    def _useful(self, grid: Grid) -> Iterator[Block]:
        def block_from(start: int) -> Block:
            source, target = np.divmod(
                np.arange(start, min(start + _PAIRS_PER_BLOCK, grid.size)), len(grid.targets)
            )
            sources, targets = grid.sources[source], grid.targets[target]
            return self._block(start, sources, targets, list_useful(self._view.engine, sources, targets))

        starts, at_once = range(0, grid.size, _PAIRS_PER_BLOCK), 2 * core_count()
        for first in range(0, len(starts), at_once):
            yield from run_all(block_from, starts[first : first + at_once])

    def _cheapest(self, grid: Grid) -> Iterator[Block]:
        engine, memory = self._view.engine, budget()
        for row, root in enumerate(grid.sources.tolist()):
            if (table := root_table(engine, root, memory)) is None:
                raise past_budget(self._view, root)
            for start in range(0, len(grid.targets), _PAIRS_PER_BLOCK):
                targets = grid.targets[start : start + _PAIRS_PER_BLOCK]
                listing, roots = list_cheapest(engine, table, targets), np.full_like(targets, root)
                yield self._block(row * len(grid.targets) + start, roots, targets, listing)

    def _block(self, start: int, sources: Ints, targets: Ints, listing: Listing) -> Block:
        digests = digests_of(listing, *self._id_digests)
        return Block(slice(start, start + len(targets)), sources, targets, listing, digests)

    @cached_property
    def _id_digests(self) -> list[Longs]:
        """Servers may number the nodes and links differently, so a digest goes by their ids."""
        tables = self._view.tables
        return [hash_array(ids, categorize=False).view(np.int64) for ids in (tables.node_id, tables.link_id)]
