"""Makes the next version of a network: tried on the hidden copy, committed to Neo4j, and only then shown."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from qpgraph.network.errors import QpgraphError
from qpgraph.network.state.edit import Edit
from qpgraph.network.state.versions import View
from qpgraph.store.batches import OvertakenError, Writes, write_version
from qpgraph.store.database import Transaction
from qpgraph.store.errors import DatabaseError, PassingError
from qpgraph.store.heads import lock_head
from qpgraph.store.log import Entry, Kind, Receipt
from qpgraph.sync.replicas.context import LEAST_BYTES_PER_ROW
from qpgraph.sync.replicas.replica import Replica

_TIMEOUT_SECONDS = 60


class Proposal(NamedTuple):
    """An edit, what it writes to the graph, and the receipt to keep with it."""

    edit: Edit
    writes: Writes
    receipt: Receipt | None = None


Propose = Callable[[View], Proposal | None]


def commit_version(replica: Replica, kind: Kind, propose: Propose) -> Entry | None:
    """Commit what `propose` makes of the latest version, if anything. The caller holds the replica's lock.

    The first try takes the mirror to be current, which saves a round trip. If another server was quicker, or
    the proposal fails, perhaps only because the mirror lags, the second locks the network and catches up.
    """
    if replica.mirror is not None:
        with suppress(OvertakenError), Transaction(replica.database, _TIMEOUT_SECONDS) as transaction:
            try:
                return _commit(replica, transaction, kind, propose)
            except DatabaseError:
                raise
            except QpgraphError:
                pass
    with Transaction(replica.database, _TIMEOUT_SECONDS) as transaction:
        head = lock_head(transaction.run, replica.name)
        if head and replica.replay(head):
            with suppress(OvertakenError):
                return _commit(replica, transaction, kind, propose)
    replica.follow()
    replica.required()
    raise PassingError(f"The network {replica.name!r} was replaced meanwhile. Try again.")


def _commit(replica: Replica, transaction: Transaction, kind: Kind, propose: Propose) -> Entry | None:
    view = replica.required().view
    if (proposal := propose(view)) is None:
        return None
    entry = Entry.of(proposal.edit, view.version + 1, kind, replica.commit)
    _require_room(replica, view, entry)
    with replica.advancing(proposal.edit, entry):
        write_version(transaction.run, replica.name, entry, proposal.writes, proposal.receipt)
        replica.settle(transaction, entry)
    return entry


def _require_room(replica: Replica, view: View, entry: Entry) -> None:
    context, tables = replica.context, view.tables
    context.limits.check("id_length", max(map(len, entry.added_nodes + entry.added_links), default=0))
    nodes = len(entry.added_nodes) - len(entry.removed_nodes)
    links = len(entry.added_links) - len(entry.removed_links)
    for count, growth in ((tables.node_count, nodes), (tables.link_count, links)):
        if growth > 0:
            context.limits.check("links", count + growth)
    if nodes + links > 0:
        context.require_room(
            replica.name, context.memory[replica.name] + (nodes + links) * LEAST_BYTES_PER_ROW
        )
