"""A connection to Neo4j that fails promptly, and says whether a failed write may have happened."""

import logging
import random
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from typing import Any, Protocol, Self, TypeVar

import neo4j
from neo4j import exceptions

from qpgraph.network.errors import QpgraphError
from qpgraph.store.address import Address
from qpgraph.store.diagnosis import misconfiguration, refusal
from qpgraph.store.errors import (
    DatabaseError,
    DatabaseUnavailableError,
    TransientError,
    UnknownOutcomeError,
)
from qpgraph.store.statements import statement

log = logging.getLogger(__name__)

T = TypeVar("T")
Rows = list[dict[str, Any]]

SILENCE_SECONDS = 5.0
"""A database that cannot answer the simplest statement in this time counts as down."""

_ATTEMPTS = 7
_LOST_CONTACT = (
    exceptions.ServiceUnavailable,
    exceptions.SessionExpired,
    exceptions.DatabaseUnavailable,
    exceptions.ConnectionAcquisitionTimeoutError,
    OSError,
)
_FAILURES = (exceptions.Neo4jError, exceptions.DriverError, OSError)


class Run(Protocol):
    """Runs the named statement inside a transaction."""

    def __call__(self, name: str, /, **parameters: Any) -> Rows: ...


class Database:
    """Runs the statements of cypher/ by name. Thread-safe; a read sees every earlier write made here."""

    def __init__(self, address: Address) -> None:
        self.address = address
        self.available = True
        """False from the start of an outage until the next answer."""
        self.interruptions, self.schema_checked_at = 0, -1
        """How often contact has been lost, and that count when the schema was last seen to be whole."""
        self._misconfiguration: str | None = None
        self._bookmarks = neo4j.GraphDatabase.bookmark_manager()
        try:
            self._driver = neo4j.GraphDatabase.driver(
                address.uri,
                auth=(address.username, address.password) if address.password else None,
                connection_timeout=SILENCE_SECONDS,
                connection_acquisition_timeout=2 * SILENCE_SECONDS,
                liveness_check_timeout=30,
                notifications_min_severity="OFF",
                telemetry_disabled=True,
            )
        except (exceptions.ConfigurationError, ValueError):
            raise DatabaseError(
                "NEO4J_URI must look like bolt://host:7687 or neo4j+s://host, with no login or path in it."
            ) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._driver.close()

    def read(self, name: str, /, **parameters: Any) -> Rows:
        """The rows of a statement that only reads."""
        return self.stream(statement(name), parameters, _rows)

    def stream(
        self, text: str, parameters: dict[str, Any], take: Callable[[neo4j.Result], T], *, at_once: int = 1000
    ) -> T:
        """What `take`, which must be repeatable, makes of the records, fetched so many `at_once`.

        The server refuses any write in `text`.
        """

        def attempt() -> T:
            with self.session(default_access_mode=neo4j.READ_ACCESS, fetch_size=at_once) as session:
                return take(session.run(text, parameters))

        return retried(lambda: self.watch(in_thread(attempt)))

    def write(self, name: str, /, **parameters: Any) -> Rows:
        """The rows of a statement run in a transaction of its own."""
        return self.transact(lambda run: run(name, **parameters))

    def transact(self, work: Callable[[Run], T], *, timeout: float = 600) -> T:
        """Commit what `work`, which must be repeatable, does; or nothing if it raises."""

        def attempt() -> T:
            with Transaction(self, timeout) as transaction:
                result = work(transaction.run)
                transaction.commit()
            return result

        return retried(attempt)

    def progress_mark(self) -> frozenset[str]:
        """A value that changes when anyone commits anything. Neo4j does not promise this: it is a hint."""
        return self.watch(in_thread(self._ping))

    def session(self, **options: Any) -> neo4j.Session:
        """A bare driver session, for the few callers in this package that need one."""
        return self._driver.session(
            database=self.address.database, bookmark_manager=self._bookmarks, **options
        )

    def require_available(self) -> None:
        """Fail at once while Neo4j is known to be down."""
        if not self.available:
            raise self._outage_error()

    def watch(self, call: Future[T]) -> T:
        """The result of a driver call on another thread, or our error for it.

        A frozen server or a dropped route blocks a socket for minutes, and a slow statement looks the same.
        So the call is given up when a second connection gets no answer either.
        """
        while wait([call], timeout=1).not_done:
            probe: Future[Any] = in_thread(self._ping)
            if not wait([call, probe], timeout=SILENCE_SECONDS, return_when="FIRST_COMPLETED").done:
                raise self._outage()
        with self.translated_errors():
            result = call.result()
        if not self.available:
            self.available = True
            log.warning("Neo4j at %s is back.", self.address.uri)
        return result

    @contextmanager
    def translated_errors(self) -> Iterator[None]:
        """Turn the driver's errors into ours."""
        try:
            yield
        except _FAILURES as error:
            raise self._translate(error) from error

    def _ping(self) -> frozenset[str]:
        with self._driver.session(database=self.address.database) as session:
            session.run(statement("store/ping")).consume()
            return session.last_bookmarks().raw_values

    def _lose_contact(self) -> None:
        """The database may come back as an older copy, which would never reach our bookmarks, or empty."""
        self._bookmarks = neo4j.GraphDatabase.bookmark_manager()
        self.interruptions += 1

    def _outage(self, cause: Exception | None = None) -> DatabaseError:
        self._lose_contact()
        self._misconfiguration = misconfiguration(cause)
        if self.available:
            self.available = False
            log.warning(
                "Neo4j at %s %s",
                self.address.uri,
                "cannot be used." if self._misconfiguration else "does not answer.",
            )
        return self._outage_error()

    def _outage_error(self) -> DatabaseError:
        if reason := self._misconfiguration:
            return DatabaseError(f"Neo4j at {self.address.uri} cannot be used: {reason}")
        return DatabaseUnavailableError(
            f"Neo4j at {self.address.uri} does not answer, so nothing was changed. Try again when it is back."
        )

    def _translate(self, error: Exception) -> QpgraphError:
        if isinstance(error, _LOST_CONTACT) or "Bookmark" in (getattr(error, "code", None) or ""):
            self._lose_contact()
        if not isinstance(error, _LOST_CONTACT):
            return refusal(error, self.address)
        with suppress(*_FAILURES):  # One connection may be stale or cut while the server is well.
            in_thread(self._ping).result(SILENCE_SECONDS)
            return TransientError("The connection to Neo4j broke, so nothing was changed. Try again.")
        return self._outage(error)


