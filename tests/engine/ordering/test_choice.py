import tracemalloc

import networkx as nx
import numpy as np
import pytest

from qpgraph.engine.ordering.choice import OrderError, affordable, choose_order, estimate
from qpgraph.engine.topology import topology_of
from tests.engine.ordering import shapes
from tests.engine.ordering.shapes import as_topology, assert_is_order, dissect_by_metis

ODD_SHAPES = {
    "nothing": nx.empty_graph(0),
    "one node": nx.empty_graph(1),
    "no edges": nx.empty_graph(5),
    "one edge": nx.path_graph(2),
    "star": nx.star_graph(30),
    "path": nx.path_graph(30),
    "parts": nx.disjoint_union_all([nx.cycle_graph(5), nx.empty_graph(2), nx.path_graph(4)]),
}


def query_arcs(topology, method):
    return estimate(topology, choose_order(topology, method).nodes).query_arcs


def random_topology(nodes, links):
    return topology_of(nodes, *np.random.default_rng(0).integers(nodes, size=(2, links), dtype=np.int32))


@pytest.mark.parametrize("method", ["auto", "outerplanar", "hammocks", "dissection"])
@pytest.mark.parametrize("shape", ODD_SHAPES)
def test_every_method_orders_odd_shapes(shape, method):
    topology = as_topology(ODD_SHAPES[shape])
    order = choose_order(topology, method)
    assert_is_order(topology, order.nodes)
    assert order.method == ("outerplanar" if method == "auto" else method)


@pytest.mark.parametrize("seed", range(30))
def test_auto_takes_the_cheapest_order_and_the_same_each_time(seed):
    graph = shapes.with_random_edges(shapes.random_outerplanar(150, seed, kept=0.8), 5 + 10 * seed, seed)
    topology = as_topology(graph)

    order = choose_order(topology)

    assert_is_order(topology, order.nodes)
    assert estimate(topology, order.nodes).query_arcs == min(
        query_arcs(topology, "hammocks"), query_arcs(topology, "dissection")
    )
    assert np.array_equal(order.nodes, choose_order(topology, order.method).nodes)


def test_none_gives_no_order():
    assert choose_order(as_topology(nx.path_graph(3)), "none") is None


def test_a_tiny_network_gets_an_index_however_dense():
    assert choose_order(as_topology(nx.complete_graph(200))) is not None


def test_a_large_random_network_is_turned_down_in_little_memory():
    topology = random_topology(100_000, 500_000)
    tracemalloc.start()
    try:
        assert choose_order(topology) is None
        assert tracemalloc.get_traced_memory()[1] < 150e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("nodes", "links"), [(1_500, 1_000_000), (5_000, 25_000)])
def test_large_separators_mean_no_index_unless_one_is_forced(nodes, links):
    topology = random_topology(nodes, links)
    assert choose_order(topology) is None
    for method in ("hammocks", "dissection"):
        with pytest.raises(OrderError, match=rf"{method}.*too large.*'none'"):
            choose_order(topology, method)


def test_a_large_grid_is_affordable():
    topology = as_topology(nx.grid_2d_graph(300, 300))
    assert affordable(estimate(topology, choose_order(topology).nodes), topology)


@pytest.mark.parametrize("name", ["Sydney", "berlin-center", "ChicagoRegional"])
def test_road_networks_get_cheaper_queries_than_from_metis(public_networks, name):
    lines = (public_networks / "tntp" / f"{name}_net.tntp").read_text().splitlines()
    ends = np.array([line.split()[:2] for line in lines if line.strip()[:1].isdigit()]).astype(np.int32) - 1
    topology = topology_of(ends.max() + 1, ends[:, 0], ends[:, 1])
    assert query_arcs(topology, "auto") < 0.85 * estimate(topology, dissect_by_metis(topology)).query_arcs
