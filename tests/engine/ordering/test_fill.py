import math

import networkx as nx
import numpy as np
import pytest

from qpgraph.engine.ordering.fill import estimate, in_postorder, least_possible
from qpgraph.engine.primitives.arrays import NONE
from tests.engine.ordering.shapes import as_topology, contract


def random_case(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 40))
    topology = as_topology(nx.gnm_random_graph(count, int(rng.integers(4 * count)), seed=seed))
    return topology, rng.permutation(count).astype(np.int32)


def way_up(node, parent):
    return [] if node is None else [node, *way_up(parent[node], parent)]


@pytest.mark.parametrize("seed", range(40))
def test_the_estimate_equals_what_contraction_gives(seed):
    topology, nodes = random_case(seed)
    higher, parent = contract(topology, nodes)
    ways = [way_up(node, parent) for node in parent]

    size = estimate(topology, nodes)

    assert size.arcs == sum(map(len, higher.values()))
    assert size.triangles == sum(math.comb(len(above), 2) for above in higher.values())
    assert size.height == max(map(len, ways))
    assert size.query_arcs == pytest.approx(
        sum(len(higher[node]) for way in ways for node in way) / len(nodes)
    )
    assert all(least <= found + 1e-9 for least, found in zip(least_possible(topology), size, strict=True))


@pytest.mark.parametrize("seed", range(20))
def test_the_postorder_keeps_the_arcs_and_makes_each_subtree_a_run(seed):
    topology, given = random_case(seed)
    higher, parent = contract(topology, given)

    nodes, parent_rank, size = in_postorder(topology, given)

    assert contract(topology, nodes)[0] == higher
    for rank, node in enumerate(nodes):
        assert parent[node] == (None if parent_rank[rank] == NONE else nodes[parent_rank[rank]])
        below = {other for other in parent if node in way_up(other, parent)}
        assert set(nodes[rank + 1 - size[rank] : rank + 1]) == below
