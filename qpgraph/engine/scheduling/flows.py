"""Prices for the resources: the duals of a multicommodity flow, solved in HiGHS by column generation.

Any prices give a valid bound, since `Market.quote` is exact. So the program may stop anywhere, and its
tolerances do no harm. Transfers may split here, and of their constraints only closed links are minded.
"""

import math
from typing import NamedTuple

import numpy as np
from highspy import HighsModelStatus
from scipy.sparse import csc_array, hstack

from qpgraph.engine.planning.highs import new_program, solve
from qpgraph.engine.primitives.arrays import NONE, Floats, Ints
from qpgraph.engine.primitives.jit import as_int, direct, hot_kernel
from qpgraph.engine.scheduling.budget import Budget
from qpgraph.engine.scheduling.instance import Paths, Resources, Transfers, no_paths
from qpgraph.engine.scheduling.priced_paths import (
    Prices,
    Search,
    cheapest_path,
    new_search,
    path_price,
    store,
)

_SOLVED, _NEGLIGIBLE = 1e-9, 1e-3
_ROWS_AT_ONCE, _MOST_UNBUNDLED, _BUNDLES = 30, 1500, 400


class Quote(NamedTuple):
    """At these `prices`, the least that each transfer pays, and by which path."""

    prices: Floats
    costs: Floats
    paths: Paths


class Market:
    """Quotes for the transfers numbered `members`, which end by `horizon`. The others pay nothing."""

    def __init__(
        self, resources: Resources, transfers: Transfers, pool: Paths, members: Ints, horizon: float
    ) -> None:
        self.resources, self.transfers, self.members = resources, transfers, members
        self._pool, self._search = pool, new_search(resources.graph)
        self._spans = horizon - transfers.not_before

    def quote(self, prices: Floats, budget: Budget) -> Quote | None:
        """None if time runs out."""
        count, _, hops = self._pool.links.shape
        quote = Quote(prices, np.zeros(count), no_paths(count, 1, hops))
        problem = self.resources, self.transfers, self._pool, self._spans, self._search
        flat = Prices(prices, np.zeros(len(prices)))
        done = budget.covers(
            len(self.members), lambda at, stop: _quote(*problem, flat, *quote[1:], self.members[at:stop])
        )
        return quote if done else None

    def too_slow(self, paths: Paths) -> Ints:
        """The members whose paths are too long or too narrow to end by the horizon."""
        lead, capacity = paths.lead[self.members, 0], paths.capacity[self.members, 0]
        spans = self._spans[self.members]
        return self.members.compress((lead >= spans) | (capacity * spans < self.transfers.size[self.members]))

    def columns(self, paths: Paths) -> csc_array:
        """The volume that each member holds of each resource on its path."""
        links, owner = paths.flat()
        lead, taken = paths.lead[:, 0], self.resources.taken[links]
        share = np.divide(lead, self._spans, out=np.zeros(len(lead)), where=lead < self._spans)
        owner = owner[(taken != NONE).nonzero()[0]]
        entries = (self.transfers.size / (1 - share))[owner], (taken[taken != NONE], owner)
        return csc_array(entries, (len(self.resources.capacity), len(lead)))[:, self.members]


