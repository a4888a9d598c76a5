"""All the networks of one database, each with a mirror that is kept in step."""

import threading
import time
import weakref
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
from qpgraph.store.heads import prepare_schema, read_heads
from qpgraph.store.importing import GraphSource, read_graph
from qpgraph.store.loads import clear_remains
from qpgraph.store.log import Receipt, first_version, read_entries
from qpgraph.sync.direct_edits.adoption import check
from qpgraph.sync.errors import DatabaseUnavailableError, NewerFormatError, VersionNotReachedError
from qpgraph.sync.limits import Limits
from qpgraph.sync.poller import Upkeep
from qpgraph.sync.replicas.context import Context, is_small
from qpgraph.sync.replicas.entries import to_changes
from qpgraph.sync.replicas.listener import Listener
from qpgraph.sync.replicas.replica import Replica
from qpgraph.sync.results import ChangeLog, Loaded, LogEntry, Status, Synced
from qpgraph.sync.writes import loads
from qpgraph.sync.writes.batch import Batch
from qpgraph.sync.writes.receipts import blank_receipt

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
        self._context = Context(database, self.limits)
        self._replicas = self._context.replicas
        # A name has one replica for as long as anything refers to it, whether or not the network exists.
        self._in_use = weakref.WeakValueDictionary[str, Replica]()
        self._naming = threading.Lock()
        self._upkeep = Upkeep(self._context, self._replica)

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def listen(self, listener: Listener) -> None:
        """Tell `listener` of every version. Call this before `start`."""
        self._context.listeners.append(listener)

    def start(self, *, wait: float = 30) -> None:
        """Load every network, with the direct edits made meanwhile. Neo4j has `wait` seconds to come up."""
        deadline = time.monotonic() + wait
        while True:
            try:
                prepare_schema(self.database)
                self._upkeep.heads = read_heads(self.database)
                for name in self._upkeep.heads:
                    with suppress(UnknownIdError):
                        self._upkeep.check(self._replica(name))
                break
            except DatabaseUnavailableError:
                if time.monotonic() >= deadline or self._context.closing.wait(0.5):
                    raise
        self._upkeep.start()
        self.ready = True

    def close(self) -> None:
        """Stop the background work. The database stays open."""
        self.ready = False
        if not self._context.closing.is_set():
            self._context.closing.set()
            self._upkeep.close()
            for listener in self._context.listeners:
                listener.close()

    def names(self) -> list[str]:
        """The networks that can be queried."""
        return sorted(name for name, replica in self._replicas.copy().items() if replica.mirror)

    def get(self, name: str, min_version: int | None = None) -> Network:
        """The network, for queries only. It is waited for, briefly, until it has reached `min_version`."""
        replica = self._replicas.get(name)
        mirror = replica and replica.mirror
        if mirror and (min_version is None or mirror.version >= min_version):
            return mirror
        if min_version is not None:
            self._await_version(name, min_version)
        mirror = self._replica(name).required()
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
    ) -> Loaded:
        """Load a network, or replace it as one new version. With `only_new`, refuse to replace it."""
        blank = blank_receipt(idempotency_key, "load", data, ordering or "auto")
        return self._put(self._writable(name), data, ordering, if_match, only_new, blank)

    def import_graph(
        self,
        name: str,
        source: GraphSource,
        options: ReadOptions | None = None,
        *,
        ordering: Method | None = None,
        if_match: int | None = None,
        only_new: bool = False,
        idempotency_key: str | None = None,
    ) -> Loaded:
        """Copy a graph of the user's own, in the same database, into a network. The graph is only read."""
        replica = self._writable(name)
        blank = blank_receipt(idempotency_key, "import", source, options, ordering or "auto")
        data, report = read_graph(self.database, source, options, partial(self.limits.check, "links"))
        loaded = self._put(replica, data, ordering, if_match, only_new, blank)
        loaded.report = report
        return loaded

    def delete(self, name: str, *, if_match: int | None = None) -> int:
        """Delete a network. That counts as a version, which is returned; a later load goes on from it."""
        version = loads.delete(self._writable(name), if_match)
        self._clear()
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
        blank = blank_receipt(idempotency_key, "batch", changes)
        applied = Batch(self._writable(name), changes, if_match, blank).apply()
        if stored == "now":
            self._context.await_listeners(name, applied.version)
        return applied

    def sync(self, name: str) -> Synced:
        """Take in, now, what has been edited with plain Cypher."""
        replica = self._writable(name)
        entry = check(replica, thorough=True)
        version = entry.version if entry else replica.required().version
        self._context.await_listeners(name, version)
        return Synced(version=version, changes=to_changes(entry) if entry else [])

    def changes(self, name: str, since: int = 0, limit: int = 100) -> ChangeLog:
        """The log after version `since`: at most `limit` entries, and fewer if they are very large."""
        since, limit = to_count(since, "since"), to_count(limit, "limit", 1)
        version = self.get(name).version
        if not self.database.available:
            raise self.database.unavailable()
        oldest = first_version(self.database, name) or version + 1
        since = min(max(since, oldest - 1), version)
        entries = [
            LogEntry(version=entry.version, kind=entry.kind, at=entry.at, changes=to_changes(entry))
            for entry in read_entries(self.database, name, since, min(version, since + limit))
        ]
        return ChangeLog(version=version, oldest=oldest, entries=entries)

    def status(self, name: str) -> Status:
        """How the network's mirror stands to Neo4j, from what is known without asking it."""
        version, replica, head = self.get(name).version, self._replica(name), self._upkeep.heads.get(name)
        problems = list(replica.problems)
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
            memory=self._context.memory.get(name, 0),
        )

    def _put(
        self,
        replica: Replica,
        data: NetworkData,
        ordering: Method | None,
        if_match: int | None,
        only_new: bool,
        blank: Receipt | None,
    ) -> Loaded:
        replaced = replica.mirror
        try:
            loaded = loads.put(replica, data, ordering or "auto", if_match, only_new, blank)
        finally:
            self._upkeep.clear_soon()
        if replaced and is_small(replaced):
            self._clear()
        self._context.await_listeners(replica.name, loaded.version)
        return loaded

    def _replica(self, name: str) -> Replica:
        with self._naming:
            return self._in_use.get(name) or self._in_use.setdefault(name, Replica(self._context, name))

    def _writable(self, name: str) -> Replica:
        if len(to_id(name, "name")) > _LONGEST_NAME:
            raise InputError(f"A network's name may have {_LONGEST_NAME} characters at most.", field="name")
        if not self.database.available:
            raise self.database.unavailable()
        return self._replica(name)

    def _await_version(self, name: str, version: int) -> None:
        def reached() -> bool:
            replica = self._replicas.get(name)
            return bool(replica and (mirror := replica.mirror) and mirror.version >= version)

        self._upkeep.wake.set()
        with self._context.moved:
            self._context.moved.wait_for(reached, self.limits.wait_seconds)

    def _clear(self) -> None:
        with suppress(DatabaseUnavailableError):  # The write stands, and the upkeep will clear.
            clear_remains(self.database, self._context.closing)
