"""A whole network as columns: what readers and the store produce, and what a `Network` is built from."""

from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from qpgraph.engine.primitives.arrays import Flags, Floats, Ints
from qpgraph.network.state.rows import LinkRow, NodeRow
from qpgraph.network.units import Units
from qpgraph.network.values import LONGEST_ID


class NodeColumns(NamedTuple):
    """The fields of `NodeRow`. A missing coordinate is NaN."""

    id: list[str]
    name: list[str | None]
    x: Floats
    y: Floats
    transit: Flags


class LinkColumns(NamedTuple):
    """The fields of `LinkRow`, with ends as node positions.

    An unlimited capacity is infinite, and a cost that follows the lead is NaN.
    """

    id: Sequence[str]
    source: Ints
    target: Ints
    lead: Floats
    capacity: Floats
    cost: Floats
    duplex: Flags
    up: Flags


@dataclass(frozen=True, slots=True, eq=False)
class NetworkData:
    """Nodes and links in their order. Its maker has checked that ids are unique and values in range."""

    nodes: NodeColumns
    links: LinkColumns
    units: Units | None = None

    @classmethod
    def from_rows(
        cls, nodes: Iterable[NodeRow], links: Iterable[LinkRow], units: Units | None = None
    ) -> "NetworkData":
        """Turn checked rows into columns. Every end of a link is among `nodes`."""
        node_id, name, x, y, transit = tuple(zip(*nodes, strict=True)) or ((),) * 5
        link_id, source, target, lead, capacity, cost, duplex, up = (
            tuple(zip(*links, strict=True)) or ((),) * 8
        )
        position = {node: index for index, node in enumerate(node_id)}
        limited = np.array(capacity, float)
        return cls(
            NodeColumns(
                list(node_id), list(name), np.array(x, float), np.array(y, float), np.array(transit, bool)
            ),
            LinkColumns(
                list(link_id),
                np.array([position[node] for node in source], np.int32),
                np.array([position[node] for node in target], np.int32),
                np.array(lead, float),
                np.where(np.isnan(limited), np.inf, limited),
                np.array(cost, float),
                np.array(duplex, bool),
                np.array(up, bool),
            ),
            units,
        )

    def node_rows(self, part: slice = slice(None)) -> Iterator[NodeRow]:
        """The nodes, or a `part` of them."""
        ids, names, x, y, transit = self.nodes
        return map(
            NodeRow, ids[part], names[part], _optional(x[part]), _optional(y[part]), transit[part].tolist()
        )

    def link_rows(self, part: slice = slice(None)) -> Iterator[LinkRow]:
        """The links, or a `part` of them."""
        links, node_id = self.links, self.nodes.id.__getitem__
        columns = (
            links.id[part],
            map(node_id, links.source[part].tolist()),
            map(node_id, links.target[part].tolist()),
            links.lead[part].tolist(),
            _optional(links.capacity[part]),
            _optional(links.cost[part]),
            links.duplex[part].tolist(),
            links.up[part].tolist(),
        )
        return map(LinkRow._make, zip(*columns, strict=True))

    def node_frame(self) -> pd.DataFrame:
        """A row per node."""
        return pd.DataFrame(self.nodes._asdict())

    def link_frame(self) -> pd.DataFrame:
        """A row per link, with ends as node ids."""
        node_id = np.array(self.nodes.id, object)
        ends = {"source": node_id[self.links.source], "target": node_id[self.links.target]}
        frame = pd.DataFrame(self.links._asdict() | ends | {"id": self.links.id[:]})
        if self.units:
            frame.attrs["units"] = asdict(self.units)
        return frame


def free_link_id(source: str, target: str, taken: Container[str]) -> str:
    """The id for a link that has none: `a-b`, then `a-b~2`. Rows between other nodes do not affect it."""
    stem = candidate = f"{source}-{target}"[: LONGEST_ID - 12]
    count = 1
    while candidate in taken:
        count += 1
        candidate = f"{stem}~{count}"
    return candidate


def _optional(column: Floats) -> list[float | None]:
    values = column.astype(object)
    values[~np.isfinite(column)] = None
    optional: list[float | None] = values.tolist()
    return optional
