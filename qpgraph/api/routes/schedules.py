"""Many transfers planned together, and perhaps booked."""

import re
from dataclasses import dataclass, fields, make_dataclass
from io import BytesIO
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator

from qpgraph.api.http.access import require_write
from qpgraph.api.http.requests import checked, json_of
from qpgraph.api.http.route import NETWORK, Call, Routes
from qpgraph.api.routes.bookings import NewBooking, bookings_of
from qpgraph.api.routes.plans import TimeLimit, seconds_allowed
from qpgraph.api.spec.schemas import Read, Strict
from qpgraph.formats.archives import unpack
from qpgraph.formats.transfers import read_transfers
from qpgraph.network.errors import InputError
from qpgraph.network.schedules.results import Objective, Schedule, as_json

routes = Routes("Calendar")

_JSON_OBJECT = re.compile(rb"(?:\xef\xbb\xbf)?\s*\{")


class ScheduleOptions(Strict):
    objective: Objective = Field("makespan", description="the last end or the mean end, after the deadlines.")
    book: bool = Field(False, description="book all of it as one version, or none of it.")
    time_limit: TimeLimit = None


class ScheduleQuery(Read, ScheduleOptions):
    pass


class Transfers(ScheduleOptions):
    """The options may stand in the query string instead."""

    transfers: list[Annotated[Any, PlainValidator(lambda transfer: transfer, NewBooking)]] = Field(
        description='a list such as [{"source": "a", "target": "b", "size": 5}].',
        examples=[[{"source": "Madrid", "target": "Vienna", "size": "5 TB"}]],
    )


@dataclass(slots=True, kw_only=True)
class ScheduledTransfer:
    """The slot of one transfer. An unreachable one has no path, and null for its moments."""

    id: str
    status: Literal["planned", "late", "unreachable"]
    source: str
    target: str
    size: float
    start: float
    end: float
    rate: float
    nodes: list[str]
    links: list[str]
    lead: float
    deadline: float | None
    start_at: str | None = None
    end_at: str | None = None


Scheduled: Any = make_dataclass(
    "Scheduled",
    [
        *((field.name, field.type) for field in fields(Schedule) if field.repr),
        ("bookings", list[ScheduledTransfer]),
        ("notes", list[str]),
    ],
    namespace={"__doc__": f"{Schedule.__doc__}\n    `notes` says what was left out of a file."},
)


@routes.add(
    "POST",
    f"{NETWORK}/schedule",
    right="read",
    slow="solver",
    conditional=True,
    repeatable=True,
    takes=Transfers,
)
def schedule(call: Call, query: ScheduleQuery, content: BytesIO) -> Scheduled:
    """A path, a start and a rate for each of many transfers, around what is booked

    The body is JSON, or a file of transfers. Only `book` needs the right to write, and heeds the headers.
    """
    notes: list[str] = []
    body = _body(call, query, content.getvalue(), notes)
    call.catalog.limits.check("batch", len(body.transfers), field="transfers")
    seconds = seconds_allowed(call, body.time_limit)
    if body.book:
        require_write(call.request.environ)
        plan = bookings_of(call).schedule(body.transfers, body.objective, seconds)
    else:
        plan = as_json(call.network.schedule(body.transfers, body.objective, time_limit=seconds))
    return Scheduled(**plan, notes=notes)


def _body(call: Call, query: ScheduleQuery, content: bytes, notes: list[str]) -> Transfers:
    limits = call.catalog.limits
    content = unpack(content, limits.upload_bytes)
    if _JSON_OBJECT.match(content):
        document = json_of(content, limits)
    else:
        document = {"transfers": read_transfers(content, limit=limits.upload_bytes, notes=notes)}
    body = checked(Transfers, document, "field")
    for name in query.model_fields_set & ScheduleOptions.model_fields.keys():
        if name in body.model_fields_set and getattr(body, name) != getattr(query, name):
            raise InputError(f"{name} differs between the body and the query. Give it once.", field=name)
        setattr(body, name, getattr(query, name))
    return body
