"""Runs full and partial customizations of one metric: allocates its Pareto fronts, and uses all cores."""

from collections.abc import Callable, Sequence

import numpy as np

from qpgraph.engine.graph import Graph, Metric
from qpgraph.engine.index.bands import floors_worth_tabling, with_bands
from qpgraph.engine.index.blocks import copy_blocks, moved, repacked
from qpgraph.engine.index.customization import DONE, POOL_FULL, Stale, customize, mark_stale
from qpgraph.engine.index.fronts import Fronts, empty_fronts, entry_count, query_entries
from qpgraph.engine.index.hierarchy import Hierarchy, height_of
from qpgraph.engine.index.pairs import Index
from qpgraph.engine.index.triangles import DRAFT_FULL, Draft, new_draft
from qpgraph.engine.primitives.arrays import NONE, Ints
from qpgraph.engine.primitives.machine import core_count
from qpgraph.engine.primitives.threads import run_all

# Fronts are short on real networks, but can be as long as there are capacities.
_ENTRY_ALLOWANCE, _ENTRIES_PER_ARC, _MOST_ENTRIES = 20_000_000, 24, 2**29
# Past these, a build and each change take so long that few users would gain by an index they did not ask for.
_CHOSEN_ALLOWANCE, _CHOSEN_PER_ARC = 1_000_000, 8
_ARCS_WORTH_THREADS = 50_000


class FrontsTooLongError(Exception):
    """The fronts would take more memory or time than an index is worth."""


class NegativeArcError(Exception):
    """The two directions of `arc` form a negative cycle. `index` is only good for unpacking it."""

    def __init__(self, index: Index, arc: int) -> None:
        super().__init__(arc)
        self.index = index
        self.arc = arc


