"""GML. Parallel edges are kept whether or not the file says `multigraph`."""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple

from qpgraph.network.errors import InputError
from qpgraph.network.intake import ReadOptions
from qpgraph.network.intake.graphs import Graph, Record
from qpgraph.network.intake.table import Draft
from qpgraph.network.values import shown

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_ENTITY = re.compile(r"&(?:#[0-9]{1,7}|#x[0-9a-fA-F]{1,6}|[A-Za-z0-9]{2,10});")
_DEEPEST = 64


class _Entry(NamedTuple):
    key: str
    value: "str | list[_Entry]"
    line: int


def read_gml(content: bytes, options: ReadOptions) -> Draft:
    """The file's one graph, which is undirected unless it says `directed 1`."""
    graphs = [entry.value for entry in _parse(content.decode()) if entry.key == "graph"]
    if len(graphs) != 1 or isinstance(graphs[0], str):
        raise InputError(f"A GML file must hold one `graph [ ... ]`, and this has {len(graphs)}.")
    nodes, edges = ([entry for entry in graphs[0] if entry.key == kind] for kind in ("node", "edge"))
    attributes = {key: value for key, value, _ in graphs[0] if isinstance(value, str)}
    if attributes.get("directed", "0") not in ("0", "1"):
        raise InputError(f"directed must be 0 or 1, not {shown(attributes['directed'])}.")
    graph = Graph("gml", attributes.get("directed") == "1", attributes)
    graph.nodes = [{"id": None} | _record(node) for node in nodes]
    graph.edges = [{"source": None, "target": None} | _record(edge) for edge in edges]
    return graph.draft(lambda row: f"line {nodes[row].line}", lambda row: f"line {edges[row].line}", options)


def _record(entry: _Entry) -> Record:
    """A node's or an edge's attributes. A key that repeats is a list, as NetworkX writes one."""
    if isinstance(entry.value, str):
        raise InputError(f"Line {entry.line}: {entry.key} must be followed by its attributes in [ ].")
    record: Record = {}
    for key, value, _ in entry.value:
        if isinstance(value, list):
            if key == "graphics" and entry.key == "node":
                record = {axis: at for axis, at, _ in value if axis in ("x", "y")} | record
        elif value == "_networkx_list_start":
            record[key] = []
        elif key not in record:
            record[key] = value
        elif isinstance(record[key], list):
            record[key].append(value)
        else:
            record[key] = [record[key], value]
    return record


def _parse(text: str) -> list[_Entry]:
    open_lists: list[list[_Entry]] = [[]]
    tokens = _tokens(text)
    line = 1
    for line, key in tokens:
        if key == "]" and len(open_lists) > 1:
            open_lists.pop()
            continue
        _, value = next(tokens, (line, "]"))
        if not key[0].isalpha() and key[0] != "_":
            raise InputError(f"Line {line}: a GML key was expected, not {shown(key)}.")
        if value == "]" or value.count('"') == 1:
            raise InputError(f"Line {line}: {shown(key)} has no value, or its quote is not closed.")
        if value != "[":
            plain = _ENTITY.sub(lambda entity: html.unescape(entity[0]), value.strip('"'))
            open_lists[-1].append(_Entry(key, plain, line))
        elif len(open_lists) < _DEEPEST:
            inner: list[_Entry] = []
            open_lists[-1].append(_Entry(key, inner, line))
            open_lists.append(inner)
        else:
            raise InputError(f"Line {line}: lists are nested over {_DEEPEST} levels deep.")
    if len(open_lists) > 1:
        raise InputError(f"The file ends at line {line} with a [ still open. It seems to be cut short.")
    return open_lists[0]


def _tokens(text: str) -> Iterator[tuple[int, str]]:
    line, counted = 1, 0
    for token in _TOKEN.finditer(text):
        line += text.count("\n", counted, token.start())
        counted = token.start()
        if token[0][0] != "#":
            yield line, token[0]
