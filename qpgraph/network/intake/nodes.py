"""The nodes of a network: those of its node table, and those that only its links name."""

import unicodedata
from collections import Counter
from typing import NamedTuple

import numpy as np

from qpgraph.engine.primitives.arrays import Floats, Ints
from qpgraph.network.data import NodeColumns
from qpgraph.network.intake.amounts import check_size
from qpgraph.network.intake.field_reader import FieldReader
from qpgraph.network.intake.headers import Match, candidates
from qpgraph.network.intake.labels import blank_rows, read_labels, repeated_rows, spelt_out
from qpgraph.network.intake.matching import match_nodes
from qpgraph.network.intake.meaning.dialects import Dialect, dialect_of
from qpgraph.network.intake.options import ReadOptions, other_fields
from qpgraph.network.intake.report import Problems, counted, listed
from qpgraph.network.intake.table import Coded, Draft, Rows, interleaved, rows_where
from qpgraph.network.units import Units
from qpgraph.network.values import LARGEST, shown

EARTH_RADIUS_KM = 6371.0

OTHER_NODE_FIELDS = other_fields(True, "node_id", "name", "x", "y")
_DEGREES = {"x": ("longitude", 360.0), "y": ("latitude", 90.0)}
_NO_DEGREES = "Leads follow only from degrees. For points of a plane, set the `default_lead` option."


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

    def great_circles(self) -> Floats:
        """Each link's length in km along the great circle. x and y are degrees."""
        longitude, latitude = np.radians(self.nodes.x), np.radians(self.nodes.y)
        start, end = self.source, self.target
        haversine = (
            np.sin((latitude[end] - latitude[start]) / 2) ** 2
            + np.cos(latitude[start])
            * np.cos(latitude[end])
            * np.sin((longitude[end] - longitude[start]) / 2) ** 2
        )
        lengths: Floats = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine.clip(0, 1)))
        return lengths


def node_reader(draft: Draft, dialect: Dialect, options: ReadOptions) -> FieldReader | None:
    """A reader of the table of nodes, if there is one."""
    table = draft.nodes
    if table is None or not len(table):
        return None
    if any(":id" in header.casefold() for header in table.headers) and "type" not in dialect.columns:
        dialect = dialect_of([], "neo4j-admin")
    headers = dialect.visible(table.headers, options.columns)
    found = match_nodes(headers, {**dialect.known(headers), **table.known}, options.columns)
    return FieldReader(table, found, draft, options, dialect)


def is_geographic(node_table: FieldReader | None) -> bool:
    """Whether a table of nodes gives degrees. Columns named x and y may hold anything."""
    return node_table is not None and "longitude" in node_table.found


def read_ends(links: FieldReader, node_table: FieldReader | None) -> Ends:
    """Find the links' ends among the listed nodes, by id or else by name. Other ends become nodes."""
    draft, problems = links.draft, links.problems.by_cell(2)
    both = interleaved(links.column("source"), links.column("target"))
    ends = read_labels(both, "node", links.table.padded, problems)
    blank = blank_rows(ends)
    problems.add(blank[blank % 2 == 0], "source", lambda end: "the link has no source.")
    problems.add(blank[blank % 2 == 1], "target", lambda end: "the link has no target.")
    if node_table:
        _find_id_column(node_table, ends)
        needs_degrees = "lead" not in links.found and "length" not in links.found
        nodes, at = _join(draft, _read_nodes(node_table, needs_degrees), ends, problems)
    elif draft.unlisted_nodes:
        nodes, at = _join(draft, NodeColumns(list(draft.unlisted_nodes)), ends, problems)
    else:
        ids = [value or "" for value in ends.values] if len(blank) else ends.values
        nodes, at = NodeColumns(ids), ends.codes
    return Ends(nodes, at[0::2].astype(np.int32), at[1::2].astype(np.int32))


def _find_id_column(node_table: FieldReader, ends: Coded) -> None:
    """Where links name nodes that are not listed, the ids may be in a column under an unusual header."""
    table, found, wanted = node_table.table, node_table.found, {*ends.values} - {None}

    def labels(at: int) -> list[str]:
        return read_labels(table.columns[at], "id", table.padded, Problems(str)).values

    if not wanted or node_table.draft.all_nodes_listed:
        return
    missing = wanted.difference(
        *(labels(found[name].position) for name in ("node_id", "name") if name in found)
    )
    for at in node_table.free_positions() if missing and "node_id" not in node_table.options.columns else []:
        if len(ids := labels(at)) < len(table) or not all(ids):
            continue
        header, unmatched = table.headers[at], len(wanted.difference(ids))
        if missing == wanted and 2 * unmatched < len(wanted):
            if "name" not in found and candidates([found["node_id"].header], "name"):
                found["name"] = found["node_id"]
            found["node_id"] = Match(at, header)
            return
        if not unmatched:
            node_table.draft.warn(
                f"Every end of a link is under {header!r}, but not every one under "
                f"{found['node_id'].header!r}. If the first holds the ids of nodes, set the `columns` "
                f"option: node_id={header}",
                columns=f"node_id={header}",
            )
            return
    if missing == wanted:
        node_table.draft.warn(
            f"No link names any of the {counted(len(table), 'listed node')}, by {found['node_id'].header!r} "
            "or by name."
        )


