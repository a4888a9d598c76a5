"""Quickest paths: picks the index or a search for each kind of question, and runs it."""

import math

import numpy as np

from qpgraph.engine.arrays import NONE, Floats, Ints
from qpgraph.engine.engine import Engine, Workspace
from qpgraph.engine.graph import Metric
from qpgraph.engine.guides import guide_to
from qpgraph.engine.index import pairs
from qpgraph.engine.index.fronts import BLOCK_START, BLOCK_STOP, DOWN
from qpgraph.engine.index.pairs import Weighed
from qpgraph.engine.index.sweep import Selection, select, sweep_times
from qpgraph.engine.index.walk import BOUNDS, FLOORS
from qpgraph.engine.intrinsics import LANES, lane_rows
from qpgraph.engine.rounding import at_most, sending_time
from qpgraph.engine.search.pair import NO_GUIDE, least_lead_path, quickest_search
from qpgraph.engine.search.tree import time_tree
from qpgraph.engine.threads import run_in_chunks
from qpgraph.engine.trail import Route, route_of

_QUESTIONS_WORTH_A_THREAD = 32

# What a search spends on one link, in index entries scanned. It only picks among exact methods.
_ENTRIES_PER_SEARCHED_LINK = 60


def quickest(
    engine: Engine,
    source: int,
    target: int,
    size: float,
    discrete: bool,
    floor: float,
    avoid: Ints | None = None,
) -> Route | None:
    """The quickest path over links that reach `floor` and are not in `avoid`."""
    if source == target:
        return _staying_at(source)
    index, levels = engine.index("time"), engine.levels_from(floor)
    if len(levels) == 0:
        return None
    with engine.workspace() as room:
        if index is not None:
            found = pairs.quickest_path(
                index, room.walk, room.probes, room.trail, levels, source, target, size, discrete
            )
            route = route_of(room.trail, found)
            if avoid is None or route is None or not np.isin(route.links, avoid).any():
                return route
        metric, guide = _metric_without(engine, avoid), guide_to(engine, "time", target, floor)
        found = quickest_search(
            engine.graph, metric, room.search, room.trail, guide, levels, source, target, size, discrete
        )
        return route_of(room.trail, found)


def useful(engine: Engine, source: int, target: int, floor: float, avoid: Ints | None = None) -> list[Route]:
    """The paths that no other beats on both lead and capacity, ascending in both."""
    if source == target:
        return [_staying_at(source)]
    index, levels = engine.index("time"), engine.levels_from(floor)
    if len(levels) == 0:
        return []
    with engine.workspace() as room:
        if index is not None and avoid is None:
            return _useful_by_index(index, room, levels, source, target)
        metric, guide = _metric_without(engine, avoid), guide_to(engine, "time", target, floor)
        routes: list[Route] = []
        floor = math.nextafter(levels[0], 0)
        while True:
            found = least_lead_path(
                engine.graph, metric, room.search, room.trail, guide, source, target, floor, math.inf
            )
            if (route := route_of(room.trail, found)) is None:
                return routes
            if routes and at_most(route.lead, routes[-1].lead):
                routes.pop()
            routes.append(route)
            floor = route.capacity


def quickest_times(
    engine: Engine,
    sources: Ints,
    targets: Ints,
    sizes: Floats,
    discrete: bool,
    floor: float,
    threads: int | None,
) -> Floats:
    """The time of each question, infinite where there is no path."""
    index, levels = engine.index("time"), engine.levels_from(floor)
    times = np.where(sources == targets, 0.0, np.inf)

    def by_index(rows: slice) -> None:
        assert index is not None
        with engine.workspace() as room:
            questions = sources[rows], targets[rows], sizes[rows]
            pairs.quickest_times(index, room.walk, room.probes, levels, *questions, discrete, times[rows])

    def by_search(rows: slice) -> None:
        with engine.workspace() as room:
            network = engine.graph, engine.metrics["time"], room.search, room.trail, NO_GUIDE, levels
            for row in range(rows.start, rows.stop):
                size = float(sizes[row])
                hops, lead, capacity, _ = quickest_search(
                    *network, int(sources[row]), int(targets[row]), size, discrete
                )
                times[row] = math.inf if hops == NONE else lead + sending_time(size, capacity, discrete)

    if len(levels):
        run_in_chunks(
            by_search if index is None else by_index, len(times), threads, _QUESTIONS_WORTH_A_THREAD
        )
    return times


def time_matrix(
    engine: Engine,
    sources: Ints,
    targets: Ints,
    size: float,
    discrete: bool,
    floor: float,
    threads: int | None,
) -> Floats:
    """The time from each of `sources` to each of the distinct `targets`, by the cheapest method."""
    index, levels, layout = engine.index("time"), engine.levels_from(floor), engine.layout()
    times = np.where(sources[:, np.newaxis] == targets, 0.0, np.inf)
    searching = _ENTRIES_PER_SEARCHED_LINK * engine.graph.link.shape[1]
    pairing, sweeping = len(targets) * searching / 20, math.inf
    if index is not None and layout is not None and len(levels):
        selection = select(index.hierarchy, targets)
        pairing = len(targets) * 2 * layout.present.walk * (1 + math.log(len(levels), LANES))
        sweeping = math.ceil(len(levels) / LANES) * (_entries_swept(index, selection) + layout.present.walk)

    def by_sweeps(rows: slice) -> None:
        assert index is not None
        leads = lane_rows(len(targets))
        with engine.workspace() as room:
            for source, row in zip(sources[rows].tolist(), times[rows], strict=True):
                sweep_times(index, room.walk, selection, levels, source, size, discrete, leads, row)

    def by_trees(rows: slice) -> None:
        for source, row in zip(sources[rows].tolist(), times[rows], strict=True):
            row[:] = time_tree(
                engine.graph, engine.metrics["time"], source, size, discrete, floor, math.inf
            ).value[targets]

    if pairing < min(sweeping, searching):
        questions = (
            np.repeat(sources, len(targets)),
            np.tile(targets, len(sources)),
            np.full(times.size, size),
        )
        return quickest_times(engine, *questions, discrete, floor, threads).reshape(times.shape)
    run_in_chunks(by_sweeps if sweeping < searching else by_trees, len(sources), threads)
    return times


def _useful_by_index(
    index: Weighed, room: Workspace, levels: Floats, source: int, target: int
) -> list[Route]:
    count = pairs.useful_levels(index, room.walk, room.probes, levels, source, target)
    floors, routes = levels[room.probes.level[:count]], []
    room.walk.lanes[BOUNDS] = np.inf
    for start in range(0, count, LANES):
        room.walk.lanes[FLOORS] = floors.take(range(start, start + LANES), mode="clip")
        pairs.walk_lanes(index, room.walk, source, target)
        for lane in range(min(LANES, count - start)):
            routes.append(
                route_of(room.trail, pairs.lane_path(index, room.walk, room.trail, source, target, lane))
            )
    return [route for route in routes if route]


def _entries_swept(index: Weighed, selection: Selection) -> int:
    blocks = index.fronts.block[DOWN, selection.rank]
    return int((blocks[:, BLOCK_STOP] - blocks[:, BLOCK_START]).sum()) + 4 * len(blocks)


def _metric_without(engine: Engine, avoid: Ints | None) -> Metric:
    return engine.metrics["time"] if avoid is None else engine.metrics["time"].without(avoid)


def _staying_at(node: int) -> Route:
    return Route(np.array([node], np.int32), np.empty(0, np.int32), 0.0, math.inf, NONE)
