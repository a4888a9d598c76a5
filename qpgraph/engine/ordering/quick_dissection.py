"""Nested dissection by multilevel separators: a fair order, quickly, on any network."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.ordering.graphs import components
from qpgraph.engine.ordering.multilevel import SEPARATOR, Levels, Scratch, new_buffers, separate
from qpgraph.engine.primitives.arrays import NONE, Ints
from qpgraph.engine.primitives.jit import hot_kernel, inlined
from qpgraph.engine.primitives.machine import core_count
from qpgraph.engine.primitives.threads import run_all
from qpgraph.engine.topology import Topology, first_of

_NODES_WORTH_A_THREAD = 2_000


class _Order(NamedTuple):
    """An order in the making. Each connected piece that is yet to be cut is one run of `node`."""

    node: Ints
    place: Ints
    """Where each node stands in `node`."""
    stop: Ints
    """For each place, where its piece stops. A node of a separator is a piece by itself."""


def dissect_quickly(topology: Topology) -> Ints:
    """The nodes, first contracted first. The number of cores does not affect the result."""
    count, piece = len(topology.first) - 1, components(topology)
    node = np.argsort(piece, kind="stable").astype(np.int32)
    order = _Order(node, np.argsort(node).astype(np.int32), first_of(piece, count)[piece[node] + 1])
    degree = np.diff(topology.first)

    def dissect(run: tuple[int, int], smallest: int = 2) -> None:
        low, high = run
        buffers = new_buffers(high - low, int(degree[node[low:high]].sum()))
        _cut_pieces(topology, order, low, high, smallest, *buffers)

    # The first cuts leave runs of pieces that the cores can finish side by side.
    share = max(_NODES_WORTH_A_THREAD, count // core_count())
    dissect((0, count), share)
    ends = np.unique(order.stop[:: max(1, share // 4)]).tolist()
    run_all(dissect, list(zip([0, *ends], [*ends, count], strict=True)), None if count > share else 1)
    return node


@hot_kernel
def _cut_pieces(
    topology: Topology, order: _Order, low: int, high: int, smallest: int, levels: Levels, scratch: Scratch
) -> None:
    """Cut the pieces between two places of the order, until none has more than `smallest` nodes."""
    while low < high:
        if order.stop[low] - low <= smallest:
            low = order.stop[low]
        else:
            _copy_piece(topology, order, low, levels)
            separate(levels, scratch)
            _split_piece(order, low, levels, scratch.moves)


@inlined
def _copy_piece(topology: Topology, order: _Order, low: int, levels: Levels) -> None:
    """Make the piece at `low` level 0, with its nodes numbered by their places in it."""
    count = levels.start[1] = order.stop[low] - low
    used = levels.first[0] = 0
    for own in range(count):
        node = order.node[low + own]
        for slot in range(topology.first[node], topology.first[node + 1]):
            other = order.place[topology.neighbour[slot]] - low
            if 0 <= other < count:
                levels.neighbour[used], levels.strength[used] = other, 1
                used += 1
        levels.first[own + 1], levels.weight[own] = used, 1


@inlined
def _split_piece(order: _Order, low: int, levels: Levels, queue: Ints) -> None:
    """Put the separator last, and before it each piece that it leaves, in breadth-first order."""
    count, side = levels.start[1], levels.side
    served, queued, last = 0, 0, count
    for root in range(count):
        if side[root] == SEPARATOR:
            last -= 1
            queue[last], order.stop[low + last] = root, low + last + 1
        elif side[root] != NONE:
            begun, queue[queued], side[root] = queued, root, NONE
            queued += 1
            while served < queued:
                for slot in range(levels.first[queue[served]], levels.first[queue[served] + 1]):
                    other = levels.neighbour[slot]
                    if side[other] != NONE and side[other] != SEPARATOR:
                        queue[queued], side[other] = other, NONE
                        queued += 1
                served += 1
            for place in range(begun, queued):
                order.stop[low + place] = low + queued
    for place in range(count):
        queue[place] = order.node[low + queue[place]]
    for place in range(count):
        order.node[low + place], order.place[queue[place]] = queue[place], low + place
