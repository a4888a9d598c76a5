"""JSON: our own, which is strict, NetworkX's node-link form, and APOC's exports."""

import json
import math
import re
from collections.abc import Callable, Collection
from difflib import get_close_matches
from typing import Any

import numpy as np

from qpgraph.formats.graphs.apoc import apoc_draft
from qpgraph.network.calendar.records import from_record
from qpgraph.network.calendar.rows import BookingRow
from qpgraph.network.errors import InputError
from qpgraph.network.fields import LinkRow, NodeRow
from qpgraph.network.intake import ReadOptions
from qpgraph.network.intake.graphs import Graph, Record, node_key, warn_of_unsaid_direction
from qpgraph.network.intake.options import to_units
from qpgraph.network.intake.report import Problems
from qpgraph.network.intake.table import Draft, Table
from qpgraph.network.values import shown

DEEPEST = 64

_TOP_FIELDS = ("links", "nodes", "units", "bookings", "name", "version")
_NODE_LINK_SIGNS = {"directed", "multigraph", "graph", "edges"}
_LISTS = ("links", "edges", "nodes")
_DECODER = json.JSONDecoder()
_FILLED = re.compile(r"\S")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


def read_json(content: bytes, options: ReadOptions) -> Draft:
    """Our `{"links": [...], "nodes": [...], "units": ...}`, a bare list of links, or node-link data."""
    document, format = _parse(content)
    if draft := apoc_draft(document, format):
        return draft
    if isinstance(document, list):
        document = {"links": document}
    if not isinstance(document, dict):
        raise InputError('The JSON must be an object such as {"links": [...], "nodes": [...]}.')
    if options.format == "node-link" or _NODE_LINK_SIGNS & document.keys():
        return _read_node_link(document, options)
    for key in document.keys() - _TOP_FIELDS:
        raise InputError(f"At the top of the JSON, {_unknown(key, _TOP_FIELDS)}", field=key)
    links, nodes = _records(document, "links", required=True), _records(document, "nodes")
    mapped = [header for header in options.columns.values() if header]
    link_problems = _unknown_fields(links, [*LinkRow._fields, *mapped], "links")
    link_problems.check(_unknown_fields(nodes, [*NodeRow._fields, *mapped], "nodes"))

    capacity = options.columns.get("capacity") or "capacity"
    absent = math.inf if options.default_capacity is None else None
    limited = any(link.get(capacity) is not None for link in links)
    for link in links:
        for field in ("source", "target", "lead"):
            link.setdefault(field, None)
        if link.get(capacity) is None and (limited or absent is None):
            link[capacity] = math.inf if capacity in link else absent
    draft = Draft(
        format,
        Table.of_records(links, _place("links")),
        Table.of_records([{"id": None} | node for node in nodes], _place("nodes")),
        units=to_units(document.get("units")),
    )
    draft.links.known = {field: field for field in LinkRow._fields}
    draft.mark_tags_exact()
    draft.bookings = _bookings(document)
    # Nodes that are nothing but ids have no use in our form, and are the mark of NetworkX's.
    if nodes and document.keys() == {"nodes", "links"} and all(node.keys() == {"id"} for node in nodes):
        warn_of_unsaid_direction(draft, options)
    return draft


def _bookings(document: Record) -> list[BookingRow]:
    rows: dict[str, BookingRow] = {}
    for number, record in enumerate(_records(document, "bookings")):
        row = from_record(record, at := f"bookings[{number}]")
        if rows.setdefault(row.id, row) is not row:
            raise InputError(f"{at}.id: an earlier booking has the id {shown(row.id)} too.", field=f"{at}.id")
    return list(rows.values())


