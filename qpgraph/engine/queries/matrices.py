"""Matrices from the index, by sweeps or by tiles, whichever counts out cheaper."""

import math
from itertools import product

import numpy as np

from qpgraph.engine.engine import Engine
from qpgraph.engine.index.fronts import BLOCK_START, BLOCK_STOP, DOWN
from qpgraph.engine.index.hierarchy import height_of
from qpgraph.engine.index.pairs import Index
from qpgraph.engine.index.sweep import select, sweep_times
from qpgraph.engine.index.tiles import TILE_SIDE, fill_tile, new_tile
from qpgraph.engine.primitives.arrays import Floats, Ints, Longs
from qpgraph.engine.primitives.intrinsics import LANES, lane_rows
from qpgraph.engine.primitives.machine import core_count
from qpgraph.engine.primitives.threads import run_all, run_in_chunks


class MatrixPlan:
    """The times from each of `sources` to each of the distinct `targets`, over the capacities `levels`.

    `work` estimates the index entries that `run` scans, and `query_arcs` those of a query from one node.
    """

    def __init__(self, engine: Engine, index: Index, levels: Floats, sources: Ints, targets: Ints) -> None:
        self._engine, self._index, self._levels = engine, index, levels
        self._sources, self._targets = sources, targets
        hierarchy, blocks = index.hierarchy, index.fronts.block[DOWN]
        entries = blocks[:, BLOCK_STOP] - blocks[:, BLOCK_START]
        self._selection, self._height = select(hierarchy, targets), height_of(hierarchy)
        self.query_arcs = float((entries * hierarchy.subtree.astype(float)).mean()) + self._height
        pairs, swept = len(sources) * len(targets), self._selection.rank
        self._sweeping = len(sources) * (self.query_arcs + int(entries[swept].sum()) + 4 * len(swept))
        climbs = len(sources) + len(targets) + pairs / TILE_SIDE
        self._tiling = climbs * self.query_arcs + pairs * self._height / 3
        self.work = math.ceil(len(levels) / LANES) * min(self._sweeping, self._tiling)

    def run(self, size: float, discrete: bool, threads: int | None) -> Floats:
        """A row per source, infinite where there is no path."""
        method = self._by_tiles if self._tiling < self._sweeping else self._by_sweeps
        return method(size, discrete, threads or core_count())

    def _by_sweeps(self, size: float, discrete: bool, threads: int) -> Floats:
        times = np.where(self._sources[:, np.newaxis] == self._targets, 0.0, np.inf)

        def fill(rows: slice) -> None:
            leads = lane_rows(len(self._targets))
            with self._engine.workspace() as workspace:
                swept = self._index, workspace.query, self._selection, self._levels
                for source, row in zip(self._sources[rows].tolist(), times[rows], strict=True):
                    sweep_times(*swept, source, size, discrete, leads, row)

        run_in_chunks(fill, len(times), threads)
        return times

    def _by_tiles(self, size: float, discrete: bool, threads: int) -> Floats:
        times = np.empty((len(self._sources), len(self._targets)))

        def fill(part: tuple[Longs, Longs]) -> None:
            rows, columns = part
            tile = new_tile(self._sources[rows], self._targets[columns], self._height)
            with self._engine.workspace() as workspace:
                fill_tile(self._index, workspace.query, tile, self._levels, size, discrete)
            times[np.ix_(rows, columns)] = tile.times

        columns = self._parts(self._targets, 1)
        rows = self._parts(self._sources, math.ceil(threads / len(columns)))
        run_all(fill, list(product(rows, columns)), threads)
        return times

    def _parts(self, nodes: Ints, fewest: int) -> list[Longs]:
        """The places of `nodes` by rank, so that each search finds the last one's blocks in the cache."""
        places = np.argsort(self._index.hierarchy.rank[nodes])
        return np.array_split(places, min(len(nodes), max(fewest, math.ceil(len(nodes) / TILE_SIDE))))
