"""A network's shape with directions, weights, parallel links and self-loops forgotten."""

from typing import NamedTuple

import numpy as np

from qpgraph.engine.primitives.arrays import Ints


class Topology(NamedTuple):
    """A simple undirected graph. The neighbours of `v`, ascending, are `neighbour[first[v]:first[v + 1]]`."""

    first: Ints
    neighbour: Ints


def topology_of(node_count: int, source: Ints, target: Ints) -> Topology:
    """Join two nodes wherever a link runs between them."""
    proper = source != target
    one, other = source[proper].astype(np.int64), target[proper].astype(np.int64)
    keys = np.sort(np.concatenate((one * node_count + other, other * node_count + one)))
    tail, head = np.divmod(keys[np.diff(keys, prepend=-1) > 0], max(node_count, 1))
    return Topology(first_of(tail.astype(np.int32), node_count), head.astype(np.int32))


def first_of(owner: Ints, owner_count: int) -> Ints:
    """Where each owner's items begin once they are sorted by owner, and lastly where all end."""
    first = np.zeros(owner_count + 1, np.int32)
    np.cumsum(np.bincount(owner, minlength=owner_count), out=first[1:])
    return first
