"""Questions under constraints on Sydney, beside the SciPy loop on a graph that was filtered beforehand."""

import bisect
import math
from collections.abc import Callable
from functools import partial

import numpy as np

import qpgraph
from bench.common import check_agreement, duration, in_turns, print_table, questions, road, timed, times
from bench.peers import Layers, SciPy

QUESTIONS, FIRST, TAGGED_SHARES = 100, 31, (0.002, 0.02, 0.1)

Answer = Callable[[str, str, float], float]


def within_lead(peer: SciPy, source: str, target: str, size: float, max_lead: float) -> float:
    """The r* loop, with each search also cut off at `max_lead`."""
    levels, ends = peer.layers.levels, (peer.layers.leaving[source], peer.layers.entering[target])
    level, time = 0, math.inf
    while level < len(levels):
        if (
            found := peer.least_lead(level, *ends, max(0.0, min(max_lead, time - size / levels[-1])))
        ) is None:
            break
        lead, capacity = found
        time = min(time, lead + size / capacity)
        level = bisect.bisect_right(levels, max(capacity, size / (time - lead)) if time > lead else math.inf)
    return time


def race(what: str, net: qpgraph.Network, ours: Answer, theirs: Answer) -> list[str]:
    """The first questions are timed apart, since a tag that is avoided often gets an index."""
    asked = list(zip(*questions(net, QUESTIONS), strict=True))
    seconds, answers = zip(*(timed(partial(ours, *question)) for question in asked), strict=True)
    peer_seconds, expected = zip(*(timed(partial(theirs, *question)) for question in asked), strict=True)
    check_agreement(answers, expected, what)
    first = times(sum(peer_seconds[1:FIRST]) / sum(seconds[1:FIRST])), duration(max(seconds[1:]))
    changed = np.mean([time != net.quickest(*own).time for time, own in zip(answers, asked, strict=True)])
    own, peer = in_turns(
        *(lambda ask=ask: [ask(*each) for each in asked] for ask in (ours, theirs)), rounds=3
    )
    return [what, f"{changed:.0%}", *first, duration(own / QUESTIONS), times(peer / own)]


def avoiding(share: float) -> list[str]:
    net = road("Sydney")
    tagged = net.links.id.sample(frac=share, random_state=0)
    net.apply([{"op": "set", "link": link, "tags": ["toll"]} for link in tagged])
    filtered = net.copy()
    filtered.apply([{"op": "set", "link": link, "up": False} for link in tagged])
    return race(
        f"avoid_tag, on {share:.1%} of the links",
        net,
        lambda *question: net.quickest(*question, avoid_tag="toll").time,
        SciPy(Layers(filtered)).quickest,
    )


def bounding_the_lead() -> list[str]:
    net = road("Sydney")
    whole, asked = SciPy(Layers(net)), questions(net, QUESTIONS)
    least = net.quickest_many(asked.sources, asked.targets, 0)
    most = {(row.source, row.target): 1.02 * min(row.time, 1e9) for row in least.itertuples()}
    return race(
        "max_lead, 2% above the least",
        net,
        lambda *question: net.quickest(*question, max_lead=most[question[:2]]).time,
        lambda *question: within_lead(whole, *question, most[question[:2]]),
    )


def main() -> None:
    header = (
        "Constraint",
        "Answers changed",
        "First 30, against SciPy",
        "Slowest",
        "Later call",
        "Against SciPy",
    )
    print_table("Constraints on Sydney", header, [*map(avoiding, TAGGED_SHARES), bounding_the_lead()])


if __name__ == "__main__":
    main()
