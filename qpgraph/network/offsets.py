"""Answers from the paths of bounded length: a pair's offset breakpoints, with their paths."""

import math
import os

from qpgraph.engine.primitives.arrays import Ints
from qpgraph.engine.tables.roots import Envelope, RecentRoots, TooManyPathsError
from qpgraph.network.errors import LimitError
from qpgraph.network.results import OffsetInterval, Offsets
from qpgraph.network.state.versions import View
from qpgraph.network.values import to_amount

BUDGET_VARIABLE = "QPGRAPH_MAX_OFFSET_BYTES"
_DEFAULT_BUDGET = 512 * 2**20


def offsets(view: View, source: int, target: int, avoid: Ints | None) -> Offsets:
    """A pair's intervals of the offset, with their paths."""
    found, tables = envelope(view, source, target, None, avoid), view.tables
    if found is None:
        return Offsets(version=view.version, reachable=False, intervals=[])
    ends = [*found.start.tolist(), math.inf]
    routes = [found.route(view.engine, place) for place in range(len(found.start))]
    intervals = [
        OffsetInterval(
            offset_from=ends[place],
            offset_to=ends[place + 1],
            cost=route.lead,
            hops=len(route.links),
            nodes=tables.node_id.take(route.nodes).tolist(),
            links=tables.link_id.take(route.links).tolist(),
        )
        for place, route in enumerate(routes)
    ]
    return Offsets(version=view.version, reachable=True, intervals=intervals)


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
