import math
import random
from itertools import pairwise, product

import pytest

from qpgraph import QpgraphError
from tests.oracles import Plain, network_of, random_network

pytestmark = pytest.mark.parametrize("ordering", ["auto", "none"])


def duplex(source, target, lead, capacity):
    return source, target, lead, capacity, None, True


def test_a_large_size_takes_the_wider_detour(ordering):
    # The sample of USACO's "Milk Routing", December 2012.
    net = network_of(duplex(1, 2, 10, 3), duplex(3, 2, 10, 2), duplex(1, 3, 14, 1), ordering=ordering)
    answer = net.quickest(1, 3, 15)
    assert (answer.time, answer.nodes, answer.links) == (27.5, ["1", "2", "3"], ["k0", "k1"])
    assert (answer.lead, answer.capacity, answer.bottleneck) == (20, 2, "k1")
    assert net.quickest(1, 3, 12).links == ["k2"]
    intervals = [(part.size_from, part.size_to, part.links) for part in net.profile(1, 3).intervals]
    assert intervals == [(0, 12, ["k2"]), (12, math.inf, ["k0", "k1"])]


@pytest.mark.parametrize("wide", [0, 1])
def test_parallel_links_are_told_apart(ordering, wide):
    links = [("a", "b", 1, 1)]
    links.insert(wide, ("a", "b", 5, 10))
    answer = network_of(*links, ordering=ordering).quickest("a", "b", 100)
    assert (answer.time, answer.links) == (15, [f"k{wide}"])


def test_a_useful_path_with_no_interval_can_win_in_ticks(ordering):
    net = network_of(("a", "b", 0, 1), ("a", "b", 1.5, 2), ("a", "b", 2, 3), ordering=ordering)
    profile = net.profile("a", "b")
    assert [path.links for path in profile.useful] == [["k0"], ["k1"], ["k2"]]
    assert [(part.size_from, part.size_to) for part in profile.intervals] == [(0, 3), (3, math.inf)]
    answer = net.quickest("a", "b", 4, model="discrete")
    assert (answer.time, answer.links) == (3.5, ["k1"])


@pytest.mark.parametrize(
    ("capacity", "size", "ticks"),
    [
        (0.3, 2.1, 7),
        (0.3, 2.1000001, 8),
        (1, 5e12 + 0.5, 5e12 + 1),
        (1e100, 1e-300, 1),
        (None, 9, 0),
        (2, 0, 0),
    ],
)
def test_noise_neither_adds_nor_drops_a_tick(ordering, capacity, size, ticks):
    net = network_of(("a", "b", 0, capacity), ordering=ordering)
    assert net.quickest("a", "b", size, model="discrete").time == ticks
    assert net.quickest_many("a", "b", size, model="discrete").time[0] == ticks


def test_noise_makes_no_useful_path(ordering):
    net = network_of(("a", "b", 0.1, 9), ("b", "c", 0.2, 9), ("a", "c", 0.3, 1), ordering=ordering)
    profile = net.profile("a", "c")
    assert (
        [path.links for path in profile.useful]
        == [part.links for part in profile.intervals]
        == [["k0", "k1"]]
    )


def test_a_cycle_of_no_lead_is_not_entered(ordering):
    ring = duplex("a", "b", 0, 5), duplex("b", "c", 0, 5), duplex("c", "a", 0, 5)
    net = network_of(*ring, ("c", "d", 1, 5), ordering=ordering)
    assert net.quickest("a", "d", 5).time == net.matrix("a", "d", 5).times[0, 0] == 2
    for answer in (net.quickest("a", "d", 5), *net.profile("a", "d").useful, net.shortest("a", "d")):
        Plain(net).check_path(answer, "a", "d")


def test_a_matrix_keeps_the_shape_asked_for(ordering):
    net = network_of(("a", "b", 1, 2), nodes="c", ordering=ordering)
    matrix = net.matrix(["a", "b", "a"], ["c", "a", "b"], 4)
    assert matrix.times.tolist() == [[math.inf, 0, 3], [math.inf, math.inf, 0], [math.inf, 0, 3]]
    assert (matrix.sources, matrix.targets) == (["a", "b", "a"], ["c", "a", "b"])
    assert net.matrix([], ["a"], 1).times.shape == (0, 1)
    assert net.matrix(["a"], [], 1).times.shape == (1, 0)


def test_one_query_leaves_nothing_for_the_next(ordering):
    net = network_of(("a", "b", 1, 1), ("c", "d", 2, 1), ordering=ordering)
    for source, reached in ("ab", "cd", "ab"):
        assert [entry.id for entry in net.tree(source, size=1).nodes] == [source, reached]
        assert [entry.id for entry in net.tree(source).nodes] == [source, reached]
        assert (net.matrix(source, list("abcd"), 1, threads=1).times < math.inf).sum() == 2


