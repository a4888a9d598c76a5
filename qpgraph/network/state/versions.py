"""Lets readers go on while a batch is applied, by keeping two copies of a network that swap roles."""

import math
import threading
import weakref
from functools import cached_property
from typing import Any, NamedTuple

from qpgraph.engine.engine import Engine
from qpgraph.engine.ordering.choice import Method
from qpgraph.engine.search.potential import CycleError
from qpgraph.network.data import NetworkData
from qpgraph.network.errors import NegativeCycleError
from qpgraph.network.state.edit import Edit
from qpgraph.network.state.tables import Tables
from qpgraph.network.values import shown

_Copy = tuple[Tables, Engine]


class View:
    """One version of a network. Its tables and engine stay as they are while the view is referred to.

    So whoever reads them holds the view meanwhile, and never keeps just a part of it. `derived` is for what
    has been worked out from this version, and goes with it.
    """

    def __init__(self, version: int, tables: Tables, engine: Engine) -> None:
        self.version, self.tables, self.engine = version, tables, engine
        self.derived: dict[str, Any] = {}
        self._unclaimed = [(tables, engine)]


class _FirstView(View):
    """A view whose engine, like the index, waits for the first question or change."""

    def __init__(self, version: int, tables: Tables, ordering: Method) -> None:
        self.version, self.tables, self._ordering = version, tables, ordering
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


def view_of(network: Versioned) -> View:
    """The version that `network` is at, for the other layers of the package."""
    return network._view


def data_of(network: Versioned) -> NetworkData:
    """A copy of the rows of that version."""
    view = network._view
    return view.tables.data()


def first_view(data: NetworkData, version: int, ordering: Method) -> View:
    """A view of `data`, which is copied."""
    tables = Tables(data)
    if (tables.links.cost < 0).any():  # A negative cycle is refused at once.
        return View(version, tables, _new_engine(tables, ordering))
    return _FirstView(version, tables, ordering)


def _new_engine(tables: Tables, ordering: Method) -> Engine:
    try:
        return Engine(tables.engine_links, tables.nodes.transit, ordering)
    except CycleError as cycle:
        raise _named(cycle, tables) from None


def next_view(live: View, spare: Spare | None, edit: Edit, version: int) -> tuple[View, Spare | None]:
    """A view of `live` after `edit`, and the spare for the step after that. `live` is only read."""
    tables, engine = _writable_copy(live, spare)
    links, nodes = tables.write(edit)
    try:
        engine.update(tables.engine_links, tables.nodes.transit, links, nodes)
    except CycleError as cycle:
        raise _named(cycle, tables) from None
    if tables.is_mostly_removed():
        view = first_view(tables.data(), version, engine.ordering)
        view.engine.index("time")
        return view, None
    return View(version, tables, engine), Spare(weakref.ref(live), live._unclaimed, edit)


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
    links, columns = tables.link_id[cycle.links].tolist(), tables.links
    total = math.fsum(
        columns.lead[at] if math.isnan(columns.cost[at]) else columns.cost[at] for at in cycle.links
    )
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
