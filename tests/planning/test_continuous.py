import math
import random

import pytest

import qpgraph
from tests.oracles import Plain, network_of, random_network
from tests.planning.checks import (
    cheapest_by_lp,
    close,
    open_paths,
    priced_network,
    quickest_by_lp,
    replay,
    rescaled,
)


def instances(count):
    for seed in range(count):
        rng = random.Random(seed)
        net = priced_network(rng, 7, 22) if seed % 2 else random_network(rng, 7, 18)
        plain = Plain(net)
        if paths := open_paths(plain, "0", "6"):
            yield rng, net, plain, paths, rng.choice([0.1, 1, 2.5, 7, 20, 300])


def test_the_quickest_plan_agrees_with_a_linear_program():
    splits = 0
    for _, net, plain, paths, size in instances(300):
        plan = net.transfer(0, 6, size)
        replay(plain, plan, "0", "6", size)
        assert plan.time == plan.lower_bound == close(quickest_by_lp(plain, "0", paths, size))
        assert plan.optimal
        assert plan.time <= plan.single_time == net.quickest(0, 6, size).time
        splits += len(plan.parts) > 2
    assert splits > 50


def test_the_cheapest_plan_agrees_with_a_linear_program():
    savings = 0
    for rng, net, plain, paths, size in instances(250):
        quickest = net.transfer(0, 6, size)
        deadline = math.ceil(10 * quickest.time * rng.choice([1, 1.05, 1.3, 2, 10])) / 10
        plan = net.transfer(0, 6, size, deadline=deadline)
        replay(plain, plan, "0", "6", size)
        assert plan.meets_deadline
        assert plan.optimal
        assert plan.lower_bound == close(quickest.time)
        assert plan.time <= deadline
        least = cheapest_by_lp(plain, "0", paths, size, deadline)
        assert plan.cost == plan.cost_bound == pytest.approx(least, rel=1e-8, abs=1e-9)
        savings += plan.cost < quickest.cost - 1e-6
    assert savings > 80


def test_the_earliest_time_can_be_given_as_the_deadline():
    for _, net, plain, _, size in instances(120):
        quickest = net.transfer(0, 6, size)
        plan = net.transfer(0, 6, size, deadline=quickest.time)
        replay(plain, plan, "0", "6", size)
        assert plan.meets_deadline
        assert plan.optimal
        assert plan.cost <= quickest.cost + 1e-9


@pytest.mark.parametrize(("time", "data", "cost"), [(1e-3, 1e12, 1e-11), (1e6, 1e-9, 1e9), (1e-30, 1e40, 1)])
def test_units_do_not_matter(time, data, cost):
    for _, net, _, _, size in instances(40):
        other = rescaled(net, time=time, data=data, cost=cost)
        deadline = net.transfer(0, 6, size).time * 1.234
        plain_plan = net.transfer(0, 6, size, deadline=deadline)
        plan = other.transfer(0, 6, size * data, deadline=deadline * time)
        replay(Plain(other), plan, "0", "6", size * data)
        assert plan.optimal
        assert plan.lower_bound / time == close(plain_plan.lower_bound)
        assert plan.cost / data / cost == pytest.approx(plain_plan.cost, rel=1e-8, abs=1e-9)


def test_a_sending_time_far_below_the_lead_keeps_its_digits():
    net = network_of(("s", "t", 1000, 1e10), ("s", "t", 1000, 3e10))
    plan = net.transfer("s", "t", 400)
    assert [part.amount for part in plan.parts] == [close(300), close(100)]


def test_an_unlimited_path_takes_everything_once_it_is_quickest():
    net = network_of(("s", "t", 1, 2), ("s", "t", 5, None))
    assert net.transfer("s", "t", 6).time == 4
    (part,) = net.transfer("s", "t", 100).parts
    assert (part.links, part.rate, part.duration, part.time) == (["k1"], math.inf, 0, 5)


def test_a_loose_deadline_does_not_slow_the_cheapest_path():
    net = network_of(("s", "t", 1, 10, 5), ("s", "t", 2, 3, 1))
    plan = net.transfer("s", "t", 30, deadline=1e9)
    assert (plan.time, plan.cost, plan.parts[0].rate) == (12, 30, 3)


def test_plans_on_a_road_network_replay(public_networks):
    net = qpgraph.read(public_networks / "tntp/ChicagoSketch_net.tntp")
    plain, rng = Plain(net), random.Random(0)
    for _ in range(4):
        source, target = map(str, rng.sample(range(400, 900), 2))
        quickest = net.transfer(source, target, 1e6)
        cheapest = net.transfer(source, target, 1e6, deadline=quickest.time * 1.1, time_limit=100)
        for plan in (quickest, cheapest):
            replay(plain, plan, source, target, 1e6)
            assert plan.optimal
        assert quickest.gain > 1
        assert cheapest.cost < quickest.cost


def test_thin_links_beside_wide_ones_are_filled_exactly():
    for seed in range(60):
        rng = random.Random(seed)
        weights = [0, 1e-3, 2.5e-3, 0.4, 30.5], [1, 1e5, 2.5e9, 1e10, 4e10], [0, 1e-9, 1, 3.3, 1e4]
        links = [(*sorted(rng.sample(range(4), 2)), *map(rng.choice, weights)) for _ in range(9)]
        net = network_of((0, 3, 1e-3, 1e10, 2), *links, ordering="none")
        plan = net.transfer(0, 3, 5e12, deadline=1.2 * net.transfer(0, 3, 5e12).time)
        replay(Plain(net), plan, "0", "3", 5e12)
        assert plan.optimal
