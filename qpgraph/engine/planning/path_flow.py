"""The quickest flow where whole paths are restricted, as by a count of hops: column generation in HiGHS.

By a time T, a path of some lead delivers its rate times T - lead. The program finds the rates that deliver
most, which gives an earlier T. Its duals are tolls on the links, and a path helps if its lead and tolls come
to less than T.
"""

import math

import numpy as np

from qpgraph.engine.paths import Route
from qpgraph.engine.planning.clock import Clock
from qpgraph.engine.planning.continuous import finishing_together
from qpgraph.engine.planning.highs import add_row, new_program, set_costs, solve
from qpgraph.engine.planning.task import Part, Task, is_quickest, time_of
from qpgraph.engine.primitives.arrays import Floats
from qpgraph.engine.primitives.rounding import at_most

_FINEST_TOLERANCE = 1e-10


def quickest_path_flow(task: Task, routes: list[Route], clock: Clock) -> tuple[list[Part], float]:
    """The quickest steady rates on paths that the task admits, and a time before which none end.

    `routes` are some such paths to begin with, the quickest single one first.
    """
    parts, least_lead = [task.whole(routes[0])], float(task.leads_left[task.source])
    program, bound = _Program(task), least_lead
    for known in routes:
        program.add(known)
    while clock.left and not is_quickest(parts, bound):
        streams, toll = program.solve(time_of(parts), clock)
        found = finishing_together(task.size, streams)
        if improved := bool(found) and not at_most(time_of(parts), time_of(found)):
            parts = found
        route, proved = task.lightest(task.metric.lead + toll)
        if route is None:
            break
        if proved:
            # Tolls that come to no more than the size on all capacity prove that the lightest path bounds T.
            share = min(1.0, task.size / (toll[toll > 0] @ task.metric.capacity[toll > 0] or task.size))
            bound = max(bound, share * (route.lead + toll[route.links].sum()) + (1 - share) * least_lead)
        if not program.add(route) and not improved:
            break
    return parts, float(bound)


class _Program:
    """A column is a path's rate, and a row a link's load, each as a share of its capacity."""

    def __init__(self, task: Task) -> None:
        self._task, self._routes, self._rows = task, dict[bytes, Route](), dict[int, int]()
        self._highs = new_program(
            primal_feasibility_tolerance=_FINEST_TOLERANCE,
            dual_feasibility_tolerance=_FINEST_TOLERANCE,
            small_matrix_value=1e-12,
            presolve="off",
        )

    def add(self, route: Route) -> bool:
        """Add a path, unless it is there already. An unlimited one is no quicker beside others than alone."""
        if route.links.tobytes() in self._routes or route.capacity == math.inf:
            return False
        self._routes[route.links.tobytes()] = route
        links = route.links[self._task.metric.capacity[route.links] < np.inf]
        for link in links.tolist():
            if link not in self._rows:
                self._rows[link] = len(self._rows)
                add_row(self._highs, [], [], -math.inf, 1.0)
        rows = np.array([self._rows[link] for link in links.tolist()], np.int32)
        self._highs.addCol(
            0.0, 0.0, math.inf, len(rows), rows, route.capacity / self._task.metric.capacity[links]
        )
        return True

    def solve(self, time: float, clock: Clock) -> tuple[list[tuple[Route, float]], Floats]:
        """The paths and rates that deliver most by `time`, within every capacity, and each link's toll."""
        routes, (size, capacity) = list(self._routes.values()), (self._task.size, self._task.metric.capacity)
        toll, load = np.zeros((2, len(capacity)))
        set_costs(self._highs, np.array([(route.lead - time) * route.capacity / size for route in routes]))
        solve(self._highs, clock, linear=True)
        solution = self._highs.getSolution()
        if not (routes and solution.value_valid and solution.dual_valid):
            return [], toll
        links = list(self._rows)
        toll[links] = np.maximum(-np.array(solution.row_dual), 0.0) * size / capacity[links]
        shares = zip(routes, solution.col_value, strict=True)
        streams = [(route, share * route.capacity) for route, share in shares if share > _FINEST_TOLERANCE]
        for route, rate in streams:
            load[route.links] += rate / capacity[route.links]
        return [(route, rate / max(1.0, float(load[route.links].max()))) for route, rate in streams], toll
