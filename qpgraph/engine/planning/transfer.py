"""Plans a transfer in either model, with or without a deadline, and lets no faulty plan out."""

import math
from dataclasses import replace

import numpy as np

from qpgraph.engine.paths import Route
from qpgraph.engine.planning.cheapest import cheapest_flow
from qpgraph.engine.planning.clock import Clock
from qpgraph.engine.planning.continuous import quickest_flow
from qpgraph.engine.planning.discrete import Cheapest, Soonest, pursue
from qpgraph.engine.planning.path_flow import quickest_path_flow
from qpgraph.engine.planning.replay import is_sound
from qpgraph.engine.planning.task import Part, Plan, Task, is_quickest, time_of
from qpgraph.engine.planning.volumes import cost_bound
from qpgraph.engine.primitives.rounding import at_most


def plan(task: Task, deadline: float | None, seconds: float) -> Plan:
    """The cheapest plan that meets `deadline`. With no deadline, or none that meets it, the quickest."""
    if task.single is None:
        return Plan([], math.inf, task.restrictions.proved)
    due, parts = -math.inf if deadline is None else deadline, [task.whole(task.single)]
    if task.size == 0 or task.source == task.target:
        return Plan(parts, time_of(parts), True, 0.0 if at_most(time_of(parts), due) else None)
    clock = Clock(seconds)
    flow, time_bound = quickest_flow(task, Clock(seconds / 3) if task.discrete else clock)
    admitted = [part.route for part in flow if task.restrictions.admit(part.route)]
    if not task.restrictions.are_per_link and not (flow and len(admitted) == len(flow)):
        share = Clock(clock.left / 3) if task.discrete or deadline is not None else clock
        flow, steady_bound = quickest_path_flow(
            replace(task, discrete=False), [task.single, *admitted], share
        )
        # Under such restrictions, paths that take turns on a link can beat all steady rates.
        time_bound = time_bound if task.discrete else max(time_bound, steady_bound)
    found = flow
    if task.discrete:
        goal = Soonest(task, parts, time_bound, due, clock)
        pursue(goal, _hints(flow))
        found, time_bound = goal.parts, goal.bound
    if found and not at_most(time_of(parts), time_of(found)) and is_sound(task, found):
        parts = found
    if not at_most(time_of(parts), due):
        optimal = is_quickest(parts, time_bound)
        return Plan(parts, time_of(parts) if optimal else time_bound, optimal)
    # Prices times rates can overflow. What comes of that fails the checks, and leaves the plan unproved.
    with np.errstate(all="ignore"):
        found, bound = _cheapest(task, parts, flow, due, clock)
    if found is not parts and at_most(time_of(found), due) and is_sound(task, found):
        parts = found
    optimal = task.is_cheapest(parts, bound)
    return Plan(parts, min(time_bound, time_of(parts)), optimal, task.cost_of(parts) if optimal else bound)


def _cheapest(
    task: Task, parts: list[Part], flow: list[Part], deadline: float, clock: Clock
) -> tuple[list[Part], float]:
    """Improve on `parts`, and bound the cost. A discrete plan takes hints from the continuous `flow`."""
    bound = cost_bound(task, deadline, clock)
    if not task.discrete:
        return cheapest_flow(task, parts, bound, deadline, clock)
    # The bound of steady rates does not hold here, where paths may take turns on a link.
    steady = cheapest_flow(task, flow, bound, deadline, Clock(clock.left / 4))[0] if flow else []
    goal = Cheapest(task, parts, bound, deadline, clock)
    pursue(goal, _hints(steady))
    return goal.parts, goal.bound


def _hints(parts: list[Part]) -> list[Route]:
    """The paths of a continuous plan. The fullest come first, since a discrete part takes all of its path."""
    return [part.route for part in sorted(parts, key=lambda part: -part.amount / part.route.capacity)]
