"""One question about one network. Parameters are the arguments of the `Network` method of the same name."""

from pydantic import Field

from qpgraph.api.http.route import NETWORK, Call, Routes
from qpgraph.api.spec.schemas import Amount, Constrained, Model, Offset, Pair, Read, Sized, Source
from qpgraph.network.results import Failures, Offsets, Profile, Quickest, Shortest, Tree

routes = Routes("Questions")


class QuickestQuery(Read, Constrained, Sized):
    pass


class PairQuery(Read, Constrained, Pair):
    pass


class ShortestQuery(PairQuery):
    offset: Offset = 0


class OffsetsQuery(PairQuery):
    source: Source


class TreeQuery(Read):
    source: Source
    size: Amount = Field(None, description="rank the nodes by the time to send this much, and not by cost.")
    model: Model = "continuous"
    offset: Offset = None
    within: Amount = Field(None, description="leave out the nodes beyond this time or cost.")


@routes.add("GET", f"{NETWORK}/quickest")
def quickest(call: Call, query: QuickestQuery) -> Quickest:
    """The path that delivers a size soonest

    Its time is the sum of its leads, plus the size over its least capacity. Having no path is an answer too.
    """
    return call.ask(call.network.quickest, query)


@routes.add("GET", f"{NETWORK}/profile")
def profile(call: Call, query: PairQuery) -> Profile:
    """A pair's quickest path for every size"""
    return call.ask(call.network.profile, query)


@routes.add("GET", f"{NETWORK}/failures")
def failures(call: Call, query: QuickestQuery) -> Failures:
    """The quickest path without each link, node and risk group of the quickest path, worst first"""
    with call.slow("solver"):
        return call.network.failures(**vars(query))


@routes.add("GET", f"{NETWORK}/shortest")
def shortest(call: Call, query: ShortestQuery) -> Shortest:
    """The path of least cost"""
    arguments = vars(query)
    with call.slow("solver", when=bool(arguments["via"])):  # Here, `max_hops` alone takes no long search.
        return call.network.shortest(**arguments)


@routes.add("GET", f"{NETWORK}/offsets")
def offsets(call: Call, query: OffsetsQuery) -> Offsets:
    """A pair's least-cost path for every offset"""
    return call.ask(call.network.offsets, query)


@routes.add("GET", f"{NETWORK}/tree")
def tree(call: Call, query: TreeQuery) -> Tree:
    """Every node that a source reaches, by cost or by time"""
    return call.network.tree(**vars(query))
