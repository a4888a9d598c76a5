"""Changes in memory, beside RoutingKit's partial updates and beside a fresh build, on three road networks."""

import statistics
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from bench import peers
from bench.common import Race, check_agreement, print_races, questions, road, timed
from qpgraph import Network

CHANGES, NEW_LINKS, ROUNDS = 600, 100, 5


def fresh(net: Network) -> tuple[float, Network]:
    """The same network, and the seconds that building its index takes. Reading it is not counted."""
    twin = Network.from_pandas(net.links, net.nodes)
    return timed(twin.structure)[0], twin


def check_against_fresh(net: Network, what: str) -> float:
    """Return the seconds of that build."""
    asked, (build, twin) = questions(net, 500), fresh(net)
    check_agreement(net.quickest_many(*asked).time, twin.quickest_many(*asked).time, what)
    return build


def single_races(net: Network) -> Iterator[Race]:
    """A random link's lead is scaled by a half to two, it takes another link's capacity, or it goes down."""
    layers, asked, rng = peers.Layers(net), questions(net, 500), np.random.default_rng(0)
    routingkit = peers.RoutingKit.quickest_on(layers, asked)
    chosen = rng.choice(np.flatnonzero(layers.lead), (3, CHANGES), replace=False)
    for field, links in zip(("lead", "capacity", "up"), chosen, strict=True):
        leads, capacities = layers.lead[links], layers.capacity[links]
        if field == "lead":
            values = leads = leads * 2 ** rng.uniform(-1, 1, CHANGES)
        elif field == "capacity":
            values = capacities = np.array(
                [rng.choice(layers.capacity[layers.capacity != own]) for own in capacities]
            )
        else:
            values, capacities = np.zeros(CHANGES, bool), np.zeros(CHANGES)
        ours = [
            partial(net.apply, [{"op": "set", "link": layers.link_id[link], field: value}])
            for link, value in zip(links, values.tolist(), strict=True)
        ]
        theirs = list(
            map(partial(partial, routingkit.set_link), links.tolist(), leads.tolist(), capacities.tolist())
        )
        applying, updating = [], []
        for turn in np.array_split(range(CHANGES), ROUNDS):
            applying += [timed(ours[at])[0] for at in turn]
            updating += [timed(theirs[at])[0] for at in turn]
        expected = list(map(routingkit.quickest, *asked))
        check_agreement(
            net.quickest_many(*asked).time, expected, f"after changes of {field}", routingkit.TOLERANCE
        )
        medians = statistics.median(applying), statistics.median(updating)
        yield Race(f"Median change of a link's `{field}`", "RoutingKit updating its layers", *medians)


def nearby_pairs(links: pd.DataFrame, count: int) -> list[tuple[str, str]]:
    """The ends of random walks of three links, where those are distinct and no link joins them."""
    rng, pairs = np.random.default_rng(0), list[tuple[str, str]]()
    sources, targets = (
        np.append(links[one].to_numpy(object), links[other][links.duplex].to_numpy(object))
        for one, other in (("source", "target"), ("target", "source"))
    )
    leaving = pd.Series(sources).groupby(sources).indices
    while len(pairs) < count:
        start = end = sources[rng.integers(len(sources))]
        for _ in range(3):
            end = targets[rng.choice(leaving[end])] if end in leaving else start
        if end != start and end not in targets[leaving[start]]:
            pairs.append((start, end))
    return pairs


def new_links(net: Network) -> list[float]:
    """The seconds of each of some new links. A few make the order decay, and so cost a whole build."""
    links = net.links
    weights = {"lead": 2 * float(links.lead.median()), "capacity": float(links.capacity.median())}
    batches = [
        [{"op": "add", "source": a, "target": b, **weights}] for a, b in nearby_pairs(links, NEW_LINKS + 3)
    ]
    seconds = [timed(partial(net.apply, batch))[0] for batch in batches]
    return seconds[3:]  # The first ones make the second copy.


def telemetry_race(net: Network) -> Race:
    """Each batch scales every capacity by U(0.05, 1)."""
    links, rng, seconds = net.links, np.random.default_rng(0), []
    for _ in range(3):
        capacities = (links.capacity * rng.uniform(0.05, 1, len(links))).tolist()
        batch = [
            {"op": "set", "link": link, "capacity": own}
            for link, own in zip(links.id, capacities, strict=True)
        ]
        seconds.append((timed(partial(net.apply, batch))[0], check_against_fresh(net, "after telemetry")))
    return Race(
        "A batch that sets every capacity",
        "a fresh build",
        *map(statistics.median, zip(*seconds, strict=True)),
    )


def races(name: str) -> Iterator[Race]:
    yield from single_races(road(name))
    net = fresh(road(name))[1]
    seconds, build = new_links(net), check_against_fresh(net, "after new links")
    yield Race("Median new link between nearby nodes", "a fresh build", statistics.median(seconds), build)
    yield Race("The same, as a mean", "a fresh build", statistics.mean(seconds), build)
    yield telemetry_race(fresh(road(name))[1])


if __name__ == "__main__":
    print_races(races)
