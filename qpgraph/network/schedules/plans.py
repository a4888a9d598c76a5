"""Plans a schedule on one version of a network. That takes time, and changes nothing."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from qpgraph.engine.paths import Route
from qpgraph.engine.planning.clock import Clock
from qpgraph.engine.primitives.arrays import Floats
from qpgraph.engine.queries.slots import Slot
from qpgraph.engine.scheduling.budget import Budget
from qpgraph.engine.scheduling.instance import slots_of
from qpgraph.engine.scheduling.one_by_one import idle_slot
from qpgraph.engine.scheduling.planner import PROVED, Planner
from qpgraph.network.calendar.calendar import Calendar
from qpgraph.network.calendar.moments import as_text, now
from qpgraph.network.calendar.requests import Request, slot_of
from qpgraph.network.schedules.arguments import objective_of, requests_of, seconds_of
from qpgraph.network.schedules.fields import TransferRow
from qpgraph.network.schedules.results import Bottleneck, Objective, Progress, Schedule, bookings_frame
from qpgraph.network.schedules.rows import Transfers, rows_of
from qpgraph.network.state.edit import RowChange
from qpgraph.network.state.versions import View

Listener = Callable[[Progress], object]

_REPORT_SECONDS = 0.1

# Of the greatest share. What matters less is no bottleneck.
_LEAST_SHARE = 0.01


class _Reporter:
    """Tells a listener how far planning has come, ten times a second."""

    def __init__(self, listener: Listener | None, seconds: float) -> None:
        self.clock, self._listener, self._seconds, self._last = Clock(seconds), listener, seconds, math.inf
        self._planner: Planner | None = None

    def __call__(self) -> None:
        if self._listener and (left := self.clock.left) < self._last - _REPORT_SECONDS:
            self._last = left
            self._listener(Progress(1 - left / self._seconds, self._planner.gap if self._planner else None))

    def follow(self, planner: Planner) -> None:
        self._planner, self._last = planner, math.inf
        self()


def plan_schedule(
    view: View,
    transfers: Transfers,
    objective: Objective = "makespan",
    time_limit: float = 10.0,
    progress: Listener | None = None,
) -> Schedule:
    """The answer of `Network.schedule`, not booked. It takes no lock."""
    objective, report = objective_of(objective), _Reporter(progress, seconds_of(time_limit))
    return _planned(view, rows_of(transfers), objective, report, None)


def plan_again(view: View, plan: Schedule, seconds: float, routes: Sequence[Route | None]) -> Schedule:
    """The same transfers on another version, beginning with these routes."""
    return _planned(view, rows_of(plan._transfers), plan.objective, _Reporter(None, seconds), routes)


def calendar_without(view: View, rows: Sequence[TransferRow]) -> Calendar:
    """Transfers with known ids are booked anew, so what they hold counts as free."""
    known = (view.calendar.get(row["id"]) for row in rows if "id" in row)
    return view.calendar.changed([RowChange(row.id, row, None) for row in known if row], view.tables)


def deadline_of(request: Request) -> float:
    """The deadline, or infinity."""
    return math.inf if request.deadline is None else request.deadline


def _planned(
    view: View,
    rows: list[TransferRow],
    objective: Objective,
    report: _Reporter,
    routes: Sequence[Route | None] | None,
) -> Schedule:
    seconds, requests, slots = report.clock.left, requests_of(view, rows), list[Slot | None]()
    engine, network = view.engine, view.tables.engine_rows
    for request in requests:
        slots.append(idle_slot(engine, network, request.demand))
        report()
    moving = {at: slot for at, slot in enumerate(slots) if slot and len(slot.route.links)}
    bounds = [slot.end for slot in slots if slot and not len(slot.route.links)]
    if not moving:
        return _schedule(view, rows, requests, slots, objective, bounds, True, [])
    demands, deadlines = [requests[at].demand for at in moving], [deadline_of(requests[at]) for at in moving]
    occupancy = calendar_without(view, rows).occupancy
    planner = Planner(engine, network, occupancy, demands, deadlines, list(moving.values()), objective)
    report.follow(planner)
    if routes:
        planner.begin_with([routes[at] for at in moving])
    # Replaying a plan and writing it out take about as long as the first plan did, but for any index.
    at_most = sum(3e-4 + 1e-5 * len(slot.route.links) for slot in moving.values())
    reserve = min(1.5 * (seconds - report.clock.left), at_most) + 0.01 * seconds
    planner.improve(Budget(report.clock.left - reserve, report), guarantee=routes is None)
    for at, slot in zip(moving, slots_of(engine.graph, planner.replayed()), strict=True):
        slots[at] = slot
    bounds += planner.bound_on_ends.tolist()
    bottlenecks = _bottlenecks(view, planner.shares())
    return _schedule(view, rows, requests, slots, objective, bounds, planner.has_fewest_late, bottlenecks)


def _schedule(
    view: View,
    rows: list[TransferRow],
    requests: Sequence[Request],
    slots: Sequence[Slot | None],
    objective: Objective,
    bounds: Sequence[float],
    fewest_late: bool,
    bottlenecks: list[Bottleneck],
) -> Schedule:
    """`bounds` are ends whose last, or whose mean, is the lower bound."""
    units, table = (
        view.tables.units,
        [*map(_booking, [view] * len(rows), range(len(rows)), rows, requests, slots)],
    )
    reached = [request for request, slot in zip(requests, slots, strict=True) if slot]
    start = min((request.demand.not_before for request in reached), default=now(units))
    ends = [row["end"] for row in table if row["status"] != "unreachable"] or [start]
    value, bound = (
        max(each) if objective == "makespan" else start + float((np.array(each) - start).mean())
        for each in (ends, bounds or [start])
    )
    if abs(value - bound) <= PROVED * (value - start) + 2 * math.ulp(value):
        bound = value
    searched = all(
        slot or request.demand.restrictions.proved for request, slot in zip(requests, slots, strict=True)
    )
    return Schedule(
        version=view.version,
        planned_version=view.version,
        booked=False,
        objective=objective,
        value=value,
        lower_bound=bound,
        gap=0.0 if value == bound else (value - bound) / (bound - start) if bound > start else math.inf,
        optimal=value == bound and fewest_late and searched,
        start=start,
        end=max(ends),
        start_at=as_text(start, units),
        end_at=as_text(max(ends), units),
        late=[row["id"] for row in table if row["status"] == "late"],
        unreachable=[row["id"] for row in table if row["status"] == "unreachable"],
        bottlenecks=bottlenecks,
        bookings=bookings_frame(table, units is not None),
        _transfers=rows,
    )


def _booking(view: View, at: int, row: TransferRow, request: Request, found: Slot | None) -> dict[str, Any]:
    slot, demand, node_id = slot_of(view, request, found), request.demand, view.tables.node_id
    return {
        name: getattr(slot, name)
        for name in ("start", "end", "rate", "lead", "nodes", "links", "start_at", "end_at")
    } | {
        "id": row.get("id", f"#{at + 1}"),
        "source": slot.nodes[0] if found else node_id[demand.sources[0]],
        "target": node_id[demand.target],
        "size": demand.size,
        "deadline": request.deadline,
        "status": "unreachable" if not found else "late" if slot.meets_deadline is False else "planned",
    }


def _bottlenecks(view: View, shares: Floats) -> list[Bottleneck]:
    """Both directions of a link count as one. Each row of links and nodes has four resource numbers."""
    totals, limits = (
        defaultdict[tuple[Any, str, Any], float](float),
        ("capacity", "capacity_in", "capacity", "capacity_out"),
    )
    for resource in np.flatnonzero(shares > _LEAST_SHARE * shares.max()).tolist():
        row, side = divmod(resource, 4)
        kind, ids = ("node", view.tables.node_id) if side % 2 else ("link", view.tables.link_id)
        totals[kind, ids[row], limits[side]] += shares.item(resource)
    return [
        Bottleneck(kind=kind, id=key, limit=limit, share=share)
        for (kind, key, limit), share in sorted(totals.items(), key=lambda item: -item[1])
    ]
