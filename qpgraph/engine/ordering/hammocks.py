"""Splits a network into hammocks: outerplanar pieces that share out the edges and meet at few nodes.

Peeling has turned trees, chains and rings into single edges of the core. Each strip of the core is a hammock,
together with all that was peeled into it. No embedding is needed, so the network need not be planar.
"""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.ordering.graphs import edges_of
from qpgraph.engine.ordering.peeling import Peeling
from qpgraph.engine.ordering.strips import find_strips
from qpgraph.engine.primitives.arrays import NONE, Flags, Ints
from qpgraph.engine.topology import Topology


class Hammocks(NamedTuple):
    """A hammock decomposition."""

    total: int
    of_edge: Ints
    """The hammock of each edge, in the order of `edges_of`."""
    is_attachment: Flags
    """Whether a node lies in more than one hammock. No hammock has more than four such nodes."""


def split_into_hammocks(topology: Topology, peeling: Peeling) -> Hammocks:
    """Decompose any network in near-linear time."""
    edges = edges_of(topology)
    labels, of_edge = np.unique(_label_edges(edges, peeling, _label_core(peeling)), return_inverse=True)
    some_hammock = np.full(len(peeling.in_core), NONE)
    some_hammock[edges] = of_edge[:, None]
    is_attachment = np.zeros(len(peeling.in_core), np.bool_)
    is_attachment[edges[some_hammock[edges] != of_edge[:, None]]] = True
    return Hammocks(len(labels), of_edge.astype(np.int32), is_attachment)


def _label_core(peeling: Peeling) -> Ints:
    """A label for each edge of the core. Those in no strip go together in threes that share a node."""
    labels = find_strips(peeling)
    rest = np.flatnonzero(labels == NONE)
    rest = rest[np.argsort(peeling.core_ends[rest, 0], kind="stable")]
    shared, place = peeling.core_ends[rest, 0], np.arange(len(rest))
    labels[rest] = len(peeling.in_core) + place - (place - np.searchsorted(shared, shared)) % 3
    return labels


def _label_edges(edges: Ints, peeling: Peeling, core_labels: Ints) -> Ints:
    """Give each edge the label of the core edge that it was peeled into."""
    count = len(peeling.in_core)
    core_keys = np.sort(peeling.core_ends, axis=1) @ (count, 1)
    by_key = np.argsort(core_keys)
    # Arrays over nodes get one more place, at the index NONE. The core's turn never comes.
    turn = np.full(count + 1, count)
    turn[peeling.nodes], turn[NONE] = np.arange(len(peeling.nodes)), count + 1

    def first_peeled(ends: Ints) -> Ints:
        return np.where(turn[ends[:, 0]] < turn[ends[:, 1]], ends[:, 0], ends[:, 1])

    def label_in_core(ends: Ints) -> Ints:
        return core_labels[by_key[np.searchsorted(core_keys[by_key], np.sort(ends, axis=1) @ (count, 1))]]

    # A peeled node follows the first of its pair, up to a node that spans a core edge or lies in the core.
    # Any hammock at a core node can take what hangs there. Parts without a core share the label NONE.
    spanning = np.flatnonzero((turn[peeling.pair] == count).all(axis=1))
    of_node = np.full(count + 1, NONE, np.int32)
    of_node[peeling.core_ends] = core_labels[:, None]
    of_node[spanning] = label_in_core(peeling.pair[spanning])
    leader = np.where(of_node == NONE, np.append(first_peeled(peeling.pair), NONE), np.arange(count + 1))
    while not np.array_equal(further := leader[leader], leader):
        leader = further
    labels = of_node[leader[first_peeled(edges)]]
    within_core = peeling.in_core[edges].all(axis=1)
    labels[within_core] = label_in_core(edges[within_core])
    return labels
