"""Keeps networks and Neo4j in step."""

from qpgraph.store.importing import GraphSource
from qpgraph.sync.catalog import Catalog
from qpgraph.sync.limits import Limits

__all__ = ["Catalog", "GraphSource", "Limits"]
