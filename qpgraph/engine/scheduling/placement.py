"""List scheduling: each transfer in turn takes a slot on one of its paths, in what those before it left.

A transfer either ends as soon as it can, or is stretched: it takes the lowest rate that ends by a given
moment. Stretched transfers share a link side by side, and so leave no gaps that nothing fits.
"""

import math
from typing import NamedTuple

import numpy as np

from qpgraph.engine.calendar.windows import end_of, lasts
from qpgraph.engine.primitives.arrays import NONE, Floats, Ints
from qpgraph.engine.primitives.jit import as_int, direct, hot_kernel, inlined
from qpgraph.engine.primitives.rounding import NOISE
from qpgraph.engine.scheduling.budget import Budget
from qpgraph.engine.scheduling.instance import Paths, Plan, Resources, Transfers
from qpgraph.engine.scheduling.profiles import Profiles, step_in_force, take, with_space

SOONEST = -math.inf
"""In place of a moment to stretch a transfer to."""

_SINCE, _RATE, _END, _BEST = range(4)

_end_of = inlined(end_of)


class Choices(NamedTuple):
    """By transfer: the moment to `stretch` it to, and a `toll` for each path, which is added to its end."""

    stretch: Floats
    toll: Floats


class _Work(NamedTuple):
    """The plan so far, with NONE as the `place` of a transfer that has no slot, and scratch arrays."""

    place: Ints
    start: Floats
    end: Floats
    rate: Floats
    resource: Ints
    cursor: Ints
    rising: Floats


def placed(
    resources: Resources,
    transfers: Transfers,
    profiles: Profiles,
    paths: Paths,
    choices: Choices,
    order: Ints,
    defer: bool,
    budget: Budget,
) -> Plan | None:
    """The plan, unless time runs out. With `defer`, transfers that would be late wait for all the others."""
    profiles = with_space(profiles, resources, paths)
    problem, work = (resources, transfers, profiles, paths, choices), _new_work(profiles, paths)
    for waiting in (defer, False):
        if not budget.covers(len(order), lambda at, stop: _place(*problem, work, order[at:stop], waiting)):  # noqa: B023
            return None
        order = order[work.place[order] == NONE]
    return Plan(paths.picked(work.place), work.start, work.end, work.rate)


def tightened(
    resources: Resources, transfers: Transfers, profiles: Profiles, plan: Plan, order: Ints, budget: Budget
) -> Plan:
    """The plan with each transfer in turn as early and as fast as the others allow, while time lasts."""
    profiles = with_space(profiles, resources, plan.paths)
    work = _new_work(profiles, plan.paths)
    work.start[:], work.end[:], work.rate[:] = plan[1:]
    for moving in (False, True):
        problem = resources, transfers, profiles, plan.paths, work, moving
        if not budget.covers(len(order), lambda at, stop: _tighten(*problem, order[at:stop])):  # noqa: B023
            break
    return Plan(plan.paths, work.start, work.end, work.rate)


def _new_work(profiles: Profiles, paths: Paths) -> _Work:
    count, _, hops = paths.links.shape
    start, end, rate = np.zeros((3, count))
    resource, cursor = np.empty((2, 3 * hops), np.int32)
    rising = np.empty((len(profiles.moment) + 1, 4))
    return _Work(np.full(count, NONE, np.int32), start, end, rate, resource, cursor, rising)


@direct
@hot_kernel
def _place(
    resources: Resources,
    transfers: Transfers,
    profiles: Profiles,
    paths: Paths,
    choices: Choices,
    work: _Work,
    order: Ints,
    defer: bool,
) -> None:
    for at in range(len(order)):
        transfer = as_int(order[at])
        deadline, toll = transfers.deadline[transfer], choices.toll[transfer]
        best, slot, score = as_int(NONE), (np.inf, np.inf, 0.0), np.inf
        # Stretched if it can be, else soonest among the paths that are in time, else soonest of all.
        for attempt in range(2 if defer else 3):
            until = (min(choices.stretch[transfer], deadline), deadline, np.inf)[attempt]
            place = as_int(NONE)
            while until >= transfers.not_before[transfer]:
                place = _next_cheapest(paths.hops[transfer], toll, place)
                if place == NONE or (attempt == 0 and best != NONE):
                    break
                limit = min(until, score - toll[place])
                found = _fit(
                    resources, transfers, profiles, paths, work, transfer, place, limit, attempt == 0
                )
                if found[1] + toll[place] < score:
                    best, slot, score = place, found, found[1] + toll[place]
            if best != NONE:
                work.place[transfer] = best
                work.start[transfer], work.end[transfer], work.rate[transfer] = slot
                _hold(resources, profiles, paths, work, transfer, best, 1.0)
                break


@direct
@hot_kernel
def _tighten(
    resources: Resources,
    transfers: Transfers,
    profiles: Profiles,
    paths: Paths,
    work: _Work,
    moving: bool,
    order: Ints,
) -> None:
    """Enter the slots in the profiles or, once all are there, move them."""
    place = as_int(0)
    for at in range(len(order)):
        transfer = as_int(order[at])
        if moving:
            _hold(resources, profiles, paths, work, transfer, place, -1.0)
            end = work.end[transfer]
            slot = _fit(resources, transfers, profiles, paths, work, transfer, place, end, not moving)
            if not lasts(transfers.not_before[transfer], slot[1], end - transfers.not_before[transfer]):
                work.start[transfer], work.end[transfer], work.rate[transfer] = slot
        _hold(resources, profiles, paths, work, transfer, place, 1.0)


