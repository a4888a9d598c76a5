import math
import random
from collections import Counter

import networkx as nx
import numpy as np
import pytest

from qpgraph.engine.ordering.choice import choose_order, estimate
from qpgraph.engine.ordering.graphs import edges_of
from qpgraph.engine.ordering.hammocks import split_into_hammocks
from qpgraph.engine.ordering.peeling import peel
from tests.engine.ordering import shapes
from tests.engine.ordering.shapes import as_graph, as_topology, assert_is_order, is_outerplanar


def checked_count(graph, seed=0):
    """The number of hammocks, once they have been shown to be hammocks."""
    topology = as_topology(graph, seed)
    hammocks = split_into_hammocks(topology, peel(topology))
    pieces = [
        nx.Graph(edges_of(topology)[hammocks.of_edge == piece].tolist()) for piece in range(hammocks.total)
    ]

    shared_out = sorted(sorted(edge) for piece in pieces for edge in piece.edges)
    assert shared_out == sorted(sorted(edge) for edge in as_graph(topology).edges)
    pieces_at = Counter(node for piece in pieces for node in piece)
    attachments = {node for node, count in pieces_at.items() if count > 1}
    assert attachments == set(np.flatnonzero(hammocks.is_attachment))
    for piece in pieces:
        assert piece.edges
        assert len(attachments.intersection(piece)) <= 4
        assert is_outerplanar(piece)
    return hammocks.total


def hang(graph, piece, ends):
    """Join a copy of `piece` to the graph. `ends` says which of its nodes become which of the graph's."""
    copy = len(graph)
    graph.add_edges_from([ends.get(node, (copy, node)) for node in edge] for edge in piece.edges)


def core_with_hangers(length, copies=1):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 5))
    ring, ladder = nx.cycle_graph(length), nx.ladder_graph(length)
    for _ in range(copies):
        hang(graph, ring, {0: 6})
        hang(graph, ladder, {length // 2: 12})
    hang(graph, ring, {0: 0, length // 2: 24})
    hang(graph, ladder, {0: 1, length: 2})
    hang(graph, ladder, {0: 5, 2 * length - 1: 19})
    hang(graph, ladder, {0: 3, length: 4, length - 1: 20, 2 * length - 1: 21})
    hang(graph, shapes.zigzag(length), {0: 9, 1: 14, length - 2: 10, length - 1: 15})
    hang(graph, shapes.fan(length), {"hub": 7, 0: 22, length - 1: 23})
    strip, corners = shapes.random_strip(2 * length, seed=1)
    hang(graph, strip, dict(zip(corners, (8, 13, 16, 17), strict=True)))
    return graph


def test_every_graph_of_up_to_seven_nodes_splits_into_hammocks():
    for graph in nx.graph_atlas_g():
        assert (checked_count(graph) <= 1) == is_outerplanar(graph)


@pytest.mark.parametrize("seed", range(60))
def test_random_sparse_networks_split_into_hammocks(seed):
    rng = random.Random(seed)
    strip = shapes.with_random_edges(shapes.random_strip(80, seed)[0], rng.randrange(1, 6), seed)
    for one, other in rng.sample(list(strip.edges), 12):
        hang(strip, nx.path_graph(3), {0: one, 2: other})
        if rng.random() < 0.5:
            strip.remove_edge(one, other)
    grid = nx.triangular_lattice_graph(rng.randrange(2, 8), 20)
    grid.remove_edges_from(rng.sample(list(grid.edges), rng.randrange(30)))
    mixed = shapes.with_random_edges(shapes.random_outerplanar(100, seed, kept=0.8), 6, seed)

    for graph in (strip, grid, mixed, nx.gnm_random_graph(60, rng.randrange(50, 130), seed=seed)):
        assert checked_count(graph, seed) < graph.number_of_edges()


@pytest.mark.parametrize("seed", range(2))
def test_the_count_stays_flat_when_rings_and_ladders_grow_a_hundredfold(seed):
    small = checked_count(core_with_hangers(10), seed)
    # Which edges of the core go together depends on how the nodes happen to be numbered.
    assert checked_count(core_with_hangers(1_000), seed) <= 1.25 * small
    assert checked_count(core_with_hangers(10, copies=100), seed) <= 1.25 * small


@pytest.mark.parametrize("shape", [nx.wheel_graph, nx.circular_ladder_graph])
def test_a_strip_that_closes_on_itself_needs_few_hammocks(shape):
    assert checked_count(shape(500)) <= 4


def test_the_count_follows_the_edges_that_spoil_an_outerplanar_network():
    for extra in (1, 5, 25):
        graph = shapes.with_random_edges(shapes.random_strip(3_000, seed=extra)[0], extra, seed=extra)
        assert checked_count(graph) <= 8 * extra


def test_hammocks_give_logarithmic_height_above_the_core():
    topology = as_topology(core_with_hangers(5_000))

    order = choose_order(topology, "hammocks")

    assert order.method == "hammocks"
    assert_is_order(topology, order.nodes)
    assert estimate(topology, order.nodes).height <= 25 + 3 * math.log2(5_000)
    assert choose_order(topology).method == "hammocks"
