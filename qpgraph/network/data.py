"""A whole network as columns: what readers and the store produce, and what a `Network` is built from."""

from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd

from qpgraph.engine.primitives.pacing import in_steps
from qpgraph.network.calendar.rows import BookingRow
from qpgraph.network.fields import END, LINK_FIELDS, NODE_FIELDS, Field, LinkRow, NodeRow
from qpgraph.network.units import Units
from qpgraph.network.values import LONGEST_ID, TAG_SEPARATOR

Column = Any
"""One field of many rows: an array of numbers or flags, or a sequence of other values."""


def column_of(field: Field, values: Iterable[Any]) -> Column:
    """The column that holds these rows' values."""
    _, dtype, null, _ = field.kind
    if dtype is object:
        return list(values)
    column: Column = np.array(list(values), np.int32 if dtype is int else dtype)  # None becomes NaN.
    return column if null is None else np.where(np.isnan(column), null, column)


def values_of(field: Field, column: Column) -> list[Any]:
    """The rows' values in this column."""
    if field.kind.null is not None:
        column = np.where(np.isfinite(column), column, np.array(None))
    return list(column.tolist() if isinstance(column, np.ndarray) else column)


def _defaults(field: Field, count: int) -> Column:
    one = column_of(field, [field.default])
    return one * count if isinstance(one, list) else one.repeat(count)


class Tags(tuple[str, ...]):
    """Tags in a DataFrame: equal to a list, yet hashable, and written by `to_csv` as files have them."""

    def __str__(self) -> str:
        return TAG_SEPARATOR.join(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, list | tuple) and list(self) == list(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__


class Columns:
    """A column per field, as attributes. A field that is left out takes its default."""

    fields: ClassVar[dict[str, Field]]

    # Pickles of stored format 1 pass their columns to `__new__`, and never call `__init__`.
    def __new__(cls, *first: Column, **named: Column) -> Self:
        columns, given = super().__new__(cls), dict(zip(cls.fields, first, strict=False), **named)
        for name, field in cls.fields.items():
            setattr(columns, name, given[name] if name in given else _defaults(field, len(given["id"])))
        return columns

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), tuple(vars(self).values())

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Column: ...

    def replace(self, **columns: Column) -> Self:
        """The same rows, with these columns in the place of their own."""
        return type(self)(**vars(self) | columns)

    def in_use(self) -> list[str]:
        """The fields of format 1, and the later ones that some row sets. Files leave the others out."""
        return [
            name
            for name, field in self.fields.items()
            if field.since == 1 or {*values_of(field, getattr(self, name))} - {field.default}
        ]


class NodeColumns(Columns):
    """The fields of `NodeRow`. A missing coordinate is NaN."""

    fields = NODE_FIELDS


class LinkColumns(Columns):
    """The fields of `LinkRow`, with ends as node positions.

    An unlimited capacity is infinite, and a cost that follows the lead is NaN.
    """

    fields = LINK_FIELDS


@dataclass(frozen=True, eq=False)
class NetworkData:
    """Nodes and links in their order. Its maker has checked that ids are unique and values in range."""

    nodes: NodeColumns
    links: LinkColumns
    units: Units | None = None
    bookings: Sequence[BookingRow] = ()

    def __setstate__(self, state: list[Any] | dict[str, Any]) -> None:
        # Pickles of stored format 1 hold a list of the first three fields.
        vars(self).update(
            state if isinstance(state, dict) else zip(("nodes", "links", "units"), state, strict=True)
        )

    @classmethod
    def from_rows(
        cls, nodes: Iterable[NodeRow], links: Iterable[LinkRow], units: Units | None = None
    ) -> "NetworkData":
        """Turn checked rows into columns. Every end of a link is among `nodes`."""
        nodes, links = list(nodes), list(links)
        position = {node.id: at for at, node in enumerate(nodes)}

        def columns(fields: dict[str, Field], rows: list[NodeRow] | list[LinkRow]) -> Iterator[Column]:
            for at, field in enumerate(fields.values()):
                yield column_of(
                    field, (position[str(row[at])] if field.kind is END else row[at] for row in rows)
                )

        return cls(
            NodeColumns(*columns(NODE_FIELDS, nodes)), LinkColumns(*columns(LINK_FIELDS, links)), units
        )

    def node_rows(self, part: slice = slice(None)) -> Iterator[NodeRow]:
        """The nodes, or a `part` of them."""
        return in_steps(map(NodeRow._make, self._values(self.nodes, part)))

    def link_rows(self, part: slice = slice(None)) -> Iterator[LinkRow]:
        """The links, or a `part` of them."""
        return in_steps(map(LinkRow._make, self._values(self.links, part)))

    def node_frame(self) -> pd.DataFrame:
        """A row per node."""
        return _frame(self.nodes)

    def link_frame(self) -> pd.DataFrame:
        """A row per link, with ends as node ids."""
        node_id = np.array(self.nodes.id, object)
        ends = {"source": node_id[self.links.source], "target": node_id[self.links.target]}
        frame = _frame(self.links.replace(id=self.links.id[:], **ends))
        if self.units:
            frame.attrs["units"] = asdict(self.units)
        return frame

    def _values(self, columns: Columns, part: slice) -> Iterator[tuple[object, ...]]:
        def values(field: Field) -> Iterable[object]:
            found = values_of(field, getattr(columns, field.name)[part])
            return map(self.nodes.id.__getitem__, found) if field.kind is END else found

        return zip(*map(values, columns.fields.values()), strict=True)


def _frame(columns: Columns) -> pd.DataFrame:
    shown = {tags: Tags(tags) for tags in set(columns.tags)}
    return pd.DataFrame(vars(columns) | {"tags": np.fromiter(map(shown.get, columns.tags), object)})


def free_link_id(source: str, target: str, taken: Container[str]) -> str:
    """The id for a link that has none: `a-b`, then `a-b~2`. Rows between other nodes do not affect it."""
    stem = candidate = f"{source}-{target}"[: LONGEST_ID - 12]
    count = 1
    while candidate in taken:
        count += 1
        candidate = f"{stem}~{count}"
    return candidate
