"""One copy of a network's rows, found by id, and how an edit is written into them."""

import copy
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import compress
from operator import ne
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from qpgraph.engine.metrics import Rows
from qpgraph.engine.paths import Route
from qpgraph.engine.primitives.arrays import Ints, Longs, lengthened
from qpgraph.network.data import Column, Columns, LinkColumns, NetworkData, NodeColumns
from qpgraph.network.fields import END, LinkRow, NodeRow, Row
from qpgraph.network.state.edit import ColumnChanges, Edit, RowChange
from qpgraph.network.suggestions import only_one_named, unknown
from qpgraph.network.values import to_id

SomeColumns = TypeVar("SomeColumns", bound=Columns)

_REMOVED = ""
_NO_ROWS = np.empty(0, np.int32)

# Where in a row the node ids are, and the numbers that may be missing. Every change of a link looks them up.
_PLACES: dict[type, tuple[list[int], list[int]]] = {
    kind: (
        [at for at, field in enumerate(kind.fields.values()) if field.kind is END],
        [at for at, field in enumerate(kind.fields.values()) if field.kind.null is not None],
    )
    for kind in (NodeColumns, LinkColumns)
}


class Tables:
    """`nodes` and `links` hold an array per field. A row's position is its number in the engine.

    A removed row stays behind with an empty id, a link as a closed self-loop, until `data` leaves it out.
    """

    def __init__(self, data: NetworkData) -> None:
        self.units = data.units
        self.nodes, self.links = _arrays(data.nodes), _arrays(data.links, but="id")
        self.node_id: NDArray[np.object_] = self.nodes.id
        self.node_count, self.link_count = len(data.nodes.id), len(data.links.id)

    @property
    def link_id(self) -> NDArray[np.object_]:
        """Each link's id. A reader may have left them to be spelt out when first needed."""
        ids: NDArray[np.object_] = self.links.id
        if type(ids) is not np.ndarray:
            ids = vars(self.links)["id"] = _array(ids)
        return ids

    @cached_property
    def engine_rows(self) -> Rows:
        """The columns that the engine reads."""
        columns = vars(self.nodes) | vars(self.links)
        return Rows._make(columns[name] for name in Rows._fields)

    @cached_property
    def node_at(self) -> dict[str, int]:
        """Each node's position."""
        return _positions(self.node_id)

    @cached_property
    def link_at(self) -> dict[str, int]:
        """Each link's position."""
        return _positions(self.link_id)

    @cached_property
    def nodes_named(self) -> dict[str, list[str]]:
        """The ids of the nodes that have each name."""
        named: dict[str, list[str]] = {}
        for node, name in zip(self.node_id.tolist(), self.nodes.name.tolist(), strict=True):
            if name:
                named.setdefault(name, []).append(node)
        return named

    @cached_property
    def tagged(self) -> dict[str, tuple[Ints, Ints]]:
        """The positions of the links, and of the nodes, that have each tag."""
        found = defaultdict[str, tuple[list[int], list[int]]](lambda: ([], []))
        for side, (ids, tags) in enumerate(
            ((self.link_id, self.links.tags), (self.node_id, self.nodes.tags))
        ):
            for at in np.flatnonzero(tags).tolist():
                for tag in tags[at] if ids[at] != _REMOVED else ():
                    found[tag][side].append(at)
        return {
            tag: (np.array(links, np.int32), np.array(nodes, np.int32))
            for tag, (links, nodes) in found.items()
        }

    def find_node(self, value: object, field: str) -> int:
        """The position of the node with this id or, failing that, of the only one with this name."""
        if type(value) is str and (position := self.node_at.get(value)) is not None:
            return position
        key = to_id(value, field)
        if key in self.node_at:
            return self.node_at[key]
        if key in self.nodes_named:
            return self.node_at[only_one_named(key, self.nodes_named[key], field)]
        raise unknown("node", key, field, [*self.node_at, *self.nodes_named])

    def find_link(self, value: object, field: str) -> int:
        """The position of the link with this id."""
        key = to_id(value, field)
        if key not in self.link_at:
            raise unknown("link", key, field, self.link_at)
        return self.link_at[key]

    def ids_along(self, route: Route) -> tuple[list[str], list[str]]:
        """The nodes and the links of a path."""
        return self.node_id.take(route.nodes).tolist(), self.link_id.take(route.links >> 1).tolist()

    def node_row(self, node: str) -> NodeRow | None:
        """The node with exactly this id, if there is one."""
        at = self.node_at.get(node)
        return None if at is None else NodeRow._make(self._values(self.nodes, at))

    def link_row(self, link: str) -> LinkRow | None:
        """The link with this id, if there is one."""
        at = self.link_at.get(link)
        return None if at is None else LinkRow._make(self._values(self.links, at))

    def _values(self, columns: Columns, at: int) -> list[Any]:
        values, (ends, nullable) = (
            [column.item(at) for column in vars(columns).values()],
            _PLACES[type(columns)],
        )
        for place in ends:
            values[place] = self.node_id[values[place]]
        for place in nullable:
            if not math.isfinite(values[place]):
                values[place] = None
        return values

    def kept_nodes(self) -> Longs:
        """The positions of the nodes that have not been removed."""
        return _kept(self.node_id, self.node_count)

    def kept_links(self) -> Longs:
        """The positions of the links that have not been removed."""
        return _kept(self.link_id, self.link_count)

    def node_rows(self, nodes: Longs) -> Iterator[NodeRow]:
        """The nodes at these positions."""
        return self._part(nodes, nodes[:0]).node_rows()

    def link_rows(self, links: Longs) -> Iterator[LinkRow]:
        """The links at these positions."""
        return self.part(links).link_rows()

    def part(self, links: Ints | Longs) -> NetworkData:
        """A copy of the links at these positions, and of their ends."""
        is_end = np.zeros(len(self.node_id), bool)
        is_end[self.links.source[links]] = is_end[self.links.target[links]] = True
        return self._part(np.flatnonzero(is_end), links)

    def data(self) -> NetworkData:
        """A copy of the rows that have not been removed."""
        return self._part(self.kept_nodes(), self.kept_links())

    def _part(self, nodes: Longs, links: Ints | Longs) -> NetworkData:
        """A copy of these rows. The ends of the links are among the nodes."""
        position = np.empty(len(self.node_id), np.int32)
        position[nodes] = np.arange(len(nodes))
        node_part = _rows_at(self.nodes, nodes)
        link_part = _rows_at(self.links.replace(id=self.link_id), links)
        ends = {"source": position[link_part.source], "target": position[link_part.target]}
        return NetworkData(node_part, link_part.replace(**ends), self.units)

    def is_mostly_removed(self) -> bool:
        """Whether removed rows take enough memory to be worth starting afresh."""
        kept = self.node_count + self.link_count
        return len(self.node_id) + len(self.links.up) > 1.5 * kept + 64

    def copy(self) -> "Tables":
        """Tables that share nothing which `write` changes."""
        twin = copy.copy(self)
        twin.node_at, twin.link_at = self.node_at.copy(), self.link_at.copy()
        twin._hold(_arrays(self.nodes), _arrays(self.links))
        return twin

    def write(self, edit: Edit) -> tuple[Ints, Ints, list[int]]:
        """Carry out `edit`, and return the positions that `Engine.update` takes."""
        if "tagged" in vars(self) and edit.retags():
            del self.tagged
        if type(edit.links) is ColumnChanges:
            for name, column in edit.links.columns.items():
                getattr(self.links, name)[edit.links.rows] = column
            return edit.links.rows, _NO_ROWS, []
        nodes, limited = self._write_nodes(edit.nodes) if edit.nodes else (_NO_ROWS, [])
        link_at, rows = self.link_at, []
        if added := edit.added_links():
            self._hold(self.nodes, _with_added(self.links, link_at, added))
        for change in edit.links:
            rows.append(at := link_at[change.id])
            if not self._write_row(self.links, link_at, change):
                self.links.target[at], self.links.up[at] = self.links.source[at], False
        self.link_count = len(link_at)
        return np.array(rows, np.int32), nodes, limited

    def _write_nodes(self, changes: Sequence[RowChange[NodeRow]]) -> tuple[Ints, list[int]]:
        """Return the nodes that are new or change transit, and those whose limits change."""
        node_at, passed, limited = self.node_at, [], []
        vars(self).pop("nodes_named", None)
        if added := [node for node, before, _ in changes if before is None]:
            self._hold(_with_added(self.nodes, node_at, added), self.links)
        for change in changes:
            node, old, new = change
            if new and not (old and old.transit == new.transit):
                passed.append(node_at[node])
            if old and new and (old.capacity_in, old.capacity_out) != (new.capacity_in, new.capacity_out):
                limited.append(node_at[node])
            self._write_row(self.nodes, node_at, change)
        self.node_count = len(node_at)
        return np.array(passed, np.int32), limited

    def _write_row(self, columns: Columns, positions: dict[str, int], change: RowChange[Row]) -> bool:
        """Write the fields that differ. Return whether the row is still there."""
        key, before, after = change
        if after is None:
            at = positions.pop(key)
            columns.id[at] = _REMOVED
            if isinstance(columns, NodeColumns):
                columns.name[at] = None
            return False
        at = positions[key]
        cells = zip(columns.fields.values(), after, strict=True)
        for field, value in cells if before is None else compress(cells, map(ne, before, after)):
            held = self.node_at[str(value)] if field.kind is END else value
            getattr(columns, field.name)[at] = field.kind.null if value is None else held
        return True

    def _hold(self, nodes: NodeColumns, links: LinkColumns) -> None:
        self.nodes, self.links, self.node_id = nodes, links, nodes.id
        vars(self).pop("engine_rows", None)