def test_no_path_and_no_distance_are_answers(ordering):
    net = network_of(("a", "b", 1, 0), ordering=ordering)
    nowhere, here = net.quickest("a", "b", 0), net.quickest("a", "a", 7)
    assert (nowhere.reachable, nowhere.time, nowhere.nodes) == (False, math.inf, [])
    assert (here.reachable, here.time, here.nodes, here.links) == (True, 0, ["a"], [])
    assert net.profile("a", "b").intervals == []
    assert net.quickest_many(["a", "a"], ["b", "a"], 1).time.tolist() == [math.inf, 0]


def test_the_largest_numbers_do_not_overflow(ordering):
    net = network_of(
        ("a", "b", 1e100, 1e-100), ("b", "c", 1e100, 1), ("a", "c", 1e100, 1e-100), ordering=ordering
    )
    assert net.quickest("a", "c", 1e100).time == pytest.approx(1e200)
    with pytest.raises(QpgraphError, match="out of range"):
        net.apply([{"op": "set", "link": "k0", "lead": 1e308}])


@pytest.mark.parametrize("seed", range(40))
def test_every_query_agrees_with_enumeration(ordering, seed):
    rng = random.Random(seed)
    net = random_network(rng, 7, rng.choice([8, 16, 26]), ordering)
    plain, model = Plain(net), rng.choice(["continuous", "discrete"])
    nodes, size = list(plain.transit), rng.choice([0, 0.6, 2.1, 6, 40])
    matrix = net.matrix(nodes, nodes, size, model=model).times
    pairs = list(product(nodes, nodes))
    batch = net.quickest_many(*zip(*pairs, strict=True), size, model=model).time
    trees = {
        node: {entry.id: entry.time for entry in net.tree(node, size=size, model=model).nodes}
        for node in nodes
    }
    for (source, target), in_matrix, in_batch in zip(pairs, matrix.flat, batch, strict=True):
        paths = list(plain.paths(source, target))
        answer = net.quickest(source, target, size, model=model)
        time = check_quickest(plain, paths, answer, source, target, size, model)
        assert [in_matrix, in_batch, trees[source].get(target, math.inf)] == pytest.approx(
            [time] * 3, rel=1e-12
        )
        check_profile(plain, paths, net.profile(source, target), source, target)


@pytest.mark.parametrize("seed", range(30))
def test_what_if_agrees_with_enumeration(ordering, seed):
    rng = random.Random(seed)
    net = random_network(rng, 7, 24, ordering)
    plain = Plain(net)
    for _ in range(15):
        source, target, node = rng.sample(list(plain.transit), 3)
        links, floor, size = (
            rng.sample(list(plain.links), rng.randint(0, 3)),
            rng.choice([0, 1, 2.5]),
            rng.choice([0, 9]),
        )
        nodes = [node] * rng.randint(0, 1)
        barred = {
            *links,
            *(link.id for link in plain.links.values() if {link.source, link.target} & {*nodes}),
        }
        paths = [
            path
            for path in plain.paths(source, target)
            if not barred & {*path} and plain.capacity(path) >= floor
        ]
        options = {"min_capacity": floor, "avoid_link": links, "avoid_node": nodes}
        check_quickest(
            plain, paths, net.quickest(source, target, size, **options), source, target, size, "continuous"
        )
        check_profile(plain, paths, net.profile(source, target, **options), source, target)
        cost = min(map(plain.cost, paths), default=math.inf)
        assert net.shortest(source, target, **options).cost == pytest.approx(float(cost))


def check_quickest(plain, paths, answer, source, target, size, model):
    ranked = ((plain.time(path, size, model), plain.lead(path), -plain.capacity(path)) for path in paths)
    time, lead, width = min(ranked, default=(math.inf, 0, 0))
    assert answer.time == pytest.approx(float(time), rel=1e-12)
    assert answer.reachable == (time < math.inf)
    if answer.reachable:
        plain.check_path(answer, source, target)
        assert tuple(answer.links) in paths
        assert (plain.lead(answer.links), plain.capacity(answer.links), answer.capacity) == (
            lead,
            -width,
            -width,
        )
    return float(time)


def check_profile(plain, paths, profile, source, target):
    assert [(plain.lead(path.links), path.capacity) for path in profile.useful] == plain.front(paths)
    for path in profile.useful:
        plain.check_path(path, source, target)
    for before, after in pairwise(profile.intervals):
        assert before.size_from + 1e-9 < before.size_to == after.size_from
    for part in profile.intervals:
        for size in (part.size_from, min(part.size_to, 1e9)):
            best = min(plain.time(path.links, size) for path in profile.useful)
            assert float(plain.time(part.links, size)) == pytest.approx(float(best), rel=1e-12)