class Flow:
    """Fits the members into the volumes that are `free`, with rows only for the resources that overflow.

    It finds the least factor by which the volumes must grow or, if `selective`, the most members that fit.
    Many members are put in bundles. A column then holds a path for each, which leaves the factor as it is.
    """

    def __init__(self, market: Market, free: Floats, selective: bool) -> None:
        self._market, self._free, self._selective = market, free, selective
        transfers, members = market.transfers, market.members
        count = len(members) if selective or len(members) <= _MOST_UNBUNDLED else _BUNDLES
        alike = np.lexsort((transfers.target[members], transfers.sources[transfers.first_source[members]]))
        self._bundle = alike.argsort() * count // len(members)
        self._bundles = csc_array((np.ones(len(members)), (np.arange(len(members)), self._bundle)))
        self._matrix, self._rows, self._shares = csc_array((len(free), 0)), np.empty(0, np.int64), np.empty(0)
        self._found = list[tuple[Ints, Paths]]()
        self._program, nothing = new_program(presolve="off"), np.empty(0, np.int32)
        least, starts = np.full(count, -math.inf if selective else 1.0), np.zeros(count, np.int32)
        self._program.addRows(count, least, np.ones(count), 0, starts, nothing, np.empty(0))
        factor = (0.0, 1.0, 1.0) if selective else (1.0, 0.0, math.inf)
        self._program.addCol(*factor, 0, nothing, np.empty(0))

    def best_quote(self, prices: Floats, start: Paths, budget: Budget) -> Quote | None:
        """The quote that proves the most, beginning with these prices and paths."""
        market, shares = self._market, shares_of(prices, self._free)
        # A transfer that has a path with no price needs no search, so the least prices are dropped.
        prices = np.where(shares > _NEGLIGIBLE * shares.max(), prices, 0.0)
        if (best := market.quote(self._scaled(prices), budget)) is None:
            return None
        start = start.copy()
        _overwrite(start, best.paths, market.too_slow(start))
        for paths in (start, best.paths):
            self._add_columns(paths, np.arange(self._bundles.shape[1], dtype=np.int32))
        pull = 0.5
        while (solved := self._solve(budget)) is not None:
            optimum, duals, paid = solved
            # Prices that are pulled towards the best so far find better columns than the duals, which swing.
            if (quote := market.quote(pull * best.prices + (1 - pull) * duals, budget)) is None:
                break
            best = max(quote, best, key=self._worth)
            if self._worth(best) >= optimum - _SOLVED * abs(optimum):
                break
            gain = paid - duals @ market.columns(quote.paths) @ self._bundles
            if len(better := np.flatnonzero(gain > _SOLVED * abs(paid) + 1e-14).astype(np.int32)):
                self._add_columns(quote.paths, better)
            elif pull == 0:
                break
            pull = 0.2 if len(better) and pull else 0.0
        return best

    def rounded(self, fallback: Paths) -> Paths:
        """For each member, the path that carries most of it in the last solution."""
        paths, most, first = fallback.copy(), np.zeros(self._bundles.shape[1]), 0
        for bundles, found in self._found:
            if first < len(self._shares):
                shares = np.zeros(len(most))
                shares[bundles], first = self._shares[first : first + len(bundles)], first + len(bundles)
                winners, most = self._market.members[(shares > most)[self._bundle]], np.maximum(most, shares)
                _overwrite(paths, found, winners)
        return paths

    def _scaled(self, prices: Floats) -> Floats:
        return prices / (1.0 if self._selective else self._supply(prices) or 1.0)

    def _supply(self, prices: Floats) -> float:
        return float(prices[prices > 0] @ self._free[prices > 0])

    def _worth(self, quote: Quote) -> float:
        """The bound on the program's optimum that a quote gives."""
        costs, supply = quote.costs[self._market.members], self._supply(quote.prices)
        if self._selective:
            return -supply - float(np.maximum(0, 1 - costs).sum())
        return float(costs.sum()) / supply if supply else 0.0

    def _add_columns(self, paths: Paths, bundles: Ints) -> None:
        block, count = self._market.columns(paths) @ self._bundles[:, bundles], len(bundles)
        block.data = np.minimum(block.data / self._free[block.indices], 1e9)
        own = csc_array((np.ones(count), bundles, np.arange(count + 1)), (self._bundles.shape[1], count))
        entries = hstack((own.T, block[self._rows].T), format="csr")
        terms = np.full(count, -float(self._selective)), np.zeros(count), np.full(count, math.inf)
        self._program.addCols(count, *terms, entries.nnz, entries.indptr[:-1], entries.indices, entries.data)
        self._matrix = hstack((self._matrix, block), format="csc")
        self._found.append((bundles, paths))

    def _solve(self, budget: Budget) -> tuple[float, Floats, Floats] | None:
        """The optimum, the price of each resource, and the most that a bundle's new column may cost."""
        program, count = self._program, self._bundles.shape[1]
        while budget.lasts() and solve(program, budget, linear=True) == HighsModelStatus.kOptimal:
            solution = program.getSolution()
            values, duals = np.array(solution.col_value), np.array(solution.row_dual)
            self._shares = values[1:]
            excess = self._matrix @ self._shares - values[0] * (1 + 1e-8)
            excess[self._rows] = 0
            if excess.max() <= 0:
                prices = np.zeros(len(self._free))
                prices[self._rows] = np.maximum(0, -duals[count:]) / self._free[self._rows]
                return program.getObjectiveValue(), prices, duals[:count] + self._selective
            rows = np.argsort(-excess)[: min(_ROWS_AT_ONCE + len(self._rows), np.count_nonzero(excess > 0))]
            entries = hstack((csc_array(-np.ones((len(rows), 1))), self._matrix[rows]), format="csr")
            program.addRows(
                len(rows),
                np.full(len(rows), -math.inf),
                np.zeros(len(rows)),
                entries.nnz,
                entries.indptr[:-1],
                entries.indices,
                entries.data,
            )
            self._rows = np.append(self._rows, rows)
        return None


def _overwrite(paths: Paths, others: Paths, transfers: Ints) -> None:
    for name in Paths._fields:
        getattr(paths, name)[transfers] = getattr(others, name)[transfers]


def shares_of(prices: Floats, free: Floats) -> Floats:
    """Each resource's share of the worth of all that is free."""
    worth = prices * np.where(prices > 0, free, 0.0)
    return np.asarray(worth / (worth.sum() or 1.0))


@direct
@hot_kernel
def _quote(
    resources: Resources,
    transfers: Transfers,
    pool: Paths,
    spans: Floats,
    search: Search,
    prices: Prices,
    costs: Floats,
    paths: Paths,
    members: Ints,
) -> None:
    """To end within `span`, a path of some lead holds a volume of at least size / (1 - lead / span).

    Dinkelbach's method finds the least such volume times price, from the best path in the pool.
    """
    for at in range(len(members)):
        transfer, least = as_int(members[at]), np.inf
        size, span = transfers.size[transfer], spans[transfer]
        floor = max(transfers.floor[transfer], size / span * (1 - 1e-9))
        for place in range(pool.hops.shape[1]):
            hops, lead, links = (
                as_int(pool.hops[transfer, place]),
                pool.lead[transfer, place],
                pool.links[transfer, place],
            )
            if hops and lead < span and pool.capacity[transfer, place] >= floor:
                price = path_price(resources, prices, links, hops, 0.0) / (1 - lead / span)
                if price < least:
                    least = price
                    store(paths, transfer, 0, links, (hops, lead, pool.capacity[transfer, place]))
        while 0 < least < np.inf:
            found = cheapest_path(
                resources, transfers, prices, search, transfer, (0.0, floor, least / span, 0.0)
            )
            price = path_price(resources, prices, search.links, found[0], 0.0) / (1 - found[1] / span)
            if found[0] == 0 or found[1] >= span or price >= least:
                break
            least = price
            if found[0] <= paths.links.shape[2]:
                store(paths, transfer, 0, search.links, found)
            if span == np.inf:
                break
        costs[transfer] = size * least if least < np.inf else 0.0
