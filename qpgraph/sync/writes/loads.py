"""Loads, replaces and deletes whole networks, and renews their snapshots."""

from contextlib import suppress

from qpgraph.engine.ordering.choice import Method
from qpgraph.network.data import NetworkData
from qpgraph.network.errors import QpgraphError
from qpgraph.network.state.edit import Edit
from qpgraph.network.state.mirror import Mirror
from qpgraph.store.database import Run, Transaction, retried
from qpgraph.store.heads import Head, lock_head, settled_head
from qpgraph.store.loads import Load, delete_network, loading
from qpgraph.store.log import Receipt, entries_after
from qpgraph.sync.errors import NetworkExistsError, StaleVersionError
from qpgraph.sync.replicas.context import LEAST_BYTES_PER_ROW, memory_of
from qpgraph.sync.replicas.replica import Replica
from qpgraph.sync.results import Loaded
from qpgraph.sync.writes.receipts import first_result

_TIMEOUT_SECONDS = 600


def put(
    replica: Replica,
    data: NetworkData,
    ordering: Method,
    if_match: int | None,
    only_new: bool,
    blank: Receipt | None,
) -> Loaded:
    """Make `data` the next version. Queries and batches go on until the rows are swapped."""
    context, name = replica.context, replica.name
    head = settled_head(replica.database, name)
    if first := _earlier_load(replica, blank):
        return first
    _require_version(name, head, if_match, only_new)

    context.limits.check("links", max(len(data.links.id), len(data.nodes.id)))
    context.limits.check("id_length", max(map(len, [*data.nodes.id, *data.links.id]), default=0))
    context.require_room(name, (len(data.nodes.id) + len(data.links.id)) * LEAST_BYTES_PER_ROW)
    mirror = Mirror(data, version=head.version + 1 if head else 1, ordering=ordering)
    memory = memory_of(mirror)
    context.require_room(name, memory)

    def swap(load: Load) -> Loaded | None:
        with Transaction(replica.database, _TIMEOUT_SECONDS) as transaction:
            head = lock_head(transaction.run, name, create=True)
            if first_result(replica, blank):
                return None
            assert head
            created = not head.version
            _require_version(name, None if created else head, if_match, only_new)
            context.require_room(name, memory)
            receipt = blank and blank._replace(created=created)
            entry = load.publish_version(transaction.run, head, data, ordering, receipt)
            replica.settle(transaction, entry)
        if entry.version != mirror.version:
            with mirror.stage_edit(Edit(), entry.version):
                pass
        replica.install(mirror, entry.commit)
        return Loaded(version=entry.version, created=created)

    with loading(replica.database, name) as load:
        load.stage_graph(data)
        load.stage_snapshot(data)
        with replica.holding(replica.lock):
            loaded = retried(lambda: swap(load))
    loaded = loaded or _earlier_load(replica, blank)
    assert loaded
    return loaded


def delete(replica: Replica, if_match: int | None) -> int:
    """Delete the network, and return the version that says so."""

    def attempt() -> int:
        with Transaction(replica.database, _TIMEOUT_SECONDS) as transaction:
            if (head := lock_head(transaction.run, replica.name)) is None:
                replica.drop()
                raise replica.context.absent(replica.name)
            _require_version(replica.name, head, if_match)
            entry = delete_network(transaction.run, head)
            replica.settle(transaction, entry)
        replica.drop()
        return entry.version

    with replica.holding(replica.lock):
        return retried(attempt)


def renew_snapshot(replica: Replica) -> None:
    """Store the present version as the snapshot, so that the log before it may be pruned."""
    database, name = replica.database, replica.name
    with replica.holding(replica.lock):
        view, commit = replica.required().view, replica.commit
        replica.rows_logged = 0
    version, data = view.version, view.tables.data()
    del view
    with loading(database, name) as load:
        load.stage_snapshot(data)

        def publish(run: Run) -> None:
            head = lock_head(run, name)
            if head and head.snapshot < version and _descends(replica, head, version, commit):
                load.publish(run, version, commit)

        database.transact(publish)


def _descends(replica: Replica, head: Head, version: int, commit: str) -> bool:
    following = entries_after(replica.database, replica.name, version, commit, min(head.version, version + 1))
    return head.commit == commit or any(following)


def _earlier_load(replica: Replica, blank: Receipt | None) -> Loaded | None:
    if (first := first_result(replica, blank)) is None:
        return None
    with suppress(QpgraphError), replica.holding(replica.lock):
        replica.follow()
    return Loaded(version=first.version, created=first.created)


def _require_version(name: str, head: Head | None, if_match: int | None, only_new: bool = False) -> None:
    if head and only_new:
        raise NetworkExistsError(name, head.version)
    version = head.version if head else None
    if if_match is not None and if_match != version:
        raise StaleVersionError(name, if_match, version)
