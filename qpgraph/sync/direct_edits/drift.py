"""Finds how the graph in Neo4j differs from a version of the network."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic

import numpy as np
from numpy.typing import NDArray

from qpgraph.network.data import Columns, free_link_id, values_of
from qpgraph.network.errors import InputError
from qpgraph.network.fields import FLAG, TAGS, Field, LinkRow, NodeRow, Row
from qpgraph.network.state.edit import Edit, RowChange
from qpgraph.network.state.tables import Tables
from qpgraph.network.state.versions import View
from qpgraph.network.values import shown
from qpgraph.store.graph import Chunk, to_link, to_node

Values = Sequence[Any]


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

    `untidy` says that some row needs filling in; `names` has (id, source, target) for each link with no id.
    `strays` are the values of the links that the version lacks, valid or not.
    """

    nodes: Differences[NodeRow]
    links: Differences[LinkRow]
    untidy: bool
    names: list[tuple[str, str, str]]
    strays: dict[str, Values]

    @property
    def problems(self) -> list[str]:
        return sorted(self.nodes.problems.values()) + sorted(self.links.problems.values())

    @property
    def findings(self) -> tuple[Differences[NodeRow], Differences[LinkRow]] | None:
        """What two scans must agree on; None if the graph is as the version has it."""
        differs = self.nodes.rows or self.links.rows or self.nodes.problems or self.links.problems
        return (self.nodes, self.links) if differs else None

    def edit(self, tables: Tables) -> Edit | None:
        """The edit of `tables`. None if a link would lack an end, because the scan met a commit."""
        edit = Edit(self.nodes.changes(tables.node_row), self.links.changes(tables.link_row))
        ends = (end for link in self.links.rows.values() if link for end in (link.source, link.target))
        if not all(self.nodes.rows.get(end, end in tables.node_at) for end in ends):
            return None
        if removed := [tables.node_at[node.id] for node in edit.nodes if not node.after]:
            loose = np.isin(tables.links.source, removed) | np.isin(tables.links.target, removed)
            if any(link and link not in self.links.rows for link in tables.link_id[loose]):
                return None
        return edit


def find_drift(view: View, chunks: Iterable[Chunk]) -> Drift:
    """Compare the graph, chunk by chunk, with the version in `view`."""
    tables = view.tables
    ends = {end: tables.node_id[getattr(tables.links, end)] for end in ("source", "target")}
    nodes = _Comparison("node", to_node, tables.node_row, tables.node_at, tables.nodes)
    links = _Comparison("link", to_link, tables.link_row, tables.link_at, tables.links.replace(**ends))
    unnamed = []
    for chunk in chunks:
        nodes.take(chunk.nodes)
        links.take([link for link in chunk.links if link[0] is not None or link[2] is None])
        unnamed += [link for link in chunk.links if link[0] is None and link[2] is not None]
    taken = {*tables.link_at, *links.strays} if unnamed else set()
    names = [_name(str(source), str(target), taken) for _, source, target, *_ in unnamed]
    return Drift(
        nodes.finish(), links.finish(), nodes.untidy or links.untidy or bool(names), names, links.strays
    )


def _name(source: str, target: str, taken: set[str]) -> tuple[str, str, str]:
    taken.add(link := free_link_id(source, target, taken))
    return link, source, target


def _as_stored(declared: Field, column: NDArray[Any]) -> NDArray[Any]:
    """Neo4j has null for a number that is infinite or missing, and for no tags."""
    values = values_of(declared, column)
    if declared.kind is TAGS:
        values = [list(tags) or None for tags in values]
    return np.fromiter(values, object, len(values))


class _Comparison(Generic[Row]):
    """Rows that equal the version's, which is nearly all, are told by whole columns and never parsed."""

    def __init__(
        self,
        kind: str,
        parse: Callable[[Values], Row],
        before: Callable[[str], Row | None],
        position: dict[str, int],
        columns: Columns,
    ) -> None:
        self.kind, self.position = kind, position
        self.parse: Callable[[Values], Row] = parse
        self.before: Callable[[str], Row | None] = before
        self.ids, *self.columns = vars(columns).values()
        _, *self.fields = columns.fields.values()
        self.flags = [at for at, field in enumerate(columns.fields.values()) if field.kind is FLAG]
        self.seen = (self.ids == "").astype(np.int32)  # A removed row keeps its place, and is not missed.
        self.found: Differences[Row] = Differences()
        self.strays: dict[str, Values] = {}
        self.untidy = False

    def take(self, rows: list[list[Any]]) -> None:
        if not rows:
            return
        ids, *columns = zip(*rows, strict=True)
        at = np.array([self.position.get(key, -1) if type(key) is str else -1 for key in ids])
        same = at >= 0
        np.add.at(self.seen, at[same], 1)
        if same.any():
            for found, declared, known in zip(columns, self.fields, self.columns, strict=True):
                same &= np.fromiter(found, object, len(rows)) == _as_stored(declared, known[at])
        for index in np.flatnonzero(~same).tolist():
            self._take_one(rows[index])

    def finish(self) -> Differences[Row]:
        for at in np.flatnonzero(self.seen != 1).tolist():
            if self.seen[at]:
                self._note_twin(self.ids[at])
            else:
                self.found.rows[self.ids[at]] = None
        return self.found

    def _take_one(self, values: Values) -> None:
        key = str(values[0])
        at = self.position.get(key)
        if at is None:
            if key in self.strays:
                self._note_twin(key)
            self.strays[key] = values
        elif type(values[0]) is not str:
            self.seen[at] += 1
        try:
            row = self.parse(values)
        except InputError as error:
            where = f" from {shown(values[1])} to {shown(values[2])}" if self.kind == "link" else ""
            self.found.problems[key] = f"{self.kind} {shown(values[0])}{where}: {error.message}"
            return
        self.untidy |= type(values[0]) is int or any(values[at] is None for at in self.flags)
        if row != self.before(key):
            self.found.rows[key] = row

    def _note_twin(self, key: str) -> None:
        self.found.problems[key] = f"{self.kind} {shown(key)}: more than one {self.kind} has this id."
