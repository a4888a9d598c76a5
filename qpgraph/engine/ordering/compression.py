"""Orders the outerplanar parts of a network first, and compresses them out of what remains."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from qpgraph.engine.ordering.graphs import components, induced, matrix_of
from qpgraph.engine.ordering.peeling import peel
from qpgraph.engine.ordering.separator_tree import separator_order
from qpgraph.engine.primitives.arrays import Flags, Floats, Ints
from qpgraph.engine.topology import Topology, topology_of


class Compression(NamedTuple):
    """A network of which only some nodes are left to order."""

    inner: Ints
    """The nodes that go first, in their order."""
    kept: Ints
    topology: Topology
    """The kept nodes, by their place in `kept`, as they are joined once the inner ones are contracted."""
    weight: Floats
    """For each kept node, itself and its share of the inner nodes."""

    def beneath(self, order: Ints) -> Ints:
        """An order of the whole network, from one of the compressed topology."""
        return np.concatenate((self.inner, self.kept[order]))


def compress(topology: Topology, keep: Flags) -> Compression:
    """Keep the flagged nodes. Each part that they cut off must be outerplanar, and touch few of them."""
    kept, inner = np.flatnonzero(keep).astype(np.int32), np.flatnonzero(~keep).astype(np.int32)
    parts, matrix = induced(topology, inner), matrix_of(topology)
    part = components(parts)
    size = np.bincount(part)
    member, attachment = matrix[inner][:, kept].nonzero()
    touches = csr_array((np.ones(len(member), np.bool_), (part[member], attachment)), (len(size), len(kept)))
    joined = (matrix[kept][:, kept] + touches.T @ touches).nonzero()
    weight = 1 + touches.T @ (size / np.maximum(touches.sum(axis=1), 1))
    return Compression(inner[separator_order(peel(parts))], kept, topology_of(len(kept), *joined), weight)
