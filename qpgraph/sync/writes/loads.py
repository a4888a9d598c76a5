"""Loads, replaces and deletes whole networks, and renews their snapshots."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

from qpgraph.engine.ordering.choice import Method
from qpgraph.engine.primitives.pacing import at_this_pace
from qpgraph.network.calendar.rows import BookingRow
from qpgraph.network.data import NetworkData
from qpgraph.network.errors import QpgraphError
from qpgraph.network.state.edit import Edit, RowChange
from qpgraph.network.state.mirror import BYTES_PER_BOOKING, Mirror
from qpgraph.store.database import Run, Transaction, retried
from qpgraph.store.heads import Head, lock_head, settled_head
from qpgraph.store.loads import Load, delete_network, loading
from qpgraph.store.log import Receipt, commit_entry, entries_after
from qpgraph.store.schema import ensure_schema
from qpgraph.sync.replicas.recovery import recover_bookings
from qpgraph.sync.replicas.replica import BYTES_PER_ROW, Replica
from qpgraph.sync.results import Loaded
from qpgraph.sync.writes.carryover import carried_over
from qpgraph.sync.writes.conditions import Conditions, answer_in


def put(
    replica: Replica, data: NetworkData, ordering: Method, conditions: Conditions, follows: str | None
) -> Loaded:
    """Make `data` the next version. Queries, batches and bookings go on until the rows are swapped."""
    database, limits, name = replica.database, replica.context.limits, replica.name
    head = settled_head(database, name)
    ensure_schema(database)
    if first := conditions.check(replica, head.version if head else None):
        return _repeated(replica, first)

    limits.check("links", max(len(data.links.id), len(data.nodes.id)))
    brought, data = data.bookings, replace(data, bookings=())
    ids = [*data.nodes.id, *data.links.id, *(row.id for row in brought)]
    limits.check("id_length", max(map(len, ids), default=0))
    replica.require_memory((len(data.nodes.id) + len(data.links.id)) * BYTES_PER_ROW)
    mirror = Mirror(data, version=head.version + 1 if head else 1, ordering=ordering)

    def swap(load: Load, memory: int) -> Loaded | Receipt:
        settled_head(database, name)  # An older server may have created it meanwhile, in its own format.
        with Transaction(database) as transaction:
            head = lock_head(transaction.run, name, create=True)
            assert head
            if first := conditions.check(replica, head.version or None):
                return first
            existing = _bookings_at(replica, head)
            bookings, displaced = carried_over(existing, head.units, brought, mirror.view.tables)
            if len(bookings) > len(existing):
                limits.check("bookings", len(bookings))
            replica.require_memory(memory + len(bookings) * BYTES_PER_BOOKING)
            loaded = Loaded(version=0, created=not head.version, displaced=displaced)
            whole, receipt = replace(data, bookings=bookings), conditions.receipt_for(loaded)
            entry = load.publish_version(transaction.run, head, whole, ordering, follows, receipt)
            commit_entry(transaction, name, entry)
        if bookings or entry.version != mirror.version:
            added = (RowChange(row.id, None, row) for row in sorted(bookings, key=lambda row: row.start))
            mirror.show(mirror.stage(Edit(bookings=tuple(added)), entry.version))
        replica.install(mirror, entry.commit, follows)
        return replace(loaded, version=entry.version)

    with ThreadPoolExecutor(1, "qpgraph-index") as builder, loading(database, name) as load:
        # The index is built while Neo4j takes the rows.
        building = builder.submit(at_this_pace(mirror.memory))
        load.stage_graph(data)
        load.stage_snapshot(data)
        replica.require_memory(memory := load.wait_for(building))
        with replica.holding(replica.lock):
            outcome = retried(lambda: swap(load, memory))
    return outcome if isinstance(outcome, Loaded) else _repeated(replica, outcome)


def delete(replica: Replica, conditions: Conditions) -> int:
    """Delete the network, and return the version that says so."""

    def attempt() -> int:
        settled_head(replica.database, replica.name)
        with Transaction(replica.database) as transaction:
            if (head := lock_head(transaction.run, replica.name)) is None:
                replica.drop()
                raise replica.absent()
            conditions.check(replica, head.version)
            entry = delete_network(transaction.run, head)
            commit_entry(transaction, replica.name, entry)
        replica.drop()
        return entry.version

    with replica.holding(replica.lock):
        return retried(attempt)


def renew_snapshot(replica: Replica) -> None:
    """Store the present version as the snapshot, so that the log before it may be pruned."""
    database, name = replica.database, replica.name
    with replica.holding(replica.lock):
        view, commit = replica.required().view, replica.commit
        replica.rows_since_snapshot = 0
    version, data = view.version, view.data()
    del view  # A view that is held makes the next batch copy the network.

    def publish(run: Run) -> None:
        if (head := lock_head(run, name)) and head.snapshot < version:
            following = entries_after(database, name, version, commit, min(head.version, version + 1))
            if head.commit == commit or any(following):  # Otherwise the network has been replaced.
                load.publish(run, version, commit)

    with loading(database, name) as load:
        load.stage_snapshot(data)
        database.transact(publish)


def _bookings_at(replica: Replica, head: Head) -> Sequence[BookingRow]:
    """The calendar of a network that is locked at `head`, however far the mirror lags."""
    if not head.version:
        return ()
    return (
        list(replica.required().view.calendar)
        if replica.replay(head)
        else recover_bookings(replica.database, head)
    )


def _repeated(replica: Replica, first: Receipt) -> Loaded:
    with suppress(QpgraphError), replica.holding(replica.lock):
        replica.catch_up()  # Another server may have carried it out.
    return replace(answer_in(first, Loaded), version=first.version)
