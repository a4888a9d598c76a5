"""The calendar, beside plain Python that runs the SciPy loop for each window."""

import math
import statistics
import time
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import qpgraph
from bench.common import check_agreement, duration, print_table, public_file, road, timed, times
from bench.peers import Layers, SciPy

NETWORKS = {"esnet": "wan/esnet.csv", "rf1755": "repetita/rf1755_real_hard.graph"}
AT_ONCE, QUESTIONS, CHECKED = 20, 300, 50

# The baseline can take minutes for one question. It is stopped after this, and counted as if it had answered.
PATIENCE_SECONDS = 0.5

# In the future, so that no booking has ended.
ORIGIN = 4e9

Request = tuple[str, str, float, float]


class Windows:
    """The method of Balman et al.: each start at which something ends, and ever longer windows from there."""

    def __init__(self, net: qpgraph.Network) -> None:
        self.layers = layers = Layers(net)
        self.idle, position = SciPy(layers), {link: at for at, link in enumerate(layers.link_id)}
        held = net.bookings.explode("links")
        self.link = held.links.map(position).to_numpy(int)
        self.start, self.end, self.rate = (held[name].to_numpy(float) for name in ("start", "end", "rate"))
        self.starts, self.ends = np.unique(self.start), np.unique(self.end)

    def earliest(self, source: str, target: str, size: float, not_before: float) -> float:
        give_up = time.perf_counter() + PATIENCE_SECONDS
        best, idle = math.inf, self.idle.quickest(source, target, size)
        for start in (not_before, *self.ends[self.ends > not_before]):
            if start + idle >= best:
                break
            for until, free in self._windows(start):
                if time.perf_counter() > give_up:
                    return math.nan
                if until - start < idle:
                    continue
                end = start + self._quickest(source, target, size, free)
                if end <= until or end >= best:
                    best = min(best, end)
                    break
        return best

    def _windows(self, start: float) -> Iterator[tuple[float, np.ndarray]]:
        """Each next moment at which something begins, with each link's least free capacity until then."""
        capacity = least = self.layers.capacity
        for until in (*self.starts[self.starts > start], math.inf):
            now = (self.start <= start) & (start < self.end)
            least = np.minimum(least, capacity - np.bincount(self.link[now], self.rate[now], len(capacity)))
            yield until, np.where(least > 1e-12 * capacity, least, 0.0)
            start = until

    def _quickest(self, source: str, target: str, size: float, free: np.ndarray) -> float:
        layers, best, floor = self.layers, math.inf, 0.0
        node, goal = layers.leaving[source], layers.entering[target]
        order = np.lexsort((-free, layers.lead, layers.head, layers.tail))
        while True:
            links = order[free[order] > floor]
            pairs = layers.tail[links].astype(np.int64) * layers.count + layers.head[links]
            pairs, first = np.unique(pairs, return_index=True)
            links = links[first]
            graph = csr_array(
                (layers.lead[links], (layers.tail[links], layers.head[links])), (layers.count,) * 2
            )
            leads, before = dijkstra(graph, indices=node, return_predecessors=True)
            if leads[goal] + size / layers.levels[-1] >= best:
                return best
            head, floor = goal, math.inf
            while head != node:
                floor = min(floor, free[links[pairs.searchsorted(before[head] * layers.count + head)]])
                head = before[head]
            best = min(best, leads[goal] + size / floor)


def requests(
    net: qpgraph.Network, count: int, bookings: int, seed: int, at_once: float = AT_ONCE
) -> list[Request]:
    """Reachable pairs, with sizes of (median lead x median capacity) x 10^U(-1, 1), times 10,000 on a WAN.

    They may start at random moments, of a span in which `bookings` of them would run `at_once` on an idle
    network.
    """
    rng, nodes = np.random.default_rng(seed), net.nodes.id.to_numpy()
    pairs = net.quickest_many(*rng.choice(nodes, (2, 2 * count + 500)), 0)
    pairs = pairs[pairs.reachable & (pairs.source != pairs.target)]
    scale = pairs.time.median() * net.links.capacity.median() * (1 if net.node_count > 1000 else 10_000)
    sizes = scale * 10 ** rng.uniform(-1, 1, len(pairs))
    span = bookings * net.quickest_many(pairs.source, pairs.target, sizes).time.mean() / at_once
    moments = ORIGIN + rng.uniform(0, span, len(pairs))
    return list(zip(pairs.source, pairs.target, sizes.tolist(), moments.tolist(), strict=True))[:count]


