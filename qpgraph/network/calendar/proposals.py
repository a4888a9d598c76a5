"""Writes to the calendar, worked out on one version and not yet committed.

Each gives the edit that makes the next version, if there is anything to do, and the answer once it is
committed. The library commits it in memory, and the service to Neo4j.
"""

import math
from dataclasses import fields

from qpgraph.network.calendar.moments import Moment, to_moment
from qpgraph.network.calendar.requests import Request, request_behind, require_in_time, row_for, slot_for
from qpgraph.network.calendar.results import Booking, Pruned, Replanned, Slot
from qpgraph.network.calendar.rows import new_id
from qpgraph.network.errors import InputError, QpgraphError
from qpgraph.network.state.edit import Edit, RowChange
from qpgraph.network.state.versions import View
from qpgraph.network.values import Id, shown, to_id

_SLOT_FIELDS = [field.name for field in fields(Slot) if field.name != "version"]


def propose_booking(view: View, request: Request, id: Id | None) -> tuple[Edit, Booking]:
    """Book the soonest slot. A booking that is made anew counts what it holds as free."""
    booking, calendar = new_id("booking") if id is None else to_id(id, "id"), view.calendar
    if before := calendar.get(booking):
        if before.kind == "hold":
            raise InputError(f"id: {shown(booking)} is a hold. Cancel it, or use another id.", field="id")
        calendar = calendar.changed([RowChange(booking, before, None)], view.tables)
    slot = slot_for(view, calendar, request)
    require_in_time(view, request, slot)
    row = row_for(view, request, slot, booking, calendar.last_made + 1)
    answer = Booking(
        id=booking, version=view.version + 1, **{name: getattr(slot, name) for name in _SLOT_FIELDS}
    )
    return Edit(bookings=(RowChange(booking, before, row),)), answer


def propose_replan(view: View) -> tuple[Edit | None, Replanned]:
    """Book the displaced ones again, by deadline, and else in the order made."""
    calendar, changes, reasons = view.calendar, [], {}
    displaced = [row for row in calendar if row.state == "displaced"]
    for before in sorted(
        displaced, key=lambda row: (math.inf if row.deadline is None else row.deadline, row.made)
    ):
        try:
            request = request_behind(view, before)
            slot = slot_for(view, calendar, request)
            require_in_time(view, request, slot)
        except QpgraphError as error:
            reasons[before.id] = error.message
            continue
        row = row_for(view, request, slot, before.id, calendar.last_made + 1)
        changes.append(RowChange(row.id, before, row))
        calendar = calendar.changed(changes[-1:], view.tables)
    booked = [change.id for change in changes]
    answer = Replanned(
        version=view.version + bool(booked), booked=booked, failed=list(reasons), reasons=reasons
    )
    return Edit(bookings=tuple(changes)) if changes else None, answer


def propose_prune(view: View, ended_before: Moment) -> tuple[Edit | None, Pruned]:
    """Remove the bookings and holds that have ended by a moment."""
    moment = to_moment(ended_before, "ended_before", view.tables.units)
    changes = tuple(RowChange(row.id, row, None) for row in view.calendar.rows() if row.end <= moment)
    answer = Pruned(version=view.version + bool(changes), count=len(changes))
    return Edit(bookings=changes) if changes else None, answer
