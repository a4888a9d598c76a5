import math
import pickle
import threading
import time
from datetime import datetime, timedelta, timezone

import pandas as pd
import pytest

from qpgraph import InputError, Network, NoCapacityError, UnknownIdError
from tests.oracles import network_of


def pipe(capacity=10, duplex=False):
    return network_of(("a", "b", 0, capacity, None, duplex))


def dated():
    return Network.from_pandas(
        pd.DataFrame({"source": ["a"], "target": "b", "lead": "0 s", "capacity": "8 Gbps"})
    )


def hold(net, start, end, rate=None, link="k0", **others):
    return net.apply([{"op": "hold", "link": link, "start": start, "end": end, "rate": rate, **others}])


def span(slot):
    return slot.start, pytest.approx(slot.end, rel=1e-14)


def test_a_second_booking_waits_and_the_idle_answer_stays():
    net = pipe()
    assert [span(net.book("a", "b", 100)) for _ in range(2)] == [(0, 10), (10, 20)]
    assert (net.quickest("a", "b", 100).time, net.version) == (10, 3)


def test_a_small_size_starts_slowly_and_a_large_one_waits():
    net = pipe()
    hold(net, 0, 10, 6)
    small, large = net.earliest("a", "b", 60), net.earliest("a", "b", 100)
    assert (small.start, small.rate, small.end, large.end) == (0, 4, 15, 20)


def test_a_gap_is_used_if_the_size_fits_it():
    net = pipe()
    hold(net, 5, 8)
    assert [span(net.earliest("a", "b", size)) for size in (50, 51)] == [(0, 5), (8, 13.1)]


def test_all_links_must_be_free_at_once():
    net = network_of(("a", "b", 0, 10), ("b", "c", 0, 10))
    hold(net, 0, 4)
    hold(net, 6, 9, link="k1")
    assert [span(net.earliest("a", "c", size)) for size in (20, 21)] == [(4, 6), (9, 11.1)]


def test_a_detour_beats_a_wait():
    net = network_of(("a", "b", 1, 10), ("a", "c", 1, 5), ("c", "b", 1, 5))
    hold(net, 0, 100)
    slot = net.earliest("a", "b", 50)
    assert (slot.end, slot.nodes) == (12, ["a", "c", "b"])


def test_each_direction_has_its_own_capacity_and_a_hold_takes_both():
    net = pipe(duplex=True)
    assert (net.book("a", "b", 100).end, net.book("b", "a", 100).end) == (10, 10)
    assert len(hold(net, 0, 1).displaced) == 2


def test_ten_tenths_fit_and_leave_no_crumbs():
    net = pipe(1)
    assert [span(net.book("a", "b", 1, max_rate=0.1)) for _ in range(11)] == [(0, 10)] * 10 + [(10, 20)]
    assert net.earliest("a", "b", 1e-20).start == 10


def test_the_latest_gives_way_and_is_planned_again():
    net = pipe()
    first, second = (net.book("a", "b", 50, max_rate=5).id for _ in range(2))
    applied = net.apply([{"op": "set", "link": "k0", "capacity": 7}])
    assert (applied.displaced, applied.version) == ([second], 4)
    assert net.bookings.set_index("id").state.to_dict() == {first: "booked", second: "displaced"}
    assert (net.replan().booked, net.replan().version) == ([second], 5)
    assert net.bookings[["start", "end", "rate"]].to_numpy().tolist() == [[0, 10, 5], [10, 20, 5]]


def test_replanning_goes_by_deadline_keeps_constraints_and_names_what_failed():
    net = network_of(("a", "b", 0, 10), ("a", "b", 0, 10), ("a", "b", 0, 5))
    for name, deadline in (("patient", None), ("urgent", 25), ("hopeless", 25)):
        net.book(
            "a", "b", 100 if name != "hopeless" else 50, id=name, deadline=deadline, avoid_link=["k1", "k2"]
        )
    assert len(net.apply([{"op": "remove", "link": "k0"}]).displaced) == 3
    net.apply(
        [
            {"op": "remove", "link": "k2"},
            {"op": "add", "source": "a", "target": "b", "lead": 0, "capacity": 4},
        ]
    )
    replanned = net.replan()
    assert (replanned.booked, replanned.failed) == (["urgent", "patient"], ["hopeless"])
    assert "37.5" in replanned.reasons["hopeless"]


def test_a_booking_made_anew_counts_its_own_as_free_and_keeps_it_on_failure():
    net = pipe()
    net.book("a", "b", 100, id="x")
    assert span(net.book("a", "b", 200, id="x")) == (0, 20)
    with pytest.raises(NoCapacityError, match="90") as caught:
        net.book("a", "b", 900, id="x", deadline=50)
    assert (caught.value.soonest_end, net.bookings.end.tolist(), net.version) == (90, [20], 3)
    assert net.earliest("a", "b", 900, deadline=50).meets_deadline is False


def test_one_moment_has_many_spellings():
    net, zone = dated(), timezone(timedelta(hours=1))
    spellings = [
        "2027-03-28T01:30:00+01:00",
        "2027-03-28T01:30:00 01:00",
        "2027-03-28t00:30:00z",
        datetime(2027, 3, 28, 1, 30, tzinfo=zone),
        pd.Timestamp("2027-03-28T00:30Z"),
        1806193800,
    ]
    slots = [net.earliest("a", "b", "10 GB", not_before=moment) for moment in spellings]
    assert {(slot.start, slot.start_at, slot.end_at) for slot in slots} == {
        (1806193800, "2027-03-28T00:30:00Z", "2027-03-28T00:30:10Z")
    }
    before = time.time()
    assert (
        before - 1e-3 <= net.earliest("a", "b", 1, "in 1 h").start - 3600 <= net.earliest("a", "b", 1).start
    )


