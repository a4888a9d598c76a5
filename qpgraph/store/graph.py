"""The `QpNode`s and `LINK`s as they stand, with whatever people have done to them by hand."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from qpgraph.engine.primitives.pacing import at_this_pace, unpaced
from qpgraph.network.errors import InputError
from qpgraph.network.fields import END, FIELDS, REQUIRED, TAGS, TEXT, Field, LinkRow, NodeRow, Row
from qpgraph.network.values import shown
from qpgraph.store.database import Database, Run
from qpgraph.store.heads import lock_head
from qpgraph.store.statements import statement

T = TypeVar("T")

Properties = Mapping[str, Any]
"""The unchecked values of one row, by field."""

Values = dict[str, NDArray[np.object_]]
"""The unchecked values of many rows, as a column per field."""

_CHUNK_NODES = 500


class Chunk(NamedTuple):
    """Some nodes and the links that leave them. A link that leads out of the network has no target."""

    nodes: Values
    links: Values


def scan(database: Database, network: str, take: Callable[[Iterator[Chunk]], T], *, thorough: bool) -> T:
    """What `take` makes of a network's graph. Commits that happen meanwhile may show in part.

    Only a `thorough` scan finds nodes that have no id, at a cost that grows with all the networks.
    """
    paced = at_this_pace(take)  # The driver is called on another thread.
    with unpaced():
        return database.stream(
            statement("store/scan"),
            {"network": network, "chunk": _CHUNK_NODES, "thorough": thorough},
            lambda records: paced(
                Chunk(_by_field(NodeRow, nodes), _by_field(LinkRow, links)) for nodes, links in records
            ),
            at_once=4,
        )


def to_row(row: type[Row], properties: Properties) -> Row:
    """The checked row. A link must have a lead, and other values that are missing take their defaults."""
    if row is LinkRow and properties["target"] is None:
        raise InputError("it must end at a QpNode of the same network that has an id.")
    if row is LinkRow and properties.get("lead") is None:
        raise InputError("it has no lead.")
    return row._make(_checked(field, properties.get(name)) for name, field in FIELDS[row].items())


def holds(properties: Properties, row: Row) -> bool:
    """Whether the properties of a node, or of a link between the row's ends, amount to `row`."""
    ends: Properties = {"source": row.source, "target": row.target} if isinstance(row, LinkRow) else {}
    try:
        return to_row(type(row), {**properties, **ends}) == row
    except InputError:
        return False


def fill_in(database: Database, network: str, new_ids: list[dict[str, str]]) -> None:
    """Complete the rows that were made by hand. `new_ids` has an id and the ends for each link with no id."""

    def work(run: Run) -> None:
        if lock_head(run, network):
            run("store/fill_in", network=network)
            run("store/name_links", network=network, links=new_ids)

    database.transact(work)


def _by_field(row: type[Row], rows: list[list[Any]]) -> Values:
    """The scan lists each row's values in the order in which the fields are declared."""
    columns = zip(*rows, strict=True) if rows else [()] * len(row._fields)
    return {
        name: np.fromiter(column, object, len(rows))
        for name, column in zip(row._fields, columns, strict=True)
    }


def _checked(field: Field, value: Any) -> Any:
    # Cypher would compute nonsense with text, even when it reads as a number.
    if isinstance(value, str) and field.kind.dtype is float:
        raise InputError(f"{field.name} must be a number, not the text {shown(value)}.")
    if field.kind is TAGS and not isinstance(value, str | list | None):
        raise InputError(f"{field.name} must be a list of text, not {shown(value)}.")
    if field.default is not REQUIRED and (value is None or (value == "" and field.kind is TEXT)):
        return field.default
    return field.check(value, f"its {field.name}'s id" if field.kind is END else field.name)
