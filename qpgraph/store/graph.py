"""The `QpNode`s and `LINK`s as they stand, with whatever people have done to them by hand."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from qpgraph.network.errors import InputError
from qpgraph.network.state.rows import LinkRow, NodeRow
from qpgraph.network.values import shown, to_amount, to_capacity, to_flag, to_id, to_number
from qpgraph.store.database import Database, Run
from qpgraph.store.heads import lock_head
from qpgraph.store.statements import statement

T = TypeVar("T")

_CHUNK_NODES = 500


class Chunk(NamedTuple):
    """Some nodes and the links that leave them: unchecked values, in the order of their rows' fields.

    A link that leads out of the network has no target.
    """

    nodes: list[list[Any]]
    links: list[list[Any]]


def scan(database: Database, network: str, take: Callable[[Iterator[Chunk]], T], *, thorough: bool) -> T:
    """What `take` makes of a network's graph. Commits that happen meanwhile may show in part.

    Only a `thorough` scan finds nodes that have no id, at a cost that grows with all the networks.
    """
    return database.stream(
        statement("store/scan"),
        {"network": network, "chunk": _CHUNK_NODES, "thorough": thorough},
        lambda records: take(Chunk(*record) for record in records),
        at_once=4,
    )


def to_node(values: Sequence[Any]) -> NodeRow:
    """The checked row for a node's values. Those that are missing take their defaults."""
    node, name, x, y, transit = values
    return NodeRow(
        to_id(node, "id"),
        None if name in (None, "") else to_id(name, "name"),
        None if x is None else to_number(_not_text(x, "x"), "x"),
        None if y is None else to_number(_not_text(y, "y"), "y"),
        transit is None or to_flag(transit, "transit"),
    )


def to_link(values: Sequence[Any]) -> LinkRow:
    """The checked row for a link's values. It must have a lead; the rest take their defaults."""
    link, source, target, lead, capacity, cost, duplex, up = values
    if target is None:
        raise InputError("it must end at a QpNode of the same network that has an id.")
    if lead is None:
        raise InputError("it has no lead.")
    capacity = to_capacity(_not_text(capacity, "capacity"), "capacity", None)
    return LinkRow(
        to_id(link, "id"),
        to_id(source, "its source's id"),
        to_id(target, "its target's id"),
        to_amount(_not_text(lead, "lead"), "lead"),
        None if capacity == math.inf else capacity,
        None if cost is None else to_number(_not_text(cost, "cost"), "cost"),
        duplex is not None and to_flag(duplex, "duplex"),
        up is None or to_flag(up, "up"),
    )


def holds(properties: Mapping[str, Any], row: NodeRow | LinkRow) -> bool:
    """Whether the properties of a node, or of a link between the row's ends, amount to `row`."""
    try:
        if isinstance(row, NodeRow):
            return to_node([properties.get(field) for field in row._fields]) == row
        return to_link([*row[:3], *map(properties.get, row._fields[3:])]) == row
    except InputError:
        return False


def fill_in(database: Database, network: str, names: Iterable[tuple[str, str, str]]) -> None:
    """Complete the rows that were made by hand. `names` has (id, source, target) for links with no id."""
    links = [{"id": link, "source": source, "target": target} for link, source, target in names]

    def work(run: Run) -> None:
        if lock_head(run, network):
            run("store/fill_in", network=network)
            run("store/name_links", network=network, links=links)

    database.transact(work)


def _not_text(value: Any, field: str) -> Any:
    # Cypher would compute nonsense with it, even when it reads as a number.
    if isinstance(value, str):
        raise InputError(f"{field} must be a number, not the text {shown(value)}.")
    return value
