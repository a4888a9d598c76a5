"""The index on networks too large to enumerate: against SciPy, and against a fresh build."""

import math
import random
from itertools import combinations, product

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from qpgraph.engine.index import bands, weights
from qpgraph.engine.index.hierarchy import contract
from qpgraph.engine.index.weights import Weights
from qpgraph.engine.ordering.fill import estimate
from qpgraph.engine.queries import matrices
from qpgraph.engine.topology import topology_of
from tests.oracles import Plain, network_of, random_batch, random_network


def grid(side, capacities, seed=0, ordering="auto"):
    rng = random.Random(seed)
    steps = [
        (side * row + column, step) for row, column in product(range(side), repeat=2) for step in (1, side)
    ]
    pairs = [
        (node, node + step)
        for node, step in steps
        if node + step < side * side and (step > 1 or (node + 1) % side)
    ]
    links = [
        (a, b, rng.uniform(1, 9), rng.randint(1, capacities)) for pair in pairs for a, b in (pair, pair[::-1])
    ]
    return network_of(*links, nodes=range(side * side), ordering=ordering)


def scipy_times(net, sources, size):
    """One Dijkstra per capacity. The grid has no parallel links, which a sparse matrix would add up."""
    links, times = net.links, math.inf
    for floor in links.capacity.unique():
        wide = links[links.capacity >= floor]
        ends = wide.source.astype("int32"), wide.target.astype("int32")
        leads = dijkstra(csr_array((wide.lead, ends), shape=(net.node_count,) * 2), indices=sources)
        times = np.minimum(times, leads + size / floor)
    times[range(len(sources)), sources] = 0
    return times


def fronts_of(index):
    fronts = index.fronts
    spans = zip(fronts.start.flat, fronts.stop.flat, strict=True)
    return [[column[start:stop].tolist() for column in fronts.entries] for start, stop in spans]


def check_equals_fresh_build(net, columns=4):
    engine = net._view.engine
    for kind, metric in engine.metrics.items():
        repaired = engine.index(kind)
        fresh = Weights.build(engine.graph, metric, repaired.hierarchy).index
        assert [front[:columns] for front in fronts_of(repaired)] == [
            front[:columns] for front in fronts_of(fresh)
        ]


@pytest.mark.parametrize("ordering", ["auto", "none"])
@pytest.mark.parametrize("capacities", [1, 7, 30, 10**6])
def test_times_agree_with_scipy(ordering, capacities):
    net, sources, nodes = grid(10, capacities, ordering=ordering), [0, 37, 99], range(100)
    plain = Plain(net)
    for size in (0.1 * capacities, 5 * capacities, 300 * capacities):
        expected = scipy_times(net, sources, size)
        assert net.matrix(sources, nodes, size).times == pytest.approx(expected, rel=1e-12)
        for source, row in zip(sources, expected, strict=True):
            assert net.quickest_many(source, nodes, size, threads=2).time.to_numpy() == pytest.approx(
                row, rel=1e-12
            )
            with_paths = net.quickest_many(source, nodes, size, paths=True)
            assert [float(plain.time(links, size)) for links in with_paths.links] == pytest.approx(
                row, rel=1e-12
            )
            useful = net.profile(source, 55).useful
            assert min(path.lead + size / path.capacity for path in useful) == pytest.approx(
                row[55], rel=1e-12
            )


