"""Chooses the order in which nodes are contracted."""

from typing import Literal, NamedTuple, get_args

import numpy as np

from qpgraph.engine.arrays import Flags, Ints
from qpgraph.engine.ordering.compression import compress
from qpgraph.engine.ordering.dissection import dissect_by_flows, dissect_by_metis, trials_worth_making
from qpgraph.engine.ordering.fill import Estimate, affordable, estimate, least_possible
from qpgraph.engine.ordering.hammocks import split_into_hammocks
from qpgraph.engine.ordering.peeling import peel
from qpgraph.engine.ordering.separator_tree import separator_order
from qpgraph.engine.threads import run_all
from qpgraph.engine.topology import Topology

__all__ = ["Estimate", "Method", "Order", "OrderError", "affordable", "choose_order", "estimate"]

Method = Literal["auto", "outerplanar", "hammocks", "dissection", "none"]

# Hammocks pay where they shrink the core. They are tried there, and wherever trying costs next to nothing.
_SHRUNK_CORE = 0.25
_FEW_ATTACHMENTS = 1_000


class Order(NamedTuple):
    """The nodes, first contracted first, and how they were found."""

    method: Method
    nodes: Ints
    hammocks: int | None
    """How many hammocks the network splits into, where that was worked out."""


class OrderError(ValueError):
    """The method that was asked for cannot order this network. The message is for the user."""


def choose_order(topology: Topology, method: Method = "auto") -> Order | None:
    """An order by `method`, or None where the network is to be searched without an index.

    The same topology gets the same order on every run, whatever the number of cores.
    """
    if method not in get_args(Method):
        raise OrderError(f"There is no ordering {method!r}. Use one of: {', '.join(get_args(Method))}.")
    if method == "none":
        return None
    if method == "outerplanar" or affordable(least_possible(topology), topology):
        order = _cheapest_order(topology, method)
        if order is not None:
            return order
    if method == "auto":
        return None
    raise OrderError(
        f"The ordering {method!r} would give too large an index, since this network has no small separators. "
        "Use 'auto' or 'none' to search it without one."
    )


def _cheapest_order(topology: Topology, method: Method) -> Order | None:
    peeling = peel(topology)
    core_size = np.count_nonzero(peeling.in_core)
    if core_size == 0 and method in ("auto", "outerplanar"):
        return Order("outerplanar", separator_order(peeling), min(len(topology.neighbour), 1))
    if method == "outerplanar":
        raise OrderError(
            "This network is not outerplanar: it cannot be drawn with no links crossing and every node on "
            "the outside. Use the ordering 'auto' or 'hammocks'."
        )

    dissected: dict[Method, Flags] = {}
    hammock_count = None
    if method != "dissection":
        hammocks = split_into_hammocks(topology, peeling)
        hammock_count = hammocks.total
        promising = np.count_nonzero(hammocks.is_attachment) <= max(
            _SHRUNK_CORE * core_size, _FEW_ATTACHMENTS
        )
        if method == "hammocks" or promising:
            dissected["hammocks"] = hammocks.is_attachment
    if method != "hammocks":
        dissected["dissection"] = peeling.in_core

    candidates = run_all(lambda name: (name, *_order_beneath(topology, dissected[name])), list(dissected))
    within_budget = [(name, nodes, size) for name, nodes, size in candidates if affordable(size, topology)]
    if not within_budget:
        return None
    name, nodes, _ = min(within_budget, key=lambda candidate: candidate[2].walk)
    return Order(name, nodes, hammock_count)


def _order_beneath(topology: Topology, dissected: Flags) -> tuple[Ints, Estimate]:
    """Order the outerplanar parts by Sep_Tree, beneath a nested dissection of the flagged nodes."""
    compressed = compress(topology, dissected)
    nodes = compressed.beneath(dissect_by_metis(compressed.topology))
    size = estimate(topology, nodes)
    trials = trials_worth_making(compressed.topology, size) if affordable(size, topology) else 0
    if trials:
        other_nodes = compressed.beneath(dissect_by_flows(compressed.topology, compressed.weight, trials))
        other_size = estimate(topology, other_nodes)
        if other_size.walk < size.walk and affordable(other_size, topology):
            return other_nodes, other_size
    return nodes, size
