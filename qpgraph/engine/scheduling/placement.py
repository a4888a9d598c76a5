"""List scheduling: each transfer in turn takes a slot on one of its paths, in what those before it left.

A transfer either ends as soon as it can, or is stretched: it takes the lowest rate that ends by a given
moment. Stretched transfers share a link side by side, and so leave no gaps that nothing fits.
"""

import math
from typing import NamedTuple

import numpy as np

from qpgraph.engine.calendar.windows import end_of, lasts
from qpgraph.engine.primitives.arrays import NONE, Floats, Ints
from qpgraph.engine.primitives.jit import as_bool, as_int, direct, hot_kernel, inlined
from qpgraph.engine.primitives.rounding import NOISE
from qpgraph.engine.scheduling.budget import Budget
from qpgraph.engine.scheduling.instance import Paths, Plan, Resources, Transfers
from qpgraph.engine.scheduling.profiles import Profiles, step_in_force, take, with_space

SOONEST = -math.inf
"""In place of a moment to stretch a transfer to."""

_SINCE, _RATE, _END, _BEST = range(4)

_end_of = inlined(end_of)


class Draft(NamedTuple):
    """A plan under construction, what it leaves free, and scratch arrays.

    `place` is that of a transfer's path in `pool`, and NONE while it has no slot.
    """

    pool: Paths
    profiles: Profiles
    place: Ints
    start: Floats
    end: Floats
    rate: Floats
    resource: Ints
    cursor: Ints
    rising: Floats

    def plan(self) -> Plan:
        """A copy, once every transfer has a slot."""
        return Plan(self.pool.picked(self.place), self.start.copy(), self.end.copy(), self.rate.copy())


def new_draft(resources: Resources, profiles: Profiles, pool: Paths) -> Draft:
    """A draft in which no transfer has a slot."""
    profiles, (count, _, hops) = with_space(profiles, resources, pool), pool.links.shape
    start, end, rate = np.zeros((3, count))
    resource, cursor = np.empty((2, 3 * hops), np.int32)
    place, rising = np.full(count, NONE, np.int32), np.empty((len(profiles.moment) + 1, 4))
    return Draft(pool, profiles, place, start, end, rate, resource, cursor, rising)


def enter(resources: Resources, draft: Draft, places: Ints, plan: Plan, budget: Budget) -> bool:
    """Give a new draft the slots of a plan, whose paths are at these `places`. Return whether time lasted."""
    draft.place[:], draft.start[:], draft.end[:], draft.rate[:] = places, *plan[1:]
    order = plan.end.argsort().astype(np.int32)
    return budget.covers(len(order), lambda first, stop: _hold_all(resources, draft, order[first:stop]))


def place_in_order(
    resources: Resources,
    transfers: Transfers,
    draft: Draft,
    order: Ints,
    stretch: Floats,
    tolls: Floats,
    budget: Budget,
) -> bool:
    """Fill a new draft, and return whether time lasted. Those that would be late wait for all the others."""
    problem = resources, transfers, draft, stretch, tolls
    if not budget.covers(len(order), lambda first, stop: _place_all(*problem, order[first:stop], False)):
        return False
    late = order[draft.place[order] == NONE]
    return budget.covers(len(late), lambda first, stop: _place_all(*problem, late[first:stop], True))


def tightened(
    resources: Resources, transfers: Transfers, profiles: Profiles, plan: Plan, budget: Budget
) -> Plan:
    """The plan with each transfer, smallest first, as early as the others allow, while time lasts."""
    draft, order = new_draft(resources, profiles, plan.paths), transfers.size.argsort().astype(np.int32)
    if enter(resources, draft, np.zeros(len(order), np.int32), plan, budget):
        budget.covers(
            len(order), lambda first, stop: _tighten(resources, transfers, draft, order[first:stop])
        )
    return draft.plan()


@hot_kernel
def place_one(
    resources: Resources,
    transfers: Transfers,
    draft: Draft,
    transfer: int,
    stretch: float,
    tolls: Floats,
    thrift: float,
    may_be_late: bool,
) -> bool:
    """Give a transfer a slot: stretched if it can be, else the soonest in time, else the soonest of all.

    Paths are tried by their `tolls`, which times `thrift` are added to their ends. Return whether it has one.
    """
    deadline, best, slot, score = transfers.deadline[transfer], as_int(NONE), (np.inf, np.inf, 0.0), np.inf
    for attempt in range(2 + may_be_late):
        until, place = (min(stretch, deadline), deadline, np.inf)[attempt], as_int(NONE)
        while until >= transfers.not_before[transfer]:
            place = _next_cheapest(draft.pool.hops[transfer], tolls, place)
            if place == NONE or (attempt == 0 and best != NONE):
                break
            toll = thrift * tolls[place]
            found = _fit(resources, transfers, draft, transfer, place, min(until, score - toll), attempt == 0)
            if found[1] + toll < score:
                best, slot, score = place, found, found[1] + toll
        if best != NONE:
            draft.place[transfer] = best
            draft.start[transfer], draft.end[transfer], draft.rate[transfer] = slot
            hold(resources, draft, transfer, 1.0)
            return True
    return False


