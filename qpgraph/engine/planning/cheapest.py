"""The cheapest steady rates that meet a deadline: a linear program over paths, which are found as needed."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from highspy import HighsModelStatus

from qpgraph.engine.graph import Metric
from qpgraph.engine.paths import Route
from qpgraph.engine.planning.candidates import every_route
from qpgraph.engine.planning.clock import Clock
from qpgraph.engine.planning.highs import add_row, new_program, set_costs, solve
from qpgraph.engine.planning.pricing import cheapest_among, cheapest_paths, likely_paths
from qpgraph.engine.planning.task import COST_TOLERANCE, Part, Task, time_of
from qpgraph.engine.primitives.arrays import Floats, Ints
from qpgraph.engine.primitives.rounding import NOISE, at_most

_PATHS_PER_ROUND, _NEWTON_STEPS = 12, 100

# A new path leaves the last solution feasible, which is where the primal method carries on.
_PRIMAL_SIMPLEX = 4

# A share this small is left out, unless the deadline needs it.
_DUST = 1e-11

# The least tolerance that HiGHS takes, and what stands for 1 in the program to make that finer still.
_FINEST, _ONE = 1e-10, 1e3


_Pricing = Callable[[Metric, Floats, float, float, int], tuple[list[Route], float]]


class _Program:
    """A column is the share of the size on one path. Row 0 adds up the shares, and the others a link's load.

    Shares and loads are at most 1, whatever the network's units.
    """

    def __init__(self, task: Task) -> None:
        self._task = task
        self.routes: list[Route] = []
        self._prices: list[float] = []
        self._columns: dict[bytes, tuple[Ints, Floats]] = {}
        self._rows: dict[int, int] = {}
        self._highs = new_program(
            primal_feasibility_tolerance=_FINEST,
            dual_feasibility_tolerance=_FINEST,
            small_matrix_value=1e-12,
            large_matrix_value=math.inf,
            presolve="off",
            simplex_strategy=_PRIMAL_SIMPLEX,
        )
        add_row(self._highs, [], [], _ONE, _ONE)

    def add(self, route: Route, window: float) -> bool:
        """Add a path that may send for `window`, unless it is there already or not allowed."""
        capacities = self._task.metric.capacity[route.links]
        loads = np.append(1.0, self._task.size / (window * capacities[capacities < np.inf]))
        if route.links.tobytes() in self._columns or not np.isfinite(loads).all():
            return False
        if not self._task.restrictions.admit(route):
            return False
        links = route.links[capacities < np.inf].tolist()
        for link in links:
            if link not in self._rows:
                self._rows[link] = len(self._rows) + 1
                add_row(self._highs, [], [], -math.inf, _ONE)
        rows = np.array([0, *(self._rows[link] for link in links)], np.int32)
        self._highs.addCol(0.0, 0.0, math.inf, len(rows), rows, loads)
        self._columns[route.links.tobytes()] = rows[1:], loads[1:]
        self._prices.append(self._task.price(route))
        self.routes.append(route)
        return True

    def solve(self, scale: float, clock: Clock) -> tuple[Floats, float, Floats, float] | None:
        """The shares, the charge of the paths in use, each link's toll, and the tolls on all capacity.

        `scale` is a typical price. The charge and the last sum are per unit of data. Whatever HiGHS
        ends with will do, since the plan and the bound are both worked out afresh.
        """
        set_costs(self._highs, np.array(self._prices) / scale)
        if solve(self._highs, clock, linear=True) != HighsModelStatus.kOptimal:
            self._highs.clearSolver()
            solve(self._highs, clock, linear=True)
        solution = self._highs.getSolution()
        if not (solution.value_valid and solution.dual_valid and max(solution.col_value, default=0) > 0):
            return None
        duals, links = np.array(solution.row_dual) * scale, np.array(list(self._rows), int)
        dues, toll = self._dues(duals), np.zeros(len(self._task.metric.lead))
        toll[links] = dues * self._task.size / self._task.metric.capacity[links]
        shares = self._trimmed(np.array(solution.col_value) / _ONE)
        in_range = shares.any() and np.isfinite(duals[0] + toll.sum())
        return (shares, float(duals[0]), toll, float(dues.sum())) if in_range else None

    def _dues(self, duals: Floats) -> Floats:
        """What all of each link's capacity is worth. HiGHS rounds that to nothing on a very thin link."""
        dues = np.maximum(-duals, 0.0)
        for price, (rows, loads) in zip(self._prices, self._columns.values(), strict=True):
            if loads.max(initial=0.0) > 1:
                shortfall = max(0.0, duals[0] - price - dues[rows] @ loads)
                dues[rows[loads.argmax()]] += shortfall / loads.max()
        return dues[1:]

    def _trimmed(self, shares: Floats) -> Floats:
        """The shares, less what overloads a link: noise to the whole size, but not to a thin link."""
        used, columns = np.flatnonzero(shares > 0), list(self._columns.values())
        total, trimmed = np.zeros(len(self._rows) + 1), np.zeros(len(shares))
        for at in used:
            rows, loads = columns[at]
            total[rows] += shares[at] * loads
        trimmed[used] = [shares[at] / total[columns[at][0]].max(initial=1.0) for at in used]
        return trimmed


