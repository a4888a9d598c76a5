"""The slot that ends soonest, of all starts, rates and paths, around what is already held."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qpgraph.engine.calendar.timelines import Occupancy
from qpgraph.engine.calendar.windows import end_of
from qpgraph.engine.engine import Engine
from qpgraph.engine.metrics import Rows
from qpgraph.engine.paths import Route, staying_at
from qpgraph.engine.queries.constrained import ConstrainedSearch, Found
from qpgraph.engine.restrictions import Restrictions
from qpgraph.engine.search.labels import Calendar

_FIRST_HORIZON, _GROWTH = 2.0, 3.0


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

    The search looks only as far as a horizon, which starts a little past the idle network's answer and moves
    out until a slot is found. So what lies far ahead, or has ended, costs no time.
    """
    sources, target, size, origin, min_rate, max_rate, restrictions = demand
    if target in sources and restrictions.admit(staying_at(target)):
        return Slot(staying_at(target), origin, origin, math.inf)
    sources = [source for source in sources if source != target]
    restrictions = restrictions._replace(floor=max(restrictions.floor, min_rate))
    calendar = Calendar(occupancy.timelines, network.capacity, network.capacity_in, network.capacity_out)
    with engine.workspace() as workspace:
        search = ConstrainedSearch(engine, workspace, sources, target, restrictions)
        if (idle := search.best(size, rates=(min_rate, max_rate))) is None:
            return None
        # A transfer that takes no time still needs a moment at which its links are not held.
        reach = _FIRST_HORIZON * idle.key or (occupancy.idle_from - origin) / 2**20
        reach, found = max(reach, 4 * float(np.spacing(origin))), None
        while found is None:
            found = search.best(size, False, (min_rate, max_rate), (origin, origin + reach), calendar)
            if found is None and origin + reach > occupancy.idle_from + idle.key:  # The search was cut short.
                found = idle._replace(start=max(origin, occupancy.idle_from))
            reach *= _GROWTH
        return _slot(found, size, search.effort.proved)


def _slot(found: Found, size: float, optimal: bool) -> Slot:
    end = end_of(found.start, found.until, found.route.lead + size / found.rate)
    return Slot(found.route, found.start, end, found.rate, optimal)
