"""The background work of a catalog: following Neo4j, scanning for direct edits, and pruning."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial
from typing import NamedTuple

from qpgraph.engine.primitives.pacing import slow_work
from qpgraph.network.errors import QpgraphError, UnknownIdError
from qpgraph.store.heads import Head, read_heads
from qpgraph.store.loads import clear_remains
from qpgraph.store.log import prune
from qpgraph.store.schema import ensure_schema
from qpgraph.store.stored import read_states
from qpgraph.sync.direct_edits.adoption import adopt_direct_edits
from qpgraph.sync.direct_edits.bookings import restore_bookings
from qpgraph.sync.errors import DatabaseUnavailableError, InvalidEditError
from qpgraph.sync.following import follow_graph
from qpgraph.sync.replicas.registry import Registry
from qpgraph.sync.replicas.replica import Replica
from qpgraph.sync.writes.loads import renew_snapshot

log = logging.getLogger(__name__)

POLL_SECONDS = 0.2
SCAN_SECONDS = 2.0
LOOK_SECONDS = 1.0
SCAN_SHARE = 0.05
"""The large networks are scanned for at most this share of the time, all together."""
SMALL_SCAN_SHARE = 0.25
"""The same for the small ones. Dozens of them would otherwise keep the interpreter from questions."""

_SMALL_GRAPH = 15_000  # A followed graph of up to so many links is looked at whatever that takes.
_IDLE_FACTOR = 10  # Scans are this many times rarer while nothing seems to be committed to the database.
_CLEAR_SECONDS = _RETRY_SECONDS = 5.0

_Job = tuple[str, str]
"""What is done and to which network, as the log says it."""
_POLL: _Job = ("poll", "the networks")
_CLEAR: _Job = ("clear", "old rows")
_CHECK_BOOKINGS = "check the bookings of"


class _LastScan(NamedTuple):
    """When it ended and, unless it failed, the database's `progress_mark` from before it began."""

    ended: float
    mark: frozenset[str] | None = None
    seconds: float = 0.0


