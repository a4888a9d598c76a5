"""`RemoteNetwork`: the methods of `Network`, each as a request."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NoReturn, Unpack

from qpgraph.client.endpoint import Endpoint, units_of
from qpgraph.client.questions import Conditions, RemoteQuestions
from qpgraph.network.calendar.moments import Moment
from qpgraph.network.calendar.results import Booking, Pruned, Replanned, Slot, Usage
from qpgraph.network.constraints import Constraints, Ids
from qpgraph.network.errors import QpgraphError
from qpgraph.network.results import (
    Applied,
)
from qpgraph.network.units import Units
from qpgraph.network.values import Amount, Id, to_id

if TYPE_CHECKING:
    import pandas as pd

    from qpgraph.network.intake import LoadReport
    from qpgraph.network.network import Network
    from qpgraph.network.schedules.results import Objective, Progress, Schedule


class RemoteNetwork(RemoteQuestions):
    """A network of a running service. Its methods are those of `Network`, where they are described.

    `threads` is the service's own choice. Writes also take `if_match`, the version that the network must
    still have, and `idempotency_key`, which marks a repeat of an earlier call and is otherwise made up.
    """

    report: "LoadReport | None" = None
    """What was understood, if this is what a load returned."""
    displaced: Sequence[str] = ()
    """The bookings that gave way, if this is what a load returned."""

    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint, self.name = endpoint, endpoint.name

    def __repr__(self) -> str:
        return f"<RemoteNetwork {self.name!r} at {self._endpoint.transport.url}>"

    @property
    def version(self) -> int:
        return int(self._endpoint.read()["version"])

    @property
    def units(self) -> Units | None:
        return units_of(self._endpoint.read())

    @property
    def node_count(self) -> int:
        return int(self._endpoint.read()["nodes"])

    @property
    def link_count(self) -> int:
        return int(self._endpoint.read()["links"])

    @property
    def nodes(self) -> "pd.DataFrame":
        from qpgraph.client.frames import data_of

        return data_of(self._endpoint, "nodes").node_frame()

    @property
    def links(self) -> "pd.DataFrame":
        from qpgraph.client.frames import data_of

        return data_of(self._endpoint, "links").link_frame()

    @property
    def bookings(self) -> "pd.DataFrame":
        from qpgraph.client.frames import bookings_of

        return bookings_of(self._endpoint)

    def apply(self, changes: Iterable[Mapping[str, Any]], **conditions: Unpack[Conditions]) -> Applied:
        return self._ask("apply", Applied, locals())

    def earliest(
        self,
        source: Ids,
        target: Id,
        size: Amount,
        not_before: Moment | None = None,
        deadline: Moment | None = None,
        min_rate: Amount | None = None,
        max_rate: Amount | None = None,
        **constraints: Unpack[Constraints],
    ) -> Slot:
        return self._ask("earliest", Slot, locals())

    def book(
        self,
        source: Ids,
        target: Id,
        size: Amount,
        id: Id | None = None,
        not_before: Moment | None = None,
        deadline: Moment | None = None,
        min_rate: Amount | None = None,
        max_rate: Amount | None = None,
        *,
        if_match: int | None = None,
        idempotency_key: str | None = None,
        **constraints: Unpack[Constraints],
    ) -> Booking:
        return self._ask("book", Booking, locals())

    def cancel(self, id: Id, **conditions: Unpack[Conditions]) -> Applied:
        id = to_id(id, "id")
        return self._ask("cancel", Applied, locals())

    def replan(self, **conditions: Unpack[Conditions]) -> Replanned:
        return self._ask("replan", Replanned, locals())

    def prune(self, ended_before: Moment, **conditions: Unpack[Conditions]) -> Pruned:
        return self._ask("prune", Pruned, locals())

    def usage(self, link: Id) -> Usage:
        return self._ask("usage", Usage, locals())

    def schedule(
        self,
        transfers: "pd.DataFrame | Iterable[Mapping[str, Any]] | str | os.PathLike[str]",
        objective: "Objective" = "makespan",
        book: bool = False,
        time_limit: float | None = None,
        *,
        progress: "Callable[[Progress], object] | None" = None,
        **conditions: Unpack[Conditions],
    ) -> "Schedule":
        """A service tells nothing until it is done, so `progress` is called only then."""
        from qpgraph.client.schedules import schedule_of, transfers_of
        from qpgraph.network.schedules.results import Progress

        dated, terms = (
            self.units is not None,
            {"objective": objective, "book": book, "time_limit": time_limit},
        )
        answer = self._endpoint.ask("schedule", terms | {"transfers": transfers_of(transfers)}, **conditions)
        plan = schedule_of(answer, dated)
        if progress:
            progress(Progress(1.0, plan.gap))
        return plan

    def sync(self) -> int:
        """Take in, now, edits made with plain Cypher, here or in a followed graph. Gives the version."""
        return int(self._endpoint.sync()["version"])

    def unfollow(self, **conditions: Unpack[Conditions]) -> int:
        """Stop following a graph. The network stays as it is, and takes changes again. Gives the version."""
        return int(self._endpoint.write("DELETE", "/follow", **conditions)["version"])

    def export(self, format: Literal["json", "csv", "graphml"] = "json") -> bytes:
        """The content of a file that loads as the same network."""
        return self._endpoint.export(format)[0]

    def to_networkx(self) -> Any:
        from qpgraph.client.frames import data_of
        from qpgraph.network.intake.networkx_graphs import to_networkx

        return to_networkx(data_of(self._endpoint, "nodes", "links"))

    def copy(self) -> "Network":
        """The present version as a `Network` of this process, which does load the engine."""
        from qpgraph.formats import read_bytes
        from qpgraph.network.intake import ReadOptions
        from qpgraph.network.network import Network

        content, version = self._endpoint.export("json")
        return Network(read_bytes(content, ReadOptions(), limit=None)[0], version=version)

    def all_pairs(self, **options: object) -> NoReturn:
        """The service does not send its tables."""
        raise QpgraphError("all_pairs cannot be had from a service. Use matrix, or copy().all_pairs().")
