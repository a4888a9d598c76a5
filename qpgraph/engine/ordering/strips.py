"""Finds the strips in a core, such as ladders and fans: two rails with rungs that do not cross.

A strip grows from a seed in both directions. Each of its two fronts is a pair of nodes, one on either rail,
and only those four have edges outside the strip. Every step adds a triangle, so it stays outerplanar.
"""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.ordering.peeling import BARE, ONE_SIDED, Peeling
from qpgraph.engine.primitives.arrays import NONE, Flags, Ints
from qpgraph.engine.primitives.jit import hot_kernel, inlined
from qpgraph.engine.topology import first_of


class _Core(NamedTuple):
    """The edges at `v` are `edge[first[v]:first[v + 1]]`, and `neighbour` has their other ends."""

    first: Ints
    neighbour: Ints
    edge: Ints
    ends: Ints
    sides: Ints
    seed: Ints
    """For each edge, the seed of the strip that has claimed it."""


class _Trial(NamedTuple):
    """The strip being tried."""

    front: Ints
    """Places 0 and 1 are one front, 2 and 3 the other. A node can be in both."""
    edges: Ints
    has_edge: Flags
    edges_at: Ints
    """How many of a node's edges the strip has."""


def find_strips(peeling: Peeling) -> Ints:
    """For each edge of the core, the node that its strip grew from, or NONE. Takes linear time."""
    ends, node_count = peeling.core_ends, len(peeling.in_core)
    seed, edges, longest = np.full((3, len(ends)), NONE, np.int32)
    if len(ends):
        tail = ends.ravel()
        darts = np.argsort(tail, kind="stable").astype(np.int32)
        core = _Core(first_of(tail, node_count), tail[darts ^ 1], darts // 2, ends, peeling.core_sides, seed)
        has_edge, edges_at = np.zeros(len(ends), np.bool_), np.zeros(node_count, np.int32)
        _claim_strips(core, _Trial(np.zeros(4, np.int32), edges, has_edge, edges_at), longest)
    return seed


@hot_kernel
def _claim_strips(core: _Core, trial: _Trial, longest: Ints) -> None:
    """Give each seed in turn the longest strip, over all guesses at which of its edges are rungs.

    A long strip has a node with one rung, or else zigzags, so seeds of degree 3 and 4 are enough.
    """
    for seed in range(len(core.first) - 1):
        start, stop = core.first[seed], core.first[seed + 1]
        if not 3 <= stop - start <= 4:
            continue
        most = 0
        for left in range(start, stop):
            for right in range(left, stop):
                for flipped in range(2):
                    trial.front[0] = trial.front[2] = seed
                    trial.front[1], trial.front[3] = core.neighbour[left], core.neighbour[right]
                    length = _grow(core, trial, flipped == 1)
                    for index in range(length):
                        edge = trial.edges[index]
                        trial.has_edge[edge] = False
                        trial.edges_at[core.ends[edge, 0]] = trial.edges_at[core.ends[edge, 1]] = 0
                        if length > most:
                            longest[index] = edge
                    most = max(most, length)
        for index in range(most):
            core.seed[longest[index]] = seed


@inlined
def _grow(core: _Core, trial: _Trial, flipped: bool) -> int:
    """Move the fronts on for as long as one of their nodes can be passed. Returns the strip's edge count.

    A node can be passed if the edges that it has left are rungs, and one rail for each front that it is in.
    `flipped` swaps the directions of the seed's two rails.
    """
    front = trial.front
    left, right = front[1], front[3]
    length, place, stalled = 0, 0, 0
    while stalled < (4 if length else 1):
        node, place, stalled = front[place], (place + 1) % 4, stalled + 1
        start, stop = core.first[node], core.first[node + 1]
        if stop - start - trial.edges_at[node] > 4:
            continue
        fits, rails, onward, backward = True, 0, NONE, NONE
        for slot in range(start, stop):
            edge, other = core.edge[slot], core.neighbour[slot]
            if trial.has_edge[edge]:
                continue
            is_rung = False
            for end in range(4):
                is_rung |= front[end] == node and front[end ^ 1] == other
            fits &= core.seed[edge] == NONE and core.sides[edge] <= (BARE if is_rung else ONE_SIDED)
            faces_seed = (node == left and other == right) or (node == right and other == left)
            if not is_rung and not faces_seed:
                fits &= trial.edges_at[other] == 0
                rails, onward, backward = rails + 1, other, onward
        for end in range(4):
            rails -= front[end] == node
        if not fits or rails != 0:
            continue
        if flipped and length == 0:
            onward, backward = backward, onward
        for end in range(4):
            if front[end] == node:
                front[end], onward = onward, backward
        for slot in range(start, stop):
            if not trial.has_edge[core.edge[slot]]:
                trial.has_edge[core.edge[slot]] = True
                trial.edges_at[node] += 1
                trial.edges_at[core.neighbour[slot]] += 1
                trial.edges[length] = core.edge[slot]
                length += 1
        stalled = 0
    return length
