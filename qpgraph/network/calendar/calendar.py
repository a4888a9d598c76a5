"""One version of a network's bookings and holds: by id, and as what they hold of each resource over time."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from rpds import HashTrieMap

from qpgraph.engine.calendar.timelines import (
    ALL_OF_IT,
    Occupancy,
    Reservations,
    inflow_resource,
    link_resource,
    outflow_resource,
)
from qpgraph.network.calendar.rows import BookingRow
from qpgraph.network.state.edit import Edit, RowChange
from qpgraph.network.state.tables import Tables


class _Entry(NamedTuple):
    """A row, and the resources to take it back from, whatever has become of its links by then."""

    row: BookingRow
    resources: tuple[int, ...]


class Calendar:
    """Never changed, and made from the version before in time that hardly grows with its size.

    `last_made` is the highest `made` so far.
    """

    def __init__(self) -> None:
        self._entries: HashTrieMap[str, _Entry] = HashTrieMap()
        self.occupancy, self.last_made = Occupancy(), 0

    @classmethod
    def of(cls, rows: Iterable[BookingRow], tables: Tables) -> "Calendar":
        """The calendar of these rows on the network in `tables`."""
        in_order_of_time = sorted(rows, key=lambda row: row.start)
        return cls().changed([RowChange(row.id, None, row) for row in in_order_of_time], tables)

    def __len__(self) -> int:
        return len(self._entries)

    def __iter__(self) -> Iterator[BookingRow]:
        """The rows, in no order."""
        return (entry.row for entry in self._entries.values())

    def get(self, booking: str) -> BookingRow | None:
        """The row with this id, if there is one."""
        entry = self._entries.get(booking)
        return entry.row if entry else None

    def rows(self) -> list[BookingRow]:
        """The rows, in the order made."""
        return sorted(self, key=lambda row: row.made)

    def after(self, edit: Edit, tables: Tables) -> "Calendar":
        """The calendar once `edit` has been written to `tables`."""
        calendar = self.changed(edit.bookings, tables)
        return Calendar.of(calendar, tables) if calendar and calendar._has_other_resources(edit) else calendar

    def changed(self, changes: Sequence[RowChange[BookingRow]], tables: Tables) -> "Calendar":
        """The calendar with these rows added, replaced or removed. Nothing is checked."""
        if not changes:
            return self
        after, entries, last_made = Calendar(), self._entries, self.last_made
        resources, terms = list[int](), list[tuple[float, float, float]]()
        for booking, _, row in changes:
            old, new = entries.get(booking), _Entry(row, _resources_of(row, tables)) if row else None
            for entry, sign in ((old, -1), (new, 1)):
                if entry:
                    resources += entry.resources
                    term = entry.row.start, entry.row.end, sign * min(entry.row.rate, ALL_OF_IT)
                    terms += [term] * len(entry.resources)
            entries = entries.insert(booking, new) if new else entries.discard(booking)
            last_made = max(last_made, row.made if row else 0)
        starts, ends, rates = np.array(terms, float).reshape(-1, 3).T.copy()
        after.occupancy = self.occupancy.plus(
            Reservations(np.array(resources, np.int32), starts, ends, rates)
        )
        after._entries, after.last_made = entries, last_made
        return after

    def _has_other_resources(self, edit: Edit) -> bool:
        """Whether a link has turned, a node has gained a limit, or the link of a hold has come back."""
        added = {link.id for link in edit.links if link.before is None}
        return (
            any(
                old and new and (old.source, old.target) != (new.source, new.target)
                for _, old, new in edit.links
            )
            or any(
                (old.capacity_in is None and new.capacity_in is not None)
                or (old.capacity_out is None and new.capacity_out is not None)
                for _, old, new in edit.nodes
                if old and new
            )
            or (bool(added) and any(row.kind == "hold" and row.links[0] in added for row in self))
        )


def _resources_of(row: BookingRow, tables: Tables) -> tuple[int, ...]:
    """What a row takes from others. An infinite rate is only ever booked where nothing is limited."""
    if row.state != "booked" or row.start == row.end or (row.kind == "booking" and row.rate == math.inf):
        return ()
    link_at, node_at, nodes, resources = tables.link_at, tables.node_at, tables.nodes, []
    if row.kind == "hold":
        at = link_at.get(row.links[0])
        return () if at is None else (link_resource(2 * at), link_resource(2 * at + 1))
    for link, one, other in zip(row.links, row.nodes, row.nodes[1:], strict=False):
        at, tail, head = link_at.get(link), node_at.get(one), node_at.get(other)
        if at is None or tail is None or head is None:  # A booking that has ended outlives its path.
            continue
        resources.append(link_resource(2 * at + (tables.links.source.item(at) != tail)))
        if nodes.capacity_out.item(tail) < math.inf:
            resources.append(outflow_resource(tail))
        if nodes.capacity_in.item(head) < math.inf:
            resources.append(inflow_resource(head))
    return tuple(resources)
