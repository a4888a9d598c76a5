"""Small balanced separators by maximum flow, after Hamann and Strasser's FlowCutter.

Two sides grow from two distant nodes. Each node carries at most one unit of flow, so the nodes where a side's
search stops, its rim, are a minimum separator. The lighter side swallows all that it reaches and pierces its
rim at one node. That gives a series of separators, ever larger and better balanced.

A search passes a node in two steps: it comes to the entry, state `2v`, and leaves by the exit, `2v + 1`. The
sides search in opposite directions, so the entry of one is the exit of the other.
"""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.primitives.arrays import NONE, Flags, Floats, Ints
from qpgraph.engine.primitives.jit import hot_kernel, inlined
from qpgraph.engine.topology import Topology

_SWALLOWED = -2
_ROOT, _END, _RIM = range(3)
_REACHED_WEIGHT, _SWALLOWED_WEIGHT, _SWALLOWED_BORDER = range(3)

_BALANCE_POWER = 1.5
_BORDER_WORTH = 0.4
_FAR_SHARE = 0.2
"""A side starts at one of this share of the nodes, the farthest from the other side."""


class Pieces(NamedTuple):
    """Connected pieces of one graph. Piece `p` has the nodes from `first[p]` up to `first[p + 1]`."""

    topology: Topology
    first: Ints
    weight: Floats
    """How many of the network's nodes each one stands for."""
    border: Floats
    """Each node that was placed above a piece spreads one unit over its neighbours in the piece."""


class Separators(NamedTuple):
    """The best separator of each piece. A piece that none was found for is chosen whole, at infinite cost."""

    cost: Floats
    chosen: Flags


class _Side(NamedTuple):
    came_from: Ints
    """Per state: the one before it in the search, NONE if unreached, or _SWALLOWED."""
    queue: Ints
    """The states reached. All before the root are swallowed, and only the root leads on to the rest."""
    behind: Ints
    """The neighbour from which a node's flow comes, as this side sees it."""
    distance: Ints
    rim: Ints
    marks: Ints
    """The root's place in the queue, the queue's length and the rim's."""
    sums: Floats


def find_separators(pieces: Pieces, draws: Floats) -> Separators:
    """Cut every piece once for each row of `draws`, whose three numbers in [0, 1) pick the two nodes."""
    count = len(pieces.weight)
    best = Separators(np.full(len(pieces.first) - 1, np.inf), np.ones(count, np.bool_))
    _cut_pieces(pieces, draws, _new_side(count), _new_side(count), best)
    return best


def _new_side(count: int) -> _Side:
    came_from, queue = np.empty((2, 2 * count), np.int32)
    behind, distance, rim = np.empty((3, count), np.int32)
    return _Side(came_from, queue, behind, distance, rim, np.zeros(3, np.int32), np.zeros(3))


@hot_kernel
def _cut_pieces(pieces: Pieces, draws: Floats, one: _Side, other: _Side, best: Separators) -> None:
    for piece in range(len(best.cost)):
        low, high = pieces.first[piece], pieces.first[piece + 1]
        for trial in range(len(draws)):
            start = np.int32(low + draws[trial, 0] * (high - low))
            source = _far_from(pieces.topology, low, high, start, draws[trial, 1], other)
            target = _far_from(pieces.topology, low, high, source, draws[trial, 2], one)
            if one.distance[target] >= 2:
                _far_from(pieces.topology, low, high, target, 0.0, other)
                _begin(pieces, piece, one, source)
                _begin(pieces, piece, other, target)
                _cut(pieces, piece, one, other, best)


@hot_kernel
def _far_from(topology: Topology, low: int, high: int, start: np.int32, draw: float, side: _Side) -> np.int32:
    """Fill in the side's distances from `start`, and return one of the farthest nodes."""
    for node in range(low, high):
        side.distance[node] = NONE
    side.queue[0], side.distance[start], end = start, 0, 1
    for index in range(high - low):
        node = side.queue[index]
        for slot in range(topology.first[node], topology.first[node + 1]):
            neighbour = topology.neighbour[slot]
            if side.distance[neighbour] == NONE:
                side.distance[neighbour] = side.distance[node] + 1
                side.queue[end] = neighbour
                end += 1
    return np.int32(side.queue[end - 1 - int(draw * _FAR_SHARE * end)])


@inlined
def _begin(pieces: Pieces, piece: int, side: _Side, start: np.int32) -> None:
    for node in range(pieces.first[piece], pieces.first[piece + 1]):
        side.behind[node] = side.came_from[2 * node] = side.came_from[2 * node + 1] = NONE
    for field in range(3):
        side.marks[field] = side.sums[field] = 0
    side.came_from[2 * start] = _SWALLOWED
    _root_at(side, start)


