"""Checks a batch of changes, one after the other, and works out the `Edit` that they amount to."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from qpgraph.network.calendar.calendar import Calendar
from qpgraph.network.calendar.displacement import with_displaced
from qpgraph.network.calendar.moments import now, to_moment
from qpgraph.network.calendar.rows import BookingRow, new_id
from qpgraph.network.data import free_link_id
from qpgraph.network.errors import InputError
from qpgraph.network.fields import LINK_FIELDS, LINK_VALUES, NODE_FIELDS, NODE_VALUES, LinkRow, NodeRow
from qpgraph.network.results import Applied
from qpgraph.network.state.bulk import FEWEST_CHANGES, column_changes
from qpgraph.network.state.edit import Changed, Edit, RowChange
from qpgraph.network.state.tables import Tables
from qpgraph.network.state.versions import View
from qpgraph.network.suggestions import only_one_named, unknown
from qpgraph.network.values import shown, to_capacity, to_flag, to_id

Change = Mapping[str, Any]

# For each op, the fields that it needs and those that it may have.
OPS = {
    "set": (("link",), ("source", "target", *LINK_VALUES)),
    "add": (("source", "target", "lead"), ("id", *LinkRow._field_defaults)),
    "remove": (("link",), ()),
    "set_node": (("node",), NODE_VALUES),
    "add_node": (("id",), NODE_VALUES),
    "remove_node": (("node",), ("detach",)),
    "hold": (("link", "end"), ("id", "start", "rate")),
    "cancel": (("booking",), ()),
}


def propose_changes(view: View, changes: Iterable[Change]) -> tuple[Edit, Applied]:
    """What a batch would do to this version, and its answer once that is committed."""
    edit = edit_of(view.tables, changes, view.calendar)
    return edit, applied(edit, view.version + 1)


def applied(edit: Edit, version: int) -> Applied:
    """The answer to `edit`."""
    answer = Applied(
        version=version, added_links=edit.added_links(), added_nodes=[], added_holds=[], displaced=[]
    )
    for node, before, _ in edit.nodes:
        if before is None:
            answer.added_nodes.append(node)
    for booking, _, row in edit.bookings:
        if row and row.kind == "hold":
            answer.added_holds.append(booking)
        if row and row.state == "displaced":
            answer.displaced.append(booking)
    return answer


def known_booking(calendar: Calendar, value: object, field: str) -> str:
    """The id of a booking or a hold that is in the calendar."""
    if calendar.get(booking := to_id(value, field)) is None:
        raise unknown("booking", booking, field, (row.id for row in calendar))
    return booking


def edit_of(tables: Tables, changes: Iterable[Change], calendar: Calendar) -> Edit:
    """What `changes` would do to `tables` and `calendar`, which are only read."""
    if type(changes) is not list and (
        isinstance(changes, str | bytes | Mapping) or not isinstance(changes, Iterable)
    ):
        example = '[{"op": "set", "link": "k7", "lead": 3}]'
        raise InputError(f"changes must be a list such as {example}.", field="changes")
    if type(changes) is list and len(changes) >= FEWEST_CHANGES and (same := column_changes(tables, changes)):
        return with_displaced(Edit(links=same), tables, calendar)
    batch = _Batch(tables, calendar)
    for number, change in enumerate(changes):
        at = f"changes[{number}]"
        getattr(batch, _checked_op(change, at))(change, at)
    nodes, links = _differences(batch.nodes, tables.node_row), _differences(batch.links, batch.link_before)
    return with_displaced(Edit(nodes, links, _differences(batch.bookings, calendar.get)), tables, calendar)


def _checked_op(change: object, at: str) -> str:
    if type(change) is not dict and not isinstance(change, Mapping):
        raise InputError(f"{at} must be an object with an op, not {shown(change)}.", field=at)
    op = change.get("op")
    if not isinstance(op, str) or op not in OPS:
        raise InputError(f"{at}.op must be one of {', '.join(OPS)}, not {shown(op)}.", field=f"{at}.op")
    needed, optional = OPS[op]
    for field in change:
        if field != "op" and field not in needed and field not in optional:
            allowed = ", ".join((*needed, *optional))
            raise InputError(
                f"{at}: {op} has no field {shown(field)}. It takes {allowed}.", field=f"{at}.{field}"
            )
    for field in needed:
        if field not in change:
            raise InputError(
                f"{at}.{field} is missing. {op} needs {', '.join(needed)}.", field=f"{at}.{field}"
            )
    if op.startswith("set") and len(change) == 2:
        raise InputError(f"{at} sets nothing. Give any of {', '.join(optional)}.", field=at)
    return op


def _differences(
    rows: dict[str, Changed | None], before: Callable[[str], Changed | None]
) -> tuple[RowChange[Changed], ...]:
    if not rows:
        return ()
    return tuple([RowChange(key, old, row) for key, row in rows.items() if (old := before(key)) != row])


class _Batch:
    """The rows that the changes so far have touched, laid over the tables. A removed row is None."""

    def __init__(self, tables: Tables, calendar: Calendar) -> None:
        self.tables, self.calendar, self.last_made = tables, calendar, calendar.last_made
        self.bookings: dict[str, BookingRow | None] = {}
        self.nodes: dict[str, NodeRow | None] = {}
        self.links: dict[str, LinkRow | None] = {}
        self.named: dict[str, list[str]] = {}
        self._before: dict[str, LinkRow | None] = {}

    def __contains__(self, link: object) -> bool:
        return link in self.links or link in self.tables.link_at

    def link_before(self, link: str) -> LinkRow | None:
        if link not in self._before:
            self._before[link] = self.tables.link_row(link)
        return self._before[link]

    def set(self, change: Change, at: str) -> None:
        row = self._known_link(change["link"], f"{at}.link")
        self.links[row.id] = row._replace(**self._link_fields(change, at, self._known_node))

    def add(self, change: Change, at: str) -> None:
        fields = self._link_fields(change, at, self._known_or_new_node)
        if change.get("id") is None:
            link = free_link_id(fields["source"], fields["target"], self)
        elif self._link(link := to_id(change["id"], f"{at}.id")):
            raise InputError(f"{at}.id: link {shown(link)} exists. Use set, or another id.", field=f"{at}.id")
        self.links[link] = LinkRow(link, **fields)

    def remove(self, change: Change, at: str) -> None:
        self.links[self._known_link(change["link"], f"{at}.link").id] = None

    def set_node(self, change: Change, at: str) -> None:
        row = self._known_node(change["node"], f"{at}.node")
        self._put_node(row._replace(**self._node_fields(change, at)))

    def add_node(self, change: Change, at: str) -> None:
        if self._node(node := to_id(change["id"], f"{at}.id")):
            raise InputError(
                f"{at}.id: node {shown(node)} exists. Use set_node, or another id.", field=f"{at}.id"
            )
        self._put_node(NodeRow(node, **self._node_fields(change, at)))

    def remove_node(self, change: Change, at: str) -> None:
        node = self._known_node(change["node"], f"{at}.node").id
        links = self._links_at(node)
        if not to_flag(change.get("detach", False), f"{at}.detach") and links:
            raise InputError(
                f"{at}.node: node {shown(node)} still has links, such as {shown(links[0])}. "
                "Remove them first, or set detach to true to remove them with it.",
                field=f"{at}.node",
            )
        self.links.update(dict.fromkeys(links))
        self.nodes[node] = None

    def hold(self, change: Change, at: str) -> None:
        link, units = self._known_link(change["link"], f"{at}.link"), self.tables.units
        hold = new_id("hold") if change.get("id") is None else to_id(change["id"], f"{at}.id")
        if (known := self.bookings.get(hold, self.calendar.get(hold))) and known.kind != "hold":
            raise InputError(f"{at}.id: {shown(hold)} is a booking. Use another id.", field=f"{at}.id")
        start = (
            now(units) if change.get("start") is None else to_moment(change["start"], f"{at}.start", units)
        )
        if (end := to_moment(change["end"], f"{at}.end", units)) <= start:
            begins = shown(change["start"]) if change.get("start") is not None else "now"
            raise InputError(
                f"{at}.end, {shown(change['end'])}, must be after the start, {begins}.", field=f"{at}.end"
            )
        if (rate := to_capacity(change.get("rate"), f"{at}.rate", units)) == 0:
            raise InputError(f"{at}.rate must be above 0, or null for all of the link.", field=f"{at}.rate")
        self.last_made += 1
        ends = link.source, link.target
        self.bookings[hold] = BookingRow(
            hold, "hold", "booked", *ends, None, start, end, rate, 0.0, ends, (link.id,), self.last_made
        )

    def cancel(self, change: Change, at: str) -> None:
        booking = to_id(change["booking"], f"{at}.booking")
        if not self.bookings.get(booking):
            known_booking(Calendar() if booking in self.bookings else self.calendar, booking, f"{at}.booking")
        self.bookings[booking] = None

    def _link_fields(self, change: Change, at: str, end: Callable[[object, str], NodeRow]) -> dict[str, Any]:
        fields = {}
        for name, value in change.items():
            if name in LINK_VALUES:
                fields[name] = LINK_FIELDS[name].check(value, f"{at}.{name}", self.tables.units)
            elif name in ("source", "target"):
                fields[name] = end(value, f"{at}.{name}").id
        return fields

    def _node_fields(self, change: Change, at: str) -> dict[str, Any]:
        given = (name for name in NODE_VALUES if name in change)
        return {
            name: NODE_FIELDS[name].check(change[name], f"{at}.{name}", self.tables.units) for name in given
        }

    def _link(self, link: str) -> LinkRow | None:
        return self.links[link] if link in self.links else self.link_before(link)

    def _node(self, node: str) -> NodeRow | None:
        return self.nodes[node] if node in self.nodes else self.tables.node_row(node)

    def _known_link(self, value: object, field: str) -> LinkRow:
        link = to_id(value, field)
        if row := self._link(link):
            return row
        raise unknown("link", link, field, (other for other in self.tables.link_at if other != link))

    def _known_node(self, value: object, field: str) -> NodeRow:
        node = to_id(value, field)
        if row := self._node_by_id_or_name(node, field):
            return row
        known = (*self.tables.node_at, *self.tables.nodes_named)
        raise unknown("node", node, field, (other for other in known if other != node))

    def _known_or_new_node(self, value: object, field: str) -> NodeRow:
        node = to_id(value, field)
        row = self._node_by_id_or_name(node, field)
        if row is None:
            row = self.nodes[node] = NodeRow(node)
        return row

    def _node_by_id_or_name(self, key: str, field: str) -> NodeRow | None:
        if row := self._node(key):
            return row
        candidates = dict.fromkeys((*self.tables.nodes_named.get(key, ()), *self.named.get(key, ())))
        named = [node for node in candidates if (row := self._node(node)) and row.name == key]
        return self._node(only_one_named(key, named, field)) if named else None

    def _put_node(self, row: NodeRow) -> None:
        self.nodes[row.id] = row
        if row.name:
            self.named.setdefault(row.name, []).append(row.id)

    def _links_at(self, node: str) -> list[str]:
        tables, position = self.tables, self.tables.node_at.get(node, -1)
        stored = tables.link_id[
            np.flatnonzero((tables.links.source == position) | (tables.links.target == position))
        ]
        rows = map(self._link, dict.fromkeys((*stored, *self.links)))
        return [row.id for row in rows if row and node in (row.source, row.target)]
