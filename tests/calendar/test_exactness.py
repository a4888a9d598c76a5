"""Random calendars on random networks, against every path, start and rate."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from qpgraph import Network, NoCapacityError
from qpgraph.engine.calendar.timelines import Occupancy, Reservations, most_held
from qpgraph.engine.queries import crowding
from qpgraph.network.units import Units
from tests.calendar.checks import Diary
from tests.oracles import network_of, random_batch, random_network
from tests.rules import random_rules, treat_every_search_as_hard

EPOCH = 4_102_444_800.25  # In the year 2100, where a float has half a microsecond left.


def random_calendar(rng, origin, ordering="auto"):
    net = random_network(rng, 5, 12, ordering)
    if origin:
        net = Network(replace(net._view.data(), units=Units("s", "Gbit")), ordering=ordering)
    net.apply(random_rules(rng, net, 0.2))
    return net


def random_request(rng, diary, origin, constrained=0.1):
    target, *sources = rng.sample(list(diary.nodes), rng.choice([2, 2, 2, 3]))
    rates = rng.choice(
        [{}, {}, {"max_rate": rng.choice([0.1, 0.5, 1, 2])}, {"min_rate": rng.choice([0.3, 1])}]
    )
    terms = {
        "size": rng.choice([0.3, 1, 2, 5, 12]),
        "not_before": origin + rng.choice([0, 0, 0.7, 3, 11]),
        **rates,
    }
    return sources, target, terms, diary.random_constraints(rng, constrained)


def random_hold(rng, diary, origin):
    start = origin + rng.choice([0, 1, 2.5, 4, 9, 20])
    times = {"start": start, "end": start + rng.choice([0.5, 2, 3, 15])}
    return {
        "op": "hold",
        "link": rng.choice(list(diary.links)),
        "rate": rng.choice([None, 0.2, 1, 3]),
        **times,
    }


@pytest.mark.parametrize(
    ("origin", "ordering", "hard"),
    [
        (0, "auto", False),
        (0, "none", False),
        (EPOCH, "auto", False),
        (0, "auto", True),
        (EPOCH, "none", True),
    ],
)
@pytest.mark.parametrize("seed", range(6))
def test_each_slot_ends_as_soon_as_any_path_start_and_rate_can(seed, origin, ordering, hard, monkeypatch):
    if hard:
        treat_every_search_as_hard(monkeypatch)
    rng = random.Random(f"{seed} {origin} {ordering} {hard}")
    net = random_calendar(rng, origin, ordering)
    for _ in range(30):
        diary = Diary(net)
        sources, target, terms, constraints = random_request(rng, diary, origin, 0.15)
        ways = [way for way in diary.ways(sources, target, **constraints) if way.capacity > 0]
        slots, slot = list(diary.slots(ways, **terms)), net.earliest(sources, target, **terms, **constraints)
        assert (slot.reachable, slot.optimal) == (bool(slots), True)
        if not slots:
            continue
        end, way = min(slots)[0], diary.way_of(slot, ways)
        assert slot.end == pytest.approx(float(end), rel=0, abs=1e-9 * float(end - origin) + math.ulp(origin))
        assert slot.start >= terms["not_before"]
        assert terms.get("min_rate", 0) <= slot.rate <= terms.get("max_rate", math.inf)
        assert diary.fits(slot.nodes, slot.links, slot.start, slot.end, slot.rate)
        held = len(way.links) * (terms["size"] + (slot.rate * slot.lead if slot.rate < math.inf else 0))
        assert held <= min(volume for own, volume in slots if own == end) * (1 + 1e-9)
        booking = net.book(sources, target, **terms, **constraints)
        assert (booking.start, booking.end, booking.links) == (slot.start, slot.end, slot.links)
        if rng.random() < 0.3:
            net.apply([random_hold(rng, diary, origin)])
        if rng.random() < 0.15:
            net.cancel(rng.choice(list(net.bookings.id)))


@pytest.mark.parametrize("origin", [0, EPOCH])
@pytest.mark.parametrize("seed", range(8))
def test_nothing_is_ever_overbooked_and_no_more_give_way_than_must(seed, origin):
    rng = random.Random(seed)
    net = random_calendar(rng, origin)
    before = Diary(net)
    for _ in range(70):
        step, ids, displaced = rng.random(), [row.id for row in before.rows], []
        sources, target, terms, constraints = random_request(rng, before, origin, 0.05)
        if step < 0.55:
            anew = rng.choice([None, None, *(row.id for row in before.rows[:2] if row.kind == "booking")])
            try:
                net.book(
                    sources, target, id=anew, deadline=rng.choice([None, origin + 30]), **terms, **constraints
                )
            except NoCapacityError:
                assert net.bookings.id.tolist() == ids
        elif step < 0.6 and ids:
            net.cancel(rng.choice(ids))
        elif step < 0.67:
            net.replan()
        else:
            hold = [random_hold(rng, before, origin)] if before.links else []
            displaced = net.apply(
                rng.choice([hold, random_rules(rng, net, 0.1), random_batch(rng, net)])
            ).displaced
        after = Diary(net)
        after.check_nothing_is_overbooked()
        was_booked = {row.id for row in before.rows if row.state == "booked"}
        gave_way = [row for row in after.rows if row.state == "displaced" and row.id in was_booked]
        assert sorted(displaced) == sorted(row.id for row in gave_way)
        for row in filter(after.is_open, gave_way):
            check_has_no_place_among_earlier_ones(net, row)
        rebuilt = Network(net._view.data())
        if target in after.nodes and sources[0] in after.nodes:
            ends = [own.earliest(sources[0], target, **terms).end for own in (net, rebuilt)]
            assert ends[0] == pytest.approx(ends[1], rel=1e-12 if origin == 0 else 1e-15)
        before = after


def check_has_no_place_among_earlier_ones(net, row):
    diary = Diary(net)
    order = [own.id for own in diary.rows]
    for spans in diary.held.values():
        spans[:] = [s for s in spans if s[3].kind == "hold" or order.index(s[3].id) < order.index(row.id)]
    assert not diary.fits(row.nodes, row.links, row.start, row.end, row.rate)


def test_timelines_agree_with_sums_and_each_version_stays_as_it_was():
    rng, versions, live = np.random.default_rng(0), [], []
    occupancy, held = Occupancy(), np.zeros((3, 3000))
    for step in range(2500):
        if live and rng.random() < 0.3:
            resource, start, end, rate = live.pop(rng.integers(len(live)))
            rate = -rate
        else:
            resource, start, rate = rng.integers(3), rng.integers(2500), rng.integers(1, 30) / 10
            live.append((resource, start, end := start + rng.choice([1, 5, 400]), rate))
        held[resource, start:end] += rate
        terms = (np.array([value], float) for value in (start, end, rate))
        occupancy = occupancy.plus(Reservations(np.array([resource], np.int32), *terms))
        if step % 250 == 0:
            versions.append((occupancy, held.copy()))
    for occupancy, held in versions:
        for resource, start, length in rng.integers([0, 0, 1], [3, 2900, 90], (200, 3)).tolist():
            most = most_held(occupancy.timelines, resource, float(start), float(start + length))
            assert most == pytest.approx(held[resource, start : start + length].max(), abs=1e-11)


def test_a_long_queue_is_exact_to_the_end():
    net = network_of(("a", "b", 0, 3), ("b", "c", 0, 3))
    ends = [net.book("a", "c", 2, max_rate=1).end for _ in range(900)]
    assert ends == [2 * (1 + at // 3) for at in range(900)]
    net.cancel(net.bookings.id[450])
    assert (net.earliest("a", "c", 2).start, net.earliest("a", "c", 2.5).start) == (300, 600)


@pytest.mark.parametrize("count", [1, 16, 17, 500])
def test_the_few_windows_that_bounds_are_found_in_cover_all_the_others(count):
    starts, lengths, rates = np.random.default_rng(count).uniform(1, 9, (3, count))
    windows = np.column_stack((starts, starts + lengths, rates))
    hulls = crowding._hulls(windows).tolist()
    assert len(hulls) <= 16
    for start, until, rate in windows.tolist():
        assert any(first <= start and until <= last and rate <= most for first, last, most in hulls)
