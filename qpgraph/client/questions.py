"""The questions of `Network` about the idle network, each as a request."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack

from qpgraph.client.decoding import Result, decoded
from qpgraph.client.encoding import listed
from qpgraph.client.endpoint import Endpoint
from qpgraph.network.constraints import CONSTRAINTS, Constraints, ConstraintsButHops, Ids
from qpgraph.network.planning.results import Alternatives, Transfer
from qpgraph.network.results import (
    CostMatrix,
    Failures,
    Matrix,
    Offsets,
    Profile,
    Quickest,
    Shortest,
    Structure,
    Tree,
)
from qpgraph.network.values import Amount, Id

if TYPE_CHECKING:
    import pandas as pd


Model = Literal["continuous", "discrete"]


class Conditions(TypedDict, total=False):
    """What a write to a service takes besides."""

    if_match: int | None
    idempotency_key: str | None


class RemoteQuestions:
    """The base of `RemoteNetwork`."""

    _endpoint: Endpoint

    def quickest(
        self,
        source: Ids,
        target: Id,
        size: Amount,
        *,
        model: Model = "continuous",
        **constraints: Unpack[Constraints],
    ) -> Quickest:
        return self._ask("quickest", Quickest, locals())

    def profile(self, source: Ids, target: Id, **constraints: Unpack[Constraints]) -> Profile:
        return self._ask("profile", Profile, locals())

    def failures(
        self,
        source: Ids,
        target: Id,
        size: Amount,
        *,
        model: Model = "continuous",
        **constraints: Unpack[Constraints],
    ) -> Failures:
        return self._ask("failures", Failures, locals())

    def alternatives(
        self,
        source: Ids,
        target: Id,
        size: Amount,
        k: int = 3,
        *,
        disjoint: Literal["link", "node", "risk"] | None = None,
        model: Model = "continuous",
        **constraints: Unpack[Constraints],
    ) -> Alternatives:
        return self._ask("alternatives", Alternatives, locals())

    def transfer(
        self,
        source: Ids,
        target: Id,
        size: Amount,
        model: Model = "continuous",
        *,
        deadline: Amount | None = None,
        time_limit: float | None = None,
        **constraints: Unpack[Constraints],
    ) -> Transfer:
        return self._ask("transfer", Transfer, locals())

    def shortest(
        self,
        source: Ids,
        target: Id,
        offset: float = 0,
        max_hops: int | None = None,
        **constraints: Unpack[ConstraintsButHops],
    ) -> Shortest:
        return self._ask("shortest", Shortest, locals())

    def offsets(self, source: Id, target: Id, **constraints: Unpack[Constraints]) -> Offsets:
        return self._ask("offsets", Offsets, locals())

    def tree(
        self,
        source: Id,
        *,
        size: Amount | None = None,
        offset: float | None = None,
        within: Amount | None = None,
        model: Model = "continuous",
    ) -> Tree:
        return self._ask("tree", Tree, locals())

    def matrix(
        self,
        sources: Ids,
        targets: Ids,
        size: Amount,
        *,
        model: Model = "continuous",
        min_capacity: Amount | None = None,
        threads: int | None = None,
    ) -> Matrix:
        sources, targets = listed(sources), listed(targets)
        matrix = self._ask("matrix", Matrix, locals())
        matrix.times = matrix.times.reshape(len(sources), len(targets))
        return matrix

    def cost_matrix(
        self, sources: Ids, targets: Ids, *, offset: float = 0, threads: int | None = None
    ) -> CostMatrix:
        sources, targets = listed(sources), listed(targets)
        matrix = self._ask("cost_matrix", CostMatrix, locals())
        matrix.costs = matrix.costs.reshape(len(sources), len(targets))
        return matrix

    def quickest_many(
        self,
        sources: Ids,
        targets: Ids,
        sizes: Amount | Iterable[Amount],
        *,
        model: Model = "continuous",
        min_capacity: Amount | None = None,
        paths: bool = False,
        threads: int | None = None,
    ) -> "pd.DataFrame":
        from qpgraph.client.frames import quickest_many

        shared = {"model": model, "min_capacity": min_capacity}
        return quickest_many(self._endpoint, sources, targets, sizes, shared, paths)

    def shortest_many(self, sources: Ids, targets: Ids, *, threads: int | None = None) -> "pd.DataFrame":
        from qpgraph.client.frames import shortest_many

        return shortest_many(self._endpoint, sources, targets)

    def structure(self) -> Structure:
        return self._ask("structure", Structure, locals())

    def _ask(self, verb: str, result_type: type[Result], arguments: dict[str, Any]) -> Result:
        """`arguments` are the calling method's `locals()`."""
        given = {name: value for name, value in arguments.items() if name not in ("self", "threads")}
        for group, known in (("constraints", CONSTRAINTS), ("conditions", Conditions.__annotations__)):
            for name in given.get(group, {}).keys() - known:
                raise TypeError(f"There is no argument {name!r}. The {group} are {', '.join(known)}.")
            given |= given.pop(group, {})
        conditions = {name: given.pop(name) for name in Conditions.__annotations__ if name in given}
        return decoded(result_type, self._endpoint.ask(verb, given, **conditions))
