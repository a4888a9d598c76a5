"""Loads, replaces and deletes whole networks, and renews their snapshots."""

from contextlib import suppress

from qpgraph.engine.ordering.choice import Method
from qpgraph.network.data import NetworkData
from qpgraph.network.errors import QpgraphError
from qpgraph.network.state.edit import Edit
from qpgraph.network.state.mirror import Mirror
from qpgraph.store.database import Run, Transaction, retried
from qpgraph.store.heads import lock_head, settled_head
from qpgraph.store.loads import Load, delete_network, loading
from qpgraph.store.log import Receipt, commit_entry, entries_after
from qpgraph.store.schema import ensure_schema
from qpgraph.sync.replicas.replica import BYTES_PER_ROW, Replica
from qpgraph.sync.results import Loaded
from qpgraph.sync.writes.conditions import Conditions


def put(replica: Replica, data: NetworkData, ordering: Method, conditions: Conditions) -> Loaded:
    """Make `data` the next version. Queries and batches go on until the rows are swapped."""
    database, limits, name = replica.database, replica.context.limits, replica.name
    head = settled_head(database, name)
    ensure_schema(database)
    if first := conditions.check(replica, head.version if head else None):
        return _repeated(replica, first)

    limits.check("links", max(len(data.links.id), len(data.nodes.id)))
    limits.check("id_length", max(map(len, [*data.nodes.id, *data.links.id]), default=0))
    replica.require_memory((len(data.nodes.id) + len(data.links.id)) * BYTES_PER_ROW)
    mirror = Mirror(data, version=head.version + 1 if head else 1, ordering=ordering)
    replica.require_memory(memory := mirror.memory())

    def swap(load: Load) -> Loaded | Receipt:
        settled_head(database, name)  # An older server may have created it meanwhile, in its own format.
        with Transaction(database) as transaction:
            head = lock_head(transaction.run, name, create=True)
            assert head
            if first := conditions.check(replica, head.version or None):
                return first
            replica.require_memory(memory)
            receipt = conditions.receipt_with(created=not head.version)
            entry = load.publish_version(transaction.run, head, data, ordering, receipt)
            commit_entry(transaction, name, entry)
        if entry.version != mirror.version:
            mirror.show(mirror.stage(Edit(), entry.version))
        replica.install(mirror, entry.commit)
        return Loaded(version=entry.version, created=not head.version)

    with loading(database, name) as load:
        load.stage_graph(data)
        load.stage_snapshot(data)
        with replica.holding(replica.lock):
            outcome = retried(lambda: swap(load))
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
    version, data = view.version, view.tables.data()
    del view  # A view that is held makes the next batch copy the network.

    def publish(run: Run) -> None:
        if (head := lock_head(run, name)) and head.snapshot < version:
            following = entries_after(database, name, version, commit, min(head.version, version + 1))
            if head.commit == commit or any(following):  # Otherwise the network has been replaced.
                load.publish(run, version, commit)

    with loading(database, name) as load:
        load.stage_snapshot(data)
        database.transact(publish)


def _repeated(replica: Replica, first: Receipt) -> Loaded:
    with suppress(QpgraphError), replica.holding(replica.lock):
        replica.catch_up()  # Another server may have carried it out.
    return Loaded(version=first.version, created=first.created)
