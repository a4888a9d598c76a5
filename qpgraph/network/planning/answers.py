"""Checks the options of transfers and alternatives, and names the paths that the engine finds."""

import heapq
import math
import sys
from collections.abc import Iterable
from itertools import islice
from typing import Literal, Unpack, get_args

from qpgraph.engine.paths import Route
from qpgraph.engine.planning.backups import disjoint_pair
from qpgraph.engine.planning.node_limits import plan_within_limits
from qpgraph.engine.planning.ranking import ranked
from qpgraph.engine.planning.task import Task, time_of
from qpgraph.engine.primitives.arrays import Ints
from qpgraph.network.constraints import Constraints, Ids
from qpgraph.network.errors import InputError
from qpgraph.network.planning.results import Alternative, Alternatives, Part, Transfer
from qpgraph.network.queries.arguments import (
    Model,
    is_discrete,
    restrictions_of,
    size_of,
    sources_of,
)
from qpgraph.network.queries.failures import risks_along
from qpgraph.network.queries.quickest import path_fields
from qpgraph.network.state.versions import Versioned, View
from qpgraph.network.values import Amount, Id, shown, to_amount, to_count

Disjoint = Literal["link", "node", "risk"]


class PlanQuestions(Versioned):
    """The methods of `Network` that answer with more than one path."""

    def transfer(
        self,
        source: Ids,
        target: Id,
        size: Amount,
        model: Model = "continuous",
        *,
        deadline: Amount | None = None,
        time_limit: float = 10.0,
        **constraints: Unpack[Constraints],
    ) -> Transfer:
        """Split `size` over several paths at once.

        Parameters
        ----------
        source, target, size, model : as in `quickest`. Several sources are all drawn on at once
        deadline : give the cheapest plan that ends by this time or, if there is none, the quickest
        time_limit : the seconds of computing after which the best plan so far is given
        **constraints : see `Constraints`

        Returns
        -------
        Transfer
            `optimal` says whether it is proved the best.

        Examples
        --------
        >>> net = qpgraph.read("examples/backbone.csv")
        >>> plan = net.transfer("Madrid", "Vienna", "5 TB")
        >>> round(plan.time), round(plan.single_time), plan.optimal
        (40022, 50027, True)
        """
        view = self._view
        tasks = _tasks_of(view, source, target, size, model, constraints)
        task = tasks[0]
        latest = None if deadline is None else to_amount(deadline, "deadline", "time", view.tables.units)
        seconds = to_amount(time_limit, "time_limit")
        if seconds == 0:
            raise InputError(
                "time_limit is the seconds to compute for, and must be above 0.", field="time_limit"
            )
        found = plan_within_limits(
            task, view.tables.engine_rows, [each.source for each in tasks], latest, seconds
        )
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

    def alternatives(
        self,
        source: Ids,
        target: Id,
        size: Amount,
        k: int = 3,
        *,
        disjoint: Disjoint | None = None,
        model: Model = "continuous",
        **constraints: Unpack[Constraints],
    ) -> Alternatives:
        """The `k` quickest simple paths, or a path and its backup.

        Parameters
        ----------
        source, target, size, model : as in `quickest`
        k : how many paths to give
        disjoint : give instead the two paths of least total time that share no "link", no "node", or
            no link and no "risk" group
        **constraints : see `Constraints`

        Returns
        -------
        Alternatives
            If no two paths are disjoint, the quickest alone.

        Examples
        --------
        >>> net = qpgraph.read("examples/backbone.csv")
        >>> [round(path.time) for path in net.alternatives("Madrid", "Vienna", "5 TB", disjoint="node").paths]
        [50027, 400015]
        """
        view = self._view
        tasks = _tasks_of(view, source, target, size, model, constraints)
        task = tasks[0]
        count = min(to_count(k, "k", 1), sys.maxsize)
        if disjoint is not None and (not isinstance(disjoint, str) or disjoint not in get_args(Disjoint)):
            raise InputError(f"disjoint must be link, node or risk, not {shown(disjoint)}.", field="disjoint")
        if disjoint and len(tasks) > 1:
            raise InputError("disjoint needs a single source. Ask for each in turn.", field="disjoint")

        def risks(route: Route) -> Iterable[Ints]:
            return risks_along(view, route).values() if disjoint == "risk" else ()

        pair, optimal = list[Route](), True
        if disjoint and task.single and task.source != task.target:
            pair, optimal = disjoint_pair(task, disjoint == "node", risks)
        routes = pair or islice(heapq.merge(*map(ranked, tasks), key=task.time_by), 1 if disjoint else count)
        paths = [Alternative(time=task.time_by(route), **path_fields(view, route)) for route in routes]
        paths.sort(key=lambda path: path.time)
        optimal &= task.restrictions.proved
        return Alternatives(version=view.version, reachable=bool(paths), optimal=optimal, paths=paths)


def _tasks_of(
    view: View, source: Ids, target: Id, size: Amount, model: Model, constraints: Constraints
) -> list[Task]:
    """A task for each source, that with the quickest single path first."""
    sources, end = sources_of(view, source), view.tables.find_node(target, "target")
    question = size_of(view, size), is_discrete(model), restrictions_of(view, constraints, end)
    tasks = [Task(view.engine, start, end, *question) for start in sources]
    return sorted(
        tasks, key=lambda task: (task.time_by(task.single) if task.single else math.inf, task.source != end)
    )
