"""Networks and changes as JSON, for the reference. The library checks them, against the same fields."""

from functools import reduce
from operator import or_
from typing import Annotated, Any, Literal

from pydantic import Field, create_model

from qpgraph.api.spec.schemas import Id, Strict, schema_of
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
}
_OTHER_FIELDS = {"detach": (bool, Field(False, description="remove its links too."))}


def _members(op: str) -> dict[str, Any]:
    """The type and the default of each field that a change of this kind takes."""
    declared, (needed, optional) = fields.NODE_FIELDS if op.endswith("node") else fields.LINK_FIELDS, OPS[op]

    def member(name: str) -> tuple[Any, Any]:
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
