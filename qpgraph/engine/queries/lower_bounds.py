"""Lower bounds from the index, which steer searches that the index cannot answer by itself."""

import numpy as np

from qpgraph.engine.engine import Engine, Kind
from qpgraph.engine.index.fronts import DOWN
from qpgraph.engine.index.sweep import select_all, sweep
from qpgraph.engine.index.tree_query import FLOORS
from qpgraph.engine.primitives.arrays import Floats
from qpgraph.engine.primitives.intrinsics import lane_rows


def costs_left(engine: Engine, target: int) -> Floats:
    """Lower bounds for searches by cost to `target`. They stay valid when links are closed or made dearer."""
    costs = leads_of_all(engine, "cost", target, DOWN)
    return engine.potential if costs is None else costs


def leads_of_all(engine: Engine, kind: Kind, root: int, side: int, floor: float = 0.0) -> Floats | None:
    """By the index, if any: the least lead or cost from `root` to each node (`side` UP) or back (DOWN)."""
    index = engine.index(kind)
    if index is None:
        return None
    leads = lane_rows(len(index.transit))
    with engine.workspace() as workspace:
        workspace.query.lanes[FLOORS] = floor
        sweep(index, workspace.query, select_all(index.hierarchy), root, side, leads)
    return np.ascontiguousarray(leads[:, 0])
