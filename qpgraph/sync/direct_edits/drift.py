"""Finds how the graph in Neo4j differs from a version of the network."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Generic

import numpy as np
from numpy.typing import NDArray

from qpgraph.network.data import Columns, NetworkData, free_link_id, values_of
from qpgraph.network.errors import InputError
from qpgraph.network.fields import FIELDS, FLAG, TAGS, Field, LinkRow, NodeRow, Row
from qpgraph.network.state.edit import Edit, RowChange
from qpgraph.network.state.tables import Tables
from qpgraph.network.state.versions import View
from qpgraph.network.values import shown
from qpgraph.store.database import Database
from qpgraph.store.errors import TransientError
from qpgraph.store.graph import Chunk, Properties, Values, fill_in, to_row


@dataclass(slots=True)
class Differences(Generic[Row]):
    """By id: the rows that are new, changed or gone (None), and the problems of those that are invalid."""

    rows: dict[str, Row | None] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)

    def ignore(self, ids: Iterable[str]) -> None:
        for key in ids:
            self.rows.pop(key, None)
            self.problems.pop(key, None)

    def changes(self, before: Callable[[str], Row | None]) -> tuple[RowChange[Row], ...]:
        return tuple(RowChange(key, before(key), self.rows[key]) for key in sorted(self.rows))


@dataclass(slots=True)
class Drift:
    """What has been done to the graph by hand.

    `incomplete` says that some row needs filling in, and `new_ids` has an id for each link that lacks one.
    `hand_made_links` are those that the version lacks, valid or not.
    """

    nodes: Differences[NodeRow]
    links: Differences[LinkRow]
    incomplete: bool
    new_ids: list[dict[str, str]]
    hand_made_links: dict[str, Properties]

    @property
    def problems(self) -> list[str]:
        return sorted(self.nodes.problems.values()) + sorted(self.links.problems.values())

    @property
    def findings(self) -> tuple[Differences[NodeRow], Differences[LinkRow]] | None:
        """What two scans must agree on; None if the graph is as the version has it."""
        differs = self.nodes.rows or self.links.rows or self.nodes.problems or self.links.problems
        return (self.nodes, self.links) if differs else None

    def edit(self, tables: Tables) -> Edit:
        """The edit of `tables`. A link can lack an end only if the scan saw part of a commit."""
        edit = Edit(self.nodes.changes(tables.node_row), self.links.changes(tables.link_row))
        ends = (end for link in self.links.rows.values() if link for end in (link.source, link.target))
        is_whole = all(self.nodes.rows.get(end, end in tables.node_at) for end in ends)
        if removed := [tables.node_at[node.id] for node in edit.nodes if not node.after]:
            loose = np.isin(tables.links.source, removed) | np.isin(tables.links.target, removed)
            is_whole &= all(link in self.links.rows for link in tables.link_id[loose] if link)
        if not is_whole:
            raise TransientError("The graph changed while it was being read. Try again.")
        return edit


def find_drift(view: View, chunks: Iterable[Chunk]) -> Drift:
    """Compare a graph, chunk by chunk, with the version in `view`."""
    tables = view.tables
    ends = {end: tables.node_id[getattr(tables.links, end)] for end in ("source", "target")}
    nodes = _Comparison(NodeRow, tables.node_row, tables.node_at, tables.nodes)
    links = _Comparison(LinkRow, tables.link_row, tables.link_at, tables.links.replace(**ends))
    unnamed: list[tuple[object, object]] = []
    for chunk in chunks:
        lacks_id = _is_null(chunk.links["id"]) & ~_is_null(chunk.links["target"])
        nodes.compare(chunk.nodes)
        links.compare({name: column[~lacks_id] for name, column in chunk.links.items()})
        unnamed += zip(chunk.links["source"][lacks_id], chunk.links["target"][lacks_id], strict=True)
    taken, new_ids = {*tables.link_at, *links.added} if unnamed else set(), []
    for source, target in unnamed:
        taken.add(link := free_link_id(str(source), str(target), taken))
        new_ids.append({"id": link, "source": str(source), "target": str(target)})
    incomplete = nodes.incomplete or links.incomplete or bool(new_ids)
    return Drift(nodes.finish(), links.finish(), incomplete, new_ids, links.added)


def confirmed_drift(database: Database, name: str, scan: Callable[[], Drift]) -> Drift:
    """What `scan` finds, once hand-made rows are filled in."""
    drift = scan()
    if drift.incomplete:
        fill_in(database, name, drift.new_ids)
        drift = scan()
    return confirmed(drift, scan)


def confirmed(drift: Drift, scan: Callable[[], Drift]) -> Drift:
    """A scan can see part of a commit, so a finding counts when the next agrees, or at the third."""
    for _ in range(2):
        if not (earlier := drift.findings) or (drift := scan()).findings == earlier:
            break
    return drift


def chunk_of(data: NetworkData) -> Chunk:
    """A checked network, as a scan would find it."""

    def values(columns: Columns) -> Values:
        return {name: _as_stored(field, getattr(columns, name)) for name, field in columns.fields.items()}

    nodes, links = values(data.nodes), values(data.links)
    return Chunk(nodes, links | {end: nodes["id"][getattr(data.links, end)] for end in ("source", "target")})


def _is_null(column: NDArray[Any]) -> NDArray[np.bool_]:
    return np.array([value is None for value in column], bool)


def _as_stored(declared: Field, column: NDArray[Any]) -> NDArray[Any]:
    """Neo4j has null for a number that is infinite or missing, and for no tags."""
    values = values_of(declared, column)
    if declared.kind is TAGS:
        values = [list(tags) or None for tags in values]
    return np.fromiter(values, object, len(values))


class _Comparison(Generic[Row]):
    """Compares whole columns at once, and checks one by one only the few rows that differ."""

    def __init__(
        self, row: type[Row], before: Callable[[str], Row | None], position: dict[str, int], known: Columns
    ) -> None:
        self.row: type[Row] = row
        self.before: Callable[[str], Row | None] = before
        self.noun, self.position, self.known = "node" if row is NodeRow else "link", position, known
        self.seen = (known.id == "").astype(np.int32)  # The slot of a removed row must not count as missing.
        self.found: Differences[Row] = Differences()
        self.added: dict[str, Properties] = {}
        self.incomplete = False

    def compare(self, values: Values) -> None:
        at = np.array([self.position.get(key, -1) if type(key) is str else -1 for key in values["id"]], int)
        same = at >= 0
        np.add.at(self.seen, at[same], 1)
        for name in values.keys() - {"id"} if same.any() else ():
            same &= values[name] == _as_stored(self.known.fields[name], getattr(self.known, name)[at])
        for index in np.flatnonzero(~same).tolist():
            self._compare_row({name: column[index] for name, column in values.items()})

    def finish(self) -> Differences[Row]:
        for at in np.flatnonzero(self.seen != 1).tolist():
            if self.seen[at]:
                self._note_duplicate(self.known.id[at])
            else:
                self.found.rows[self.known.id[at]] = None
        return self.found

    def _compare_row(self, found: Properties) -> None:
        key = str(found["id"])
        if key not in self.position:
            if key in self.added:
                self._note_duplicate(key)
            self.added[key] = found
        elif type(found["id"]) is not str:
            self.seen[self.position[key]] += 1
        try:
            row = to_row(self.row, found)
        except InputError as error:
            ends = f" from {shown(found['source'])} to {shown(found['target'])}" if "source" in found else ""
            self.found.problems[key] = f"{self.noun} {shown(found['id'])}{ends}: {error.message}"
            return
        flags = (found[name] for name, field in FIELDS[self.row].items() if field.kind is FLAG)
        self.incomplete |= type(found["id"]) is int or None in flags
        if row != self.before(key):
            self.found.rows[key] = row

    def _note_duplicate(self, key: str) -> None:
        self.found.problems[key] = f"{self.noun} {shown(key)}: more than one {self.noun} has this id."
