"""Networks to order, and slow but plain ways to judge an order."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest

from qpgraph.engine.topology import topology_of


def as_topology(graph, seed=0):
    """The graph with its nodes numbered at random, so that nothing can lean on their order."""
    number = dict(zip(graph, np.random.default_rng(seed).permutation(len(graph)), strict=True))
    ends = np.array([(number[one], number[other]) for one, other in graph.edges()], np.int32).reshape(-1, 2)
    return topology_of(len(graph), ends[:, 0], ends[:, 1])


def as_graph(topology):
    rows = np.split(topology.neighbour, topology.first[1:])[:-1]
    return nx.from_dict_of_lists({node: row.tolist() for node, row in enumerate(rows)})


def is_outerplanar(graph):
    with_apex = nx.Graph(graph)
    with_apex.add_edges_from(("apex", node) for node in graph)
    return nx.is_planar(with_apex)


def random_outerplanar(count, seed, kept=1.0):
    """Triangles glued to the outer face at random. Each edge then stays with the chance `kept`."""
    rng = random.Random(seed)
    edges, outer = [(0, 1)], [(0, 1)]
    for node in range(2, count):
        place = rng.randrange(len(outer))
        one, other = outer[place]
        outer[place] = (one, node)
        outer.append((node, other))
        edges += [(one, node), (node, other)]
    graph = nx.empty_graph(count)
    graph.add_edges_from(edge for edge in edges if rng.random() < kept)
    return graph


def with_random_edges(graph, count, seed):
    rng, nodes = random.Random(seed), list(graph)
    graph.add_edges_from(rng.sample(nodes, 2) for _ in range(count))
    return graph


def random_strip(length, seed):
    """Two rails with triangles between them, and its first and last rung."""
    rng = random.Random(seed)
    graph, front = nx.path_graph(2), [0, 1]
    for node in range(2, length):
        graph.add_edges_from((node, end) for end in front)
        front[rng.randrange(2)] = node
    return graph, (0, 1, *front)


def zigzag(length):
    return nx.power(nx.path_graph(length), 2)


def fan(length):
    graph = nx.path_graph(length)
    graph.add_edges_from(("hub", node) for node in range(length))
    return graph


def contract(topology, nodes):
    """Each node's higher neighbours and its parent, found by adding every shortcut."""
    graph, rank = as_graph(topology), {node: place for place, node in enumerate(nodes.tolist())}
    higher, parent = {}, {}
    for node in rank:
        higher[node] = set(graph[node])
        parent[node] = min(higher[node], key=rank.get, default=None)
        graph.add_edges_from(itertools.combinations(higher[node], 2))
        graph.remove_node(node)
    return higher, parent


def dissect_by_metis(topology):
    pymetis = pytest.importorskip("pymetis", reason="METIS, the peer, has no wheel for this platform")
    return np.asarray(pymetis.nested_dissection(pymetis.CSRAdjacency(*topology))[0], np.int32)


def assert_is_order(topology, nodes):
    assert nodes.dtype == np.int32
    assert np.array_equal(np.sort(nodes), np.arange(len(topology.first) - 1))
