"""Which rows one version of a network is to have."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.primitives.arrays import Ints
from qpgraph.network.fields import LinkRow, NodeRow
from qpgraph.network.queries.shortest import SMALL_NETWORK
from qpgraph.network.state.edit import Edit
from qpgraph.network.state.versions import View
from qpgraph.store.stored import EVERYTHING, NOTHING, Kind, Mode, Selection

KINDS: tuple[Kind, ...] = ("QUICKEST", "LEAST_COST")


class Grid(NamedTuple):
    """The pairs of one kind. Their cells are numbered source by source."""

    sources: Ints
    targets: Ints

    @property
    def size(self) -> int:
        return len(self.sources) * len(self.targets)


def in_force(view: View, chosen: Selection | None) -> tuple[Mode, Selection]:
    """What is to be stored: what was chosen, or else all of a small network and none of a large one."""
    if chosen is not None:
        return "selected", chosen
    return ("all", EVERYTHING) if view.tables.node_count <= SMALL_NETWORK else ("none", NOTHING)


def is_empty(selection: Selection) -> bool:
    """Whether it names no pair and no root."""
    return selection.roots == [] and [] in (selection.sources, selection.targets)


def grids_of(view: View, selection: Selection) -> dict[Kind, Grid]:
    """The selected pairs, less the nodes that this version lacks."""

    def positions(ids: list[str] | None) -> Ints:
        if ids is None:
            return np.flatnonzero(view.tables.node_id != "").astype(np.int32)
        return np.array([view.tables.node_at[node] for node in ids if node in view.tables.node_at], np.int32)

    sources, targets, roots = map(positions, selection)
    return {"QUICKEST": Grid(sources, targets), "LEAST_COST": Grid(roots, positions(None))}


def most_rows(grids: dict[Kind, Grid]) -> int:
    """How many rows there are if every pair of different nodes has a path."""
    return sum(grid.size - int(np.isin(*grid).sum()) for grid in grids.values())


def kinds_affected(edit: Edit) -> set[Kind]:
    """The kinds of row that `edit` could change."""
    if any(not (before and after and before.transit == after.transit) for _, before, after in edit.nodes):
        return set(KINDS)
    kinds = {kind for kind in KINDS for _, old, new in edit.links if _inputs(kind, old) != _inputs(kind, new)}
    if any(_limits(before) != _limits(after) for _, before, after in edit.nodes):
        kinds.add("QUICKEST")
    return kinds


def _limits(node: NodeRow | None) -> tuple[float | None, float | None] | None:
    return (node.capacity_in, node.capacity_out) if node else None


def _inputs(kind: Kind, link: LinkRow | None) -> tuple[object, ...] | None:
    """All that the rows of this kind depend on in a link."""
    if link is None:
        return None
    weights = (
        (link.lead, link.capacity) if kind == "QUICKEST" else link.lead if link.cost is None else link.cost
    )
    return link.source, link.target, link.duplex, link.up, weights
