"""Sizes up the all-pairs table, picks the quicker construction, and looks paths up."""

from typing import Literal

import numpy as np

from qpgraph.engine.engine import Engine
from qpgraph.engine.index.fronts import entry_count
from qpgraph.engine.paths import Route, route_of
from qpgraph.engine.primitives.intrinsics import LANES
from qpgraph.engine.primitives.machine import core_count
from qpgraph.engine.primitives.threads import run_in_chunks
from qpgraph.engine.queries import by_time
from qpgraph.engine.tables import insertion, pool
from qpgraph.engine.tables.pool import Table, TableTooLargeError, mark_intervals, unpack_path
from qpgraph.engine.tables.sweeps import by_sweeps

Construction = Literal["insertion", "sweeps"]

# What insertion spends on a useful path, in index entries swept for one group of levels.
_ENTRIES_PER_INSERTED_PATH = 40

_SAMPLE_PAIRS = 40
_MOST_PLACES = 2**31 - 1
_SOURCES_WORTH_A_THREAD = 64


def expected_paths(engine: Engine) -> int:
    """About how many useful paths all pairs have, going by a sample."""
    count = len(engine.graph.transit)
    pairs = np.random.default_rng(0).integers(count, size=(_SAMPLE_PAIRS, 2)).tolist() if count else []
    found = sum(len(by_time.useful(engine, source, target)) for source, target in pairs)
    return found * count * count // _SAMPLE_PAIRS


def bytes_needed(engine: Engine, method: Construction, paths: int) -> int:
    """The most memory that building a table of so many `paths` takes."""
    sizes = insertion if method == "insertion" else pool
    return int(len(engine.graph.transit) ** 2 * sizes.BYTES_PER_PAIR + paths * sizes.BYTES_PER_PATH)


def quicker_method(engine: Engine, paths: int, memory: int, threads: int | None) -> Construction:
    """The construction that should be quicker, unless only the other fits in `memory`."""
    index, count = engine.index("time"), len(engine.graph.transit)
    if index is None:
        return "insertion"
    if bytes_needed(engine, "insertion", paths) > memory:
        return "sweeps"
    sweeping = (
        count * entry_count(index.fronts) * (2 + len(engine.levels) / LANES) / (threads or core_count())
    )
    return "sweeps" if sweeping < _ENTRIES_PER_INSERTED_PATH * paths else "insertion"


def build_table(engine: Engine, method: Construction, paths: int, memory: int, threads: int | None) -> Table:
    """The table, which is expected to have so many `paths`. Sweeps need an index."""
    graph, count, levels = engine.graph, len(engine.graph.transit), len(engine.levels) + 1
    empty = bytes_needed(engine, method, 0)
    most = min(
        (memory - empty) // (bytes_needed(engine, method, 1) - empty), _MOST_PLACES // 2 - count * count
    )
    if paths > most:
        raise TableTooLargeError(paths)
    length = min(2 * paths, most)
    if method == "insertion":
        table = insertion.by_insertion(graph, engine.metrics["time"], length, most)
    else:
        index = engine.index("time")
        assert index is not None
        table = by_sweeps(index, engine.levels, length, most, threads)
    nodes = np.arange(count, dtype=np.int32)

    def mark(sources: slice) -> None:
        mark_intervals(table, nodes[sources], np.ones(levels), np.empty(levels, np.int32), np.empty(levels))

    run_in_chunks(mark, count, threads, _SOURCES_WORTH_A_THREAD)
    return table


def quickest_route(engine: Engine, table: Table, source: int, target: int, size: float) -> Route | None:
    """A binary search of the pair's intervals. At a breakpoint it finds the path of less lead."""
    start, stop = table.start.item(source, target), table.stop.item(source, target)
    if start == stop:
        return None
    return _route(engine, table, source, start + int(table.size_to[start:stop].searchsorted(size)))


def useful_routes(engine: Engine, table: Table, source: int, target: int) -> list[Route]:
    """The pair's useful paths, ascending."""
    paths = range(table.start[source, target], table.stop[source, target])
    return [_route(engine, table, source, path) for path in paths]


def _route(engine: Engine, table: Table, source: int, path: int) -> Route:
    with engine.workspace() as workspace:
        found = unpack_path(engine.graph, engine.metrics["time"], table.pool, path, source, workspace.buffer)
        route = route_of(workspace.buffer, found)
    assert route
    return route
