"""Lower bounds that hold for every plan, whatever its starts, rates and paths.

Put a price on each resource. Then a transfer pays at least its cheapest path's price for the volume that it
holds, and all that has been paid by any moment is at most the worth of what was free until then. So the
network is no faster than one machine whose speed is that worth. Deadlines play no part: a plan may be late.
"""

import heapq
import math

import numpy as np

from qpgraph.engine.primitives.arrays import Floats
from qpgraph.engine.scheduling.budget import Budget
from qpgraph.engine.scheduling.flows import Flow, Market, Quote, shares_of
from qpgraph.engine.scheduling.instance import Paths, Resources, Transfers
from qpgraph.engine.scheduling.profiles import Profiles
from qpgraph.engine.scheduling.routing import Router, usable_volumes

_QUANTILES = 0.5, 0.9, 0.25, 0.75, 0.1, 0.97, 0.63, 0.38, 0.83


class _Machine:
    """The worth at some prices of all that is free, added up over the time since `origin`."""

    def __init__(self, profiles: Profiles, prices: Floats, origin: float) -> None:
        price = prices.repeat(profiles.stop - profiles.first)
        worth = price * np.where(price > 0, profiles.free, 0.0)
        change = np.diff(worth, prepend=0.0)
        change[profiles.first] = worth[profiles.first]
        self._times, step = np.unique(profiles.moment[price > 0] - origin, return_inverse=True)
        self._speed = np.maximum(np.bincount(step, change[price > 0]).cumsum(), 1e-300)
        self._done = np.append(0.0, (self._speed[:-1] * np.diff(self._times)).cumsum())

    def done_by(self, times: Floats) -> Floats:
        step = self._times.searchsorted(times, "right") - 1
        return np.asarray(self._done[step] + self._speed[step] * (times - self._times[step]))

    def time_for(self, work: Floats) -> Floats:
        # Work that is left only by rounding must not be put off until after a standstill.
        step = np.maximum(self._done.searchsorted(work * (1 - 1e-9)) - 1, 0)
        times = self._times[step] + (work - self._done[step]) / self._speed[step]
        return np.asarray(np.minimum(times, np.append(self._times[1:], math.inf)[step]))


class Bounds:
    """The best that has been proved. `alone` is the soonest that each transfer could end on its own.

    `transfers` may be replaced by the same with more links ruled out.
    `shares` says how much of the bound rests on each resource, and is all 0 while it rests on `alone`.
    """

    def __init__(
        self, resources: Resources, transfers: Transfers, profiles: Profiles, router: Router, alone: Floats
    ) -> None:
        self._resources, self.transfers, self._profiles, self._router = (
            resources,
            transfers,
            profiles,
            router,
        )
        self._origin, self.alone = float(transfers.not_before.min()), alone
        self._everyone = np.arange(len(alone), dtype=np.int32)
        self._last, self._ends = -math.inf, np.full(len(alone), -math.inf)
        self.shares = np.zeros(len(resources.capacity))

    @property
    def makespan(self) -> float:
        """No plan's last transfer ends sooner."""
        return max(self._last, float(self.alone.max()))

    @property
    def ends(self) -> Floats:
        """No plan's first, second or later end is sooner."""
        return np.asarray(np.maximum(self._ends, np.sort(self.alone)))

    def raise_makespan(self, reached: float, budget: Budget) -> Paths | None:
        """Work on the bound, given an end that some plan has `reached`. Return the paths that the flow took.

        A nearer horizon rules out more paths and makes leads weigh more, but proves nothing beyond itself.
        So it is found by bisection. Transfers that are released late are then tried by themselves.
        """
        horizon, rounded, releases = reached, None, self.transfers.not_before
        for _ in range(6):
            proved, paths = self._try_horizon(self._origin, horizon, budget)
            rounded, reached = rounded or paths, horizon if proved < horizon else reached
            if reached - self.makespan < 2e-3 * (reached - self._origin) or not budget.lasts():
                break
            horizon = (self.makespan + reached) / 2
        for start in dict.fromkeys(np.quantile(releases, _QUANTILES, method="lower").tolist()):
            if start > self._origin and self.makespan < reached:
                self._try_horizon(start, reached, budget)
        return rounded

    def raise_ends(self, reached: Floats, budget: Budget) -> None:
        """Work on the bounds by rank, with prices from the most transfers that can end by various moments."""
        resources, transfers, router = self._resources, self.transfers, self._router
        everyone = Market(resources, transfers, router.pool, self._everyone, math.inf)
        self._use_for_ends(everyone.quote(router.prices, budget), float(reached.max()))
        for quantile in _QUANTILES:
            low, high = (
                max(0.0, float(np.quantile(ends, quantile)) - self._origin) for ends in (self.ends, reached)
            )
            horizon = self._origin + low**0.75 * high**0.25
            members = self._everyone[self.alone <= horizon]
            if len(members) and horizon > self._origin and budget.lasts():
                free = usable_volumes(resources, self._profiles, self._origin, horizon)
                flow = Flow(
                    Market(resources, transfers, router.pool, members, math.inf), free, selective=True
                )
                if best := flow.best_quote(router.prices, router.best, budget.part(0.4)):
                    self._use_for_ends(everyone.quote(best.prices, budget), horizon)

    def _try_horizon(self, start: float, horizon: float, budget: Budget) -> tuple[float, Paths | None]:
        resources, router, releases = self._resources, self._router, self.transfers.not_before
        members = self._everyone[(releases >= start) & (releases < horizon)]
        if len(members) == 0:
            return -math.inf, None
        free = usable_volumes(resources, self._profiles, start, horizon)
        flow = Flow(Market(resources, self.transfers, router.pool, members, horizon), free, selective=False)
        quote = flow.best_quote(router.prices, router.best, budget)
        if quote is None or not quote.costs.any():
            return -math.inf, None
        # What is released at or after any moment has to be done after it.
        machine, latest_first = _Machine(self._profiles, quote.prices, self._origin), np.argsort(-releases)
        work = machine.done_by(releases[latest_first] - self._origin) + quote.costs[latest_first].cumsum()
        proved = min(horizon, self._origin + float(machine.time_for(work).max()))
        if proved >= self.makespan:
            self._last, self.shares = proved, shares_of(quote.prices, free)
        return proved, flow.rounded(router.best)

    def _use_for_ends(self, quote: Quote | None, horizon: float) -> None:
        if quote is None or not quote.costs.any():
            return
        machine = _Machine(self._profiles, quote.prices, self._origin)
        releases = machine.done_by(self.transfers.not_before - self._origin)
        ends = self._origin + machine.time_for(_shortest_remaining_first(releases, quote.costs))
        gain = float(np.maximum(ends - self.ends, 0).sum())
        free = usable_volumes(self._resources, self._profiles, self._origin, horizon)
        self._ends, self.shares = (
            np.maximum(self._ends, ends),
            self.shares + gain * shares_of(quote.prices, free),
        )


def _shortest_remaining_first(releases: Floats, work: Floats) -> Floats:
    """The ends on one machine that may interrupt its jobs. No order has a sooner k-th end, for any k."""
    waiting, ends, now = list[float](), [], 0.0
    for release, job in sorted(zip([*releases.tolist(), math.inf], [*work.tolist(), 0.0], strict=True)):
        while waiting and now + waiting[0] <= release * (1 + 1e-9):
            now += heapq.heappop(waiting)
            ends.append(now)
        if waiting:
            waiting[0] -= release - now
        now = release
        heapq.heappush(waiting, job)
    return np.array(ends)
