"""Spreads the transfers over the network, one path each, so that the fullest resource is as empty as can be.

Each transfer in turn moves to the path that adds least to a sum of exponentials of the resources' loads, as
in the approximation schemes for multicommodity flow. Time plays no part, but for the volume that it leaves.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from qpgraph.engine.primitives.arrays import NONE, Floats, Ints
from qpgraph.engine.primitives.jit import as_int, direct, hot_kernel, inlined
from qpgraph.engine.primitives.rounding import at_most
from qpgraph.engine.scheduling.budget import Budget
from qpgraph.engine.scheduling.instance import Paths, Resources, Transfers, no_paths
from qpgraph.engine.scheduling.priced_paths import (
    Prices,
    Search,
    adopt,
    cheapest_path,
    new_search,
    path_price,
    price_all,
    remember,
)
from qpgraph.engine.scheduling.profiles import Profiles, free_volumes

_PLACES = 8

# The price of an empty resource beside that of the fullest. It keeps paths from wandering.
_BASE_PRICE = 1e-7

# The penalty gets steeper over a cycle of rounds. The gentle ones shake large transfers loose again.
_GENTLEST, _STEEPEST, _FIRST_CYCLE = 4.0, 250.0, 8

_MEMORY, _MOST_BIAS = 0.3, 6.0


class _Loads(NamedTuple):
    """By resource, its price is the exponential of `load` times `growth`, plus `offset`."""

    prices: Prices
    load: Floats
    offset: Floats


class Router:
    """Holds each transfer's `pool` of paths, the quickest first, and the place of its `chosen` one.

    `best` is the best choice so far, `horizon` when it would end if volume were all that counted, and
    `prices` are those of the resources at that time. `busy_prices` are more even, and are scaled so that a
    volume's price is the time for which it keeps the whole network busy.
    """

    def __init__(
        self, resources: Resources, transfers: Transfers, profiles: Profiles, quickest: Paths
    ) -> None:
        self._resources, self._transfers, self._profiles = resources, transfers, profiles
        count, _, hops = quickest.links.shape
        self.pool = no_paths(count, _PLACES, min(2 * hops + 6, len(resources.graph.transit)))
        self.chosen, self._search = np.zeros(count, np.int32), new_search(resources.graph)
        self._origin, self._random = float(transfers.not_before.min()), np.random.default_rng(0)
        self._quickest, self._bias = self._durations(quickest), np.zeros(len(resources.capacity))
        self.best, self.horizon, self.prices = (
            self.pool.picked(self.chosen),
            math.inf,
            np.zeros(len(resources.capacity)),
        )
        self.busy_prices = self.prices
        self.rounds = self.fruitless_rounds = self._turn = 0
        self._cycle, self._peak = _FIRST_CYCLE, math.inf
        self.add(quickest, choose=True)

    def add(self, paths: Paths, choose: bool = False) -> None:
        """Put more paths in the pool, and perhaps go on from them."""
        adopt(self.pool, paths, self.chosen, choose)
        if choose:
            self._judge()

    def work(self, pool: Paths) -> Floats:
        """For each path, the time for which its transfer would keep the whole network busy."""
        price = np.empty(pool.lead.shape)
        price_all(self._resources, Prices(self.busy_prices, np.zeros(len(self.prices))), pool, price)
        return price * self._transfers.size[:, None]

    def reroute(self, budget: Budget) -> None:
        """One round: give every transfer the chance to move, while time lasts."""
        self._turn += 1
        steepness = _GENTLEST * (_STEEPEST / _GENTLEST) ** min(1.0, 1.3 * self._turn / self._cycle)
        if self._turn == self._cycle:
            self._turn, self._cycle = 0, min(2 * self._cycle, 8 * _FIRST_CYCLE)
        load, free = self._loads(self.pool.picked(self.chosen), self.horizon)
        spans, fill = self._spans(self.horizon), load / free
        if (peak := fill.max()) > 0:
            # A resource that stays among the fullest gets dearer, as in the method of multipliers.
            self._bias += _MEMORY * np.maximum(steepness * (fill / peak - 1), -1.0)
            self._bias = np.maximum(self._bias - self._bias.max(), -_MOST_BIAS)
            loads = _Loads(Prices(np.zeros(len(load)), steepness / peak / free), load, self._bias - steepness)
            _set_prices(loads)
            order = self._random.permutation(len(spans)).astype(np.int32)
            problem = self._resources, self._transfers, self.pool, self.chosen, spans, loads, self._search
            budget.covers(len(order), lambda first, stop: _reroute(*problem, order[first:stop]))
        self.rounds, self.fruitless_rounds = self.rounds + 1, self.fruitless_rounds + 1
        self._judge()

    def _judge(self) -> None:
        """Keep the present choice if it ends sooner, or as soon with more to spare."""
        paths = self.pool.picked(self.chosen)
        early = float((self._transfers.not_before + self._durations(paths)).max())
        early = max(early, float(np.nextafter(self._origin, np.inf)))
        if self.horizon < math.inf and (
            early > self.horizon or self._fill(paths, self.horizon) >= self._peak
        ):
            return
        late = self._first_that_fits(paths, early)
        if late < self.horizon - 1e-6 * (late - self._origin):
            self.fruitless_rounds = 0
        self.best, self.horizon, self._peak = paths, late, self._fill(paths, late)
        load, free = self._loads(paths, late)
        fill = load / free / (self._peak or 1.0)
        self.prices = np.exp(self._bias + 20 * (fill - 1)) / free
        weights = fill**2 + 0.01
        self.busy_prices = weights / free * (late - self._origin) / (weights[load > 0].sum() or 1.0)

    def _first_that_fits(self, paths: Paths, early: float) -> float:
        """The least horizon from `early` on at which no resource overflows, to the last digit."""
        late, guesses = early, []
        while self._fill(paths, late) > 1:
            early, late = late, min(self._origin + 4 * (late - self._origin), self.horizon)
        if early < late:
            root = scipy.optimize.brentq(
                lambda end: 1 / self._fill(paths, end) - 1, early, late, xtol=1e-300, disp=False
            )
            guesses = [root + places * math.ulp(root) for places in (-8, 8)]
        while early < (middle := (early + late) / 2) < late:
            middle = guess if guesses and early < (guess := guesses.pop()) < late else middle
            early, late = (middle, late) if self._fill(paths, middle) > 1 else (early, middle)
        return late

    def _fill(self, paths: Paths, horizon: float) -> float:
        load, free = self._loads(paths, horizon)
        return float((load / free).max())

    def _loads(self, paths: Paths, horizon: float) -> tuple[Floats, Floats]:
        """Each resource's load, and the volume that is free of it."""
        load = np.zeros(len(self._resources.capacity))
        _add_loads(self._resources, self._transfers, paths, self._spans(horizon), load)
        return load, usable_volumes(self._resources, self._profiles, self._origin, horizon)

    def _spans(self, horizon: float) -> Floats:
        """How long each transfer may take. One that cannot be in time takes until the horizon."""
        transfers = self._transfers
        in_time = transfers.deadline - transfers.not_before >= self._quickest
        due = np.where(in_time, np.minimum(transfers.deadline, horizon), horizon)
        return np.asarray(np.maximum(due - transfers.not_before, self._quickest))

    def _durations(self, paths: Paths) -> Floats:
        rate = np.minimum(paths.capacity[:, 0], self._transfers.max_rate)
        return np.asarray(paths.lead[:, 0] + self._transfers.size / rate)


