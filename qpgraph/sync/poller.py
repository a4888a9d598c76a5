"""The background work of a catalog: following Neo4j, searching for direct edits, and tidying up."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from qpgraph.network.errors import QpgraphError, UnknownIdError
from qpgraph.store.heads import Head, read_heads
from qpgraph.store.loads import clear_remains
from qpgraph.store.log import prune
from qpgraph.sync.direct_edits.adoption import check
from qpgraph.sync.errors import DatabaseUnavailableError, InvalidEditError
from qpgraph.sync.replicas.context import Context, is_small, memory_of
from qpgraph.sync.replicas.replica import Replica
from qpgraph.sync.writes.loads import renew_snapshot

log = logging.getLogger(__name__)

POLL_SECONDS = 0.2
CHECK_SECONDS = 2.0
CHECK_SHARE = 0.05
"""Of all the time, so much at most goes to scanning the large networks."""

_IDLE_FACTOR = 10  # Checks are so much rarer while nothing at all seems to be committed.
_CLEAR_SECONDS = 5.0
_RETRY_SECONDS = 5.0


@dataclass(slots=True)
class _Checked:
    """When a network's last check ended and, if it got through, the database's progress mark before it."""

    ended: float
    mark: frozenset[str] | None = None


class Upkeep:
    """One thread polls the heads and hands out jobs, so that a large network does not hold up the rest."""

    def __init__(self, context: Context, replica: Callable[[str], Replica]) -> None:
        self.heads: dict[str, Head] = {}
        self.wake = threading.Event()
        self._context, self._replicas, self._replica = context, context.replicas, replica
        self._thread = threading.Thread(target=self._run, name="qpgraph-poll", daemon=True)
        self._followers = ThreadPoolExecutor(8, "qpgraph-follow")
        self._workers = ThreadPoolExecutor(4, "qpgraph-upkeep")
        self._jobs: dict[tuple[str, str], Future[None]] = {}
        self._not_before: dict[tuple[str, str], float] = {}
        self._failures: dict[tuple[str, str], str] = {}
        self._checked: dict[str, _Checked] = {}

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self.wake.set()
        if self._thread.is_alive():
            self._thread.join()
        for pool in (self._followers, self._workers):
            pool.shutdown(cancel_futures=True)

    def check(self, replica: Replica) -> None:
        """Search one network for direct edits, and note when the next search is due."""
        mark = None
        try:
            before = self._context.database.progress_mark()
            with suppress(InvalidEditError):  # The replica has them for its status.
                check(replica)
            mark = before
        finally:
            self._checked[replica.name] = _Checked(time.monotonic(), mark)
        with replica.holding(replica.lock):
            if replica.mirror:
                self._context.memory[replica.name] = memory_of(replica.mirror)

    def clear_soon(self) -> None:
        self._not_before.pop(("clear", ""), None)
        self.wake.set()

    def _run(self) -> None:
        while not self._context.closing.is_set():
            self._guarded(("poll", ""), self._poll)
            self.wake.wait(POLL_SECONDS)
            self.wake.clear()
            time.sleep(0.005)  # However many queries wait for a version.

    def _poll(self) -> None:
        database = self._context.database
        self.heads = heads = read_heads(database)
        self._jobs = {key: job for key, job in self._jobs.items() if not job.done()}
        for name in heads.keys() | self._replicas.copy().keys():
            replica, head = self._replica(name), heads.get(name)
            if not replica.is_at(head):
                self._submit(self._followers, ("follow", name), partial(_follow, replica))
            if head and self._is_log_long(replica, head):
                self._submit(self._workers, ("prune", name), partial(self._compact, replica, head))
        self._checked = {name: last for name, last in self._checked.copy().items() if name in heads}
        self._submit_checks()
        self._submit(self._workers, ("clear", ""), self._clear)

    def _submit_checks(self) -> None:
        served = [
            (replica, mirror) for replica in self._replicas.copy().values() if (mirror := replica.mirror)
        ]
        large = sum(not is_small(mirror) for _, mirror in served)
        now, mark = time.monotonic(), None
        for replica, mirror in served:
            last = self._checked.setdefault(replica.name, _Checked(now))
            pause = (
                CHECK_SECONDS
                if is_small(mirror)
                else max(CHECK_SECONDS, replica.scan_seconds * large / CHECK_SHARE)
            )
            if now - last.ended < pause:
                continue
            mark = mark or self._context.database.progress_mark()
            if not mark or mark != last.mark or now - last.ended >= pause * _IDLE_FACTOR:
                self._submit(self._workers, ("check", replica.name), partial(self.check, replica))

    def _is_log_long(self, replica: Replica, head: Head) -> bool:
        """Whether replaying the log costs about as much as a new snapshot would."""
        if (mirror := replica.mirror) is None:
            return False
        entries = max(min(self._context.limits.log_entries, 1000), mirror.link_count // 50)
        return head.version - head.snapshot >= entries or replica.rows_logged > max(mirror.link_count, 10_000)

    def _compact(self, replica: Replica, head: Head) -> None:
        renew_snapshot(replica)
        prune(self._context.database, head.name, self._context.limits.log_entries)
        self._not_before["prune", head.name] = time.monotonic() + 2 * POLL_SECONDS

    def _clear(self) -> None:
        self._not_before["clear", ""] = time.monotonic() + _CLEAR_SECONDS
        clear_remains(self._context.database, self._context.closing)

    def _submit(self, pool: ThreadPoolExecutor, key: tuple[str, str], job: Callable[[], None]) -> None:
        if key not in self._jobs and time.monotonic() >= self._not_before.get(key, 0):
            self._not_before.pop(key, None)
            self._jobs[key] = pool.submit(self._guarded, key, job)

    def _guarded(self, key: tuple[str, str], job: Callable[[], None]) -> None:
        start = time.monotonic()
        try:
            job()
        except (DatabaseUnavailableError, UnknownIdError):
            pass  # The database logs an outage, and a network may be deleted at any time.
        except Exception as error:
            now = time.monotonic()
            self._not_before[key] = now + max(_RETRY_SECONDS, (now - start) / CHECK_SHARE)
            if self._failures.get(key) != str(error):
                self._failures[key] = str(error)
                log.error("Could not %s %s: %s", *key, error, exc_info=not isinstance(error, QpgraphError))
        else:
            self._failures.pop(key, None)


def _follow(replica: Replica) -> None:
    with replica.holding(replica.lock):
        replica.follow()
