"""Nodes and links one at a time, and the net effect of a batch of changes on them."""

from typing import Generic, NamedTuple, TypeVar


class NodeRow(NamedTuple):
    """A node. Paths may start or end at one without `transit`, but never pass through it."""

    id: str
    name: str | None = None
    x: float | None = None
    y: float | None = None
    transit: bool = True


class LinkRow(NamedTuple):
    """A link. No `capacity` means unlimited, and with no `cost` the cost follows the lead."""

    id: str
    source: str
    target: str
    lead: float
    capacity: float | None = None
    cost: float | None = None
    duplex: bool = False
    up: bool = True


Row = TypeVar("Row", NodeRow, LinkRow)


class RowChange(NamedTuple, Generic[Row]):
    """One row `before` and `after` a batch. An added row has no `before`, a removed one no `after`."""

    id: str
    before: Row | None
    after: Row | None


class Edit(NamedTuple):
    """What a batch amounts to: checked, in the network's units, and with each row that differs once.

    Added rows go after all others, in the order given here.
    """

    nodes: tuple[RowChange[NodeRow], ...] = ()
    links: tuple[RowChange[LinkRow], ...] = ()
