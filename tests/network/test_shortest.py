import math
import random
from itertools import product

import pytest

from qpgraph import NegativeCycleError
from tests.oracles import Plain, exact, network_of

ORDERINGS = ["auto", "outerplanar", "hammocks", "dissection", "none"]
both_ways = pytest.mark.parametrize("ordering", ["auto", "none"])


@pytest.fixture(autouse=True)
def _by_the_index(monkeypatch):
    """Networks as small as these would otherwise be answered from offset tables."""
    monkeypatch.setattr("qpgraph.network.queries.shortest.SMALL_NETWORK", 0)


def costing(source, target, cost):
    return source, target, 1, None, cost


@both_ways
def test_a_cycle_that_is_negative_by_noise_alone_is_accepted(ordering):
    net = network_of(
        costing("a", "b", 0.1), costing("b", "c", 0.7), costing("c", "a", -0.8), ordering=ordering
    )
    assert net.shortest("c", "b").cost == pytest.approx(-0.7)
    assert net.shortest("c", "a").cost == net.cost_matrix("c", "a").costs[0, 0] == -0.8


@both_ways
def test_a_negative_cycle_is_refused_by_name(ordering):
    with pytest.raises(NegativeCycleError, match=r"-0\.01") as refusal:
        network_of(
            costing("a", "b", 0.1), costing("b", "c", 0.7), costing("c", "a", -0.81), ordering=ordering
        )
    assert sorted(refusal.value.links) == ["k0", "k1", "k2"]
    assert refusal.value.total == pytest.approx(-0.01)


@both_ways
@pytest.mark.parametrize("link", [("a", "a", 1, 1, -1), ("a", "b", 1, 1, -1, True)])
def test_one_link_can_be_a_negative_cycle(ordering, link):
    with pytest.raises(NegativeCycleError, match="k0"):
        network_of(link, ordering=ordering)


@both_ways
def test_only_the_end_of_a_batch_counts(ordering):
    net = network_of(costing("a", "b", 1), costing("b", "a", 1), ordering=ordering)
    lower, raise_ = {"op": "set", "link": "k0", "cost": -5}, {"op": "set", "link": "k1", "cost": 6}
    with pytest.raises(NegativeCycleError):
        net.apply([lower])
    assert (net.version, net.shortest("a", "b").cost) == (1, 1)
    net.apply([lower, raise_])
    assert (net.version, net.shortest("a", "b").cost) == (2, -5)


@both_ways
def test_a_tree_is_cut_off_by_cost_or_by_time(ordering):
    net = network_of(("a", "b", 0.1, 1, 5), ("b", "c", 0.2, 1, -4), ("c", "d", 1, 1, 1), ordering=ordering)
    assert [(entry.id, entry.cost) for entry in net.tree("a", within=1).nodes] == [("a", 0), ("c", 1)]
    reached = net.tree("a", size=0, within=0.3).nodes
    assert [(entry.id, entry.parent, entry.link) for entry in reached] == [
        ("a", None, None),
        ("b", "a", "k0"),
        ("c", "b", "k1"),
    ]


@both_ways
def test_many_cycles_of_no_cost_do_not_add_up_to_a_gain(ordering):
    rng, side = random.Random(0), 25
    height = {cell: rng.uniform(-9, 9) for cell in product(range(side), repeat=2)}
    steps = [
        (cell, other)
        for cell in height
        for other in ((cell[0] + 1, cell[1]), (cell[0], cell[1] + 1))
        if other in height
    ]
    links = [costing(a, b, height[b] - height[a]) for step in steps for a, b in (step, step[::-1])]
    net = network_of(*links, ordering=ordering)
    for source, target in (rng.sample(list(height), 2) for _ in range(20)):
        assert net.shortest(str(source), str(target)).cost == pytest.approx(height[target] - height[source])


