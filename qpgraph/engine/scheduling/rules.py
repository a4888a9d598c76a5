"""Priority rules, such as earliest deadline and shortest first, by which plans are built from nothing."""

import math
from collections.abc import Iterator

import numpy as np

from qpgraph.engine.primitives.arrays import Flags, Floats, Ints
from qpgraph.engine.scheduling.budget import Budget
from qpgraph.engine.scheduling.instance import Objective, Plan, Resources, Transfers
from qpgraph.engine.scheduling.placement import SOONEST, new_draft, place_in_order
from qpgraph.engine.scheduling.profiles import Profiles
from qpgraph.engine.scheduling.routing import Router

_Rule = tuple[Ints, Floats, Floats]
"""The order of the transfers, the moment that each is stretched to, and the toll of each path."""


def plans_by_rule(
    resources: Resources,
    transfers: Transfers,
    profiles: Profiles,
    router: Router,
    objective: Objective,
    budget: Budget,
) -> Iterator[Plan]:
    """A plan on the router's paths for each rule, the likeliest first, while time lasts."""
    router.add(router.best, choose=True)
    rules = _for_makespan if objective == "makespan" else _for_mean_end
    for rule in rules(transfers, router, router.work(router.pool)):
        draft = new_draft(resources, profiles, router.pool)
        if not place_in_order(resources, transfers, draft, *rule, budget):
            return
        yield draft.plan()


def _for_makespan(transfers: Transfers, router: Router, work: Floats) -> Iterator[_Rule]:
    """With no windows and nothing booked, the first rule ends at the router's horizon, as no other can."""
    releases, deadlines, sizes = transfers.not_before, transfers.deadline, transfers.size
    origin, horizon, tolls = releases.min(), router.horizon, work.copy()
    tolls[np.arange(len(tolls)), router.chosen] = 0.0
    due, urgent = np.minimum(deadlines, horizon), deadlines < math.inf
    yield _order(due, -releases, -sizes), np.full(len(due), horizon), tolls
    orders = [_order(-sizes), _order(releases, -sizes)]
    if urgent.any():
        orders = [
            _order(deadlines - releases, -sizes),
            _order(deadlines, -sizes),
            _order(~urgent, -sizes),
            *orders,
        ]
    for order in orders:
        for slack in (1.05, 1.15):
            yield order, np.full(len(due), origin + slack * (horizon - origin)), tolls
        yield order, np.where(urgent, deadlines, SOONEST), 10 * tolls
        if urgent.any():
            yield order, np.full(len(due), SOONEST), tolls


def _for_mean_end(transfers: Transfers, router: Router, work: Floats) -> Iterator[_Rule]:
    """A transfer delays those that come after it, so its path's work is weighed by a share of their count."""
    releases, deadlines, count = transfers.not_before, transfers.deadline, len(work)
    pool, soonest, urgent = router.pool, np.full(count, SOONEST), deadlines < math.inf
    duration = pool.lead[:, 0] + transfers.size / np.minimum(pool.capacity[:, 0], transfers.max_rate)
    length = duration + work.min(axis=1, where=pool.hops > 0, initial=math.inf) * count / 8
    for share in (1 / 4, 1, 1 / 32):
        if urgent.any():
            yield _order(deadlines, releases + length), soonest, share * count * work
            yield (
                _order(deadlines - releases, length),
                np.where(urgent, deadlines, SOONEST),
                share * count * work,
            )
        yield _order(releases + length), soonest, share * count * work
        yield _order(length), soonest, share * count * work
    yield next(_for_makespan(transfers, router, work))


def _order(*keys: Floats | Flags) -> Ints:
    """By the first key, and then by the next."""
    return np.lexsort(keys[::-1]).astype(np.int32)
