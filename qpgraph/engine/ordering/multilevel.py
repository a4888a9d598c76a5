"""Balanced separators by the multilevel scheme of Karypis and Kumar, in near-linear time on any graph.

The graph is coarsened level by level, by merging neighbours. A separator is grown in the coarsest graph, then
carried back through the finer ones and improved in each by Fiduccia and Mattheyses' local search.
"""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.primitives.arrays import NONE, Ints
from qpgraph.engine.primitives.heap import Heap, new_heap, pop, push
from qpgraph.engine.primitives.jit import as_int, hot_kernel, inlined

SEPARATOR = 2
"""The side of a node that lies on neither side 0 nor side 1."""

_MOST_LEVELS = 64
_COARSEST = 40
"""Coarsening stops at this many nodes."""
_MOST_TRIALS, _TRIAL_SHRINKAGE = 10, 20
"""Trials start from a level with this many times fewer nodes, so that together they cost about one."""
_PATIENCE = 200
"""The local search gives up after at most this many moves that bring no improvement."""
_LARGEST_SHARE = 0.9
"""No side may have more of the nodes, which keeps the depth of a dissection logarithmic."""


class Levels(NamedTuple):
    """A graph and its coarser versions, in one adjacency array. Level `k` has the nodes from `start[k]`.

    A node's `weight`, and an edge's `strength`, count the nodes and edges of level 0 that it stands for.
    """

    start: Ints
    first: Ints
    neighbour: Ints
    strength: Ints
    weight: Ints
    merged_into: Ints
    side: Ints


class Scratch(NamedTuple):
    """One thread's buffers. All but the last two have an item per node of `Levels`."""

    first_member: Ints
    next_member: Ints
    slot: Ints
    loss: Ints
    """By how much the separator would grow if this node left it."""
    best_side: Ints
    moves: Ints
    heap: Heap


def new_buffers(nodes: int, slots: int) -> tuple[Levels, Scratch]:
    """Buffers for any graph with at most this many nodes, and this many slots in its adjacency array."""
    first, weight, merged_into, side, *per_node = np.empty((9, 3 * nodes + 1), np.int32)
    neighbour, strength = np.empty((2, 5 * slots), np.int32)
    levels = Levels(np.zeros(_MOST_LEVELS, np.int32), first, neighbour, strength, weight, merged_into, side)
    return levels, Scratch._make((*per_node, np.empty(2 * nodes, np.int32), new_heap(nodes + slots + 1)))


