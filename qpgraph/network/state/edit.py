"""The net effect of a batch of changes on the rows of a network."""

from typing import Generic, NamedTuple, TypeVar

from qpgraph.network.calendar.rows import BookingRow
from qpgraph.network.fields import LinkRow, NodeRow

Changed = TypeVar("Changed", NodeRow, LinkRow, BookingRow)


class RowChange(NamedTuple, Generic[Changed]):
    """One row `before` and `after` a batch. An added row has no `before`, a removed one no `after`."""

    id: str
    before: Changed | None
    after: Changed | None


class Edit(NamedTuple):
    """What a batch amounts to: checked, in the network's units, and with each row that differs once.

    Added rows go after all others, in the order given here.
    """

    nodes: tuple[RowChange[NodeRow], ...] = ()
    links: tuple[RowChange[LinkRow], ...] = ()
    bookings: tuple[RowChange[BookingRow], ...] = ()
