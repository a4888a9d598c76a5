"""Searches among the orders in which transfers are placed, and the ways in which they choose their slots.

It begins with the classic rules, such as earliest deadline and shortest first, and then changes the best one
a little at a time. Transfers that ended badly move forward, as in squeaky-wheel optimisation.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from qpgraph.engine.primitives.arrays import Flags, Floats, Ints
from qpgraph.engine.scheduling.budget import Budget
from qpgraph.engine.scheduling.instance import Objective, Plan, Resources, Transfers
from qpgraph.engine.scheduling.placement import SOONEST, Choices, placed
from qpgraph.engine.scheduling.priced_paths import Prices, price_all
from qpgraph.engine.scheduling.profiles import Profiles
from qpgraph.engine.scheduling.routing import Router

Rank = tuple[int, float, float]
"""How many are late, the objective, and what decides between plans that are equal in both."""


class Rule(NamedTuple):
    """Place the transfers in `order`, and stretch those flagged to `horizon` or to their deadlines.

    A path's toll is its price, times the transfer's size and the `thrift`. `loyalty` lowers that of the path
    that the router chose.
    """

    order: Ints
    stretched: Flags
    horizon: float
    thrift: float = 1.0
    loyalty: float = 1.0
    defer: bool = True


class OrderSearch:
    """Builds plans on the router's paths, and hands each to `offer`, which ranks it."""

    def __init__(
        self,
        resources: Resources,
        transfers: Transfers,
        profiles: Profiles,
        router: Router,
        objective: Objective,
        offer: Callable[[Plan], Rank],
    ) -> None:
        self._problem, self._transfers, self._router = (resources, transfers, profiles), transfers, router
        self._objective, self._offer, self._random = objective, offer, np.random.default_rng(0)
        self._origin, self._best = float(transfers.not_before.min()), list[tuple[Rank, Rule, Plan]]()
        self.fruitless, self._record = 0, (math.inf, math.inf)
        self.take_paths()

    def take_paths(self) -> None:
        """Work with the paths and prices that the router has now."""
        resources, router = self._problem[0], self._router
        router.add(router.best, choose=True)
        self._pool, self._chosen = router.pool.copy(), router.chosen.copy()
        price = np.empty(self._pool.lead.shape)
        price_all(resources, Prices(router.busy_prices, np.zeros(len(router.prices))), self._pool, price)
        # In units of time: how long the transfer would keep the whole network busy.
        self._work = price * self._transfers.size[:, None]

    def try_rules(self, budget: Budget, count: int | None = None) -> None:
        """Try the classic rules, or the first `count`."""
        for tried, rule in enumerate(self._rules()):
            if tried == count or not budget.lasts():
                break
            self._try(rule, budget)

    def improve(self, bound: float, budget: Budget) -> None:
        """Try one change to the best rule."""
        self.fruitless += 1
        self._try(self._changed(*self._best[0], bound), budget)

    def _try(self, rule: Rule, budget: Budget) -> None:
        toll, rows = self._work.copy(), np.arange(len(self._work))
        toll[rows, self._chosen] -= rule.loyalty * toll[rows, self._chosen]
        choices = Choices(np.where(rule.stretched, rule.horizon, SOONEST), rule.thrift * toll)
        if plan := placed(*self._problem, self._pool, choices, rule.order, rule.defer, budget):
            rank = self._offer(plan)
            if rank[:2] < self._record:
                self.fruitless, self._record = 0, rank[:2]
            # A search that is stuck takes a worse rule now and then. The best plan has been handed on.
            if (
                not self._best
                or rank <= self._best[0][0]
                or self.fruitless % (40 + len(rule.order)) == 39 + len(rule.order)
            ):
                self._best = [(rank, rule, plan)]

    def _rules(self) -> Iterator[Rule]:
        transfers, horizon, count = self._transfers, self._router.horizon, len(self._work)
        releases, deadlines = transfers.not_before - self._origin, transfers.deadline
        every, work = (
            np.ones(count, bool),
            self._work.min(axis=1, where=self._pool.hops > 0, initial=math.inf),
        )
        duration = self._pool.lead[:, 0] + transfers.size / np.minimum(
            self._pool.capacity[:, 0], transfers.max_rate
        )
        due, urgent = np.minimum(deadlines, horizon), deadlines < horizon
        if self._objective == "makespan":
            yield Rule(_order(due, -releases, -duration), every, horizon)
            for thrift in (1.0, 30.0):
                yield Rule(_order(due, releases, -duration), ~every, horizon, thrift)
                yield Rule(_order(due, -releases, -duration), ~urgent, horizon, thrift)
                yield Rule(_order(releases, due, -duration), ~every, horizon, thrift)
        for thrift in (count / 4, count / 32, 0.0):
            for length in (
                work * count / 8 + duration,
                transfers.size * (duration.sum() / transfers.size.sum()),
            ):
                yield Rule(_order(releases + length), ~every, horizon, thrift, 0.0)
                if deadlines.min() < math.inf:
                    yield Rule(_order(deadlines, releases + length), ~every, horizon, thrift, 0.0)
                    for stretched in (~every, deadlines < math.inf):
                        yield Rule(
                            _order(deadlines + 4 * length, releases + length), stretched, horizon, thrift, 0.0
                        )

    def _changed(self, rank: Rank, rule: Rule, plan: Plan, bound: float) -> Rule:
        random, count, kind = self._random, len(rule.order), self._random.random()
        if kind < 0.1:
            return rule._replace(
                thrift=(rule.thrift or 0.1) * random.lognormal(), loyalty=random.choice([0.0, 0.3, 1.0])
            )
        if kind < 0.13:
            return rule._replace(defer=not rule.defer)
        last = float(plan.end.max())
        if kind < 0.25 and self._objective == "makespan":
            return rule._replace(horizon=last - random.random() ** 2 * max(0.0, last - bound))
        position, late = np.empty(count), plan.end > self._transfers.deadline
        position[rule.order] = np.arange(count)
        if rank[0] and kind < 0.7:
            movers = np.flatnonzero(late)
        elif self._objective == "makespan" and kind < 0.8:
            movers = np.flatnonzero(
                plan.end >= last - random.random() ** 3 * max(0.0, last - max(bound, rule.horizon))
            )
        else:
            movers = np.arange(count)
        few = random.choice(movers, max(1, int(min(len(movers), 2 + count / 30) ** random.random())))
        stretched = rule.stretched.copy()
        if random.random() < 0.25:
            stretched[few] = ~stretched[few]
        if len(movers) < count:
            position[few] = position[few] * random.random(len(few)) - 0.5
        else:
            position[few] += random.normal(0, 1 + count / 20, len(few))
        return rule._replace(order=_order(position), stretched=stretched)


def _order(*keys: Floats) -> Ints:
    """By the first key, and then by the next."""
    return np.lexsort(keys[::-1]).astype(np.int32)