class Transaction:
    """A write transaction, begun by its first statement and rolled back unless committed.

    The server ends it after `timeout` seconds, so a client that has vanished cannot keep its locks.
    """

    def __init__(self, database: Database, timeout: float = 600) -> None:
        self.database, self._timeout, self._session = database, timeout, database.session()
        self._open: neo4j.Transaction | None = None
        self._call: Future[Any] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._open is None and self._call is None:
            self._session.close()
        elif self._call and not self._call.done():
            self._call.add_done_callback(lambda _: in_thread(self._session.close))
        else:
            wait([in_thread(self._session.close)], timeout=1)

    def run(self, name: str, /, **parameters: Any) -> Rows:
        """The rows of the named statement."""

        def call() -> Rows:
            self._open = self._open or self._session.begin_transaction(timeout=self._timeout)
            return _rows(self._open.run(statement(name), parameters))

        self._call = rows = in_thread(call)
        return self.database.watch(rows)

    def commit(self) -> None:
        """Commit. Any error but `UnknownOutcomeError` means that nothing was written."""
        if self._open is None:
            return
        self._call = in_thread(self._open.commit)
        try:
            self.database.watch(self._call)
        except DatabaseError as error:
            cause = error.__cause__
            if isinstance(cause, exceptions.ClientError) or "Deadlock" in str(cause):  # Neo4j refused it.
                raise
            raise UnknownOutcomeError(
                "Contact with Neo4j was lost during the commit, which happened either whole or not at all. "
                "Repeat the request with the same idempotency key, or check the version."
            ) from error
        self._open = self._call = None


class Retries:
    """Allows an operation a few transient failures, such as deadlocks, with longer pauses as they add up."""

    failures = 0

    def pause_or_raise(self, error: TransientError) -> None:
        self.failures += 1
        if self.failures >= _ATTEMPTS:
            raise error
        time.sleep(random.uniform(0, 0.05 * (self.failures - 1)))


def retried(attempt: Callable[[], T]) -> T:
    """The result of `attempt`, which is repeated after a transient failure."""
    retries = Retries()
    while True:
        try:
            return attempt()
        except TransientError as error:
            retries.pause_or_raise(error)


def in_thread(call: Callable[[], T]) -> Future[T]:
    """Run `call` on a daemon thread, which unlike a pool's cannot hold up the exit."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="neo4j-call", daemon=True).start()
    return future


def _rows(result: neo4j.Result) -> Rows:
    return [dict(row) for row in result]
