"""How build time and memory grow from New York's roads to Florida's, which have four times the nodes."""

import multiprocessing
import resource
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import qpgraph
from bench.changes import new_links
from bench.common import check_agreement, duration, print_table, public_file, questions, road, timed, times
from qpgraph.network.data import NetworkData
from qpgraph.network.state.versions import data_of

NETWORKS, CAPACITIES, QUESTIONS = ("NY", "FLA"), (5, 1000), 500


class Measured(NamedTuple):
    """Seconds and bytes. `peak` is the whole process, once changes have made the second copy."""

    nodes: int
    build: float
    query: float
    new_link: float
    memory: int
    peak: int


def seeded(name: str, capacities: int) -> NetworkData:
    """Each road as a duplex link, with a lead from 1 to 100 and one of so many capacities."""
    data = data_of(qpgraph.read(public_file(f"topology-only/{name}.gr.xz"), default_lead=1))
    rng, count = np.random.default_rng(0), len(data.links.id)
    weights = {
        "lead": rng.uniform(1, 100, count),
        "capacity": rng.choice(np.geomspace(1, 1e4, capacities), count),
    }
    return NetworkData(data.nodes, data.links.replace(**weights, duplex=np.ones(count, bool)))


def peak_bytes() -> int:
    """Of this process."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def measure(name: str, capacities: int) -> Measured:
    road("berlin-center").quickest(1, 2, 1)  # Loads the kernels.
    data = seeded(name, capacities)
    net = qpgraph.Network(data)
    build, structure = timed(net.structure)
    asked = questions(net, QUESTIONS)
    query, _ = timed(lambda: net.quickest_many(*asked, threads=1))
    links, nodes = data.links, data.nodes.id
    leads = dijkstra(csr_array((links.lead, (links.source, links.target)), shape=(len(nodes),) * 2), False, 0)
    check_agreement(net.quickest_many(nodes[0], nodes[::5000], 0).time, leads[::5000], name)
    for link in links.id[:3]:
        net.apply([{"op": "set", "link": link, "lead": 50}])
    peak = peak_bytes()
    return Measured(
        len(nodes), build, query / QUESTIONS, statistics.median(new_links(net)), structure.memory, peak
    )


def main() -> None:
    rows = []
    for capacities in CAPACITIES:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
            small, large = pool.map(measure, NETWORKS, [capacities] * 2)
        for name, (nodes, build, query, new_link, *sizes) in zip(NETWORKS, (small, large), strict=True):
            gigabytes = (f"{size / 1e9:.2f} GB" for size in sizes)
            seconds = duration(build), duration(query), f"{duration(new_link)}, 1/{build / new_link:.0f}"
            rows.append((name, capacities, f"{nodes:,}", *seconds, *gigabytes))
        rows.append(("growth", capacities, *(times(b / a) for a, b in zip(small, large, strict=True))))
    print_table(
        "Scale",
        (
            "Network",
            "Capacities",
            "Nodes",
            "Build",
            "Sized query",
            "New link, of a build",
            "One copy",
            "Peak",
        ),
        rows,
    )


if __name__ == "__main__":
    main()
