import math
import random

import pytest

import qpgraph
from qpgraph.engine.planning import candidates, discrete, packing
from tests.oracles import Plain, exact, network_of
from tests.planning.checks import close, discrete_plans, open_paths, priced_network, replay, rescaled


@pytest.fixture(scope="module")
def solved():
    """Small questions, each with the (time, cost) of every plan that there is."""
    cases = []
    for seed in range(150):
        rng = random.Random(seed)
        net = priced_network(rng, 5, 10)
        plain, size = Plain(net), rng.choice([0.5, 1, 2, 2.1, 3, 4, 4.5, 5, 6])
        if 2 <= len(paths := open_paths(plain, "0", "4")) <= 9:
            plans = discrete_plans(plain, "0", paths, size)
            deadline = float(rng.choice(sorted({time for time, _ in plans})[:8]))
            cheapest = min(cost for time, cost in plans if time <= exact(deadline))
            cases.append((net, plain, size, min(plans)[0], deadline, cheapest))
    assert len(cases) > 80
    return cases


def test_the_quickest_plan_agrees_with_brute_force(solved):
    for net, plain, size, quickest, _, _ in solved:
        plan = net.transfer(0, 4, size, "discrete")
        replay(plain, plan, "0", "4", size, "discrete")
        assert plan.optimal
        assert plan.time == plan.lower_bound == close(quickest)


def test_the_cheapest_plan_agrees_with_brute_force(solved):
    for net, plain, size, quickest, deadline, cheapest in solved:
        plan = net.transfer(0, 4, size, "discrete", deadline=deadline)
        replay(plain, plan, "0", "4", size, "discrete")
        assert plan.meets_deadline
        assert plan.optimal
        assert plan.lower_bound <= quickest + 1e-9
        assert plan.time <= deadline
        assert plan.cost == plan.cost_bound == close(cheapest)


@pytest.mark.parametrize(("module", "limit"), [(candidates, "_MOST_STEPS"), (packing, "_MOST_ENTRIES")])
def test_bounds_stay_true_where_the_program_is_too_large(solved, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 0)
    monkeypatch.setattr(discrete, "_IDLE_ROUNDS", 1)
    unproved = 0
    for net, plain, size, quickest, deadline, cheapest in solved[:40]:
        plan, cheap = (net.transfer(0, 4, size, "discrete", deadline=due) for due in (None, deadline))
        replay(plain, plan, "0", "4", size, "discrete")
        replay(plain, cheap, "0", "4", size, "discrete")
        assert plan.lower_bound - 1e-9 <= quickest
        assert plan.time <= plan.single_time
        assert not plan.optimal or plan.time == close(quickest)
        assert not cheap.meets_deadline or cheap.cost_bound - 1e-9 <= cheapest
        assert not cheap.optimal or cheap.cost == close(cheapest)
        unproved += not plan.optimal
    assert unproved


def test_two_paths_share_a_link_one_after_the_other():
    net = network_of(("s", "a", 0, 2, 1), ("s", "a", 3, 2, 0), ("a", "t", 0, 2, 0))
    plan = net.transfer("s", "t", 10, "discrete", deadline=5)
    replay(Plain(net), plan, "s", "t", 10, "discrete")
    assert [(part.links[0], part.amount) for part in plan.parts] == [("k0", 6), ("k1", 4)]
    assert (plan.cost, net.transfer("s", "t", 10, deadline=5).cost) == (6, 10)


def test_a_path_holds_its_whole_capacity():
    net = network_of(("s", "a", 0, 3), ("a", "t", 0, 2), ("a", "t", 0, 2))
    assert net.transfer("s", "t", 12).time == 4
    plan = net.transfer("s", "t", 12, "discrete")
    assert (plan.time, plan.optimal) == (6, True)


def test_rounding_noise_adds_no_tick():
    net = network_of(("s", "t", 0, 0.57), ("s", "t", 0.1 + 0.2, 0.3))
    plan = net.transfer("s", "t", 87, "discrete", deadline=100.3)
    assert (plan.meets_deadline, [part.amount for part in plan.parts]) == (True, [57, 30])
    assert network_of(("a", "b", 0, 0.3)).transfer("a", "b", 2.1, "discrete").time == 7


@pytest.mark.parametrize(("size", "time"), [(5e12, 250.002), (5e12 + 1, 251.001), (5.01e12 + 1, 251.002)])
def test_one_bit_in_trillions_counts(size, time):
    net = network_of(("s", "t", 1e-3, 1e10), ("s", "t", 2e-3, 1e10))
    plan = net.transfer("s", "t", size, "discrete")
    replay(Plain(net), plan, "s", "t", size, "discrete")
    assert (plan.time, plan.optimal) == (close(time), True)


def test_a_link_that_is_full_takes_not_even_a_trickle():
    net = network_of(("s", "a", 0, 1e10), ("a", "t", 0.5, 1e10), ("a", "t", 0.5, 1), ("s", "t", 0, 1))
    plan = net.transfer("s", "t", 5e12 + 700, "discrete")
    replay(Plain(net), plan, "s", "t", 5e12 + 700, "discrete")
    assert (plan.time, plan.optimal) == (501.5, True)


def test_large_amounts_agree_with_small_ones():
    """With whole capacities no tick is wasted on whole units, so the unit of data does not matter."""
    for seed in range(40):
        rng = random.Random(seed)
        small = rescaled(priced_network(rng, 5, 10), data=10)
        large, size = rescaled(small, data=1e9, cost=1e-12), rng.choice([70, 500, 5000])
        if not (quickest := small.transfer(0, 4, size, "discrete")).reachable:
            continue
        for deadline in (None, quickest.time * 1.3):
            expected = small.transfer(0, 4, size, "discrete", deadline=deadline)
            plan = large.transfer(0, 4, size * 1e9, "discrete", deadline=deadline)
            replay(Plain(large), plan, "0", "4", size * 1e9, "discrete")
            assert (plan.optimal, expected.optimal) == (True, True)
            assert plan.cost == close(expected.cost / 1e3) if deadline else plan.time == close(expected.time)


def test_plans_on_a_provider_network_replay(public_networks):
    net = qpgraph.read(public_networks / "repetita/rf1755_real_hard.graph")
    plan = net.transfer(3, 60, 5e9, "discrete", time_limit=2)
    replay(Plain(net), plan, "3", "60", 5e9, "discrete")
    assert math.ceil(net.transfer(3, 60, 5e9).time) <= plan.lower_bound <= plan.time <= plan.single_time


def test_whole_ticks_on_a_bottleneck_prove_a_plan_among_countless_paths():
    net = network_of(("s", 0, 0.25, 2), *((n, n + 1, lead, 5) for n in range(40) for lead in (0, 0.01)))
    plan = net.transfer("s", 40, 9, "discrete")
    assert (net.transfer("s", 40, 9).time, plan.time, plan.optimal) == (4.75, 5.25, True)
