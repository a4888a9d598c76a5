"""The net effect of a batch of changes on the rows of a network."""

from typing import Generic, NamedTuple

from qpgraph.network.fields import LinkRow, NodeRow, Row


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
