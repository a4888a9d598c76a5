"""The slot that ends soonest, of all starts, rates and paths, around what is already held."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qpgraph.engine.calendar.timelines import Occupancy
from qpgraph.engine.calendar.windows import Calendar, end_of
from qpgraph.engine.engine import Engine
from qpgraph.engine.metrics import Rows
from qpgraph.engine.paths import Route, staying_at
from qpgraph.engine.queries.constrained import Found, TrialError
from qpgraph.engine.queries.crowding import FIRST_TRIAL, CrowdedSearch
from qpgraph.engine.restrictions import Restrictions

# The first horizon lies this share of the idle time past the idle end, and each next one so much further.
_FIRST_SLACK, _GROWTH = 1 / 32, 4.0


class Demand(NamedTuple):
    """Send `size` from one of `sources` to `target`, at one rate between these two."""

    sources: Sequence[int]
    target: int
    size: float
    not_before: float
    min_rate: float
    max_rate: float
    restrictions: Restrictions


class Slot(NamedTuple):
    """`rate` is free along `route` from `start` to `end`. Unless it is `optimal`, another may end sooner."""

    route: Route
    start: float
    end: float
    rate: float
    optimal: bool = True


def soonest_slot(engine: Engine, network: Rows, occupancy: Occupancy, demand: Demand) -> Slot | None:
    """None if no path would do even on an idle network.

    The search looks only as far as a horizon, which starts just past the idle network's answer and moves out
    until a slot is found. So what lies far ahead, or has ended, costs no time, and labels have few windows to
    differ by.
    """
    sources, target, size, origin, min_rate, max_rate, restrictions = demand
    if target in sources and restrictions.admit(staying_at(target)):
        return Slot(staying_at(target), origin, origin, math.inf)
    sources = [source for source in sources if source != target]
    restrictions = restrictions._replace(floor=max(restrictions.floor, min_rate))
    calendar = Calendar(occupancy.timelines, network.capacity, network.capacity_in, network.capacity_out)
    with engine.workspace() as workspace:
        search = CrowdedSearch(engine, workspace, sources, target, restrictions)
        if (idle := search.best(size, False, min_rate, np.array([[0.0, math.inf, max_rate]]))) is None:
            return None
        # A transfer that takes no time still needs a moment at which its links are not held.
        slack = _FIRST_SLACK * idle.key or (occupancy.idle_from - origin) / 2**20
        slack, found = max(slack, 4 * math.ulp(origin + idle.key)), None
        margin, is_hard, searched = max(idle.route.lead, slack / _GROWTH**2), False, origin
        while found is None:
            windows = np.array([[origin, horizon := origin + idle.key + slack, max_rate]])
            if is_hard:
                windows, horizon = search.open_windows(size, min_rate, windows, calendar, margin)
                found = search.best_of_few(size, min_rate, windows, calendar, searched)
            else:
                try:
                    found = search.best(size, False, min_rate, windows, calendar, trial=FIRST_TRIAL)
                except TrialError:
                    is_hard = True
                    continue
            searched = max(searched, horizon)
            if horizon < origin + idle.key + slack:
                margin *= _GROWTH
            elif found is None and horizon > occupancy.idle_from + idle.key:  # The search was cut short.
                return _slot(idle._replace(start=max(origin, occupancy.idle_from)), size, optimal=False)
            else:
                slack *= _GROWTH
        return _slot(found, size, search.effort.proved)


def _slot(found: Found, size: float, optimal: bool) -> Slot:
    end = end_of(found.start, found.until, found.route.lead + size / found.rate)
    return Slot(found.route, found.start, end, found.rate, optimal)
