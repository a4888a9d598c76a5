"""Networks and changes as JSON, for the reference. The library checks them, against the same fields."""

from typing import Annotated, Literal

from pydantic import Field

from qpgraph.api.spec.schemas import Amount, Id, Strict
from qpgraph.network.units import Units


class _LinkFields(Strict):
    capacity: Amount | None = Field(None, description="null is unlimited, and 0 carries no data.")
    cost: float | None = Field(None, description="null follows the lead.")
    duplex: bool = Field(False, description="whether each direction has the full capacity.")
    up: bool = True


class _NodeFields(Strict):
    name: Id | None = None
    x: float | None = None
    y: float | None = None
    transit: bool = Field(True, description="whether paths may pass through.")


class Link(_LinkFields):
    id: Id | None = None
    source: Id
    target: Id
    lead: Amount


class Node(_NodeFields):
    id: Id


class NetworkDocument(Strict):
    """The ends of links need not be listed as nodes."""

    links: list[Link] = Field(examples=[[{"source": "a", "target": "b", "lead": 2, "capacity": 5}]])
    nodes: list[Node] = Field([])
    units: Units | None = None


class SetLink(_LinkFields):
    """Fields that are left out stay as they are."""

    op: Literal["set"]
    link: Id
    source: Id = None
    target: Id = None
    lead: Amount = None


class AddLink(Link):
    """Unknown ends become nodes."""

    op: Literal["add"]


class RemoveLink(Strict):
    op: Literal["remove"]
    link: Id


class SetNode(_NodeFields):
    """Fields that are left out stay as they are."""

    op: Literal["set_node"]
    node: Id


class AddNode(Node):
    op: Literal["add_node"]


class RemoveNode(Strict):
    op: Literal["remove_node"]
    node: Id
    detach: bool = Field(False, description="remove its links too.")


Change = Annotated[SetLink | AddLink | RemoveLink | SetNode | AddNode | RemoveNode, Field(discriminator="op")]