@inlined
def _cut(pieces: Pieces, piece: int, side: _Side, other: _Side, best: Separators) -> None:
    """Go through the series of separators, until even a perfectly balanced one would cost too much."""
    weight = border = 0.0
    for node in range(pieces.first[piece], pieces.first[piece + 1]):
        weight += pieces.weight[node]
        border += pieces.border[node]
    _search(pieces, other, side)
    while True:
        while other.came_from[side.queue[side.marks[_ROOT]] - 1] != NONE:
            _augment(other, side)
            _search(pieces, other, side)
        _search(pieces, side, other)
        # The flow is now a maximum, and each side knows all that it can reach.
        if other.sums[_REACHED_WEIGHT] < side.sums[_REACHED_WEIGHT]:
            side, other = other, side
        size = _swallow(pieces, side)
        own_weight, own_border = side.sums[_SWALLOWED_WEIGHT], side.sums[_SWALLOWED_BORDER]
        for index in range(size):
            own_weight += pieces.weight[side.rim[index]] / 2
            own_border += pieces.border[side.rim[index]] / 2
        cost = _cost(size, border, own_weight / weight, own_border / max(border, 1.0))
        if cost < best.cost[piece]:
            best.cost[piece] = cost
            for node in range(pieces.first[piece], pieces.first[piece + 1]):
                best.chosen[node] = side.came_from[2 * node] != NONE and side.came_from[2 * node + 1] == NONE
        pierced = _choose_pierced(side, other)
        if pierced == NONE:
            return
        size += other.came_from[2 * pierced] != NONE
        if _cost(size, border, 0.5, 0.5) >= best.cost[piece]:
            return
        _root_at(side, pierced)


@inlined
def _cost(size: int, border: float, weight_share: float, border_share: float) -> float:
    """A separator's size against the pairs that it parts: two nodes, or a node and one of the border.

    Parting a node from the border saves it an arc at every level below.
    """
    from_nodes = weight_share * (1 - weight_share)
    from_border = (weight_share * (1 - border_share) + border_share * (1 - weight_share)) / 2
    worth = _BORDER_WORTH * border
    parted = (size * from_nodes + worth * from_border) / (size + worth)
    # Capped at perfect balance, so that giving up early never changes which separator wins.
    return float(size / min(parted, 0.25) ** _BALANCE_POWER)


@inlined
def _swallow(pieces: Pieces, side: _Side) -> int:
    """Make all that the side reaches its own. Returns the size of its new rim."""
    listed = side.marks[_RIM]
    for index in range(side.marks[_ROOT], side.marks[_END]):
        state = side.queue[index]
        side.came_from[state] = _SWALLOWED
        if state & 1:
            side.sums[_SWALLOWED_BORDER] += pieces.border[state >> 1]
        else:
            side.rim[listed] = state >> 1
            listed += 1
    size = 0
    for index in range(listed):
        if side.came_from[2 * side.rim[index] + 1] == NONE:
            side.rim[size] = side.rim[index]
            size += 1
    side.marks[_RIM], side.sums[_SWALLOWED_WEIGHT] = size, side.sums[_REACHED_WEIGHT]
    return size


@inlined
def _choose_pierced(side: _Side, other: _Side) -> np.int32:
    """A node of the rim that adds no flow if there is one, and then as far from the other side as can be."""
    pierced, most = NONE, -np.inf
    for index in range(side.marks[_RIM]):
        node = side.rim[index]
        reached_from = other.came_from[2 * node]
        # A neighbour of the other side would let through unlimited flow.
        if reached_from != _SWALLOWED and reached_from != other.queue[other.marks[_ROOT]]:
            merit = other.distance[node] - side.distance[node] + (reached_from == NONE) * len(side.queue)
            if merit > most:
                pierced, most = node, merit
    return np.int32(pierced)


@inlined
def _root_at(side: _Side, node: np.int32) -> None:
    side.marks[_ROOT] = side.marks[_END]
    side.queue[side.marks[_ROOT]] = 2 * node + 1
    side.came_from[2 * node + 1] = _SWALLOWED
    side.marks[_END] += 1


@inlined
def _augment(side: _Side, other: _Side) -> None:
    """Send one more unit along the path by which `side` reached the other's root."""
    state = other.queue[other.marks[_ROOT]] - 1
    while side.came_from[state] != _SWALLOWED:
        before = side.came_from[state]
        tail, head = before >> 1, state >> 1
        if tail != head and before & 1:
            side.behind[head], other.behind[tail] = tail, head
        elif tail != head:
            # Against the flow, which cancels it, unless this path has already sent it another way.
            if side.behind[tail] == head:
                side.behind[tail] = NONE
            if other.behind[head] == tail:
                other.behind[head] = NONE
        state = before


@hot_kernel
def _search(pieces: Pieces, side: _Side, other: _Side) -> None:
    """Search afresh from the side's root, wherever flow could be added, but stop at the other's root."""
    first, came_from, queue = pieces.topology.first, side.came_from, side.queue
    goal = other.queue[other.marks[_ROOT]] - 1
    index, weight = side.marks[_ROOT], side.sums[_SWALLOWED_WEIGHT]
    end = index + 1
    for stale in range(end, side.marks[_END]):
        came_from[queue[stale]] = NONE
    while index < end and came_from[goal] == NONE:
        state = queue[index]
        index += 1
        if not state & 1:
            continue
        node = state >> 1
        weight += pieces.weight[node]
        # An exit leads to the neighbours' entries, and back to its own against the flow.
        for slot in range(first[node], first[node + 1] + (side.behind[node] != NONE)):
            entered = pieces.topology.neighbour[slot] if slot < first[node + 1] else node
            if came_from[2 * entered] == NONE:
                came_from[2 * entered], queue[end] = state, 2 * entered
                end += 1
                # An entry leads to one exit: its own, or against the flow to the one behind.
                onward = 2 * (entered if side.behind[entered] == NONE else side.behind[entered]) + 1
                if came_from[onward] == NONE:
                    came_from[onward], queue[end] = 2 * entered, onward
                    end += 1
    side.marks[_END], side.sums[_REACHED_WEIGHT] = end, weight
