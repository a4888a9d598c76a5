"""The quickest flow: steady rates on several paths, which all finish together."""

import math

from qpgraph.engine.paths import Route
from qpgraph.engine.planning.clock import Clock
from qpgraph.engine.planning.flow import Flow
from qpgraph.engine.planning.task import Part, Task
from qpgraph.engine.primitives.rounding import NOISE


def quickest_flow(task: Task, clock: Clock) -> tuple[list[Part], float]:
    """The quickest parts, and a time before which no plan of either model ends.

    A flow of some rate and total lead delivers rate * time - total lead. So one more shortest path helps as
    long as its lead is below the present time. There are no parts if a single unlimited path is the quickest.
    """
    flow = Flow(task.graph, task.metric, task.leads_left, task.source, task.target)
    time, rate, total_lead, bound = math.inf, 0.0, 0.0, float(task.leads_left[task.source])
    while clock.left:
        lead, added = flow.augment(time * (1 - NOISE), math.inf)
        if added == math.inf:
            return [], lead
        if added == 0:
            bound = time
            break
        rate, total_lead, bound = rate + added, total_lead + added * lead, lead
        time = (task.size + total_lead) / rate
    streams = [(task.route_along(links), rate) for links, rate in flow.paths()]
    return finishing_together(task.size, streams), bound


def finishing_together(size: float, streams: list[tuple[Route, float]]) -> list[Part]:
    """Share out `size` among routes with rates. Counting from the longest lead keeps the digits."""
    streams = sorted(streams, key=lambda stream: stream[0].lead)
    while streams:
        longest = streams[-1][0].lead
        head_start = math.fsum(rate * (longest - route.lead) for route, rate in streams)
        if head_start < size * (1 - NOISE):
            shortest = (size - head_start) / math.fsum(rate for _, rate in streams)
            durations = [longest - route.lead + shortest for route, _ in streams]
            return [
                Part(route, rate, rate * duration, duration)
                for (route, rate), duration in zip(streams, durations, strict=True)
            ]
        streams.pop()
    return []
