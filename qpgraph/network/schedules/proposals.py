"""Turns a plan into the edit that books all of it, perhaps on a newer version than its own."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from qpgraph.engine.paths import Route, route_along, staying_at
from qpgraph.engine.queries.slots import Demand, Slot
from qpgraph.engine.scheduling.instance import plan_of, resources_of, transfers_of
from qpgraph.engine.scheduling.replay import fits
from qpgraph.network.calendar.requests import Request, row_for
from qpgraph.network.calendar.rows import new_id
from qpgraph.network.errors import NoCapacityError
from qpgraph.network.schedules.arguments import requests_of
from qpgraph.network.schedules.fields import TransferRow
from qpgraph.network.schedules.plans import calendar_without, deadline_of, plan_again
from qpgraph.network.schedules.results import Schedule
from qpgraph.network.schedules.rows import rows_of
from qpgraph.network.state.edit import Edit, RowChange
from qpgraph.network.state.versions import View
from qpgraph.network.values import shown

REFIT_SECONDS = 0.5

_MOST_LISTED = 20


def propose_schedule(
    view: View, plan: Schedule, refit_seconds: float = REFIT_SECONDS
) -> tuple[Edit | None, Schedule]:
    """Book all of a plan from `plan_schedule`, or raise NoCapacityError if any of it is late or unreachable.

    A plan that no longer fits is made again from its paths, for `refit_seconds`. An empty one needs no edit.
    """
    require_complete(plan)
    rows = rows_of(plan._transfers)
    requests, slots = requests_of(view, rows), list(plan.bookings.itertuples(index=False))
    if view.version != plan.planned_version:
        routes = [_route(view, request.demand, slot) for request, slot in zip(requests, slots, strict=True)]
        if not _still_fits(view, rows, requests, slots, routes):
            plan = plan_again(view, plan, refit_seconds, routes)
            require_complete(plan, "The network changed during planning. ")
            slots = list(plan.bookings.itertuples(index=False))
    stem, calendar = new_id("booking"), view.calendar
    ids = [row.get("id", f"{stem}-{at}") for at, row in enumerate(rows, 1)]
    changes = tuple(
        RowChange(key, calendar.get(key), row_for(view, request, slot, key, made))  # type: ignore[arg-type]
        for made, (key, request, slot) in enumerate(
            zip(ids, requests, slots, strict=True), calendar.last_made + 1
        )
    )
    booked = replace(
        plan, version=view.version + bool(changes), booked=True, bookings=plan.bookings.assign(id=ids)
    )
    return Edit(bookings=changes) if changes else None, booked


def require_complete(plan: Schedule, cause: str = "") -> None:
    """Refuse a plan in which some transfer is late or unreachable."""
    if not plan.late and not plan.unreachable:
        return
    failed = plan.bookings[plan.bookings.status != "planned"]
    problems = [
        f"{shown(row.id)} has no path within its constraints."
        if row.status == "unreachable"
        else f"{shown(row.id)} would end late, at {getattr(row, 'end_at', None) or row.end!s}."
        for row in failed.head(_MOST_LISTED).itertuples()
    ]
    error = NoCapacityError(
        f"{cause}Nothing was booked: of {len(plan.bookings):,} transfers, {len(plan.late):,} would be late "
        f"and {len(plan.unreachable):,} unreachable. Plan without booking to see them all, then move their "
        "deadlines or leave them out.",
        field="transfers",
        soonest_end=math.inf if plan.unreachable else plan.end,
        soonest_end_at=None if plan.unreachable else plan.end_at,
    )
    error.problems = problems
    raise error


def _route(view: View, demand: Demand, slot: Any) -> Route | None:
    """A slot's path on this version, if it is still open and keeps to the constraints."""
    tables, graph, rules = view.tables, view.engine.graph, demand.restrictions
    nodes, rows = [*map(tables.node_at.get, slot.nodes)], [*map(tables.link_at.get, slot.links)]
    if None in nodes or None in rows or nodes[0] not in demand.sources or nodes[-1] != demand.target:
        return None
    if not rows:
        return staying_at(demand.target)
    links = 2 * np.array(rows, np.int32)
    links += graph.source[links] != nodes[:-1]
    route = route_along(graph, view.engine.metrics["time"], links)
    is_open = (
        graph.source[links].tolist() == nodes[:-1]
        and route.nodes.tolist() == nodes
        and graph.transit[route.nodes[1:-1]].all()
        and route.capacity > 0
        and route.capacity >= max(rules.floor, demand.min_rate)
    )
    return (
        route
        if is_open and rules.admit(route) and (rules.avoid is None or not np.isin(links, rules.avoid).any())
        else None
    )


def _still_fits(
    view: View,
    rows: Sequence[TransferRow],
    requests: Sequence[Request],
    slots: Sequence[Any],
    routes: Sequence[Route | None],
) -> bool:
    moving = list[tuple[Request, Slot]]()
    for request, slot, route in zip(requests, slots, routes, strict=True):
        if route is None or route.lead != slot.lead or route.capacity < slot.rate:
            return False
        if slot.links:
            moving.append((request, Slot(route, slot.start, slot.end, slot.rate)))
    if not moving:
        return True
    occupancy = calendar_without(view, rows).occupancy
    transfers = transfers_of([each.demand for each, _ in moving], [deadline_of(each) for each, _ in moving])
    resources = resources_of(view.engine, view.tables.engine_rows, occupancy)
    return fits(resources, transfers, occupancy, plan_of([slot for _, slot in moving]))
