"""The net effect of a batch of changes on the rows of a network."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, Generic, NamedTuple, TypeVar

from qpgraph.engine.primitives.arrays import Ints
from qpgraph.network.calendar.rows import BookingRow
from qpgraph.network.data import Column, NetworkData
from qpgraph.network.fields import LinkRow, NodeRow

Changed = TypeVar("Changed", NodeRow, LinkRow, BookingRow)


class RowChange(NamedTuple, Generic[Changed]):
    """One row `before` and `after` a batch. An added row has no `before`, a removed one no `after`."""

    id: str
    before: Changed | None
    after: Changed | None


class ColumnChanges(Sequence[RowChange[LinkRow]]):
    """The links in `rows` take the values in `columns`. Their rows are spelt out only for whoever asks."""

    def __init__(self, rows: Ints, columns: dict[str, Column], before: NetworkData) -> None:
        self.rows, self.columns, self._before = rows, columns, before

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, at: Any) -> Any:
        return self._changes[at]

    def __iter__(self) -> Iterator[RowChange[LinkRow]]:
        return iter(self._changes)

    @cached_property
    def _changes(self) -> list[RowChange[LinkRow]]:
        before = self._before
        after = NetworkData(before.nodes, before.links.replace(**self.columns))
        return list(map(RowChange, before.links.id, before.link_rows(), after.link_rows()))


class Edit(NamedTuple):
    """What a batch amounts to: checked, in the network's units, and with each row that differs once.

    Added rows go after all others, in the order given here.
    """

    nodes: tuple[RowChange[NodeRow], ...] = ()
    links: Sequence[RowChange[LinkRow]] = ()
    bookings: tuple[RowChange[BookingRow], ...] = ()

    def added_links(self) -> list[str]:
        """The ids of the links that are new."""
        if type(self.links) is ColumnChanges:
            return []
        return [link for link, before, _ in self.links if before is None]

    def retags(self) -> bool:
        """Whether any node or link gains or loses a tag."""
        if type(self.links) is ColumnChanges:
            return False
        changes = (*self.nodes, *self.links)
        return any((old.tags if old else ()) != (new.tags if new else ()) for _, old, new in changes)
