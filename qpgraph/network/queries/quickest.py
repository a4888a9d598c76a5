"""Answers about time: the quickest path, a pair's profile, batches and matrices."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from qpgraph.engine.paths import Route
from qpgraph.engine.primitives.arrays import NONE, Ints
from qpgraph.engine.primitives.envelope import lower_envelope
from qpgraph.engine.primitives.rounding import sending_time
from qpgraph.engine.primitives.threads import run_all
from qpgraph.engine.queries import by_time
from qpgraph.network.queries.arguments import Ids, nodes_of, row_count, size_of, sizes_of
from qpgraph.network.results import Interval, Matrix, Path, Profile, Quickest
from qpgraph.network.state.versions import View
from qpgraph.network.values import Amount


def path_fields(view: View, route: Route | None) -> dict[str, Any]:
    """The fields of a `Path`, for a route or for the lack of one."""
    if route is None:
        return {"lead": math.inf, "capacity": 0.0, "bottleneck": None, "nodes": [], "links": []}
    tables = view.tables
    return {
        "lead": route.lead,
        "capacity": route.capacity,
        "bottleneck": None if route.bottleneck == NONE else tables.link_id[route.bottleneck],
        "nodes": tables.node_id.take(route.nodes).tolist(),
        "links": tables.link_id.take(route.links).tolist(),
    }


def quickest(
    view: View, source: int, target: int, size: float, discrete: bool, floor: float, avoid: Ints | None
) -> Quickest:
    """See `Network.quickest`."""
    route = by_time.quickest(view.engine, source, target, size, discrete, floor, avoid)
    return quickest_of(view, route, size, discrete)


def quickest_of(view: View, route: Route | None, size: float, discrete: bool) -> Quickest:
    """The answer that sends `size` by `route`, or that there is none."""
    time = route.lead + float(sending_time(size, route.capacity, discrete)) if route else math.inf
    return Quickest(version=view.version, reachable=route is not None, time=time, **path_fields(view, route))


def profile(view: View, source: int, target: int, floor: float, avoid: Ints | None) -> Profile:
    """See `Network.profile`."""
    paths = [path_fields(view, route) for route in by_time.useful(view.engine, source, target, floor, avoid)]
    return profile_of(view.version, paths)


def profile_of(version: int, paths: list[dict[str, Any]]) -> Profile:
    """The profile of a pair whose useful paths, ascending, have these fields."""
    leads, capacities = (np.array([path[field] for path in paths], float) for field in ("lead", "capacity"))
    kept, starts = np.empty(len(paths), np.int32), np.empty(len(paths))
    count = lower_envelope(leads, np.ones(len(paths)), capacities, kept, starts)
    ends = [*starts[:count].tolist(), math.inf]
    intervals = [Interval(size_from=ends[at], size_to=ends[at + 1], **paths[kept[at]]) for at in range(count)]
    return Profile(
        version=version, reachable=bool(paths), intervals=intervals, useful=[Path(**path) for path in paths]
    )


def quickest_many(
    view: View,
    sources: Ids,
    targets: Ids,
    sizes: Amount | Iterable[Amount],
    discrete: bool,
    floor: float,
    paths: bool,
    threads: int | None,
) -> pd.DataFrame:
    """See `Network.quickest_many`."""
    starts, ends, amounts = (
        nodes_of(view, sources, "sources"),
        nodes_of(view, targets, "targets"),
        sizes_of(view, sizes),
    )
    count = row_count(sources=starts, targets=ends, sizes=amounts)
    starts, ends, amounts = np.resize(starts, count), np.resize(ends, count), np.resize(amounts, count)
    columns: dict[str, Any] = {
        "source": view.tables.node_id[starts],
        "target": view.tables.node_id[ends],
        "size": amounts,
    }
    if paths:
        questions = list(zip(starts.tolist(), ends.tolist(), amounts.tolist(), strict=True))
        answers = run_all(
            lambda question: quickest(view, *question, discrete, floor, None), questions, threads
        )
        for field, dtype in _PATH_COLUMNS.items():
            columns[field] = pd.Series([getattr(answer, field) for answer in answers], dtype=dtype)
    else:
        times = by_time.quickest_times(view.engine, starts, ends, amounts, discrete, floor, threads)
        columns |= {"reachable": times < math.inf, "time": times}
    frame = pd.DataFrame(columns)
    frame.attrs["version"] = view.version
    return frame


def matrix(
    view: View, sources: Ids, targets: Ids, size: Amount, discrete: bool, floor: float, threads: int | None
) -> Matrix:
    """See `Network.matrix`."""
    starts, ends = nodes_of(view, sources, "sources"), nodes_of(view, targets, "targets")
    (distinct_starts, rows), (distinct_ends, columns) = np.unique_inverse(starts), np.unique_inverse(ends)
    times = by_time.time_matrix(
        view.engine, distinct_starts, distinct_ends, size_of(view, size), discrete, floor, threads
    )
    ids = view.tables.node_id
    return Matrix(
        version=view.version,
        sources=ids[starts].tolist(),
        targets=ids[ends].tolist(),
        times=times[np.ix_(rows, columns)],
    )


_PATH_COLUMNS = {
    "reachable": bool,
    "time": float,
    "lead": float,
    "capacity": float,
    "bottleneck": object,
    "nodes": object,
    "links": object,
}
