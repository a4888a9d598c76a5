"""The fields of a node and of a link, each declared once.

Columns, changes, readers, exports, the API's schemas, the log, snapshots and the search for direct edits all
follow from `NodeRow` and `LinkRow`. A new field goes last and has a default, which older data then takes.
"""

import math
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple, TypeVar, get_args

from qpgraph.network.units import Quantity, Units
from qpgraph.network.values import to_amount, to_capacity, to_count, to_flag, to_id, to_number, to_tags


class Kind(NamedTuple):
    """A type of value. `check(value, where, units)` gives what a row holds, or raises an `InputError`.

    In an array of `dtype`, `null` stands for a row's None.
    """

    check: Callable[[object, str, Units | None], Any]
    dtype: type
    null: float | None = None
    quantity: Quantity | None = None


def _to_limit(value: object, where: str, units: Units | None) -> float | None:
    capacity = to_capacity(value, where, units)
    return None if capacity == math.inf else capacity


TEXT = Kind(lambda value, where, _: to_id(value, where), object)
END = Kind(TEXT.check, int)
"""A node: its id in a row, and its position in a column."""
FLAG = Kind(lambda value, where, _: to_flag(value, where), bool)
NUMBER = Kind(lambda value, where, _: to_number(value, where), float, math.nan)
COUNT = Kind(lambda value, where, _: to_count(value, where), int)
TIME = Kind(lambda value, where, units: to_amount(value, where, "time", units), float, quantity="time")
RATE = Kind(_to_limit, float, math.inf, "rate")
TAGS = Kind(lambda value, where, _: to_tags(value, where), object)

REQUIRED: Any = object()


class Field(NamedTuple):
    """`headers` are the usual names of its column in a table, and `opposites` those that say the reverse.

    A column under one of its `doubtful` headers is pointed out, and read only on request.
    `since` is the stored format that brought it. The last three come from the row's own class.
    """

    kind: Kind
    about: str
    headers: frozenset[str] = frozenset()
    opposites: frozenset[str] = frozenset()
    doubtful: frozenset[str] = frozenset()
    since: int = 1
    name: str = ""
    annotation: Any = None
    default: Any = REQUIRED

    def check(self, value: object, where: str, units: Units | None = None) -> Any:
        """`value` as a row holds it."""
        return None if value is None and self.default is None else self.kind.check(value, where, units)


def spellings(words: str, before: str = "", after: str = "") -> frozenset[str]:
    """Each of `words`, alone and joined to those `before` and `after`, as headers without case or spaces."""
    return frozenset(
        head + word + tail
        for word in words.split()
        for head in ("", *before.split())
        for tail in ("", *after.split())
    )


_TAGS = Field(
    TAGS,
    "any labels. One that starts with `risk:` names a group whose members fail together.",
    spellings("tags tag", "link node"),
    since=2,
)
_AFTER_AN_END = "node id nodeid site city router"


class NodeRow(NamedTuple):
    """A node."""

    id: Annotated[str, Field(TEXT, "unique among nodes.", spellings("id", "node site") | {"node"})]
    name: Annotated[
        str | None,
        Field(TEXT, "serves as an id, if no other node has it.", spellings("name label", "node site")),
    ] = None
    x: Annotated[
        float | None,
        Field(NUMBER, "a coordinate, or the longitude.", spellings("x", after="coord coordinate")),
    ] = None
    y: Annotated[
        float | None,
        Field(NUMBER, "a coordinate, or the latitude.", spellings("y", after="coord coordinate")),
    ] = None
    transit: Annotated[
        bool,
        Field(
            FLAG,
            "whether paths may pass through.",
            spellings("transit", "is"),
            doubtful=spellings("centroid", "is"),
        ),
    ] = True
    tags: Annotated[tuple[str, ...], _TAGS] = ()
    capacity_in: Annotated[
        float | None,
        Field(
            RATE,
            "the most that may enter it per time, over all its links. Null is unlimited.",
            spellings("capacityin incapacity ingresscapacity ingresslimit maxingress"),
            doubtful=spellings("ingress inbound downlink", "max", "rate bandwidth capacity limit"),
            since=2,
        ),
    ] = None
    capacity_out: Annotated[
        float | None,
        Field(
            RATE,
            "the most that may leave it per time, over all its links. Null is unlimited.",
            spellings("capacityout outcapacity egresscapacity egresslimit maxegress"),
            doubtful=spellings("egress outbound uplink", "max", "rate bandwidth capacity limit"),
            since=2,
        ),
    ] = None


class LinkRow(NamedTuple):
    """A link."""

    id: Annotated[
        str, Field(TEXT, "unique among links.", spellings("id", "link edge arc circuit") | {"link", "edge"})
    ]
    source: Annotated[
        str,
        Field(
            END,
            "the node where it starts.",
            spellings("source src from origin orig tail start init", "node", _AFTER_AN_END)
            | spellings("u anode nodea node1 aend sitea near nearend"),
        ),
    ]
    target: Annotated[
        str,
        Field(
            END,
            "the node where it ends.",
            spellings("target tgt dst dest destination to head end term", "node", _AFTER_AN_END)
            | spellings("v bnode nodeb node2 nodez bend zend siteb sitez far farend"),
        ),
    ]
    lead: Annotated[
        float,
        Field(
            TIME,
            "its delay, 0 or more.",
            spellings("lead delay latency", "link oneway propagation")
            | spellings("time", "lead travel transit freeflow delay")
            | {"fftt"},
        ),
    ]
    capacity: Annotated[
        float | None,
        Field(
            RATE, "null is unlimited, and 0 carries no data.", spellings("capacity cap bandwidth bw", "link")
        ),
    ] = None
    cost: Annotated[
        float | None,
        Field(NUMBER, "null follows the lead.", spellings("cost weight metric", "link igp routing")),
    ] = None
    duplex: Annotated[
        bool,
        Field(
            FLAG,
            "whether each direction has the full capacity.",
            spellings("duplex bidirectional twoway undirected", "is") | {"direction"},
            spellings("oneway directed unidirectional", "is"),
        ),
    ] = False
    up: Annotated[
        bool,
        Field(
            FLAG,
            "whether it is open.",
            spellings("up enabled active", "is") | {"status"},
            spellings("down closed disabled", "is"),
        ),
    ] = True
    tags: Annotated[tuple[str, ...], _TAGS] = ()


Row = TypeVar("Row", NodeRow, LinkRow)


def _fields_of(row: type[Row]) -> dict[str, Field]:
    fields = {}
    for name, annotated in row.__annotations__.items():
        annotation, field = get_args(annotated)
        default = row._field_defaults.get(name, REQUIRED)
        fields[name] = field._replace(name=name, annotation=annotation, default=default)
    return fields


NODE_FIELDS, LINK_FIELDS = _fields_of(NodeRow), _fields_of(LinkRow)
FIELDS: dict[type, dict[str, Field]] = {NodeRow: NODE_FIELDS, LinkRow: LINK_FIELDS}

LINK_KEYS = ("id", "source", "target")
"""What tells one relationship in Neo4j from another. The other fields can change in place."""
LINK_VALUES = tuple(name for name in LINK_FIELDS if name not in LINK_KEYS)
NODE_VALUES = tuple(name for name in NODE_FIELDS if name != "id")
