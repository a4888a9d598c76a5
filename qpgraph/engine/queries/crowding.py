"""Keeps the label search small on a crowded network, where the idle network's lower bounds are far off."""

import math
from contextlib import suppress

import numpy as np

from qpgraph.engine.calendar.windows import RATE, START, UNTIL, Calendar, narrow_capacities
from qpgraph.engine.graph import BACKWARD, FORWARD, Metric
from qpgraph.engine.primitives.arrays import Floats
from qpgraph.engine.primitives.intrinsics import LANES, lane_rows
from qpgraph.engine.queries.constrained import ConstrainedSearch, Found, TrialError
from qpgraph.engine.restrictions import MOST_LABELS
from qpgraph.engine.search.labels import FULL, STATE, Goal, Rules

FIRST_TRIAL = 3000
"""The labels that most searches get by with. Past them, it pays to call `open_windows`."""

# The labels of a relaxed search double with each round.
_FIRST_ROUND, _MOST_ROUNDS = 500, 10
# The labels of a span's search grow by half each time that they do not suffice.
_FIRST_SPAN_TRIAL = 60_000
_MOST_HULLS = 16
_ALL_KNOWN = np.empty(0, bool)


class CrowdedSearch(ConstrainedSearch):
    """A search by time, with two more steps for the questions that `best` finds too hard."""

    def open_windows(
        self,
        size: float,
        min_rate: float,
        windows: Floats,
        calendar: Calendar,
        margin: float,
    ) -> tuple[Floats, float]:
        """Narrow `windows` to those that may be free all the way. None is lost up to the moment given.

        That moment is `margin` past the soonest that any could end. A bottleneck near the target would make
        `best` try every way up to it. So the relaxed search runs from each end in turn, with ever more
        labels, and starts from the windows that the last round left open. Call `best` first.
        """
        bounds, origin, until = self._bounds, float(windows[:, START].min()), float(windows[:, UNTIL].max())
        found, rules = [], Rules(self._rules.closed)
        for source in self._sources:
            own, constant = windows, bounds._replace(lead=bounds.lead[source : source + 1], known=_ALL_KNOWN)
            for turn in range(_MOST_ROUNDS):
                start, end, way = (
                    (source, self._target, FORWARD) if turn % 2 else (self._target, source, BACKWARD)
                )
                goal = Goal(
                    end,
                    size,
                    False,
                    self._floor,
                    min_rate,
                    own,
                    origin,
                    math.inf,
                    margin=margin,
                    direction=way,
                )
                most = len(own) + (_FIRST_ROUND << turn)
                labels, (label, bound, made, waiting) = self._run(
                    calendar, rules, constant, goal, [start], most
                )
                arrived = np.flatnonzero(labels.places[:made, STATE] == end)
                own = np.unique(
                    labels.numbers[np.append(arrived, labels.heap.item[:waiting]), : RATE + 1], axis=0
                )
                until = min(until, origin + bound)
                if label != FULL:
                    break
            found.append(own)
        windows = np.concatenate(found)
        windows[:, UNTIL] = windows[:, UNTIL].clip(max=until)
        return windows, until

    def best_of_few(
        self, size: float, min_rate: float, windows: Floats, calendar: Calendar, searched: float
    ) -> Found | None:
        """`best`, where the links that are taken force long detours, and no slot ends by `searched`.

        The idle network's bounds know nothing of those, so new ones are found on the rates that are free.
        They are the tighter, the shorter the span in which a slot may end. So a span that takes too many
        labels is halved, and one that holds no slot is followed by one twice as long.
        """
        with suppress(TrialError):
            return self.best(size, False, min_rate, windows, calendar, trial=FIRST_TRIAL, searched=searched)
        last = float(windows[:, UNTIL].max())
        span, trial = last - searched, _FIRST_SPAN_TRIAL
        while searched < last:
            until = min(last, math.nextafter(searched + span, math.inf))
            own = windows[(windows[:, START] < until) & (windows[:, UNTIL] > searched)]
            own[:, UNTIL] = own[:, UNTIL].clip(max=until)
            try:
                found = self._best_by_free_rates(size, min_rate, own, calendar, searched, trial)
            except TrialError:
                span, trial = (until - searched) / 2, math.ceil(1.5 * trial)
                continue
            if found:
                return found
            searched, span = until, 2 * span
        return None

    def _best_by_free_rates(
        self, size: float, min_rate: float, windows: Floats, calendar: Calendar, searched: float, trial: int
    ) -> Found | None:
        if len(windows) == 0:
            return None
        trial = trial if trial < MOST_LABELS else 0
        idle, scratch, graph = self._bounds, self._workspace.labels, self._engine.graph
        free = np.where(self._metric.capacity < self._floor, 0.0, self._metric.capacity)
        need = float(idle.lead[self._sources, 0].min()), size, min_rate
        narrow_capacities(
            graph, calendar, _hulls(windows), searched, need, scratch.windows, scratch.rising, free
        )
        slowest, fastest = size / np.ptp(windows[:, [START, UNTIL]]), windows[:, RATE].max()
        tops = (
            np.geomspace(slowest, fastest, LANES + 1)[1:] if 0 < slowest < fastest < math.inf else np.empty(1)
        )
        tops[-1], leads = fastest, lane_rows(len(idle.lead))
        for band, floor in enumerate([slowest * (1 - 1e-6), *np.nextafter(tops[:-1], math.inf)]):
            leads[:, band] = self._left(Metric(self._metric.lead, free), float(floor))
        self._bounds = idle._replace(lead=leads, top=tops, known=_ALL_KNOWN)
        try:
            return self.best(size, False, min_rate, windows, calendar, trial=trial, searched=searched)
        finally:
            self._bounds = idle


def _hulls(windows: Floats) -> Floats:
    """A few windows that cover these, since each one costs a pass over the links."""
    if len(windows) <= _MOST_HULLS:
        return windows
    ordered = windows[windows[:, START].argsort(kind="stable")]
    firsts = np.arange(_MOST_HULLS) * len(windows) // _MOST_HULLS
    hulls = np.maximum.reduceat(ordered, firsts)
    hulls[:, START] = np.minimum.reduceat(ordered[:, START], firsts)
    return hulls
