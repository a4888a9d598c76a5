"""All the networks of one database, each with a mirror that is kept in step."""

import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import Literal, Self

from qpgraph.engine.ordering.choice import Method
from qpgraph.network.data import NetworkData
from qpgraph.network.errors import InputError, UnknownIdError
from qpgraph.network.intake import ReadOptions
from qpgraph.network.network import Network
from qpgraph.network.results import Applied
from qpgraph.network.state.changes import Change
from qpgraph.network.values import shown, to_count, to_id
from qpgraph.store.database import Database
from qpgraph.store.heads import read_heads
from qpgraph.store.importing import Followed, GraphSource, read_graph
from qpgraph.store.loads import clear_remains
from qpgraph.store.log import Entry, first_version, read_entries
from qpgraph.store.schema import ensure_schema
from qpgraph.sync.direct_edits.adoption import adopt_direct_edits
from qpgraph.sync.direct_edits.bookings import restore_bookings
from qpgraph.sync.errors import (
    DatabaseError,
    DatabaseUnavailableError,
    InvalidEditError,
    NewerFormatError,
    VersionNotReachedError,
)
from qpgraph.sync.following import Unfollow, follow_graph
from qpgraph.sync.limits import Limits
from qpgraph.sync.poller import Poller
from qpgraph.sync.replicas.context import Context
from qpgraph.sync.replicas.entries import to_changes
from qpgraph.sync.replicas.registry import Registry
from qpgraph.sync.replicas.replica import Replica
from qpgraph.sync.results import ChangeLog, Following, Loaded, LogEntry, Status, Synced
from qpgraph.sync.writes import loads
from qpgraph.sync.writes.batch import Batch
from qpgraph.sync.writes.commit import commit
from qpgraph.sync.writes.conditions import Conditions, blank_receipt

_LONGEST_NAME = 200


