"""What the benchmarks share: the public networks, the questions, timing and tables."""

import os
import statistics
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import qpgraph

ROADS = ("Sydney", "berlin-center", "ChicagoRegional")


class Questions(NamedTuple):
    """Node ids and sizes, a question per position."""

    sources: list[str]
    targets: list[str]
    sizes: list[float]


class Race(NamedTuple):
    """Seconds for the same work, ours and a peer's."""

    what: str
    against: str
    ours: float
    theirs: float


def public_file(name: str) -> Path:
    """A file in the folder of public networks, such as `tntp/Sydney_net.tntp`."""
    if not os.environ.get("QPGRAPH_NETWORKS"):
        sys.exit("Set QPGRAPH_NETWORKS to the folder of public networks: see docs/performance.md.")
    return Path(os.environ["QPGRAPH_NETWORKS"], name)


def road(name: str) -> qpgraph.Network:
    """One of ROADS."""
    with warnings.catch_warnings(action="ignore", category=qpgraph.LoadWarning):  # Bare numbers will do.
        return qpgraph.read(public_file(f"tntp/{name}_net.tntp"))


def with_distinct_capacities(net: qpgraph.Network) -> qpgraph.Network:
    """Each capacity is scaled by U(0.05, 1)."""
    links = net.links
    links["capacity"] *= np.random.default_rng(0).uniform(0.05, 1, len(links))
    return qpgraph.Network.from_pandas(links, net.nodes)


def questions(net: qpgraph.Network, count: int, seed: int = 0) -> Questions:
    """Random pairs, with sizes of (median lead between nodes x median capacity) x 10^U(-2, 2)."""
    rng, nodes, capacities = np.random.default_rng(seed), net.nodes.id.to_numpy(), net.links.capacity
    leads = net.quickest_many(rng.choice(nodes, 200), rng.choice(nodes, 200), 0).time
    scale = leads[np.isfinite(leads)].median() * capacities[np.isfinite(capacities)].median()
    sources, targets = rng.choice(nodes, (2, count)).tolist()
    return Questions(sources, targets, (scale * 10 ** rng.uniform(-2, 2, count)).tolist())


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median seconds that `work` takes, and what it last returned."""
    seconds, outcome = [], None
    for _ in range(repeats):
        start = time.perf_counter()
        outcome = work()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), outcome


def in_turns(*works: Callable[[], Any], rounds: int) -> list[float]:
    """The median seconds of each of `works`. Taking turns, they share the machine's slow spells."""
    seconds = [[timed(work)[0] for work in works] for _ in range(rounds)]
    return [statistics.median(each) for each in zip(*seconds, strict=True)]


def check_agreement(ours: ArrayLike, theirs: ArrayLike, what: str, tolerance: float = 1e-9) -> None:
    """Stop the benchmark unless the answers agree to a relative `tolerance`."""
    np.testing.assert_allclose(ours, theirs, rtol=tolerance, err_msg=f"The answers differ: {what}")


def duration(seconds: float) -> str:
    """Three digits and a unit."""
    scale, unit = next((pair for pair in ((1, "s"), (1e3, "ms")) if seconds * pair[0] >= 0.9995), (1e6, "µs"))
    return f"{seconds * scale:.3g} {unit}" if seconds < 999 else f"{seconds:,.0f} s"


def times(ratio: float) -> str:
    """A ratio, to the digits that mean something."""
    return f"{ratio:,.0f}x" if ratio >= 20 else f"{ratio:.2f}x" if ratio < 3 else f"{ratio:.1f}x"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table under a heading. Each row is printed as it comes."""
    print(f"\n### {title}\n")
    for row in chain((header, ["---"] * len(header)), rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def print_races(races: Callable[[str], Iterable[Race]]) -> None:
    """A table of the same races on each of ROADS."""
    rows = []
    for same in zip(*(list(races(name)) for name in ROADS), strict=True):
        ratios = [each.theirs / each.ours for each in same]
        cells = [f"{duration(each.ours)}, {times(ratio)}" for each, ratio in zip(same, ratios, strict=True)]
        rows.append(
            [same[0].what, same[0].against, *cells, f"**{times(statistics.geometric_mean(ratios))}**"]
        )
    print_table(
        "Our time, and how many times faster that is", ["What", "Against", *ROADS, "Geometric mean"], rows
    )
