import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

from qpgraph.engine.ordering import quick_dissection
from qpgraph.engine.ordering.fill import estimate
from qpgraph.engine.ordering.quick_dissection import dissect_quickly
from tests.engine.ordering.shapes import as_graph, as_topology, assert_is_order, dissect_by_metis

FAMILIES = {
    "grid": lambda: nx.grid_2d_graph(70, 70),
    "cube": lambda: nx.grid_graph([12, 12, 12]),
    "geometric": lambda: nx.random_geometric_graph(3_000, 0.028, seed=1),
    "hubs": lambda: nx.barabasi_albert_graph(3_000, 2, seed=1),
    "clustered hubs": lambda: nx.powerlaw_cluster_graph(3_000, 2, 0.9, seed=1),
    "random": lambda: nx.gnm_random_graph(2_000, 6_000, seed=1),
}


@pytest.mark.parametrize("family", FAMILIES)
def test_the_order_is_about_as_good_as_that_of_metis(family):
    topology = as_topology(FAMILIES[family]())
    ours, theirs = (estimate(topology, dissect(topology)) for dissect in (dissect_quickly, dissect_by_metis))
    assert ours.query_arcs < 1.25 * theirs.query_arcs
    assert ours.arcs < 1.15 * theirs.arcs


def test_awkward_networks_are_ordered():
    graphs = [
        *nx.graph_atlas_g()[:209],  # Every graph of up to six nodes.
        *(nx.gnp_random_graph(90, density, seed=1) for density in (0.01, 0.03, 0.1, 0.5, 1)),
        nx.gnm_random_graph(4_000, 40_000, seed=1),  # Merging nodes leaves so many edges that buffers fill.
        nx.empty_graph(5_000),
        nx.lollipop_graph(60, 500),
        nx.windmill_graph(200, 4),
    ]
    for topology in map(as_topology, graphs):
        assert_is_order(topology, dissect_quickly(topology))


@pytest.mark.parametrize(
    ("graph", "height"),
    [(nx.star_graph(3_000), 2), (nx.complete_bipartite_graph(5, 1_000), 6), (nx.path_graph(4_095), 12)],
)
def test_a_known_best_height_is_reached_or_missed_by_one(graph, height):
    topology = as_topology(graph)
    assert estimate(topology, dissect_quickly(topology)).height in (height, height + 1)


def test_the_bridges_between_two_towns_go_last():
    town = nx.grid_2d_graph(30, 30)
    towns = nx.disjoint_union(town, town)
    towns.add_edges_from((30 * row + 29, 900 + 30 * row) for row in (3, 15, 27))
    topology = as_topology(towns)
    graph = as_graph(topology)
    graph.remove_nodes_from(dissect_quickly(topology)[-3:])
    assert max(map(len, nx.connected_components(graph))) <= 900


def test_the_order_does_not_depend_on_the_number_of_cores(monkeypatch):
    topology, orders = as_topology(nx.triangular_lattice_graph(30, 60)), []
    monkeypatch.setattr(quick_dissection, "_NODES_WORTH_A_THREAD", 2)
    for cores in (1, 3, 16):
        monkeypatch.setattr(quick_dissection, "core_count", lambda cores=cores: cores)
        orders.append(dissect_quickly(topology))
    assert np.array_equal(orders[0], orders[1])
    assert np.array_equal(orders[0], orders[2])


def test_a_network_is_dissected_where_metis_is_not_installed():
    program = (
        "import sys; sys.modules['pymetis'] = None; import networkx, qpgraph\n"
        "net = qpgraph.Network.from_networkx(networkx.petersen_graph(), default_lead=1, default_capacity=1)\n"
        "print(net.structure().ordering)"
    )
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=600)
    assert run.stdout.strip() in ("dissection", "hammocks"), run.stderr