def _read_nodes(reader: FieldReader, needs_degrees: bool) -> NodeColumns:
    """The ids, names and coordinates of the nodes that a table lists."""
    problems = reader.problems
    ids = read_labels(reader.column("node_id"), "id", reader.table.padded, problems)
    node_ids = spelt_out(ids)
    problems.add(blank_rows(ids), "id", lambda row: "the node has no id.")
    problems.add(repeated_rows(ids), "id", lambda row: f"the node {shown(node_ids[row])} is listed twice.")
    columns = reader.columns({"name": "name", "x": "x", "y": "y"})
    if is_geographic(reader):
        columns |= {axis: reader.numbers[name].values for axis, (name, _) in _DEGREES.items()}
        must_fit = needs_degrees and reader.options.default_lead is None
        fits = not any((np.abs(columns[axis]) > bound).any() for axis, (_, bound) in _DEGREES.items())
        for axis, (name, bound) in _DEGREES.items():
            check_size(name, columns[axis], problems, bound if must_fit else LARGEST, _NO_DEGREES * must_fit)
        if not fits and not must_fit:
            reader.found |= {axis: reader.found.pop(name) for axis, (name, _) in _DEGREES.items()}
            message = (
                "Some coordinates are out of the range of degrees, so all were taken as points of a plane."
            )
            reader.draft.warn(message) if needs_degrees else reader.draft.notes.append(message)
    return NodeColumns(node_ids, **columns)


def fill_other_fields(nodes: NodeColumns, reader: FieldReader, units: Units | None) -> None:
    """Give `nodes` the rest of what their table says. Those that it does not list keep the defaults."""
    columns = reader.columns(OTHER_NODE_FIELDS, units)
    reader.warn_of_doubtful(OTHER_NODE_FIELDS)
    for field, values in columns.items():
        getattr(nodes, field)[: len(values)] = values


def _join(draft: Draft, given: NodeColumns, ends: Coded, problems: Problems) -> tuple[NodeColumns, Rows]:
    position = _positions(given)
    found = np.array([position.get(value, -1) for value in ends.values], np.intp)
    unknown = np.flatnonzero(found < 0)
    extra = [ends.values[at] or "" for at in unknown]
    if draft.all_nodes_listed:
        stray = rows_where(
            ends, [at < 0 and bool(value) for at, value in zip(found, ends.values, strict=True)]
        )
        problems.add(
            stray, "node", lambda end: f"{shown(ends.values[ends.codes[end]])} is not among the file's nodes."
        )
    elif extra:
        draft.notes.append(f"Added {counted(len(extra), 'node')} that only links name: {listed(extra)}.")
    found[unknown] = len(given.id) + np.arange(len(extra))
    return _joined(given, NodeColumns(extra)), found[ends.codes]


def point_out_lookalikes(draft: Draft, ids: list[str]) -> None:
    """Ids that differ only in letter case, spacing or a `.0` are often meant as one."""
    text = "\0".join(ids) + "\0"
    if (
        "." in text
        and ".0\0" in text
        and (twins := [*{node[:-2] for node in ids if node.endswith(".0")}.intersection(ids)])
    ):
        draft.warn(
            f"The ids {listed(sorted(twins))} are also written with .0, and were taken as different nodes. "
            "If they are the same, save the ids as whole numbers."
        )
    simple = unicodedata.normalize("NFKC", text).lower().replace(" ", "")
    if simple != text and len({*(keys := simple.split("\0")[:-1])}) < len(ids):
        counts = Counter(keys)
        alike = [node for node, key in zip(ids, keys, strict=False) if counts[key] > 1]
        draft.notes.append(
            f"These ids differ only in case or spacing, but are different nodes: {listed(alike)}."
        )


def _positions(nodes: NodeColumns) -> dict[str, int]:
    counts = Counter[str | None](nodes.name)
    by_name = {name: at for at, name in enumerate(nodes.name) if name and counts[name] == 1}
    return by_name | {node: at for at, node in enumerate(nodes.id)}


def _joined(first: NodeColumns, second: NodeColumns) -> NodeColumns:
    pairs = zip(vars(first).values(), vars(second).values(), strict=True)
    return NodeColumns(
        *(one + other if isinstance(one, list) else np.append(one, other) for one, other in pairs)
    )
