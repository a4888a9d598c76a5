"""The DataFrames of a served network, each of one version and as `Network` gives them."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from qpgraph.client.decoding import decoded
from qpgraph.client.encoding import listed
from qpgraph.client.endpoint import Endpoint, chunks, units_of
from qpgraph.client.transport import Answer
from qpgraph.network.calendar.frames import bookings_frame
from qpgraph.network.data import NetworkData
from qpgraph.network.errors import InputError
from qpgraph.network.fields import LinkRow, NodeRow, Row
from qpgraph.network.results import CostMatrix, Quickest
from qpgraph.network.values import to_amount, to_id

_QUESTIONS_PER_REQUEST = 100_000
_CELLS_PER_REQUEST = 250_000
_TIME_COLUMNS = {"reachable": bool, "time": float}
_PATH_COLUMNS = {"lead": float, "capacity": float, "bottleneck": object, "nodes": object, "links": object}


def data_of(endpoint: Endpoint, *tables: str) -> NetworkData:
    """The `tables`, of nodes, links or both. Without that of nodes, the nodes are just the links' ends."""
    found = endpoint.of_one_version(lambda: map(endpoint.rows, tables))
    rows = {table: answer[table] for table, answer in zip(tables, found, strict=True)}
    links = [_row(LinkRow, link) for link in rows.get("links", ())]
    ends = dict.fromkeys(end for link in links for end in (link.source, link.target))
    nodes = [_row(NodeRow, node) for node in rows["nodes"]] if "nodes" in rows else map(NodeRow, ends)
    return NetworkData.from_rows(nodes, links, units_of(endpoint.read()))


def bookings_of(endpoint: Endpoint) -> pd.DataFrame:
    """As `Network.bookings`."""
    answer = endpoint.rows("bookings")
    return bookings_frame(answer["bookings"], answer["version"], units_of(endpoint.read()))


def quickest_many(
    endpoint: Endpoint, sources: Any, targets: Any, sizes: Any, shared: Mapping[str, Any], paths: bool
) -> pd.DataFrame:
    """As `Network.quickest_many`."""
    units = units_of(endpoint.read())
    amounts = [to_amount(size, f"sizes[{at}]", "data", units) for at, size in enumerate(listed(sizes))]
    questions = _rows(sources=_ids(sources, "sources"), targets=_ids(targets, "targets"), sizes=amounts)
    parts = chunks(questions, _QUESTIONS_PER_REQUEST) or [[]]
    replies = endpoint.of_one_version(
        lambda: (endpoint.read("/quickest", body={"questions": part, **shared}) for part in parts)
    )
    answers = [decoded(Quickest, answer) for reply in replies for answer in reply["answers"]]
    # A node may have been asked for by its name. A path tells its id, and the others are looked up.
    ids = {
        question[end]: answer.nodes[-end]
        for question, answer in zip(questions, answers, strict=True)
        if answer.reachable
        for end in (0, 1)
    }
    others = {key for question in questions for key in question[:2]} - ids.keys()
    ids |= {key: node["id"] for key, node in endpoint.nodes_by_key(others).items()}
    columns: dict[str, Any] = {
        name: np.array([ids[question[end]] for question in questions], object)
        for end, name in enumerate(("source", "target"))
    }
    columns["size"] = np.array([question[2] for question in questions], float)
    for field, dtype in (_TIME_COLUMNS | _PATH_COLUMNS if paths else _TIME_COLUMNS).items():
        columns[field] = pd.Series([getattr(answer, field) for answer in answers], dtype=dtype)
    return _versioned(columns, replies)


def shortest_many(endpoint: Endpoint, sources: Any, targets: Any) -> pd.DataFrame:
    """As `Network.shortest_many`. The pairs are picked out of matrices, which take far fewer requests."""
    pairs = _rows(sources=_ids(sources, "sources"), targets=_ids(targets, "targets"))
    blocks = list(_blocks(sorted(set(pairs))))
    replies = endpoint.of_one_version(
        lambda: (
            endpoint.ask("cost_matrix", {"sources": list(rows), "targets": list(columns)})
            for _, rows, columns in blocks
        )
    )
    found = {}
    for (block, rows, columns), reply in zip(blocks, replies, strict=True):
        matrix = decoded(CostMatrix, reply)
        for source, target in block:
            row, column = rows[source], columns[target]
            found[source, target] = matrix.sources[row], matrix.targets[column], matrix.costs[row, column]
    starts, ends, costs = (
        np.array([found[pair][at] for pair in pairs], dtype)
        for at, dtype in enumerate((object, object, float))
    )
    return _versioned(
        {"source": starts, "target": ends, "reachable": costs < math.inf, "cost": costs}, replies
    )


def _blocks(
    pairs: list[tuple[Any, ...]],
) -> Iterator[tuple[list[tuple[str, str]], dict[str, int], dict[str, int]]]:
    """Runs of pairs whose matrix is small enough, with each source's row and each target's column."""
    block: list[tuple[str, str]] = []
    rows, columns = dict[str, int](), dict[str, int]()
    for source, target in pairs:
        if (len(rows) + 1) * (len(columns) + 1) > _CELLS_PER_REQUEST:
            yield block, rows, columns
            block, rows, columns = [], {}, {}
        block.append((source, target))
        rows.setdefault(source, len(rows))
        columns.setdefault(target, len(columns))
    yield block, rows, columns


def _row(row_type: type[Row], entry: Answer) -> Row:
    known = {name: entry[name] for name in row_type._fields if name in entry}
    return row_type(**known)._replace(tags=tuple(entry.get("tags", ())))


def _ids(values: Any, field: str) -> list[str]:
    return [to_id(value, f"{field}[{at}]") for at, value in enumerate(listed(values))]


def _rows(**columns: list[Any]) -> list[tuple[Any, ...]]:
    """A question for each row. A column of one value serves them all."""
    count, *others = {len(column) for column in columns.values()} - {1} or {1}
    if others:
        lengths = ", ".join(f"{len(column)} {name}" for name, column in columns.items())
        raise InputError(f"There are {lengths}. Give as many of each, or a single one.", field="sources")
    return list(
        zip(*(column * count if len(column) == 1 else column for column in columns.values()), strict=True)
    )


def _versioned(columns: dict[str, Any], replies: list[Answer]) -> pd.DataFrame:
    frame = pd.DataFrame(columns)
    frame.attrs["version"] = replies[0]["version"]
    return frame
