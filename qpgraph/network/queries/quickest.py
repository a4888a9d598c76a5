"""Answers about time: the quickest path, a pair's profile, batches and matrices."""

import math
from collections.abc import Iterable
from itertools import chain
from typing import Any, Unpack

import numpy as np
import pandas as pd

from qpgraph.engine.paths import Route
from qpgraph.engine.primitives.arrays import NONE
from qpgraph.engine.primitives.envelope import lower_envelope
from qpgraph.engine.primitives.rounding import sending_time
from qpgraph.engine.primitives.threads import run_all
from qpgraph.engine.queries import by_time
from qpgraph.engine.restrictions import Restrictions
from qpgraph.network.constraints import Constraints, Ids
from qpgraph.network.queries.arguments import (
    Model,
    floor_of,
    is_discrete,
    nodes_of,
    restrictions_of,
    row_count,
    size_of,
    sizes_of,
    sources_of,
    threads_of,
)
from qpgraph.network.queries.tag_indexes import engine_for
from qpgraph.network.results import Interval, Matrix, Path, Profile, Quickest
from qpgraph.network.state.versions import Versioned, View
from qpgraph.network.values import Amount, Id

_PATH_COLUMNS = {
    "reachable": bool,
    "time": float,
    "lead": float,
    "capacity": float,
    "bottleneck": object,
    "nodes": object,
    "links": object,
}


class TimeQuestions(Versioned):
    """The methods of `Network` that ask how soon a size arrives."""

    def quickest(
        self,
        source: Ids,
        target: Id,
        size: Amount,
        *,
        model: Model = "continuous",
        **constraints: Unpack[Constraints],
    ) -> Quickest:
        """The path that delivers `size` soonest: its leads, plus `size` over its least capacity.

        Parameters
        ----------
        source : an id or a name, or a list of them if the data lies at each
        target : an id or a name
        size : number or text such as "5 TB"
        model : "continuous", or "discrete" to round the sending time up to whole ticks
        **constraints : see `Constraints`

        Returns
        -------
        Quickest
            Of equally quick paths, the one of least lead.

        Examples
        --------
        >>> net = qpgraph.read("examples/backbone.csv")
        >>> route = net.quickest("Madrid", "Vienna", "5 TB")
        >>> round(route.time), route.bottleneck
        (50027, 'Madrid-Lisbon')
        """
        view = self._view
        sources, end = sources_of(view, source), view.tables.find_node(target, "target")
        amount, discrete, (engine, rest) = (
            size_of(view, size),
            is_discrete(model),
            engine_for(view, constraints),
        )
        restrictions = restrictions_of(view, rest, end)
        route = by_time.quickest_from(engine, sources, end, amount, discrete, restrictions)
        return quickest_of(view, route, amount, discrete, restrictions.proved)

    def quickest_many(
        self,
        sources: Ids,
        targets: Ids,
        sizes: Amount | Iterable[Amount],
        *,
        model: Model = "continuous",
        min_capacity: Amount | None = None,
        paths: bool = False,
        threads: int | None = None,
    ) -> pd.DataFrame:
        """The quickest time of many questions, on all cores.

        Parameters
        ----------
        sources, targets, sizes : one value for each question, or a single one that serves all
        model, min_capacity : as in `quickest`
        paths : whether to add the other fields of `Quickest`
        threads : how many to use, by default one per core

        Returns
        -------
        DataFrame
            A row per question, in order: source, target, size, reachable and time. `attrs` has the version.

        Examples
        --------
        >>> net = qpgraph.read("examples/backbone.csv")
        >>> net.quickest_many("Madrid", "Vienna", ["1 TB", "5 TB"]).time.round().tolist()
        [10027.0, 50027.0]
        """
        view = self._view
        discrete, floor, threads = is_discrete(model), floor_of(view, min_capacity), threads_of(threads)
        starts, ends = nodes_of(view, sources, "sources"), nodes_of(view, targets, "targets")
        amounts, ids = sizes_of(view, sizes), view.tables.node_id
        count = row_count(sources=starts, targets=ends, sizes=amounts)
        starts, ends, amounts = np.resize(starts, count), np.resize(ends, count), np.resize(amounts, count)
        columns: dict[str, Any] = {"source": ids[starts], "target": ids[ends], "size": amounts}

        def answer(question: tuple[int, int, float]) -> Quickest:
            route = by_time.quickest(view.engine, *question, discrete, Restrictions(floor))
            return quickest_of(view, route, question[2], discrete)

        if paths:
            questions = list(zip(starts.tolist(), ends.tolist(), amounts.tolist(), strict=True))
            answers = run_all(answer, questions, threads)
            for field, dtype in _PATH_COLUMNS.items():
                columns[field] = pd.Series([getattr(answer, field) for answer in answers], dtype=dtype)
        else:
            times = by_time.quickest_times(view.engine, starts, ends, amounts, discrete, floor, threads)
            columns |= {"reachable": times < math.inf, "time": times}
        frame = pd.DataFrame(columns, copy=False)
        frame.attrs["version"] = view.version
        return frame

    def matrix(
        self,
        sources: Ids,
        targets: Ids,
        size: Amount,
        *,
        model: Model = "continuous",
        min_capacity: Amount | None = None,
        threads: int | None = None,
    ) -> Matrix:
        """The quickest time for `size` from each source to each target.

        Parameters
        ----------
        sources, targets : ids or names
        size, model, min_capacity : as in `quickest`
        threads : how many to use, by default one per core

        Returns
        -------
        Matrix

        Examples
        --------
        >>> net = qpgraph.read("examples/backbone.csv")
        >>> net.matrix(["Madrid", "Oslo"], ["Vienna", "Rome"], "5 TB").times.round().tolist()
        [[50027.0, 400010.0], [400012.0, 400026.0]]
        """
        view = self._view
        options = is_discrete(model), floor_of(view, min_capacity), threads_of(threads)
        starts, ends = nodes_of(view, sources, "sources"), nodes_of(view, targets, "targets")
        (distinct_starts, rows), (distinct_ends, columns) = np.unique_inverse(starts), np.unique_inverse(ends)
        times = by_time.time_matrix(
            view.engine, distinct_starts, distinct_ends, size_of(view, size), *options
        )
        ids = view.tables.node_id
        return Matrix(
            version=view.version,
            sources=ids[starts].tolist(),
            targets=ids[ends].tolist(),
            times=times[np.ix_(rows, columns)],
        )

    def profile(self, source: Ids, target: Id, **constraints: Unpack[Constraints]) -> Profile:
        """A pair's quickest path for every size.

        Parameters
        ----------
        source, target : as in `quickest`
        **constraints : see `Constraints`

        Returns
        -------
        Profile
            The useful paths (the Pareto front of lead and capacity), and the sizes at which each wins.

        Examples
        --------
        >>> net = qpgraph.read("examples/backbone.csv")
        >>> [interval.capacity for interval in net.profile("Madrid", "Vienna").intervals]
        [10.0, 100.0, 400.0, 800.0]
        """
        view = self._view
        sources, end = sources_of(view, source), view.tables.find_node(target, "target")
        engine, rest = engine_for(view, constraints)
        restrictions = restrictions_of(view, rest, end)
        fronts = [by_time.useful(engine, start, end, restrictions) for start in sources]
        routes = fronts[0] if len(fronts) == 1 else by_time.pareto_front(chain(*fronts))
        return profile_of(view.version, [path_fields(view, route) for route in routes], restrictions.proved)


