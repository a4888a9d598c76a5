"""Writes one version: its log entry, its receipt and its rows."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple

from qpgraph.network.calendar.rows import BookingRow
from qpgraph.network.fields import LINK_KEYS, LinkRow, NodeRow, Row
from qpgraph.store.bookings import booking_properties, remove_bookings
from qpgraph.store.database import Run
from qpgraph.store.errors import EditedError, OvertakenError
from qpgraph.store.graph import holds
from qpgraph.store.heads import FORMAT
from qpgraph.store.lists import properties_of
from qpgraph.store.log import Entry, Receipt, record_parameters


class RowWrite(NamedTuple, Generic[Row]):
    """Set these `fields` to their values in `row`. The graph is expected to hold `before`."""

    before: Row | None
    row: Row
    fields: Collection[str]


@dataclass(slots=True)
class GraphWrites:
    """What a version changes in the graph. With `force`, rows that were edited directly do not stop it.

    The bookings that it changes are in its entry. `rejoined` are others, whose ends it has brought back.
    """

    nodes: list[RowWrite[NodeRow]] = field(default_factory=list)
    links: list[RowWrite[LinkRow]] = field(default_factory=list)
    removed_nodes: list[NodeRow] = field(default_factory=list)
    removed_links: list[LinkRow] = field(default_factory=list)
    rejoined: list[BookingRow] = field(default_factory=list)
    force: bool = False


def write_version(run: Run, network: str, entry: Entry, writes: GraphWrites, receipt: Receipt | None) -> None:
    """Write all of it, or raise; the transaction must then be rolled back."""
    rows = run(
        "store/commit",
        network=network,
        format=FORMAT,
        nodes=[_parameters(write, ["id"]) for write in writes.nodes],
        links=[_parameters(write, LINK_KEYS) for write in writes.links],
        bookings=[booking_properties(row) for row in (*entry.bookings, *writes.rejoined)],
        calendar_only=entry.is_calendar_only,
        **record_parameters(network, entry, receipt),
    )
    if not rows:
        raise OvertakenError(network)
    remove_bookings(run, network, entry.removed_bookings)
    expected = [
        _as_expected(rows[0]["nodes"], {write.row.id: write.before for write in writes.nodes}),
        _as_expected(rows[0]["links"], {write.row.id: write.before for write in writes.links}),
    ]
    if links := writes.removed_links:
        [was] = run("store/remove_links", network=network, links=[link._asdict() for link in links])
        expected.append(_as_expected(was["links"], {link.id: link for link in links}))
    if nodes := writes.removed_nodes:
        [was] = run("store/remove_nodes", network=network, nodes=[node.id for node in nodes])
        expected.append(_as_expected(was["nodes"], {node.id: node for node in nodes}))
        if was["unknown_links"]:
            raise EditedError("A node that the batch removes has links that were made by hand.")
    if not writes.force and not all(expected):
        raise EditedError("A row that the batch touches was edited by hand.")


def _parameters(write: RowWrite[Row], keys: Iterable[str]) -> dict[str, Any]:
    """The `keys` that find the row, the whole `row` in case it must be created, and the `fields` to set."""
    values = properties_of(write.row)
    key = {name: values.pop(name) for name in keys}
    return key | {"row": values, "fields": {name: values[name] for name in write.fields}}


def _as_expected(found: list[dict[str, Any]], expected: dict[str, Row | None]) -> bool:
    """Whether the rows were as the mirror has them. One that was just created has only its key."""
    return len(found) == len(expected) and all(
        holds(was, before) if (before := expected[was["id"]]) else was.keys() <= {"id", "network"}
        for was in found
    )
