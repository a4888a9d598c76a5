"""Networks and changes as JSON, for the reference. The library checks them, against the same fields."""

from functools import reduce
from operator import or_
from typing import Annotated, Any, Literal

from pydantic import Field, create_model

from qpgraph.api.spec.schemas import Amount, Id, Moment, Strict, schema_of
from qpgraph.network import fields
from qpgraph.network.state.changes import OPS
from qpgraph.network.units import Units

_CHANGES = {
    "set": ("SetLink", "Fields that are left out stay as they are."),
    "add": ("AddLink", "Unknown ends become nodes."),
    "remove": ("RemoveLink", None),
    "set_node": ("SetNode", "Fields that are left out stay as they are."),
    "add_node": ("AddNode", None),
    "remove_node": ("RemoveNode", None),
    "hold": ("Hold", "Takes capacity off a link for a time, in both directions. A known hold is replaced."),
    "cancel": ("Cancel", "Removes a booking or a hold."),
}
_OTHER_FIELDS = {
    "detach": (bool, Field(False, description="remove its links too.")),
    "start": (Moment | None, Field(None, description="the moment at which it begins; by default now.")),
    "end": (Moment, Field(description="the moment at which it ends.")),
    "rate": (Amount | None, Field(None, description="how much it takes. Null is all of the link.")),
}


def _members(op: str) -> dict[str, Any]:
    """The type and the default of each field that a change of this kind takes."""
    declared, (needed, optional) = fields.NODE_FIELDS if op.endswith("node") else fields.LINK_FIELDS, OPS[op]

    def member(name: str) -> tuple[Any, Any]:
        if (op, name) == ("hold", "id"):
            return Id | None, Field(None, description="unique among bookings and holds.")
        if name not in declared:
            return _OTHER_FIELDS.get(name, (Id, ...))
        field = declared[name]
        default = None if field.default is fields.REQUIRED else field.default
        nullable = field.default is None or (name == "id" and name in optional)
        schema = schema_of(field.kind) | None if nullable else schema_of(field.kind)
        return schema, Field(... if name in needed else default, description=field.about)

    return {name: member(name) for name in (*needed, *optional)}


def _op(op: str) -> dict[str, Any]:
    return {"op": (Literal[op], ...)}


Link: Any = create_model("Link", __base__=Strict, **_members("add"))
Node: Any = create_model("Node", __base__=Strict, **_members("add_node"))


class NetworkDocument(Strict):
    """The ends of links need not be listed as nodes."""

    links: list[Link] = Field(examples=[[{"source": "a", "target": "b", "lead": 2, "capacity": 5}]])
    nodes: list[Node] = Field([])
    units: Units | None = None


_MODELS = [
    create_model(name, __base__=Strict, __doc__=about, **_op(op), **_members(op))
    for op, (name, about) in _CHANGES.items()
]
Change: Any = Annotated[reduce(or_, _MODELS), Field(discriminator="op")]
