"""A log entry as the edit that a mirror replays, and as the changes that a client would send."""

from collections.abc import Callable
from typing import Any

from qpgraph.network.calendar.rows import BookingRow
from qpgraph.network.state.edit import Edit, RowChange
from qpgraph.network.state.tables import Tables
from qpgraph.store.bookings import booking_properties
from qpgraph.store.log import Entry


def to_edit(entry: Entry, tables: Tables, booking_row: Callable[[str], BookingRow | None]) -> Edit:
    """The edit that takes `tables` and the bookings, at the version before, to the entry's."""
    nodes = dict.fromkeys(entry.removed_nodes) | {node.id: node for node in entry.nodes}
    links = dict.fromkeys(entry.removed_links) | {link.id: link for link in entry.links}
    bookings = dict.fromkeys(entry.removed_bookings) | {booking.id: booking for booking in entry.bookings}
    return Edit(
        tuple(RowChange(node, tables.node_row(node), row) for node, row in nodes.items()),
        tuple(RowChange(link, tables.link_row(link), row) for link, row in links.items()),
        tuple(RowChange(booking, booking_row(booking), row) for booking, row in bookings.items()),
    )


def to_changes(entry: Entry) -> list[dict[str, Any]]:
    """A batch that takes the version before to the entry's. Each row comes whole.

    The ops `book` and `displace` only report: a batch cannot send them.
    """
    added_nodes, added_links = set(entry.added_nodes), set(entry.added_links)
    changes: list[dict[str, Any]] = []
    for node in entry.nodes:
        fields = node._asdict()
        head = {"op": "add_node"} if node.id in added_nodes else {"op": "set_node", "node": fields.pop("id")}
        changes.append(head | fields)
    moved = added_links.intersection(entry.removed_links)
    changes += [{"op": "remove", "link": link} for link in entry.removed_links if link not in moved]
    for link in entry.links:
        fields = link._asdict()
        is_new = link.id in added_links and link.id not in moved
        changes.append(({"op": "add"} if is_new else {"op": "set", "link": fields.pop("id")}) | fields)
    changes += [{"op": "remove_node", "node": node} for node in entry.removed_nodes]
    changes += [{"op": "cancel", "booking": booking} for booking in entry.removed_bookings]
    return changes + list(map(_booking_change, entry.bookings))


def _booking_change(row: BookingRow) -> dict[str, Any]:
    if row.state == "displaced":
        return {"op": "displace", "booking": row.id}
    values = booking_properties(row)
    held = {name: values[name] for name in ("id", "start", "end", "rate")}
    if row.kind == "hold":
        return {"op": "hold", "link": row.links[0], **held}
    return {"op": "book", **held} | {
        name: values[name] for name in ("source", "target", "size", "nodes", "links")
    }
