"""Networks that an index may not suit: what "auto" chooses, beside an index that was asked for and none."""

import multiprocessing
import statistics
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import combinations, product

import numpy as np
import pandas as pd

from bench.common import check_agreement, duration, in_turns, print_table, questions, timed, times
from bench.scale import peak_bytes
from qpgraph import InputError, Network

QUESTIONS, CHANGES = 200, 30
SLOW_SHAPE, SLOW_QUESTIONS = "grid of 150 x 150", 30

Ends = list[tuple[object, object]]


def mesh(count: int) -> Ends:
    return list(combinations(range(count), 2))


def fat_tree(pods: int) -> Ends:
    half, ends = range(pods // 2), Ends()
    for pod, one, other in product(range(pods), half, half):
        edge, aggregation = f"edge {pod}.{one}", f"aggregation {pod}.{other}"
        ends += [
            (edge, aggregation),
            (aggregation, f"core {other}.{one}"),
            (f"host {pod}.{one}.{other}", edge),
        ]
    return ends


def grid(side: int) -> Ends:
    ends = [(node, node + side) for node in range(side * (side - 1))]
    return [*ends, *((node, node + 1) for node in range(side * side) if (node + 1) % side)]


SHAPES: dict[str, Callable[[], Ends]] = {
    "mesh of 300": partial(mesh, 300),
    "mesh of 60": partial(mesh, 60),
    "fat tree of 24 pods": partial(fat_tree, 24),
    "fat tree of 8 pods": partial(fat_tree, 8),
    "grid of 50 x 50": partial(grid, 50),
    "grid of 150 x 150": partial(grid, 150),
}


def links_of(shape: str) -> pd.DataFrame:
    """Each direction has a lead and a capacity of its own."""
    ends, rng = SHAPES[shape](), np.random.default_rng(0)
    links = pd.DataFrame([*ends, *(pair[::-1] for pair in ends)], columns=["source", "target"])
    return links.assign(lead=rng.uniform(1, 10, len(links)), capacity=rng.uniform(1, 100, len(links)))


def change(net: Network) -> float:
    """The median seconds of some changes."""
    rng, links = np.random.default_rng(0), net.links.id.sample(CHANGES, random_state=0)
    batches = [[{"op": "set", "link": link, "capacity": rng.uniform(1, 100)}] for link in links]
    return statistics.median(timed(partial(net.apply, batch))[0] for batch in batches)


def peak_under_changes(shape: str) -> int:
    net = Network.from_pandas(links_of(shape))
    net.structure()
    change(net)
    return peak_bytes()


def row(shape: str, peak: int) -> Iterator[str]:
    links, nets, builds = links_of(shape), {}, {}
    for ordering in ("auto", "none", "dissection"):
        try:
            builds[ordering], nets[ordering] = timed(partial(built, links, ordering))
        except InputError:  # It has no small separators.
            continue
    asked = questions(nets["none"], SLOW_QUESTIONS if shape == SLOW_SHAPE else QUESTIONS)
    batches = [partial(net.quickest_many, *asked, threads=1) for net in nets.values()]
    for batch in batches:
        check_agreement(batch().time, batches[1]().time, shape)
    seconds = dict(zip(nets, (each / len(asked.sizes) for each in in_turns(*batches, rounds=3)), strict=True))
    yield from (shape, "search" if nets["auto"].structure().ordering == "none" else "index")
    yield from (duration(builds["auto"]), duration(seconds["auto"]), duration(change(nets["auto"])))
    yield f"{peak / 1e9:.2f} GB"
    yield duration(seconds["none"])
    yield (
        f"{duration(builds['dissection'])}, {duration(seconds['dissection'])}"
        if "dissection" in nets
        else "refused"
    )
    yield times(seconds["auto"] / min(each for ordering, each in seconds.items() if ordering != "auto"))


def built(links: pd.DataFrame, ordering: str) -> Network:
    net = Network.from_pandas(links, ordering=ordering)
    net.structure()
    return net


def main() -> None:
    # These come first, since a child starts with its parent's peak.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        peaks = list(pool.map(peak_under_changes, SHAPES))
    built(links_of("grid of 50 x 50"), "auto")  # Loads the kernels.
    header = ["Network", "Chosen", "Build", "Query", "Change", "Peak", "Search", "Index: build, query"]
    print_table("Every capacity different", [*header, "Over the quicker"], map(list, map(row, SHAPES, peaks)))


if __name__ == "__main__":
    main()