class Weights:
    """The fronts of a hierarchy in one metric, and the buffers to customize them again."""

    def __init__(self, graph: Graph, metric: Metric, hierarchy: Hierarchy, fronts: Fronts) -> None:
        self.index = Index(hierarchy, fronts, metric, graph.transit)
        arcs, nodes = len(hierarchy.head), len(hierarchy.node)
        self._stale = Stale(np.zeros((2, arcs), bool), np.zeros(nodes, bool), np.zeros((2, nodes), bool))
        self._seen, self._tails, self._listed = np.zeros(nodes, bool), np.empty(nodes, np.int32), 0
        self._draft_slots = 4 * height_of(hierarchy) + 4
        self._draft = self._new_draft()
        self._repaired: Ints | None = None
        self._search_beats: Callable[[float], bool] | None = None

    @classmethod
    def build(
        cls,
        graph: Graph,
        metric: Metric,
        hierarchy: Hierarchy,
        search_beats: Callable[[float], bool] | None = None,
    ) -> "Weights":
        """A full customization, on all cores.

        Given a test of whether a search beats a query of so many entries, it gives up once that is so.
        """
        weights = cls(graph, metric, hierarchy, empty_fronts(hierarchy, 4 * len(hierarchy.head)))
        weights._search_beats = search_beats
        weights._stale.arc.fill(True)
        weights._stale.tail.fill(True)
        for wave in _waves(hierarchy):
            weights._customize(graph, wave, partial=False)
        weights._check_size()
        fronts = weights._packed()
        return cls(
            graph, metric, hierarchy, with_bands(fronts, hierarchy, floors_worth_tabling(hierarchy, fronts))
        )

    def moved_to(self, graph: Graph, metric: Metric, hierarchy: Hierarchy) -> "Weights":
        """These weights on a hierarchy that extends the present one. They are used up."""
        return Weights(graph, metric, hierarchy, moved(self.index.fronts, self.index.hierarchy, hierarchy))

    def copy_into(self, spare: "Weights | None", graph: Graph, metric: Metric) -> "Weights":
        """A copy. If possible it reuses `spare`, which lacks only the last `repair`, by copying that part."""
        hierarchy, fronts, _, _ = self.index
        if spare is not None and self._repaired is not None:
            if spare.index.hierarchy is not hierarchy:
                spare = spare.moved_to(graph, metric, hierarchy)
            if copy_blocks(
                hierarchy, fronts, spare.index.fronts, self._repaired, self._stale.rewritten, True
            ):
                spare._hold(graph, metric)
                spare._repaired = None
                return spare
        return Weights(graph, metric, hierarchy, self._packed())

    def repair(self, graph: Graph, metric: Metric, arcs: Ints) -> int:
        """A partial customization, from `arcs` up as far as fronts change. Return how many it recomputed."""
        hierarchy, fronts, _, _ = self.index
        self._hold(graph, metric)
        self._listed = mark_stale(hierarchy, self._stale, arcs, self._seen, self._tails, self._listed)
        tails = self._repaired = self._tails[: self._listed]
        if len(arcs) > 1:
            tails.sort()
        outcome, customized = customize(
            graph, metric, hierarchy, fronts, self._stale, self._draft, tails, True
        )
        if outcome == DONE:
            return customized
        self._enlarge_buffers([outcome])
        return customized + self._customize(graph, [tails], partial=True)

    def _customize(self, graph: Graph, parts: list[Ints], partial: bool) -> int:
        """Customize independent parts of the tree side by side, enlarging buffers as often as needed."""

        def customize_part(tails: Ints) -> tuple[int, int]:
            hierarchy, fronts, metric, _ = self.index
            draft = self._draft if len(parts) == 1 else self._new_draft()
            return customize(graph, metric, hierarchy, fronts, self._stale, draft, tails, partial)

        customized = 0
        while True:
            outcomes, counts = zip(*run_all(customize_part, parts), strict=True)
            customized += sum(counts)
            if set(outcomes) == {DONE}:
                return customized
            self._enlarge_buffers(outcomes)

    def _enlarge_buffers(self, outcomes: Sequence[int]) -> None:
        """Enlarge whichever buffers were full, or raise if the outcome is a negative cycle."""
        if max(outcomes) > DONE:
            raise NegativeArcError(self.index, max(outcomes))
        if DRAFT_FULL in outcomes:
            self._draft_slots *= 4
            self._draft = self._new_draft()
        if POOL_FULL in outcomes:
            self._grow_pool()

    def _grow_pool(self) -> None:
        self._check_size()
        hierarchy, fronts, _, _ = self.index
        spare = entry_count(fronts) // 2 + 2 * self._draft_slots
        self.index = self.index._replace(fronts=repacked(fronts, hierarchy, spare))

    def _check_size(self) -> None:
        hierarchy, fronts, _, _ = self.index
        count, arcs = entry_count(fronts), len(hierarchy.head)
        if count > min(_ENTRY_ALLOWANCE + _ENTRIES_PER_ARC * arcs, _MOST_ENTRIES):
            raise FrontsTooLongError
        if self._search_beats and (
            count > _CHOSEN_ALLOWANCE + _CHOSEN_PER_ARC * arcs
            or self._search_beats(query_entries(hierarchy, fronts))
        ):
            raise FrontsTooLongError

    def _packed(self) -> Fronts:
        hierarchy, fronts, _, _ = self.index
        return repacked(fronts, hierarchy, entry_count(fronts) // 4 + 16)

    def _hold(self, graph: Graph, metric: Metric) -> None:
        if self.index.metric is not metric or self.index.transit is not graph.transit:
            self.index = self.index._replace(metric=metric, transit=graph.transit)

    def _new_draft(self) -> Draft:
        # No node has more upward arcs than the draft has slots, as those start above the tree's height.
        return new_draft(self._draft_slots, len(self.index.transit))


def _waves(hierarchy: Hierarchy) -> list[list[Ints]]:
    """All ranks in waves of parts. A part depends on earlier waves only.

    A node's wave goes by the size of its subtree, so the pieces of the tree in one wave lie side by side.
    """
    count, cores = len(hierarchy.node), core_count()
    if cores == 1 or len(hierarchy.head) < _ARCS_WORTH_THREADS:
        return [[np.arange(count, dtype=np.int32)]]
    wave_of = np.searchsorted(
        count / 2.0 ** np.arange(cores.bit_length() + 2, 0, -1) * 1.3, hierarchy.subtree
    )
    ends_piece = (hierarchy.parent == NONE) | (wave_of[hierarchy.parent] != wave_of)
    waves = []
    for wave in np.unique(wave_of):
        ranks = np.flatnonzero(wave_of == wave).astype(np.int32)
        cuts = np.flatnonzero(ends_piece[ranks]) + 1
        even_cuts = np.linspace(0, len(ranks), 4 * cores, endpoint=False)[1:]
        waves.append(
            [part for part in np.split(ranks, np.unique(cuts[np.searchsorted(cuts, even_cuts)])) if len(part)]
        )
    return waves
