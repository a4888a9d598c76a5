"""A booking or a hold, as a version of a network holds it and as Neo4j and files store it."""

import secrets
from typing import Literal, NamedTuple

BookingKind = Literal["booking", "hold"]
BookingState = Literal["booked", "displaced"]


class BookingRow(NamedTuple):
    """`rate` is held from `start` until `end`, unless it is displaced. An infinite rate is all there is.

    A booking holds it along `nodes` and `links`, and a hold on its one link in both directions. Of two rows,
    the one `made` first has the lower number. The fields after that are what was asked for, by which a
    displaced booking is planned again. `constraints` is JSON, and has `source` too if there were several.
    """

    id: str
    kind: BookingKind
    state: BookingState
    source: str
    target: str
    size: float | None
    start: float
    end: float
    rate: float
    lead: float
    nodes: tuple[str, ...]
    links: tuple[str, ...]
    made: int
    not_before: float | None = None
    deadline: float | None = None
    min_rate: float | None = None
    max_rate: float | None = None
    constraints: str | None = None


def new_id(kind: BookingKind) -> str:
    """An id that was never used, so that a late repeat of a cancellation cannot hit another booking."""
    return f"{kind[0]}-{secrets.token_hex(6)}"
