import math
import random
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise, product

import pytest

from qpgraph import InputError, LimitError, NegativeCycleError
from qpgraph.network.offsets import BUDGET_VARIABLE
from qpgraph.network.queries import shortest
from tests.oracles import Plain, exact, network_of, random_batch, random_network


def costing(*links, **options):
    return network_of(*((source, target, 1, None, cost) for source, target, cost in links), **options)


def detour():
    return costing((0, 1, 1), (0, 2, 5), (1, 2, 1), (2, 3, 1))


def grid(side):
    rng = random.Random(side)
    steps = [(at, at + 1) for at in range(side * side) if (at + 1) % side]
    steps += [(at, at + side) for at in range(side * (side - 1))]
    return network_of(*((a, b, rng.choice([0.1, 0.2, 0.3, 9]), None, None, True) for a, b in steps))


def bellman_ford(plain, source, rounds, closed=()):
    """For each count of hops, the exact least cost of reaching each node with at most so many."""
    costs = [{source: 0}]
    for _ in range(rounds):
        costs.append(dict(costs[-1]))
        for node, cost in costs[-2].items():
            for link, beyond in plain.onward[node] if node == source or plain.transit[node] else ():
                if beyond != source and link not in closed:
                    costs[-1][beyond] = min(costs[-1].get(beyond, math.inf), cost + plain.cost([link]))
    return costs


def least(costs, target, offset):
    totals = (row[target] + hops * exact(offset) for hops, row in enumerate(costs) if target in row)
    return min(totals, default=math.inf)


def exact_intervals(costs, target):
    """The start, cost and hops of each piece of the envelope, by going from one crossing to the next."""
    lines = [(row[target], hops) for hops, row in enumerate(costs) if target in row]
    pieces = [(0, *min(lines))] if lines else []
    while pieces and (flatter := [line for line in lines if line[1] < pieces[-1][2]]):
        _, cost, hops = pieces[-1]
        start, hops, cost = min(((other - cost) / (hops - fewer), fewer, other) for other, fewer in flatter)
        pieces.append((start, cost, hops))
    return pieces


def test_a_bound_on_hops_keeps_the_dearer_shorter_path():
    net = detour()
    for _ in range(2):
        assert [net.shortest(0, 3, 0, hops).cost for hops in (None, 10**30, 2, 1)] == [3, 3, 6, math.inf]
    assert not net.shortest(0, 3, max_hops=1).reachable
    assert net.shortest(0, 0, max_hops=0).nodes == ["0"]


def test_the_path_changes_just_past_the_breakpoint():
    net = detour()
    intervals = [(i.offset_from, i.offset_to, i.cost, i.hops, i.links) for i in net.offsets(0, 3).intervals]
    assert intervals == [(0, 3, 3, 3, ["k0", "k2", "k3"]), (3, math.inf, 6, 2, ["k1", "k3"])]
    assert [net.shortest(0, 3, offset).hops for offset in (3, math.nextafter(3, 4))] == [3, 2]
    assert (net.offsets(3, 0).reachable, net.offsets(3, 0).intervals) == (False, [])
    assert [interval.links for interval in net.offsets(0, 3, avoid_node=1).intervals] == [["k1", "k3"]]


def test_noise_splits_no_interval():
    rounded = costing(("a", "b", 0.1), ("b", "c", 0.7), ("a", "c", 0.8))
    cancelled = costing(("a", "b", 0.1), ("b", "d", 0.7), ("d", "c", -0.8), ("a", "c", 0))
    assert [[i.hops for i in net.offsets("a", "c").intervals] for net in (rounded, cancelled)] == [[1], [1]]


def test_no_path_goes_round_a_negative_cycle_through_a_root_without_transit():
    net = costing(("a", "b", -2), ("b", "a", 1), ("a", "c", 1), stops={"a"})
    for _ in range(2):
        assert [(i.cost, i.nodes) for i in net.offsets("a", "c").intervals] == [(1, ["a", "c"])]


@pytest.mark.parametrize("max_hops", [-1, 1.5, "2", True])
def test_max_hops_must_be_a_count(max_hops):
    with pytest.raises(InputError, match="max_hops must be a whole number"):
        detour().shortest(0, 3, max_hops=max_hops)


