"""The way of every change: from its plan, through Neo4j, to the readers."""

from abc import ABC, abstractmethod
from collections.abc import Container
from typing import Generic, NamedTuple, TypeVar

from qpgraph.network.calendar.calendar import Calendar
from qpgraph.network.calendar.rows import BookingRow
from qpgraph.network.errors import QpgraphError
from qpgraph.network.state.edit import Edit
from qpgraph.network.state.mirror import BYTES_PER_BOOKING
from qpgraph.network.state.versions import View
from qpgraph.store.batches import GraphWrites, write_version
from qpgraph.store.database import Retries, Transaction
from qpgraph.store.errors import DatabaseError, OvertakenError, TransientError
from qpgraph.store.heads import lock_head
from qpgraph.store.log import Entry, Kind, commit_entry, write_receipt
from qpgraph.sync.replicas.replica import BYTES_PER_ROW, Replica
from qpgraph.sync.writes.conditions import Conditions, answer_in

Answer = TypeVar("Answer")


class Plan(NamedTuple, Generic[Answer]):
    """A write's edit of the mirror, if any, its answer, and what it does to the nodes and links in Neo4j."""

    edit: Edit | None
    answer: Answer
    graph: GraphWrites | None = None


class Write(ABC, Generic[Answer]):
    """Something that is planned on the latest version and becomes the next, such as a batch of changes."""

    kind: Kind
    answer_type: type[Answer]
    conditions = Conditions()
    locks_first = False
    """For a write that may find nothing to do, which a mirror that lags must not be left to judge."""

    def prepare(self) -> None:
        """Do any slow work before an attempt, while other writes go on."""

    @abstractmethod
    def plan(self, view: View) -> Plan[Answer]:
        """What to make of this version. It is asked again at each attempt."""

    def recover(self, error: QpgraphError) -> bool:
        """Remove the cause of a failed attempt, if possible, and say whether to try again."""
        return False


def commit(
    replica: Replica, write: Write[Answer], *, await_paths: bool = False
) -> tuple[Answer, Entry | None]:
    """Make `write` the next version. The entry is None if it changes nothing, or was carried out before.

    A write that another server overtakes is planned again under the network's lock, so it loses only once.
    """
    retries, lock_first, reload_first = Retries(), write.locks_first or replica.mirror is None, False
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
                    answer, version = answer_in(first, write.answer_type), first.version
                    break

                # 3. Plan the edit, and hold it to the limits.
                (edit, answer, graph), version = write.plan(mirror.view), mirror.version
                receipt = write.conditions.receipt_for(answer)
                if edit is None:
                    if receipt:
                        write_receipt(transaction.run, replica.name, version, receipt)
                        transaction.commit()
                    break
                entry = Entry.of(edit, version := version + 1, write.kind, replica.commit)
                _check_limits(replica, entry, edit)

                # 4. Try it on a copy that readers cannot see. A negative cycle is refused here.
                staged = mirror.stage(edit, version)

                # 5. Commit the rows, the log entry and the receipt as one transaction.
                graph = graph or GraphWrites()
                graph.rejoined = _ending_at(staged.view.calendar, set(entry.added_nodes), but=entry.bookings)
                write_version(transaction.run, replica.name, entry, graph, receipt)
                commit_entry(transaction, replica.name, entry)

                # 6. Show it to the readers.
                replica.publish(entry, edit, staged)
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
    if await_paths and not (entry and entry.is_calendar_only):
        replica.await_paths(version)
    return answer, entry


def _ending_at(calendar: Calendar, nodes: set[str], *, but: Container[BookingRow]) -> list[BookingRow]:
    if not nodes:
        return []
    return [row for row in calendar if (row.source in nodes or row.target in nodes) and row not in but]


def _check_limits(replica: Replica, entry: Entry, edit: Edit) -> None:
    limits, mirror = replica.context.limits, replica.required()
    added_bookings = [booking.id for booking in edit.bookings if not booking.before]
    limits.check(
        "id_length", max(map(len, [*entry.added_nodes, *entry.added_links, *added_bookings]), default=0)
    )
    nodes = len(entry.added_nodes) - len(entry.removed_nodes)
    links = len(entry.added_links) - len(entry.removed_links)
    bookings = len(added_bookings) - len(entry.removed_bookings)
    for limit, count, growth in (
        ("links", mirror.node_count, nodes),
        ("links", mirror.link_count, links),
        ("bookings", len(mirror.view.calendar), bookings),
    ):
        if growth > 0:
            limits.check(limit, count + growth)
    if (memory := (nodes + links) * BYTES_PER_ROW + bookings * BYTES_PER_BOOKING) > 0:
        replica.require_memory(replica.memory + memory)
