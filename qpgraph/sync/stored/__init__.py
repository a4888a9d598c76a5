"""Keeps precomputed paths in Neo4j, where plain Cypher can read them."""

from qpgraph.sync.stored.rows import warm_up
from qpgraph.sync.stored.service import StoredPaths, StoredStatus

__all__ = ["StoredPaths", "StoredStatus", "warm_up"]
