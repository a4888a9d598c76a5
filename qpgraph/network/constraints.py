"""The constraints of a question, each declared once. Query parameters and flags follow from this."""

from collections.abc import Iterable
from typing import Annotated, NamedTuple, TypedDict, get_args, get_type_hints

from qpgraph.network.fields import COUNT, RATE, TEXT, TIME, Kind
from qpgraph.network.values import Amount, Id

Ids = Id | Iterable[Id]


class Constraint(NamedTuple):
    """The kind of its values, what it means, and whether it takes several."""

    kind: Kind
    about: str
    repeatable: bool = False


class ConstraintsButHops(TypedDict, total=False):
    """`Network.shortest` takes these, since it has `max_hops` among its positional arguments."""

    min_capacity: Annotated[Amount | None, Constraint(RATE, "use only links of at least this capacity.")]
    avoid_link: Annotated[Ids, Constraint(TEXT, "keep off this link.", repeatable=True)]
    avoid_node: Annotated[Ids, Constraint(TEXT, "keep off this node.", repeatable=True)]
    avoid_tag: Annotated[
        Ids, Constraint(TEXT, "use no link, and pass through no node, that has this tag.", repeatable=True)
    ]
    max_lead: Annotated[Amount | None, Constraint(TIME, "use only paths whose leads add up to at most this.")]
    via: Annotated[Ids, Constraint(TEXT, "pass this node, after those named before it.", repeatable=True)]


class Constraints(ConstraintsButHops, total=False):
    """The keyword arguments that narrow down which paths a question about a pair may use.

    They are `min_capacity`, `avoid_link`, `avoid_node`, `avoid_tag`, `max_lead`, `via` and `max_hops`. They
    hold for that question alone, and change nothing.
    """

    max_hops: Annotated[int | None, Constraint(COUNT, "use only paths of at most so many links.")]


CONSTRAINTS: dict[str, Constraint] = {
    name: get_args(hint)[1] for name, hint in get_type_hints(Constraints, include_extras=True).items()
}
