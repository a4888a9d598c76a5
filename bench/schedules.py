"""Schedules of real demands, beside their lower bound, independent quickest paths and booking one by one."""

import contextlib
import statistics
import tracemalloc
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import qpgraph
from bench.common import duration, print_table, public_file, timed, times
from qpgraph.formats.transfers import read_transfers
from qpgraph.network.schedules.results import Progress

Transfers = list[dict[str, Any]]
Draw = Callable[[int], Transfers]

COUNT, SECONDS, SHORTER_SECONDS = 1000, 10, 5
MEAN_GAP, WORST_GAP, MOST_GROWTH = 0.03, 0.06, 15


def from_demands(name: str) -> tuple[qpgraph.Network, Draw]:
    """Random pairs of a demand matrix. The median one takes a hundred median leads at the median capacity."""
    net = qpgraph.read(public_file(f"repetita/{name}.graph"))
    demands = [
        row
        for row in read_transfers(public_file(f"repetita/{name}.demands"))
        if row["source"] != row["target"]
    ]
    scale = (
        100
        * net.links.lead.median()
        * net.links.capacity.median()
        / statistics.median(row["size"] for row in demands)
    )

    def draw(count: int) -> Transfers:
        rows = np.random.default_rng(0).choice(len(demands), count, replace=count > len(demands))
        return [
            {
                "source": demands[at]["source"],
                "target": demands[at]["target"],
                "size": scale * demands[at]["size"],
            }
            for at in rows
        ]

    return net, draw


def clouds() -> tuple[qpgraph.Network, Draw]:
    """Random pairs of regions, with log-normal sizes around 50 GB."""
    net = qpgraph.read(public_file("wan/clouds.csv"), nodes=public_file("wan/clouds_nodes.csv"))
    nodes = net.nodes.id.tolist()

    def draw(count: int) -> Transfers:
        random = np.random.default_rng(0)
        pairs = (random.choice(len(nodes), 2, replace=False) for _ in range(count))
        return [
            {
                "source": nodes[one],
                "target": nodes[other],
                "size": f"{50 * random.lognormal():.3f} GB",
                "not_before": 0,
            }
            for one, other in pairs
        ]

    return net, draw


def with_windows(net: qpgraph.Network, transfers: Transfers, span: float) -> Transfers:
    """Releases in the first half of `span`. Half have a deadline, with up to half of `span` to spare."""
    random, timed_ones = np.random.default_rng(1), []
    for row in transfers:
        start = random.uniform(0, span / 2)
        soonest = start + net.quickest(row["source"], row["target"], row["size"]).time
        deadline = soonest + random.uniform(0, span / 2) if random.random() < 0.5 else None
        timed_ones.append(row | {"not_before": start, "deadline": deadline})
    return timed_ones


def independent_end(net: qpgraph.Network, sized: Iterator[Any]) -> float:
    """The soonest that all can end, each on its own quickest path: when the fullest link or node is done."""
    links, nodes = (frame.set_index("id") for frame in (net.links, net.nodes))
    busy, longest = Counter[tuple[str, str]](), 0.0
    for row in sized:
        path = net.quickest(row.source, row.target, row.size)
        longest = max(longest, path.time)
        for link, tail, head in zip(path.links, path.nodes, path.nodes[1:], strict=False):
            busy[link, tail] += row.size / links.capacity[link]
            busy["out", tail] += row.size / nodes.capacity_out[tail]
            busy["in", head] += row.size / nodes.capacity_in[head]
    return max(longest, *busy.values())


def one_by_one(net: qpgraph.Network, transfers: Transfers) -> tuple[np.ndarray, int]:
    """The ends of booking in the order given, and how many are late."""
    net = net.copy()
    ends = np.array([net.book(**row | {"deadline": None}).end for row in transfers])
    return ends, int((ends > np.array([row.get("deadline") or np.inf for row in transfers])).sum())


def first_plan(net: qpgraph.Network, transfers: Transfers) -> None:
    """Plan, and stop as soon as there is a plan."""

    def stop(progress: Progress) -> None:
        if progress.gap is not None:
            raise InterruptedError

    with contextlib.suppress(InterruptedError):
        net.schedule(transfers, progress=stop)


def peak_memory(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    cases = {
        "Geant2012": from_demands("Geant2012"),
        "rf1755": from_demands("rf1755_real_hard"),
        "clouds": clouds(),
    }
    plain, others, growth, gaps, ratios = [], [], [], [], []
    for name, (net, draw) in cases.items():
        transfers, many = draw(COUNT), draw(10 * COUNT)
        for objective in ("makespan", "mean_end"):  # Loads the kernels.
            net.schedule(transfers[:100], objective, time_limit=0.3)

        seconds, plan = timed(lambda: net.schedule(transfers, time_limit=SECONDS))  # noqa: B023
        in_turn, (ends, _) = timed(lambda: one_by_one(net, transfers))  # noqa: B023
        peers = independent_end(net, plan.bookings.itertuples()), ends.max()
        plain.append(
            (
                name,
                duration(seconds),
                f"{plan.gap:.2%}",
                *(times(end / plan.lower_bound) for end in peers),
                duration(in_turn),
            )
        )
        gaps.append(plan.gap)

        short = net.schedule(transfers, "mean_end", time_limit=SHORTER_SECONDS)
        others.append(
            (name, "mean_end", f"{short.gap:.1%}", 0, f"{ends.mean() / short.lower_bound - 1:.1%}", 0)
        )
        windowed = with_windows(net, transfers, plan.end)
        plan, (ends, late) = net.schedule(windowed, time_limit=SHORTER_SECONDS), one_by_one(net, windowed)
        gap = (ends.max() - plan.lower_bound) / (plan.lower_bound - plan.start)
        others.append((name, "windows and deadlines", f"{plan.gap:.1%}", len(plan.late), f"{gap:.1%}", late))

        works = [lambda rows=rows: first_plan(net, rows) for rows in (transfers, many)]  # noqa: B023
        (few, all_), (small, large) = [timed(work, 3)[0] for work in works], map(peak_memory, works)
        ratios += all_ / few, large / small
        growth.append(
            (
                name,
                duration(few),
                duration(all_),
                times(all_ / few),
                f"{small / 1e6:.1f} MB",
                f"{large / 1e6:.1f} MB",
                times(large / small),
            )
        )

    header = "network", "took", "gap", "quickest paths / bound", "one by one / bound", "one by one took"
    print_table(f"The makespan of {COUNT:,} transfers, in {SECONDS} s", header, plain)
    header = "network", "case", "gap", "late", "one by one: gap", "late"
    print_table(f"Other cases of {COUNT:,} transfers, in {SHORTER_SECONDS} s", header, others)
    columns = "network", "1,000", "10,000", "growth", "memory: 1,000", "10,000", "growth"
    print_table("To a first plan", columns, growth)
    mean = statistics.geometric_mean(1 + gap for gap in gaps) - 1
    print(
        f"\nThe gap is {mean:.2%} as a geometric mean (target {MEAN_GAP:.0%}) "
        f"and at most {max(gaps):.2%} (target {WORST_GAP:.0%})."
    )
    print(f"Time and memory grow by at most {times(max(ratios))} (target {MOST_GROWTH}x).")
    if mean > MEAN_GAP or max(gaps) > WORST_GAP or max(ratios) > MOST_GROWTH:
        raise SystemExit("A target was missed.")


if __name__ == "__main__":
    main()
