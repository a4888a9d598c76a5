"""The all-pairs table of Lee and Papadopoulou: every pair's quickest path for every size."""

from typing import Literal, get_args

import numpy as np
import pandas as pd

from qpgraph.engine.primitives.machine import free_memory
from qpgraph.engine.tables import all_pairs as tables
from qpgraph.engine.tables.all_pairs import Construction
from qpgraph.engine.tables.pool import Table, TableTooLargeError
from qpgraph.network.errors import InputError, LimitError
from qpgraph.network.queries.arguments import (
    pair_of,
    size_of,
    threads_of,
)
from qpgraph.network.queries.quickest import path_fields, profile_of, quickest_of
from qpgraph.network.results import Profile, Quickest
from qpgraph.network.state.versions import Versioned, View
from qpgraph.network.values import Amount, Id, shown, to_amount

TableMethod = Literal["auto", Construction]


class AllPairs:
    """The useful paths and intervals of all pairs, for one `version`. Later changes leave it as it is.

    `method` is the construction that built it. Among equally good paths it may differ from the network.
    """

    def __init__(self, view: View, table: Table, method: Construction) -> None:
        self._view, self._table = view, table
        self.version = view.version
        self.method = method

    def __repr__(self) -> str:
        return f"<AllPairs of {self._view.tables.node_count:,} nodes, version {self.version}>"

    @property
    def memory(self) -> int:
        """The bytes that the table takes."""
        pool, *columns = self._table
        return sum(np.asarray(column).nbytes for column in (*pool, *columns))

    def quickest(self, source: Id, target: Id, size: Amount) -> Quickest:
        """The quickest path for `size` in the continuous model, by a binary search of the intervals."""
        view, ends, amount = self._view, pair_of(self._view, source, target), size_of(self._view, size)
        return quickest_of(
            view, tables.quickest_route(view.engine, self._table, *ends, amount), amount, False
        )

    def profile(self, source: Id, target: Id) -> Profile:
        """The useful paths of a pair, and the interval of sizes on which each is quickest."""
        routes = tables.useful_routes(self._view.engine, self._table, *pair_of(self._view, source, target))
        return profile_of(self.version, [path_fields(self._view, route) for route in routes])

    def to_frame(self) -> pd.DataFrame:
        """A row per useful path of two different nodes: source, target, lead, capacity, and its sizes.

        `size_from` and `size_to` are NaN for a path that is never quickest, so `dropna()` leaves intervals.
        """
        table, ids = self._table, self._view.tables.node_id
        counts = table.stop - table.start
        np.fill_diagonal(counts, 0)
        pair = np.repeat(np.arange(counts.size), counts.ravel())
        place = np.arange(len(pair)) - (counts.cumsum() - counts.ravel())[pair]
        path = table.start.ravel()[pair] + place
        before, size_to = np.where(place > 0, table.size_to[path - 1], -1.0), table.size_to[path]
        present = ids != ""
        nodes, code = pd.CategoricalDtype(ids[present]), present.cumsum() - 1
        frame = pd.DataFrame(
            {
                "source": pd.Categorical.from_codes(code[pair // len(ids)], dtype=nodes),
                "target": pd.Categorical.from_codes(code[pair % len(ids)], dtype=nodes),
                "lead": table.pool.lead[path],
                "capacity": table.pool.capacity[path],
                "size_from": np.where(size_to > before, before.clip(0), np.nan),
                "size_to": np.where(size_to > before, size_to, np.nan),
            }
        )
        frame.attrs["version"] = self.version
        return frame


class TableQuestions(Versioned):
    """The method of `Network` that asks about all pairs."""

    def all_pairs(
        self, *, method: TableMethod = "auto", max_memory: float | None = None, threads: int | None = None
    ) -> AllPairs:
        """The profile of every pair, in one table.

        Parameters
        ----------
        method : build it by the "insertion" of arcs or by "sweeps" of the index; "auto" takes the quicker
        max_memory : refuse a table of more bytes than this, by default half of what is free
        threads : how many to use, by default one per core

        Returns
        -------
        AllPairs

        Examples
        --------
        >>> net = qpgraph.read("examples/backbone.csv")
        >>> round(net.all_pairs().quickest("Madrid", "Vienna", "5 TB").time)
        50027
        """
        view, threads = self._view, threads_of(threads)
        if method not in get_args(TableMethod):
            raise InputError(
                f"method must be auto, insertion or sweeps, not {shown(method)}.", field="method"
            )
        engine = view.engine
        if method == "sweeps" and engine.index("time") is None:
            raise InputError("This network has no hierarchy to sweep. Use auto or insertion.", field="method")
        memory = int(free_memory() // 2 if max_memory is None else to_amount(max_memory, "max_memory"))
        paths = tables.expected_paths(engine)
        chosen = tables.quicker_method(engine, paths, memory, threads) if method == "auto" else method
        try:
            return AllPairs(view, tables.build_table(engine, chosen, paths, memory, threads), chosen)
        except TableTooLargeError as error:
            needed = tables.bytes_needed(engine, chosen, error.paths)
            limit = f"the {memory / 1e6:,.1f} MB of max_memory" if needed > memory else "a table can address"
            raise LimitError(
                f"The table of {view.tables.node_count:,} nodes would take about {needed / 1e6:,.1f} MB for "
                f"some {error.paths:,} useful paths, which is more than {limit}. Ask for the pairs that you "
                "need with matrix or profile.",
                field="max_memory",
            ) from None
