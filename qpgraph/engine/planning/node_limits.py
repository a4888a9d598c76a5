"""Turns node limits and several sources into links, so that the planners need know of nothing but links.

A node with limits becomes three in a row: where its links arrive, its core, and where its links leave. The
two links between them have its limits as capacities. One new node feeds the core of every source.
"""

from collections.abc import Sequence

import numpy as np

from qpgraph.engine.engine import Engine
from qpgraph.engine.metrics import Rows
from qpgraph.engine.paths import route_along
from qpgraph.engine.planning.task import Plan, Task
from qpgraph.engine.planning.transfer import plan
from qpgraph.engine.primitives.arrays import Longs


def plan_within_limits(
    task: Task, network: Rows, sources: Sequence[int], deadline: float | None, seconds: float
) -> Plan:
    """`plan`, where parts share the limits of nodes and may leave any of `sources`.

    `task` is that of the source with the quickest single path.
    """
    split = np.isfinite(network.capacity_in) | np.isfinite(network.capacity_out)
    if task.single is None or task.source == task.target or (len(sources) == 1 and not split.any()):
        return plan(task, deadline, seconds)
    split[[*sources, task.target]] = True
    expanded = _expanded(task, network, sources, np.flatnonzero(split))
    found, time = plan(expanded, deadline, seconds), task.engine.metrics["time"]
    parts = [
        part._replace(route=route_along(task.graph, time, links[links < expanded.restrictions.counted] >> 1))
        for part in found.parts
        for links in [part.route.links]
    ]
    return found._replace(parts=parts)


def _expanded(task: Task, network: Rows, sources: Sequence[int], split: Longs) -> Task:
    """Each directed link is a row of its own here, so link `2 * k` stands for link `k` of the task."""
    graph, count = task.graph, len(task.graph.transit)
    core, outlet = np.tile(np.arange(count), (2, 1))
    core[split], outlet[split] = count + np.arange(2 * len(split)).reshape(2, -1)
    feeder = count + 2 * len(split)
    passable, is_target = graph.transit[split], split == task.target
    tails = np.concatenate((outlet[graph.source], split, core[split], np.full(len(sources), feeder)))
    heads = np.concatenate((graph.target, core[split], outlet[split], core[list(sources)]))
    capacity = np.concatenate(
        (
            np.where(graph.source == graph.target, 0.0, task.metric.capacity),
            np.where(passable | is_target, network.capacity_in[split], 0.0),
            np.where(is_target, 0.0, network.capacity_out[split]),
            np.full(len(sources), np.inf),
        )
    )
    added, unlimited = (0, len(tails) - len(graph.source)), np.full(feeder + 1, np.inf)
    transit = np.append(graph.transit, np.ones(feeder + 1 - count, bool))
    transit[split] = True
    rows = Rows(
        source=tails.astype(np.int32),
        target=heads.astype(np.int32),
        lead=np.pad(task.metric.lead, added),
        capacity=capacity,
        cost=np.pad(task.engine.cost, added),
        duplex=np.zeros(len(tails), bool),
        up=capacity > 0,
        transit=transit,
        capacity_in=unlimited,
        capacity_out=unlimited,
    )
    restrictions = task.restrictions._replace(
        floor=0.0,
        avoid=None,
        via=tuple(core[list(task.restrictions.via)].tolist()),
        counted=2 * len(graph.source),
    )
    return Task(Engine(rows, "none"), feeder, int(core[task.target]), task.size, task.discrete, restrictions)