def usable_volumes(resources: Resources, profiles: Profiles, start: float, end: float) -> Floats:
    """`free_volumes`, but never 0, so that they can be divided by. An unlimited resource stays so."""
    least = np.where(resources.capacity > 0, 1e-6 * (end - start) * resources.capacity, np.inf)
    return np.maximum(free_volumes(profiles, start, end), least)


@inlined
def _volume(transfers: Transfers, transfer: int, span: float, lead: float, capacity: float) -> float:
    """What a transfer holds of each resource at its lowest rate: it holds that for the lead too."""
    size, most = transfers.size[transfer], min(capacity, transfers.max_rate[transfer])
    rate = min(most, max(size / (span - lead), transfers.min_rate[transfer])) if span > lead else most
    return float(size + rate * lead if rate < np.inf else size)


@direct
@hot_kernel
def _add_loads(resources: Resources, transfers: Transfers, paths: Paths, spans: Floats, load: Floats) -> None:
    for transfer in range(len(spans)):
        lead, capacity = paths.lead[transfer, 0], paths.capacity[transfer, 0]
        volume = _volume(transfers, transfer, spans[transfer], lead, capacity)
        for hop in range(paths.hops[transfer, 0]):
            for resource in resources.taken[paths.links[transfer, 0, hop]]:
                if resource != NONE:
                    load[resource] += volume


