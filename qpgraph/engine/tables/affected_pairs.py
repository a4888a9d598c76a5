"""Tells which pairs a change can affect, from their Pareto fronts before it and the engine after it.

A pair's front is a step function: the least lead at each capacity floor. The pair is affected only if, at
some floor, a way over a changed link has no more than that lead. Such a way, in the old version or the new,
is made of changed links joined by paths of the new version. So sweeps from the ends of those links bound its
lead from below, for all pairs at once.
"""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.engine import Engine
from qpgraph.engine.graph import BACKWARD, FORWARD, Graph, Metric
from qpgraph.engine.index.fronts import DOWN, UP
from qpgraph.engine.index.sweep import select, sweep
from qpgraph.engine.index.tree_query import FLOORS
from qpgraph.engine.primitives.arrays import Flags, Floats, Ints, Longs
from qpgraph.engine.primitives.intrinsics import LANES, lane_rows
from qpgraph.engine.search.distances import distances
from qpgraph.engine.tables.path_lists import PathLists

# Joining the changed arcs takes time in the cube of their number.
_MOST_ARCS = 128

# A sweep costs about as much as listing the paths of two pairs, and of one more for each thousand nodes.
_PAIRS_PER_SWEEP, _PAIRS_PER_NODE = 2.0, 1e-3

MARGIN = 1e-9
"""Far more than any relative noise: a pair that is let through for nothing is only worked out again."""

_SAMPLE_FLOORS = 4096


class Steps(NamedTuple):
    """The fronts of a grid's cells, in no order. From `floor` up to its next step, `cell` has this `lead`.

    The last step is infinite, and begins just above the capacity of the widest path.
    """

    cell: Longs
    floor: Floats
    lead: Floats

    def only(self, kept: Flags) -> "Steps":
        return Steps._make(column[kept] for column in self)


NO_STEPS = Steps(np.empty(0, np.int64), np.empty(0), np.empty(0))


class Arcs(NamedTuple):
    """The changed links, each at the better of its old and new weights, and whether they may `widen` a path.

    A node whose transit has changed is an arc to itself. `transit` has the nodes with it in either version.
    """

    tail: Ints
    head: Ints
    lead: Floats
    capacity: Floats
    transit: Flags
    widen: bool


def steps_of(paths: PathLists, cells: Longs, proper: Flags) -> Steps:
    """The fronts of the `cells` whose useful paths are listed. Only a `proper` one, of two nodes, has any."""
    first, count = paths.first_path, paths.first_path[-1]
    floor = np.insert(np.nextafter(paths.capacity[:count], np.inf), first[:-1], 0.0)
    lead, lengths = np.insert(paths.lead[:count], first[1:], np.inf), np.diff(first) + 1
    return Steps(cells.repeat(lengths), floor, lead).only(proper.repeat(lengths) & (floor < np.inf))


def changed_arcs(old_graph: Graph, old: Metric, graph: Graph, new: Metric) -> Arcs | None:
    """How a version differs from an earlier one, whose numbers it keeps. None if that is by too much."""
    known = len(old.lead)
    differs = np.ones(len(new.lead), bool)
    differs[:known] = (old.lead != new.lead[:known]) | (old.capacity != new.capacity[:known])
    if reshaped := graph is not old_graph:
        differs[:known] |= (old_graph.source != graph.source[:known]) | (
            old_graph.target != graph.target[:known]
        )
    links, transit = np.flatnonzero(differs), graph.transit.copy()
    toggled = np.flatnonzero(old_graph.transit != transit[: len(old_graph.transit)])
    if len(links) + len(toggled) > _MOST_ARCS:
        return None
    transit[toggled] = True
    best = {(node, node): (0.0, np.inf) for node in toggled.tolist()}
    for shape, metric, own in ((old_graph, old, links[links < known]), (graph, new, links)):
        for link in own[(metric.capacity[own] > 0) & (shape.source[own] != shape.target[own])]:
            ends = shape.source.item(link), shape.target.item(link)
            lead, capacity = best.get(ends, (np.inf, 0.0))
            best[ends] = min(lead, metric.lead[link]), max(capacity, metric.capacity[link])
    tail, head = np.array(list(best), np.int32).reshape(-1, 2).T
    leads, capacities = np.array(list(best.values())).reshape(-1, 2).T
    widen = reshaped or bool((new.capacity[links] > old.capacity[links]).any())
    return Arcs(tail, head, leads, capacities, transit, widen)