@hot_kernel
def hold(resources: Resources, draft: Draft, transfer: int, sign: float) -> None:
    """Take a transfer's slot from what is free or, with a `sign` of -1, give it back."""
    start, end, place = draft.start[transfer], draft.end[transfer], draft.place[transfer]
    for hop in range(draft.pool.hops[transfer, place] if start < end else 0):
        for resource in resources.taken[draft.pool.links[transfer, place, hop]]:
            if resource != NONE and resources.capacity[resource] < np.inf:
                take(draft.profiles, as_int(resource), start, end, sign * draft.rate[transfer])


@direct
@hot_kernel
def _hold_all(resources: Resources, draft: Draft, order: Ints) -> None:
    for transfer in order:
        hold(resources, draft, as_int(transfer), 1.0)


@direct
@hot_kernel
def _place_all(
    resources: Resources,
    transfers: Transfers,
    draft: Draft,
    stretch: Floats,
    tolls: Floats,
    order: Ints,
    may_be_late: bool,
) -> None:
    for at in order:
        place_one(resources, transfers, draft, as_int(at), stretch[at], tolls[at], 1.0, may_be_late)


@direct
@hot_kernel
def _tighten(resources: Resources, transfers: Transfers, draft: Draft, order: Ints) -> None:
    for at in order:
        transfer, release, end = as_int(at), transfers.not_before[at], draft.end[at]
        hold(resources, draft, transfer, -1.0)
        slot = _fit(resources, transfers, draft, transfer, as_int(draft.place[at]), end, as_bool(False))
        if not lasts(release, slot[1], end - release):
            draft.start[at], draft.end[at], draft.rate[at] = slot
        hold(resources, draft, transfer, 1.0)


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
def _fit(
    resources: Resources,
    transfers: Transfers,
    draft: Draft,
    transfer: int,
    place: int,
    until: float,
    stretched: bool,
) -> tuple[float, float, float]:
    """The start, end and rate of the longest or else the soonest slot by `until`. With none, no finite end.

    `rising` stacks the rates that have been free since some moment, as in the search for the largest
    rectangle under a histogram. `_BEST` is the entry, at or below each, that would end soonest.
    """
    paths, profiles = draft.pool, draft.profiles
    size, lead, least = transfers.size[transfer], paths.lead[transfer, place], transfers.min_rate[transfer]
    capacity, moment, rising = paths.capacity[transfer, place], transfers.not_before[transfer], draft.rising
    most, noise = min(capacity, transfers.max_rate[transfer]), NOISE * capacity if capacity < np.inf else 0.0
    slot, depth, count = (np.inf, np.inf, 0.0), 0, 0
    if until < moment or not lasts(moment, until, lead + size / most):
        return slot
    for hop in range(paths.hops[transfer, place]):
        for resource in resources.taken[paths.links[transfer, place, hop]]:
            if resource != NONE:
                draft.resource[count] = resource
                draft.cursor[count] = step_in_force(profiles, as_int(resource), moment)
                count += 1
    longest, stretched = 0.0, stretched and most < np.inf
    while True:
        rate, change = _free_at(resources, draft, count, moment, least)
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
    resources: Resources, draft: Draft, count: int, moment: float, least: float
) -> tuple[float, float]:
    """The rate that is free along the path at `moment`, or 0 if it is below `least`, and until when."""
    rate, change, profiles = np.inf, np.inf, draft.profiles
    for at in range(count):
        resource, step = draft.resource[at], draft.cursor[at]
        last, capacity = profiles.stop[resource] - 1, resources.capacity[resource]
        while step < last and profiles.moment[step + 1] <= moment:
            step += 1
        draft.cursor[at], noise = step, NOISE * capacity if capacity < np.inf else 0.0
        while step < last and (profiles.free[step] <= noise or profiles.free[step] + noise < least):
            step += 1
        if step > draft.cursor[at]:
            return 0.0, profiles.moment[step]
        rate, change = (
            min(rate, profiles.free[step]),
            min(change, profiles.moment[step + 1] if step < last else np.inf),
        )
    return rate, change