@inlined
def _set_price(loads: _Loads, resource: int) -> None:
    growth = loads.prices.growth[resource]
    exponent = min(loads.load[resource] * growth + loads.offset[resource], 100.0)
    loads.prices.unit[resource] = growth * (np.exp(exponent) + _BASE_PRICE)


@hot_kernel
def _set_prices(loads: _Loads) -> None:
    for resource in range(len(loads.load)):
        _set_price(loads, resource)


@inlined
def _shift(
    resources: Resources, loads: _Loads, pool: Paths, transfer: int, place: int, volume: float
) -> None:
    for hop in range(pool.hops[transfer, place]):
        for resource in resources.taken[pool.links[transfer, place, hop]]:
            if resource != NONE:
                loads.load[resource] += volume
                _set_price(loads, resource)


@direct
@hot_kernel
def _reroute(
    resources: Resources,
    transfers: Transfers,
    pool: Paths,
    chosen: Ints,
    spans: Floats,
    loads: _Loads,
    search: Search,
    order: Ints,
) -> None:
    """Take each transfer off, and put it on the cheapest path of its pool, or on a new one that is cheaper.

    The search minds lead and hops by a price on them, which rises for as long as its path has too much.
    """
    for at in range(len(order)):
        transfer = as_int(order[at])
        best, span, size = as_int(chosen[transfer]), spans[transfer], transfers.size[transfer]
        most, leads, capacities = transfers.max_rate[transfer], pool.lead[transfer], pool.capacity[transfer]
        volume, least = _volume(transfers, transfer, span, leads[best], capacities[best]), np.inf
        _shift(resources, loads, pool, transfer, best, -volume)
        for place in range(len(leads)):
            hops = as_int(pool.hops[transfer, place])
            if hops and at_most(leads[place] + size / min(most, capacities[place]), span):
                own = _volume(transfers, transfer, span, leads[place], capacities[place])
                cost = own * path_price(resources, loads.prices, pool.links[transfer, place], hops, own)
                if cost < least:
                    best, least, volume = place, cost, own
        sending = max(span - leads[best], 1e-9 * span, 1e-300)
        price, floor = least / volume, max(transfers.floor[transfer], size / span)
        per_lead, per_hop = price / sending, 1e-9 * price
        for _ in range(0 if transfers.has_via[transfer] or not 0 < least < np.inf else 4):
            found = cheapest_path(
                resources, transfers, loads.prices, search, transfer, (volume, floor, per_lead, per_hop)
            )
            hops, lead, capacity = found
            own = _volume(transfers, transfer, span, lead, capacity)
            cost = own * path_price(resources, loads.prices, search.links, hops, own)
            if hops == 0 or cost >= least:
                break
            if hops > min(transfers.max_hops[transfer], pool.links.shape[2]):
                per_hop = max(4 * per_hop, price / 16)
            elif lead > transfers.max_lead[transfer] or lead + size / min(most, capacity) > span:
                per_lead = max(4 * per_lead, price / (8 * lead))
            else:
                best, volume = remember(pool, transfer, search.links, found, best), own
                break
        chosen[transfer] = best
        _shift(resources, loads, pool, transfer, best, volume)
