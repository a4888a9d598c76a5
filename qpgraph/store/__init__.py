"""The only code that talks to Neo4j, and the local server."""

from qpgraph.store.address import Address
from qpgraph.store.connection import connect
from qpgraph.store.console import run_cypher
from qpgraph.store.database import Database
from qpgraph.store.statements import statement

__all__ = ["Address", "Database", "connect", "run_cypher", "statement"]