def cheapest_flow(
    task: Task, parts: list[Part], bound: float, deadline: float, clock: Clock
) -> tuple[list[Part], float]:
    """Improve on `parts`, which meet the deadline, and on the `bound` for their cost.

    Any tolls give a true bound: the least charge of a path, less the tolls on all capacity. So the proof
    does not rest on the solver's tolerances.
    """
    # At the very earliest time, rounding alone would decide whether the program has a solution.
    program, end = _Program(task), max(deadline, time_of(parts) * (1 + NOISE / 4))
    for part in parts:
        program.add(part.route, max(end - part.route.lead, part.duration))
    # The search for cheap paths knows no restrictions on whole paths, so where the allowed ones are few, they
    # are priced one by one.
    steady = replace(task, discrete=False)
    listed = None if task.restrictions.are_per_link else every_route(steady, end, Clock(clock.left / 4))
    pricing = (
        partial(cheapest_paths, task, clock=clock)
        if listed is None
        else partial(cheapest_among, task, listed)
    )
    unlimited, least_unlimited = _cheapest_unlimited(task, deadline, pricing)
    for route in unlimited:
        program.add(route, 0.0)
    while clock.left and not task.is_cheapest(parts, bound):
        if not (solved := program.solve((task.turnover(parts) or abs(bound)) / task.size, clock)):
            break
        shares, charge, toll, dues = solved
        plans = (_paced(task, program.routes, shares, dust) for dust in (_DUST, 0.0))
        found = next((plan for plan in plans if at_most(time_of(plan), deadline)), parts)
        improved = not at_most(task.cost_of(parts), task.cost_of(found))
        parts = found if improved else parts
        below = charge - task.turnover(parts) / task.size * COST_TOLERANCE / 4
        if sum(program.add(route, end - route.lead) for route in likely_paths(task, parts, toll, end, below)):
            continue
        routes, least = pricing(task.metric, toll, end, below, _PATHS_PER_ROUND)
        bound = max(bound, task.size * (min(least, least_unlimited) - dues))
        if not sum(program.add(route, end - route.lead) for route in routes) and not improved:
            break
    return parts, bound


def _cheapest_unlimited(task: Task, deadline: float, pricing: _Pricing) -> tuple[list[Route], float]:
    """The cheapest unlimited path and its price. It is sought apart, since it needs no time to send in."""
    unlimited = Metric(task.metric.lead, np.where(task.metric.capacity == np.inf, np.inf, 0.0))
    no_tolls, end = np.zeros(len(unlimited.lead)), math.nextafter(deadline * (1 + 2 * NOISE), math.inf)
    return pricing(unlimited, no_tolls, end, math.inf, 1)


def _paced(task: Task, routes: list[Route], shares: Floats, dust: float) -> list[Part]:
    """Parts with the shares of the size that are more than `dust`, at the rates that end soonest."""
    used = np.flatnonzero(shares > dust * shares.max())
    amounts = (task.size * (shares[used] / shares[used].sum())).tolist()
    pairs = [(routes[at], amount) for at, amount in zip(used, amounts, strict=True)]
    parts = [Part(route, math.inf, amount, 0.0) for route, amount in pairs if route.capacity == math.inf]
    if pairs := [(route, amount) for route, amount in pairs if route.capacity < math.inf]:
        durations = _least_durations(task, [route for route, _ in pairs], np.array([a for _, a in pairs]))
        for (route, amount), duration in zip(pairs, durations, strict=True):
            parts.append(Part(route, min(route.capacity, float(amount / duration)), amount, float(duration)))
    return parts


def _least_durations(task: Task, routes: list[Route], amounts: Floats) -> Floats:
    """The durations with which the amounts end together, as soon as the links allow.

    A link's load is convex in the finishing time, so Newton's steps approach it from below.
    """
    leads, capacities = np.array([(route.lead, route.capacity) for route in routes]).T
    links, link = np.unique_inverse(np.concatenate([route.links for route in routes]))
    part = np.arange(len(routes)).repeat([len(route.links) for route in routes])
    head_start, capacity = leads.max() - leads, task.metric.capacity[links]
    durations: Floats = head_start + (amounts / capacities - head_start).max()
    for _ in range(_NEWTON_STEPS):
        rates = amounts / durations
        excess = np.bincount(link, rates[part]) - capacity
        if (excess <= NOISE / 10 * capacity).all():
            break
        durations = durations + (excess / np.bincount(link, (rates / durations)[part])).max()
    return durations