def _array(column: Column) -> NDArray[Any]:
    return column.copy() if isinstance(column, np.ndarray) else np.fromiter(column, object, len(column))


def _arrays(columns: SomeColumns, but: str = "") -> SomeColumns:
    return columns.replace(**{name: _array(column) for name, column in vars(columns).items() if name != but})


def _rows_at(columns: SomeColumns, positions: Ints | Longs) -> SomeColumns:
    taken = (column[positions] for column in vars(columns).values())
    return type(columns)(*(column.tolist() if column.dtype == object else column for column in taken))


def _with_added(columns: SomeColumns, positions: dict[str, int], added: list[str]) -> SomeColumns:
    """`columns` with a blank row for each id `added`, whose places are noted in `positions`."""
    positions.update(zip(added, range(len(columns.id), len(columns.id) + len(added)), strict=True))
    return type(columns)(*(lengthened(column, len(column) + len(added)) for column in vars(columns).values()))


def _kept(ids: NDArray[np.object_], count: int) -> Longs:
    return np.arange(count) if count == len(ids) else np.flatnonzero(ids != _REMOVED)


def _positions(ids: NDArray[np.object_]) -> dict[str, int]:
    positions = dict(zip(ids.tolist(), range(len(ids)), strict=True))
    positions.pop(_REMOVED, None)
    return positions
