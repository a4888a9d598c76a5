"""Many rows as a list per field, which is how a log entry and a snapshot hold them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from qpgraph.engine.primitives.pacing import cores_left
from qpgraph.network.data import Column, Columns, column_of, values_of
from qpgraph.network.fields import END, FIELDS, TAGS, Field, Row
from qpgraph.network.values import TAG_SEPARATOR


def row_steps(count: int, most: int) -> Iterator[slice]:
    """Steps of rows. The driver packs each under the GIL, so beside questions they are shorter."""
    start = 0
    while start < count:
        stop = start + (most if cores_left() == math.inf else most // 4)
        yield slice(start, stop)
        start = stop


def to_list(field: Field, column: Column) -> list[Any]:
    """A list in Neo4j holds no null and no list, so missing text is empty, and a row's tags are joined."""
    if field.kind is TAGS:
        return list(map(TAG_SEPARATOR.join, column))
    return list(column.tolist()) if isinstance(column, np.ndarray) else [value or "" for value in column]


def to_column(field: Field, values: list[Any]) -> Column:
    """The reverse of `to_list`."""
    if field.kind is TAGS:
        return [tuple(value.split(TAG_SEPARATOR)) if value else () for value in values]
    return [value or None for value in values] if field.kind.dtype is object else column_of(field, values)


def properties_of(row: Row) -> dict[str, Any]:
    """A row as a node or a relationship holds it. With no tags, it has no such property."""
    return {name: None if value == () else value for name, value in zip(row._fields, row, strict=True)}


def property_lists(columns: Columns, part: slice) -> dict[str, list[Any]]:
    """The same for some rows of `columns`, as a list per field, with ends as node positions."""
    lists = {name: values_of(field, getattr(columns, name)[part]) for name, field in columns.fields.items()}
    return lists | {"tags": [tags or None for tags in lists["tags"]]}


def rows_to_lists(prefix: str, rows: Sequence[Row]) -> dict[str, list[Any]]:
    """The properties that hold `rows`, with ends as node ids. An unused field of format 2 has none."""
    lists: dict[str, list[Any]] = {}
    for name, field in FIELDS[type(rows[0])].items() if rows else ():
        values: list[Any] = [getattr(row, name) for row in rows]
        if field.since == 1 or any(value != field.default for value in values):
            stored = values if field.kind is END else to_list(field, column_of(field, values))
            lists[f"{prefix}_{name}"] = stored
    return lists


def rows_from_lists(prefix: str, row: type[Row], properties: Mapping[str, Any]) -> tuple[Row, ...]:
    """The reverse of `rows_to_lists`. A field that has no list takes its default."""

    def values(field: Field) -> list[Any]:
        stored: list[Any] | None = properties.get(f"{prefix}_{field.name}")
        if stored is None:
            return [field.default] * len(properties.get(f"{prefix}_id", ()))
        return stored if field.kind is END else values_of(field, to_column(field, stored))

    return tuple(map(row, *map(values, FIELDS[row].values())))
