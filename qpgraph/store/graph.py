"""The `QpNode`s and `LINK`s as they stand, with whatever people have done to them by hand."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from qpgraph.network.errors import InputError
from qpgraph.network.fields import (
    END,
    LINK_FIELDS,
    LINK_VALUES,
    NODE_FIELDS,
    REQUIRED,
    TEXT,
    Field,
    LinkRow,
    NodeRow,
)
from qpgraph.network.values import shown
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
    return NodeRow._make(map(_checked, NODE_FIELDS.values(), values))


def to_link(values: Sequence[Any]) -> LinkRow:
    """The checked row for a link's values. It must have a lead; the rest take their defaults."""
    given = dict(zip(LINK_FIELDS, values, strict=True))
    if given["target"] is None:
        raise InputError("it must end at a QpNode of the same network that has an id.")
    if given["lead"] is None:
        raise InputError("it has no lead.")
    return LinkRow._make(map(_checked, LINK_FIELDS.values(), values))


def holds(properties: Mapping[str, Any], row: NodeRow | LinkRow) -> bool:
    """Whether the properties of a node, or of a link between the row's ends, amount to `row`."""
    try:
        if isinstance(row, NodeRow):
            return to_node([properties.get(name) for name in NODE_FIELDS]) == row
        return to_link([row.id, row.source, row.target, *map(properties.get, LINK_VALUES)]) == row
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


def _checked(field: Field, value: Any) -> Any:
    # Cypher would compute nonsense with text, even when it reads as a number.
    if isinstance(value, str) and field.kind.dtype is float:
        raise InputError(f"{field.name} must be a number, not the text {shown(value)}.")
    if field.default is not REQUIRED and (value is None or (value == "" and field.kind is TEXT)):
        return field.default
    return field.check(value, f"its {field.name}'s id" if field.kind is END else field.name)
