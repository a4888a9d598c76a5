"""Builds a hierarchy, and extends it when the network gains nodes and links."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.graph import Graph
from qpgraph.engine.index.hierarchy import Hierarchy, contract
from qpgraph.engine.ordering.choice import Estimate, Method, Order, affordable, choose_order, estimate
from qpgraph.engine.topology import topology_of

# An order is replaced once it costs this much more than when it was chosen.
_DECAY, _DECAY_ALLOWANCE = 1.5, 32


class Layout(NamedTuple):
    """A hierarchy, the order that it began with, and what that order cost then and costs now."""

    hierarchy: Hierarchy
    order: Order
    fresh: Estimate
    present: Estimate


def lay_out(graph: Graph, method: Method) -> Layout | None:
    """Order and contract the nodes, unless the network is better off with no index."""
    topology = topology_of(len(graph.transit), graph.source[::2], graph.target[::2])
    order = choose_order(topology, method)
    if order is None:
        return None
    size = estimate(topology, order.nodes)
    return Layout(contract(topology, order.nodes, size.arcs), order, size, size)


def extended(layout: Layout, graph: Graph) -> Layout | None:
    """Contract again in the same order, new nodes first, keeping every arc. None if the order has decayed."""
    old, count = layout.hierarchy, len(graph.transit)
    sources = np.concatenate((old.node[old.tail], graph.source[::2]))
    targets = np.concatenate((old.node[old.head], graph.target[::2]))
    topology = topology_of(count, sources, targets)
    nodes = np.concatenate((np.arange(len(old.node), count, dtype=np.int32), old.node))
    size, fresh = estimate(topology, nodes), layout.fresh
    decayed = (
        size.query_arcs > _DECAY * fresh.query_arcs + _DECAY_ALLOWANCE
        or size.arcs > _DECAY * fresh.arcs + _DECAY_ALLOWANCE
    )
    if decayed or not affordable(size, topology):
        return None
    return layout._replace(hierarchy=contract(topology, nodes, size.arcs), present=size)
