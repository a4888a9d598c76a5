"""Checks the options of transfers and alternatives, and names the paths that the engine finds."""

import math
import sys
from itertools import islice
from typing import Literal

from qpgraph.engine.paths import Route
from qpgraph.engine.planning.backups import disjoint_pair
from qpgraph.engine.planning.ranking import ranked
from qpgraph.engine.planning.task import Task, time_of
from qpgraph.engine.planning.transfer import plan
from qpgraph.network.errors import InputError
from qpgraph.network.planning.results import Alternative, Alternatives, Part, Transfer
from qpgraph.network.queries.arguments import Ids, Model, avoided, floor_of, is_discrete, size_of
from qpgraph.network.queries.quickest import path_fields
from qpgraph.network.state.versions import View
from qpgraph.network.values import Amount, Id, shown, to_amount, to_count

Disjoint = Literal["link", "node"]


def task_of(
    view: View,
    source: Id,
    target: Id,
    size: Amount,
    model: Model,
    min_capacity: Amount | None,
    avoid_link: Ids,
    avoid_node: Ids,
) -> Task:
    """The arguments that both queries share, checked."""
    ends = view.tables.find_node(source, "source"), view.tables.find_node(target, "target")
    avoid = avoided(view, avoid_link, avoid_node, floor_of(view, min_capacity))
    return Task(view.engine, *ends, size_of(view, size), is_discrete(model), avoid)


def transfer(view: View, task: Task, deadline: Amount | None, time_limit: float) -> Transfer:
    """See `Network.transfer`."""
    latest = None if deadline is None else to_amount(deadline, "deadline", "time", view.tables.units)
    seconds = to_amount(time_limit, "time_limit")
    if seconds == 0:
        raise InputError("time_limit is the seconds to compute for, and must be above 0.", field="time_limit")
    found = plan(task, latest, seconds)
    # A deadline that is met is not passed by rounding noise.
    end = math.inf if latest is None or found.cost_bound is None else latest
    parts = [
        Part(
            rate=part.rate,
            amount=part.amount,
            duration=part.duration,
            time=min(time_of([part]), end),
            cost=task.cost_of([part]),
            **path_fields(view, part.route),
        )
        for part in sorted(found.parts, key=lambda part: (-part.amount, part.route.lead))
    ]
    time = max((part.time for part in parts), default=math.inf)
    single_time = task.time_by(task.single) if task.single else math.inf
    return Transfer(
        version=view.version,
        reachable=bool(parts),
        time=time,
        lower_bound=min(found.time_bound, time),
        optimal=found.optimal,
        cost=task.cost_of(found.parts) if parts else math.inf,
        cost_bound=found.cost_bound,
        meets_deadline=None if latest is None else found.cost_bound is not None,
        single_time=single_time,
        gain=single_time / time if 0 < time < math.inf else 1.0,
        parts=parts,
    )


def alternatives(view: View, task: Task, k: int, disjoint: Disjoint | None) -> Alternatives:
    """See `Network.alternatives`."""
    count = min(to_count(k, "k", 1), sys.maxsize)
    if disjoint is not None and (not isinstance(disjoint, str) or disjoint not in ("link", "node")):
        raise InputError(f"disjoint must be link or node, not {shown(disjoint)}.", field="disjoint")
    pair: list[Route] = []
    optimal = True
    if disjoint and task.single and task.source != task.target:
        pair, optimal = disjoint_pair(task, disjoint == "node")
    routes = pair or islice(ranked(task), 1 if disjoint else count)
    paths = [Alternative(time=task.time_by(route), **path_fields(view, route)) for route in routes]
    paths.sort(key=lambda path: path.time)
    return Alternatives(version=view.version, reachable=bool(paths), optimal=optimal, paths=paths)
