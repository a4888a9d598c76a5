"""The nodes of a network: those of its node table, and those that only its links name."""

import unicodedata
from collections import Counter
from typing import NamedTuple

import numpy as np

from qpgraph.engine.primitives.arrays import Floats, Ints
from qpgraph.network.data import NodeColumns
from qpgraph.network.intake.amounts import check_size
from qpgraph.network.intake.field_reader import FieldReader
from qpgraph.network.intake.headers import Match
from qpgraph.network.intake.labels import blank_rows, read_labels, repeated_rows, spelt_out
from qpgraph.network.intake.options import other_fields
from qpgraph.network.intake.report import Problems, counted, listed
from qpgraph.network.intake.table import Cells, Draft, interleaved, rows_where
from qpgraph.network.units import Units
from qpgraph.network.values import shown

EARTH_RADIUS_KM = 6371.0
FIBRE_KM_PER_SECOND = 200_000.0

OTHER_NODE_FIELDS = other_fields(True, "node_id", "name", "x", "y")


class Ends(NamedTuple):
    """All nodes, and the position of each link's ends among them."""

    nodes: NodeColumns
    source: Ints
    target: Ints

    def link(self, row: int) -> str:
        """A link as a message names it."""
        return f"the link from {self._node(self.source[row])} to {self._node(self.target[row])}"

    def _node(self, at: int) -> str:
        name = self.nodes.name[at]
        return shown(self.nodes.id[at]) + (f" ({name[:80]})" if name else "")

    def fibre_seconds(self) -> Floats:
        """Each link's time along the great circle, at the speed of light in fibre. x and y are degrees."""
        longitude, latitude = np.radians(self.nodes.x), np.radians(self.nodes.y)
        start, end = self.source, self.target
        haversine = (
            np.sin((latitude[end] - latitude[start]) / 2) ** 2
            + np.cos(latitude[start])
            * np.cos(latitude[end])
            * np.sin((longitude[end] - longitude[start]) / 2) ** 2
        )
        seconds: Floats = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine.clip(0, 1))) / FIBRE_KM_PER_SECOND
        return seconds


def is_geographic(found: dict[str, Match]) -> bool:
    """Whether a node table gives degrees. Columns named x and y may hold anything."""
    return "longitude" in found


def read_nodes(reader: FieldReader) -> NodeColumns:
    """The ids, names and coordinates of the nodes that a table lists."""
    problems = reader.problems
    ids = read_labels(reader.column("node_id"), "id", reader.table.padded, problems)
    node_ids = spelt_out(ids)
    problems.add(blank_rows(ids), "id", lambda row: "the node has no id.")
    problems.add(repeated_rows(ids), "id", lambda row: f"the node {shown(node_ids[row])} is listed twice.")
    columns = reader.columns({"name": "name", "x": "x", "y": "y"})
    if is_geographic(reader.found):
        for axis, name, bound in (("x", "longitude", 360), ("y", "latitude", 90)):
            columns[axis] = reader.numbers[name].values
            check_size(name, columns[axis], problems, bound)
    return NodeColumns(node_ids, **columns)


def with_other_fields(nodes: NodeColumns, reader: FieldReader, units: Units | None) -> NodeColumns:
    """`nodes` with the rest of what their table says. Those that it does not list keep the defaults."""
    columns = reader.columns(OTHER_NODE_FIELDS, units)
    reader.warn_of_doubtful(OTHER_NODE_FIELDS)
    for field, values in columns.items():
        getattr(nodes, field)[: len(values)] = values
    return nodes


def join_ends(
    draft: Draft, given: NodeColumns | None, source: Cells, target: Cells, problems: Problems
) -> Ends:
    """Find the links' ends among the `given` nodes, by id or else by name. Other ends become nodes."""
    problems = problems.by_cell(2)
    ends = read_labels(interleaved(source, target), "node", draft.links.padded, problems)
    blank = blank_rows(ends)
    problems.add(blank[blank % 2 == 0], "source", lambda end: "the link has no source.")
    problems.add(blank[blank % 2 == 1], "target", lambda end: "the link has no target.")
    if given is None:
        ids = [value or "" for value in ends.values] if len(blank) else ends.values
        nodes, at = NodeColumns(ids), ends.codes
    else:
        position = _positions(given)
        found = np.array([position.get(value, -1) for value in ends.values], np.intp)
        unknown = np.flatnonzero(found < 0)
        extra = [ends.values[at] or "" for at in unknown]
        if draft.all_nodes_listed:
            stray = rows_where(
                ends, [at < 0 and bool(value) for at, value in zip(found, ends.values, strict=True)]
            )
            problems.add(
                stray,
                "node",
                lambda end: f"{shown(ends.values[ends.codes[end]])} is not among the file's nodes.",
            )
        elif extra:
            draft.notes.append(f"Added {counted(len(extra), 'node')} that only links name: {listed(extra)}.")
        found[unknown] = len(given.id) + np.arange(len(extra))
        nodes, at = _joined(given, NodeColumns(extra)), found[ends.codes]
    return Ends(nodes, at[0::2].astype(np.int32), at[1::2].astype(np.int32))


def lookalikes(ids: list[str]) -> list[str]:
    """The ids that differ from another only in letter case or spacing, which is often a slip."""
    text = "\0".join(ids)
    simple = unicodedata.normalize("NFKC", text).lower().replace(" ", "")
    if simple == text or len({*(folded := simple.split("\0"))}) == len(ids):
        return []
    counts = Counter(folded)
    return [node for node, key in zip(ids, folded, strict=True) if counts[key] > 1]


def _positions(nodes: NodeColumns) -> dict[str, int]:
    counts = Counter[str | None](nodes.name)
    by_name = {name: at for at, name in enumerate(nodes.name) if name and counts[name] == 1}
    return by_name | {node: at for at, node in enumerate(nodes.id)}


def _joined(first: NodeColumns, second: NodeColumns) -> NodeColumns:
    pairs = zip(vars(first).values(), vars(second).values(), strict=True)
    return NodeColumns(
        *(one + other if isinstance(one, list) else np.append(one, other) for one, other in pairs)
    )
