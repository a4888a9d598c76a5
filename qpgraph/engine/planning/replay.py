"""Where paths meet, and whether a plan keeps to its model there."""

import math
from collections.abc import Iterator

import numpy as np

from qpgraph.engine.paths import Route
from qpgraph.engine.planning.task import Part, Task
from qpgraph.engine.planning.ticks import ticks_between

_SUMMING_NOISE = 1e-12

Arrival = tuple[int, float]
"""A route's position in its list, and the moment at which its head reaches a link."""


def overloads(load: float, capacity: float) -> bool:
    """Whether a sum of rates is over capacity by more than noise."""
    return load > capacity * (1 + _SUMMING_NOISE)


def contested(task: Task, routes: list[Route], rates: list[float]) -> Iterator[tuple[float, list[Arrival]]]:
    """The capacity and the arrivals of each link that cannot take the rates of all its routes at once."""
    links = np.concatenate([route.links for route in routes])
    moments = np.concatenate(
        [np.append(0.0, task.metric.lead[route.links[:-1]].cumsum()) for route in routes]
    )
    owners = np.arange(len(routes)).repeat([len(route.links) for route in routes])
    order = links.argsort(kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(links[order])) + 1):
        capacity, sharing = float(task.metric.capacity[links[group[0]]]), owners[group].tolist()
        if overloads(sum(rates[owner] for owner in sharing), capacity):
            yield capacity, list(zip(sharing, moments[group].tolist(), strict=True))


def is_sound(task: Task, parts: list[Part]) -> bool:
    """Whether the paths are allowed, the amounts add up and leave in time, and no link is over capacity."""
    if not math.isclose(math.fsum(part.amount for part in parts), task.size, rel_tol=_SUMMING_NOISE):
        return False
    for route, rate, amount, duration in parts:
        if (
            len(np.unique(route.nodes)) < len(route.nodes)
            or not task.restrictions.admit(route)
            or not rate > 0
            or overloads(amount / rate, duration)
        ):
            return False
    for capacity, arrivals in contested(task, [part.route for part in parts], [part.rate for part in parts]):
        if not task.discrete:
            return False
        for _, now in arrivals:
            sending = (
                at
                for at, since in arrivals
                if since <= now and ticks_between(since, now) < parts[at].duration
            )
            if overloads(sum(parts[at].rate for at in sending), capacity):
                return False
    return True
