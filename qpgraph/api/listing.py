"""The list of bookings and holds. The command line gives that of a file's network in the same form."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qpgraph.network.calendar.moments import Moment, as_text, to_moment
from qpgraph.network.calendar.rows import BookingKind, BookingRow, BookingState
from qpgraph.network.errors import InputError
from qpgraph.network.state.changes import known_booking
from qpgraph.network.state.versions import View
from qpgraph.network.values import shown


@dataclass(slots=True, kw_only=True)
class BookingEntry:
    """A booking or a hold. A displaced one holds nothing, and a rate of null is all there is."""

    id: str
    kind: BookingKind
    state: BookingState
    source: str
    target: str
    size: float | None
    start: float
    end: float
    rate: float
    nodes: list[str]
    links: list[str]
    lead: float
    deadline: float | None
    start_at: str | None
    end_at: str | None


_COPIED = [name for name in BookingEntry.__annotations__ if name in BookingRow._fields]


def entry_fields(view: View, row: BookingRow) -> dict[str, Any]:
    """The fields of a `BookingEntry`."""
    dates = {"start_at": as_text(row.start, view.tables.units), "end_at": as_text(row.end, view.tables.units)}
    return {name: getattr(row, name) for name in _COPIED} | dates


def booking_row(view: View, key: object) -> BookingRow:
    """The booking or hold with this id."""
    row = view.calendar.get(known_booking(view.calendar, key, "id"))
    assert row
    return row


def matching_rows(
    view: View,
    id: Sequence[object] = (),
    link: str | None = None,
    node: str | None = None,
    state: BookingState | None = None,
    kind: BookingKind | None = None,
    start: Moment | None = None,
    end: Moment | None = None,
) -> list[BookingRow]:
    """Those that overlap a range of time, and have what the other arguments name."""
    tables = view.tables
    rows = [booking_row(view, key) for key in id] if id else view.calendar.rows()
    first = 0.0 if start is None else to_moment(start, "start", tables.units)
    last = math.inf if end is None else to_moment(end, "end", tables.units)
    if last < first:
        raise InputError(f"end, {shown(end)}, is before the start, {shown(start)}.", field="end")
    # A booking outlives the links and nodes of its path, so an id that one has is not unknown.
    if link is not None and not any(link in row.links for row in view.calendar):
        tables.find_link(link, "link")
    if node is not None and not any(node in row.nodes for row in view.calendar):
        node = tables.node_id[tables.find_node(node, "node")]
    return [
        row
        for row in rows
        if (link is None or link in row.links)
        and (node is None or node in row.nodes)
        and state in (None, row.state)
        and kind in (None, row.kind)
        and (row.start == first or (row.start < last and row.end > first))
    ]
