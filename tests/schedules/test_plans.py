"""What a schedule promises its caller."""

import json
import math
import subprocess
import sys
import threading

import pandas as pd
import pytest

import qpgraph
from qpgraph.network.errors import NoCapacityError
from qpgraph.network.schedules.results import as_json
from tests.calendar.checks import Diary


def network(*links, nodes=None):
    frame = pd.DataFrame(links, columns=["id", "source", "target", "lead", "capacity"])
    return qpgraph.Network.from_pandas(frame, nodes and pd.DataFrame(nodes))


def transfer(size, source="a", target="b", **more):
    return {"source": source, "target": target, "size": size, **more}


@pytest.fixture
def net():
    return network(("k", "a", "b", 0, 10))


def test_the_objectives_and_a_deadline(net):
    plan = net.schedule([transfer(100), transfer(10)])
    assert (plan.end, plan.lower_bound, plan.optimal, plan.booked, net.version) == (11, 11, True, False, 1)
    assert [(each.kind, each.id, each.share) for each in plan.bottlenecks] == [("link", "k", 1)]
    plan = net.schedule([transfer(100), transfer(10)], "mean_end")
    assert (plan.bookings.end.tolist(), plan.value, plan.lower_bound, plan.optimal) == ([11, 1], 6, 6, True)
    for objective in ("makespan", "mean_end"):
        plan = net.schedule([transfer(100, deadline=10), transfer(10)], objective)
        assert (plan.bookings.end.tolist(), plan.late) == ([10, 11], [])


def test_leads_are_shared_rather_than_paid_in_turn():
    plan = network(("k", "a", "b", 5, 10)).schedule([transfer(10)] * 10)
    assert (plan.end, plan.lower_bound, plan.optimal) == (pytest.approx(15), pytest.approx(15), True)


def test_a_node_limit_is_a_bottleneck():
    nodes = [{"id": "a", "capacity_out": 12}, {"id": "b"}, {"id": "c"}]
    net = network(("1", "a", "b", 0, 10), ("2", "a", "c", 0, 10), nodes=nodes)
    plan = net.schedule([transfer(60), transfer(60, target="c")])
    assert (plan.end, plan.optimal) == (10, True)
    assert [(each.kind, each.id, each.limit) for each in plan.bottlenecks] == [("node", "a", "capacity_out")]


def test_bottlenecks_share_a_cut_by_capacity():
    plan = network(("wide", "a", "b", 0, 30), ("thin", "a", "b", 0, 10)).schedule([transfer(10)] * 8)
    assert plan.end == 2
    assert {each.id: each.share for each in plan.bottlenecks} == pytest.approx({"wide": 0.75, "thin": 0.25})


def test_the_bound_counts_holds_and_late_releases(net):
    net.apply([{"op": "hold", "link": "k", "start": 0, "end": 4}])
    assert net.schedule([transfer(20), transfer(30)]).lower_bound == 9
    plan = net.schedule([transfer(20), transfer(30, not_before=50), transfer(30, not_before=50)])
    assert (plan.end, plan.optimal) == (56, True)


def test_late_and_unreachable_are_named_and_nothing_is_booked(net):
    transfers = [
        transfer(100, id="x", deadline=10),
        transfer(30, "b", "a", id="back"),
        transfer(60, id="y", deadline=12),
        transfer(60, id="z", deadline=12),
        transfer(1, "a", "a"),
    ]
    plan = net.schedule(transfers)
    assert (plan.late, plan.unreachable, plan.end, plan.optimal) == (["x"], ["back"], 22, False)
    assert plan.bookings.id.tolist() == ["x", "back", "y", "z", "#5"]
    plain = json.loads(json.dumps(as_json(plan), allow_nan=False))
    assert [row["end"] for row in plain["bookings"]][:2] == [22, None]
    with pytest.raises(NoCapacityError, match=r"(?s)Nothing was booked.*'x'.*'back'"):
        net.schedule(transfers, book=True)
    assert (net.version, len(net.bookings)) == (1, 0)


def test_all_are_booked_as_one_version_and_known_ids_anew(net):
    first = net.schedule([transfer(100, id="x"), transfer(10)], book=True)
    assert (first.version, first.booked, net.version) == (2, True, 2)
    assert net.bookings[["id", "start", "end", "rate"]].equals(first.bookings[["id", "start", "end", "rate"]])
    net.schedule([transfer(50, id="x"), transfer(10)], book=True)
    assert (len(net.bookings), net.bookings.end.max()) == (3, 7)
    assert net.schedule([], book=True).version == net.version == 3


