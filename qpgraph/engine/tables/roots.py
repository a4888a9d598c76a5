"""The offset tables of recent roots, and the questions that they answer."""

import threading
from collections import OrderedDict
from functools import partial
from typing import NamedTuple

import numpy as np

from qpgraph.engine.engine import Engine
from qpgraph.engine.paths import Route, route_of
from qpgraph.engine.primitives.arrays import NONE, Floats, Ints
from qpgraph.engine.queries import by_cost
from qpgraph.engine.tables.bounded import (
    BYTES_PER_RECORD,
    Breakpoints,
    Records,
    bounded_paths,
    breakpoints_of,
    deadlines_for,
    record_path,
)

_MOST_RECORDS = 2**31 - 1
_BYTES_PER_NOTE = 200

# Work that takes more than one such share of the budget is done by one thread at a time.
_SHARES = 16


class TooManyPathsError(Exception):
    """The bounded paths that a question needs would pass the memory budget."""


class RootTable(NamedTuple):
    """The paths of bounded length from `root`, and every node's breakpoints."""

    root: int
    records: Records
    breakpoints: Breakpoints


class Envelope(NamedTuple):
    """One pair's least-cost paths: `record[i]` is cheapest above the offset `start[i]`, up to the next."""

    root: int
    records: Records
    record: Ints
    start: Floats

    def place_of(self, offset: float) -> int:
        """Which path is cheapest at `offset`. At a breakpoint it is the one that costs less by itself."""
        return max(0, int(self.start.searchsorted(offset)) - 1)

    def route(self, engine: Engine, place: int) -> Route:
        """One of the paths. Its `lead` is its cost at offset 0."""
        record = int(self.record[place])
        stack = np.empty(self.records.hops[record], np.int32)
        with engine.workspace() as workspace:
            hops = record_path(engine.graph, self.records, record, self.root, stack, workspace.buffer)
            route = route_of(workspace.buffer, (hops, self.records.cost.item(record), np.inf, NONE))
        assert route
        return route


def root_table(engine: Engine, root: int, budget: int) -> RootTable | None:
    """The table of `root`, unless it would take more than `budget` bytes."""
    count = len(engine.graph.transit)
    deadline = np.full(count, count, np.int32)
    records = bounded_paths(
        engine.graph, engine.metrics["cost"], engine.cost, root, deadline, _records_within(budget)
    )
    if records is None:
        return None
    return RootTable(root, records, breakpoints_of(records, np.arange(count, dtype=np.int32), count))


class RecentRoots:
    """The tables of one version of a network, of which the least recently used give way past `budget` bytes.

    A root gets its table when it is asked about again. Its first question, and any that a table cannot serve,
    takes only the records that can reach the target in time. They are the table's own, so the answers agree.
    """

    def __init__(self, budget: int) -> None:
        self.budget, self.used = budget, 0
        self._tables: OrderedDict[int, RootTable | None] = OrderedDict()
        self._too_large: set[int] = set()
        self._lock, self._building = threading.Lock(), threading.Lock()

    def envelope(
        self, engine: Engine, source: int, target: int, max_hops: int | None, avoid: Ints | None
    ) -> Envelope | None:
        """The pair's paths of at most `max_hops` over links not in `avoid`, if there are any."""
        table = self._table(engine, source) if avoid is None else None
        if table and max_hops is None:
            first, record, start = table.breakpoints
            own = slice(first[target], first[target + 1])
            found = Envelope(source, table.records, record[own], start[own])
        else:
            count = len(engine.graph.transit)
            most_hops = count if max_hops is None else min(max_hops, count)
            records = table.records if table else self._towards(engine, source, target, most_hops, avoid)
            _, record, start = breakpoints_of(records, np.array([target], np.int32), most_hops)
            found = Envelope(source, records, record, start)
        return found if len(found.record) else None

    def _towards(
        self, engine: Engine, source: int, target: int, most_hops: int, avoid: Ints | None
    ) -> Records:
        graph, metric = engine.graph, engine.metrics["cost"]
        metric = metric if avoid is None else metric.without(avoid)
        # No offset makes a path worth while that is longer than a cheapest one.
        cheapest = by_cost.cheapest(engine, source, target, 0.0, avoid)
        deadline = deadlines_for(
            graph, metric, target, min(most_hops, len(cheapest.links) if cheapest else 0)
        )
        search = partial(bounded_paths, graph, metric, engine.cost, source, deadline)
        if (records := search(_records_within(self.budget // _SHARES))) is None:
            with self._building:
                records = search(_records_within(self.budget))
        if records is None:
            raise TooManyPathsError
        return records

    def _table(self, engine: Engine, root: int) -> RootTable | None:
        with self._lock:
            if root not in self._tables:
                self._keep(root, None)
                return None
            self._tables.move_to_end(root)
            if table := self._tables[root]:
                return table
        with self._building:
            if root in self._too_large or (table := self._tables.get(root)):
                return table
            table = root_table(engine, root, self.budget)
            with self._lock:
                if table is None or _bytes_of(table) > self.budget:
                    self._too_large.add(root)
                else:
                    self._keep(root, table)
            return table

    def _keep(self, root: int, table: RootTable | None) -> None:
        if root in self._tables:
            self.used -= _bytes_of(self._tables.pop(root))
        self._tables[root] = table
        self.used += _bytes_of(table)
        while self.used > self.budget:
            self.used -= _bytes_of(self._tables.popitem(last=False)[1])


def _records_within(budget: int) -> int:
    return min(budget // BYTES_PER_RECORD, _MOST_RECORDS)


def _bytes_of(table: RootTable | None) -> int:
    columns = (*table.records, *table.breakpoints) if table else ()
    return _BYTES_PER_NOTE + sum(column.nbytes for column in columns)
