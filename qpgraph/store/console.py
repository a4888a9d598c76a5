"""Runs a user's own Cypher, for the command line."""

import math
from collections.abc import Mapping
from typing import Any

from neo4j.exceptions import ClientError
from neo4j.graph import Node, Path, Relationship
from neo4j.spatial import Point

from qpgraph.network.errors import InputError
from qpgraph.store.database import Database, Rows


def run_cypher(database: Database, text: str, parameters: Mapping[str, Any] | None = None) -> Rows:
    """Run one statement, once, and return rows that JSON can hold.

    Nodes and relationships come as their properties, a path as a list of those, infinity and NaN as None.
    """
    if not text.strip():
        raise InputError("The Cypher statement is empty.")
    with database.translated_errors(), database.session() as session:
        try:
            return [_plain(dict(row)) for row in session.run(text, dict(parameters or {}))]
        except OverflowError as error:
            raise InputError(f"A parameter does not fit Neo4j's 64-bit integers: {error}") from None
        except ClientError as error:
            if ".Statement." in error.code or ".Schema." in error.code:
                raise InputError(f"Neo4j refused the statement: {error.message}") from None
            raise


def _plain(value: Any) -> Any:
    match value:
        case float():
            return value if math.isfinite(value) else None
        case None | int() | str():
            return value
        case dict() | Node() | Relationship():
            return {key: _plain(item) for key, item in value.items()}
        case Path():
            steps = zip(value.relationships, value.nodes[1:], strict=True)
            return _plain([value.start_node, *(entity for step in steps for entity in step)])
        case list() | bytes() | bytearray() | Point():
            return [_plain(item) for item in value]
        case _:
            return value.iso_format() if hasattr(value, "iso_format") else str(value)
