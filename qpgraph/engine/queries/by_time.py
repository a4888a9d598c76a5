"""Quickest paths: picks the index or a search for each kind of question, and runs it."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from qpgraph.engine.engine import Engine
from qpgraph.engine.graph import Metric
from qpgraph.engine.index import pairs
from qpgraph.engine.index.pairs import Index
from qpgraph.engine.paths import Route, route_of, staying_at
from qpgraph.engine.primitives.arrays import NONE, Floats, Ints
from qpgraph.engine.primitives.intrinsics import LANES
from qpgraph.engine.primitives.jit import direct
from qpgraph.engine.primitives.rounding import at_most, sending_time
from qpgraph.engine.primitives.threads import run_in_chunks
from qpgraph.engine.queries.constrained import ConstrainedSearch, TrialError
from qpgraph.engine.queries.matrices import MatrixPlan
from qpgraph.engine.restrictions import UNRESTRICTED, Restrictions
from qpgraph.engine.search.pair import NO_LOWER_BOUNDS, least_lead_path, quickest_search
from qpgraph.engine.search.tree import time_tree
from qpgraph.engine.workspace import Workspace

_QUESTIONS_WORTH_A_THREAD = 32
_TRIAL_LABELS = 15_000

# What a search spends on one link, in index entries scanned. It only picks among exact methods.
_ENTRIES_PER_SEARCHED_LINK = 60

_quickest_path, _quickest_search = direct(pairs.quickest_path), direct(quickest_search)
_quickest_times = direct(pairs.quickest_times)
_useful_levels, _probed_path = direct(pairs.useful_levels), direct(pairs.probed_path)


def quickest(
    engine: Engine,
    source: int,
    target: int,
    size: float,
    discrete: bool,
    restrictions: Restrictions = UNRESTRICTED,
) -> Route | None:
    """The quickest path. A search runs only if the path that the index gives breaks a restriction."""
    if source == target:
        return staying_at(source) if restrictions.admit(staying_at(source)) else None
    index, levels = engine.index("time"), engine.levels_from(restrictions.floor)
    if len(levels) == 0:
        return None
    with engine.workspace() as workspace:
        query, buffer = workspace.query, workspace.buffer
        if index is not None:
            found = _quickest_path(
                index, query, workspace.probes, buffer, levels, source, target, size, discrete
            )
            route = route_of(buffer, found)
            if restrictions is UNRESTRICTED or route is None or _is_allowed(engine, route, restrictions):
                return route
        return _search(engine, workspace, source, target, size, discrete, restrictions)


def _search(
    engine: Engine,
    workspace: Workspace,
    source: int,
    target: int,
    size: float,
    discrete: bool,
    restrictions: Restrictions,
) -> Route | None:
    """A* finds most detours at once. A long one, or the lack of any, is better left to the r* search."""
    if not restrictions.are_per_link or engine.index("time") is not None:
        with suppress(TrialError):
            search = ConstrainedSearch(engine, workspace, [source], target, restrictions)
            best = search.best(size, discrete, trial=_TRIAL_LABELS if restrictions.are_per_link else 0)
            return best.route if best else None
    network = engine.graph, _metric_without(engine, restrictions.avoid), workspace.search, workspace.buffer
    levels = engine.levels_from(restrictions.floor)
    return route_of(workspace.buffer, _quickest_search(*network, levels, source, target, size, discrete))


def quickest_from(
    engine: Engine,
    sources: Sequence[int],
    target: int,
    size: float,
    discrete: bool,
    restrictions: Restrictions,
) -> Route | None:
    """The quickest path from any of `sources`. Of equal ones, that of least lead, and then the widest."""
    if len(sources) == 1:
        return quickest(engine, sources[0], target, size, discrete, restrictions)
    best, least = None, math.inf
    routes = (quickest(engine, source, target, size, discrete, restrictions) for source in sources)
    for route in sorted(filter(None, routes), key=lambda route: (route.lead, -route.capacity)):
        time = route.lead + sending_time(size, route.capacity, discrete)
        if not at_most(least, time):
            best, least = route, time
    return best


def useful(
    engine: Engine, source: int, target: int, restrictions: Restrictions = UNRESTRICTED
) -> list[Route]:
    """The Pareto front: the paths that no other beats on both lead and capacity, ascending in both."""
    if source == target:
        return [staying_at(source)] if restrictions.admit(staying_at(source)) else []
    index, levels = engine.index("time"), engine.levels_from(restrictions.floor)
    if len(levels) == 0:
        return []
    with engine.workspace() as workspace:
        if index is not None:
            routes = _useful_by_index(index, workspace, levels, source, target)
            if all(_is_allowed(engine, route, restrictions) for route in routes):
                return routes
        metric = _metric_without(engine, restrictions.avoid)

        def least_lead_above(floor: float) -> Route | None:
            if index is None and restrictions.are_per_link:
                network = engine.graph, metric, workspace.search, workspace.buffer, NO_LOWER_BOUNDS
                return route_of(workspace.buffer, least_lead_path(*network, source, target, floor, math.inf))
            wider = restrictions._replace(floor=math.nextafter(floor, math.inf))
            return _search(engine, workspace, source, target, 0.0, False, wider)

        routes, floor = [], math.nextafter(levels[0], 0)
        while floor < levels[-1] and (route := least_lead_above(floor)):
            routes.append(route)
            floor = route.capacity
        return pareto_front(routes)


def pareto_front(routes: Iterable[Route]) -> list[Route]:
    """Those of `routes` that are useful, ascending."""
    front: list[Route] = []
    for route in sorted(routes, key=lambda route: (-route.capacity, route.lead)):
        if not front or not at_most(front[-1].lead, route.lead):
            front.append(route)
    return front[::-1]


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
    order = np.empty(0, np.int64) if index is None else pairs.neighbours_together(index, sources, targets)

    def by_index(part: slice) -> None:
        assert index is not None
        with engine.workspace() as workspace:
            query, probes, rows = workspace.query, workspace.probes, order[part]
            _quickest_times(index, query, probes, levels, sources, targets, sizes, rows, discrete, times)

    def by_search(rows: slice) -> None:
        with engine.workspace() as workspace:
            network = engine.graph, engine.metrics["time"], workspace.search, workspace.buffer, levels
            for row in range(rows.start, rows.stop):
                size = float(sizes[row])
                hops, lead, capacity, _ = _quickest_search(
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


def _is_allowed(engine: Engine, route: Route, restrictions: Restrictions) -> bool:
    if restrictions.avoid is not None and restrictions.mask(len(engine.cost))[route.links].any():
        return False
    return restrictions.admit(route)