@inlined
def separate(levels: Levels, scratch: Scratch) -> None:
    """Fill in `side` for level 0, which is connected. The separator is never empty."""
    count = levels.start[1]
    middle = _coarsen(levels, scratch, as_int(0), max(count // _TRIAL_SHRINKAGE, _COARSEST), as_int(0))
    low, high = levels.start[middle], levels.start[middle + 1]
    trials = min(_MOST_TRIALS, 1 + levels.first[count] // max(1, levels.first[high] - levels.first[low]))
    least = np.inf
    for trial in range(trials):
        top = _coarsen(levels, scratch, middle, as_int(_COARSEST), trial)
        for node in range(levels.start[top], levels.start[top + 1]):
            levels.side[node] = 1
        seed = levels.start[top] + _scatter(trial + 1, levels.start[top + 1] - levels.start[top])
        levels.side[seed] = SEPARATOR
        _move_separator(levels, scratch, top, as_int(0), as_int(count))
        cost = _refine(levels, scratch, top, middle)
        if cost <= least:
            least = cost
            _copy(levels.side, scratch.best_side, low, high)
    _copy(scratch.best_side, levels.side, low, high)
    if middle > 0:
        least = _refine(levels, scratch, middle, as_int(0))
        _copy(levels.side, scratch.best_side, 0, count)
        # The best cuts of a lattice are diagonal. Coarsening hides them, but a search from a corner does not.
        corner = _grow_breadth_first(levels, scratch.moves, as_int(0), as_int(count))
        _grow_breadth_first(levels, scratch.moves, corner, count // 2)
        if _refine(levels, scratch, as_int(0), as_int(0)) >= least:
            _copy(scratch.best_side, levels.side, 0, count)


@inlined
def _copy(origin: Ints, destination: Ints, low: int, high: int) -> None:
    for node in range(low, high):
        destination[node] = origin[node]


@inlined
def _grow_breadth_first(levels: Levels, queue: Ints, root: int, size: int) -> int:
    """Make the `size` nodes nearest to `root` side 0, and their neighbours the separator. Return the last."""
    for node in range(levels.start[1]):
        levels.side[node] = 1
    queue[0], queued = root, 1
    for served in range(size):
        levels.side[queue[served]] = 0
        for slot in range(levels.first[queue[served]], levels.first[queue[served] + 1]):
            if levels.side[levels.neighbour[slot]] == 1:
                queue[queued], levels.side[levels.neighbour[slot]] = levels.neighbour[slot], SEPARATOR
                queued += 1
    return as_int(queue[size - 1])


@inlined
def _scatter(number: int, count: int) -> int:
    """A place in `range(count)`. Those of successive numbers are spread evenly, by the golden ratio."""
    return (number * 0x9E3779B9 & 0xFFFFFFFF) * as_int(count) >> 32


@hot_kernel
def _coarsen(levels: Levels, scratch: Scratch, level: int, nodes: int, trial: int) -> int:
    """Add levels above `level` until one has at most `nodes`, or no more fit. Return the last."""
    start, first = levels.start, levels.first
    while start[level + 1] - start[level] > nodes and level + 2 < len(start):
        low, high = as_int(start[level]), as_int(start[level + 1])
        if 2 * high - low >= len(first) or 2 * first[high] - first[low] > len(levels.neighbour):
            break
        stop = _merge_nodes(levels, scratch, low, high, trial)
        if stop - high > 0.9 * (high - low):
            break
        _merge_edges(levels, scratch, high, stop)
        level += 1
        start[level + 1] = stop
    return level


@inlined
def _merge_nodes(levels: Levels, scratch: Scratch, low: int, high: int, trial: int) -> int:
    """Match nodes along heavy edges into new nodes from `high` on, and return where those stop.

    A node with no free neighbour joins a matched one, or the leaves of a hub would never merge.
    """
    merged_into, weight = levels.merged_into, levels.weight
    heaviest, stop, node = 2 * levels.start[1] // _COARSEST, high, low + _scatter(trial, high - low)
    for each in range(low, high):
        merged_into[each] = NONE
    for _ in range(high - low):
        node = node + 1 if node + 1 < high else low
        if merged_into[node] != NONE:
            continue
        mate, best = node, 0.0
        for slot in range(levels.first[node], levels.first[node + 1]):
            other = levels.neighbour[slot]
            free = merged_into[other] == NONE
            others_weight = weight[other if free else merged_into[other]]
            rating = levels.strength[slot] / others_weight * (1.0 if free else 1e-9)
            if rating > best and weight[node] + others_weight <= heaviest:
                mate, best = other, rating
        if merged_into[mate] == NONE:
            merged_into[mate], weight[stop], scratch.slot[stop] = stop, weight[mate], NONE
            scratch.first_member[stop], scratch.next_member[mate] = mate, NONE
            stop += 1
        if mate != node:
            merged = merged_into[node] = merged_into[mate]
            weight[merged] += weight[node]
            scratch.next_member[node], scratch.first_member[merged] = scratch.first_member[merged], node
    return stop


@inlined
def _merge_edges(levels: Levels, scratch: Scratch, low: int, high: int) -> None:
    """Give the new nodes from `low` to `high` their members' edges, with parallel ones added up."""
    used = as_int(levels.first[low])
    for merged in range(low, high):
        member = scratch.first_member[merged]
        while member != NONE:
            for slot in range(levels.first[member], levels.first[member + 1]):
                other = levels.merged_into[levels.neighbour[slot]]
                if scratch.slot[other] >= levels.first[merged]:
                    levels.strength[scratch.slot[other]] += levels.strength[slot]
                elif other != merged:
                    scratch.slot[other] = used
                    levels.neighbour[used], levels.strength[used] = other, levels.strength[slot]
                    used += 1
            member = scratch.next_member[member]
        levels.first[merged + 1] = used


@hot_kernel
def _refine(levels: Levels, scratch: Scratch, top: int, bottom: int) -> float:
    """Carry the separator of level `top` down to `bottom`, improving it at each level. Return its cost."""
    cost = np.inf
    for level in range(top, bottom - 1, -1):
        low, high = levels.start[level], levels.start[level + 1]
        for node in range(low, high if level < top else low):
            levels.side[node] = levels.side[levels.merged_into[node]]
        patience = min(_PATIENCE, 4 + (high - low) // 8)
        for turn in range(10):
            before, cost = cost, _move_separator(levels, scratch, level, turn & 1, patience)
            if turn > 0 and cost >= before:
                break
    return cost


@hot_kernel
def _move_separator(levels: Levels, scratch: Scratch, level: int, gaining: int, patience: int) -> float:
    """Move nodes from the separator to side `gaining`, and return to the best state seen. Return its cost.

    The neighbours that a node has on the other side take its place. The node of least loss moves first.
    """
    side, weight, heap, moves = levels.side, levels.weight, scratch.heap, scratch.moves
    total, losing = levels.start[1], 1 - gaining
    gained = size = queued = 0
    for node in range(levels.start[level], levels.start[level + 1]):
        gained += weight[node] * (side[node] == gaining)
        if side[node] == SEPARATOR:
            size += weight[node]
            scratch.loss[node] = -weight[node]
            for slot in range(levels.first[node], levels.first[node + 1]):
                scratch.loss[node] += weight[levels.neighbour[slot]] * (
                    side[levels.neighbour[slot]] == losing
                )
            queued = push(heap, queued, float(scratch.loss[node]), node)
    least, moved, kept, fruitless = _cost(size, gained, total), 0, 0, 0
    while queued > 0 and fruitless < patience:
        node = heap.item[0]
        queued = pop(heap, queued)
        if side[node] != SEPARATOR:
            continue
        side[node], moves[moved] = gaining, node
        moved, size, gained = moved + 1, size - weight[node], gained + weight[node]
        for slot in range(levels.first[node], levels.first[node + 1]):
            entering = levels.neighbour[slot]
            if side[entering] == losing:
                queued = _enter_separator(levels, scratch, entering, losing, queued)
                moves[moved] = entering
                moved, size = moved + 1, size + weight[entering]
        cost, fruitless = _cost(size, gained, total), fruitless + 1
        if cost < least:
            least, kept, fruitless = cost, moved, 0
    for move in range(moved - 1, kept - 1, -1):
        side[moves[move]] = losing if side[moves[move]] == SEPARATOR else SEPARATOR
    return least


@inlined
def _enter_separator(levels: Levels, scratch: Scratch, node: int, losing: int, queued: int) -> int:
    """Losses only fall, so a node is just queued again when its own does. Return the heap's new size."""
    loss = -as_int(levels.weight[node])
    for slot in range(levels.first[node], levels.first[node + 1]):
        other = levels.neighbour[slot]
        if levels.side[other] == losing:
            loss += levels.weight[other]
        elif levels.side[other] == SEPARATOR:
            scratch.loss[other] -= levels.weight[node]
            queued = push(scratch.heap, queued, float(scratch.loss[other]), as_int(other))
    levels.side[node], scratch.loss[node] = SEPARATOR, loss
    return push(scratch.heap, queued, float(loss), as_int(node))


@inlined
def _cost(size: int, one_side: int, total: int) -> float:
    """A separator's size against the pairs of nodes that it parts. Each side counts half of it as its own."""
    if size == 0 or max(one_side, total - size - one_side) > _LARGEST_SHARE * total:
        return np.inf
    parted = (one_side + size / 2) * (total - one_side - size / 2)
    return float(size / (parted * np.sqrt(parted)))
