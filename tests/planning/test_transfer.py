"""What both models have in common."""

import math
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from qpgraph import InputError, Network, UnknownIdError
from qpgraph.engine.planning import clock
from qpgraph.engine.planning.replay import is_sound
from qpgraph.engine.planning.task import Part, Task
from tests.oracles import Plain, network_of
from tests.planning.checks import close, priced_network, replay

both_models = pytest.mark.parametrize("model", ["continuous", "discrete"])

FIVE_PATHS = [
    (0, 1, 2, 1),
    (0, 2, 4, 3),
    (1, 2, 8, 1),
    (1, 4, 2, 4),
    (2, 4, 1, 1),
    (2, 3, 9, 1),
    (4, 3, 6, 8),
]
GREEDY_TRAP = [("s", "a", 1, 1), ("a", "b", 1, 1), ("b", "t", 1, 1), ("s", "b", 3, 1), ("a", "t", 3, 1)]


@both_models
def test_a_split_beats_every_single_path(model):
    net = network_of(*FIVE_PATHS)
    assert [path.time for path in net.alternatives(0, 3, 20, 9, model=model).paths] == [30, 31, 33, 37, 39]
    plan = net.transfer(0, 3, 20, model)
    replay(Plain(net), plan, "0", "3", 20, model)
    assert (plan.time, plan.optimal, plan.single_time, plan.gain) == (18, True, 30, 30 / 18)
    assert (plan.meets_deadline, plan.cost_bound, plan.version) == (None, None, 1)


@both_models
def test_the_quickest_path_may_be_left_out(model):
    plan = network_of(*GREEDY_TRAP).transfer("s", "t", 20, model)
    assert (plan.single_time, plan.time) == (23, 14)
    assert all("k1" not in part.links for part in plan.parts)


@pytest.mark.parametrize(("model", "time"), [("continuous", 1.6), ("discrete", 2)])
def test_the_models_differ(model, time):
    plan = network_of(("s", "t", 0, 3), ("s", "t", 0.5, 2)).transfer("s", "t", 7, model)
    assert (plan.time, plan.optimal) == (close(time), True)


@both_models
def test_an_impossible_deadline_gets_the_earliest_time(model):
    net = network_of(*GREEDY_TRAP)
    plan = net.transfer("s", "t", 20, model, deadline=13.9)
    assert plan == replace(net.transfer("s", "t", 20, model), meets_deadline=False)
    assert net.transfer("s", "t", 20, model, deadline=plan.time).meets_deadline


@both_models
@pytest.mark.parametrize("deadline", [None, 5])
def test_nothing_to_send_nowhere_to_go_and_no_way(model, deadline):
    net = network_of(*GREEDY_TRAP)
    nothing, staying, no_way = (
        net.transfer(*question, model, deadline=deadline)
        for question in (("s", "t", 0), ("s", "s", 9), ("t", "s", 9))
    )
    assert (nothing.time, nothing.cost, nothing.optimal) == (3, 0, True)
    assert (staying.time, staying.gain, staying.parts[0].links, staying.parts[0].amount) == (0, 1, [], 9)
    assert (no_way.reachable, no_way.time, no_way.parts) == (False, math.inf, [])
    met = [plan.meets_deadline for plan in (nothing, staying, no_way)]
    assert met == ([True, True, False] if deadline else [None] * 3)
    assert [path.nodes for path in net.alternatives("s", "s", 9, disjoint="node").paths] == [["s"]]


@both_models
def test_what_if_equals_closing_the_links(model):
    for seed in range(25):
        rng = random.Random(seed)
        net = priced_network(rng, 6, 18)
        links, link, node = net.links, f"k{rng.randrange(18)}", str(rng.randint(1, 4))
        what_if = {"avoid_link": [link], "avoid_node": node, "min_capacity": 0.7}
        gone = (links.id == link) | (links.source == node) | (links.target == node) | (links.capacity < 0.7)
        closed = net.copy()
        closed.apply([{"op": "set", "link": link, "up": False} for link in links.id[gone]])

        def answers(net, **options):
            return [
                net.transfer(0, 5, 9, model, **options).time,
                net.transfer(0, 5, 9, model, deadline=40, **options).cost,
                *(path.time for path in net.alternatives(0, 5, 9, 6, model=model, **options).paths),
                sum(p.time for p in net.alternatives(0, 5, 9, disjoint="link", model=model, **options).paths),
            ]

        before = answers(net)
        assert answers(net, **what_if) == pytest.approx(answers(closed))
        assert (answers(net), net.version) == (before, 1)


