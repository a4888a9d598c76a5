"""Makes a mirror afresh: from the snapshot and the log, or from the graph if those are damaged."""

from functools import partial
from typing import cast

from qpgraph.engine.ordering.choice import Method
from qpgraph.network.data import NetworkData
from qpgraph.network.errors import NegativeCycleError
from qpgraph.network.state.mirror import Mirror
from qpgraph.network.state.tables import Tables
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
    if (snapshot := read_snapshot(database, head)) is None:
        return None
    (data, commit), version, rows = snapshot, head.snapshot, 0
    if version < head.version:
        tables = Tables(data)
        for entry in entries_after(database, head.name, version, commit, head.version):
            tables.write(to_edit(entry, tables))
            version, commit, rows = entry.version, entry.commit, rows + entry.size
        data = tables.data()
    if (version, commit) != (head.version, head.commit):
        return None
    return Mirror.restore(data, version=version, ordering=cast(Method, head.ordering)), rows


def rebuild_from_graph(database: Database, head: Head) -> None:
    """Commit the graph as it stands, in the order of its ids, as the version after `head`."""
    empty = Mirror(NetworkData.from_rows([], [])).view
    drift = confirmed_drift(
        database, head.name, lambda: scan(database, head.name, partial(find_drift, empty), thorough=True)
    )
    if drift.problems:
        raise invalid_edits(head.name, drift.problems)
    edit = drift.edit(empty.tables)
    nodes, links = (node.after for node in edit.nodes), (link.after for link in edit.links)
    data = NetworkData.from_rows(filter(None, nodes), filter(None, links), head.units)
    try:
        Mirror(data)
    except NegativeCycleError as cycle:
        raise invalid_edits(head.name, [cycle.message]) from None
    with loading(database, head.name) as load:
        load.stage_snapshot(data)

        def publish(run: Run) -> None:
            if lock_head(run, head.name) == head:
                load.publish_version(run, head, data, head.ordering)

        database.transact(publish)
