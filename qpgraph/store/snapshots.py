"""A network at one version, as lists.

The `LINK`s may be edited by hand at any time, so they cannot say what a version was. A snapshot and the log
entries after it can.
"""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from qpgraph.network.data import LinkColumns, NetworkData, NodeColumns
from qpgraph.store.database import Database
from qpgraph.store.heads import Head

PART_ROWS = 20_000


def to_parts(data: NetworkData) -> Iterator[dict[str, Any]]:
    """The properties of each `QpSnapshot`. There is always one."""
    starts = range(0, max(len(data.nodes.id), len(data.links.id), 1), PART_ROWS)
    nodes = data.nodes._replace(name=[name or "" for name in data.nodes.name])
    for number, start in enumerate(starts):
        part: dict[str, Any] = {"part": number, "parts": len(starts)}
        for prefix, columns in (("node", nodes), ("link", data.links)):
            for field, column in columns._asdict().items():
                values = column[start : start + PART_ROWS]
                part[f"{prefix}_{field}"] = values if isinstance(values, list) else values.tolist()
        yield part


def read_snapshot(database: Database, head: Head) -> tuple[NetworkData, str] | None:
    """The snapshot that `head` points to, with its commit; None unless all of it is there."""
    rows = database.read("store/snapshot", network=head.name, version=head.snapshot)
    try:
        parts = sorted((row["part"] for row in rows), key=lambda part: part["part"])
        if not parts or [part["part"] for part in parts] != list(range(parts[0]["parts"])):
            return None
        return _to_data(parts, head), parts[0]["commit"]
    except KeyError:  # A newer snapshot took its place while it was being read.
        return None


def _to_data(parts: list[dict[str, Any]], head: Head) -> NetworkData:
    def texts(key: str) -> list[str]:
        return list(chain.from_iterable(part[key] for part in parts))

    def array(key: str, dtype: type) -> Any:
        return np.concatenate([np.array(part[key], dtype) for part in parts])

    nodes = NodeColumns(
        texts("node_id"),
        [name or None for name in texts("node_name")],
        array("node_x", float),
        array("node_y", float),
        array("node_transit", bool),
    )
    links = LinkColumns(
        texts("link_id"),
        array("link_source", np.int32),
        array("link_target", np.int32),
        array("link_lead", float),
        array("link_capacity", float),
        array("link_cost", float),
        array("link_duplex", bool),
        array("link_up", bool),
    )
    return NetworkData(nodes, links, head.units)
