"""Chooses among given paths how long each sends, as an integer program for HiGHS.

A burst is worth ending only when time is up, or just as another path arrives at a link that they share. Each
such end is a binary column, which says that the path sends for at least that long. So the program is as large
for a million ticks as for ten.

What HiGHS sees is a slight relaxation, so its bounds are true. Each answer is checked here, then cut off.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from highspy import HighsModelStatus, SolutionStatus

from qpgraph.engine.paths import Route
from qpgraph.engine.planning.clock import Clock
from qpgraph.engine.planning.highs import LARGEST_COST, add_row, new_program, set_costs, solve
from qpgraph.engine.planning.replay import contested, overloads
from qpgraph.engine.planning.task import Task
from qpgraph.engine.planning.ticks import Burst, burst_until, ticks_between, units_within
from qpgraph.engine.primitives.arrays import Flags

# Neither setting up nor the solver's first steps can be stopped, so the program is kept to what time allows.
_MOST_ENTRIES, _ENTRIES_PER_SECOND = 300_000, 50_000

# Shares of a link are rounded down to steps that are well above the solver's tolerance.
_STEPS_PER_LINK = 2**16

# The size and the objective are scaled to these, which puts absolute tolerances well below our relative ones.
_SCALED_SIZE, _SCALED_OBJECTIVE = 1e4, 1e7

_Clash = tuple[tuple[int, int], ...]
"""Paths that are on an arc at one moment, if each sends for more than its number of ticks."""


class Packing:
    """The ways for `routes` to send until `end`. Call `aim_at_size` or `aim_at_cost`, and then `choices`.

    Unless it is `complete`, it proves nothing. One that would be too large lets no paths take turns.
    `bound` is the least value of the aim that has not been ruled out. Only values below `cutoff` are sought.
    """

    def __init__(self, task: Task, routes: list[Route], end: float, clock: Clock) -> None:
        self._task, self._scale, self.bound, self.cutoff = task, 1.0, -math.inf, math.inf
        longest = [burst_until(task, route, end) for route in routes]
        longest = [burst for burst in longest if units_within(task, burst)[1]]
        clashes, self.complete = _clashes(task, longest, min(_MOST_ENTRIES, _ENTRIES_PER_SECOND * clock.left))
        ends = [{burst.ticks} for burst in longest]
        for clash in clashes:
            for path, ticks in clash:
                ends[path].add(ticks or longest[path].ticks)
        options = [sorted(ticks) for ticks in ends]
        self._bursts = [
            Burst(burst.route, end) for burst, own in zip(longest, options, strict=True) for end in own
        ]
        first = np.cumsum([0, *map(len, options)]).tolist()
        self._columns = [range(start, stop) for start, stop in pairwise(first)]
        self._rows = [
            ([first[path] + bisect_right(options[path], ticks) for path, ticks in clash], capacity)
            for clash, capacity in clashes.items()
        ]
        self._rates = np.array([burst.route.capacity for burst in self._bursts])
        self._highs = new_program(mip_rel_gap=0.0, mip_abs_gap=0.0)
        self._add_columns(len(self._bursts), 1.0, whole=True)
        self._units, self._pieces = np.zeros((2, len(self._bursts)))
        for columns in self._columns:
            counts = [(0, 0), *(units_within(task, self._bursts[column]) for column in columns)]
            self._units[columns], self._pieces[columns] = np.diff(np.array(counts, float), axis=0).T
            for column in columns[1:]:
                add_row(self._highs, [column - 1, column], [1, -1], 0, math.inf)
        for row, capacity in self._rows:
            shares = np.floor(self._rates[row] / capacity * _STEPS_PER_LINK) / _STEPS_PER_LINK
            add_row(self._highs, row, shares, -math.inf, 1)

    def aim_at_size(self) -> None:
        """Minimise minus the units sent, where space for the fraction is half a unit, and cut off too few."""
        size, count = self._task.size, len(self._bursts)
        self._scale = min(1.0, _SCALED_OBJECTIVE / size)
        self._add_columns(1, 1.0, whole=True)
        add_row(self._highs, range(count + 1), np.append(self._pieces - self._units, -1), 0, math.inf)
        set_costs(self._highs, -self._scale * np.append(self._units, 0.5))
        self.cutoff = -(size // 1 + (0.5 if size % 1 else 0.0)) + max(0.25, 1e-11 * size)

    def aim_at_cost(self, typical: float) -> None:
        """Minimise the cost of sending the size. Each path gets an amount, and may bear the fraction."""
        whole, fraction = divmod(self._task.size, 1)
        unit, count = max(1.0, whole / _SCALED_SIZE), len(self._columns)
        self._scale = _SCALED_OBJECTIVE / max(typical, 1e-300)
        amounts = self._add_columns(count, whole / unit, whole=False)
        bearers = self._add_columns(count, float(fraction > 0), whole=True)
        add_row(self._highs, amounts, np.ones(count), whole / unit, whole / unit)
        for columns, amount, bearer in zip(self._columns, amounts, bearers, strict=True):
            add_row(self._highs, [*columns, amount], [*self._units[columns] / unit, -1], 0, math.inf)
            if fraction:
                weights = [*self._pieces[columns] / unit, -1, -1 / unit]
                add_row(self._highs, [*columns, amount, bearer], weights, 0, math.inf)
        add_row(self._highs, bearers, np.ones(count), fraction > 0, fraction > 0)
        prices = np.array([self._task.price(self._bursts[columns[0]].route) for columns in self._columns])
        costs = np.concatenate([np.zeros(len(self._bursts)), unit * prices, fraction * prices])
        set_costs(self._highs, self._scale * costs)
        self.complete &= bool(self._scale * costs.min(initial=0.0) > -LARGEST_COST)

    def choices(self, clock: Clock) -> Iterator[list[Burst]]:
        """Bursts that overload no link and seem to beat `cutoff`, until there are none or time is up.

        Once given, a choice and everything within it is left out of `bound`.
        """
        while self.bound < self.cutoff and clock.left:
            sought = self.cutoff
            self._highs.setOptionValue("objective_bound", sought * self._scale)
            status, info = solve(self._highs, clock, linear=False), self._highs.getInfo()
            if status == HighsModelStatus.kInfeasible or not self._bursts:
                self.bound = sought
                return
            if status not in (HighsModelStatus.kOptimal, HighsModelStatus.kTimeLimit):
                return
            self.bound = max(self.bound, min(sought, info.mip_dual_bound / self._scale))
            if info.primal_solution_status != SolutionStatus.kSolutionStatusFeasible:
                return
            chosen = np.array(self._highs.getSolution().col_value[: len(self._bursts)]) > 0.5
            if not self._cut_overloads(chosen):
                lasts = (columns[: chosen[columns].sum()] for columns in self._columns)
                yield [self._bursts[columns[-1]] for columns in lasts if columns]
                others = np.flatnonzero(~chosen).tolist()
                add_row(self._highs, others, np.ones(len(others)), 1, math.inf)

    def _cut_overloads(self, chosen: Flags) -> bool:
        """Forbid each set of the chosen columns that overloads an arc, and say whether there is any."""
        found = False
        for row, capacity in self._rows:
            columns = sorted((column for column in row if chosen[column]), key=lambda at: -self._rates[at])
            fitting = sum(not overloads(load, capacity) for load in self._rates[columns].cumsum())
            if fitting < len(columns):
                add_row(self._highs, columns[: fitting + 1], np.ones(fitting + 1), -math.inf, fitting)
                found = True
        return found

    def _add_columns(self, count: int, most: float, *, whole: bool) -> range:
        columns = range(self._highs.getNumCol(), self._highs.getNumCol() + count)
        self._highs.addVars(count, np.zeros(count), np.full(count, most))
        self._highs.changeColsIntegrality(count, np.array(columns, np.int32), np.full(count, whole, np.uint8))
        return columns


def _clashes(task: Task, bursts: list[Burst], most: float) -> tuple[dict[_Clash, float], bool]:
    """The capacity that each clash must keep to, and whether moments are told apart within `most` entries."""
    rates = [burst.route.capacity for burst in bursts]
    arcs = list(contested(task, [burst.route for burst in bursts], rates)) if bursts else []
    timed = sum(len(arrivals) * len({now for _, now in arrivals}) for _, arrivals in arcs) <= most

    def clashes_on(arrivals: list[tuple[int, float]]) -> Iterator[_Clash]:
        for now in sorted({now for _, now in arrivals}):
            elapsed = ((path, ticks_between(since, now)) for path, since in arrivals if since <= now)
            yield tuple((path, ticks) for path, ticks in elapsed if ticks < bursts[path].ticks)

    clashes: dict[_Clash, float] = {}
    for capacity, arrivals in arcs:
        for clash in clashes_on(arrivals) if timed else [tuple((path, 0) for path, _ in arrivals)]:
            if overloads(sum(rates[path] for path, _ in clash), capacity):
                clashes[clash] = min(capacity, clashes.get(clash, math.inf))
    return clashes, timed
