import itertools
import math
import random

import pytest

from qpgraph import InputError, LimitError, UnknownIdError
from qpgraph.engine.queries import constrained
from qpgraph.network.queries import tag_indexes
from tests.oracles import network_of, random_network
from tests.planning.checks import close, priced_network
from tests.rules import Ruled, change_at_random, random_rules, treat_every_search_as_hard


def questions(seed, make=random_network, rounds=4, each=12):
    """Random questions to a network that changes: (network, oracle, source, target, constraints, paths)."""
    rng = random.Random(seed)
    net = make(rng, 7, 20)
    net.apply(random_rules(rng, net))
    for _ in range(rounds):
        ruled = Ruled(net)
        for _ in range(each):
            target, *sources = rng.choices(list(ruled.nodes), k=rng.choice([2, 2, 2, 3]))
            constraints, sources = ruled.random_constraints(rng), list(dict.fromkeys(sources))
            yield rng, net, ruled, sources, target, constraints, ruled.ways(sources, target, **constraints)
        if make is priced_network:
            net.apply(random_rules(rng, net, 0.1))
        else:
            change_at_random(rng, net)


def unindexed(rng, nodes, links):
    return random_network(rng, nodes, links, "none")


def usable(ways):
    return [way for way in ways if way.capacity > 0]


def least_time(ways, size, model="continuous"):
    return min((way.time(size, model) for way in ways), default=math.inf)


def tagged(net, **tags):
    net.apply([{"op": "set", "link": link, "tags": own} for link, own in tags.items()])
    return net


def limited(net, node, **limits):
    net.apply([{"op": "set_node", "node": node, **limits}])
    return net


@pytest.mark.parametrize("make", [random_network, unindexed])
@pytest.mark.parametrize("seed", range(15))
def test_quickest_paths_and_profiles_agree_with_enumeration(seed, make, monkeypatch):
    if seed % 3 == 0:
        treat_every_search_as_hard(monkeypatch)
    elif seed % 3 == 1:
        monkeypatch.setattr(tag_indexes, "_FEWEST_LINKS", 0)
        monkeypatch.setattr(tag_indexes, "_QUESTIONS_WORTH_AN_INDEX", 1)
    for rng, net, ruled, sources, target, constraints, ways in questions(seed, make):
        size, model, ways = rng.choice([0, 1, 7, 100]), rng.choice(["continuous", "discrete"]), usable(ways)
        answer = net.quickest(sources, target, size, model=model, **constraints)
        assert (answer.time, answer.optimal) == (close(least_time(ways, size, model)), True)
        if ways:
            best = min(ways, key=lambda way: (way.time(size, model), way.lead, -way.capacity))
            found = ruled.way_of(answer, ways)
            assert (found.lead, found.capacity, answer.capacity) == (best.lead, best.capacity, best.capacity)
        front = []
        for way in sorted(ways, key=lambda way: (way.lead, -way.capacity)):
            if way.capacity > (front[-1][1] if front else 0):
                front.append((way.lead, way.capacity))
        useful = [ruled.way_of(path, ways) for path in net.profile(sources, target, **constraints).useful]
        assert [(way.lead, way.capacity) for way in useful] == front


@pytest.mark.parametrize("make", [random_network, priced_network])
@pytest.mark.parametrize("seed", range(10))
def test_least_costs_agree_with_enumeration(seed, make):
    for rng, net, ruled, sources, target, constraints, ways in questions(seed, make):

        def least(offset, ways=ways):
            return pytest.approx(min((way.cost + offset * len(way.links) for way in ways), default=math.inf))

        offset = rng.choice([0, 0, 0.5, 3])
        answer = net.shortest(sources, target, offset, **constraints)
        assert answer.cost == least(offset)
        assert not ways or ruled.way_of(answer, ways)
        if len(sources) == 1:
            intervals = net.offsets(sources, target, **constraints).intervals
            assert bool(intervals) == bool(ways)
            for interval in intervals:
                for at in (interval.offset_from, min(interval.offset_to, 1e3)):
                    assert ruled.way_of(interval, ways).cost + at * interval.hops == least(at)


