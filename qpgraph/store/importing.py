"""Reads a graph of the user's own into a network."""

import json
import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import asdict, dataclass, fields, make_dataclass, replace
from itertools import chain
from typing import Any, NamedTuple

import pandas as pd

from qpgraph.network.data import NetworkData
from qpgraph.network.errors import InputError
from qpgraph.network.fields import LINK_FIELDS, LINK_VALUES, NODE_FIELDS
from qpgraph.network.intake import LoadReport, ReadOptions, from_frames
from qpgraph.network.suggestions import unknown
from qpgraph.network.values import shown, to_id
from qpgraph.store.database import Database
from qpgraph.store.statements import statement

# By a source's name for each field, the name of its column. Only the ids and the tags need telling apart.
_NODE_FIELDS = {f"node_{name}" if name in LINK_FIELDS else name: name for name in NODE_FIELDS}
_LINK_FIELDS = {"link_id": "id"} | {name: name for name in LINK_VALUES}
_COLUMNS = _NODE_FIELDS | _LINK_FIELDS
_SINCE = {
    key: (NODE_FIELDS if key in _NODE_FIELDS else LINK_FIELDS)[name].since for key, name in _COLUMNS.items()
}

_CHUNK_ROWS = 2000

_Properties: Any = make_dataclass(
    "_Properties",
    [
        ("label", str),
        ("relationship", str),
        *((key, str | None, None) for key in sorted(_SINCE, key=_SINCE.__getitem__)),
    ],
    frozen=True,
)


@dataclass(frozen=True, repr=False)
class GraphSource(_Properties):  # type: ignore[misc]
    """The nodes with a `label`, the relationships of one type between them, and the property for each field.

    The fields are those of nodes and links, with `node_id`, `link_id` and `node_tags` where names clash. One
    that is not given is read from the property of its own name (`id`, `tags`), if there is one.
    """

    def __post_init__(self) -> None:
        for field in fields(self):
            if (value := getattr(self, field.name)) is not None or field.default is not None:
                object.__setattr__(self, field.name, to_id(value, field.name))

    def __repr__(self) -> str:
        """Receipts hold a digest of this text, so a later format's field shows only if it is given."""
        given = (f"{key}={value!r}" for key, value in vars(self).items() if value or _SINCE[key] == 1)
        return f"GraphSource({', '.join(given)})"

    def property_of(self, field: str) -> str:
        return getattr(self, field) or _COLUMNS[field]


class Followed(NamedTuple):
    """A graph that a network is kept in step with, and the options of its import."""

    source: GraphSource
    options: ReadOptions

    def to_text(self) -> str:
        """As the network's head holds it."""
        given = (
            {name: value for name, value in asdict(part).items() if value is not None}
            for part in (self.source, self.options)
        )
        return json.dumps(dict(zip(self._fields, given, strict=True)))

    @classmethod
    def from_text(cls, text: str) -> "Followed":
        try:
            given = json.loads(text)
            return cls(GraphSource(**given["source"]), ReadOptions.of(given["options"]))
        except (ValueError, TypeError, KeyError, AttributeError):
            raise InputError("The network's `follows` has been damaged. Import the graph again.") from None


def read_graph(
    database: Database,
    source: GraphSource,
    options: ReadOptions | None,
    check_count: Callable[[int], None],
    *,
    to_follow: bool = False,
) -> tuple[NetworkData, LoadReport]:
    """The graph as a checked network, in the order of its ids. `check_count` may refuse it by its size.

    A graph `to_follow` must give each link the same id at every reading.
    """

    def read(name: str, **parameters: Any) -> list[Any]:
        # Neo4j 5 finds nodes by a label that is a parameter only by looking at every node.
        names = {"$(label)": _quoted(source.label), "$(type)": _quoted(source.relationship)}
        text = re.sub(r"\$\((label|type)\)", lambda found: names[found[0]], statement(f"store/{name}"))
        return database.stream(text, parameters, lambda records: [record[0] for record in records])

    def read_rows(name: str, **parameters: Any) -> Iterable[list[Any]]:
        return chain.from_iterable(read(name, chunk=_CHUNK_ROWS, **parameters))

    [found] = read("import_survey")
    if not found["nodes"]:
        raise unknown("label", source.label, "label", read("labels"))
    if not found["links"]:
        raise InputError(
            f"No {shown(source.relationship)} relationship joins two {shown(source.label)} nodes. "
            "Check the relationship's type, and its letter case.",
            field="relationship",
        )
    check_count(max(found["nodes"], found["links"]))
    node_fields = _present(source, _NODE_FIELDS, found["node_keys"], "node", needed="node_id")
    link_fields = _present(source, _LINK_FIELDS, found["link_keys"], "relationship")
    node_keys, link_keys = ([*map(source.property_of, names)] for names in (node_fields, link_fields))
    node_id = source.property_of("node_id")
    nodes = _frame(read_rows("import_nodes", keys=node_keys), node_fields)
    links = _frame(read_rows("import_links", id=node_id, keys=link_keys), ["source", "target", *link_fields])
    # Problems then name a row by its ids, since it has no line.
    nodes.index = pd.Index([shown(node) for node in nodes["id"]])
    links.index = pd.Index(
        [f"{shown(a)} -> {shown(b)}" for a, b in zip(links.source, links.target, strict=True)]
    )
    data, report = from_frames(links, nodes, options)
    if to_follow:
        _require_lasting_ids(links)
    return data, replace(report, format="neo4j")


def _require_lasting_ids(links: pd.DataFrame) -> None:
    """A link without an id is named after its ends, so parallel ones could swap names, and so bookings."""
    unnamed = links[links["id"].isna() | (links["id"] == "")] if "id" in links else links
    if len(parallel := unnamed.index[unnamed.duplicated(["source", "target"])]):
        raise InputError(
            f"Several relationships {parallel[0]} have no id, so they cannot be told apart from one look to "
            "the next. Give each a property that holds an id, and set link_id to its name.",
            field="link_id",
        )


def _present(
    source: GraphSource, names: Collection[str], keys: list[str], kind: str, needed: str = ""
) -> list[str]:
    """The fields whose property occurs. One that was asked for must."""
    for field in names:
        if (key := source.property_of(field)) not in keys and (getattr(source, field) or field == needed):
            raise InputError(
                f"No such {kind} has the property {shown(key)}. Set {field} to one of: "
                f"{', '.join(sorted(keys)[:30]) or 'there are none'}.",
                field=field,
            )
    return [field for field in names if source.property_of(field) in keys]


def _frame(rows: Iterable[list[Any]], names: list[str]) -> pd.DataFrame:
    # As objects, so that an integer id beside a null does not become a float.
    columns = [_COLUMNS.get(name, name) for name in names]
    cells = [[_cell(column, value) for column, value in zip(columns, row, strict=True)] for row in rows]
    return pd.DataFrame(cells, columns=columns, dtype=object)


def _cell(column: str, value: object) -> object:
    is_plain = isinstance(value, str | int | float | None) or (column == "tags" and isinstance(value, list))
    return value if is_plain else str(value)


def _quoted(name: str) -> str:
    """`name` as a Cypher identifier. Cypher reads \\u0060 as a backtick, so backslashes are escaped too."""
    return "`" + name.replace("\\", "\\u005C").replace("`", "``") + "`"
