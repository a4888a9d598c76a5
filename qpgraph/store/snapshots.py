"""A network at one version, as lists.

The `LINK`s may be edited by hand at any time, so they cannot say what a version was. A snapshot and the log
entries after it can.
"""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from qpgraph.network.calendar.rows import BookingRow
from qpgraph.network.data import Column, LinkColumns, NetworkData, NodeColumns
from qpgraph.network.fields import LINK_FIELDS, NODE_FIELDS, Field
from qpgraph.store.bookings import from_texts, to_texts
from qpgraph.store.database import Database
from qpgraph.store.heads import Head
from qpgraph.store.lists import row_steps, to_column, to_list

PART_ROWS = 20_000
_PART_BOOKINGS = 5000


def to_parts(data: NetworkData) -> Iterator[dict[str, Any]]:
    """The properties of each `QpSnapshot` that holds nodes and links. There is always one."""
    tables = ("node", data.nodes, data.nodes.in_use()), ("link", data.links, data.links.in_use())
    for rows in row_steps(max(len(data.nodes.id), len(data.links.id), 1), PART_ROWS):
        part: dict[str, Any] = {}
        for prefix, columns, names in tables:
            for name in names:
                column = getattr(columns, name)[rows]
                part[f"{prefix}_{name}"] = to_list(columns.fields[name], column)
        yield part


def to_booking_parts(rows: Sequence[BookingRow]) -> Iterator[dict[str, Any]]:
    """The properties of each `QpSnapshot` that holds bookings. They come after the others."""
    for start in range(0, len(rows), _PART_BOOKINGS):
        yield {"bookings": to_texts(rows[start : start + _PART_BOOKINGS])}


def read_snapshot(database: Database, head: Head) -> tuple[NetworkData, str] | None:
    """The snapshot that `head` points to, with its commit; None unless all of it is there."""
    rows = database.read("store/snapshot", network=head.name, version=head.snapshot)
    try:
        parts = sorted((row["part"] for row in rows), key=lambda part: part["part"])
        if not parts or [part["part"] for part in parts] != list(range(parts[0]["parts"])):
            return None
        return _to_data(parts, head), parts[0]["commit"]
    except KeyError:  # A newer snapshot took its place while it was being read.
        return None


def _to_data(parts: list[dict[str, Any]], head: Head) -> NetworkData:
    bookings = from_texts(chain.from_iterable(part.get("bookings", ()) for part in parts))
    parts = [part for part in parts if "bookings" not in part]

    def columns(prefix: str, fields: dict[str, Field]) -> dict[str, Column]:
        return {
            name: to_column(field, list(chain.from_iterable(part[f"{prefix}_{name}"] for part in parts)))
            for name, field in fields.items()
            if field.since == 1 or f"{prefix}_{name}" in parts[0]
        }

    nodes, links = columns("node", NODE_FIELDS), columns("link", LINK_FIELDS)
    return NetworkData(NodeColumns(**nodes), LinkColumns(**links), head.units, bookings)