@pytest.mark.parametrize(
    ("change", "end"),
    [
        ([{"op": "hold", "link": "k", "start": 50, "end": 60}], 11),
        ([{"op": "hold", "link": "k", "start": 0, "end": 5}], 16),
        ([{"op": "set", "link": "k", "capacity": 5}], 22),
        ([{"op": "set", "link": "k", "lead": 1}], 12),
        (
            [
                {"op": "remove", "link": "k"},
                {"op": "add", "source": "a", "target": "b", "lead": 0, "capacity": 11},
            ],
            10,
        ),
        ([{"op": "set", "link": "k", "capacity": 1}], None),
        ([{"op": "set", "link": "k", "up": False}], None),
    ],
)
def test_another_thread_changes_the_network_during_planning(net, change, end):
    def meanwhile(_):
        if net.version == 1:
            thread = threading.Thread(target=net.apply, args=[change])
            thread.start()
            thread.join(60)
            assert net.version == 2

    transfers = [transfer(100, deadline=30), transfer(10)]
    if end is None:
        with pytest.raises(NoCapacityError, match="changed during planning"):
            net.schedule(transfers, book=True, progress=meanwhile)
        assert (net.version, len(net.bookings)) == (2, 0)
    else:
        plan = net.schedule(transfers, book=True, progress=meanwhile)
        assert (plan.version, plan.end, (net.bookings.kind == "booking").sum()) == (3, pytest.approx(end), 2)
        Diary(net).check_nothing_is_overbooked()


def test_a_frame_with_gaps_dates_and_units():
    net = qpgraph.Network.from_pandas(
        pd.DataFrame({"source": [1], "target": 2, "lead (ms)": 0, "capacity (GB/s)": 1})
    )
    start = pd.Timestamp("2030-01-01", tz="Europe/Berlin")
    columns = {
        "size": ["60 GB", "120 GB"],
        "max_hops": [1, None],
        "deadline": [None, start + pd.Timedelta("2 min")],
    }
    with pytest.warns(qpgraph.LoadWarning, match="owner"):
        plan = net.schedule(
            pd.DataFrame({"source": 1, "target": 2, "not_before": start, "owner": "ops", **columns})
        )
    assert plan.bookings.end_at.tolist() == ["2029-12-31T23:03:00Z", "2029-12-31T23:02:00Z"]
    assert plan.optimal


def test_an_unlimited_link_waits_only_for_a_hold():
    net = network(("k", "a", "b", 1, math.inf))
    net.apply([{"op": "hold", "link": "k", "start": 0, "end": 5}])
    plan = net.schedule([transfer(1), transfer(4, max_rate=2)], book=True)
    assert (plan.bookings.end.tolist(), plan.optimal) == ([6, 8], True)


@pytest.mark.parametrize(
    ("arguments", "field"),
    [
        ({"transfers": transfer(1)}, "transfers"),
        ({"transfers": [transfer(1), 5]}, "transfers[1]"),
        ({"transfers": [transfer(None)]}, "transfers[0].size"),
        ({"transfers": [transfer(0)]}, "transfers[0].size"),
        ({"transfers": [transfer(1, dealine=5)]}, "transfers[0]"),
        ({"transfers": pd.DataFrame([transfer(1, dealine=5)])}, "transfers"),
        ({"transfers": [transfer(1, id=7), transfer(1, id="7")]}, "transfers[1].id"),
        ({"transfers": [transfer(1, id="works")]}, "transfers[0].id"),
        ({"transfers": "no such file"}, "transfers"),
        ({"objective": "cost"}, "objective"),
        ({"time_limit": 0}, "time_limit"),
        ({"book": "no"}, "book"),
    ],
)
def test_a_bad_argument_is_named(net, arguments, field):
    net.apply([{"op": "hold", "id": "works", "link": "k", "end": 5}])
    with pytest.raises(qpgraph.InputError) as caught:
        net.schedule(**{"transfers": [transfer(1)]} | arguments)
    assert caught.value.field == field


def test_a_client_needs_no_engine():
    modules = "sys, qpgraph.network.schedules.results"
    subprocess.run([sys.executable, "-c", f"import {modules}; assert 'numba' not in sys.modules"], check=True)