def path_fields(view: View, route: Route | None) -> dict[str, Any]:
    """The fields of a `Path`, for a route or for the lack of one."""
    if route is None:
        return {"lead": math.inf, "capacity": 0.0, "bottleneck": None, "nodes": [], "links": []}
    nodes, links = view.tables.ids_along(route)
    return {
        "lead": route.lead,
        "capacity": route.capacity,
        "bottleneck": None if route.bottleneck == NONE else view.tables.link_id[route.bottleneck >> 1],
        "nodes": nodes,
        "links": links,
    }


def quickest_of(
    view: View, route: Route | None, size: float, discrete: bool, optimal: bool = True
) -> Quickest:
    """The answer that sends `size` by `route`, or that there is none."""
    time = route.lead + float(sending_time(size, route.capacity, discrete)) if route else math.inf
    return Quickest(
        version=view.version,
        reachable=route is not None,
        time=time,
        optimal=optimal,
        **path_fields(view, route),
    )


def profile_of(version: int, paths: list[dict[str, Any]], optimal: bool = True) -> Profile:
    """The profile of a pair whose useful paths, ascending, have these fields."""
    leads, capacities = (np.array([path[field] for path in paths], float) for field in ("lead", "capacity"))
    kept, starts = np.empty(len(paths), np.int32), np.empty(len(paths))
    count = lower_envelope(leads, np.ones(len(paths)), capacities, kept, starts)
    ends = [*starts[:count].tolist(), math.inf]
    intervals = [Interval(size_from=ends[at], size_to=ends[at + 1], **paths[kept[at]]) for at in range(count)]
    return Profile(
        version=version,
        reachable=bool(paths),
        intervals=intervals,
        useful=[Path(**path) for path in paths],
        optimal=optimal,
    )
