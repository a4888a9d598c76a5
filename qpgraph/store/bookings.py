"""Bookings and holds in Neo4j: as `QpBooking` nodes, and as the text that the log and snapshots hold."""

import json
import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from qpgraph.network.calendar.records import from_record
from qpgraph.network.calendar.rows import BookingRow
from qpgraph.network.errors import InputError
from qpgraph.network.values import shown
from qpgraph.store.database import Run

_STEP_ROWS = 10_000


class StoredBooking(NamedTuple):
    """A `QpBooking` as it stands, unchecked, and whether it is `joined` to just its two ends."""

    properties: dict[str, Any]
    joined: bool

    def holds(self, row: BookingRow | None) -> bool:
        """Whether it is as it was written for `row`."""
        return row is not None and self.joined and self.properties == booking_properties(row)

    def to_row(self) -> BookingRow:
        """The checked row."""
        record = {name: value for name, value in self.properties.items() if value is not None}
        if isinstance(record.get("constraints"), str):
            with suppress(ValueError):  # Text that is not JSON is refused below.
                record["constraints"] = json.loads(record["constraints"])
        at = f"booking {shown(self.properties['id'])}"
        unlimited = {"min_rate": record.pop("min_rate")} if record.get("min_rate") == math.inf else {}
        try:
            return from_record(record, at)._replace(**unlimited)  # JSON has no infinity, but Neo4j has.
        except InputError as error:
            raise InputError(error.message.replace(f"{at}.", f"{at}: its ", 1)) from None


def booking_properties(row: BookingRow) -> dict[str, Any]:
    """A row as its node holds it. Like an unlimited capacity, an infinite rate is absent."""
    rate = None if row.rate == math.inf else row.rate
    return row._asdict() | {"rate": rate, "nodes": list(row.nodes), "links": list(row.links)}


def read_bookings(run: Run, network: str, ids: Sequence[object] | None = None) -> list[StoredBooking]:
    """The `QpBooking`s with these ids, or all of them."""
    keys = BookingRow._fields
    return [
        StoredBooking(dict(zip(keys, row["values"], strict=True)), row["joined"])
        for row in run("store/read_bookings", network=network, ids=ids, keys=keys)
    ]


def write_bookings(run: Run, network: str, rows: Sequence[BookingRow]) -> None:
    """Create or overwrite these. The caller holds the network's lock."""
    for start in range(0, len(rows), _STEP_ROWS):
        part = rows[start : start + _STEP_ROWS]
        run("store/write_bookings", network=network, bookings=list(map(booking_properties, part)))


def remove_bookings(run: Run, network: str, ids: Sequence[object]) -> None:
    """Remove those of them that are there. The caller holds the network's lock."""
    if ids:
        run("store/remove_bookings", network=network, ids=ids)


def to_texts(rows: Iterable[BookingRow]) -> list[str]:
    """A JSON object for each row, since a list in Neo4j cannot hold the lists of their paths."""
    return [
        json.dumps({name: value for name, value in booking_properties(row).items() if value is not None})
        for row in rows
    ]


def from_texts(texts: Iterable[str]) -> tuple[BookingRow, ...]:
    """The reverse of `to_texts`."""
    absent = {"size": None, "rate": math.inf}
    return tuple(
        BookingRow(**absent | found | {"nodes": tuple(found["nodes"]), "links": tuple(found["links"])})
        for found in map(json.loads, texts)
    )
