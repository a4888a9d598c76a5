"""Lets several commands use one local server: the first in starts it, and the last out stops it."""

import logging
import os
import threading
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import platformdirs
from filelock import FileLock, Timeout
from rich.console import Console

from qpgraph.store.errors import DatabaseError
from qpgraph.store.local.jars import fetch, listed_jars
from qpgraph.store.local.server import LocalServer

log = logging.getLogger(__name__)


def local_folder() -> Path:
    """Where the local database lives."""
    home = os.environ.get("QPGRAPH_HOME") or platformdirs.user_data_dir("qpgraph")
    return Path(home).expanduser() / "neo4j"


@contextmanager
def shared_server(server: LocalServer) -> Iterator[None]:
    """Keep `server` running for the length of the block, starting it again if it dies."""
    # Each user holds a lock on a file of its own, which the system releases even after a kill.
    users = server.folder / "users"
    turn = FileLock(server.folder / "turn.lock")
    presence = FileLock(users / f"{uuid.uuid4().hex}.lock", thread_local=False)
    leaving = threading.Event()

    def revive() -> None:
        while not leaving.wait(1):
            if server.running:
                continue
            log.warning("The local Neo4j has died; starting it again.")
            try:
                with turn:
                    if not leaving.is_set():
                        server.start()
            except (DatabaseError, OSError) as error:
                log.error("%s", error)
                leaving.wait(10)

    def leave() -> None:
        leaving.set()
        with turn:
            presence.release()
            if not _anyone_present(users):
                server.stop()

    with ExitStack() as stack:
        try:
            fetch(listed_jars())
            server.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            users.mkdir(exist_ok=True)
            stack.callback(leave)
            with turn, Console(stderr=True).status("Starting Neo4j"):
                presence.acquire()
                server.start()
        except OSError as error:
            raise DatabaseError(
                f"The local Neo4j cannot be set up: {error}. "
                "Point QPGRAPH_HOME and QPGRAPH_CACHE to folders that you may write to."
            ) from error
        threading.Thread(target=revive, name="neo4j-watchdog", daemon=True).start()
        yield


def _anyone_present(users: Path) -> bool:
    for path in list(users.glob("*.lock")):
        try:
            with FileLock(path, blocking=False):
                pass
        except Timeout:
            return True
        path.unlink(missing_ok=True)
    return False
