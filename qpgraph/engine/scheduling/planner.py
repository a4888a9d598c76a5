"""Runs the stages of planning within a time limit, and keeps the best plan that any of them finds."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from qpgraph.engine.calendar.timelines import Occupancy
from qpgraph.engine.engine import Engine
from qpgraph.engine.metrics import Rows
from qpgraph.engine.paths import Route
from qpgraph.engine.primitives.arrays import NONE, Floats
from qpgraph.engine.queries.constrained import ConstrainedSearch
from qpgraph.engine.queries.slots import Demand, Slot, soonest_slot
from qpgraph.engine.scheduling.bounds import Bounds
from qpgraph.engine.scheduling.budget import Budget
from qpgraph.engine.scheduling.corridors import within_corridor
from qpgraph.engine.scheduling.instance import (
    Objective,
    Paths,
    Plan,
    paths_of,
    plan_of,
    resources_of,
    transfers_of,
)
from qpgraph.engine.scheduling.one_by_one import booked_in_turn, end_by
from qpgraph.engine.scheduling.placement import tightened
from qpgraph.engine.scheduling.profiles import free_volumes, profiles_of
from qpgraph.engine.scheduling.repair import Repair
from qpgraph.engine.scheduling.replay import fits
from qpgraph.engine.scheduling.routing import Router
from qpgraph.engine.scheduling.rules import plans_by_rule

PROVED = 1e-9
"""A gap this small is rounding."""

# A gap that is not worth more of the caller's time.
_CLOSE_ENOUGH = 1e-4

# Booking one by one gets this long even after the time is up, so that a short limit keeps its guarantee.
# For this many transfers it is always done in full.
_GRACE_SECONDS, _ALWAYS_IN_TURN = 0.25, 100

_LABELS_PER_DETOUR = 20_000

_Rank = tuple[int, float, float]
"""How many are late, the objective, and the mean end, which decides between plans that are equal in both."""


class Planner:
    """Plans transfers that have a path of at least one link. `idle` holds their slots on an idle network.

    `plan` is the best so far, and is there from the start. `alone` has each transfer's best slot by itself.
    """

    def __init__(
        self,
        engine: Engine,
        network: Rows,
        occupancy: Occupancy,
        demands: Sequence[Demand],
        deadlines: Sequence[float],
        idle: Sequence[Slot],
        objective: Objective,
    ) -> None:
        self._engine, self._network, self._occupancy, self._objective = engine, network, occupancy, objective
        self._demands, self._deadlines, self.alone = demands, deadlines, list(idle)
        self.resources, self.transfers = (
            resources_of(engine, network, occupancy),
            transfers_of(demands, deadlines),
        )
        self._origin = float(self.transfers.not_before.min())
        self._profiles = profiles_of(self.resources, occupancy, self._origin)
        self._problem = self.resources, self.transfers, self._profiles
        self._router = Router(*self._problem, paths_of([slot.route for slot in idle]))
        self.bounds = Bounds(*self._problem, self._router, np.array([*map(self._soonest, range(len(idle)))]))
        self.plan = next(
            plans_by_rule(*self._problem, self._router, objective, Budget(math.inf, lambda: None))
        )

    @property
    def gap(self) -> float:
        """By what share the plan may be longer than the best, counted from the first release."""
        value, bound = self._value(self.plan.end), self._value(self.bound_on_ends)
        return max(0.0, value / bound - 1) if bound > 0 else math.inf if value > 0 else 0.0

    @property
    def bound_on_ends(self) -> Floats:
        """Ends whose last, or whose mean, is the lower bound."""
        return np.array([self.bounds.makespan]) if self._objective == "makespan" else self.bounds.ends

    @property
    def has_fewest_late(self) -> bool:
        """Whether only those are late that would be so on their own."""
        return self._late(self.plan.end) <= self._late(self.bounds.alone)

    def begin_with(self, routes: Sequence[Route | None]) -> None:
        """Take over the paths of an earlier plan."""
        self._router.add(paths_of(routes), choose=True)

    def improve(self, budget: Budget, guarantee: bool) -> None:
        """Search until the plan is proved, nothing helps any more, or the time is up.

        With `guarantee`, the plan is also held against booking one by one.
        """
        work = budget.part(0.95)
        self._look_alone(work.part(0.2))
        self._route(work.part(0.2), 24)
        self._try_rules(work.part(0.2))
        self._prove(work.part(0.55 if self._ends_with_its_volumes() else 0.35))
        if guarantee and not self._is_within(PROVED):
            self._book_in_turn(work.extended_to(_GRACE_SECONDS))
        self._search(work)
        if self._objective == "makespan":  # Of plans that end together, users want the short ones first.
            for plan in itertools.islice(plans_by_rule(*self._problem, self._router, "mean_end", work), 1):
                self._offer(plan)
        self._offer(tightened(*self._problem, self.plan, budget))

    def replayed(self) -> Plan:
        """The best plan, once the calendar has been seen to take it."""
        if not fits(self.resources, self.transfers, self._occupancy, self.plan):
            raise AssertionError("The planner made a schedule that does not fit. Please report this.")
        return self.plan

    def shares(self) -> Floats:
        """How much of the bound rests on each resource. They add up to 1, unless it rests on none."""
        shares, ends, releases = self.bounds.shares.copy(), self.bounds.alone, self.transfers.not_before
        slowest = np.argsort(-ends)[:1] if self._objective == "makespan" else np.argsort(releases - ends)[:20]
        for at in [] if shares.any() else slowest.tolist():
            slot = self.alone[at]
            taken = self.resources.taken[slot.route.links].ravel()
            taken = taken[taken != NONE]
            if slot.start > releases[at] or slot.rate < min(slot.route.capacity, self._demands[at].max_rate):
                free = free_volumes(self._profiles, releases[at], slot.end)[taken]
                narrowest = taken[free == free.min()]
            else:
                narrowest = taken[self.resources.capacity[taken] == slot.rate]
            shares[narrowest] += (slot.end - releases[at] - slot.route.lead) / max(1, len(narrowest))
        return np.asarray(shares / (shares.sum() or 1.0))

    def _offer(self, plan: Plan) -> None:
        if _is_better(self._rank(plan), self._rank(self.plan)):
            self.plan = plan

    def _try_rules(self, budget: Budget, count: int | None = None) -> None:
        plans = plans_by_rule(*self._problem, self._router, self._objective, budget)
        for plan in itertools.islice(plans, count):
            self._offer(plan)
            if self._is_within(PROVED) or self._ends_with_its_volumes():
                break

    def _ends_with_its_volumes(self) -> bool:
        """Whether placing the transfers has lost no time, so that only other paths can help."""
        horizon = self._router.horizon + PROVED * (self._router.horizon - self._origin)
        return self._objective == "makespan" and self.has_fewest_late and self.plan.end.max() <= horizon

    def _rank(self, plan: Plan) -> _Rank:
        return self._late(plan.end), self._value(plan.end), float((plan.end - self._origin).mean())

    def _late(self, ends: Floats) -> int:
        return int(np.count_nonzero(ends > self.transfers.deadline))

    def _value(self, ends: Floats) -> float:
        return float(
            (ends - self._origin).max() if self._objective == "makespan" else (ends - self._origin).mean()
        )

    def _is_within(self, gap: float) -> bool:
        return self.has_fewest_late and self.gap <= gap

    def _soonest(self, at: int) -> float:
        slot = self.alone[at]
        return end_by(slot, self._deadlines[at]) if slot.optimal else self._demands[at].not_before

    def _look_alone(self, budget: Budget) -> None:
        """Find each transfer's soonest slot around what is booked, for the bound and for its path."""
        for at in np.argsort(-self.bounds.alone).tolist():
            if self._demands[at].not_before < self._occupancy.idle_from and budget.lasts():
                found = soonest_slot(self._engine, self._network, self._occupancy, self._demands[at])
                self.alone[at] = found or self.alone[at]
                self.bounds.alone[at] = max(self.bounds.alone[at], self._soonest(at))
        if self._origin < self._occupancy.idle_from:
            self._router.add(paths_of([slot.route for slot in self.alone]))

    def _route(self, budget: Budget, rounds: int) -> None:
        router = self._router
        for _ in range(rounds):
            if self._is_within(PROVED) or not budget.lasts():
                break
            router.reroute(budget)
            if router.rounds.bit_count() == 1:
                self._add_detours(budget.part(0.3))

    def _add_detours(self, budget: Budget) -> None:
        """Cheap paths for the transfers whose constraints the router's own search cannot be sure to meet."""
        engine, prices = self._engine, self._router.busy_prices
        costs, routes = np.append(prices, 0.0)[self.resources.taken].sum(axis=1), dict[int, Route]()
        for at, (sources, target, _, _, least, _, rules) in enumerate(self._demands):
            if not rules.are_per_link and budget.lasts():
                rules = rules._replace(floor=max(rules.floor, least), effort=None)
                with engine.workspace() as workspace:
                    others = [source for source in sources if source != target]
                    search = ConstrainedSearch(engine, workspace, others, target, rules, costs)
                    if found := search.best(most_labels=_LABELS_PER_DETOUR):
                        routes[at] = found.route
        if routes:
            self._router.add(paths_of([routes.get(at) for at in range(len(self._demands))]))

    def _prove(self, budget: Budget) -> None:
        if not all(demand.restrictions.are_per_link for demand in self._demands):
            part = budget.part(0.3)
            demands = [
                each
                if each.restrictions.are_per_link or not part.lasts()
                else within_corridor(self._engine, each)
                for each in self._demands
            ]
            self.bounds.transfers = transfers_of(demands, self._deadlines)
        if self._objective == "mean_end":
            self.bounds.raise_ends(self.plan.end, budget)
        elif self.gap > PROVED and (paths := self.bounds.raise_makespan(float(self.plan.end.max()), budget)):
            self._router.add(self._allowed(paths), choose=True)
            self._route(budget, 1)
            self._try_rules(budget, 1)

    def _allowed(self, paths: Paths) -> Paths:
        """The paths that keep to the constraints which the flow does not mind."""
        transfers = self.transfers
        short = (paths.hops[:, 0] <= transfers.max_hops) & (paths.lead[:, 0] <= transfers.max_lead)
        return paths._replace(hops=paths.hops * (short & ~transfers.has_via)[:, None])

    def _book_in_turn(self, budget: Budget) -> None:
        """Book one by one, for as long as that could still turn out better, and be done in time.

        A caller may book a late transfer all the same, or put it off. Both are tried if any is late.
        """
        problem = self._engine, self._network, self._occupancy, self.resources, self._demands, self._deadlines
        for defer in (True, False):
            ends, slots, seconds, any_late = self.bounds.alone.copy(), dict[int, Slot](), budget.left, False
            for turn, (at, slot) in enumerate(booked_in_turn(*problem, defer), 1):
                ends[at] = slot.end if slot else max(ends[at], np.nextafter(self._deadlines[at], math.inf))
                any_late |= ends[at] > self._deadlines[at]
                slots |= {at: slot} if slot else {}
                spent = seconds - budget.left
                hopeless = spent > seconds / 8 and spent * len(ends) > 2 * seconds * turn
                if (not budget.lasts() or hopeless) and len(ends) > _ALWAYS_IN_TURN:
                    return
                if turn % 8 == 0 and (self._late(ends), self._value(ends)) > self._rank(self.plan)[:2]:
                    break
            if len(slots) == len(ends):
                self._offer(plan_of([slots[at] for at in range(len(ends))]))
            self._router.add(paths_of([slots[at].route if at in slots else None for at in range(len(ends))]))
            if not any_late:
                return

    def _search(self, budget: Budget) -> None:
        """Reroute and repair, until neither has helped for a while that grows with the count of transfers."""
        router, patience, fruitless = self._router, 8 + len(self._demands) // 2, 0
        repair, judged = None, self._rank(self.plan)
        while budget.lasts() and not self._is_within(_CLOSE_ENOUGH) and fruitless < patience:
            if self._ends_with_its_volumes() and router.fruitless_rounds < 4 * patience:
                horizon, repair = router.horizon, None
                self._route(budget.part(0.8), 4)
                self._try_rules(budget, int(router.horizon < horizon))
                continue
            repair = repair or Repair(*self._problem, router, self._objective, self.plan)
            self._offer(repair.next_plan(self.plan, self.bounds.makespan, self.bounds.alone, budget))
            rank, fruitless = self._rank(self.plan), fruitless + 1
            if (rank[0], rank[1] * (1 + 1e-5)) < judged[:2]:
                judged, fruitless = rank, 0


def _is_better(rank: _Rank, other: _Rank) -> bool:
    """Rounding noise in the objective does not outweigh the rest."""
    if rank[0] == other[0] and math.isclose(rank[1], other[1], rel_tol=1e-12):
        return rank[2] < other[2]
    return rank < other
