"""Chooses the order in which nodes are contracted."""

from typing import Literal, NamedTuple

from qpgraph.engine.ordering.compression import compress
from qpgraph.engine.ordering.dissection import dissect_by_flows, trials_worth_making
from qpgraph.engine.ordering.fill import Estimate, affordable, estimate, least_possible
from qpgraph.engine.ordering.hammocks import split_into_hammocks
from qpgraph.engine.ordering.peeling import peel
from qpgraph.engine.ordering.quick_dissection import dissect_quickly
from qpgraph.engine.ordering.separator_tree import separator_order
from qpgraph.engine.primitives.arrays import Flags, Ints
from qpgraph.engine.primitives.threads import run_all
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


class _Candidate(NamedTuple):
    nodes: Ints
    size: Estimate


def _cheapest_order(topology: Topology, method: Method) -> Order | None:
    peeling = peel(topology)
    is_outerplanar = not peeling.in_core.any()
    if is_outerplanar and method in ("auto", "outerplanar"):
        return Order("outerplanar", separator_order(peeling), min(len(topology.neighbour), 1))
    if method == "outerplanar":
        raise OrderError(
            "This network is not outerplanar: it cannot be drawn with no links crossing and every node on "
            "the outside. Use the ordering 'auto' or 'hammocks'."
        )

    def work_out(name: Method) -> tuple[_Candidate | None, int | None]:
        if name == "dissection":
            return _beneath(topology, peeling.in_core | is_outerplanar), None
        hammocks = split_into_hammocks(topology, peeling)
        promising = hammocks.is_attachment.sum() <= max(
            _SHRUNK_CORE * peeling.in_core.sum(), _FEW_ATTACHMENTS
        )
        tried = promising or method == "hammocks"
        return _beneath(topology, hammocks.is_attachment) if tried else None, hammocks.total

    names: list[Method] = ["hammocks", "dissection"] if method == "auto" else [method]
    candidates, hammock_counts = zip(*run_all(work_out, names), strict=True)
    found = {name: candidate for name, candidate in zip(names, candidates, strict=True) if candidate}
    if not found:
        return None
    cheapest = min(found, key=lambda name: found[name].size.query_arcs)
    return Order(cheapest, found[cheapest].nodes, hammock_counts[0])


def _beneath(topology: Topology, dissected: Flags) -> _Candidate | None:
    """Sep_Tree on the outerplanar parts, beneath a nested dissection of the flagged nodes, if affordable."""
    compressed = compress(topology, dissected)

    def judged(order: Ints) -> _Candidate | None:
        nodes = compressed.beneath(order)
        size = estimate(topology, nodes)
        return _Candidate(nodes, size) if affordable(size, topology) else None

    quick = judged(dissect_quickly(compressed.topology))
    if quick and (trials := trials_worth_making(compressed.topology, quick.size)):
        careful = judged(dissect_by_flows(compressed.topology, compressed.weight, trials))
        if careful and careful.size.query_arcs < quick.size.query_arcs:
            return careful
    return quick
