"""Answers from the paths of bounded length: a pair's offset breakpoints, with their paths."""

import math
import os
from dataclasses import dataclass

from qpgraph.engine.primitives.arrays import Ints
from qpgraph.engine.tables.roots import Envelope, RecentRoots, TooManyPathsError
from qpgraph.network.errors import LimitError
from qpgraph.network.state.versions import View
from qpgraph.network.values import to_amount

BUDGET_VARIABLE = "QPGRAPH_MAX_OFFSET_BYTES"
_DEFAULT_BUDGET = 512 * 2**20


@dataclass(slots=True, kw_only=True)
class OffsetInterval:
    """The path that is cheapest from `offset_from` to `offset_to`, and its `cost` at offset 0."""

    offset_from: float
    offset_to: float
    cost: float
    hops: int
    nodes: list[str]
    links: list[str]


@dataclass(slots=True, kw_only=True)
class Offsets:
    """A pair's answer for every offset. Costs ascend and hops descend; the last `offset_to` is infinite."""

    version: int
    reachable: bool
    intervals: list[OffsetInterval]


def offsets(view: View, source: int, target: int, avoid: Ints | None) -> Offsets:
    """See `Network.offsets`."""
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
