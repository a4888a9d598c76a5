"""Weighs an index against searching the network itself.

It goes by counts and never by the clock, so that one network gets the same answer on every machine.
"""

from functools import cached_property

import numpy as np

from qpgraph.engine.graph import Graph, Metric
from qpgraph.engine.paths import new_path_buffer
from qpgraph.engine.primitives.arrays import NONE, Floats
from qpgraph.engine.search.pair import SCANS, Search, new_search, quickest_search

_TRIALS = 25

# The call around a query takes longer than scanning this many entries does.
_FREE_ENTRIES = 5_000

# A search spends as long on one link as a query does on five or six entries. A close call goes to the search,
# which has nothing to build or repair.
_ENTRIES_PER_SCAN = 4.5


class SearchTrial:
    """Asks a few random questions by search, and no more than it takes to tell."""

    def __init__(self, graph: Graph, metric: Metric, levels: Floats) -> None:
        self._graph, self._metric, self._levels = graph, metric, levels
        self._random, self._asked, self._usual_size = np.random.default_rng(0), 0, 0.0

    def beats(self, query_entries: float) -> bool:
        """Whether a search does less work than a query that scans this many entries."""
        if query_entries <= _FREE_ENTRIES or len(self._levels) == 0:
            return False
        while self._search.clock[SCANS] * _ENTRIES_PER_SCAN < query_entries * _TRIALS:
            if self._asked == _TRIALS:
                return True
            self._ask()
        return False

    def _ask(self) -> None:
        """The first question has no size. The others take from a hundredth to a hundred times its lead."""
        source, target = self._random.integers(len(self._graph.transit), size=2).tolist()
        size = self._usual_size * 10.0 ** (self._asked % 5 - 2)
        buffer = new_path_buffer(len(self._graph.transit))
        hops, lead, _, _ = quickest_search(
            self._graph, self._metric, self._search, buffer, self._levels, source, target, size, False
        )
        middling = float(self._levels[(len(self._levels) - 1) // 2])
        if size == 0 and hops != NONE and middling < np.inf:
            self._usual_size = lead * middling
        self._asked += 1

    @cached_property
    def _search(self) -> Search:
        return new_search(self._graph)
