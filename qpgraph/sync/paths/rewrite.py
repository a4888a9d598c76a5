"""Brings a network's stored rows to one version, by writing those that differ."""

import time
from collections.abc import Collection
from threading import Event

import numpy as np

from qpgraph.engine.primitives.arrays import Ints, Longs
from qpgraph.store.stored import Kind, NotOurTurnError, PathWrites, StoredDigests, Turn
from qpgraph.sync.paths.plan import KINDS, Grid
from qpgraph.sync.paths.rows import Block, Rows

# A transaction holds the network's lock, and so makes batches wait.
ROWS_PER_TRANSACTION, IDS_PER_TRANSACTION = 2000, 100_000
_REPORT_SECONDS = 1.0

Digests = dict[Kind, Longs]
"""For each cell of each grid, the digest of the row that Neo4j holds, or 0."""


class Rewrite:
    """One pass over the grids, which ends at its next step once `stop` is set."""

    def __init__(self, turn: Turn, rows: Rows, grids: dict[Kind, Grid], lease: float, stop: Event) -> None:
        self._turn, self._view, self._grids, self._lease, self._stop = turn, rows.view, grids, lease, stop
        self._rows, self._ids = rows, rows.view.tables.node_id
        self._writes = {kind: PathWrites() for kind in KINDS}
        self._progress, self._written_at = 0.0, time.monotonic()

    def index_digests(self, found: list[StoredDigests]) -> Digests:
        """Sort what Neo4j holds into the grids, and delete the rows that belong in none."""
        digests = {kind: np.zeros(grid.size, np.int64) for kind, grid in self._grids.items()}
        indexes = {
            kind: [self._index_by_id(nodes) for nodes in grid] for kind, grid in self._grids.items() if found
        }
        for source, kind, targets, values in found:
            rows, columns = indexes[kind]
            for target, digest in zip(targets, values, strict=True):
                if source in rows and target in columns:
                    digests[kind][rows[source] * len(columns) + columns[target]] = digest
                else:
                    self._writes[kind].gone.append({"source": source, "target": target})
                    self._write_if_full(kind)
        return digests

    def run(self, digests: Digests, kinds: Collection[Kind]) -> None:
        """Write the rows of `kinds` that differ from `digests`, update those, and declare all rows exact."""
        done, total = 0, sum(self._grids[kind].size for kind in kinds)
        for kind in kinds:
            for block in self._rows.blocks(kind, self._grids[kind], digests[kind]):
                self._end_if_stopped()
                self._queue(kind, block, digests[kind][block.cells])
                digests[kind][block.cells] = block.digests
                self._progress = (done + int(block.cells[-1]) + 1) / total
                if time.monotonic() - self._written_at > _REPORT_SECONDS:
                    self._write()
            done += self._grids[kind].size
        if any(self._writes.values()):
            self._write()
        self._turn.finish(self._view.version, sum(int(np.count_nonzero(cells)) for cells in digests.values()))

    def _queue(self, kind: Kind, block: Block, stored: Longs) -> None:
        pairs = np.flatnonzero(block.digests != stored)
        ends = self._ids[block.sources[pairs]].tolist(), self._ids[block.targets[pairs]].tolist()
        for pair, source, target in zip(pairs.tolist(), *ends, strict=True):
            writes = self._writes[kind]
            if block.digests[pair]:
                row = self._rows.properties(kind, block, pair)
                (writes.changed if stored[pair] else writes.new).append(
                    {"source": source, "target": target, "row": row}
                )
                writes.ids += 2 * len(row["links"])
            else:
                writes.gone.append({"source": source, "target": target})
            self._write_if_full(kind)

    def _write_if_full(self, kind: Kind) -> None:
        if len(self._writes[kind]) >= ROWS_PER_TRANSACTION or self._writes[kind].ids >= IDS_PER_TRANSACTION:
            self._write()

    def _write(self) -> None:
        self._turn.write(self._view.version, self._writes, self._progress, self._lease)
        self._writes, self._written_at = {kind: PathWrites() for kind in KINDS}, time.monotonic()
        self._end_if_stopped()

    def _end_if_stopped(self) -> None:
        if self._stop.is_set():
            raise NotOurTurnError

    def _index_by_id(self, nodes: Ints) -> dict[str, int]:
        return {node: index for index, node in enumerate(self._ids[nodes].tolist())}
