"""Writes to the calendar of a network, each worked out on the latest version and committed as the next."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

from qpgraph.network.calendar.moments import Moment
from qpgraph.network.calendar.proposals import propose_booking, propose_prune, propose_replan
from qpgraph.network.calendar.requests import request_of
from qpgraph.network.calendar.results import Booking, Pruned, Replanned
from qpgraph.network.results import Applied
from qpgraph.network.schedules.plans import plan_schedule
from qpgraph.network.schedules.proposals import propose_schedule
from qpgraph.network.schedules.results import Objective, as_json
from qpgraph.network.state.changes import known_booking, propose_changes
from qpgraph.network.state.edit import Edit
from qpgraph.network.state.versions import View
from qpgraph.network.values import Id
from qpgraph.sync.catalog import Catalog
from qpgraph.sync.writes.commit import Plan, Write, commit
from qpgraph.sync.writes.conditions import Conditions, answer_in, blank_receipt

Answer = TypeVar("Answer")

_TERMS = ("source", "target", "size", "not_before", "deadline", "min_rate", "max_rate")


@dataclass(frozen=True, slots=True)
class Bookings:
    """The calendar of the network `name`, for one request. Its methods are those of `Network`."""

    catalog: Catalog
    name: str
    if_match: int | None = None
    idempotency_key: str | None = None

    def book(self, id: Id | None = None, **arguments: Any) -> tuple[Booking, bool]:
        """The booking, and whether its id is new. Finding the slot and taking it are one step."""
        constraints: Any = {name: value for name, value in arguments.items() if name not in _TERMS}
        terms: list[Any] = [*map(arguments.get, _TERMS), constraints]

        def propose(view: View) -> tuple[Edit, tuple[Booking, bool]]:
            edit, booking = propose_booking(view, request_of(view, *terms), id)
            return edit, (booking, edit.bookings[0].before is None)

        return self._commit(_Proposal(propose, tuple[Booking, bool]), "book", id, _given(arguments))

    def cancel(self, id: Id) -> Applied:
        def propose(view: View) -> tuple[Edit, Applied]:
            return propose_changes(
                view, [{"op": "cancel", "booking": known_booking(view.calendar, id, "id")}]
            )

        return self._commit(_Proposal(propose, Applied), "cancel", id)

    def replan(self) -> Replanned:
        return self._commit(_Proposal(propose_replan, Replanned, locks_first=True), "replan")

    def prune(self, ended_before: Moment) -> Pruned:
        propose = partial(propose_prune, ended_before=ended_before)
        return self._commit(_Proposal(propose, Pruned, locks_first=True), "prune", ended_before)

    def schedule(self, transfers: list[Any], objective: Objective, time_limit: float) -> dict[str, Any]:
        """Book all of them or none, and give the schedule as JSON. Other writes go on while it is planned."""
        replica, request = self.catalog.writable(self.name), ("schedule", transfers, objective)
        with replica.holding(replica.lock):
            replica.catch_up()
            planned_on = replica.required().view
            if first := self._conditions(*request).check(replica, planned_on.version):
                return answer_in(first, dict[str, Any])
        plan = plan_schedule(planned_on, transfers, objective, time_limit)

        def propose(view: View) -> tuple[Edit | None, dict[str, Any]]:
            edit, booked = propose_schedule(view, plan)
            return edit, as_json(booked)

        return self._commit(_Proposal(propose, dict[str, Any], locks_first=True), *request)

    def _conditions(self, *request: object) -> Conditions:
        return Conditions(self.if_match, blank_receipt(self.idempotency_key, *request))

    def _commit(self, write: Write[Answer], *request: object) -> Answer:
        write.conditions = self._conditions(*request)
        return commit(self.catalog.writable(self.name), write)[0]


def _given(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Without those that are unset, so that a key still matches once a later release has more of them."""
    return {name: value for name, value in arguments.items() if value not in (None, (), [])}


@dataclass
class _Proposal(Write[Answer], Generic[Answer]):
    propose: Callable[[View], tuple[Edit | None, Answer]]
    answer_type: type[Answer]
    locks_first: bool = False

    kind = "calendar"

    def plan(self, view: View) -> Plan[Answer]:
        return Plan(*self.propose(view))
