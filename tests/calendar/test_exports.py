import json
import math

import pandas as pd
import pytest

import qpgraph
from tests.oracles import network_of


@pytest.fixture
def net():
    net = network_of(("a", "b", 1, 10), ("b", "c", 0), ("x", "b", 9, 1))
    net.book("a", "c", 100, id="first", max_rate=8, via="b", max_lead=5)
    net.book(["a", "x"], "b", 10, id="=second", deadline=99, avoid_link="k1")
    net.book("b", "c", 5, id="at once")
    net.apply([{"op": "hold", "id": "works", "link": "k0", "start": 5, "end": 8}])
    return net


def edited(net, path, change):
    qpgraph.write(net, path)
    document = json.loads(path.read_text())
    change(document)
    path.write_text(json.dumps(document))
    return path


def test_a_json_export_carries_the_calendar(net, tmp_path):
    qpgraph.write(net, tmp_path / "net.json")
    again = qpgraph.read(tmp_path / "net.json")
    assert again._view.calendar.rows() == net._view.calendar.rows()
    assert again.bookings.rate.tolist() == [8, 2, math.inf, math.inf]
    assert again.replan().booked == net.replan().booked == ["=second", "first"]
    pd.testing.assert_frame_equal(again.bookings, net.bookings, check_flags=False)


def test_an_edited_export_never_loads_overbooked(net, tmp_path):
    net.cancel("works")
    net.replan()
    path = edited(net, tmp_path / "net.json", lambda document: document["links"][0].update(capacity=9))
    with pytest.warns(qpgraph.LoadWarning, match="displaced"):
        again = qpgraph.read(path)
    assert again.bookings.set_index("id").state.to_dict() == {
        "at once": "booked",
        "=second": "displaced",
        "first": "booked",
    }


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"end": -1}, "end"),
        ({"start": 1e9}, "end"),
        ({"rate": 0}, "rate"),
        ({"state": "maybe"}, "state"),
        ({"nodes": []}, "nodes"),
        ({"links": "k0"}, "links"),
        ({"strat": 1}, "strat"),
        ({"constraints": {"via": 5}}, "constraints.via"),
        ({"id": "first"}, "id"),
    ],
)
def test_a_bad_booking_in_a_file_is_named(net, tmp_path, change, field):
    path = edited(net, tmp_path / "net.json", lambda document: document["bookings"][1].update(change))
    with pytest.raises(qpgraph.InputError) as caught:
        qpgraph.read(path)
    assert caught.value.field == f"bookings[1].{field}"


def test_bookings_are_not_read_in_other_units_than_their_own(net, tmp_path):
    qpgraph.write(net, tmp_path / "net.json")
    with pytest.raises(qpgraph.InputError, match="bookings"):
        qpgraph.read(tmp_path / "net.json", units="ms,Mbit")