def booked(
    empty: qpgraph.Network, count: int, at_once: float = AT_ONCE
) -> tuple[qpgraph.Network, list[Request]]:
    """A copy with `count` bookings, and more requests like them."""
    net, wanted = empty.copy(), requests(empty, count + QUESTIONS, count, 0, at_once)
    for source, target, size, moment in wanted[:count]:
        net.book(source, target, size, not_before=moment)
    return net, wanted[count:]


def medians(asked: list[Request], *answers) -> list[float]:
    """The median seconds of each way to answer, which take turns."""
    seconds = [[timed(partial(answer, *request))[0] for answer in answers] for request in asked]
    return [statistics.median(own) for own in zip(*seconds, strict=True)]


def delayed(net: qpgraph.Network, asked: list[Request]) -> str:
    late = [net.earliest(*own).end - own[-1] > 1.001 * net.quickest(*own[:-1]).time for own in asked]
    return f"{statistics.mean(late):.0%}"


def booker(net: qpgraph.Network):
    return lambda source, target, size, moment: net.book(source, target, size, not_before=moment)


def wide_area(name: str) -> list[str]:
    empty = qpgraph.read(public_file(NETWORKS[name]))
    (net, asked), (large, asked_of_large) = (booked(empty, count, AT_ONCE / 2) for count in (10_000, 100_000))
    peer, checked, share = Windows(net), asked[:CHECKED], delayed(net, asked)
    ours, ends = np.array([timed(partial(net.earliest, *own), 3) for own in checked], object).T
    theirs, expected = np.array([timed(partial(peer.earliest, *own)) for own in checked]).T
    waits = np.array([[slot.end for slot in ends], expected]) - [own[-1] for own in checked]
    check_agreement(*waits[:, ~np.isnan(expected)], f"earliest on {name}", 1e-6)
    more = iter(asked_of_large)
    booking, later, idle = medians(
        asked, booker(net), lambda *_: booker(large)(*next(more)), lambda *own: peer.idle.quickest(*own[:-1])
    )
    return [
        *(
            name,
            share,
            duration(ours.mean()),
            times(theirs.sum() / ours.sum()),
            times(np.median(theirs / ours)),
        ),
        *(duration(booking), times(booking / idle), times(later / booking)),
    ]


def against_idle(name: str, empty: qpgraph.Network, count: int, at_once: float) -> list[str]:
    net, asked = booked(empty, count, at_once)
    seconds = np.array(
        [[timed(partial(net.earliest, *own))[0], timed(partial(net.quickest, *own[:-1]))[0]] for own in asked]
    )
    (earliest, idle), slow = np.median(seconds, axis=0), np.percentile(seconds[:, 0], [90, 100])
    crowd = "all" if at_once == math.inf else str(at_once)
    return [
        name,
        f"{count:,}",
        crowd,
        delayed(net, asked[:100]),
        duration(earliest),
        times(earliest / idle),
        *map(duration, slow),
    ]


def wide_areas() -> None:
    header = (
        "Network",
        "Delayed",
        "earliest",
        "Faster in all",
        "Median",
        "book",
        "Idle SciPy queries",
        "With 100,000",
    )
    print_table("10,000 bookings", header, map(wide_area, NETWORKS))


def crowds() -> None:
    sydney, esnet = road("Sydney"), qpgraph.read(public_file(NETWORKS["esnet"]))
    cases = ("Sydney", sydney, 1000, 5), ("Sydney", sydney, 1000, AT_ONCE), ("esnet", esnet, 10_000, math.inf)
    header = "Network", "Bookings", "At once", "Delayed", "Median", "Idle quickest calls", "p90", "Slowest"
    print_table("earliest, against our own idle answer", header, (against_idle(*case) for case in cases))


if __name__ == "__main__":
    wide_areas()
    crowds()
