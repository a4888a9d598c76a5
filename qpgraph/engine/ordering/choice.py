"""Chooses the order in which nodes are contracted."""

from typing import Literal, NamedTuple

import numpy as np
import pymetis

from qpgraph.engine.arrays import Ints
from qpgraph.engine.ordering.fill import Estimate, affordable, estimate
from qpgraph.engine.topology import Topology

__all__ = ["Estimate", "Method", "Order", "OrderError", "affordable", "choose_order", "estimate"]

Method = Literal["auto", "outerplanar", "hammocks", "dissection", "none"]


class Order(NamedTuple):
    """The nodes, first contracted first, and how they were found."""

    method: Method
    nodes: Ints
    hammocks: int | None
    """How many hammocks the network splits into, where that was worked out."""


class OrderError(ValueError):
    """The method that was asked for cannot order this network. The message is for the user."""


def choose_order(topology: Topology, method: Method = "auto") -> Order | None:
    """An order by `method`, or None where the network is to be searched without an index."""
    if method == "none":
        return None
    if method not in ("auto", "dissection"):
        raise OrderError(f"The ordering {method!r} is not available. Use 'auto'.")
    nodes = np.arange(len(topology.first) - 1, dtype=np.int32)
    if len(topology.neighbour):
        nodes = np.asarray(pymetis.nested_dissection(pymetis.CSRAdjacency(*topology))[0], np.int32)
    if affordable(estimate(topology, nodes), topology):
        return Order("dissection", nodes, None)
    if method == "auto":
        return None
    raise OrderError("This network's separators are too large for an index. Use the ordering 'auto'.")
