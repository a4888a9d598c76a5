"""Lets readers go on while a batch is applied, by keeping two copies of a network that swap roles."""

import math
import threading
import weakref
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from qpgraph.engine.engine import Engine
from qpgraph.engine.ordering.choice import Method
from qpgraph.engine.search.potential import CycleError
from qpgraph.engine.subnetworks import Subnetworks
from qpgraph.network.calendar.calendar import Calendar
from qpgraph.network.data import NetworkData
from qpgraph.network.errors import NegativeCycleError
from qpgraph.network.state.edit import Edit
from qpgraph.network.state.tables import Tables
from qpgraph.network.values import shown

Answer = TypeVar("Answer")

_Copy = tuple[Tables, Engine]


class View:
    """One version of a network. Its tables and engine stay as they are while the view is referred to.

    So whoever reads them holds the view meanwhile, and never keeps just a part of it. `derived` is for what
    has been worked out from them. A version that changes only the calendar shares all three with its `base`.
    """

    base: "View | None" = None

    def __init__(self, version: int, tables: Tables, engine: Engine, calendar: Calendar) -> None:
        self.version, self.tables, self.engine, self.calendar = version, tables, engine, calendar
        self.derived: dict[str, Any] = {}
        self._unclaimed = [(tables, engine)]

    def data(self) -> NetworkData:
        """A copy of the nodes, links and bookings."""
        return replace(self.tables.data(), bookings=self.calendar.rows())


class _FirstView(View):
    """A view whose engine, like the index, waits for the first question or change."""

    def __init__(self, version: int, tables: Tables, ordering: Method, calendar: Calendar) -> None:
        self.version, self.tables, self._ordering, self.calendar = version, tables, ordering, calendar
        self.derived, self._unclaimed, self._starting = {}, [], threading.Lock()

    @cached_property
    def engine(self) -> Engine:  # type: ignore[override]
        with self._starting:
            if not self._unclaimed:
                self._unclaimed.append((self.tables, _new_engine(self.tables, self._ordering)))
            return self._unclaimed[0][1]


class Spare(NamedTuple):
    """The copy that the version before was read from. It lacks only `edit`, so the next change reuses it.

    That is safe once `view` is gone. Copies of a `Network` share a view, so the first to take the copy out of
    `unclaimed` has it.
    """

    view: "weakref.ref[View]"
    unclaimed: list[_Copy]
    edit: Edit


class Versioned:
    """The base of `Network` and of its groups of questions. A method reads `_view` once, and holds it."""

    _view: View
    _spare: Spare | None
    _writing: threading.Lock

    def _commit(self, propose: Callable[[View], tuple[Edit | None, Answer]]) -> Answer:
        """Make the next version out of what `propose` makes of the present one, and give its answer."""
        with self._writing:
            edit, answer = propose(self._view)
            if edit is not None:
                self._view, self._spare = self._try(edit, self._view.version + 1)
            return answer

    def _try(self, edit: Edit, version: int) -> tuple[View, Spare | None]:
        # The spare is used up whether or not the edit succeeds.
        spare, self._spare = self._spare, None
        return next_view(self._view, spare, edit, version)


def view_of(network: Versioned) -> View:
    """The version that `network` is at, for the other layers of the package."""
    return network._view


def data_of(network: Versioned) -> NetworkData:
    """A copy of the rows of that version."""
    return network._view.data()


def first_view(data: NetworkData, version: int, ordering: Method) -> View:
    """A view of `data`, which is copied."""
    tables = Tables(data)
    calendar = Calendar.of(data.bookings, tables)
    if (tables.links.cost < 0).any():  # A negative cycle is refused at once.
        return View(version, tables, _new_engine(tables, ordering), calendar)
    return _FirstView(version, tables, ordering, calendar)


def _new_engine(tables: Tables, ordering: Method) -> Engine:
    try:
        return Engine(tables.engine_rows, ordering)
    except CycleError as cycle:
        raise _named(cycle, tables) from None


def next_view(live: View, spare: Spare | None, edit: Edit, version: int) -> tuple[View, Spare | None]:
    """A view of `live` after `edit`, and the spare for the step after that. `live` is only read."""
    base = live.base or live
    if edit.bookings and not (edit.nodes or edit.links):
        view = View(version, live.tables, live.engine, live.calendar.changed(edit.bookings, live.tables))
        view.base, view.derived = base, base.derived
        return view, spare
    tables, engine = _writable_copy(live, spare)
    changed = tables.write(edit)
    if engine.subnetworks and edit.retags():
        engine.subnetworks = Subnetworks()
    try:
        engine.update(tables.engine_rows, *changed)
    except CycleError as cycle:
        raise _named(cycle, tables) from None
    view = View(version, tables, engine, live.calendar.after(edit, tables))
    if tables.is_mostly_removed():
        view = first_view(view.data(), version, engine.ordering)
        view.engine.index("time")
        return view, None
    return view, Spare(weakref.ref(base), base._unclaimed, edit)


def _writable_copy(live: View, spare: Spare | None) -> _Copy:
    """The spare brought up to date or else, if a reader still has it, a new copy. Nobody waits either way."""
    if spare and spare.view() is None:
        try:
            tables, engine = spare.unclaimed.pop()
        except IndexError:
            pass
        else:
            tables.write(spare.edit)
            engine.follow(live.engine)
            return tables, engine
    return live.tables.copy(), live.engine.copy()


def _named(cycle: CycleError, tables: Tables) -> NegativeCycleError:
    rows = [link >> 1 for link in cycle.links]
    links, columns = tables.link_id[rows].tolist(), tables.links
    total = math.fsum(columns.lead[at] if math.isnan(columns.cost[at]) else columns.cost[at] for at in rows)
    listed = ", ".join(map(shown, links[:20])) + (f" and {len(links) - 20} more" if len(links) > 20 else "")
    back = (
        " A duplex link with a negative cost is such a cycle by itself."
        if len(set(links)) < len(links)
        else ""
    )
    return NegativeCycleError(
        f"The links {listed} form a negative cycle: their costs add up to {total:.12g}.{back} "
        "Raise one of their costs, or close one of them.",
        links=links,
        total=total,
    )
