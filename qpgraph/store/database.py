"""A connection to Neo4j that fails promptly, and says whether a failed write may have happened."""

import logging
import random
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import Any, Protocol, Self, TypeVar

import neo4j
from neo4j import exceptions

from qpgraph.network.errors import LimitError, QpgraphError
from qpgraph.store.address import Address
from qpgraph.store.errors import DatabaseError, DatabaseUnavailableError, UnknownOutcomeError
from qpgraph.store.statements import statement

log = logging.getLogger(__name__)

T = TypeVar("T")
Rows = list[dict[str, Any]]

SILENCE_SECONDS = 5.0
"""A database that cannot answer the simplest statement in this time counts as down."""

_ATTEMPTS = 5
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
        """False from a loss of contact until the next answer."""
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
        return self.read_text(statement(name), parameters, _rows)

    def read_text(self, text: str, parameters: dict[str, Any], take: Callable[[neo4j.Result], T]) -> T:
        """What `take` makes of the rows as they stream in. The server refuses any write in `text`."""

        def attempt(_: threading.Event) -> T:
            with self.session(neo4j.READ_ACCESS) as session:
                return take(session.run(text, parameters))

        return self._watched(attempt)

    def write(self, name: str, /, **parameters: Any) -> Rows:
        """The rows of a statement run in a transaction of its own."""
        return self.transact(lambda run: run(name, **parameters))

    def transact(self, work: Callable[[Run], T], *, timeout: float = 600) -> T:
        """Commit what `work` does, or nothing if it raises. It may be called more than once.

        The server ends the transaction after `timeout` seconds, so a vanished client cannot keep its locks.
        """
        committing = threading.Event()

        def attempt(given_up: threading.Event) -> T:
            with self.session() as session, session.begin_transaction(timeout=timeout) as transaction:
                result = work(lambda name, /, **values: _rows(transaction.run(statement(name), values)))
                committing.set()
                if given_up.is_set():
                    raise self.unavailable()
                try:
                    transaction.commit()
                except (exceptions.DatabaseError, *_LOST_CONTACT) as error:
                    raise self.unavailable() from error
                except exceptions.Neo4jError:
                    committing.clear()
                    raise
                return result

        try:
            return self._watched(attempt)
        except DatabaseUnavailableError as error:
            if committing.is_set():
                raise UnknownOutcomeError(
                    "Contact with Neo4j was lost during the commit, which happened either whole or not at "
                    "all. Repeat the request with the same idempotency key, or check the version."
                ) from error
            raise

    def progress_mark(self) -> frozenset[str]:
        """A value that changes when anyone commits anything. Neo4j does not promise this: it is a hint."""

        def attempt(_: threading.Event) -> frozenset[str]:
            with self._driver.session(database=self.address.database) as session:
                session.run(statement("store/ping")).consume()
                return session.last_bookmarks().raw_values

        return self._watched(attempt)

    def session(self, access: str = neo4j.WRITE_ACCESS) -> neo4j.Session:
        """A driver session, for the few callers in this package that need one."""
        return self._driver.session(
            database=self.address.database, default_access_mode=access, bookmark_manager=self._bookmarks
        )

    def unavailable(self) -> DatabaseUnavailableError:
        """The error for a call that cannot be served while Neo4j is down."""
        return DatabaseUnavailableError(
            f"Neo4j at {self.address.uri} does not answer, so nothing was changed. Try again when it is back."
        )

    @contextmanager
    def translated_errors(self) -> Iterator[None]:
        """Turn the driver's errors into ours."""
        try:
            yield
        except _FAILURES as error:
            raise self._translate(error) from error

    def _watched(self, attempt: Callable[[threading.Event], T]) -> T:
        # A frozen server or a dropped route blocks a socket for minutes, and a slow statement looks the
        # same. So the call runs aside, and is given up when a second connection gets no answer either.
        given_up = threading.Event()
        outcome = _aside(lambda: self._retried(attempt, given_up))
        try:
            while wait([outcome], timeout=1).not_done:
                probe: Future[Any] = _aside(self._ping)
                wait([outcome, probe], timeout=SILENCE_SECONDS, return_when="FIRST_COMPLETED")
                if not outcome.done() and not probe.done():
                    self._set_available(False)
                    raise self.unavailable()
        finally:
            given_up.set()
        result = outcome.result()
        self._set_available(True)
        return result

    def _retried(self, attempt: Callable[[threading.Event], T], given_up: threading.Event) -> T:
        with self.translated_errors():
            for count in range(_ATTEMPTS - 1):
                try:
                    return attempt(given_up)
                except (exceptions.TransientError, *_LOST_CONTACT) as error:
                    # A pooled connection may be stale, but a second loss in a row is an outage.
                    lost_again = count > 0 and isinstance(error, _LOST_CONTACT)
                    if lost_again or given_up.is_set() or _is_out_of_memory(error):
                        raise
                time.sleep(random.uniform(0, 0.05 * count))
            return attempt(given_up)

    def _ping(self) -> None:
        with self._driver.session(database=self.address.database) as session:
            session.run(statement("store/ping")).consume()

    def _set_available(self, available: bool) -> None:
        if available != self.available:
            self.available = available
            log.warning("Neo4j at %s %s.", self.address.uri, "is back" if available else "does not answer")

    def _translate(self, error: Exception) -> QpgraphError:
        code, message = getattr(error, "code", None) or "", getattr(error, "message", None) or error
        if isinstance(error, _LOST_CONTACT):
            self._set_available(False)
            return self.unavailable()
        if _is_out_of_memory(error):
            return LimitError(
                "Neo4j has too little memory for this, so nothing was changed. "
                "Give it a larger heap (QPGRAPH_NEO4J_HEAP for the local server)."
            )
        if isinstance(error, exceptions.TransientError) or ".Transaction." in code:
            return DatabaseUnavailableError(f"Neo4j is busy, so nothing was changed. Try again. ({message})")
        if ".Security." in code:
            return DatabaseError(f"Neo4j refused access: {message} Check NEO4J_USERNAME and NEO4J_PASSWORD.")
        if code.endswith("DatabaseNotFound"):
            return DatabaseError(f"Neo4j has no database {self.address.database!r}. Check NEO4J_DATABASE.")
        return DatabaseError(f"Neo4j refused a statement: {message}")


def _rows(result: neo4j.Result) -> Rows:
    return [dict(row) for row in result]


def _is_out_of_memory(error: Exception) -> bool:
    return "Memory" in (getattr(error, "code", None) or "")


def _aside(call: Callable[[], T]) -> Future[T]:
    """Run `call` on a daemon thread, which unlike a pool's cannot hold up the exit."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="neo4j-call", daemon=True).start()
    return future
