"""Chooses the database: the user's own, or the local server."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path

from qpgraph.store.address import Address
from qpgraph.store.database import Database


def connect() -> AbstractContextManager[Database]:
    """The database that NEO4J_URI names, or else the local one, which runs for the length of the block."""
    return connect_to(Address.from_environment())


@contextmanager
def connect_to(address: Address | None, folder: Path | None = None) -> Iterator[Database]:
    """The database at `address`, or else the local one, in `folder` or where the environment says."""
    with ExitStack() as stack:
        if address is None:
            from qpgraph.store.local.server import LocalServer
            from qpgraph.store.local.sharing import local_folder, shared_server

            server = LocalServer(folder or local_folder())
            stack.enter_context(shared_server(server))
            address = server.address
        yield stack.enter_context(Database(address))
