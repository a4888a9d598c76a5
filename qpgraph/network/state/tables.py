"""One copy of a network's rows, found by id, and how an edit is written into them."""

import copy
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from qpgraph.engine.metrics import Links
from qpgraph.engine.primitives.arrays import Ints, Longs
from qpgraph.network.data import LinkColumns, NetworkData, NodeColumns
from qpgraph.network.state.rows import Edit, LinkRow, NodeRow
from qpgraph.network.suggestions import only_one_named, unknown
from qpgraph.network.values import to_id

Column = TypeVar("Column", bound=NDArray[Any])

_REMOVED = ""


class Tables:
    """Rows keep their positions, which are the engine's node and link numbers.

    A removed row stays behind with an empty id, a link as a closed self-loop, until `data` leaves it out.
    """

    def __init__(self, data: NetworkData) -> None:
        nodes, (link_id, *link_columns) = data.nodes, data.links
        self.units = data.units
        self.node_id, self.name = _objects(nodes.id), _objects(nodes.name)
        self.x, self.y, self.transit = nodes.x.copy(), nodes.y.copy(), nodes.transit.copy()
        self._first_link_ids = link_id
        self.links = Links._make(map(np.array, link_columns))
        self.node_count, self.link_count = len(self.node_id), len(link_id)

    @cached_property
    def link_id(self) -> NDArray[np.object_]:
        """Each link's id. A reader may have left them to be spelt out when first needed."""
        return _objects(self._first_link_ids)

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
        for node, name in zip(self.node_id.tolist(), self.name.tolist(), strict=True):
            if name:
                named.setdefault(name, []).append(node)
        return named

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

    def node_row(self, node: str) -> NodeRow | None:
        """The node with exactly this id, if there is one."""
        at = self.node_at.get(node)
        if at is None:
            return None
        return NodeRow(
            node, self.name[at], _finite(self.x.item(at)), _finite(self.y.item(at)), self.transit.item(at)
        )

    def link_row(self, link: str) -> LinkRow | None:
        """The link with this id, if there is one."""
        at = self.link_at.get(link)
        if at is None:
            return None
        values: list[Any] = [column.item(at) for column in self.links]
        source, target, lead, capacity, cost, duplex, up = values
        return LinkRow(
            link,
            self.node_id[source],
            self.node_id[target],
            lead,
            _finite(capacity),
            _finite(cost),
            duplex,
            up,
        )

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
        return self._part(np.union1d(self.links.source[links], self.links.target[links]), links).link_rows()

    def data(self) -> NetworkData:
        """A copy of the rows that have not been removed."""
        return self._part(self.kept_nodes(), self.kept_links())

    def _part(self, nodes: Longs, links: Longs) -> NetworkData:
        """A copy of these rows. The ends of the links are among the nodes."""
        position = np.empty(len(self.node_id), np.int32)
        position[nodes] = np.arange(len(nodes))
        source, target = position[self.links.source[links]], position[self.links.target[links]]
        rest = (column[links] for column in self.links[2:])
        ids, names = self.node_id[nodes].tolist(), self.name[nodes].tolist()
        return NetworkData(
            NodeColumns(ids, names, self.x[nodes], self.y[nodes], self.transit[nodes]),
            LinkColumns._make((self.link_id[links].tolist(), source, target, *rest)),
            self.units,
        )

    def is_mostly_removed(self) -> bool:
        """Whether removed rows take enough room to be worth starting afresh."""
        kept = self.node_count + self.link_count
        return len(self.node_id) + len(self.links.up) > 1.5 * kept + 64

    def copy(self) -> "Tables":
        """Tables that share nothing which `write` changes."""
        twin = copy.copy(self)
        vars(twin).update({key: value.copy() for key, value in vars(twin).items() if hasattr(value, "copy")})
        twin.links = Links._make(map(np.array, self.links))
        return twin

    def write(self, edit: Edit) -> tuple[Ints, Ints]:
        """Carry out `edit`. Return where its links are, and the nodes that are new or change transit."""
        nodes = self._write_nodes(edit) if edit.nodes else []
        link_at, node_at, links = self.link_at, self.node_at, []
        if added := [change.id for change in edit.links if change.before is None]:
            link_at.update(zip(added, range(len(self.link_id), len(self.link_id) + len(added)), strict=True))
            self.link_id = np.append(self.link_id, np.array(added, object))
            self.links = Links._make(_longer(column, len(added)) for column in self.links)
        columns = self.links
        for link, _, row in edit.links:
            at = link_at[link]
            links.append(at)
            if row is None:
                del link_at[link]
                self.link_id[at], columns.target[at], columns.up[at] = _REMOVED, columns.source[at], False
                continue
            columns.source[at], columns.target[at] = node_at[row.source], node_at[row.target]
            columns.lead[at], columns.duplex[at], columns.up[at] = row.lead, row.duplex, row.up
            columns.capacity[at] = math.inf if row.capacity is None else row.capacity
            columns.cost[at] = math.nan if row.cost is None else row.cost
        self.node_count, self.link_count = len(node_at), len(link_at)
        return np.array(links, np.int32), np.array(nodes, np.int32)

    def _write_nodes(self, edit: Edit) -> list[int]:
        node_at, changed = self.node_at, []
        vars(self).pop("nodes_named", None)
        if added := [change.id for change in edit.nodes if change.before is None]:
            node_at.update(zip(added, range(len(self.node_id), len(self.node_id) + len(added)), strict=True))
            self.node_id, self.name = _longer(self.node_id, len(added)), _longer(self.name, len(added))
            self.x, self.y, self.transit = (
                _longer(self.x, len(added)),
                _longer(self.y, len(added)),
                _longer(self.transit, len(added)),
            )
        for node, before, row in edit.nodes:
            at = node_at[node]
            if row is None:
                del node_at[node]
                self.node_id[at], self.name[at] = _REMOVED, None
                continue
            self.node_id[at], self.name[at], self.transit[at] = node, row.name, row.transit
            self.x[at], self.y[at] = (
                math.nan if row.x is None else row.x,
                math.nan if row.y is None else row.y,
            )
            if before is None or before.transit != row.transit:
                changed.append(at)
        return changed


def _objects(values: Sequence[object]) -> NDArray[np.object_]:
    return np.fromiter(values, object, len(values))


def _kept(ids: NDArray[np.object_], count: int) -> Longs:
    return np.arange(count) if count == len(ids) else np.flatnonzero(ids != _REMOVED)


def _positions(ids: NDArray[np.object_]) -> dict[str, int]:
    positions = dict(zip(ids.tolist(), range(len(ids)), strict=True))
    positions.pop(_REMOVED, None)
    return positions


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _longer(column: Column, added: int) -> Column:
    longer: Column = np.append(column, np.zeros(added, column.dtype))  # type: ignore[assignment]
    return longer
