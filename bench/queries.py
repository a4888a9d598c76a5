"""Queries in memory, beside SciPy, RoutingKit, NetworkX and igraph, on three road networks."""

import math
import statistics
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from bench import peers
from bench.common import (
    Questions,
    Race,
    check_agreement,
    in_turns,
    print_races,
    questions,
    road,
    timed,
    with_distinct_capacities,
)
from qpgraph import Network

QUESTIONS, SLOW_QUESTIONS, MATRIX_SIDE, MATRIX_SAMPLE = 2000, 60, 500, 20
DISTINCT_QUESTIONS, ROUNDS = 100, 3


def race(
    what: str,
    against: str,
    ours: Callable[[], Any],
    theirs: Callable[[], Any],
    count: int,
    tolerance: float = 1e-9,
) -> Race:
    """Time both sides on `count` questions, in turns, after one round that checks their answers."""
    check_agreement(ours(), theirs(), f"{what}, against {against}", tolerance)
    return Race(what, against, *(seconds / count for seconds in in_turns(ours, theirs, rounds=ROUNDS)))


def first(asked: Questions, count: int) -> Questions:
    return Questions(*(column[:count] for column in asked))


def loop(peer: peers.Peer, asked: Questions) -> list[float]:
    return list(map(peer.quickest, *asked))


def sized_races(
    net: Network, asked: Questions, scipy: peers.SciPy, routingkit: peers.RoutingKit
) -> Iterator[Race]:
    def batch(asked: Questions, threads: int = 1) -> Any:
        return net.quickest_many(*asked, threads=threads).time

    def calls() -> list[float]:
        return [answer.time for answer in map(net.quickest, *few)]

    some, few, what = (
        first(asked, 300),
        first(asked, SLOW_QUESTIONS),
        f"Sized query, in a batch of {QUESTIONS:,}",
    )
    # SciPy takes long enough for one run to even out the machine's slow spells.
    before, (theirs, expected) = timed(partial(batch, asked), 3)[0], timed(partial(loop, scipy, asked))
    after, found = timed(partial(batch, asked), 3)
    check_agreement(found, expected, what)
    yield Race(what, "SciPy r* loop", (before + after) / 2 / QUESTIONS, theirs / QUESTIONS)
    yield race(
        "The same, in a batch of 300", "SciPy r* loop", partial(batch, some), partial(loop, scipy, some), 300
    )
    yield measured_race(net)
    searches = [call for question in zip(*asked, strict=True) for call in routingkit.searches(*question)]

    def searches_alone() -> None:
        for run, source, target in searches:
            run(source, target)

    seconds = in_turns(partial(batch, asked), searches_alone, rounds=ROUNDS)
    yield Race(what, "RoutingKit's searches alone", *(each / QUESTIONS for each in seconds))
    theirs = partial(loop, routingkit, asked)
    yield race(
        what, "RoutingKit r* loop, in Python", partial(batch, asked), theirs, QUESTIONS, routingkit.TOLERANCE
    )
    for name, peer in (("NetworkX", peers.NetworkX), ("igraph", peers.IGraph)):
        theirs = partial(loop, peer(scipy.layers), few)
        yield race("One call, with its path", f"{name} r* loop", calls, theirs, SLOW_QUESTIONS)
    many = questions(net, 10 * QUESTIONS)
    yield race(
        "Batch on two threads", "one thread", partial(batch, many, 2), partial(batch, many), 10 * QUESTIONS
    )


def profile_race(net: Network, asked: Questions, scipy: peers.SciPy) -> Race:
    pairs = [pair for pair in zip(*first(asked, SLOW_QUESTIONS)[:2], strict=True) if pair[0] != pair[1]]

    def envelope(paths: list[tuple[float, float]]) -> list[float]:
        return [
            min((lead + size / capacity for lead, capacity in paths), default=math.inf)
            for size in asked.sizes[:3]
        ]

    def ours() -> list[list[float]]:
        return [
            envelope([(path.lead, path.capacity) for path in net.profile(*pair).useful]) for pair in pairs
        ]

    def theirs() -> list[list[float]]:
        return [envelope(scipy.useful(*pair)) for pair in pairs]

    return race("A pair's profile", "SciPy, each floor that matters", ours, theirs, len(pairs))


def cost_races(net: Network, asked: Questions, routingkit: peers.RoutingKit) -> Iterator[Race]:
    pairs = [pair for pair in zip(*asked[:2], strict=True) if pair[0] != pair[1]]
    sources, targets = map(list, zip(*pairs, strict=True))
    layers, run = routingkit.layers, routingkit.queries[0].run
    starts, ends = [layers.leaving[node] for node in sources], [layers.entering[node] for node in targets]

    def in_units(distances: list[int | None]) -> Any:
        return np.nan_to_num(np.array(distances, float), nan=np.inf) / routingkit.scale

    def distances() -> Any:
        return in_units([run(start, end).distance for start, end in zip(starts, ends, strict=True)])

    def with_path(start: int, end: int) -> int | None:
        found = run(start, end)
        return (found.node_path, found.arc_path, found.distance)[2]

    yield race(
        "Least cost, in a batch",
        "RoutingKit, one metric",
        lambda: net.shortest_many(sources, targets, threads=1).cost,
        distances,
        len(pairs),
        routingkit.TOLERANCE,
    )
    yield race(
        "Least cost, one call with its path",
        "RoutingKit, one metric",
        lambda: [answer.cost for answer in map(net.shortest, sources, targets)],
        lambda: in_units(list(map(with_path, starts, ends))),
        len(pairs),
        routingkit.TOLERANCE,
    )


def matrix_race(net: Network, asked: Questions, scipy: peers.SciPy) -> Race:
    """SciPy's work is the same for each source, so it answers a sample of the rows and is scaled up."""
    sources, targets, _ = first(asked, MATRIX_SIDE)
    size = statistics.median(asked.sizes)
    ours, matrix = timed(lambda: net.matrix(sources, targets, size, threads=1), 3)
    theirs, sample = timed(lambda: scipy.matrix(sources[:MATRIX_SAMPLE], targets, size))
    check_agreement(matrix.times[:MATRIX_SAMPLE], sample, "matrix")
    return Race(
        "500 x 500 matrix", "SciPy, per source and capacity", ours, theirs * MATRIX_SIDE / MATRIX_SAMPLE
    )


def measured_race(net: Network) -> Race:
    """Capacities that were measured are all different."""
    net = with_distinct_capacities(net)
    asked, scipy = questions(net, DISTINCT_QUESTIONS), peers.SciPy(peers.Layers(net))
    return race(
        f"Every capacity different, in a batch of {DISTINCT_QUESTIONS}",
        "SciPy r* loop",
        lambda: net.quickest_many(*asked, threads=1).time,
        partial(loop, scipy, asked),
        DISTINCT_QUESTIONS,
    )


def races(name: str) -> list[Race]:
    net = road(name)
    layers, asked = peers.Layers(net), questions(net, QUESTIONS)
    scipy = peers.SciPy(layers)
    routingkit = peers.RoutingKit.quickest_on(layers, asked)
    return [
        *sized_races(net, asked, scipy, routingkit),
        profile_race(net, asked, scipy),
        *cost_races(net, asked, routingkit),
        matrix_race(net, asked, scipy),
    ]


def main() -> None:
    warnings.filterwarnings("ignore", "Couldn't reach some")  # igraph, about a layer with no path.
    print_races(races)


if __name__ == "__main__":
    main()
