"""A booking or a hold as a JSON object, which may have been edited and so is checked on its way in."""

import json
import math
from collections.abc import Mapping
from typing import Any, get_args

from qpgraph.network.calendar.rows import BookingKind, BookingRow, BookingState
from qpgraph.network.constraints import CONSTRAINTS
from qpgraph.network.errors import InputError
from qpgraph.network.values import shown, to_amount, to_capacity, to_count, to_id

_OPTIONAL = ("size", "not_before", "deadline", "min_rate", "max_rate")


def to_record(row: BookingRow) -> dict[str, Any]:
    """The fields that have a value. Like an unlimited capacity, an infinite rate is null."""
    record = row._asdict() | {"constraints": row.constraints and json.loads(row.constraints)}
    record = {name: value for name, value in record.items() if value is not None}
    return record | {name: None for name in ("rate", "min_rate") if record.get(name) == math.inf}


def from_record(record: Mapping[str, Any], at: str) -> BookingRow:
    """The reverse of `to_record`. Messages call the record `at`."""

    def refuse(name: str, fault: str) -> InputError:
        return InputError(f"{at}.{name} {fault}.", field=f"{at}.{name}")

    def ids(name: str) -> tuple[str, ...]:
        if not isinstance(record.get(name), list):
            raise refuse(name, f"must be a list of ids, not {shown(record.get(name))}")
        return tuple(to_id(key, f"{at}.{name}") for key in record[name])

    for name in record.keys() - BookingRow._fields:
        raise refuse(name, f"is not a field. The fields are {', '.join(BookingRow._fields)}")
    for name, words in (("kind", get_args(BookingKind)), ("state", get_args(BookingState))):
        if record.get(name) not in words:
            raise refuse(name, f"must be {' or '.join(words)}, not {shown(record.get(name))}")
    constraints = record.get("constraints") or {}
    if not isinstance(constraints, dict) or constraints.keys() - {"source", *CONSTRAINTS}:
        raise refuse("constraints", f"must be an object with any of {', '.join(CONSTRAINTS)}")
    for name, value in constraints.items():
        if (name == "source" or CONSTRAINTS[name].repeatable) and not (
            isinstance(value, list) and all(isinstance(key, str) for key in value)
        ):
            raise refuse(f"constraints.{name}", f"must be a list of text, not {shown(value)}")
    values: dict[str, Any] = {
        **{
            name: to_id(record.get(name), f"{at}.{name}")
            for name in ("id", "kind", "state", "source", "target")
        },
        **{name: to_amount(record.get(name), f"{at}.{name}") for name in ("start", "end", "lead")},
        **{
            name: None if record.get(name) is None else to_amount(record[name], f"{at}.{name}")
            for name in _OPTIONAL
        },
        "rate": to_capacity(record.get("rate"), f"{at}.rate", None),
        "made": to_count(record.get("made"), f"{at}.made"),
        "constraints": json.dumps(constraints) if constraints else None,
    }
    row = BookingRow(nodes=ids("nodes"), links=ids("links"), **values)
    if row.end < row.start:
        raise refuse("end", "lies before the start")
    if row.rate == 0 or (row.kind == "booking" and not row.size):
        raise refuse("rate" if row.rate == 0 else "size", "must be above 0")
    if len(row.nodes) != len(row.links) + 1 or (row.nodes[0], row.nodes[-1]) != (row.source, row.target):
        raise refuse("nodes", "must run from the source to the target, and be one more than the links")
    if len(row.links) != 1 if row.kind == "hold" else len(set(row.nodes)) < len(row.nodes):
        raise refuse("links", "must be one link for a hold, and a simple path for a booking")
    return row
