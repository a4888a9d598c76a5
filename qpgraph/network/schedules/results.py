"""The answer of `Network.schedule`. A client can rebuild it without the engine."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Literal, NamedTuple

import pandas as pd

Objective = Literal["makespan", "mean_end"]

_NUMBERS = ["size", "start", "end", "rate", "lead", "deadline"]
_COLUMNS = [
    "id",
    "source",
    "target",
    "size",
    "start",
    "end",
    "rate",
    "nodes",
    "links",
    "lead",
    "deadline",
    "status",
]


@dataclass(slots=True, kw_only=True)
class Bottleneck:
    """A link or a node on which this `share` of the lower bound rests. `limit` names the field to raise.

    Widening it by 1% shortens the bound by about `share` percent, until something else sets the bound.
    """

    kind: Literal["link", "node"]
    id: str
    limit: Literal["capacity", "capacity_in", "capacity_out"]
    share: float


class Progress(NamedTuple):
    """The share of the time limit that has been `used`, and the `gap` so far: None before the first plan."""

    used: float
    gap: float | None


@dataclass(slots=True, kw_only=True, eq=False)
class Schedule:
    """A slot for each transfer, in the order given. If it was `booked`, that made this `version`.

    A row's `status` is "planned", "late" or "unreachable". An unreachable one has infinite moments and no
    path, and the figures here leave it out. `start` is the first moment at which any transfer may start,
    `end` the last end, and `value` the objective: `end`, or the mean of the ends.

    On `planned_version`, no plan has a value below `lower_bound`. `gap` is the share by which `value` exceeds
    it, both counted from `start`. `optimal` says that no plan has fewer late, or as few and a better value.
    """

    version: int
    planned_version: int
    booked: bool
    objective: Objective
    value: float
    lower_bound: float
    gap: float
    optimal: bool
    start: float
    end: float
    start_at: str | None
    end_at: str | None
    late: list[str]
    unreachable: list[str]
    bottlenecks: list[Bottleneck]
    bookings: pd.DataFrame = field(repr=False)
    _transfers: Sequence[Mapping[str, Any]] = field(default=(), repr=False)


def bookings_frame(rows: Sequence[Mapping[str, Any]], dated: bool) -> pd.DataFrame:
    """`Schedule.bookings` from its rows. On a network with units it is `dated`: it has moments as text."""
    columns = [*_COLUMNS, *(["start_at", "end_at"] if dated else [])]
    return pd.DataFrame(list(rows), columns=columns).astype(dict.fromkeys(_NUMBERS, float))


def as_json(schedule: Schedule) -> dict[str, Any]:
    """The schedule as plain data, with `bookings` as a list of objects, and None for what is not finite."""
    rows = schedule.bookings.to_dict("records")
    plain = {each.name: _finite(getattr(schedule, each.name)) for each in fields(schedule) if each.repr}
    return plain | {
        "bottlenecks": [*map(asdict, schedule.bottlenecks)],
        "bookings": [{name: _finite(value) for name, value in row.items()} for row in rows],
    }


def _finite(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value
