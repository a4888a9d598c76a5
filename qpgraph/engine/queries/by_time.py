"""Quickest paths: picks the index or a search for each kind of question, and runs it."""

import math

import numpy as np

from qpgraph.engine.engine import Engine, Workspace
from qpgraph.engine.graph import Metric
from qpgraph.engine.index import pairs
from qpgraph.engine.index.pairs import Index
from qpgraph.engine.paths import Route, route_of
from qpgraph.engine.primitives.arrays import NONE, Floats, Ints
from qpgraph.engine.primitives.intrinsics import LANES
from qpgraph.engine.primitives.jit import direct
from qpgraph.engine.primitives.rounding import at_most, sending_time
from qpgraph.engine.primitives.threads import run_in_chunks
from qpgraph.engine.queries.lower_bounds import lower_bounds_to
from qpgraph.engine.queries.matrices import MatrixPlan
from qpgraph.engine.restrictions import UNRESTRICTED, Restrictions
from qpgraph.engine.search.pair import NO_LOWER_BOUNDS, least_lead_path, quickest_search
from qpgraph.engine.search.tree import time_tree

_QUESTIONS_WORTH_A_THREAD = 32

# What a search spends on one link, in index entries scanned. It only picks among exact methods.
_ENTRIES_PER_SEARCHED_LINK = 60

_quickest_path = direct(pairs.quickest_path)
_useful_levels, _probed_path = direct(pairs.useful_levels), direct(pairs.probed_path)


def quickest(
    engine: Engine,
    source: int,
    target: int,
    size: float,
    discrete: bool,
    restrictions: Restrictions = UNRESTRICTED,
) -> Route | None:
    """The quickest path."""
    floor, avoid = restrictions
    if source == target:
        return _staying_at(source)
    index, levels = engine.index("time"), engine.levels_from(floor)
    if len(levels) == 0:
        return None
    with engine.workspace() as workspace:
        if index is not None:
            found = _quickest_path(
                index,
                workspace.query,
                workspace.probes,
                workspace.buffer,
                levels,
                source,
                target,
                size,
                discrete,
            )
            route = route_of(workspace.buffer, found)
            if avoid is None or route is None or not np.isin(route.links, avoid).any():
                return route
        metric, lower_bounds = _metric_without(engine, avoid), lower_bounds_to(engine, "time", target, floor)
        found = quickest_search(
            engine.graph,
            metric,
            workspace.search,
            workspace.buffer,
            lower_bounds,
            levels,
            source,
            target,
            size,
            discrete,
        )
        return route_of(workspace.buffer, found)


def useful(
    engine: Engine, source: int, target: int, restrictions: Restrictions = UNRESTRICTED
) -> list[Route]:
    """The paths that no other beats on both lead and capacity, ascending in both."""
    floor, avoid = restrictions
    if source == target:
        return [_staying_at(source)]
    index, levels = engine.index("time"), engine.levels_from(floor)
    if len(levels) == 0:
        return []
    with engine.workspace() as workspace:
        if index is not None and avoid is None:
            return _useful_by_index(index, workspace, levels, source, target)
        metric, lower_bounds = _metric_without(engine, avoid), lower_bounds_to(engine, "time", target, floor)
        routes: list[Route] = []
        floor = math.nextafter(levels[0], 0)
        while True:
            found = least_lead_path(
                engine.graph,
                metric,
                workspace.search,
                workspace.buffer,
                lower_bounds,
                source,
                target,
                floor,
                math.inf,
            )
            if (route := route_of(workspace.buffer, found)) is None:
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
        with engine.workspace() as workspace:
            questions = sources[rows], targets[rows], sizes[rows]
            pairs.quickest_times(
                index, workspace.query, workspace.probes, levels, *questions, discrete, times[rows]
            )

    def by_search(rows: slice) -> None:
        with engine.workspace() as workspace:
            network = (
                engine.graph,
                engine.metrics["time"],
                workspace.search,
                workspace.buffer,
                NO_LOWER_BOUNDS,
                levels,
            )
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
    index, levels = engine.index("time"), engine.levels_from(floor)
    times = np.where(sources[:, np.newaxis] == targets, 0.0, np.inf)
    if times.size == 0 or len(levels) == 0:
        return times
    rounds = 1 + math.log(len(levels), LANES)
    searching = len(sources) * rounds * _ENTRIES_PER_SEARCHED_LINK * engine.graph.link.shape[1]
    pairing = len(targets) * searching / 20
    if index is not None:
        plan = MatrixPlan(engine, index, levels, sources, targets)
        pairing = times.size * 2 * plan.query_arcs * rounds
        if plan.work <= min(pairing, searching):
            return plan.run(size, discrete, threads)
    if pairing < searching:
        asked = np.repeat(sources, len(targets)), np.tile(targets, len(sources)), np.full(times.size, size)
        return quickest_times(engine, *asked, discrete, floor, threads).reshape(times.shape)

    def by_trees(rows: slice) -> None:
        for source, row in zip(sources[rows].tolist(), times[rows], strict=True):
            tree = time_tree(engine.graph, engine.metrics["time"], source, size, discrete, floor, math.inf)
            row[:] = tree.value[targets]

    run_in_chunks(by_trees, len(sources), threads)
    return times


def _useful_by_index(
    index: Index, workspace: Workspace, levels: Floats, source: int, target: int
) -> list[Route]:
    count = _useful_levels(index, workspace.query, workspace.probes, levels, source, target)
    probed = index, workspace.query, workspace.probes, workspace.buffer, levels, source, target
    routes = (route_of(workspace.buffer, _probed_path(*probed, probe, count)) for probe in range(count))
    return [route for route in routes if route]


def _metric_without(engine: Engine, avoid: Ints | None) -> Metric:
    return engine.metrics["time"] if avoid is None else engine.metrics["time"].without(avoid)


def _staying_at(node: int) -> Route:
    return Route(np.array([node], np.int32), np.empty(0, np.int32), 0.0, math.inf, NONE)
