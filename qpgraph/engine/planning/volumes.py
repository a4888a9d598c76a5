"""A relaxation of both models: only the total that crosses each link has to fit into the time there is."""

import math

import numpy as np

from qpgraph.engine.graph import FORWARD, Metric
from qpgraph.engine.planning.clock import Clock
from qpgraph.engine.planning.flow import Flow
from qpgraph.engine.planning.task import COST_TOLERANCE, Task
from qpgraph.engine.primitives.rounding import NOISE
from qpgraph.engine.search.distances import distances


def cost_bound(task: Task, end: float, clock: Clock) -> float:
    """A cost that no plan beats if it has arrived by `end`. It is infinite only if there is no such plan."""
    graph, (lead, capacity), left = task.graph, task.metric, task.leads_left
    before = distances(graph, task.metric, task.source, FORWARD)
    window = np.nextafter(end * (1 + 2 * NOISE), np.inf) - lead - before[graph.source] - left[graph.target]
    if task.discrete:
        # Look at a link once a tick, as seldom as its window allows: a burst is seen once per tick.
        window = np.where(capacity == np.inf, window, np.floor(window))
    volume = np.multiply(capacity, window, out=np.zeros_like(lead), where=(window > 0) & (capacity > 0))
    flow = Flow(graph, Metric(task.prices.lead, volume), task.prices_left, task.source, task.target)
    bound, unsent, dearest = 0.0, task.size, float(task.prices_left[task.source])
    while unsent > COST_TOLERANCE / 10 * task.size and clock.left:
        dearest, amount = flow.augment(math.inf, unsent)
        if amount == 0:
            return math.inf
        bound, unsent = bound + amount * dearest, unsent - amount
    return bound + unsent * dearest