@pytest.mark.parametrize("seed", range(12))
def test_alternatives_and_backups_agree_with_enumeration(seed):
    for rng, net, ruled, sources, target, constraints, ways in questions(seed, each=8):
        ways, kind = usable(ways), rng.choice(["link", "node", "risk", "risk"])
        found = net.alternatives(sources, target, 5, 6, **constraints)
        assert [path.time for path in found.paths] == pytest.approx(sorted(way.time(5) for way in ways)[:6])
        assert len({ruled.way_of(path, ways) for path in found.paths}) == len(found.paths)
        if len(sources) > 1 or target in sources:
            continue

        def parts(way, ruled=ruled, kind=kind):
            risks = {tag for tag in ruled.tags_along(way) if tag.startswith("risk:")}
            return {*way.links, *{"link": (), "node": way.nodes[1:-1], "risk": risks}[kind]}

        pairs = [pair for pair in itertools.combinations(ways, 2) if not parts(pair[0]) & parts(pair[1])]
        found = net.alternatives(sources, target, 5, disjoint=kind, **constraints)
        assert found.optimal
        assert len(found.paths) == (2 if pairs else bool(ways))
        if pairs:
            one, other = (ruled.way_of(path, ways) for path in found.paths)
            assert not parts(one) & parts(other)
            assert one.time(5) + other.time(5) == min(a.time(5) + b.time(5) for a, b in pairs)


@pytest.mark.parametrize("seed", range(8))
def test_failures_agree_with_enumeration(seed):
    for _, net, ruled, sources, target, constraints, ways in questions(seed, each=8):
        ways, answer = usable(ways), net.failures(sources, target, 5, **constraints)

        def parts(way, ruled=ruled, sources=sources):
            risks = [("risk", tag) for tag in ruled.tags_along(way) if tag.startswith("risk:")]
            return {
                *risks,
                *(("node", n) for n in way.nodes[len(sources) == 1 : -1]),
                *(("link", k) for k in way.links),
            }

        assert answer.time == close(least_time(ways, 5))
        on_path = parts(ruled.way_of(answer, ways)) if ways else ()
        expected = {part: least_time([way for way in ways if part not in parts(way)], 5) for part in on_path}
        assert {(entry.kind, entry.id): entry.time for entry in answer.entries} == pytest.approx(expected)
        times = [entry.time for entry in answer.entries]
        assert times == sorted(times, reverse=True)


@pytest.mark.parametrize("seed", range(6))
def test_batches_tables_and_trees_respect_node_limits_under_changes(seed):
    for _, net, ruled, *_ in questions(seed, rounds=6, each=1):
        nodes = list(ruled.nodes)
        expected = [[float(least_time(ruled.ways(a, b), 9)) for b in nodes] for a in nodes]
        assert net.matrix(nodes, nodes, 9).times.tolist() == [pytest.approx(row) for row in expected]
        assert net.quickest_many(nodes[0], nodes, 9).time.tolist() == pytest.approx(expected[0])
        for method in ("insertion", "sweeps"):
            table = net.all_pairs(method=method)
            assert [table.quickest(nodes[1], node, 9).time for node in nodes] == pytest.approx(expected[1])
        reached = {entry.id: entry.time for entry in net.tree(nodes[2], size=9).nodes}
        assert [reached.get(node, math.inf) for node in nodes] == pytest.approx(expected[2])


def test_a_limit_on_lead_keeps_to_the_narrow_link():
    net = network_of(("a", "b", 1, 1), ("a", "b", 5, 10))
    assert (net.quickest("a", "b", 100).time, net.quickest("a", "b", 100, max_lead=2).time) == (15, 101)


def test_a_waypoint_is_passed_on_a_simple_path():
    net = network_of(("s", "t", 1, 10), ("s", "m", 1, 1), ("m", "t", 1, 1))
    assert net.quickest("s", "t", 10, via="m").time == 12
    spur = network_of(("s", "x", 1), ("x", "m", 1, None, None, True), ("x", "t", 1))
    answer = spur.quickest("s", "t", 10, via="m")
    assert (answer.reachable, answer.optimal) == (False, True)


