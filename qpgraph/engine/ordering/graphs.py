"""Topologies made from other topologies."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from qpgraph.engine.primitives.arrays import Ints
from qpgraph.engine.topology import Topology


def edges_of(topology: Topology) -> Ints:
    """A row per edge, lower end first, in ascending order."""
    tail = np.repeat(np.arange(len(topology.first) - 1, dtype=np.int32), np.diff(topology.first))
    forward = tail < topology.neighbour
    return np.column_stack((tail[forward], topology.neighbour[forward]))


def matrix_of(topology: Topology) -> csr_array:
    count = len(topology.first) - 1
    return csr_array(
        (np.ones(len(topology.neighbour), np.bool_), topology.neighbour, topology.first), (count, count)
    )


def induced(topology: Topology, nodes: Ints) -> Topology:
    """The edges among `nodes`, each node renamed to its place in that list."""
    matrix = matrix_of(topology)[nodes][:, nodes]
    matrix.sort_indices()
    return Topology(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32))


def components(topology: Topology) -> Ints:
    """Each node's connected component, counted from 0."""
    # On a symmetric matrix the strong components are the same, and SciPy need not transpose it.
    return np.asarray(connected_components(matrix_of(topology), connection="strong")[1], np.int32)
