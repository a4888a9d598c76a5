"""Split transfers under node limits, constraints and several sources, against programs over every path."""

import math
import random
from collections import defaultdict
from itertools import accumulate

import pytest
from scipy.optimize import linprog

import qpgraph
from tests.oracles import exact, network_of
from tests.planning.checks import close, priced_network
from tests.rules import Ruled, random_rules


def cases(seeds, nodes, links, most_paths=40):
    for seed in seeds:
        rng = random.Random(seed)
        net = priced_network(rng, nodes, links)
        net.apply(random_rules(rng, net))
        ruled, sources = Ruled(net), rng.choice([["0"], ["0", "1"]])
        target, constraints = str(nodes - 1), ruled.random_constraints(rng, 0.2)
        ways = [way for way in ruled.ways(sources, target, **constraints) if way.capacity > 0]
        if 2 <= len(ways) <= most_paths:
            yield rng, net, ruled, (sources, target), constraints, ways


def rows_of(ruled, ways):
    used = [dict(ruled.resources(way.nodes, way.links)) for way in ways]
    limits = {resource: limit for own in used for resource, limit in own.items() if limit < math.inf}
    return [[float(resource in own) for own in used] for resource in limits], list(limits.values())


def overloads(ruled, holds):
    """Whether (path, rate, duration), all begun at time 0, ever pass a link's capacity or a node's limit."""
    spans = defaultdict(list)
    for way, rate, duration in holds:
        moments = list(accumulate((exact(ruled.links[link].lead) for link in way.links), initial=0))
        for at, (resource, limit) in enumerate(ruled.resources(way.nodes, way.links)):
            moment = moments[at // 3 + (at % 3 == 2)]
            spans[resource, limit].append((moment, moment + duration, rate))
    return any(
        sum(rate for start, end, rate in own if start <= now < end) > limit * (1 + 1e-11)
        for (_, limit), own in spans.items()
        for now, _, _ in own
    )


def check(ruled, plan, ways, size, discrete):
    holds = [
        (ruled.way_of(part, ways), part.rate, exact(part.duration) if discrete else math.inf)
        for part in plan.parts
    ]
    assert not overloads(ruled, holds)
    assert sum(part.amount for part in plan.parts) == close(size)
    assert plan.time == close(max(part.lead + part.duration for part in plan.parts))
    assert all(part.amount <= part.rate * part.duration * (1 + 1e-9) for part in plan.parts if part.duration)


def test_continuous_plans_agree_with_linear_programs():
    count = 0
    for rng, net, ruled, ends, constraints, ways in cases(range(250), 6, 16):
        size, (rows, limits), count = rng.choice([1, 5, 40]), rows_of(ruled, ways), count + 1
        scaled = [[*row, -limit] for row, limit in zip(rows, limits, strict=True)] or None
        leads = [float(way.lead) for way in ways]
        quickest = linprog(
            [*leads, size], scaled, scaled and [0] * len(rows), [[1] * len(ways) + [0]], [1]
        ).fun
        plan = net.transfer(*ends, size, **constraints)
        check(ruled, plan, ways, size, False)
        assert (plan.time, plan.optimal) == (close(quickest, 1e-8), True)
        assert plan.single_time == close(min(way.time(size) for way in ways))

        deadline = quickest * rng.choice([1.05, 1.5, 4]) + 0.013
        in_time = [way for way in ways if way.lead < deadline]
        rows, limits = rows_of(ruled, in_time)
        rows = [
            [used / float(deadline - way.lead) for used, way in zip(row, in_time, strict=True)]
            for row in rows
        ]
        costs = [float(way.cost) for way in in_time]
        cheapest = linprog(costs, rows or None, limits or None, [[1] * len(in_time)], [size]).fun
        plan = net.transfer(*ends, size, deadline=deadline, **constraints)
        check(ruled, plan, ways, size, False)
        assert (plan.cost, plan.meets_deadline, plan.optimal) == (
            pytest.approx(cheapest, abs=1e-7),
            True,
            True,
        )
    assert count > 100


def test_discrete_plans_agree_with_brute_force():
    count = 0
    for rng, net, ruled, ends, constraints, ways in cases(range(130), 5, 9, most_paths=7):
        size, count = rng.choice([1, 2, 3, 4]), count + 1

        def plans(ways, unsent, holds, time, cost, ruled=ruled):
            if unsent == 0:
                yield time, cost
            for at, way in enumerate(ways):
                for amount in range(1, unsent + 1):
                    end = way.time(amount, "discrete")
                    if not overloads(ruled, more := [*holds, (way, way.capacity, end - way.lead)]):
                        yield from plans(
                            ways[at + 1 :], unsent - amount, more, max(time, end), cost + amount * way.cost
                        )

        every = list(plans(ways, size, [], 0, 0))
        plan = net.transfer(*ends, size, "discrete", **constraints)
        check(ruled, plan, ways, size, True)
        assert (plan.time, plan.optimal) == (close(min(every)[0]), True)
        deadline = rng.choice(sorted({time for time, _ in every})[:5])
        plan = net.transfer(*ends, size, "discrete", deadline=float(deadline), **constraints)
        check(ruled, plan, ways, size, True)
        cheapest = min(cost for time, cost in every if time <= deadline)
        assert (plan.cost, plan.optimal) == (pytest.approx(float(cheapest)), True)
    assert count > 40


@pytest.mark.parametrize(("limit", "single", "split"), [(12, 12, 10), (8, 15, 15)])
def test_parts_share_the_limit_of_their_source(limit, single, split):
    net = network_of(*((*ends, 0, 10) for ends in ("sa", "at", "sb", "bt")))
    net.apply([{"op": "set_node", "node": "s", "capacity_out": limit}])
    assert (net.quickest("s", "t", 120).time, net.transfer("s", "t", 120).time) == (single, split)


def test_a_transfer_draws_on_all_its_sources():
    plan = network_of(("a", "t", 0, 3), ("b", "t", 0, 2)).transfer(["a", "b"], "t", 10)
    assert (plan.time, [(part.nodes[0], part.amount) for part in plan.parts]) == (2, [("a", 6), ("b", 4)])


def test_one_machine_in_a_cloud_sends_no_faster_than_its_limit(public_networks):
    net = qpgraph.read(public_networks / "wan/clouds.csv", nodes=public_networks / "wan/clouds_nodes.csv")
    for constraints in ({}, {"max_hops": 2}):
        plan = net.transfer("aws:us-east-1", "aws:eu-west-1", "1 TB", **constraints)
        assert plan.optimal
        assert plan.time * float(net.units.unit("time").size) == pytest.approx(1600, abs=0.2)