@pytest.mark.parametrize("ordering", ORDERINGS)
@pytest.mark.parametrize("seed", range(6))
def test_costs_agree_with_bellman_ford_under_changes(ordering, seed):
    rng, count = random.Random(seed), 14
    ladder = [(node, node + step) for step in (1, 2) for node in range(count - step)]
    links = [costing(a, b, rng.randint(0, 30) / 10) for pair in ladder for a, b in (pair, pair[::-1])]
    net, refused = network_of(*links, ordering=ordering), 0
    for _ in range(25):
        batch = [random_cost_change(rng, net) for _ in range(rng.randint(1, 2))]
        before = net.links
        try:
            net.apply(batch)
        except NegativeCycleError:
            refused += 1
            assert net.links.equals(before)
            assert has_negative_cycle(after_regardless(net, batch))
        else:
            assert not has_negative_cycle(Plain(net))
        check_costs(rng, net)
    assert 0 < refused < 25


def random_cost_change(rng, net):
    kind, link, cost = rng.random(), rng.choice(list(net.links.id)), rng.randint(-20, 20) / 10
    if kind < 0.55:
        return {"op": "set", "link": link, "cost": cost}
    if kind < 0.7:
        return {"op": "set", "link": link, "up": rng.random() < 0.5}
    source, target = rng.sample(list(net.nodes.id), 2)
    if kind < 0.85:
        return {"op": "set_node", "node": source, "transit": rng.random() < 0.6}
    return {"op": "add", "source": source, "target": target, "lead": 1, "cost": cost}


def after_regardless(net, batch):
    """The rows that `batch` would leave: it is applied with the costs moved into the leads, raised by 10."""
    rows = [
        {"op": "set", "link": row.id, "lead": row.cost + 10, "cost": None} for row in net.links.itertuples()
    ]
    moved = [
        change | {"lead": change["cost"] + 10, "cost": None} if "cost" in change else change
        for change in batch
    ]
    twin = net.copy()
    twin.apply(rows + moved)
    plain = Plain(twin)
    plain.links = {link: row._replace(cost=round(row.lead - 10, 6)) for link, row in plain.links.items()}
    return plain


def bellman_ford(plain, start, offset=0):
    """Costs in exact arithmetic from the nodes in `start`, or None if they never settle."""
    costs = dict.fromkeys(start, 0)
    steps = [
        (node, beyond, exact(plain.links[link].cost) + exact(offset))
        for node in plain.onward
        for link, beyond in plain.onward[node]
        if (plain.transit[node] or node in start) and (plain.transit[beyond] or beyond not in start)
    ]
    for _ in range(len(plain.transit) + 1):
        before = dict(costs)
        for node, beyond, cost in steps:
            if node in costs and costs[node] + cost < costs.get(beyond, math.inf):
                costs[beyond] = costs[node] + cost
        if costs == before:
            return costs
    return None


def has_negative_cycle(plain):
    return bellman_ford(plain, [node for node, transit in plain.transit.items() if transit]) is None


def check_costs(rng, net):
    plain, offset = Plain(net), rng.choice([0, 0, 0.7])
    nodes = list(plain.transit)
    source = rng.choice(nodes)
    costs = bellman_ford(plain, [source], offset)
    expected = pytest.approx([float(costs.get(node, math.inf)) for node in nodes], abs=1e-12)
    answers = [net.shortest(source, node, offset) for node in nodes]
    tree = {entry.id: entry for entry in net.tree(source, offset=offset).nodes}
    assert [answer.cost for answer in answers] == expected
    assert net.cost_matrix(source, nodes, offset=offset).costs[0].tolist() == expected
    assert [tree[node].cost if node in tree else math.inf for node in nodes] == expected
    if not offset:
        assert net.shortest_many(source, nodes).cost.tolist() == expected
    for node, answer in zip(nodes, answers, strict=True):
        if answer.reachable:
            plain.check_path(answer, source, node)
            assert plain.cost(answer.links, offset) == costs[node]
            if node != source:
                assert costs[tree[node].parent] + plain.cost([tree[node].link], offset) == costs[node]
