"""The calendar: the earliest slot, bookings and holds, and what they take of a link."""

from dataclasses import dataclass

from pydantic import Field, model_validator

from qpgraph.api.http.replies import Reply, json_reply
from qpgraph.api.http.route import NETWORK, Call, Routes
from qpgraph.api.listing import BookingEntry, booking_row, entry_fields, matching_rows
from qpgraph.api.routes.networks import Page, PageQuery, extent, part_of
from qpgraph.api.spec.schemas import (
    Amount,
    Constrained,
    Id,
    Moment,
    OneOrMoreSources,
    Pair,
    Read,
    Size,
    Strict,
)
from qpgraph.network.calendar.results import Booking, Pruned, Replanned, Slot, Usage
from qpgraph.network.calendar.rows import BookingKind, BookingState
from qpgraph.network.constraints import CONSTRAINTS
from qpgraph.network.errors import InputError
from qpgraph.network.queries.arguments import listed
from qpgraph.network.results import Applied
from qpgraph.network.state.versions import view_of
from qpgraph.network.values import shown, to_id
from qpgraph.sync.bookings import Bookings

routes = Routes("Calendar")

_BOOKINGS = f"{NETWORK}/bookings"
_BOOKING = _BOOKINGS + "/{id}"
_MOMENT = 'a number, a date such as 2027-03-28T01:30:00+01:00, or text such as "in 10 min".'
_QUICK_TO_LIST = 10_000


class Terms(Constrained, Pair):
    size: Size
    not_before: Moment = Field(None, description=f"the first start, by default now: {_MOMENT}")
    deadline: Moment = Field(None, description="the moment by which it is to end.")
    min_rate: Amount = Field(None, description="the least rate at which it may run.")
    max_rate: Amount = Field(None, description="the highest rate at which it may run.")


class EarliestQuery(Read, Terms):
    pass


class NewBooking(Terms):
    """The parameters of GET /earliest. Where one takes a list, a single value serves too."""

    source: OneOrMoreSources
    id: Id = Field(None, description="a name for it. A known one is booked anew, or else keeps its slot.")

    @model_validator(mode="before")
    @classmethod
    def _with_lists(cls, body: object) -> object:
        if isinstance(body, dict):
            for name in body.keys() & CONSTRAINTS.keys():
                if CONSTRAINTS[name].repeatable:
                    body[name] = [] if body[name] is None else listed(body[name])
        return body


class BookingsQuery(PageQuery):
    link: Id = Field(None, description="only those on this link.")
    node: Id = Field(None, description="only those that start at, pass or end at this node.")
    state: BookingState | None = Field(None, description="only those in this state.")
    kind: BookingKind | None = Field(None, description="only bookings, or only holds.")
    start: Moment = Field(None, description=f"only those that end after this moment: {_MOMENT}")
    end: Moment = Field(None, description="only those that start before this moment.")


class PruneQuery(Strict):
    ended_before: Moment = Field(description=f"remove those that have ended by this moment: {_MOMENT}")


class UsageQuery(Read):
    link: Id = Field(description="the link's id.", examples=["Madrid-Lisbon"])


@dataclass(slots=True, kw_only=True)
class OneBooking(BookingEntry):
    """A booking or a hold, as it is at `version`."""

    version: int


@dataclass(slots=True)
class BookingPage(Page):
    bookings: list[BookingEntry]


@routes.add("GET", f"{NETWORK}/earliest")
def earliest(call: Call, query: EarliestQuery) -> Slot:
    """Of all starts, rates and paths that fit around what is booked, one that ends soonest"""
    return call.ask(call.network.earliest, query)


@routes.add("POST", _BOOKINGS, conditional=True, repeatable=True, creates=Booking)
def book(call: Call, body: NewBooking) -> Reply:
    """Find the earliest slot and take it, as one version

    No two callers get the same capacity. If nothing fits by the deadline, the 409 has the `soonest_end`.
    """
    booking, _ = bookings_of(call).book(**vars(body))
    return call.created(booking, "bookings", booking.id)


@routes.add("GET", _BOOKINGS)
def bookings(call: Call, query: BookingsQuery) -> BookingPage:
    """A page of bookings and holds, in the order made"""
    view, part = view_of(call.network), part_of(call, query)
    with call.slow("batch", when=not query.id and len(view.calendar) > _QUICK_TO_LIST):
        rows = matching_rows(
            view, query.id, query.link, query.node, query.state, query.kind, query.start, query.end
        )
        entries = [BookingEntry(**entry_fields(view, row)) for row in rows[part]]
    return BookingPage(view.version, *extent(len(rows), part), entries)


@routes.add("DELETE", _BOOKINGS, conditional=True, repeatable=True)
def prune(call: Call, query: PruneQuery) -> Pruned:
    """Remove the bookings and holds that have ended, as one version if there are any"""
    return bookings_of(call).prune(query.ended_before)


@routes.add("GET", _BOOKING)
def booking(call: Call, query: Read) -> OneBooking:
    """One booking or hold"""
    view = view_of(call.network)
    return OneBooking(version=view.version, **entry_fields(view, booking_row(view, call.parts["id"])))


@routes.add("PUT", _BOOKING, conditional=True, repeatable=True, creates=Booking)
def book_anew(call: Call, body: NewBooking) -> Reply:
    """Book under this id. A known booking counts its own slot as free, and keeps it if the new one fails"""
    key = call.parts["id"]
    if body.id is not None and to_id(body.id, "id") != key:
        raise InputError(f"id is {shown(body.id)} in the body, but {shown(key)} in the path.", field="id")
    booking, is_new = bookings_of(call).book(**vars(body) | {"id": key})
    return call.created(booking, "bookings", key) if is_new else json_reply(booking)


@routes.add("DELETE", _BOOKING, conditional=True, repeatable=True)
def cancel(call: Call) -> Applied:
    """Cancel a booking or a hold. The others stay where they are"""
    return bookings_of(call).cancel(call.parts["id"])


@routes.add("GET", f"{NETWORK}/usage")
def usage(call: Call, query: UsageQuery) -> Usage:
    """The rate that is held of a link in each direction, as steps over time"""
    network = call.network
    with call.slow("batch", when=len(view_of(network).calendar) > _QUICK_TO_LIST):
        return network.usage(query.link)


@routes.add("POST", f"{NETWORK}/replan", conditional=True, repeatable=True)
def replan(call: Call) -> Replanned:
    """Book the displaced bookings again, soonest deadline first, as one version if any can be"""
    return bookings_of(call).replan()


def bookings_of(call: Call) -> Bookings:
    """The calendar that a request writes to, under its conditions."""
    return Bookings(call.catalog, call.name, call.if_match, call.idempotency_key)