@pytest.mark.parametrize("seed", range(24))
def test_answers_agree_with_bellman_ford_under_changes(seed, monkeypatch):
    if seed % 4 > 1:
        monkeypatch.setattr(shortest, "SMALL_NETWORK", 0)
    rng = random.Random(seed)
    net = random_network(rng, 9, 24, ordering=["auto", "none"][seed % 2])
    for _ in range(6):
        for _ in range(4):
            cost = {
                "op": "set",
                "link": rng.choice(list(net.links.id)),
                "cost": rng.choice([-0.1, -0.3, -2, 7]),
            }
            try:
                net.apply([cost, *random_batch(rng, net, 1)])
            except NegativeCycleError:
                continue
        plain = Plain(net)
        nodes = list(plain.transit)
        for source in rng.sample(nodes, 3):
            avoid = rng.sample(list(plain.links), 2)
            costs, avoiding = (bellman_ford(plain, source, len(nodes), closed) for closed in ((), avoid))
            for target in rng.sample(nodes, len(nodes)):
                check_offsets(net, plain, costs, source, target)
                offset, hops = rng.choice([0, 0.1, 1, 2.5]), rng.choice([None, 0, 1, 2, 3, 4])
                for table, closed in ((costs, ()), (avoiding, avoid)):
                    answer = net.shortest(source, target, offset, hops, avoid_link=closed)
                    expected = least(table if hops is None else table[: hops + 1], target, offset)
                    assert answer.cost == pytest.approx(float(expected), abs=1e-12)
                    if answer.reachable:
                        plain.check_path(answer, source, target)
                        assert plain.cost(answer.links, offset) == expected
                        assert not set(answer.links) & set(closed)
                        assert hops is None or answer.hops <= hops


def check_offsets(net, plain, costs, source, target):
    answer, pieces = net.offsets(source, target), exact_intervals(costs, target)
    assert (answer.version, answer.reachable) == (net.version, bool(pieces))
    for interval, (start, cost, hops) in zip(answer.intervals, pieces, strict=True):
        plain.check_path(interval, source, target)
        assert (plain.cost(interval.links), interval.hops) == (cost, hops)
        assert (interval.offset_from, interval.cost) == pytest.approx((float(start), float(cost)), abs=1e-12)
    for interval, following in pairwise(answer.intervals):
        assert interval.offset_to == following.offset_from
        assert net.shortest(source, target, interval.offset_to).links == interval.links


def test_a_first_question_and_a_table_break_ties_alike():
    net = grid(14)
    for source in range(0, 196, 5):
        assert net.offsets(source, 195 - source) == net.offsets(source, 195 - source)


def test_tables_stay_within_the_budget_and_still_answer(monkeypatch):
    pairs = list(product(range(0, 196, 7), (3, 100, 190)))
    free = grid(14)
    expected = [free.offsets(*pair) for pair in pairs]
    monkeypatch.setenv(BUDGET_VARIABLE, "100000")
    net = grid(14)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda pair: net.offsets(*pair), pairs)) == expected
    assert 50_000 < net._view.derived["roots"].used <= 100_000 < free._view.derived["roots"].used


def test_a_root_past_the_budget_is_answered_or_refused(monkeypatch):
    free = grid(14)
    near, far = free.offsets(0, 1), free.shortest(0, 195, 0.05)
    monkeypatch.setenv(BUDGET_VARIABLE, "2000")
    net = grid(14)
    for _ in range(3):
        assert net.offsets(0, 1) == near
        assert net.shortest(0, 195, 0.05).cost == pytest.approx(far.cost)
        assert net.shortest(0, 195, 0.05, 150).cost == pytest.approx(far.cost)
        with pytest.raises(LimitError, match=BUDGET_VARIABLE):
            net.offsets(0, 195)
    chain = pairwise([0, *range(200, 240), 195])
    net.apply({"op": "add", "source": source, "target": target, "lead": 0} for source, target in chain)
    with pytest.raises(LimitError, match=BUDGET_VARIABLE):
        net.shortest(0, 195, max_hops=40)
