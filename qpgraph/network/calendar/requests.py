"""A transfer that is asked for: its arguments checked, and its slot found in a calendar."""

import json
import math
from collections.abc import Mapping
from typing import Any, NamedTuple, cast

from qpgraph.engine.calendar.windows import lasts
from qpgraph.engine.queries import slots
from qpgraph.network.calendar.calendar import Calendar
from qpgraph.network.calendar.moments import Moment, as_text, now, to_moment
from qpgraph.network.calendar.results import Slot
from qpgraph.network.calendar.rows import BookingRow
from qpgraph.network.constraints import Constraints, Ids
from qpgraph.network.errors import InputError, NoCapacityError
from qpgraph.network.queries.arguments import as_stored, restrictions_of, size_of, sources_of
from qpgraph.network.state.versions import View
from qpgraph.network.values import SMALLEST_CAPACITY, Amount, Id, shown, to_capacity


class Request(NamedTuple):
    """What the engine is to fit in, by when, and the constraints as they were given."""

    demand: slots.Demand
    deadline: float | None
    constraints: Constraints


def request_of(
    view: View,
    source: Ids,
    target: Id,
    size: Amount,
    not_before: Moment | None,
    deadline: Moment | None,
    min_rate: Amount | None,
    max_rate: Amount | None,
    constraints: Constraints,
) -> Request:
    """The arguments of `Network.earliest`, checked."""
    units, sources, end = view.tables.units, sources_of(view, source), view.tables.find_node(target, "target")
    if (amount := size_of(view, size)) < SMALLEST_CAPACITY:
        raise InputError(f"size must be above 0 for a booking, not {shown(size)}.", field="size")
    least = 0.0 if min_rate is None else to_capacity(min_rate, "min_rate", units)
    if (most := to_capacity(max_rate, "max_rate", units)) == 0:
        raise InputError("max_rate must be above 0, or else nothing is ever sent.", field="max_rate")
    if least > most:
        raise InputError(f"min_rate {shown(min_rate)} is above max_rate {shown(max_rate)}.", field="min_rate")
    origin = now(units) if not_before is None else to_moment(not_before, "not_before", units)
    demand = slots.Demand(sources, end, amount, origin, least, most, restrictions_of(view, constraints, end))
    return Request(demand, None if deadline is None else to_moment(deadline, "deadline", units), constraints)


def request_behind(view: View, row: BookingRow) -> Request:
    """What a booking asked for, from now on. What it kept off and the network no longer has is left out."""
    tables, given = view.tables, json.loads(row.constraints or "{}")
    known: dict[str, Mapping[str, Any]] = {
        "source": tables.node_at,
        "avoid_link": tables.link_at,
        "avoid_node": tables.node_at,
        "avoid_tag": tables.tagged,
    }
    for name in known.keys() & given.keys():
        given[name] = [key for key in given[name] if key in known[name]]
    source, origin = given.pop("source", None) or row.source, max(row.not_before or 0.0, now(tables.units))
    terms = origin, row.deadline, row.min_rate, row.max_rate
    return request_of(view, source, row.target, row.size or 0.0, *terms, cast(Constraints, given))


def slot_for(view: View, calendar: Calendar, request: Request) -> Slot:
    """The slot that ends soonest around what `calendar` holds."""
    found = slots.soonest_slot(view.engine, view.tables.engine_rows, calendar.occupancy, request.demand)
    return slot_of(view, request, found)


def slot_of(view: View, request: Request, found: slots.Slot | None) -> Slot:
    """The engine's slot by ids, or the answer that there is none."""
    start = end = lead = math.inf
    rate, nodes, links, deadline = 0.0, list[str](), list[str](), request.deadline
    if found:
        start, end, rate, lead = found.start, found.end, found.rate, found.route.lead
        nodes, links = view.tables.ids_along(found.route)
        if deadline is not None and lasts(start, deadline, end - start):  # Noise alone misses no deadline.
            end = min(end, deadline)
    return Slot(
        version=view.version,
        reachable=found is not None,
        start=start,
        end=end,
        start_at=as_text(start, view.tables.units),
        end_at=as_text(end, view.tables.units),
        rate=rate,
        lead=lead,
        nodes=nodes,
        links=links,
        meets_deadline=None if deadline is None else end <= deadline,
        optimal=found.optimal if found else request.demand.restrictions.proved,
    )


def require_in_time(view: View, request: Request, slot: Slot) -> None:
    """Refuse a slot that cannot be booked."""
    if not slot.reachable:
        raise NoCapacityError(
            "No path leads from the source to the target within the constraints and at min_rate, "
            "even with nothing booked."
        )
    if request.deadline is not None and not slot.meets_deadline:
        deadline = as_text(request.deadline, view.tables.units) or f"{request.deadline:.15g}"
        raise NoCapacityError(
            f"Nothing fits by the deadline of {deadline}. The soonest possible end is "
            f"{slot.end_at or format(slot.end, '.15g')}. Move the deadline, or send less.",
            field="deadline",
            soonest_end=slot.end,
            soonest_end_at=slot.end_at,
        )


def row_for(view: View, request: Request, slot: Slot, booking: str, made: int) -> BookingRow:
    """The row that books `slot`."""
    demand, constraints = request.demand, as_stored(view, request.constraints)
    if len(demand.sources) > 1:
        constraints["source"] = view.tables.node_id[list(demand.sources)].tolist()
    return BookingRow(
        id=booking,
        kind="booking",
        state="booked",
        source=slot.nodes[0],
        target=slot.nodes[-1],
        size=demand.size,
        start=slot.start,
        end=slot.end,
        rate=slot.rate,
        lead=slot.lead,
        nodes=tuple(slot.nodes),
        links=tuple(slot.links),
        made=made,
        not_before=demand.not_before,
        deadline=request.deadline,
        min_rate=demand.min_rate or None,
        max_rate=None if demand.max_rate == math.inf else demand.max_rate,
        constraints=json.dumps(constraints) if constraints else None,
    )
