"""What is held of one link, as steps over time."""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import pairwise

from qpgraph.engine.calendar.timelines import ALL_OF_IT
from qpgraph.network.calendar.moments import as_text
from qpgraph.network.calendar.results import Usage, UsageStep
from qpgraph.network.state.versions import View

_FORWARD, _BACKWARD, _HOLDS = range(3)


def usage_of(view: View, row: int) -> Usage:
    """The use of the link in this row. Rates are added up exactly, so that what has ended leaves no trace."""
    tables = view.tables
    link, capacity, duplex = tables.link_id[row], tables.links.capacity.item(row), tables.links.duplex[row]
    changes = defaultdict[float, list[Fraction]](lambda: [Fraction(0)] * 3)
    for booking in view.calendar:
        if link in booking.links and booking.state == "booked" and booking.start < booking.end:
            onward = booking.nodes[booking.links.index(link)] == tables.node_id[tables.links.source[row]]
            kind = _HOLDS if booking.kind == "hold" else _FORWARD if onward else _BACKWARD
            changes[booking.start][kind] += Fraction(min(booking.rate, ALL_OF_IT))
            changes[booking.end][kind] -= Fraction(min(booking.rate, ALL_OF_IT))
    held, steps = [Fraction(0)] * 3, list[tuple[float, float, tuple[float, float, float]]]()
    for start, end in pairwise(sorted(changes)):
        held = [rate + change for rate, change in zip(held, changes[start], strict=True)]
        forward, backward, holds = (math.inf if rate >= ALL_OF_IT else float(rate) for rate in held)
        holds = min(holds, capacity)
        rates = forward + holds, backward + (holds if duplex else 0.0), holds
        if steps and steps[-1][2] == rates:
            start = steps.pop()[0]
        steps.append((start, end, rates))
    listed = [
        UsageStep(
            start=start,
            end=end,
            start_at=as_text(start, tables.units),
            end_at=as_text(end, tables.units),
            forward=forward,
            backward=backward,
            holds=holds,
        )
        for start, end, (forward, backward, holds) in steps
    ]
    return Usage(version=view.version, link=link, capacity=capacity, steps=listed)