def test_a_backup_keeps_out_of_the_same_duct():
    net = tagged(network_of(*(("a", "b", lead, 10) for lead in (1, 2, 3))), k0=["risk:duct"], k1="risk:duct")
    assert [path.time for path in net.alternatives("a", "b", 10, disjoint="risk").paths] == [2, 4]
    assert net.quickest("a", "b", 10, avoid_tag="risk:duct").time == 4
    entries = net.failures("a", "b", 10).entries
    assert [(entry.kind, entry.id, entry.time, entry.links) for entry in entries] == [
        ("risk", "risk:duct", 4, ["k2"]),
        ("link", "k0", 3, ["k1"]),
    ]


def test_a_node_limit_narrows_one_direction_and_is_repaired_in_place():
    net = network_of(("a", "b", 0, 10, None, True))
    hierarchy = net._view.engine.index("time").hierarchy
    limited(net, "a", capacity_out=2)
    assert (net.quickest("a", "b", 20).time, net.quickest("b", "a", 20).time) == (10, 2)
    assert net._view.engine.index("time").hierarchy is hierarchy


def test_the_best_of_several_sources_is_chosen():
    answer = network_of(("a", "t", 0, 3), ("b", "t", 0, 2)).quickest(["b", "a"], "t", 10)
    assert (answer.time, answer.nodes) == (10 / 3, ["a", "t"])


def test_a_bounded_search_says_when_it_is_not_proved(monkeypatch):
    rng, side = random.Random(1), 12
    ends = [((r, c), (r + down, c + 1 - down)) for r in range(side) for c in range(side) for down in (0, 1)]
    net = network_of(*((a, b, rng.uniform(1, 9), 1, None, True) for a, b in ends))
    question, via = ("(0, 0)", "(0, 1)", 1), ["(11, 11)", "(1, 10)"]
    monkeypatch.setattr(constrained, "_LABELS_PER_SEARCH", constrained.MOST_LABELS // 40)
    answer = net.quickest(*question, via=via)
    assert (answer.reachable, answer.optimal) == (True, False)
    assert len(set(answer.nodes)) == len(answer.nodes)
    assert [node for node in answer.nodes if node in via] == via


def test_an_unknown_tag_gets_suggestions_and_a_dropped_one_is_unknown():
    net = tagged(network_of(("a", "b", 1)), k0=["risk:duct"])
    with pytest.raises(UnknownIdError) as caught:
        net.quickest("a", "b", 1, avoid_tag="risk:dcut")
    assert (caught.value.field, caught.value.suggestions) == ("avoid_tag", ["risk:duct"])
    for _ in range(2):
        net.apply([{"op": "set", "link": "k0", "tags": []}])
        with pytest.raises(UnknownIdError):
            net.quickest("a", "b", 1, avoid_tag="risk:duct")


@pytest.mark.parametrize(
    ("ask", "error", "field"),
    [
        (lambda net: net.quickest("a", "b", 1, max_hops=1.5), InputError, "max_hops"),
        (lambda net: net.profile("a", "b", max_lead=-1), InputError, "max_lead"),
        (lambda net: net.transfer("a", "b", 1, via="z"), UnknownIdError, "via"),
        (lambda net: net.shortest("a", "b", via=["a", "b"] * 20), LimitError, "via"),
        (lambda net: net.quickest([], "b", 1), InputError, "source"),
        (lambda net: net.offsets(["a", "b"], "b"), InputError, "source"),
        (lambda net: net.alternatives(["a", "b"], "b", 1, disjoint="risk"), InputError, "disjoint"),
        (
            lambda net: net.apply([{"op": "set", "link": "k0", "tags": ["a;b"]}]),
            InputError,
            "changes[0].tags",
        ),
    ],
)
def test_what_cannot_be_answered_is_refused_by_name(ask, error, field):
    with pytest.raises(error) as caught:
        ask(network_of(("a", "b", 1)))
    assert caught.value.field == field


def test_a_misspelt_constraint_is_never_ignored():
    with pytest.raises(TypeError, match="avoid_tags"):
        network_of(("a", "b", 1)).quickest("a", "b", 1, avoid_tags="red")
