"""Queries and changes in memory, beside SciPy, RoutingKit, NetworkX and igraph, on three road networks."""

import math
import statistics
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bench import peers
from bench.common import (
    ROADS,
    Questions,
    check_agreement,
    duration,
    in_turns,
    print_table,
    questions,
    road,
    timed,
    times,
)
from qpgraph import Network

QUESTIONS, SLOW_QUESTIONS, MATRIX_SIDE, MATRIX_SAMPLE, CHANGES = 2000, 60, 500, 20, 1000
ROUNDS = 5


class Race(NamedTuple):
    """Seconds for the same work, ours and a peer's."""

    what: str
    against: str
    ours: float
    theirs: float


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

    some, few, what = first(asked, 300), first(asked, SLOW_QUESTIONS), "Sized query, in a batch"
    yield race(what, "SciPy r* loop", partial(batch, some), partial(loop, scipy, some), 300)
    theirs = partial(loop, routingkit, asked)
    yield race(what, "RoutingKit r* loop", partial(batch, asked), theirs, QUESTIONS, routingkit.TOLERANCE)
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


def change_races(name: str, asked: Questions, routingkit: peers.RoutingKit) -> Iterator[Race]:
    """Each change scales the lead of a random link by between a half and two."""
    net, layers, rng = road(name), routingkit.layers, np.random.default_rng(0)
    build, _ = timed(net.structure)
    links = rng.choice(np.flatnonzero(layers.lead), CHANGES, replace=False).tolist()
    leads = (layers.lead[links] * 2 ** rng.uniform(-1, 1, CHANGES)).tolist()
    batches = [
        [{"op": "set", "link": layers.link_id[link], "lead": lead}]
        for link, lead in zip(links, leads, strict=True)
    ]
    applying, updating = [], []
    for turn in np.array_split(range(CHANGES), ROUNDS):
        applying += [timed(partial(net.apply, batches[at]))[0] for at in turn]
        updating += [timed(partial(routingkit.set_lead, links[at], leads[at]))[0] for at in turn]
    ours, theirs = statistics.median(applying), statistics.median(updating)
    check_agreement(
        net.quickest_many(*asked).time, loop(routingkit, asked), "after changes", routingkit.TOLERANCE
    )
    yield Race("Median change of a link", "a fresh build", ours, build)
    yield Race("Median change of a link", "RoutingKit updating its layers", ours, theirs)


def races(name: str) -> list[Race]:
    net = road(name)
    layers, asked = peers.Layers(net), questions(net, QUESTIONS)
    scipy = peers.SciPy(layers)
    candidates = (peers.RoutingKit(layers, order) for order in peers.RoutingKit.orders(layers))
    routingkit = min(candidates, key=lambda peer: timed(partial(loop, peer, asked), 3)[0])
    return [
        *sized_races(net, asked, scipy, routingkit),
        profile_race(net, asked, scipy),
        *cost_races(net, asked, routingkit),
        matrix_race(net, asked, scipy),
        *change_races(name, asked, routingkit),
    ]


def main() -> None:
    warnings.filterwarnings("ignore", "Couldn't reach some")  # igraph, about a layer with no path.
    rows = []
    for same in zip(*map(races, ROADS), strict=True):
        ratios = [each.theirs / each.ours for each in same]
        cells = [f"{duration(each.ours)}, {times(ratio)}" for each, ratio in zip(same, ratios, strict=True)]
        rows.append(
            [same[0].what, same[0].against, *cells, f"**{times(statistics.geometric_mean(ratios))}**"]
        )
    print_table(
        "Our time, and how many times faster that is", ["What", "Against", *ROADS, "Geometric mean"], rows
    )


if __name__ == "__main__":
    main()
