"""Improves a plan by ruin and recreate: a transfer and some that are in its way are placed anew.

A move stays unless it raises the cost. For the mean end, a transfer's cost is its end. For the makespan, it
is how far it ends past a target a little short of the best plan, plus its work, which costs more the later.
"""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.primitives.arrays import NONE, Flags, Floats, Ints, Longs
from qpgraph.engine.primitives.jit import as_bool, as_int, direct, hot_kernel, inlined
from qpgraph.engine.scheduling.budget import Budget
from qpgraph.engine.scheduling.instance import Objective, Plan, Resources, Transfers
from qpgraph.engine.scheduling.placement import SOONEST, Draft, enter, hold, new_draft, place_one
from qpgraph.engine.scheduling.priced_paths import adopt
from qpgraph.engine.scheduling.profiles import Profiles
from qpgraph.engine.scheduling.routing import Router

_MOST_REMOVED, _MOVES_PER_ROUND = 32, 300

_KEY, _PLACE, _START, _END, _RATE = range(5)

# A late transfer costs more than any move can gain otherwise. Work weighs a little, to keep paths cheap.
_LATE, _WORK = 1e6, 0.3


class _Costs(NamedTuple):
    """`target` is NaN for the mean end. `work` is by path, and `alone` the soonest end of each transfer."""

    origin: float
    span: float
    target: float
    work: Floats
    alone: Floats


class _Scratch(NamedTuple):
    """The transfers that a move has `removed`, what each had `before`, and the random `state`."""

    removed: Ints
    before: Floats
    marked: Flags
    tolls: Floats
    state: Longs


