import networkx as nx
import numpy as np
import pytest

from qpgraph.engine.ordering import dissection
from qpgraph.engine.ordering.dissection import dissect_by_flows
from qpgraph.engine.ordering.fill import estimate
from qpgraph.engine.ordering.flow_cutter import Pieces, find_separators
from tests.engine.ordering.shapes import as_graph, as_topology, assert_is_order, dissect_by_metis


def separator_of(topology):
    count = len(topology.first) - 1
    piece = Pieces(topology, np.array([0, count], np.int32), np.ones(count), np.zeros(count))
    return set(np.flatnonzero(find_separators(piece, np.random.default_rng(0).random((8, 3))).chosen))


def by_flows(topology):
    return dissect_by_flows(topology, np.ones(len(topology.first) - 1), trials=4)


@pytest.mark.parametrize("seed", range(30))
def test_a_separator_separates(seed):
    topology = as_topology(nx.connected_watts_strogatz_graph(20 + 5 * seed, 4 + seed % 3, 0.2, seed=seed))
    graph = as_graph(topology)
    graph.remove_nodes_from(separator_of(topology))
    assert nx.number_connected_components(graph) >= 2


@pytest.mark.parametrize("bridges", [1, 2, 3, 5])
def test_the_bridges_between_two_towns_are_found(bridges):
    town = nx.grid_2d_graph(20, 20)
    towns = nx.disjoint_union(town, town)
    towns.add_edges_from((21 * bridge * 3, 400 + 19 * (bridge + 1) * 3) for bridge in range(bridges))
    topology = as_topology(towns)
    graph, separator = as_graph(topology), separator_of(topology)
    graph.remove_nodes_from(separator)

    assert len(separator) == bridges
    assert max(map(len, nx.connected_components(graph))) <= 400


@pytest.mark.parametrize(
    "graph",
    [
        nx.empty_graph(3),
        nx.complete_graph(9),
        nx.wheel_graph(50),
        nx.complete_bipartite_graph(5, 40),
        nx.barabasi_albert_graph(300, 3, seed=1),
        nx.disjoint_union_all([nx.petersen_graph(), nx.empty_graph(2), nx.hypercube_graph(5)]),
    ],
)
def test_flows_order_awkward_networks(graph):
    topology = as_topology(graph)
    assert_is_order(topology, by_flows(topology))


def test_the_quick_dissection_orders_what_the_rounds_leave(monkeypatch):
    monkeypatch.setattr(dissection, "_MOST_ROUNDS", 2)
    topology = as_topology(nx.grid_2d_graph(20, 20))
    assert_is_order(topology, by_flows(topology))


def test_flows_beat_metis_on_a_geometric_network():
    topology = as_topology(nx.random_geometric_graph(3_000, 0.028, seed=1))
    assert (
        estimate(topology, by_flows(topology)).query_arcs
        < estimate(topology, dissect_by_metis(topology)).query_arcs
    )


def test_the_order_does_not_depend_on_the_number_of_cores(monkeypatch):
    topology = as_topology(nx.triangular_lattice_graph(30, 60))
    orders = []
    for cores in (1, 3, 16):
        monkeypatch.setattr(dissection, "core_count", lambda cores=cores: cores)
        orders.append(by_flows(topology).tolist())
    assert orders[0] == orders[1] == orders[2]
