"""The answers of the calendar. Their fields are those of the HTTP answers, where infinity becomes null."""

from dataclasses import dataclass


@dataclass(slots=True, kw_only=True)
class Slot:
    """The transfer that ends soonest: it holds `rate` along its path from `start` until `end`.

    With no path, the moments and `lead` are infinite and `rate` is 0. `start_at` and `end_at` are the moments
    in RFC 3339, on a network with units. `meets_deadline` is None without a deadline. `optimal` is false only
    if a bounded search stopped at its limit.
    """

    version: int
    reachable: bool
    start: float
    end: float
    start_at: str | None
    end_at: str | None
    rate: float
    lead: float
    nodes: list[str]
    links: list[str]
    meets_deadline: bool | None
    optimal: bool


@dataclass(slots=True, kw_only=True)
class Booking(Slot):
    """A slot that has been booked under this `id`, as this `version`."""

    id: str


@dataclass(slots=True, kw_only=True)
class Replanned:
    """The displaced bookings that are `booked` again, and those that `failed`, with their `reasons`."""

    version: int
    booked: list[str]
    failed: list[str]
    reasons: dict[str, str]


@dataclass(slots=True, kw_only=True)
class Pruned:
    """How many bookings and holds were removed."""

    version: int
    count: int


@dataclass(slots=True, kw_only=True)
class UsageStep:
    """From `start` until `end`, this rate is held from the link's source (`forward`) and towards it.

    Both include `holds`, the rate that holds take of it.
    """

    start: float
    end: float
    start_at: str | None
    end_at: str | None
    forward: float
    backward: float
    holds: float


@dataclass(slots=True, kw_only=True)
class Usage:
    """What is held of a link, in order of time. Before the first step and after the last, nothing is."""

    version: int
    link: str
    capacity: float
    steps: list[UsageStep]
