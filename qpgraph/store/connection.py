"""Chooses the database: the user's own, or the local server."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from qpgraph.store.address import Address
from qpgraph.store.database import Database


@contextmanager
def connect() -> Iterator[Database]:
    """The database that NEO4J_URI names, or else the local one, which runs for the length of the block."""
    with ExitStack() as stack:
        address = Address.from_environment()
        if address is None:
            from qpgraph.store.local.server import LocalServer
            from qpgraph.store.local.sharing import local_folder, shared_server

            server = LocalServer(local_folder())
            stack.enter_context(shared_server(server))
            address = server.address
        yield stack.enter_context(Database(address))
