"""More than one path: alternatives, backups and split transfers."""

from typing import Annotated, Literal

from pydantic import Field

from qpgraph.api.http.route import NETWORK, Call, Routes
from qpgraph.api.spec.schemas import Amount, Constrained, Read, Sized
from qpgraph.network.planning.results import Alternatives, Transfer

routes = Routes("Plans")

_USUAL_SECONDS = 10.0

TimeLimit = Annotated[
    float | None,
    Field(
        gt=0,
        allow_inf_nan=False,
        description=f"give the best plan found in so many seconds; {_USUAL_SECONDS:g} if unset.",
    ),
]


class AlternativesQuery(Read, Constrained, Sized):
    k: int = Field(3, ge=1, description="how many paths to give.")
    disjoint: Literal["link", "node", "risk"] | None = Field(
        None,
        description="give instead the two paths of least total time that share no link, node or risk group.",
    )


class TransferQuery(Read, Constrained, Sized):
    deadline: Amount = Field(None, description="give the cheapest plan that ends by this time.")
    time_limit: TimeLimit = None


@routes.add("GET", f"{NETWORK}/alternatives", slow="solver")
def alternatives(call: Call, query: AlternativesQuery) -> Alternatives:
    """The k quickest simple paths, or a path and its backup"""
    call.catalog.limits.check("k", query.k, field="k")
    return call.network.alternatives(**vars(query))


@routes.add("GET", f"{NETWORK}/transfer", slow="solver")
def transfer(call: Call, query: TransferQuery) -> Transfer:
    """Split a size over several paths, to end soonest or to meet a deadline at least cost

    A deadline that cannot be met gets the quickest plan, with `meets_deadline` false.
    """
    query.time_limit = seconds_allowed(call, query.time_limit)
    return call.network.transfer(**vars(query))


def seconds_allowed(call: Call, time_limit: float | None) -> float:
    """The time limit that was asked for, within the service's own, or else the usual one."""
    limits = call.catalog.limits
    seconds = time_limit or min(_USUAL_SECONDS, limits.solver_seconds)
    limits.check("solver_seconds", seconds, field="time_limit")
    return seconds
