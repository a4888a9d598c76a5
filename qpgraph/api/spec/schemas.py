"""The parts that requests share.

Schemas check a request's shape. Ids and amounts pass through as they are, to the library, which knows the
network's units and says best what is wrong with one.
"""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, WithJsonSchema, create_model

from qpgraph.engine.ordering.choice import Method
from qpgraph.network import fields
from qpgraph.network.constraints import CONSTRAINTS, Constraint

_ID = {"type": ["string", "integer"], "minLength": 1}

Id = Annotated[Any, WithJsonSchema(_ID)]
Amount = Annotated[Any, WithJsonSchema({"type": ["string", "number"], "minimum": 0})]
Number = Annotated[Any, WithJsonSchema({"type": "number"})]
Moment = Amount
"""A number, a date in RFC 3339, or text such as "in 10 min"."""
Count = Annotated[int, Field(ge=0)]

Source = Annotated[Id, Field(description="the node to start from, by id or name.", examples=["Madrid"])]
OneOrMoreSources = Annotated[
    Any,
    WithJsonSchema({"anyOf": [_ID, {"type": "array", "items": _ID, "minItems": 1}]}),
    Field(description="the node to start from, or a list if the data lies at several.", examples=["Madrid"]),
]
Target = Annotated[Id, Field(description="the node to reach, by id or name.", examples=["Vienna"])]
Sources = Annotated[list[Id], Field(description="the nodes to start from.", examples=[["Madrid", "Oslo"]])]
Targets = Annotated[list[Id], Field(description="the nodes to reach.", examples=[["Vienna", "Rome"]])]
Size = Annotated[
    Amount, Field(description="how much to send, in the network's unit or as in 5TB.", examples=["5TB"])
]
Model = Annotated[
    Literal["continuous", "discrete"],
    Field(description="discrete rounds the sending time up to whole ticks."),
]
MinCapacity = Annotated[Amount, Field(description="use only links of at least this capacity.")]
Offset = Annotated[Number, Field(description="a constant, 0 or more, added to the cost of every link.")]
Ordering = Annotated[Method, Field(description="how to order the nodes for the index; none builds no index.")]


def schema_of(kind: fields.Kind) -> Any:
    """How a value of this kind is written in a request."""
    plain = {fields.FLAG: bool, fields.NUMBER: float, fields.COUNT: Count, fields.TAGS: list[str]}
    return Amount if kind.quantity else plain.get(kind, Id)


class Strict(BaseModel):
    """A misspelt name is refused, since passing over it would answer another question."""

    model_config = ConfigDict(extra="forbid")


class Read(Strict):
    """The query string of any route that reads a network."""

    min_version: int | None = Field(
        None, ge=0, description="wait, briefly, until this server has this version or a later one."
    )


def _parameter(constraint: Constraint) -> tuple[Any, Any]:
    schema = schema_of(constraint.kind)
    if constraint.repeatable:
        # An empty list would be copied for every request.
        return list[schema], Field((), description=constraint.about)  # type: ignore[valid-type]
    return schema | None if schema is Count else schema, Field(None, description=constraint.about)


if TYPE_CHECKING:

    class Constrained(Strict):
        """A parameter for each constraint of a question."""
else:
    Constrained = create_model(
        "Constrained", __base__=Strict, **{name: _parameter(each) for name, each in CONSTRAINTS.items()}
    )


class Pair(Strict):
    """The two ends of a question, in a query string."""

    source: list[Id] = Field(
        description="the node to start from, by id or name. Repeat it if the data lies at several.",
        examples=[["Madrid"]],
    )
    target: Target


class Sized(Pair):
    """A question about time."""

    size: Size
    model: Model = "continuous"