def test_a_transfer_shorter_than_a_float_can_tell_still_holds_its_link():
    net = dated()
    first, second = (net.book("a", "b", "1 bit", not_before=2e9) for _ in range(2))
    assert 2e9 == first.start < first.end == second.start < second.end


def test_what_has_ended_is_left_alone_until_it_is_pruned():
    net = dated()
    past, future = (
        net.book("a", "b", "1 GB", not_before=moment).id for moment in ("2020-01-01T00:00Z", "in 1 d")
    )
    assert net.apply([{"op": "set", "link": "a-b", "lead": 9}]).displaced == []
    assert net.apply([{"op": "remove", "link": "a-b"}]).displaced == [future]
    assert net.bookings.set_index("id").state[past] == "booked"
    assert (net.prune("now").count, net.bookings.id.tolist()) == (1, [future])


def test_bookings_share_a_nodes_limit_also_one_that_comes_later():
    net = network_of(("s", "a", 0, 10), ("s", "b", 0, 10))
    net.book("s", "a", 100)
    assert net.apply([{"op": "set_node", "node": "s", "capacity_out": 15}]).displaced == []
    later = net.book("s", "b", 10)
    assert (later.start, later.rate) == (0, 5)
    assert net.apply([{"op": "set_node", "node": "s", "capacity_out": 12}]).displaced == [later.id]


def test_usage_gives_each_direction_as_steps():
    net = pipe(duplex=True)
    net.book("a", "b", 40, max_rate=4)
    net.book("b", "a", 10, not_before=5, max_rate=2)
    hold(net, 8, 12, 1)
    hold(net, 20, 21)
    assert [(s.start, s.end, s.forward, s.backward, s.holds) for s in net.usage("k0").steps] == [
        (0, 5, 4, 0, 0),
        (5, 8, 4, 2, 0),
        (8, 10, 5, 3, 1),
        (10, 12, 1, 1, 1),
        (12, 20, 0, 0, 0),
        (20, 21, 10, 10, 10),
    ]


def test_copies_and_pickles_carry_the_calendar_and_go_their_own_ways():
    net = pipe()
    net.book("a", "b", 100, id="x")
    twin, thawed = net.copy(), pickle.loads(pickle.dumps(net))
    assert [own.book("a", "b", size).end for own, size in ((net, 10), (twin, 20), (thawed, 30))] == [
        11,
        12,
        13,
    ]
    assert [own.earliest("a", "b", 10).start for own in (net, twin, thawed)] == [11, 12, 13]


def test_a_pinned_version_survives_later_changes_of_links():
    net = pipe()
    net.book("a", "b", 100)
    pinned = net.copy()
    for capacity in (20, 30, 40):
        net.apply([{"op": "set", "link": "k0", "capacity": capacity}])
        net.book("a", "b", 1)
    assert (pinned.quickest("a", "b", 100).time, pinned.earliest("a", "b", 100).end) == (10, 20)


def test_threads_that_race_get_slots_of_their_own():
    net, ends = pipe(), []
    threads = [
        threading.Thread(target=lambda: ends.extend([net.book("a", "b", 10).end for _ in range(50)]))
        for _ in range(4)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(ends) == list(range(1, 201))


def test_an_unlimited_link_takes_any_rate_until_it_is_held_or_limited():
    net = network_of(("a", "b", 2))
    slots = [net.book("a", "b", 100) for _ in range(2)]
    assert [(slot.end, slot.rate) for slot in slots] == [(2, math.inf)] * 2
    assert len(net.copy().apply([{"op": "set", "link": "k0", "capacity": 1e9}]).displaced) == 2
    assert (len(hold(net, 1, 5).displaced), net.earliest("a", "b", 1).start) == (2, 5)


@pytest.mark.parametrize(
    ("write", "error", "field"),
    [
        (lambda net: net.book("a", "b", 0), InputError, "size"),
        (lambda net: net.book("a", "b", -1), InputError, "size"),
        (lambda net: net.book("a", "b", 1, not_before="2027-03-28T01:30:00"), InputError, "not_before"),
        (lambda net: net.book("a", "b", 1, not_before=datetime(2027, 3, 28)), InputError, "not_before"),
        (lambda net: net.book("a", "b", 1, deadline="10 min"), InputError, "deadline"),
        (lambda net: net.book("a", "b", 1, deadline="2027-02-30T00:00Z"), InputError, "deadline"),
        (lambda net: net.book("a", "b", 1, min_rate=2, max_rate=1), InputError, "min_rate"),
        (lambda net: net.book("a", "b", 1, max_rate=0), InputError, "max_rate"),
        (lambda net: net.book("a", "b", 1, id="works"), InputError, "id"),
        (lambda net: net.book("b", "a", 1), NoCapacityError, None),
        (lambda net: net.cancel("work"), UnknownIdError, "id"),
        (
            lambda net: net.apply([{"op": "cancel", "booking": "works"}] * 2),
            UnknownIdError,
            "changes[1].booking",
        ),
        (lambda net: hold(net, 5, 4, link="a-b"), InputError, "changes[0].end"),
        (lambda net: hold(net, 4, 5, 0, link="a-b"), InputError, "changes[0].rate"),
        (lambda net: hold(net, 4, 5, link="a-b", id="x"), InputError, "changes[0].id"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(write, error, field):
    net = dated()
    hold(net, 0, 1, link="a-b", id="works")
    net.book("a", "b", 1, id="x")
    with pytest.raises(error) as caught:
        write(net)
    assert (caught.value.field, net.version, len(net.bookings)) == (field, 3, 2)


def test_a_date_needs_a_network_with_units():
    with pytest.raises(InputError, match="no unit of time"):
        pipe().earliest("a", "b", 1, not_before="2027-03-28T00:30:00Z")
