"""The arithmetic of the discrete model: whole ticks, whole units, and one fraction if the size has one."""

import math
import operator
from bisect import bisect_left
from typing import NamedTuple

from qpgraph.engine.paths import Route
from qpgraph.engine.planning.task import Part, Task
from qpgraph.engine.primitives.rounding import NOISE, sending_time


class Burst(NamedTuple):
    """Sending by `route` at its whole capacity, for up to `ticks`. An unlimited route needs none."""

    route: Route
    ticks: int


def ticks_between(start: float, end: float) -> int:
    """How many whole ticks fit, noise aside."""
    return math.floor(end - start + min(NOISE * end, 0.25))


def just_before(time: float) -> float:
    """A time that is earlier by more than noise."""
    return time * (1 - 4 * NOISE)


def burst_until(task: Task, route: Route, end: float) -> Burst:
    """The longest burst of use that has arrived by `end`. Its ticks are negative if the route is too long."""
    return Burst(route, min(ticks_between(route.lead, end), int(task.whole(route).duration)))


def units_within(task: Task, burst: Burst) -> tuple[int, int]:
    """How many whole units a burst can send; and how many pieces, if one of them is the size's fraction."""
    (whole, fraction), capacity = divmod(task.size, 1), burst.route.capacity

    def fits(amount: float) -> bool:
        return bool(sending_time(amount, capacity, True) <= burst.ticks)

    if fits(task.size):
        return int(whole), int(whole) + (fraction > 0)
    if burst.ticks <= 0:
        return 0, 0
    units = round(burst.ticks * capacity)
    units -= not fits(units)
    return units, units + (fraction > 0 and fits(units + fraction))


def can_send_all(task: Task, bursts: list[Burst]) -> bool:
    """Whether the bursts can send the whole size."""
    counts = [units_within(task, burst) for burst in bursts]
    spare = sum(units for units, _ in counts) - int(task.size)
    return spare > 0 or (spare == 0 and (task.size % 1 == 0 or any(more > units for units, more in counts)))


def filled(task: Task, bursts: list[Burst]) -> list[Part]:
    """The cheapest parts within the bursts, or none if the size does not fit."""
    if not can_send_all(task, bursts):
        return []
    bursts = sorted(
        bursts, key=lambda burst: (task.price(burst.route), -burst.route.capacity, burst.route.lead)
    )
    prices, counts = (
        [task.price(burst.route) for burst in bursts],
        [units_within(task, burst) for burst in bursts],
    )
    whole, fraction = divmod(task.size, 1)
    deals = []
    for bearer in [at for at, (_, pieces) in enumerate(counts) if pieces] if fraction else [None]:
        amounts, unsent = [], int(whole)
        for at, (units, pieces) in enumerate(counts):
            taken = min(unsent, pieces - 1 if at == bearer else units)
            amounts.append(taken + (fraction if at == bearer else 0.0))
            unsent -= taken
        if unsent == 0:
            deals.append(amounts)
    amounts = min(deals, key=lambda deal: (math.fsum(map(operator.mul, deal, prices)), -deal.count(0)))
    return [
        Part(route, route.capacity, amount, float(sending_time(amount, route.capacity, True)))
        for (route, _), amount in zip(bursts, amounts, strict=True)
        if amount
    ]


def soonest(task: Task, bursts: list[Burst]) -> list[Part]:
    """The parts within the bursts that end soonest, or none if the size does not fit."""

    def cut_at(end: float) -> list[Burst]:
        return [Burst(route, min(ticks, ticks_between(route.lead, end))) for route, ticks in bursts]

    if not can_send_all(task, bursts):
        return []
    early, late = -1, math.ceil(max(route.lead + ticks for route, ticks in bursts) * (1 + NOISE))
    while late - early > 1:
        middle = (early + late) // 2
        early, late = (early, middle) if can_send_all(task, cut_at(middle)) else (middle, late)
    ends = [*sorted({route.lead + ticks for route, ticks in cut_at(late)}), late]
    first = bisect_left(ends, True, key=lambda end: can_send_all(task, cut_at(end)))
    return filled(task, cut_at(ends[first]) if first < len(ends) else bursts)
