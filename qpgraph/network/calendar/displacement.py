"""Finds the bookings that no longer fit after a change. The network is the truth, so they give way."""

import math
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qpgraph.engine.calendar.timelines import inflow_resource, link_resource, most_held, outflow_resource
from qpgraph.network.calendar.calendar import Calendar
from qpgraph.network.calendar.moments import now
from qpgraph.network.calendar.rows import BookingRow
from qpgraph.network.fields import LinkRow, NodeRow
from qpgraph.network.state.edit import Edit, RowChange
from qpgraph.network.state.tables import Tables

# Above the noise that a booking is allowed when it is made, and that of adding rates up in another order.
_SLACK = 1 + 1e-12

_Resource = tuple[str, str, str]
"""A link and the node that it is entered from, or a node and which of its limits, after the kind."""


class _Network(NamedTuple):
    """The rows of the network as it will be. Only these `links` and `nodes` can have become too narrow."""

    link_row: Callable[[str], LinkRow | None]
    node_row: Callable[[str], NodeRow | None]
    links: Container[str]
    nodes: Container[str]


def with_displaced(edit: Edit, tables: Tables, calendar: Calendar) -> Edit:
    """`edit` of this version, and with it the displacement of each booking that it leaves too little for."""
    if not calendar:
        return edit
    present = now(tables.units)
    links, nodes = (
        _narrowed_links(edit, tables, calendar, present),
        _narrowed_nodes(edit, tables, calendar, present),
    )
    if not links and not nodes:
        return edit
    new_links = {link: row for link, _, row in edit.links}
    new_nodes = {node: row for node, _, row in edit.nodes}
    network = _Network(
        lambda link: new_links[link] if link in new_links else tables.link_row(link),
        lambda node: new_nodes[node] if node in new_nodes else tables.node_row(node),
        links,
        nodes,
    )
    changes = {change.id: change for change in edit.bookings}
    rows = [row for row in calendar if not (links.isdisjoint(row.links) and nodes.isdisjoint(row.nodes))]
    rows = [row for row in rows if row.id not in changes] + [row for _, _, row in edit.bookings if row]
    for row in _left_out(rows, network, present):
        changes[row.id] = RowChange(row.id, calendar.get(row.id), row._replace(state="displaced"))
    return edit._replace(bookings=tuple(changes.values()))


def fitted(rows: Sequence[BookingRow], tables: Tables) -> list[BookingRow]:
    """`rows` from another network or from a file, with those that do not fit this one displaced."""
    links = {link for row in rows for link in row.links}
    network = _Network(tables.link_row, tables.node_row, links, tables.node_at)
    displaced = {row.id for row in _left_out(rows, network, now(tables.units))}
    return [row._replace(state="displaced") if row.id in displaced else row for row in rows]


def _narrowed_links(edit: Edit, tables: Tables, calendar: Calendar, present: float) -> set[str]:
    """The links on which a booking may no longer fit. Most changes leave none, and so look at no booking."""
    links = {row.links[0] for _, _, row in edit.bookings if row and row.kind == "hold"}
    for link, old, new in edit.links:
        if old is None:
            continue
        ways = [link_resource(2 * tables.link_at[link] + back) for back in (0, 1)]
        was_open = [(old.source, old.target), (old.target, old.source)][: old.up * (1 + old.duplex)]
        stays_open = new is not None and all(_leads(new, *ends) for ends in was_open)
        if not (new and stays_open) or _may_overflow(calendar, ways, old.capacity, new.capacity, present):
            links.add(link)
    return links


def _narrowed_nodes(edit: Edit, tables: Tables, calendar: Calendar, present: float) -> set[str]:
    return {
        node
        for node, old, new in edit.nodes
        if old
        and new
        and (
            new.transit < old.transit
            or _may_overflow(
                calendar, [inflow_resource(tables.node_at[node])], old.capacity_in, new.capacity_in, present
            )
            or _may_overflow(
                calendar,
                [outflow_resource(tables.node_at[node])],
                old.capacity_out,
                new.capacity_out,
                present,
            )
        )
    }


def _may_overflow(
    calendar: Calendar, resources: Iterable[int], old: float | None, new: float | None, present: float
) -> bool:
    """Whether a capacity may have fallen below what is held. The use of an unlimited one is not known."""
    if new is None or old is None:
        return new is not None
    timelines = calendar.occupancy.timelines
    return new < old and any(
        most_held(timelines, resource, present, math.inf) > new for resource in resources
    )


def _left_out(rows: Iterable[BookingRow], network: _Network, present: float) -> Iterator[BookingRow]:
    """Holds go in first, and then each booking, in the order made, if it still fits.

    So the latest give way, and none of those left out could come back beside the others.
    """
    live = [row for row in rows if row.state == "booked" and row.end > present]
    live.sort(key=lambda row: (row.kind != "hold", row.made))
    needs = [list(_needs(row, network)) for row in live]
    moments = defaultdict[_Resource, list[float]](list)
    for row, own in zip(live, needs, strict=True):
        for resource, _ in own:
            moments[resource] += max(row.start, present), row.end
    steps = {resource: np.unique(own) for resource, own in moments.items()}
    held = {resource: np.zeros(len(own)) for resource, own in steps.items()}
    for row, own in zip(live, needs, strict=True):
        span = max(row.start, present), row.end
        loads = [
            (held[resource][slice(*steps[resource].searchsorted(span))], limit) for resource, limit in own
        ]
        if row.kind == "booking" and not all(
            _fits(row.rate, load.max(initial=0.0), limit) for load, limit in loads
        ):
            yield row
            continue
        for load, limit in loads:
            if limit < math.inf or row.kind == "hold":
                load += row.rate


def _fits(rate: float, held: float, capacity: float) -> bool:
    return held < math.inf and held + rate <= capacity * _SLACK


def _needs(row: BookingRow, network: _Network) -> Iterator[tuple[_Resource, float]]:
    """The resources in question that a row holds, with their capacities: 0 where its path is broken."""
    for link, tail, head in zip(row.links, row.nodes, row.nodes[1:], strict=False):
        if link in network.links:
            found = network.link_row(link)
            if row.kind == "hold":
                yield from (
                    ((("link", link, end), math.inf) for end in {found.source, found.target}) if found else ()
                )
            else:
                yield (
                    ("link", link, tail),
                    _limit(found.capacity) if found and _leads(found, tail, head) else 0.0,
                )
        for node, limit in ((tail, "capacity_out"), (head, "capacity_in")) if row.kind == "booking" else ():
            if node in network.nodes and (at := network.node_row(node)):
                passable = at.transit or node in (row.source, row.target)
                yield ("node", node, limit), _limit(getattr(at, limit)) if passable else 0.0


def _leads(link: LinkRow, tail: str, head: str) -> bool:
    ends = link.source, link.target
    return link.up and (ends == (tail, head) or (link.duplex and ends == (head, tail)))


def _limit(capacity: float | None) -> float:
    return math.inf if capacity is None else capacity
