"""Nested dissection: a small separator goes last, and the pieces that it leaves are ordered likewise."""

from functools import partial

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from qpgraph.engine.ordering.fill import Estimate
from qpgraph.engine.ordering.flow_cutter import Pieces, find_separators
from qpgraph.engine.ordering.graphs import components, induced, matrix_of
from qpgraph.engine.ordering.quick_dissection import dissect_quickly
from qpgraph.engine.primitives.arrays import Floats, Ints
from qpgraph.engine.primitives.machine import core_count
from qpgraph.engine.primitives.threads import run_all
from qpgraph.engine.topology import Topology, first_of

_MOST_ROUNDS = 64
"""Balanced cuts need far fewer. What is left after them has no good flow cuts, and is dissected quickly."""

_MOST_TRIALS = 8
"""More trials than this hardly ever find a better separator."""
_CHEAP_QUERY_ARCS = 200
"""Queries this cheap gain nothing that would repay compiling the flow kernels."""
_SCANS_PER_EDGE, _SCANS_IN_ALL = 1_400, 800_000_000
"""The budget, which keeps the time linear in the network's size and within seconds."""


def trials_worth_making(topology: Topology, quick: Estimate) -> int:
    """The effort for `dissect_by_flows`, or 0 for none. A trial scans each edge about once per tree level."""
    edges = len(topology.neighbour) // 2
    if quick.query_arcs < _CHEAP_QUERY_ARCS or edges == 0:
        return 0
    trials = min(_SCANS_PER_EDGE, _SCANS_IN_ALL // edges) // quick.height
    # An odd trial would leave a core idle.
    return min(trials - trials % 2, _MOST_TRIALS)


def dissect_by_flows(topology: Topology, weight: Floats, trials: int) -> Ints:
    """A careful order, in time proportional to `trials` times the edges times the height.

    Each round cuts all pieces. The cores share out the trials, and their number does not affect the result.
    """
    matrix = matrix_of(topology)
    random = np.random.default_rng(0)
    # Searches run faster when neighbours lie close together in memory.
    nodes = np.asarray(reverse_cuthill_mckee(matrix, symmetric_mode=True), np.int32)
    rest = induced(topology, nodes)
    placed = np.empty(0, np.int32)
    for _ in range(_MOST_ROUNDS):
        if len(nodes) == 0:
            break
        piece = components(rest)
        together = np.argsort(piece, kind="stable").astype(np.int32)
        nodes, piece, rest = nodes[together], piece[together], induced(rest, together)
        border = _border(matrix[nodes][:, placed], piece)
        pieces = Pieces(rest, first_of(piece, piece[-1] + 1), weight[nodes], border)
        draws = np.array_split(random.random((trials, 3)), min(trials, core_count()))
        costs, choices = zip(*run_all(partial(find_separators, pieces), draws), strict=True)
        chosen = np.array(choices)[np.argmin(costs, axis=0)[piece], np.arange(len(nodes))]
        placed = np.concatenate((nodes[chosen], placed))
        nodes, rest = nodes[~chosen], induced(rest, np.flatnonzero(~chosen).astype(np.int32))
    return np.concatenate((nodes[dissect_quickly(rest)], placed))


def _border(to_placed: csr_array, piece: Ints) -> Floats:
    """Each node's share of the placed nodes that border on its piece."""
    node, above = to_placed.nonzero()
    contacts = above.astype(np.int64) * len(piece) + piece[node]
    _, contact, sharers = np.unique(contacts, return_inverse=True, return_counts=True)
    return np.bincount(node, 1 / sharers[contact], len(piece)).astype(np.float64)