class Repair:
    """Goes on from one plan, round by round."""

    def __init__(
        self,
        resources: Resources,
        transfers: Transfers,
        profiles: Profiles,
        router: Router,
        objective: Objective,
        plan: Plan,
    ) -> None:
        self._resources, self._transfers, self._profiles, self._objective = (
            resources,
            transfers,
            profiles,
            objective,
        )
        missing = max(0, plan.paths.links.shape[2] - router.pool.links.shape[2])
        self._pool = router.pool.copy()._replace(
            links=np.pad(router.pool.links, ((0, 0), (0, 0), (0, missing)))
        )
        self._plan, self._places, self._random = (
            plan,
            router.chosen.copy(),
            np.random.default_rng(router.rounds),
        )
        adopt(self._pool, plan.paths, self._places, True)
        self._work = router.work(self._pool)
        self._scratch = _Scratch(
            np.empty(_MOST_REMOVED, np.int32),
            np.empty((_MOST_REMOVED, 5)),
            np.zeros(len(resources.capacity), bool),
            np.empty(self._work.shape[1]),
            self._random.integers(1, 2**31 - 1, 1),
        )

    def next_plan(self, best: Plan, bound: float, alone: Floats, budget: Budget) -> Plan:
        """The plan after one more round. Each begins with new profiles, so rounding errors do not add up."""
        resources, transfers, plan, random = self._resources, self._transfers, self._plan, self._random
        draft, origin = new_draft(resources, self._profiles, self._pool), float(transfers.not_before.min())
        if not enter(resources, draft, self._places, plan, budget):
            return plan
        last, count = float(best.end.max()), max(_MOVES_PER_ROUND, len(alone) // 2)
        if self._objective == "makespan":
            span, target = last - origin, last - 0.7 * random.random() * max(0.0, last - bound)
        else:
            span, target = float((best.end - origin).mean()), np.nan
        seeds = random.integers(len(alone), size=count, dtype=np.int32)
        for share, flags in (
            (0.5, plan.end > target),
            (0.3, (plan.end > transfers.deadline) & (alone <= transfers.deadline)),
        ):
            if flags.any():
                seeds = np.where(
                    random.random(count) < share, random.choice(np.flatnonzero(flags), count), seeds
                ).astype(np.int32)
        costs = _Costs(origin, span or 1.0, target, self._work, alone)
        problem = resources, transfers, draft, costs, self._scratch
        budget.covers(count, lambda first, stop: _move_all(*problem, seeds[first:stop]))
        self._plan, self._places = draft.plan(), draft.place
        return self._plan


@inlined
def _uniform(scratch: _Scratch) -> float:
    """Lehmer's generator, which leaves Numba's own to the program."""
    scratch.state[0] = scratch.state[0] * 48271 % (2**31 - 1)
    return float(scratch.state[0] / (2**31 - 1))


@inlined
def _cost(transfers: Transfers, draft: Draft, costs: _Costs, transfer: int) -> float:
    end = draft.end[transfer]
    late = _LATE * (end > transfers.deadline[transfer] >= costs.alone[transfer])
    if np.isnan(costs.target):
        return float(late + (end - costs.alone[transfer]) / costs.span)
    over = max(0.0, end - costs.target) / costs.span
    middle = ((draft.start[transfer] + end) / 2 - costs.origin) / costs.span
    work = costs.work[transfer, draft.place[transfer]] / costs.span
    return float(late + over * (1 + 30 * over) + _WORK * work * (1 + middle))


@direct
@hot_kernel
def _move_all(
    resources: Resources, transfers: Transfers, draft: Draft, costs: _Costs, scratch: _Scratch, seeds: Ints
) -> None:
    removed, before = scratch.removed, scratch.before
    for seed in seeds:
        place = int(_uniform(scratch) * draft.pool.hops.shape[1])
        if draft.pool.hops[seed, place] == 0 or _uniform(scratch) < 0.3:
            place = as_int(draft.place[seed])
        count = _choose(resources, transfers, draft, costs, scratch, as_int(seed), place)
        allowed = 0.0
        for at in range(count):
            transfer = as_int(removed[at])
            before[at, _PLACE], before[at, _RATE] = draft.place[transfer], draft.rate[transfer]
            before[at, _START], before[at, _END] = draft.start[transfer], draft.end[transfer]
            allowed += _cost(transfers, draft, costs, transfer)
            hold(resources, draft, transfer, -1.0)
            draft.place[transfer] = NONE
        if not _recreate(resources, transfers, draft, costs, scratch, count, (as_int(seed), place), allowed):
            for at in range(count):
                if draft.place[removed[at]] != NONE:
                    hold(resources, draft, as_int(removed[at]), -1.0)
            for at in range(count):
                transfer = as_int(removed[at])
                draft.place[transfer], draft.rate[transfer] = int(before[at, _PLACE]), before[at, _RATE]
                draft.start[transfer], draft.end[transfer] = before[at, _START], before[at, _END]
                hold(resources, draft, transfer, 1.0)


@hot_kernel
def _choose(
    resources: Resources,
    transfers: Transfers,
    draft: Draft,
    costs: _Costs,
    scratch: _Scratch,
    seed: int,
    place: int,
) -> int:
    """List the seed, and others that use one of its paths at a time that would suit it. Return how many."""
    pool, total, release = draft.pool, len(draft.place), transfers.not_before[seed]
    due = transfers.deadline[seed] if transfers.deadline[seed] >= costs.alone[seed] else np.inf
    due = min(due, draft.end[seed] if np.isnan(costs.target) else max(costs.target, costs.alone[seed]))
    length = pool.lead[seed, place] + transfers.size[seed] / min(
        pool.capacity[seed, place], transfers.max_rate[seed]
    )
    length *= 8 ** _uniform(scratch)
    since = release + _uniform(scratch) * max(0.0, due - release - length)
    _mark(resources, draft, scratch.marked, seed, place, as_bool(True))
    wanted, first, count = (
        int(2 * (_MOST_REMOVED / 2) ** (_uniform(scratch) ** 1.5)),
        int(_uniform(scratch) * total),
        0,
    )
    noise, by_size = 3 * _uniform(scratch) ** 2, 1.0 if np.isnan(costs.target) else -1.0
    deadlines_first, seed_first = _uniform(scratch) < 0.7, _uniform(scratch) < 0.6
    for turn in range(-1, total):
        transfer = seed if turn < 0 else (first + turn) % total
        if turn >= 0:
            apart = draft.end[transfer] <= since or draft.start[transfer] >= min(due, since + length)
            if (
                transfer == seed
                or (apart and total > 2 * wanted)
                or not _is_marked(resources, draft, scratch.marked, transfer)
            ):
                continue
        key = by_size * np.log(transfers.size[transfer]) + 4 * noise * _uniform(scratch)
        key -= 1e3 * (deadlines_first and transfers.deadline[transfer] < np.inf) + 1e4 * (
            seed_first and turn < 0
        )
        at, count = count, count + 1
        while at > 0 and scratch.before[at - 1, _KEY] > key:
            scratch.removed[at], scratch.before[at, _KEY] = (
                scratch.removed[at - 1],
                scratch.before[at - 1, _KEY],
            )
            at -= 1
        scratch.removed[at], scratch.before[at, _KEY] = transfer, key
        if count >= wanted:
            break
    _mark(resources, draft, scratch.marked, seed, place, as_bool(False))
    return count


@hot_kernel
def _recreate(
    resources: Resources,
    transfers: Transfers,
    draft: Draft,
    costs: _Costs,
    scratch: _Scratch,
    count: int,
    favourite: tuple[int, int],
    allowed: float,
) -> bool:
    """Place the removed transfers, and return whether they cost no more than is `allowed`."""
    by_mean, stretching = np.isnan(costs.target), 1.6 * _uniform(scratch) - 0.4
    thrift = len(draft.place) ** _uniform(scratch) / 4
    latest = costs.origin
    for at in range(count):
        latest = max(latest, scratch.before[at, _END])
    stretch = latest - _uniform(scratch) ** 2 * (latest - costs.origin) if by_mean else costs.target
    for may_be_late in (False, True):
        for at in range(count):
            transfer = as_int(scratch.removed[at])
            if draft.place[transfer] != NONE:
                continue
            for place in range(len(scratch.tolls)):
                scratch.tolls[place] = 0.0 if (transfer, place) == favourite else costs.work[transfer, place]
            own = stretch if _uniform(scratch) < stretching - 0.8 * by_mean else SOONEST
            if place_one(resources, transfers, draft, transfer, own, scratch.tolls, thrift, may_be_late):
                allowed -= _cost(transfers, draft, costs, transfer)
            elif may_be_late or (
                allowed < _LATE / 2 and transfers.deadline[transfer] >= costs.alone[transfer]
            ):
                return False
            if allowed < 0:
                return False
    return True


@inlined
def _mark(resources: Resources, draft: Draft, marked: Flags, transfer: int, place: int, value: bool) -> None:
    for hop in range(draft.pool.hops[transfer, place]):
        for resource in resources.taken[draft.pool.links[transfer, place, hop]]:
            if resource != NONE:
                marked[resource] = value


@inlined
def _is_marked(resources: Resources, draft: Draft, marked: Flags, transfer: int) -> bool:
    found, place = False, draft.place[transfer]
    for hop in range(draft.pool.hops[transfer, place]):
        for resource in resources.taken[draft.pool.links[transfer, place, hop]]:
            found = found or (resource != NONE and marked[resource])
    return found
