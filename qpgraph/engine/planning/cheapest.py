"""The cheapest steady rates that meet a deadline: a linear program over paths, which are found as needed."""

import math

import numpy as np
from highspy import HighsModelStatus

from qpgraph.engine.arrays import Floats
from qpgraph.engine.graph import FORWARD, Metric
from qpgraph.engine.planning.clock import Clock
from qpgraph.engine.planning.distances import distances
from qpgraph.engine.planning.flow import Flow
from qpgraph.engine.planning.highs import add_row, new_program, set_costs, solve
from qpgraph.engine.planning.pricing import cheapest_paths
from qpgraph.engine.planning.task import COST_TOLERANCE, Part, Task, time_of
from qpgraph.engine.rounding import NOISE, at_most
from qpgraph.engine.trail import Route

_PATHS_PER_ROUND = 12
_FINEST = 1e-10  # The least tolerance that HiGHS takes.


class _Program:
    """A column is the share of the size on one path. Row 0 adds up the shares, and the others an arc's load.

    Shares and loads are at most 1, whatever the network's units.
    """

    def __init__(self, task: Task) -> None:
        self._task = task
        self.routes: list[Route] = []
        self._prices: list[float] = []
        self._known: set[bytes] = set()
        self._rows: dict[int, int] = {}
        self._highs = new_program(
            primal_feasibility_tolerance=_FINEST,
            dual_feasibility_tolerance=_FINEST,
            small_matrix_value=1e-12,
            large_matrix_value=math.inf,
            presolve="off",
        )
        add_row(self._highs, [], [], 1.0, 1.0)

    def add(self, route: Route, window: float) -> bool:
        """Add a path that may send for `window`, unless it is there already."""
        if route.links.tobytes() in self._known:
            return False
        capacities = self._task.metric.capacity[route.links]
        arcs = self._task.arcs(route)[capacities < np.inf].tolist()
        for arc in arcs:
            if arc not in self._rows:
                self._rows[arc] = len(self._rows) + 1
                add_row(self._highs, [], [], -math.inf, 1.0)
        rows = np.array([0, *(self._rows[arc] for arc in arcs)], np.int32)
        loads = np.append(1.0, self._task.size / (window * capacities[capacities < np.inf]))
        self._highs.addCol(0.0, 0.0, math.inf, len(rows), rows, loads)
        self._known.add(route.links.tobytes())
        self._prices.append(self._task.price(route))
        self.routes.append(route)
        return True

    def solve(self, scale: float, clock: Clock) -> tuple[Floats, float, Floats, float] | None:
        """The shares, the charge of the paths in use, each arc's toll, and the tolls on all capacity.

        `scale` is a typical price. The charge and the last sum are per unit of data.
        """
        set_costs(self._highs, np.array(self._prices) / scale)
        if solve(self._highs, clock, linear=True) != HighsModelStatus.kOptimal:
            return None
        solution = self._highs.getSolution()
        duals, arcs = np.array(solution.row_dual) * scale, np.array(list(self._rows), int)
        dues, toll = np.maximum(-duals[1:], 0.0), np.zeros(2 * len(self._task.metric.lead))
        toll[arcs] = dues * self._task.size / self._task.metric.capacity[arcs // 2]
        return np.array(solution.col_value), float(duals[0]), toll, float(dues.sum())


def cheapest_flow(
    task: Task, parts: list[Part], bound: float, deadline: float, clock: Clock
) -> tuple[list[Part], float]:
    """Improve on `parts`, which meet the deadline, and on the `bound` for their cost.

    Any tolls give a true bound: the least charge of a path, less the tolls on all capacity. So the proof
    does not rest on the solver's tolerances.
    """
    program = _Program(task)
    for part in parts:
        program.add(part.route, max(deadline - part.route.lead, part.duration))
    # Only an unlimited path can have no time left to send in, so the cheapest of those is sought apart.
    unlimited = Metric(task.metric.lead, np.where(task.metric.capacity == np.inf, np.inf, 0.0))
    no_tolls, latest = np.zeros(2 * len(unlimited.lead)), math.nextafter(deadline * (1 + NOISE), math.inf)
    routes, least_unlimited = cheapest_paths(task, unlimited, no_tolls, latest, math.inf, 1, clock)
    for route in routes:
        program.add(route, 0.0)
    while not task.is_cheapest(parts, bound):
        scale = task.turnover(parts) / task.size or abs(bound) / task.size
        if not (solved := program.solve(scale, clock)):
            break
        shares, charge, toll, dues = solved
        found = _paced(task, program.routes, shares)
        if at_most(time_of(found), deadline) and not at_most(task.cost_of(parts), task.cost_of(found)):
            parts = found
        below = charge - task.turnover(parts) / task.size * COST_TOLERANCE / 4
        routes, least = cheapest_paths(
            task, task.metric, toll, deadline * (1 - NOISE), below, _PATHS_PER_ROUND, clock
        )
        bound = max(bound, task.size * (min(least, least_unlimited) - dues))
        if not sum(program.add(route, deadline - route.lead) for route in routes):
            break
    return parts, bound


def cost_bound(task: Task, deadline: float, clock: Clock) -> float:
    """A cost that no plan of either model beats: the least, if only each link's total had to fit in time."""
    graph, (lead, capacity), left = task.graph, task.metric, task.leads_left
    before = distances(graph, task.metric, task.source, FORWARD)
    onward = before[graph.source] + left[graph.target]
    back = np.where(graph.duplex, before[graph.target] + left[graph.source], np.inf)
    window = np.nextafter(deadline * (1 + NOISE), np.inf) - lead - np.minimum(onward, back)
    volume = np.multiply(capacity, window, out=np.zeros_like(lead), where=window > 0)
    flow = Flow(graph, Metric(task.prices.lead, volume), task.prices_left, task.source, task.target)
    bound, unsent, dearest = 0.0, task.size, float(task.prices_left[task.source])
    while unsent > 0 and clock.left:
        price, amount = flow.augment(math.inf, unsent)
        if amount == 0:
            break
        bound, unsent, dearest = bound + amount * price, unsent - amount, price
    return bound + unsent * dearest


def _paced(task: Task, routes: list[Route], shares: Floats) -> list[Part]:
    """Parts with these shares of the size, at the rates that end soonest."""
    used = np.flatnonzero(shares > NOISE)
    amounts = (task.size * (shares[used] / shares[used].sum())).tolist()
    pairs = [(routes[at], amount) for at, amount in zip(used, amounts, strict=True)]
    parts = [Part(route, math.inf, amount, 0.0) for route, amount in pairs if route.capacity == math.inf]
    if pairs := [(route, amount) for route, amount in pairs if route.capacity < math.inf]:
        durations = _least_durations(task, [route for route, _ in pairs], np.array([a for _, a in pairs]))
        for (route, amount), duration in zip(pairs, durations.tolist(), strict=True):
            parts.append(Part(route, min(amount / duration, route.capacity), amount, duration))
    return parts


def _least_durations(task: Task, routes: list[Route], amounts: Floats) -> Floats:
    """The durations with which the amounts end together, as soon as the links allow.

    An arc's load is convex in the finishing time, so Newton's steps approach it from below.
    """
    leads, capacities = np.array([(route.lead, route.capacity) for route in routes]).T
    arcs, arc = np.unique_inverse(np.concatenate([task.arcs(route) for route in routes]))
    part = np.arange(len(routes)).repeat([len(route.links) for route in routes])
    head_start, capacity = leads.max() - leads, task.metric.capacity[arcs // 2]
    durations: Floats = head_start + (amounts / capacities - head_start).max()
    while True:
        rates = amounts / durations
        excess = np.bincount(arc, rates[part]) - capacity
        if (excess <= NOISE / 10 * capacity).all():
            return durations
        durations = durations + (excess / np.bincount(arc, (rates / durations)[part])).max()
