"""Transfer plans: the quickest flow against a linear program, the discrete gap, and alternatives."""

import argparse
import statistics
from functools import partial

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import qpgraph
from bench.common import check_agreement, duration, print_table, public_file, questions, road, timed, times

PROVIDERS = ("Geant2012", "rf1755_real_hard", "rf3257_real_hard")

# Multiplies a size until leads no longer count, so that the plan needs the whole maximum flow.
HUGE = 1e6


def linear_program(net: qpgraph.Network, source: str, target: str, size: float) -> tuple[float, float]:
    """The seconds that HiGHS takes, setting up aside, and the time of the quickest flow.

    The time is (size + total lead) / rate. Dividing the flows by the rate makes that linear: one unit flows,
    and each arc's share of it is at most its capacity times a last variable, 1 / rate.
    """
    nodes, links = net.nodes.set_index("id"), net.links.query("up and capacity > 0")
    assert not links.duplex.any(), "the road networks list each direction"
    links = links[nodes.transit[links.source].to_numpy() | (links.source == source)]
    arcs, unit = np.arange(len(links)), links.capacity.median()
    ends = np.concatenate([nodes.index.get_indexer(links.source), nodes.index.get_indexer(links.target)])
    signs = np.repeat([1.0, -1.0], len(arcs))
    balance = sparse.coo_array((signs, (ends, np.tile(arcs, 2))), (len(nodes), len(arcs) + 1))
    supply = (nodes.index == source).astype(float) - (nodes.index == target)
    limits = sparse.hstack([sparse.eye_array(len(arcs)), -links[["capacity"]].to_numpy() / unit])
    costs = np.append(links.lead, size / unit)
    seconds, solution = timed(partial(linprog, costs, limits, np.zeros(len(arcs)), balance, supply))
    return seconds, solution.fun


def reachable_questions(net: qpgraph.Network, count: int) -> list[tuple[str, str, float]]:
    """Random questions that have an answer."""
    asked = zip(*questions(net, 4 * count + 10), strict=True)
    return [(s, t, size) for s, t, size in asked if s != t and net.quickest(s, t, size).reachable][:count]


def continuous(name: str, count: int) -> None:
    """Each question at its own size, and at one that needs the maximum flow."""
    net, rows = road(name), []
    for source, target, own_size in reachable_questions(net, count):
        for size in (own_size, own_size * HUGE):
            ours, plan = timed(partial(net.transfer, source, target, size), 5)
            theirs, time = linear_program(net, source, target, size)
            check_agreement(plan.time, time, f"{source} to {target}", 1e-7)
            question = f"{source} to {target}", f"{size:.3g}", len(plan.parts), times(plan.gain)
            rows.append((*question, duration(ours), duration(theirs), times(theirs / ours)))
    header = ("Pair", "Size", "Parts", "Gain", "qpgraph", "HiGHS", "Speed-up")
    print_table(f"Continuous plans on {name}", header, rows)


def discrete(count: int, time_limit: float) -> None:
    """The gap is the plan's time over its lower bound, less one."""
    rows = []
    for name in PROVIDERS:
        net = qpgraph.read(public_file(f"repetita/{name}.graph"))
        plan = partial(net.transfer, model="discrete", time_limit=time_limit)
        runs = [timed(partial(plan, *question)) for question in reachable_questions(net, count)]
        seconds, plans = zip(*runs, strict=True)
        gaps = [plan.time / plan.lower_bound - 1 for plan in plans]
        quality = (
            f"{sum(plan.optimal for plan in plans)} of {len(plans)}",
            f"{np.mean(gaps):.2%}",
            f"{max(gaps):.2%}",
        )
        gain = times(statistics.mean(plan.gain for plan in plans))
        rows.append((name, *quality, gain, duration(statistics.median(seconds)), duration(max(seconds))))
    header = ("Network", "Proved", "Mean gap", "Largest gap", "Mean gain", "Median time", "Longest")
    print_table(f"Discrete plans, with a limit of {time_limit:g} s", header, rows)


def alternatives(name: str, count: int) -> None:
    """The first path must be the quickest."""
    net, rows = road(name), []
    asked = reachable_questions(net, count)
    quickest = [net.quickest(*question).time for question in asked]
    for label, options in (
        ("k = 3", {"k": 3}),
        ("k = 100", {"k": 100}),
        ("Node-disjoint pair", {"disjoint": "node"}),
    ):
        runs = [timed(partial(net.alternatives, *question, **options), 3) for question in asked]
        seconds, answers = zip(*runs, strict=True)
        if "k" in options:
            check_agreement([answer.paths[0].time for answer in answers], quickest, label)
        proved = f"{sum(answer.optimal for answer in answers)} of {len(answers)}"
        rows.append((label, duration(statistics.median(seconds)), duration(max(seconds)), proved))
    print_table(f"Alternatives on {name}", ("Question", "Median time", "Longest", "Proved"), rows)


def main() -> None:
    """Print the three tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--road", default="Sydney")
    parser.add_argument("--programs", type=int, default=2, help="pairs to solve by linear program")
    parser.add_argument(
        "--questions", type=int, default=20, help="questions per network for the other tables"
    )
    parser.add_argument("--time-limit", type=float, default=5.0, help="seconds for each discrete plan")
    arguments = parser.parse_args()
    continuous(arguments.road, arguments.programs)
    discrete(arguments.questions, arguments.time_limit)
    alternatives(arguments.road, arguments.questions)


if __name__ == "__main__":
    main()