@both_models
@pytest.mark.parametrize("deadline", [None, 30])
def test_a_plan_cut_short_at_any_point_is_sound_and_its_bounds_true(monkeypatch, model, deadline):
    net = priced_network(random.Random(5), 7, 24)
    plain, best = Plain(net), net.transfer(0, 6, 60, model, deadline=deadline)
    earliest, readings, unproved = net.transfer(0, 6, 60, model).time, iter(range(10**9)), 0
    monkeypatch.setattr(clock, "_now", lambda: next(readings))
    for limit in (*range(1, 40, 2), *range(40, 400, 60)):
        plan = net.transfer(0, 6, 60, model, deadline=deadline, time_limit=limit)
        replay(plain, plan, "0", "6", 60, model)
        assert plan.lower_bound <= earliest + 1e-9
        if plan.meets_deadline:
            assert plan.cost_bound <= best.cost + 1e-7
            assert not plan.optimal or plan.cost == close(best.cost)
        else:
            assert plan.time <= plan.single_time
            assert not plan.optimal or plan.time == close(earliest)
        unproved += not plan.optimal
    assert unproved


def test_threads_get_the_same_plans_and_nothing_is_printed(capfd):
    net = priced_network(random.Random(5), 7, 16)
    questions = [(model, deadline) for model in ("continuous", "discrete") for deadline in (None, 30)] * 3

    def ask(question):
        return net.transfer(0, 6, 25, question[0], deadline=question[1])

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(ask, questions)) == list(map(ask, questions))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("discrete", "amounts", "sound"),
    [(True, (3, 2), True), (True, (4, 1), False), (True, (3, 1), False), (False, (3, 2), False)],
)
def test_the_last_check_refuses_overloads_and_wrong_sums(discrete, amounts, sound):
    net = network_of(("s", "a", 0, 1), ("s", "a", 3, 1), ("a", "t", 0, 1))
    task = Task(net._view.engine, 0, 2, 5.0, discrete)
    routes = [task.route_along(np.array([link, 4], np.int32)) for link in (0, 2)]
    parts = [Part(route, 1.0, amount, amount) for route, amount in zip(routes, amounts, strict=True)]
    assert is_sound(task, parts) == sound


def test_sizes_and_deadlines_take_units():
    links = {"source": "a", "target": "b", "lead": "1 ms", "capacity": "10 Gbps", "cost": [1, 2]}
    plan = Network.from_pandas(pd.DataFrame(links)).transfer("a", "b", "5 Tb", deadline="5 min")
    assert [part.amount for part in plan.parts] == [close(2.99999e12), close(2.00001e12)]


@pytest.mark.parametrize(
    ("query", "field", "value"),
    [
        ("transfer", "model", "fluid"),
        ("transfer", "deadline", -1),
        ("transfer", "deadline", math.nan),
        ("transfer", "time_limit", 0),
        ("transfer", "time_limit", "soon"),
        ("transfer", "avoid_link", "nowhere"),
        ("alternatives", "k", 0),
        ("alternatives", "k", 2.5),
        ("alternatives", "disjoint", "edge"),
        ("alternatives", "disjoint", True),
    ],
)
def test_a_bad_argument_is_named(query, field, value):
    with pytest.raises((InputError, UnknownIdError)) as caught:
        getattr(network_of(*GREEDY_TRAP), query)("s", "t", 1, **{field: value})
    assert caught.value.field == field


@both_models
def test_the_ends_of_the_range_of_numbers_give_plans_that_add_up(model):
    for seed in range(60):
        rng = random.Random(seed)
        weights = [0, 1e-300, 1e-9, 1, 1e17, 1e100], [1e-100, 1e-9, 1, 1e17, 1e100], [0, 1e-300, 1, 1e100]
        links = [(*sorted(rng.sample(range(4), 2)), *map(rng.choice, weights)) for _ in range(8)]
        net = network_of((0, 3, 1, 1), *links, ordering="none")
        size = rng.choice([1e-300, 1e-9, 3.5, 1e17, 1e100])
        quickest = net.transfer(0, 3, size, model, time_limit=0.5)
        assert quickest.lower_bound <= quickest.time <= quickest.single_time
        deadline = min(quickest.time * rng.choice([1, 2, 1e30]), 1e100)
        for plan in (quickest, net.transfer(0, 3, size, model, deadline=deadline, time_limit=0.5)):
            assert sum(part.amount for part in plan.parts) == close(size)
            assert not plan.meets_deadline or (plan.time <= deadline and plan.cost_bound <= plan.cost)
        assert net.alternatives(0, 3, size, 9, model=model).paths[0].time == close(quickest.single_time)
