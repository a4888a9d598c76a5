"""One network's mirror, and how it follows what has been committed to Neo4j."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from typing import cast

from qpgraph.engine.ordering.choice import Method
from qpgraph.network.state.edit import Edit
from qpgraph.network.state.mirror import Mirror
from qpgraph.network.state.tables import Tables
from qpgraph.store.database import Transaction
from qpgraph.store.errors import DatabaseError, PassingError, UnknownOutcomeError
from qpgraph.store.heads import Head, settled_head
from qpgraph.store.log import Entry, entries_after, was_committed
from qpgraph.store.snapshots import read_snapshot
from qpgraph.sync.direct_edits.drift import Values
from qpgraph.sync.errors import InvalidEditError
from qpgraph.sync.replicas.context import Context, memory_of
from qpgraph.sync.replicas.entries import to_edit
from qpgraph.sync.replicas.recovery import rebuild

log = logging.getLogger(__name__)


class Replica:
    """The mirror, which readers take without a lock, and the `commit` in Neo4j that it is exact for.

    Only the holder of `lock` moves it on, and only to what Neo4j has committed.
    """

    def __init__(self, context: Context, name: str) -> None:
        self.context, self.database, self.name = context, context.database, name
        self.lock = threading.Lock()
        self.mirror: Mirror | None = None
        self.commit = ""
        self.rows_logged = 0
        """How many rows the log has gained since the snapshot, as far as this server has seen."""

        # The search for direct edits: one at a time, the rows that commits touch meanwhile, and its result.
        self.checking = threading.Lock()
        self.touched: list[Edit] | None = None
        self.checked_at: datetime | None = None
        self.scan_seconds = 0.0
        self.problems: list[str] = []
        self.strays: dict[str, Values] = {}

    @contextmanager
    def holding(self, lock: threading.Lock) -> Iterator[None]:
        """Take one of the locks, but do not queue for it while Neo4j is down."""
        while self.database.available:
            if lock.acquire(timeout=0.1):
                try:
                    yield
                finally:
                    lock.release()
                return
        raise self.database.unavailable()

    def required(self) -> Mirror:
        """The mirror, which must be there."""
        if (mirror := self.mirror) is not None:
            return mirror
        if self.problems:
            raise InvalidEditError(
                f"The network {self.name!r} cannot be read from Neo4j. Mend it there, or load it again.",
                problems=self.problems,
            )
        raise self.context.absent(self.name)

    def is_at(self, head: Head | None) -> bool:
        if (mirror := self.mirror) is None or head is None:
            return mirror is None and head is None and not self.problems
        return (self.commit, mirror.version) == (head.commit, head.version)

    def follow(self) -> None:
        """Catch up with Neo4j, by the log if it reaches back far enough. The caller holds `lock`."""
        head = settled_head(self.database, self.name)
        while head and not self.replay(head) and not self._restore(head):
            earlier, head = head, settled_head(self.database, self.name)
            if head and head == earlier:  # So it was no commit or pruning that got in the way.
                self._rebuild(head)
                head = settled_head(self.database, self.name)
        if head is None:
            self.drop()

    def replay(self, head: Head) -> bool:
        """Apply the log as far as `head`, and say whether that got there."""
        if (mirror := self.mirror) is None:
            return False
        for entry in entries_after(self.database, self.name, mirror.version, self.commit, head.version):
            with self.advancing(to_edit(entry, mirror.view.tables), entry):
                pass
        return self.is_at(head)

    @contextmanager
    def advancing(self, edit: Edit, entry: Entry) -> Iterator[None]:
        """Try the next version out of the readers' sight, and show it if the block does not raise."""
        mirror = self.required()
        with mirror.stage_edit(edit, entry.version):
            yield
        self.commit = entry.commit
        self.rows_logged += entry.size
        if self.touched is not None:
            self.touched.append(edit)
        self.context.announce(lambda listener: listener.committed(self.name, mirror, edit))

    def settle(self, transaction: Transaction, entry: Entry) -> None:
        """Commit `transaction`, which has written `entry`. If the reply is lost, find out what it was."""
        try:
            transaction.commit()
        except UnknownOutcomeError as unknown:
            committed = None
            if self.database.available:
                with suppress(DatabaseError):
                    committed = was_committed(self.database, self.name, entry)
            if committed is None:
                raise  # The next write settles it: that takes the same lock, and must name its parent.
            if not committed:
                raise PassingError("The commit did not reach Neo4j, so nothing was changed.") from unknown

    def install(self, mirror: Mirror, commit: str) -> None:
        """Serve `mirror` from now on."""
        self.context.memory[self.name] = memory_of(mirror)
        self.mirror, self.commit, self.rows_logged = mirror, commit, 0
        self.context.replicas[self.name] = self
        self.problems, self.strays = [], {}
        log.info("Serving %r at version %d, with %d links.", self.name, mirror.version, mirror.link_count)
        self.context.announce(lambda listener: listener.loaded(self.name, mirror))

    def drop(self) -> None:
        """The network is no longer in Neo4j."""
        self.problems, self.strays = [], {}
        self.context.replicas.pop(self.name, None)
        self.context.memory.pop(self.name, None)
        if self.mirror is not None:
            self.mirror, self.commit = None, ""
            log.info("The network %r has been deleted.", self.name)
            self.context.announce(lambda listener: listener.deleted(self.name))

    def report(self, problems: list[str]) -> None:
        """Keep what is wrong with the graph for the status, and log it once."""
        if problems and problems != self.problems:
            log.warning("Neo4j holds invalid edits of %r: %s", self.name, " ".join(problems[:5]))
        self.problems = problems

    def _restore(self, head: Head) -> bool:
        if (snapshot := read_snapshot(self.database, head)) is None:
            return False
        (data, commit), version, rows = snapshot, head.snapshot, 0
        if version < head.version:
            tables = Tables(data)
            for entry in entries_after(self.database, self.name, version, commit, head.version):
                tables.write(to_edit(entry, tables))
                version, commit, rows = entry.version, entry.commit, rows + entry.size
            data = tables.data()
        if (version, commit) != (head.version, head.commit):
            return False
        self.install(Mirror.restore(data, version=version, ordering=cast(Method, head.ordering)), commit)
        self.rows_logged = rows
        return True

    def _rebuild(self, head: Head) -> None:
        log.info("The log of %r does not lead to its version; reading its graph afresh.", self.name)
        try:
            rebuild(self.database, head)
        except InvalidEditError as error:
            self.report(error.problems)
            self.context.replicas[self.name] = self
            raise