class Poller:
    """One thread polls the heads and hands out jobs, so that a large network does not hold up the rest."""

    def __init__(self, registry: Registry) -> None:
        self.heads: dict[str, Head] = {}
        self.wake = threading.Event()
        self._registry, self._context, self._database = registry, registry.context, registry.context.database
        self._thread = threading.Thread(target=self._run, name="qpgraph-poll", daemon=True)
        self._followers = ThreadPoolExecutor(8, "qpgraph-follow")
        self._workers = ThreadPoolExecutor(4, "qpgraph-background")
        self._running: dict[_Job, Future[None]] = {}
        self._not_before: dict[_Job, float] = {}
        self._last_error: dict[_Job, str] = {}
        self._last_scan: dict[str, _LastScan] = {}
        self._last_look: dict[str, _LastScan] = {}

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self.wake.set()
        if self._thread.is_alive():
            self._thread.join()
        for pool in (self._followers, self._workers):
            pool.shutdown(cancel_futures=True)

    def scan(self, replica: Replica) -> None:
        """Take in one network's direct edits, and measure its memory anew."""
        self._take_in(adopt_direct_edits, replica, self._last_scan)
        with replica.holding(replica.lock):
            replica.memory = replica.mirror.memory() if replica.mirror else 0

    def look(self, replica: Replica) -> None:
        """Take in the edits of the graph that a network follows."""
        self._take_in(follow_graph, replica, self._last_look)

    def check_bookings(self, replica: Replica) -> None:
        """Undo direct edits of one network's bookings, at a pace that does not slow the scan of its links."""
        start = time.monotonic()
        restore_bookings(replica)
        now, networks = time.monotonic(), len(self._registry.existing)
        pause = max(SCAN_SECONDS, (now - start) * networks / SCAN_SHARE)
        self._not_before[_CHECK_BOOKINGS, replica.name] = now + pause

    def clear_soon(self) -> None:
        self._not_before.pop(_CLEAR, None)
        self.wake.set()

    def _take_in(
        self, edits: Callable[[Replica], object], replica: Replica, lasts: dict[str, _LastScan]
    ) -> None:
        mark, start = None, time.monotonic()
        try:
            before = self._database.progress_mark()
            with suppress(InvalidEditError):  # The replica keeps the problems for its status.
                edits(replica)
            mark = before
        finally:
            lasts[replica.name] = _LastScan(now := time.monotonic(), mark, now - start)

    def _run(self) -> None:
        while not self._context.closing.is_set():
            self._attempt(_POLL, self._poll_heads)
            if _POLL in self._last_error:
                # A wiped database has lost its password, and locks a user out who keeps trying the old one.
                del self._last_error[_POLL]
                self._context.closing.wait(2 * _RETRY_SECONDS)
                continue
            if self._database.available:
                self._attempt(("poll", "the stored paths"), self._poll_stored_paths)
            self.wake.wait(POLL_SECONDS)
            self.wake.clear()
            time.sleep(0.005)  # Queries that wait for a version wake this loop, and must not make it spin.

    def _poll_heads(self) -> None:
        self.heads = heads = read_heads(self._database)
        self._running = {job: future for job, future in self._running.items() if not future.done()}
        for name in heads.keys() | self._registry.existing.copy().keys():
            replica, head = self._registry.replica(name), heads.get(name)
            if not replica.is_at(head):
                self._submit(self._followers, ("follow", name), partial(_catch_up, replica))
            if head and self._is_log_long(replica, head):
                self._submit(self._workers, ("prune", name), partial(self._compact, replica))
        for lasts in (self._last_scan, self._last_look):
            for name in lasts.copy().keys() - heads.keys():
                del lasts[name]
        self._submit_scans()
        self._submit(self._followers, ("create", "the schema"), partial(ensure_schema, self._database))
        self._submit(self._workers, _CLEAR, self._clear)

    def _poll_stored_paths(self) -> None:
        """This is how a server learns of another's selection, and takes over from one that has died."""
        writers = {name: paths for name, r in self._registry.existing.copy().items() if (paths := r.paths)}
        for name, state in read_states(self._database.read, writers).items():
            writers[name].observe(state)
            writers[name].start_if_due()

    def _submit_scans(self) -> None:
        mirrors = {r: mirror for r in self._registry.existing.copy().values() if (mirror := r.mirror)}
        large, now = sum(not mirror.is_small for mirror in mirrors.values()), time.monotonic()
        small_seconds = sum(r.scan_seconds for r, mirror in mirrors.items() if mirror.is_small)
        mark = cache(self._database.progress_mark)

        def is_due(last: _LastScan, pause: float) -> bool:
            waited = now - last.ended
            return waited >= pause and (not mark() or mark() != last.mark or waited >= pause * _IDLE_FACTOR)

        for replica, mirror in mirrors.items():
            name, share = replica.name, SCAN_SHARE / max(large, 1)
            paced = small_seconds / SMALL_SCAN_SHARE if mirror.is_small else replica.scan_seconds / share
            pause = max(SCAN_SECONDS, paced)
            if is_due(self._last_scan.setdefault(name, _LastScan(now)), pause):
                self._submit(self._workers, ("check", name), slow_work()(partial(self.scan, replica)))
                self._submit(self._workers, (_CHECK_BOOKINGS, name), partial(self.check_bookings, replica))
            if replica.follows:
                last = self._last_look.setdefault(name, _LastScan(now))
                pause = max(LOOK_SECONDS, 0 if mirror.link_count <= _SMALL_GRAPH else last.seconds / share)
                if is_due(last, pause):
                    self._submit(
                        self._workers, ("look at the graph behind", name), partial(self.look, replica)
                    )

    def _is_log_long(self, replica: Replica, head: Head) -> bool:
        """Whether replaying the log costs about as much as a new snapshot would."""
        if (mirror := replica.mirror) is None:
            return False
        bookings = len(mirror.view.calendar)
        entries = max(min(self._context.limits.log_entries, 1000), mirror.link_count // 50, bookings // 10)
        rows = max(mirror.link_count + bookings, 10_000)
        return head.version - head.snapshot >= entries or replica.rows_since_snapshot > rows

    def _compact(self, replica: Replica) -> None:
        renew_snapshot(replica)
        prune(self._database, replica.name, self._context.limits.log_entries)
        self._not_before["prune", replica.name] = time.monotonic() + 2 * POLL_SECONDS  # Let `heads` show it.

    @slow_work()
    def _clear(self) -> None:
        self._not_before[_CLEAR] = time.monotonic() + _CLEAR_SECONDS
        clear_remains(self._database, self._context.closing)

    def _submit(self, pool: ThreadPoolExecutor, job: _Job, work: Callable[[], None]) -> None:
        if job not in self._running and time.monotonic() >= self._not_before.get(job, 0):
            self._not_before.pop(job, None)
            self._running[job] = pool.submit(self._attempt, job, work)

    def _attempt(self, job: _Job, work: Callable[[], None]) -> None:
        """A job that fails is put off for a while, and its error is logged once."""
        start = time.monotonic()
        try:
            work()
            self._last_error.pop(job, None)
        except (DatabaseUnavailableError, UnknownIdError):
            pass  # The database logs an outage, and a network may be deleted at any time.
        except Exception as error:
            now = time.monotonic()
            self._not_before[job] = now + max(_RETRY_SECONDS, (now - start) / SCAN_SHARE)
            if self._last_error.get(job) != str(error):
                self._last_error[job] = str(error)
                log.error("Could not %s %s: %s", *job, error, exc_info=not isinstance(error, QpgraphError))


def _catch_up(replica: Replica) -> None:
    with replica.holding(replica.lock):
        replica.catch_up()
