"""Random schedules against exhaustive search, booking one by one, and a calendar in exact arithmetic."""

import itertools
import math
import random

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import qpgraph
from tests.calendar.checks import Diary
from tests.rules import Ruled, random_rules

RULES = "min_capacity", "avoid_link", "avoid_node", "avoid_tag", "max_lead", "max_hops", "via"


def ring(rng, count, chords, capacities=(1, 2, 3, 5)):
    ends = [(at, (at + 1) % count) for at in range(count)] + [
        rng.sample(range(count), 2) for _ in range(chords)
    ]
    rows = [
        (f"n{one}", f"n{other}", rng.choice([0, 0.1, 1]), rng.choice(capacities), True) for one, other in ends
    ]
    net = qpgraph.Network.from_pandas(
        pd.DataFrame(rows, columns=["source", "target", "lead", "capacity", "duplex"])
    )
    net.apply(random_rules(rng, net, 0.2) or [{"op": "set_node", "node": "n0", "capacity_out": 4}])
    return net


def plain_transfers(rng, net, count):
    pairs = (rng.sample(net.nodes.id.tolist(), 2) for _ in range(count))
    return [
        {"source": source, "target": target, "size": rng.choice([1, 2.5, 7, 20])} for source, target in pairs
    ]


def busy_case(rng, nodes, count):
    """A network with bookings and holds, and transfers with windows, limits and constraints."""
    net = ring(rng, nodes, nodes // 2, (1, 2, 3, 5, math.inf))
    for row in plain_transfers(rng, net, rng.randint(0, count)):
        net.book(**row, not_before=rng.randint(0, 12), max_rate=rng.choice([0.7, None]))
    for link in rng.sample(net.links.id.tolist(), rng.randint(0, 2)):
        start = rng.randint(0, 9)
        net.apply(
            [{"op": "hold", "link": link, "start": start, "end": start + 3, "rate": rng.choice([None, 0.5])}]
        )
    transfers, ruled = plain_transfers(rng, net, count), Ruled(net)
    for row in transfers:
        options = {
            "source": rng.sample(list(ruled.nodes), 2),
            "not_before": rng.randint(1, 10),
            "deadline": rng.randint(3, 30),
            "min_rate": 0.6,
            "max_rate": rng.choice([0.6, 1.5]),
        }
        row |= {name: value for name, value in options.items() if rng.random() < 0.25}
        row |= ruled.random_constraints(rng, 0.06)
    return net, transfers


def ways_of(ruled, row):
    return ruled.ways(row["source"], row["target"], **{name: row[name] for name in RULES if name in row})


def in_turn(net, transfers, objective):
    """How many are late, and the objective, when they are booked one by one."""
    net = net.copy()
    ends = [net.book(**row | {"deadline": None}).end for row in transfers]
    late = sum(end > row.get("deadline", math.inf) + 1e-9 for end, row in zip(ends, transfers, strict=True))
    return late, max(ends) if objective == "makespan" else np.mean(ends)


def steady_optimum(ruled, transfers):
    """With no windows, steady rates from 0 hold the least, so the best choice of paths is the best plan."""
    best = math.inf
    for ways in itertools.product(*(ways_of(ruled, row) for row in transfers)):
        users = {}
        for way, row in zip(ways, transfers, strict=True):
            for resource in ruled.resources(way.nodes, way.links):
                users.setdefault(resource, []).append((row["size"], float(way.lead)))

        def excess(end, users=users):
            return max(
                sum(size / (end - lead) for size, lead in own) - limit for (_, limit), own in users.items()
            )

        first, last = max(float(way.lead) for way in ways) + 1e-9, min(best, 1e4)
        if first < last and excess(last) < 0:
            best = brentq(excess, first, last)
    return best


def test_tiny_makespans_against_every_choice_of_paths():
    ratios = []
    for seed in range(40):
        rng = random.Random(seed)
        net = ring(rng, 4, 2)
        transfers = plain_transfers(rng, net, 4)
        plan, optimum = net.schedule(transfers), steady_optimum(Ruled(net), transfers)
        assert plan.lower_bound <= optimum * (1 + 1e-9) <= plan.end * (1 + 2e-9), seed
        ratios.append(plan.end / optimum)
    assert max(ratios) == pytest.approx(1)


@pytest.mark.parametrize("objective", ["makespan", "mean_end"])
def test_tiny_busy_cases_against_every_order(objective):
    proved = 0
    for seed in range(40):
        net, transfers = busy_case(random.Random(seed), 4, 4)
        plan = net.schedule(transfers, objective, time_limit=0.5)
        reached = [net.earliest(**row).reachable for row in transfers]
        assert (plan.bookings.status != "unreachable").tolist() == reached
        transfers = list(itertools.compress(transfers, reached))
        orders = [in_turn(net, order, objective) for order in itertools.permutations(transfers)]
        assert plan.lower_bound <= min(plan.value, *(value + 1e-8 for _, value in orders)), seed
        assert (len(plan.late), plan.value - 1e-8) <= (min(orders) if plan.optimal else orders[0]), seed
        proved += plan.optimal
    assert proved >= 15


@pytest.mark.parametrize("objective", ["makespan", "mean_end"])
@pytest.mark.parametrize("seed", range(8))
def test_a_plan_keeps_to_every_term_and_overbooks_nothing(seed, objective):
    net, transfers = busy_case(random.Random(seed), 7, 40)
    transfers = [row for row in transfers if net.earliest(**row).reachable]
    plan, diary = net.schedule(transfers, objective, time_limit=0.3), Diary(net)
    for row, slot in zip(transfers, plan.bookings.itertuples(), strict=True):
        assert diary.way_of(slot, ways_of(diary, row)).lead == pytest.approx(slot.lead)
        assert slot.start >= row.get("not_before", 0)
        assert row.get("min_rate", 0) <= slot.rate <= row.get("max_rate", math.inf) or not slot.links
        assert (slot.id in plan.late) == (slot.end > row.get("deadline", math.inf))
    assert plan.lower_bound <= plan.value
    assert (len(plan.late), plan.value - 1e-8) <= in_turn(net, transfers, objective)

    relaxed = [row | {"deadline": None} for row in transfers]
    booked = net.schedule(relaxed, objective, book=True, time_limit=0.2)
    assert booked.value >= plan.lower_bound * (1 - 1e-9)
    Diary(net).check_nothing_is_overbooked()


def test_the_shortest_limit_still_gives_a_whole_plan():
    rng = random.Random(0)
    net = ring(rng, 12, 8)
    plan = net.schedule(plain_transfers(rng, net, 300), time_limit=1e-6, book=True)
    assert len(net.bookings) == 300
    assert 0 < plan.lower_bound <= plan.end < math.inf
    Diary(net).check_nothing_is_overbooked()


@pytest.mark.parametrize("seed", range(6))
def test_the_shortest_limit_is_no_worse_than_booking_one_by_one(seed):
    net, transfers = busy_case(random.Random(seed), 6, 30)
    transfers = [row for row in transfers if net.earliest(**row).reachable]
    plan = net.schedule(transfers, time_limit=1e-6)
    assert (len(plan.late), plan.value - 1e-8) <= in_turn(net, transfers, "makespan")


def test_many_small_transfers_come_close_to_the_bound():
    rng = random.Random(1)
    net = ring(rng, 12, 12)
    transfers = plain_transfers(rng, net, 400)
    plan = net.schedule(transfers, time_limit=3)
    assert 0 <= plan.gap < 0.03
    assert plan.end < in_turn(net, transfers, "makespan")[1]
