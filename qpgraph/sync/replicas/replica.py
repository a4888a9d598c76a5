"""One network's mirror, and how it follows what has been committed to Neo4j."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import datetime

from qpgraph.engine.primitives.pacing import unpaced
from qpgraph.network.errors import UnknownIdError
from qpgraph.network.state.edit import Edit
from qpgraph.network.state.mirror import Mirror, Staged
from qpgraph.network.suggestions import unknown
from qpgraph.store.graph import Properties
from qpgraph.store.heads import Head, settled_head
from qpgraph.store.log import Entry, entries_after
from qpgraph.sync.errors import InvalidEditError
from qpgraph.sync.paths.writer import PathWriter
from qpgraph.sync.replicas.context import Context
from qpgraph.sync.replicas.entries import to_edit
from qpgraph.sync.replicas.fair_lock import FairLock
from qpgraph.sync.replicas.recovery import rebuild_from_graph, restore_from_snapshot

log = logging.getLogger(__name__)

BYTES_PER_ROW = 200
"""No node or link takes less, so what is far too large can be refused before it is built."""

PATH_WAIT_SECONDS = 60.0
"""A committed write is acknowledged after this long, even if its stored paths are still being written."""


class Replica:
    """The `mirror`, which readers take without a lock, and the `commit` in Neo4j that it is exact for.

    Only the holder of `lock` moves it on, and only to what Neo4j has committed. It is listed in `existing`
    while its network exists.
    """

    def __init__(self, context: Context, name: str, existing: dict[str, "Replica"]) -> None:
        self.context, self.database, self.name, self._existing = context, context.database, name, existing
        self.lock = FairLock()
        self.mirror: Mirror | None = None
        self.commit, self.memory, self.rows_since_snapshot = "", 0, 0
        self.paths: PathWriter | None = None

        # The scan for direct edits: one at a time, what is committed meanwhile, and what the last one found.
        self.scan_lock = FairLock()
        self.edits_during_scan: list[Edit] | None = None
        self.checked_at: datetime | None = None
        self.scan_seconds = 0.0
        self.problems: list[str] = []
        self.hand_made_links: dict[str, Properties] = {}

        # The user's own graph that this version follows, as the head describes it, and the looks at it.
        self.follows: str | None = None
        self.look_lock = FairLock()
        self.follow_problems: list[str] = []

    @contextmanager
    def holding(self, lock: FairLock) -> Iterator[None]:
        """Take one of the locks, but do not queue for it while Neo4j is down."""
        self.database.require_available()
        # Changes wait for `lock`, so its holder takes no rest.
        with unpaced() if lock is self.lock else nullcontext(), lock.held(self.database.require_available):
            yield

    def required(self) -> Mirror:
        """The mirror, which must be there."""
        if (mirror := self.mirror) is not None:
            return mirror
        if self.problems:
            raise InvalidEditError(
                f"The network {self.name!r} cannot be read from Neo4j. Mend it there, or load it again.",
                problems=self.problems,
            )
        raise self.absent()

    def absent(self) -> UnknownIdError:
        return unknown("network", self.name, "name", self._existing.copy())

    def require_memory(self, memory: int) -> None:
        """Refuse to grow to `memory` bytes if all the networks together would then pass the limit."""
        others = sum(other.memory for other in self._existing.copy().values() if other is not self)
        self.context.limits.check("memory_bytes", others + memory)

    def is_at(self, head: Head | None) -> bool:
        """Whether there is nothing to catch up with."""
        if (mirror := self.mirror) is None or head is None:
            return mirror is None and head is None and not self.problems
        return (self.commit, mirror.version) == (head.commit, head.version) and not head.needs_migration

    def catch_up(self) -> None:
        """Reach Neo4j's version by the log, or else the snapshot, or else the graph. Hold `lock` for it."""
        head = settled_head(self.database, self.name)
        while head and not self.replay(head) and not self._restore(head):
            earlier, head = head, settled_head(self.database, self.name)
            if head and head == earlier:  # Nothing was committed or pruned meanwhile, so they are damaged.
                self._rebuild(head)
                head = settled_head(self.database, self.name)
        if head is None:
            self.drop()

    def replay(self, head: Head) -> bool:
        """Apply the log as far as `head`, and say whether that got there."""
        if (mirror := self.mirror) is None:
            return False
        for entry in entries_after(self.database, self.name, mirror.version, self.commit, head.version):
            edit = to_edit(entry, mirror.view.tables, mirror.view.calendar.get)
            self.publish(entry, edit, mirror.stage(edit, entry.version))
        return self.is_at(head)

    def publish(self, entry: Entry, edit: Edit, staged: Staged) -> None:
        """Show readers the version that Neo4j has committed as `entry`."""
        self.required().show(staged)
        self.commit = entry.commit
        if entry.kind == "unfollow":
            self.follows = None
        self.rows_since_snapshot += entry.size
        if self.edits_during_scan is not None:
            self.edits_during_scan.append(edit)
        try:
            if self.paths:
                self.paths.note_version(staged.view, entry.commit, edit)
        except Exception:  # The commit stands, so its writer must not be told that it failed.
            log.exception("Could not note version %d of %r for its stored paths.", entry.version, self.name)
        self._wake_readers()

    def install(self, mirror: Mirror, commit: str, follows: str | None, rows_since_snapshot: int = 0) -> None:
        """Serve `mirror` from now on."""
        self.memory = mirror.memory()
        self._set_paths(
            PathWriter(self.context, self.name, mirror.view, commit) if self.context.stores_paths else None
        )
        self.mirror, self.commit, self.rows_since_snapshot = mirror, commit, rows_since_snapshot
        self.problems, self.hand_made_links = [], {}
        self.follows, self.follow_problems = follows, []
        self._existing[self.name] = self
        log.info("Serving %r at version %d, with %d links.", self.name, mirror.version, mirror.link_count)
        self._wake_readers()

    def drop(self) -> None:
        """The network is no longer in Neo4j."""
        self._existing.pop(self.name, None)
        if self.mirror is not None:
            log.info("The network %r has been deleted.", self.name)
        self.mirror, self.commit, self.memory, self.problems, self.hand_made_links = None, "", 0, [], {}
        self.follows = None
        self._set_paths(None)

    def await_paths(self, version: int, seconds: float = PATH_WAIT_SECONDS) -> None:
        """Wait until the stored paths are current for `version`, or an attempt at that has failed."""
        deadline, asked = time.monotonic() + seconds, None
        while (paths := self.paths) and paths is not asked:  # A replace brings a new writer.
            asked = paths
            paths.wait(version, deadline)

    def report(self, problems: list[str]) -> None:
        """Keep what is wrong with the graph for the status, and log it once."""
        if problems and problems != self.problems:
            log.warning("Neo4j holds invalid edits of %r: %s", self.name, " ".join(problems[:5]))
        self.problems = problems

    def _set_paths(self, paths: PathWriter | None) -> None:
        earlier, self.paths = self.paths, paths
        if earlier:
            earlier.stop()

    def _wake_readers(self) -> None:
        with self.context.new_version:
            self.context.new_version.notify_all()

    def _restore(self, head: Head) -> bool:
        if restored := restore_from_snapshot(self.database, head):
            mirror, rows_replayed = restored
            self.install(mirror, head.commit, head.follows, rows_replayed)
        return bool(restored)

    def _rebuild(self, head: Head) -> None:
        log.info("The log of %r does not lead to its version; reading its graph afresh.", self.name)
        try:
            rebuild_from_graph(self.database, head)
        except InvalidEditError as error:
            self.report(error.problems)
            self._existing[self.name] = self
            raise
