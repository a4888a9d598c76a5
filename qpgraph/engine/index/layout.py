"""Builds a hierarchy, and extends it when the network gains nodes and links."""

import heapq
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from qpgraph.engine.graph import Graph
from qpgraph.engine.index.hierarchy import Hierarchy, contract, widened
from qpgraph.engine.ordering.choice import Estimate, Method, Order, choose_order, estimate
from qpgraph.engine.ordering.fill import size_of
from qpgraph.engine.primitives.arrays import Ints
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


def extended(layout: Layout, node_count: int, sources: Ints, targets: Ints) -> Layout | None:
    """The same order, new nodes first, with arcs between these nodes too. None if the order has decayed."""
    old, fresh = layout.hierarchy, layout.fresh
    most_arcs = _DECAY * fresh.arcs + _DECAY_ALLOWANCE
    # New nodes take the ranks below 0 for now.
    ranks = np.append(old.rank, np.arange(len(old.node) - node_count, 0, dtype=np.int32))
    added = _arcs_to_add(old, ranks[sources].tolist(), ranks[targets].tolist(), most_arcs - len(old.head))
    if added is None:
        return None
    hierarchy = widened(old, node_count, *np.array(added, np.int32).reshape(-1, 2).T)
    size = size_of(np.diff(hierarchy.up_first), hierarchy.subtree, int(hierarchy.depth.max()) + 1)
    if size.query_arcs > _DECAY * fresh.query_arcs + _DECAY_ALLOWANCE:
        return None
    return layout._replace(hierarchy=hierarchy, present=size)


def _arcs_to_add(
    old: Hierarchy, ones: list[int], others: list[int], most: float
) -> list[tuple[int, int]] | None:
    """The new arcs, ascending, with the shortcuts that they bring. None if there are more than `most`.

    Only tails that gain a head are visited: each hands its other heads on to the lowest, its parent.
    """
    wanted = defaultdict[int, set[int]](set)
    for one, other in zip(ones, others, strict=True):
        if one != other:
            wanted[min(one, other)].add(max(one, other))
    waiting, added = sorted(wanted), list[tuple[int, int]]()
    while waiting and len(added) <= most:
        tail = heapq.heappop(waiting)
        heads = old.head[old.up_first[tail] : old.up_first[tail + 1]].tolist() if tail >= 0 else []
        if gained := sorted(wanted.pop(tail).difference(heads)):
            added += [(tail, head) for head in gained]
            parent, *above = (
                sorted(heads + gained) if not heads or gained[0] < heads[0] else heads[:1] + gained
            )
            if parent not in wanted:
                heapq.heappush(waiting, parent)
            wanted[parent].update(above)
    return added if len(added) <= most else None
