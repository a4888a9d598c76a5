"""Replays plans, and works out the best ones without the engine: by brute force, and by linear programs."""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import accumulate

import pytest
from scipy.optimize import linprog

from tests.oracles import Plain, exact, network_of


def close(value, rel=1e-9):
    return pytest.approx(float(value), rel=rel, abs=0 if value else 1e-12)


def crossings(plain, source, path):
    """Each (link, tail) of a path, with the moment at which the path's head reaches it."""
    node, moments = source, accumulate((exact(plain.links[link].lead) for link in path), initial=0)
    for link, moment in zip(path, moments, strict=False):
        yield (link, node), moment
        row = plain.links[link]
        node = row.target if row.source == node else row.source


def overloaded(plain, source, holds):
    """Whether holds of (path, rate, duration), all begun at time 0, ever exceed a link's capacity."""
    spans = defaultdict(list)
    for path, rate, duration in holds:
        for arc, moment in crossings(plain, source, path):
            spans[arc].append((moment, moment + duration, rate))
    return any(
        sum(rate for start, end, rate in on_arc if start <= now < end)
        > plain.links[link].capacity * (1 + 1e-11)
        for (link, _), on_arc in spans.items()
        for now, _, _ in on_arc
    )


def replay(plain, plan, source, target, size, model="continuous"):
    """Check a plan from its parts' nodes, links, rates and amounts alone."""
    holds, ends = [], []
    for part in plan.parts:
        plain.check_path(part, source, target)
        capacity, lead = plain.capacity(part.links), plain.lead(part.links)
        assert part.amount > 0 or size == 0
        assert 0 < part.rate <= capacity * (1 + 1e-11)
        duration = part.amount / part.rate
        if model == "discrete":
            assert part.rate == capacity
            duration = plain.time(part.links, float(f"{part.amount:.15g}"), model) - lead
        # Steady rates must fit even if they all flowed for ever.
        holds.append((part.links, part.rate, duration if model == "discrete" else math.inf))
        ends.append(lead + duration)
        assert (part.duration, part.time) == (close(duration), close(ends[-1]))
    assert not overloaded(plain, source, holds)
    assert math.fsum(part.amount for part in plan.parts) == close(size, 1e-12)
    assert model == "continuous" or sum(part.amount % 1 > 0 for part in plan.parts) == (size % 1 > 0)
    assert plan.time == close(max(ends), 1e-11)
    assert plan.lower_bound <= plan.time
    costs = [part.amount * float(plain.cost(part.links)) for part in plan.parts]
    assert plan.cost == pytest.approx(sum(costs), rel=1e-9, abs=1e-12 * size)


def open_paths(plain, source, target):
    return [path for path in plain.paths(source, target) if plain.capacity(path) > 0]


def _capacity_rows(plain, source, paths):
    arcs = [dict(crossings(plain, source, path)) for path in paths]
    limited = sorted({arc for own in arcs for arc in own if plain.links[arc[0]].capacity < math.inf})
    return [[float(arc in own) for own in arcs] for arc in limited], [
        plain.links[a].capacity for a, _ in limited
    ]


def quickest_by_lp(plain, source, paths, size):
    """Minimise (size + total lead) / total rate, with both divided by the rate to make it linear."""
    rows, capacities = _capacity_rows(plain, source, paths)
    rows = [[*row, -capacity] for row, capacity in zip(rows, capacities, strict=True)]
    leads = [float(plain.lead(path)) for path in paths]
    return linprog([*leads, size], rows or None, [0] * len(rows) or None, [[1] * len(paths) + [0]], [1]).fun


def cheapest_by_lp(plain, source, paths, size, deadline):
    """The least cost of steady rates, with an amount for each path that can arrive in time."""
    spare = {path: exact(deadline) - plain.lead(path) for path in paths}
    paths = [
        path for path in paths if spare[path] > 0 or (spare[path] == 0 and plain.capacity(path) == math.inf)
    ]
    rows, capacities = _capacity_rows(plain, source, paths)
    rows = [[used and 1 / float(spare[path]) for used, path in zip(row, paths, strict=True)] for row in rows]
    costs = [float(plain.cost(path)) for path in paths]
    return linprog(costs, rows or None, capacities or None, [[1] * len(paths)], [size]).fun


def discrete_plans(plain, source, paths, size):
    """The (time, cost) of every way to deal out the whole units, and the fraction, that overloads no link."""

    def deal(paths, unsent, holds, time, cost):
        if unsent == 0:
            yield time, cost
        for at, path in enumerate(paths if unsent else ()):
            for amount in {*range(1, int(unsent) + 1), *(unsent - n for n in range(math.ceil(unsent)))}:
                end = plain.time(path, amount, "discrete")
                more = [*holds, (path, plain.capacity(path), end - plain.lead(path))]
                if not overloaded(plain, source, more):
                    dearer = cost + amount * plain.cost(path)
                    yield from deal(paths[at + 1 :], unsent - amount, more, max(time, end), dearer)

    return list(deal(paths, exact(size), [], Fraction(0), Fraction(0)))


def rescaled(net, *, time=1, data=1, cost=1):
    """The same network in other units."""
    plain, rows = Plain(net), []
    for link in plain.links.values():
        price = float(plain.cost([link.id])) * cost
        weights = float(exact(link.lead) * exact(time)), link.capacity * data / time, price
        rows.append((link.source, link.target, *weights, link.duplex, link.up))
    return network_of(
        *rows, nodes=plain.transit, stops={n for n, passes in plain.transit.items() if not passes}
    )


def priced_network(rng, nodes=6, links=14):
    """Like `random_network`, but mostly one way, and with negative costs that make no negative cycle."""
    height, rows = [rng.choice([0, 0, 0.7, 3]) for _ in range(nodes)], []
    for _ in range(links):
        tail, head = sorted(rng.sample(range(nodes), 2), reverse=rng.random() < 0.15)
        lead, capacity = (
            rng.choice([0, 0, 0.1, 0.2, 0.5, 1, 1, 2, 3]),
            rng.choice([None, 0.3, 0.7, 1, 1, 1, 2, 2, 3]),
        )
        duplex, rise = rng.random() < 0.2, height[head] - height[tail]
        cost = round(rng.choice([0, 0.1, 1, 2, 5]) + (abs(rise) if duplex else rise), 6)
        rows.append((tail, head, lead, capacity, cost, duplex, rng.random() < 0.95))
    stops = {str(node) for node in range(nodes) if rng.random() < 0.1}
    return network_of(*rows, stops=stops, nodes=range(nodes), ordering=rng.choice(["auto", "none"]))