@inlined
def _next_cheapest(hops: Ints, toll: Floats, last: int) -> int:
    """The place after `last` in the order of their tolls."""
    best = as_int(NONE)
    for place in range(len(hops)):
        later = last == NONE or toll[place] > toll[last] or (toll[place] == toll[last] and place > last)
        if hops[place] and later and (best == NONE or toll[place] < toll[best]):
            best = place
    return best


@hot_kernel
def _hold(
    resources: Resources,
    profiles: Profiles,
    paths: Paths,
    work: _Work,
    transfer: int,
    place: int,
    sign: float,
) -> None:
    start, end, rate = work.start[transfer], work.end[transfer], sign * work.rate[transfer]
    for hop in range(paths.hops[transfer, place]):
        for resource in resources.taken[paths.links[transfer, place, hop]]:
            if resource != NONE and resources.capacity[resource] < np.inf:
                take(profiles, as_int(resource), start, end, rate)


@hot_kernel
def _fit(
    resources: Resources,
    transfers: Transfers,
    profiles: Profiles,
    paths: Paths,
    work: _Work,
    transfer: int,
    place: int,
    until: float,
    stretched: bool,
) -> tuple[float, float, float]:
    """The start, end and rate of the longest or else the soonest slot by `until`. With none, no finite end.

    `rising` stacks the rates that have been free since some moment, as in the search for the largest
    rectangle under a histogram. `_BEST` is the entry, at or below each, that would end soonest.
    """
    size, lead, least = transfers.size[transfer], paths.lead[transfer, place], transfers.min_rate[transfer]
    capacity, moment, rising = paths.capacity[transfer, place], transfers.not_before[transfer], work.rising
    most, noise = min(capacity, transfers.max_rate[transfer]), NOISE * capacity if capacity < np.inf else 0.0
    slot, depth, count = (np.inf, np.inf, 0.0), 0, 0
    if until < moment or not lasts(moment, until, lead + size / most):
        return slot
    for hop in range(paths.hops[transfer, place]):
        for resource in resources.taken[paths.links[transfer, place, hop]]:
            if resource != NONE:
                work.resource[count] = resource
                work.cursor[count] = step_in_force(profiles, as_int(resource), moment)
                count += 1
    longest, stretched = 0.0, stretched and most < np.inf
    while True:
        rate, change = _free_at(resources, profiles, work, count, moment, least)
        rate = 0.0 if rate == 0 else most if rate + noise >= most else max(rate, least)
        since, change = moment, min(change, until)
        if stretched and moment == until:
            rate = 0.0
        while depth > 0 and rising[depth - 1, _RATE] > rate:
            depth -= 1
            since, free = rising[depth, _SINCE], rising[depth, _RATE]
            if stretched and moment - since > max(longest, lead):
                steady = size / (moment - since - lead)
                if steady <= min(free + noise, most) and steady >= least:
                    slot, longest = (since, moment, steady), moment - since
                elif lasts(since, moment, lead + size / free):
                    steady = min(max(steady, least), free)
                    slot, longest = (
                        (since, _end_of(since, moment, lead + size / steady), steady),
                        moment - since,
                    )
        if rate > (rising[depth - 1, _RATE] if depth > 0 else 0.0):
            rising[depth, _SINCE], rising[depth, _RATE] = since, rate
            rising[depth, _END], rising[depth, _BEST] = since + lead + size / rate, depth
            if depth > 0 and rising[int(rising[depth - 1, _BEST]), _END] <= rising[depth, _END]:
                rising[depth, _BEST] = rising[depth - 1, _BEST]
            depth += 1
        if depth > 0 and not stretched:
            best = int(rising[depth - 1, _BEST])
            since, free = rising[best, _SINCE], rising[best, _RATE]
            if lasts(since, change, lead + size / free):
                return since, _end_of(since, change, lead + size / free), free
        if moment == until:
            return slot
        moment = change


@inlined
def _free_at(
    resources: Resources, profiles: Profiles, work: _Work, count: int, moment: float, least: float
) -> tuple[float, float]:
    """The rate that is free along the path at `moment`, or 0 if it is below `least`, and until when."""
    rate, change = np.inf, np.inf
    for at in range(count):
        resource, step = work.resource[at], work.cursor[at]
        last, capacity = profiles.stop[resource] - 1, resources.capacity[resource]
        while step < last and profiles.moment[step + 1] <= moment:
            step += 1
        work.cursor[at], noise = step, NOISE * capacity if capacity < np.inf else 0.0
        while step < last and (profiles.free[step] <= noise or profiles.free[step] + noise < least):
            step += 1
        if step > work.cursor[at]:
            return 0.0, profiles.moment[step]
        rate, change = (
            min(rate, profiles.free[step]),
            min(change, profiles.moment[step + 1] if step < last else np.inf),
        )
    return rate, change
