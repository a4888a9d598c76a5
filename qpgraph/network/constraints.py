"""The constraints of a question, each declared once. Query parameters and flags follow from this."""

from collections.abc import Iterable
from typing import Annotated, NamedTuple, TypedDict, get_args, get_type_hints

from qpgraph.network.fields import RATE, TEXT, Kind
from qpgraph.network.values import Amount, Id

Ids = Id | Iterable[Id]


class Constraint(NamedTuple):
    """The kind of its values, what it means, and whether it takes several."""

    kind: Kind
    about: str
    repeatable: bool = False


class Constraints(TypedDict, total=False):
    """The keyword arguments that narrow down which paths a question about a pair may use.

    They hold for that question alone, and change nothing.
    """

    min_capacity: Annotated[Amount | None, Constraint(RATE, "use only links of at least this capacity.")]
    avoid_link: Annotated[Ids, Constraint(TEXT, "keep off this link.", repeatable=True)]
    avoid_node: Annotated[Ids, Constraint(TEXT, "keep off this node.", repeatable=True)]


CONSTRAINTS: dict[str, Constraint] = {
    name: get_args(hint)[1] for name, hint in get_type_hints(Constraints, include_extras=True).items()
}
