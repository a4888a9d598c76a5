import random
from itertools import combinations

import pytest

import qpgraph
from qpgraph.engine.planning import backups
from tests.oracles import Plain, network_of, random_network
from tests.planning.checks import close, crossings, open_paths


def instances(count):
    for seed in range(count):
        rng = random.Random(seed)
        net = random_network(rng, 7, rng.choice([12, 16, 20]), rng.choice(["auto", "none"]))
        plain = Plain(net)
        size, model = rng.choice([0, 0.3, 2.1, 7, 100]), rng.choice(["continuous", "discrete"])
        yield net, plain, open_paths(plain, "0", "6"), size, model


def shared(plain, one, other, disjoint):
    inner = [{tail for (_, tail), _ in crossings(plain, "0", path)} - {"0"} for path in (one, other)]
    return set(one) & set(other) or (disjoint == "node" and inner[0] & inner[1])


@pytest.mark.parametrize("order", [1, -1])
def test_parallel_links_are_two_alternatives(order):
    net = network_of(*[("a", "b", 1, 1), ("a", "b", 5, 10)][::order])
    paths = net.alternatives("a", "b", 100, 5).paths
    assert [path.time for path in paths] == [15, 101]
    assert [path.links for path in paths] == [["k1"], ["k0"]][::order]


def test_the_k_quickest_agree_with_brute_force():
    for net, plain, paths, size, model in instances(200):
        found = net.alternatives(0, 6, size, 25, model=model)
        times = sorted(plain.time(path, size, model) for path in paths)[:25]
        assert [path.time for path in found.paths] == [close(time) for time in times]
        assert len({tuple(path.links) for path in found.paths}) == len(times)
        assert found.reachable == bool(paths)
        for path in found.paths:
            plain.check_path(path, "0", "6")
            assert path.time == close(plain.time(path.links, size, model))


@pytest.mark.parametrize("tries", [0, 1000])
@pytest.mark.parametrize("disjoint", ["link", "node"])
def test_pairs_agree_with_brute_force(monkeypatch, disjoint, tries):
    monkeypatch.setattr(backups, "_MOST_TRIES", tries)
    for net, plain, paths, size, model in instances(120):
        found = net.alternatives(0, 6, size, disjoint=disjoint, model=model)
        times = {path: plain.time(path, size, model) for path in paths}
        totals = [times[a] + times[b] for a, b in combinations(paths, 2) if not shared(plain, a, b, disjoint)]
        assert len(found.paths) == (2 if totals else min(len(paths), 1))
        assert found.optimal or not tries
        if totals:
            first, second = found.paths
            plain.check_path(first, "0", "6")
            plain.check_path(second, "0", "6")
            assert not shared(plain, first.links, second.links, disjoint)
            assert first.time <= second.time
            assert not found.optimal or first.time + second.time == close(min(totals))


@pytest.mark.parametrize("disjoint", ["link", "node"])
def test_a_pair_is_found_where_the_quickest_path_has_no_partner(disjoint):
    net = network_of(("s", "a", 1, 1), ("a", "b", 1, 1), ("b", "t", 1, 1), ("s", "b", 3, 1), ("a", "t", 4, 1))
    paths = net.alternatives("s", "t", 1, disjoint=disjoint).paths
    assert [path.nodes for path in paths] == [["s", "b", "t"], ["s", "a", "t"]]


def test_a_hundred_alternatives_on_sydney(public_networks):
    net = qpgraph.read(public_networks / "tntp/Sydney_net.tntp")
    paths = net.alternatives(17, 2500, 50_000, 100).paths
    assert len({tuple(path.links) for path in paths}) == 100
    assert all(len(set(path.nodes)) == len(path.nodes) for path in paths)
    # The runner-up lacks some link of the quickest path.
    detours = [net.quickest(17, 2500, 50_000, avoid_link=link).time for link in paths[0].links]
    assert [path.time for path in paths[:2]] == [
        close(net.quickest(17, 2500, 50_000).time),
        close(min(detours)),
    ]
