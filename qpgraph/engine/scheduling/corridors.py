"""Turns limits on a path's hops and lead into links to avoid, which is all that the lower bound can mind."""

import math

import numpy as np

from qpgraph.engine.engine import Engine
from qpgraph.engine.graph import BACKWARD, FORWARD, Metric
from qpgraph.engine.queries.slots import Demand
from qpgraph.engine.search.distances import distances


def within_corridor(engine: Engine, demand: Demand) -> Demand:
    """The same demand, also avoiding each link through which even the shortest way would pass a limit."""
    graph, time, rules = engine.graph, engine.metrics["time"], demand.restrictions
    for weights, limit in ((np.ones(len(time.lead)), rules.max_hops), (time.lead, rules.max_lead)):
        if limit < math.inf:
            metric = Metric(weights, time.capacity)
            before = np.min([distances(graph, metric, source, FORWARD) for source in demand.sources], axis=0)
            after = distances(graph, metric, demand.target, BACKWARD)
            least = before[graph.source] + weights + after[graph.target]
            rules = rules.without(np.flatnonzero(least > limit * (1 + 1e-9)).astype(np.int32))
    return demand._replace(restrictions=rules)