class Catalog:
    """Neo4j is the truth, and queries are answered from the mirrors. Every method is thread-safe.

    Any number of catalogs may share a database. A write that returns has been committed; one that raises has
    changed nothing, unless the error is `UnknownOutcomeError`.
    """

    def __init__(self, database: Database, limits: Limits | None = None) -> None:
        self.database = database
        self.limits = limits or Limits.from_environment()
        self.ready = False
        """Whether queries can be answered, which stays so through an outage."""
        self.context = Context(database, self.limits)
        self.registry = Registry(self.context)
        self._poller = Poller(self.registry)

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def start(self, *, wait: float = 30) -> None:
        """Load and migrate every network, with its direct edits. Neo4j has `wait` seconds to come up."""
        deadline = time.monotonic() + wait
        while True:
            try:
                self._poller.heads = heads = read_heads(self.database)
                for head in heads.values():
                    head.require_known_format()
                ensure_schema(self.database)
                for name in heads:
                    with suppress(UnknownIdError):
                        self._poller.scan(replica := self.registry.replica(name))
                        if replica.mirror:
                            self._poller.check_bookings(replica)
                        if replica.follows:
                            self._poller.look(replica)
                break
            except DatabaseUnavailableError:
                if time.monotonic() >= deadline or self.context.closing.wait(0.5):
                    raise
        self._poller.start()
        self.ready = True

    def close(self) -> None:
        """Stop the background work. The database stays open."""
        self.ready = False
        self.context.closing.set()
        self._poller.close()
        for replica in self.registry.existing.copy().values():
            if paths := replica.paths:
                paths.stop()
        self.context.path_workers.shutdown(cancel_futures=True)

    def names(self) -> list[str]:
        """The networks that can be queried."""
        return sorted(name for name, replica in self.registry.existing.copy().items() if replica.mirror)

    def get(self, name: str, min_version: int | None = None) -> Network:
        """The network, for queries only. It is waited for, briefly, until it has reached `min_version`."""
        if mirror := self._mirror_at(name, min_version):
            return mirror
        if min_version is not None:
            self._poller.wake.set()
            with self.context.new_version:
                self.context.new_version.wait_for(
                    lambda: self._mirror_at(name, min_version), self.limits.wait_seconds
                )
        mirror = self.registry.replica(name).required()
        if min_version is not None and mirror.version < min_version:
            raise VersionNotReachedError(name, min_version, mirror.version)
        return mirror

    def put(
        self,
        name: str,
        data: NetworkData,
        *,
        ordering: Method | None = None,
        if_match: int | None = None,
        only_new: bool = False,
        idempotency_key: str | None = None,
        stored: Literal["now", "later"] = "now",
    ) -> Loaded:
        """Load a network, or replace it as one new version. With `only_new`, refuse to replace it."""
        receipt = blank_receipt(idempotency_key, "load", data, ordering or "auto")
        conditions = Conditions(if_match, receipt, only_new)
        return self._put(
            self.writable(name), data, ordering or "auto", conditions, await_paths=stored == "now"
        )

    def import_graph(
        self,
        name: str,
        source: GraphSource,
        options: ReadOptions | None = None,
        *,
        follow: bool = False,
        ordering: Method | None = None,
        if_match: int | None = None,
        only_new: bool = False,
        idempotency_key: str | None = None,
    ) -> Loaded:
        """Copy a graph of the user's own, in the same database, into a network. The graph is only read.

        With `follow`, the network is kept in step with it until it is replaced, or `unfollow` is called.
        """
        replica = self.writable(name)
        receipt = blank_receipt(
            idempotency_key, "follow" if follow else "import", source, options, ordering or "auto"
        )
        data, report = read_graph(
            self.database, source, options, lambda count: self.limits.check("links", count), to_follow=follow
        )
        follows = Followed(source, options or ReadOptions()).to_text() if follow else None
        loaded = self._put(
            replica, data, ordering or "auto", Conditions(if_match, receipt, only_new), follows
        )
        loaded.report = report
        return loaded

    def unfollow(self, name: str, *, if_match: int | None = None, idempotency_key: str | None = None) -> int:
        """Stop following a graph, as a version unless none is followed. The network stays as it is."""
        replica, conditions = (
            self.writable(name),
            Conditions(if_match, blank_receipt(idempotency_key, "unfollow")),
        )
        return commit(replica, Unfollow(replica, conditions), await_paths=True)[0].version

    def delete(self, name: str, *, if_match: int | None = None) -> int:
        """Delete a network. That counts as a version, which is returned; a later load goes on from it."""
        version = loads.delete(self.writable(name), Conditions(if_match))
        self._clear_remains()
        return version

    def apply(
        self,
        name: str,
        changes: Iterable[Change],
        *,
        if_match: int | None = None,
        idempotency_key: str | None = None,
        stored: Literal["now", "later"] = "now",
    ) -> Applied:
        """Commit a batch as one version. With `stored="later"`, do not wait for the stored paths."""
        if stored not in ("now", "later"):
            raise InputError(f"stored must be now or later, not {shown(stored)}.", field="stored")
        if isinstance(changes, str | bytes | Mapping) or not isinstance(changes, Iterable):
            raise InputError("changes must be a list of changes.", field="changes")
        changes = list(changes)
        self.limits.check("batch", len(changes), field="changes")
        conditions, replica = (
            Conditions(if_match, blank_receipt(idempotency_key, "batch", changes)),
            self.writable(name),
        )
        applied, _ = commit(replica, Batch(replica, changes, conditions), await_paths=stored == "now")
        return applied

    def sync(self, name: str) -> Synced:
        """Take in, now, what has been edited with plain Cypher, also in a graph that it follows."""
        replica, entries, errors = self.writable(name), list[Entry](), []
        for take_in in (partial(adopt_direct_edits, thorough=True), follow_graph):
            try:
                entries += filter(None, [take_in(replica)])
            except InvalidEditError as error:
                errors.append(error)
        restored = restore_bookings(replica) if replica.mirror else []
        if errors:
            raise errors[0]
        version = entries[-1].version if entries else replica.required().version
        replica.await_paths(version)
        return Synced(
            version=version,
            changes=[change for entry in entries for change in to_changes(entry)],
            displaced=[row.id for entry in entries for row in entry.bookings],
            restored=restored,
        )

    def changes(self, name: str, since: int = 0, limit: int = 100) -> ChangeLog:
        """The log after version `since`: at most `limit` entries, and fewer if they are very large."""
        since, limit = to_count(since, "since"), to_count(limit, "limit", 1)
        version = self.get(name).version
        self.database.require_available()
        oldest = first_version(self.database, name) or version + 1
        since = min(max(since, oldest - 1), version)
        entries = [
            LogEntry(version=entry.version, kind=entry.kind, at=entry.at, changes=to_changes(entry))
            for entry in read_entries(self.database, name, since, min(version, since + limit))
        ]
        return ChangeLog(version=version, oldest=oldest, entries=entries)

    def status(self, name: str) -> Status:
        """How the network's mirror stands to Neo4j, from what is known without asking it."""
        version, replica, head = (
            self.get(name).version,
            self.registry.replica(name),
            self._poller.heads.get(name),
        )
        problems, following = list(replica.problems), None
        if follows := replica.follows:
            problems += replica.follow_problems
            with suppress(InputError):  # The next look reports it.
                source = Followed.from_text(follows).source
                following = Following(label=source.label, relationship=source.relationship)
        try:
            if head:
                head.require_known_format()
        except NewerFormatError as error:
            problems.append(error.message)
        return Status(
            version=version,
            database_version=max(version, head.version if head else 0),
            problems=problems,
            checked_at=replica.checked_at,
            memory=replica.memory,
            following=following,
        )

    def _put(
        self,
        replica: Replica,
        data: NetworkData,
        ordering: Method,
        conditions: Conditions,
        follows: str | None = None,
        await_paths: bool = True,
    ) -> Loaded:
        replaced = replica.mirror
        try:
            loaded = loads.put(replica, data, ordering, conditions, follows)
        finally:
            self._poller.clear_soon()
        if replaced and replaced.is_small:
            self._clear_remains()
        if await_paths:
            replica.await_paths(loaded.version)
        return loaded

    def _mirror_at(self, name: str, min_version: int | None) -> Network | None:
        replica = self.registry.existing.get(name)
        mirror = replica.mirror if replica else None
        return mirror if mirror and (min_version is None or mirror.version >= min_version) else None

    def writable(self, name: str) -> Replica:
        """The replica to commit a write to. Fails at once while Neo4j is down."""
        if len(to_id(name, "name")) > _LONGEST_NAME:
            raise InputError(f"A network's name may have {_LONGEST_NAME} characters at most.", field="name")
        self.database.require_available()
        return self.registry.replica(name)

    def _clear_remains(self) -> None:
        with suppress(DatabaseError):  # The write stands, and the poller will clear them later.
            clear_remains(self.database, self.context.closing)
