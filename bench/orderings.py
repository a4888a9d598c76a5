"""Sep_Tree, hammocks and our two dissections, each beside plain METIS: `python -m bench.orderings`."""

from collections.abc import Callable
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pymetis
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import qpgraph
from bench.common import ROADS, check_agreement, duration, print_table, public_file, road, timed
from qpgraph.engine.graph import Metric, both_ways, graph_of
from qpgraph.engine.index.hierarchy import contract, find_arcs
from qpgraph.engine.index.pairs import least_costs
from qpgraph.engine.index.tree_query import new_tree_query
from qpgraph.engine.index.weights import Weights
from qpgraph.engine.ordering.choice import Method, choose_order, estimate
from qpgraph.engine.ordering.graphs import edges_of
from qpgraph.engine.ordering.quick_dissection import dissect_quickly
from qpgraph.engine.primitives.arrays import Ints
from qpgraph.engine.topology import Topology, topology_of

SIZES = (1_000, 10_000, 100_000, 1_000_000)
SHAPE_SIZE = 100_000
QUERIES, CHANGES = 5_000, 2_000
HEADER = (
    *("Network", "Nodes", "Order", "Ordering", "Whole build", "Build per node", "Arcs", "Height"),
    *("Arcs per side", "Query", "Arcs per change", "Most"),
)


def shuffled(count: int, *edges: Ints) -> Topology:
    """Nodes are numbered at random, so that their numbers give no embedding away."""
    ends = np.random.default_rng(0).permutation(count).astype(np.int32)[np.concatenate(edges)]
    return topology_of(count, ends[:, 0], ends[:, 1])


def ring(count: int) -> Ints:
    return np.column_stack((np.arange(count), np.roll(np.arange(count), 1)))


def random_outerplanar(count: int) -> Topology:
    """A ring, and half of the chords of a random triangulation."""
    rng, chords = np.random.default_rng(count), []
    low, high = np.array([0]), np.array([count - 1])
    while len(low):
        chords.append(np.column_stack((low, high))[rng.random(len(low)) < 0.5])
        apex = rng.integers(low + 1, high)
        low, high = np.concatenate((low, apex)), np.concatenate((apex, high))
        low, high = low[high - low > 1], high[high - low > 1]
    return shuffled(count, ring(count), *chords)


def shapes(count: int) -> dict[str, Topology]:
    nodes = np.arange(count)
    rails, rungs = np.column_stack((nodes[:-2], nodes[2:])), nodes.reshape(-1, 2)
    parents = np.random.default_rng(0).integers(nodes[1:])
    return {
        "ring": shuffled(count, ring(count)),
        "ladder": shuffled(count, rails, rungs),
        "random tree": shuffled(count, np.column_stack((nodes[1:], parents))),
    }


def other_families() -> dict[str, Topology]:
    graphs = {
        "grid": nx.convert_node_labels_to_integers(nx.grid_2d_graph(200, 200)),
        "hubs": nx.powerlaw_cluster_graph(20_000, 2, 0.9, seed=1),
        "random": nx.gnm_random_graph(2_000, 4_000, seed=1),
    }
    return {name: shuffled(len(graph), np.array(graph.edges)) for name, graph in graphs.items()}


def topology_in(net: qpgraph.Network) -> Topology:
    nodes = pd.Index(net.nodes.id)
    source, target = (nodes.get_indexer(net.links[end]).astype(np.int32) for end in ("source", "target"))
    return topology_of(len(nodes), source, target)


def measure(topology: Topology, order: Callable[[Topology], tuple[str, Ints]]) -> list[str]:
    """Build on an order with seeded costs, change links one by one, then query and check against SciPy."""
    count, rng = len(topology.first) - 1, np.random.default_rng(0)
    source, target = edges_of(topology).T.copy()
    graph = graph_of(source, target, np.ones(len(source), bool), np.ones(count, bool))
    metric = Metric(rng.uniform(1, 100, len(source)).repeat(2), np.full(2 * len(source), np.inf))

    ordering, (label, nodes) = timed(lambda: order(topology))
    size = estimate(topology, nodes)
    customizing, weights = timed(lambda: Weights.build(graph, metric, contract(topology, nodes, size.arcs)))

    recomputed, arc = [], np.empty(1, np.int32)
    for link in rng.integers(len(source), size=(CHANGES, 1), dtype=np.int32):
        metric.lead[both_ways(link)] = rng.uniform(1, 100)
        find_arcs(weights.index.hierarchy, graph.source, graph.target, link, arc)
        recomputed.append(weights.repair(graph, metric, arc))

    sources, targets = rng.integers(count, size=(2, QUERIES), dtype=np.int32)
    costs, query = np.empty(QUERIES), new_tree_query(size.height)
    querying, _ = timed(lambda: least_costs(weights.index, query, sources, targets, costs), repeats=3)
    matrix = csr_array((metric.lead[::2], (source, target)), (count, count))
    check_agreement(costs[:3], dijkstra(matrix, False, sources[:3])[range(3), targets[:3]], label)

    build = ordering + customizing
    return [
        *(
            f"{count:,}",
            label,
            duration(ordering),
            duration(build),
            duration(build / count),
            f"{size.arcs:,}",
        ),
        *(str(size.height), f"{size.query_arcs:,.0f}", duration(querying / QUERIES)),
        *(f"{np.mean(recomputed):.1f}", f"{max(recomputed):,}"),
    ]


def by_method(method: Method, topology: Topology) -> tuple[str, Ints]:
    order = choose_order(topology, method)
    assert order is not None
    label = f"hammocks ({order.hammocks:,})" if order.method == "hammocks" else order.method
    return f"auto: {label}" if method == "auto" else label, order.nodes


def by_metis(topology: Topology) -> tuple[str, Ints]:
    return "plain METIS", np.asarray(pymetis.nested_dissection(pymetis.CSRAdjacency(*topology))[0], np.int32)


def compare(networks: dict[str, Topology], *methods: Method) -> list[list[str]]:
    orders = [partial(by_method, method) for method in methods]
    orders += [lambda topology: ("multilevel alone", dissect_quickly(topology)), by_metis]
    return [[name, *measure(topology, order)] for name, topology in networks.items() for order in orders]


def main() -> None:
    public = {
        "Kdl": topology_in(qpgraph.read(public_file("zoo/Kdl.gml"), default_lead=1, default_capacity=1))
    }
    public |= {name: topology_in(road(name)) for name in ROADS}
    compare({"compiles the kernels": public[ROADS[0]]}, "auto")

    rows = [row for count in SIZES for row in compare({"random": random_outerplanar(count)}, "auto")]
    print_table("Random outerplanar networks", HEADER, rows)
    print_table("Other outerplanar networks", HEADER, compare(shapes(SHAPE_SIZE), "auto"))
    print_table("Grids, hubs and random networks", HEADER, compare(other_families(), "auto"))
    print_table("Public networks", HEADER, compare(public, "auto", "hammocks"))
    print("\nA query has two sides. A change counts each direction of an arc that is customized again.")


if __name__ == "__main__":
    main()
