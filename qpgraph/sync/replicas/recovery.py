"""Makes a mirror afresh: from the snapshot and the log, or from the graph if those are damaged."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import cast

from qpgraph.engine.ordering.choice import Method
from qpgraph.network.calendar.displacement import fitted
from qpgraph.network.calendar.rows import BookingRow
from qpgraph.network.data import NetworkData
from qpgraph.network.errors import InputError, NegativeCycleError
from qpgraph.network.state.mirror import Mirror
from qpgraph.network.state.tables import Tables
from qpgraph.store.bookings import read_bookings
from qpgraph.store.database import Database, Run
from qpgraph.store.graph import scan
from qpgraph.store.heads import Head, lock_head
from qpgraph.store.loads import loading
from qpgraph.store.log import entries_after
from qpgraph.store.snapshots import read_snapshot
from qpgraph.sync.direct_edits.drift import confirmed_drift, find_drift
from qpgraph.sync.errors import invalid_edits
from qpgraph.sync.replicas.entries import to_edit


def restore_from_snapshot(database: Database, head: Head) -> tuple[Mirror, int] | None:
    """The mirror at `head`, and how many rows of the log that took. None if they do not lead there."""
    if (replayed := _replayed(database, head)) is None:
        return None
    data, rows = replayed
    return Mirror.restore(data, version=head.version, ordering=cast(Method, head.ordering)), rows


def recover_bookings(database: Database, head: Head) -> Sequence[BookingRow]:
    """The bookings at `head`, by the log or, if that is damaged, the valid ones in the graph."""
    replayed = _replayed(database, head)
    return replayed[0].bookings if replayed else _bookings_in_graph(database, head.name)[0]


def _replayed(database: Database, head: Head) -> tuple[NetworkData, int] | None:
    if (snapshot := read_snapshot(database, head)) is None:
        return None
    (data, commit), version, rows = snapshot, head.snapshot, 0
    if version < head.version:
        tables = Tables(data)
        bookings: dict[str, BookingRow | None] = {row.id: row for row in data.bookings}
        for entry in entries_after(database, head.name, version, commit, head.version):
            edit = to_edit(entry, tables, bookings.get)
            tables.write(edit)
            bookings.update((booking, row) for booking, _, row in edit.bookings)
            version, commit, rows = entry.version, entry.commit, rows + entry.size
        data = replace(tables.data(), bookings=list(filter(None, bookings.values())))
    return (data, rows) if (version, commit) == (head.version, head.commit) else None


def _bookings_in_graph(database: Database, name: str) -> tuple[list[BookingRow], list[str]]:
    """The valid ones, and the problems of the others."""
    rows, problems = [], []
    for found in read_bookings(database.read, name):
        try:
            rows.append(found.to_row())
        except InputError as error:
            problems.append(error.message)
    return rows, problems


def rebuild_from_graph(database: Database, head: Head) -> None:
    """Commit the graph as it stands, in the order of its ids, as the version after `head`."""
    empty = Mirror(NetworkData.from_rows([], [])).view
    drift = confirmed_drift(
        database, head.name, lambda: scan(database, head.name, partial(find_drift, empty), thorough=True)
    )
    bookings, problems = _bookings_in_graph(database, head.name)
    if problems := drift.problems + problems:
        raise invalid_edits(head.name, problems)
    edit = drift.edit(empty.tables)
    nodes, links = (node.after for node in edit.nodes), (link.after for link in edit.links)
    data = NetworkData.from_rows(filter(None, nodes), filter(None, links), head.units)
    try:
        bookings = fitted(bookings, Mirror(data).view.tables)
    except NegativeCycleError as cycle:
        raise invalid_edits(head.name, [cycle.message]) from None
    with loading(database, head.name) as load:
        load.stage_snapshot(data)

        def publish(run: Run) -> None:
            if lock_head(run, head.name) == head:
                load.publish_version(run, head, replace(data, bookings=bookings), head.ordering, head.follows)

        database.transact(publish)
