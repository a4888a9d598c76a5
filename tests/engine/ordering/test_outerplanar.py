import math
import random

import networkx as nx
import pytest

from qpgraph.engine.ordering.choice import OrderError, choose_order, estimate
from qpgraph.engine.ordering.peeling import peel
from tests.engine.ordering import shapes
from tests.engine.ordering.shapes import as_topology, assert_is_order, contract, is_outerplanar


def recognised(graph, seed):
    return not peel(as_topology(graph, seed)).in_core.any()


def caterpillar(count):
    graph = nx.path_graph(count // 20)
    graph.add_edges_from((node % (count // 20), node) for node in range(count // 20, count))
    return graph


FAMILIES = {
    "path": nx.path_graph,
    "ring": nx.cycle_graph,
    "star": nx.star_graph,
    "ladder": lambda count: nx.ladder_graph(count // 2),
    "fan": shapes.fan,
    "zigzag": shapes.zigzag,
    "caterpillar": caterpillar,
    "windmill": lambda count: nx.windmill_graph(count // 2, 3),
    "binary tree": lambda count: nx.full_rary_tree(2, count),
    "random tree": lambda count: nx.random_labeled_tree(count, seed=1),
    "strip": lambda count: shapes.random_strip(count, seed=1)[0],
    "maximal": lambda count: shapes.random_outerplanar(count, seed=1),
    "mixed": lambda count: shapes.random_outerplanar(count, seed=1, kept=0.8),
}


def test_recognition_agrees_with_networkx_on_every_graph_of_up_to_seven_nodes():
    for graph in nx.graph_atlas_g():
        expected = is_outerplanar(graph)
        assert all(recognised(graph, seed) == expected for seed in range(3)), graph.edges


def test_recognition_agrees_with_networkx_on_nearly_outerplanar_graphs():
    answers = []
    for seed in range(500):
        rng = random.Random(seed)
        graph = shapes.random_outerplanar(rng.randrange(8, 50), seed, kept=rng.uniform(0.5, 1))
        answers.append(is_outerplanar(shapes.with_random_edges(graph, rng.randrange(3), seed)))
        assert recognised(graph, seed) == answers[-1], seed
    assert 100 < sum(answers) < 400


@pytest.mark.parametrize("graph", [nx.complete_graph(4), nx.complete_bipartite_graph(2, 3)])
def test_forcing_the_order_on_another_network_is_refused(graph):
    with pytest.raises(OrderError, match=r"not outerplanar.*'auto'"):
        choose_order(as_topology(graph), "outerplanar")


@pytest.mark.parametrize("family", FAMILIES)
def test_height_and_walk_are_logarithmic_and_the_arcs_linear(family):
    for count in (200, 20_000):
        topology = as_topology(FAMILIES[family](count))
        order = choose_order(topology)
        size = estimate(topology, order.nodes)

        assert (order.method, order.hammocks) == ("outerplanar", 1)
        assert_is_order(topology, order.nodes)
        assert size.height <= 3.5 * math.log2(count)
        assert size.query_arcs <= 8 * math.log2(count)
        assert size.arcs <= 5 * count


@pytest.mark.parametrize("family", FAMILIES)
def test_no_piece_has_more_than_four_pairs_attached(family):
    topology = as_topology(FAMILIES[family](3_000))
    higher, _ = contract(topology, choose_order(topology, "outerplanar").nodes)
    # A node's arcs lead to the nodes attached to its piece, and to the other of its own pair.
    assert max(map(len, higher.values())) <= 4 * 2 + 1
