"""The way of every change: from its plan, through Neo4j, to the readers."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from qpgraph.network.errors import QpgraphError
from qpgraph.network.network import applied
from qpgraph.network.results import Applied
from qpgraph.network.state.edit import Edit
from qpgraph.network.state.versions import View
from qpgraph.store.batches import GraphWrites, write_version
from qpgraph.store.database import Retries, Transaction
from qpgraph.store.errors import DatabaseError, OvertakenError, TransientError
from qpgraph.store.heads import lock_head
from qpgraph.store.log import Entry, Kind, commit_entry
from qpgraph.sync.replicas.replica import BYTES_PER_ROW, Replica
from qpgraph.sync.writes.conditions import Conditions


class Plan(NamedTuple):
    """What a write does to the mirror, and to the nodes and links in Neo4j."""

    edit: Edit
    graph: GraphWrites


class Write(ABC):
    """Something that is planned on the latest version and becomes the next, such as a batch of changes."""

    kind: Kind
    conditions = Conditions()

    def prepare(self) -> None:  # noqa: B027
        """Do any slow work before an attempt, while other writes go on."""

    @abstractmethod
    def plan(self, view: View) -> Plan | None:
        """What to make of this version, if anything. It is asked again at each attempt."""

    def recover(self, error: QpgraphError) -> bool:
        """Remove the cause of a failed attempt, if possible, and say whether to try again."""
        return False


def commit(replica: Replica, write: Write, *, await_paths: bool = False) -> tuple[Applied, Entry | None]:
    """Make `write` the next version. The entry is None if it changes nothing, or was carried out before."""
    retries, lock_first, reload_first = Retries(), replica.mirror is None, False
    while True:
        try:
            write.prepare()
            with replica.holding(replica.lock), Transaction(replica.database, timeout=60) as transaction:
                # 1. Start from the latest version. The first attempt saves a round trip by assuming that
                # the mirror has it, since step 5 fails if it has not.
                if reload_first:
                    replica.catch_up()
                    replica.required()
                if lock_first and not (
                    (head := lock_head(transaction.run, replica.name)) and replica.replay(head)
                ):
                    raise OvertakenError(replica.name)
                mirror, entry = replica.required(), None

                # 2. Judge If-Match. A request that is repeated gets its first result.
                if first := write.conditions.check(replica, mirror.version):
                    if first.version > mirror.version and not lock_first:
                        raise OvertakenError(replica.name)
                    result = first.applied()
                    break

                # 3. Plan the edit, and hold it to the limits.
                if (plan := write.plan(mirror.view)) is None:
                    result = applied(Edit(), mirror.version)
                    break
                entry = Entry.of(plan.edit, mirror.version + 1, write.kind, replica.commit)
                _check_limits(replica, entry)

                # 4. Try it on a copy that readers cannot see. A negative cycle is refused here.
                staged, result = mirror.stage(plan.edit, entry.version), applied(plan.edit, entry.version)

                # 5. Commit the rows, the log entry and the receipt as one transaction.
                receipt = write.conditions.receipt_with(
                    added_links=result.added_links, added_nodes=result.added_nodes
                )
                write_version(transaction.run, replica.name, entry, plan.graph, receipt)
                commit_entry(transaction, replica.name, entry)

                # 6. Show it to the readers.
                replica.publish(entry, plan.edit, staged)
                break
        except TransientError as error:
            retries.pause_or_raise(error)
            if isinstance(error, OvertakenError):  # By the log at first, and by any means if that failed.
                lock_first, reload_first = True, lock_first
        except DatabaseError:
            raise
        except QpgraphError as error:
            # A refusal stands only if it was judged under the lock: the mirror may have lagged.
            if lock_first and not write.recover(error):
                raise
            lock_first = True

    # 7. Let the stored paths catch up before the caller is answered.
    if await_paths:
        replica.await_paths(result.version)
    return result, entry


def _check_limits(replica: Replica, entry: Entry) -> None:
    limits, mirror = replica.context.limits, replica.required()
    limits.check("id_length", max(map(len, entry.added_nodes + entry.added_links), default=0))
    nodes = len(entry.added_nodes) - len(entry.removed_nodes)
    links = len(entry.added_links) - len(entry.removed_links)
    for count, growth in ((mirror.node_count, nodes), (mirror.link_count, links)):
        if growth > 0:
            limits.check("links", count + growth)
    if nodes + links > 0:
        replica.require_memory(replica.memory + (nodes + links) * BYTES_PER_ROW)