@pytest.mark.parametrize("method", ["_by_sweeps", "_by_tiles"])
@pytest.mark.parametrize("seed", range(6))
def test_each_way_to_a_matrix_agrees_with_the_search(monkeypatch, method, seed):
    monkeypatch.setattr(matrices, "TILE_SIDE", 16)
    rng, nodes = random.Random(seed), range(50)
    links = [(*rng.choices(nodes, k=2), rng.randint(0, 5), rng.randint(0, 30)) for _ in range(130)]
    net, searched = (network_of(*links, nodes=nodes, ordering=ordering) for ordering in ("auto", "none"))
    stops = [{"op": "set_node", "node": node, "transit": False} for node in rng.sample(nodes, 10)]
    net.apply(stops)
    searched.apply(stops)
    engine, everyone = net._view.engine, np.array(rng.sample(nodes, 50), np.int32)
    plan = matrices.MatrixPlan(engine, engine.index("time"), engine.levels, everyone, everyone[5:])
    for size, model in product((0.0, 40.0, 900.0), ("continuous", "discrete")):
        expected = searched.matrix(everyone, everyone[5:], size, model=model).times
        assert getattr(plan, method)(size, model == "discrete", 3) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_a_question_and_a_profile_choose_the_same_of_equal_paths(seed):
    rng, links = random.Random(seed), grid(12, 40, seed).links
    net = network_of(
        *((link.source, link.target, rng.randint(0, 2), link.capacity) for link in links.itertuples())
    )
    for _ in range(200):
        pair = rng.sample(range(144), 2)
        for interval in net.profile(*pair).intervals:
            size = min((interval.size_from + interval.size_to) / 2, interval.size_from + 1)
            assert net.quickest(*pair, size).links == interval.links


def test_a_build_on_many_threads_equals_one_on_a_single_thread(monkeypatch):
    engine = grid(30, 20)._view.engine
    alone = engine.index("time")
    monkeypatch.setattr(weights, "_ARCS_WORTH_THREADS", 0)
    monkeypatch.setattr(weights, "core_count", lambda: 4)
    assert fronts_of(Weights.build(engine.graph, alone.metric, alone.hierarchy).index) == fronts_of(alone)


@pytest.mark.parametrize("seed", range(4))
def test_repaired_weights_equal_a_fresh_build(seed):
    rng, net = random.Random(seed), grid(9, 6, seed)
    links = list(net.links.id)
    for _ in range(25):
        check_equals_fresh_build(net)
        values = {
            "lead": rng.randint(0, 3),
            "capacity": rng.randint(0, 9),
            "up": rng.random() < 0.5,
            "duplex": True,
        }
        batch = [
            dict([rng.choice(list(values.items()))], op="set", link=link) for link in rng.sample(links, 4)
        ]
        net.apply([*batch, {"op": "set_node", "node": rng.randrange(81), "transit": rng.random() < 0.7}])


@pytest.mark.parametrize("seed", range(6))
def test_an_extended_hierarchy_has_the_weights_of_a_fresh_build(seed):
    rng = random.Random(seed)
    net = random_network(rng, 30, 50)
    for _ in range(40):
        # A new link may renumber the nodes, so equal paths may go by another of them: `via` is left out.
        check_equals_fresh_build(net, columns=3)
        net.apply(random_batch(rng, net))


@pytest.mark.parametrize("seed", range(6))
def test_an_extended_hierarchy_is_the_one_that_contracting_afresh_gives(seed):
    rng, net, extensions = random.Random(seed), grid(8, 5, seed), 0
    for turn in range(25):
        before, nodes = net._view.engine.layout(), [*net.nodes.id, f"new {turn}", f"next {turn}"]
        ends = [rng.sample(nodes[-20:] if turn % 2 else nodes, 2) for _ in range(rng.randint(1, 3))]
        net.apply([{"op": "add", "source": one, "target": other, "lead": 3} for one, other in ends])
        layout, graph = net._view.engine.layout(), net._view.engine.graph
        topology = topology_of(net.node_count, graph.source, graph.target)
        size = estimate(topology, layout.hierarchy.node)
        assert layout.present == pytest.approx(size)
        np.testing.assert_equal(layout.hierarchy, contract(topology, layout.hierarchy.node, size.arcs))
        extensions += layout is not before and layout.order is before.order
    assert extensions > 10


