"""Checks the options of transfers and alternatives, and names the paths that the engine finds."""

import math
import sys
from itertools import islice
from typing import Literal, Unpack

from qpgraph.engine.paths import Route
from qpgraph.engine.planning.backups import disjoint_pair
from qpgraph.engine.planning.ranking import ranked
from qpgraph.engine.planning.task import Task, time_of
from qpgraph.engine.planning.transfer import plan
from qpgraph.network.constraints import Constraints
from qpgraph.network.errors import InputError
from qpgraph.network.planning.results import Alternative, Alternatives, Part, Transfer
from qpgraph.network.queries.arguments import (
    Model,
    is_discrete,
    pair_of,
    restrictions_of,
    size_of,
)
from qpgraph.network.queries.quickest import path_fields
from qpgraph.network.state.versions import Versioned
from qpgraph.network.values import Amount, Id, shown, to_amount, to_count

Disjoint = Literal["link", "node"]


class PlanQuestions(Versioned):
    """The methods of `Network` that answer with more than one path."""

    def transfer(
        self,
        source: Id,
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
        source, target, size, model : as in `quickest`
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
        ends, amount = pair_of(view, source, target), size_of(view, size)
        task = Task(view.engine, *ends, amount, is_discrete(model), restrictions_of(view, constraints))
        latest = None if deadline is None else to_amount(deadline, "deadline", "time", view.tables.units)
        seconds = to_amount(time_limit, "time_limit")
        if seconds == 0:
            raise InputError(
                "time_limit is the seconds to compute for, and must be above 0.", field="time_limit"
            )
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

    def alternatives(
        self,
        source: Id,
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
        disjoint : give instead the two paths of least total time that share no "link", or no "node"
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
        ends, amount = pair_of(view, source, target), size_of(view, size)
        task = Task(view.engine, *ends, amount, is_discrete(model), restrictions_of(view, constraints))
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