def affected_cells(engine: Engine, arcs: Arcs, sources: Ints, targets: Ints, steps: Steps) -> Flags:
    """A flag per cell of the grid, source by source. One without it keeps its best paths, and their ties.

    A round tries LANES floors, and clears the steps that no way over an arc reaches even at the next floor
    down. Rounds go on until all are decided, or they have cost as much as the undecided cells would.
    """
    affected, spent = np.zeros(len(sources) * len(targets), bool), 0.0
    steps = steps.only((steps.floor <= arcs.capacity.max(initial=-1)) & (arcs.widen | (steps.lead < np.inf)))
    ways = _Ways(engine, arcs, sources, targets)
    while len(steps.cell):
        undecided = np.zeros_like(affected)
        undecided[steps.cell] = True
        if (spent := spent + ways.cost) > np.count_nonzero(undecided):
            return affected | undecided
        floors = _spread_over(steps.floor)
        lane = floors.searchsorted(steps.floor, "right") - 1
        least = ways.least_leads(steps, floors, lane)
        reached = (least <= steps.lead * (1 + MARGIN)) & (least < np.inf)
        affected[steps.cell[reached & (floors[lane] == steps.floor)]] = True
        steps = steps.only(reached & ~affected[steps.cell])
    return affected


def warm_sweeps(engine: Engine) -> None:
    """Compile the kernel that `affected_cells` takes on such an engine."""
    _Leads(engine, np.zeros(1, np.int32), FORWARD, np.ones(1, bool)).of(0, np.zeros(LANES))


def _spread_over(floors: Floats) -> Floats:
    """LANES of `floors`, ascending from the least."""
    distinct = np.unique(np.append(floors[:: len(floors) // _SAMPLE_FLOORS + 1], floors.min()))
    return distinct[np.arange(LANES) * len(distinct) // LANES]


class _Ways:
    """The ways from `sources` to `targets` that use some of `arcs`. `cost` is that of a round, in pairs."""

    def __init__(self, engine: Engine, arcs: Arcs, sources: Ints, targets: Ints) -> None:
        # The arcs are joined on the side that has fewer nodes, which is then called the near one.
        self._width, self._reversed = len(targets), len(targets) < len(sources)
        near, far, direction = (targets, sources, BACKWARD) if self._reversed else (sources, targets, FORWARD)
        self._arcs = arcs = arcs._replace(tail=arcs.head, head=arcs.tail) if self._reversed else arcs
        self._near = _Leads(engine, np.concatenate((arcs.head, near)), 1 - direction, arcs.transit)
        self._far = _Leads(engine, far, direction, arcs.transit)
        self.cost = len(arcs.tail) * (self._near.cost + self._far.cost)

    def least_leads(self, steps: Steps, floors: Floats, lane: Longs) -> Floats:
        """For each step, the least lead of its cell's ways at the floor in its `lane`."""
        arcs, count = self._arcs, len(self._arcs.tail)
        own = np.where(arcs.capacity[:, np.newaxis] >= floors, arcs.lead[:, np.newaxis], np.inf)
        # By Floyd and Warshall: over each arc as the last one, from each arc's head and then each near node.
        over = np.array([self._near.of(tail, floors) for tail in arcs.tail.tolist()]) + own[:, np.newaxis]
        for arc in range(count):
            np.minimum(over, over[arc] + over[:, arc, np.newaxis], out=over)
        row, column = np.divmod(steps.cell, self._width)
        near, far = (column, row) if self._reversed else (row, column)
        near, far, least = (count + near) * LANES + lane, far * LANES + lane, np.full(len(lane), np.inf)
        for arc, head in enumerate(arcs.head.tolist()):
            leads = over[arc].take(near) + self._far.of(head, floors).take(far)
            np.minimum(least, leads, out=least, where=steps.floor <= arcs.capacity[arc])
        return least


class _Leads:
    """The least leads from a root to `nodes` (FORWARD) or from them to it, on ways that pass the root."""

    def __init__(self, engine: Engine, nodes: Ints, direction: int, transit: Flags) -> None:
        self._engine, self._nodes, self._direction, self._transit = engine, nodes, direction, transit
        self._index, visited = engine.index("time"), LANES * len(transit)
        if self._index is not None:
            self._distinct, self._row = np.unique(nodes, return_inverse=True)
            self._selection = select(self._index.hierarchy, self._distinct)
            visited = len(self._selection.rank)
        self.cost = _PAIRS_PER_SWEEP + _PAIRS_PER_NODE * visited

    def of(self, root: int, floors: Floats) -> Floats:
        """A row for each node, and a column for each of the LANES `floors`."""
        engine, nodes, direction = self._engine, self._nodes, self._direction
        if not self._transit[root]:
            return np.where(nodes[:, np.newaxis] == root, np.zeros(LANES), np.inf)
        if self._index is None:
            metric = engine.metrics["time"]
            trees = {floor: distances(engine.graph, metric, root, direction, floor) for floor in set(floors)}
            return np.column_stack([trees[floor][nodes] for floor in floors])
        leads = lane_rows(len(self._distinct))
        with engine.workspace() as workspace:
            workspace.query.lanes[FLOORS] = floors
            sweep(
                self._index,
                workspace.query,
                self._selection,
                root,
                UP if direction == FORWARD else DOWN,
                leads,
            )
        return leads[self._row]