@pytest.mark.parametrize("seed", range(4))
def test_the_table_of_bands_keeps_in_step_with_changes_of_every_kind(monkeypatch, seed):
    monkeypatch.setattr(bands, "_FEWEST_TABLED_ENTRIES", -(10**9))
    monkeypatch.setattr(bands, "_RAREST_VISIT", 20)
    rng, (net, searched) = (
        random.Random(seed),
        (grid(10, [12, 10**6][seed % 2], seed, way) for way in ("auto", "none")),
    )
    capacities = net.links.capacity.tolist()
    for turn in range(30):
        assert len(net._view.engine.index("time").fronts.bands.depth) > 0
        sources, targets = (rng.choices(net.nodes.id, k=40) for _ in range(2))
        sizes = [rng.choice(capacities) * 10 ** rng.uniform(-1, 3) for _ in sources]
        options = {"min_capacity": rng.choice([None, None, min(capacities), sorted(capacities)[50]])}
        options["model"] = rng.choice(["continuous", "discrete"])
        expected = searched.quickest_many(sources, targets, sizes, **options).time.tolist()
        for paths in (False, True):
            found = net.quickest_many(sources, targets, sizes, paths=paths, **options)
            assert found.time.tolist() == pytest.approx(expected, rel=1e-12)
        ours, theirs = (own.profile(sources[0], targets[0]).useful for own in (net, searched))
        assert [path.capacity for path in ours] == [path.capacity for path in theirs]
        batch = random_batch(rng, net)
        if turn == 20:  # Few levels are left, so several bands start at the same one.
            batch = [
                {"op": "set", "link": link, "capacity": rng.choice(capacities[:3])}
                for link in net.links.id[20:220]
            ]
        assert net.apply(batch) == searched.apply(batch)


def with_distinct_capacities(ends, ordering="auto"):
    rng = random.Random(0)
    return network_of(
        *((*pair, rng.uniform(1, 9), rng.uniform(1, 99), None, True) for pair in ends), ordering=ordering
    )


def test_auto_searches_where_an_index_would_be_slower_and_keeps_one_that_was_asked_for():
    mesh = list(combinations(range(300), 2))
    searched, indexed = with_distinct_capacities(mesh), with_distinct_capacities(mesh, "dissection")
    assert (searched.structure().ordering, indexed.structure().ordering) == ("none", "dissection")
    ours, theirs = (net.quickest_many(0, range(120), 99).time.tolist() for net in (searched, indexed))
    assert ours == pytest.approx(theirs, rel=1e-12)
    assert grid(30, 10**6).structure().ordering != "none"


def test_auto_gives_up_on_long_fronts_sooner_than_a_chosen_ordering(monkeypatch):
    monkeypatch.setattr(weights, "_CHOSEN_ALLOWANCE", 0)
    monkeypatch.setattr(weights, "_CHOSEN_PER_ARC", 4)
    found = [grid(20, 10**6, ordering=way).structure().ordering for way in ("auto", "dissection")]
    assert found == ["none", "dissection"]


def test_a_change_weighs_few_fronts():
    rng, net = random.Random(0), grid(30, 5)
    fronts, weighed = 2 * net.structure().arcs, []
    for link in rng.sample(list(net.links.id), 51):
        net.apply([{"op": "set", "link": link, "lead": rng.uniform(1, 9)}])
        weighed.append(net._view.engine.fronts_customized)
    assert 0 < np.median(weighed) < fronts / 100


def test_a_growing_network_is_ordered_afresh():
    net = network_of((0, 1, 1, 1))
    for node in range(1, 300):
        net.apply([{"op": "add", "source": node, "target": node + 1, "lead": 1}])
        assert net.quickest(0, node + 1, 0).time == node + 1
    assert net.structure().height < 100


def test_fronts_that_grow_too_long_give_way_to_the_search(monkeypatch):
    monkeypatch.setattr(weights, "_MOST_ENTRIES", 100)
    net = grid(10, 10**6)
    assert net.structure().ordering == "none"
    assert net.matrix([3], range(100), 10**7).times == pytest.approx(scipy_times(net, [3], 10**7))


def test_a_random_network_is_searched_without_an_index():
    ends = np.random.default_rng(0).integers(0, 6000, (40_000, 2))
    net = network_of(
        *((a, b, 1 + (a * b) % 7, 1 + (a + b) % 5) for a, b in np.unique(ends, axis=0).tolist()),
        nodes=range(6000),
    )
    assert net.structure().ordering == "none"
    assert net.quickest_many(5, range(300), 20).time.to_numpy() == pytest.approx(
        scipy_times(net, [5], 20)[0, :300]
    )
