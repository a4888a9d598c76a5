"""The JSON that APOC exports from Neo4j, in each of its four layouts."""

from typing import Any

from qpgraph.network.errors import InputError
from qpgraph.network.intake.graphs import Record
from qpgraph.network.intake.table import Draft, Table
from qpgraph.network.values import shown


def apoc_draft(document: Any, format: str) -> Draft | None:
    """The nodes and relationships under the headers of APOC's CSV, if this is such an export."""
    if isinstance(document, dict) and "rels" in document:
        parts = (document.get("nodes", []), document["rels"])
        items = [
            item for part in parts for item in (part.values() if isinstance(part, dict) else _list(part))
        ]
    else:
        items = [item for row in _list(document) for item in _returned(row)]
        if not items or _type(items[0]) not in ("node", "relationship") or "source" in items[0]:
            return None
    nodes: dict[str, Record] = {}
    links: list[Record] = []
    for at, item in enumerate(items, 1):
        ends = [item.get(end) for end in ("start", "end")] if _type(item) == "relationship" else []
        if _type(item) == "node":
            nodes[str(item.get("id"))] = _properties(item) | {"_id": item.get("id")}
        elif ends and all(isinstance(end, dict) for end in ends):
            start, end = (end.get("id") for end in ends)
            links.append(_properties(item) | {"_start": start, "_end": end, "_type": item.get("label")})
            # An export of relationships alone describes their ends in place.
            for node in ends:
                nodes.setdefault(str(node.get("id")), _properties(node) | {"_id": node.get("id")})
        else:
            raise InputError(f"Item {at} of the export is neither a node nor a relationship: {shown(item)}.")
    if not links:
        raise InputError("The export holds no relationships.")
    ids = list(nodes)
    link_table = Table.of_records(links, lambda row: f"relationship {row + 1}")
    node_table = Table.of_records(list(nodes.values()), lambda row: f"node {shown(ids[row])}")
    link_table.decimal = node_table.decimal = "."
    return Draft(format, link_table, node_table)


def _returned(row: Any) -> list[Any]:
    """The export of a query has each node and relationship under the name that it was returned by."""
    if not isinstance(row, dict) or "type" in row or "source" in row:
        return [row]
    return [item for item in row.values() if _type(item) in ("node", "relationship")] or [row]


def _list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _type(item: Any) -> Any:
    return item.get("type") if isinstance(item, dict) else None


def _properties(item: Record) -> Record:
    properties = item.get("properties")
    return properties if isinstance(properties, dict) else {}
