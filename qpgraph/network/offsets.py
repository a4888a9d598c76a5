"""Answers from the paths of bounded length: a pair's offset breakpoints, with their paths."""

import math
import os
from itertools import pairwise

from qpgraph.engine.paths import Route
from qpgraph.engine.primitives.arrays import Ints
from qpgraph.engine.queries.by_cost import cheapest_by_offset
from qpgraph.engine.restrictions import Restrictions
from qpgraph.engine.tables.roots import Envelope, RecentRoots, TooManyPathsError
from qpgraph.network.errors import LimitError
from qpgraph.network.results import OffsetInterval, Offsets
from qpgraph.network.state.versions import View
from qpgraph.network.values import to_amount

BUDGET_VARIABLE = "QPGRAPH_MAX_OFFSET_BYTES"
_DEFAULT_BUDGET = 512 * 2**20


def offsets(view: View, source: int, target: int, restrictions: Restrictions) -> Offsets:
    """A pair's intervals of the offset, with their paths."""
    routes, starts = list[Route](), list[float]()
    if not suits_tables(restrictions):
        routes, starts = cheapest_by_offset(view.engine, source, target, restrictions)
    elif found := envelope(view, source, target, *table_terms(view, restrictions)):
        routes, starts = (
            [found.route(view.engine, at) for at in range(len(found.start))],
            found.start.tolist(),
        )
    intervals = [
        OffsetInterval(
            offset_from=start, offset_to=stop, cost=route.lead, hops=len(links), nodes=nodes, links=links
        )
        for (start, stop), route in zip(pairwise([*starts, math.inf]), routes, strict=True)
        for nodes, links in [view.tables.ids_along(route)]
    ]
    return Offsets(
        version=view.version, reachable=bool(routes), intervals=intervals, optimal=restrictions.proved
    )


def suits_tables(restrictions: Restrictions) -> bool:
    """Whether the paths of bounded length can meet these. They know hops, but not leads or waypoints."""
    return restrictions.max_lead == math.inf and not restrictions.via


def table_terms(view: View, restrictions: Restrictions) -> tuple[int | None, Ints | None]:
    """The most hops and the closed links, as `envelope` takes them."""
    hops = None if restrictions.max_hops == math.inf else int(restrictions.max_hops)
    return hops, restrictions.closed(view.engine.metrics["time"])


def envelope(
    view: View, source: int, target: int, max_hops: int | None, avoid: Ints | None
) -> Envelope | None:
    """A pair's cheapest paths for every offset, if there are any. The tables go with the version."""
    roots: RecentRoots = view.derived.get("roots") or view.derived.setdefault("roots", RecentRoots(budget()))
    try:
        return roots.envelope(view.engine, source, target, max_hops, avoid)
    except TooManyPathsError:
        raise past_budget(view, source) from None


def budget() -> int:
    """The bytes that the offset tables of one network may take."""
    return int(to_amount(os.environ.get(BUDGET_VARIABLE) or _DEFAULT_BUDGET, BUDGET_VARIABLE))


def past_budget(view: View, root: int) -> LimitError:
    """The error for a root whose paths do not fit."""
    return LimitError(
        f"The paths of bounded length from {view.tables.node_id[root]!r} take more than the {budget():,} "
        f"bytes allowed for offset tables. Raise {BUDGET_VARIABLE}."
    )