def _read_node_link(document: Record, options: ReadOptions) -> Draft:
    key = "edges" if "edges" in document else "links"
    if document.get("edges") and document.get("links"):
        raise InputError(
            "The JSON has both links and edges. Put them all under one of the two.", field="edges"
        )
    directed, attributes = document.get("directed", True), document.get("graph")
    if not isinstance(directed, bool):
        raise InputError(f"directed must be true or false, not {shown(directed)}.", field="directed")
    graph = Graph("node-link", directed, attributes if isinstance(attributes, dict) else {})
    graph.nodes = [
        node | {"id": node_key(node.get("id", at))} for at, node in enumerate(_records(document, "nodes"))
    ]
    graph.edges = [*map(_flattened, _records(document, key, required=True))]
    ends = [(edge, end) for edge in graph.edges for end in ("source", "target") if end in edge]
    # NetworkX 1 and D3 refer to nodes by their position.
    by_position = not any(str(node["id"]).isdigit() for node in graph.nodes) and all(
        type(edge[end]) is int and 0 <= edge[end] < len(graph.nodes) for edge, end in ends
    )
    for edge, end in ends:
        edge[end] = graph.nodes[edge[end]]["id"] if by_position else node_key(edge[end])
    draft = graph.draft(_place("nodes"), _place(key), options)
    draft.units = draft.units or to_units(document.get("units"))
    draft.all_nodes_listed = bool(graph.nodes)
    if "directed" not in document:
        warn_of_unsaid_direction(draft, options)
    return draft


def _flattened(edge: Record) -> Record:
    """Other libraries than NetworkX keep an edge's values in an object of their own."""
    for key in ("attributes", "data", "properties"):
        if isinstance(values := edge.get(key), dict):
            return values | {name: value for name, value in edge.items() if name != key}
    return edge


def _parse(content: bytes) -> tuple[Any, str]:
    """The document, or the list of one to a line, and the name of that format."""
    if nesting_of(content) > DEEPEST:
        raise InputError(f"The JSON is nested over {DEEPEST} levels deep, which no network is.")
    text, start = content.decode(), 0
    try:
        documents = []
        while start < len(text):
            document, end = _DECODER.raw_decode(text, _after_spaces(text, start))
            start = _after_spaces(text, end)
            documents.append(document)
            if start < len(text) and not (isinstance(document, dict) and document.keys().isdisjoint(_LISTS)):
                raise json.JSONDecodeError("Extra data", text, start)
        return (documents[0], "json") if len(documents) == 1 else (documents, "jsonl")
    except json.JSONDecodeError as error:
        raise InputError(
            f"The file is not valid JSON: line {error.lineno}, column {error.colno}: {error.msg}."
        ) from None
    except ValueError:
        raise InputError("The JSON holds an integer with thousands of digits; shorten it.") from None


def _after_spaces(text: str, start: int) -> int:
    filled = _FILLED.search(text, start)
    return filled.start() if filled else len(text)


def nesting_of(content: bytes) -> int:
    """How deep JSON is nested, found without parsing it."""
    structure = re.sub(rb"\\.", b"", content).translate(None, _NOT_STRUCTURE)
    marks = np.frombuffer(structure, np.uint8)
    outside_text = ~np.logical_xor.accumulate(marks == ord('"'))
    brackets = marks[outside_text & (marks != ord('"'))]
    depth = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1)).cumsum()
    return int(depth.max(initial=0))


def _records(document: Record, key: str, required: bool = False) -> list[Record]:
    records = document.get(key)
    if records is None and not required:
        return []
    if not isinstance(records, list):
        raise InputError(f"{key} must be a list of objects, not {shown(records)}.", field=key)
    problems = Problems(_place(key))
    odd = [at for at, record in enumerate(records) if not isinstance(record, dict)]
    problems.add(odd, key, lambda at: f"must be an object with named fields, not {shown(records[at])}.")
    problems.check()
    return records


def _unknown_fields(records: list[Record], fields: list[str], key: str) -> Problems:
    problems, known = Problems(_place(key)), set(fields)
    problems.add(
        [at for at, record in enumerate(records) if not known.issuperset(record)],
        key,
        lambda at: _unknown(min(records[at].keys() - known), fields),
        "Map other fields with the `columns` option, or pass over them by setting `format` to node-link.",
    )
    return problems


def _unknown(key: str, fields: Collection[str]) -> str:
    near = get_close_matches(key[:100].lower(), fields, 1)
    hint = f"Did you mean {near[0]}?" if near else f"The fields are {', '.join(fields)}."
    return f"there is no field {shown(key)}. {hint}"


def _place(key: str) -> Callable[[int], str]:
    return lambda row: f"{key}[{row}]"
