"""REPETITA. A node's position is its id; `bw` is the capacity, `delay` the lead and `weight` the cost."""

import numpy as np

from qpgraph.formats.listings.lines import Line, check_count, listing, whole_number
from qpgraph.formats.text import numbered_lines
from qpgraph.network.errors import InputError
from qpgraph.network.intake import ReadOptions
from qpgraph.network.intake.table import Draft, Table

_HEADERS = {"NODES": ["label", "x", "y"], "EDGES": ["label", "src", "dest", "weight", "bw", "delay"]}


def read_repetita(content: bytes, options: ReadOptions) -> Draft:
    """The nodes and edges of a `.graph` file."""
    sections: dict[str, list[Line]] = {}
    current: list[Line] | None = None
    for number, line in numbered_lines(content):
        parts = line.split()
        if len(parts) == 2 and parts[0] in _HEADERS and parts[0] not in sections:
            current = sections[parts[0]] = []
        if current is not None:
            current.append((number, parts))
    if len(sections) < len(_HEADERS):
        raise InputError(
            "A REPETITA topology has a line `NODES count` and a line `EDGES count`; one is missing."
        )

    notes: list[str] = []
    nodes, links = (_table(name, sections[name], notes) for name in _HEADERS)
    nodes.headers.append("position")
    nodes.columns.append(np.arange(len(nodes)))
    nodes.known, links.known = {"node_id": "position"}, {"id": "label"}
    return Draft("repetita", links, nodes, all_nodes_listed=True, unique_ids=False, notes=notes)


def _table(name: str, section: list[Line], notes: list[str]) -> Table:
    (_, (_, declared)), *lines = section
    headers = lines.pop(0)[1] if lines and lines[0][1][0] == "label" else _HEADERS[name]
    if name == "NODES" and len(headers) == 3:  # A label may hold spaces.
        lines = [
            (number, [" ".join(parts[:-2]), *parts[-2:]] if len(parts) > 3 else parts)
            for number, parts in lines
        ]
    table = listing(headers, lines)
    check_count(whole_number(declared), len(table), name.lower()[:-1], notes)
    return table
