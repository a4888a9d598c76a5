from concurrent.futures import ThreadPoolExecutor

import pytest

from qpgraph.network.errors import LimitError
from qpgraph.network.fields import LinkRow
from qpgraph.network.network import Network
from qpgraph.network.schedules.plans import plan_schedule
from qpgraph.network.state.versions import view_of
from qpgraph.network.units import Units
from qpgraph.store import run_cypher, statement
from qpgraph.sync.bookings import Bookings
from qpgraph.sync.errors import InvalidEditError
from qpgraph.sync.writes.loads import renew_snapshot
from tests.calendar.checks import Diary
from tests.sync.support import count, data_of, edit_link, eventually, server, set_link

HOLD = {"op": "hold", "id": "works", "link": "k3", "start": 0, "end": 500}


def book(catalog, id=None, *, key=None, **terms):
    terms = {"source": "a", "target": "c", "size": 20} | terms
    return Bookings(catalog, "net", idempotency_key=key).book(id, **terms)[0]


def rows_of(catalog):
    return view_of(catalog.get("net")).calendar.rows()


def assert_stored(catalog):
    """Plain Cypher sees the calendar, joined to its ends, and a server that starts now has it too."""
    rows, database, nodes = rows_of(catalog), catalog.database, set(catalog.get("net").nodes.id)
    listed = run_cypher(database, statement("inspect/bookings"), {"network": "net"})
    assert {(b["id"], b["state"], b["start"], b["end"], tuple(b["links"])) for b in listed} == {
        (row.id, row.state, row.start, row.end, row.links) for row in rows
    }
    joins = run_cypher(
        database, "MATCH (b:QpBooking)-[r]->(n) RETURN b.id AS id, type(r) AS type, n.id AS node"
    )
    assert sorted(tuple(join.values()) for join in joins) == sorted(
        (row.id, kind, end)
        for row in rows
        for kind, end in (("BOOKED_FROM", row.source), ("BOOKED_TO", row.target))
        if end in nodes
    )
    assert catalog.sync("net").restored == []
    with server(database.address, background=False) as fresh:
        assert (fresh.get("net").version, rows_of(fresh)) == (catalog.get("net").version, rows)


def test_bookings_are_in_the_graph_the_log_and_the_snapshot(catalog):
    catalog.apply("net", [HOLD])
    book(catalog, "x", avoid_link=["k3"], deadline=99)
    book(catalog, "nowhere", target="a")
    renew_snapshot(catalog.registry.replica("net"))
    book(catalog, "y")
    book(catalog, "x", source="b")
    Bookings(catalog, "net").cancel("nowhere")
    assert [row.id for row in rows_of(catalog)] == ["works", "y", "x"]
    assert_stored(catalog)


def test_a_repeat_gets_its_whole_first_result_from_another_server(catalog):
    def requests(catalog):
        return [
            Bookings(catalog, "net", idempotency_key="idle").replan(),
            book(catalog, key="book"),
            catalog.apply("net", [HOLD | {"link": "k1", "id": None}], idempotency_key="hold"),
            Bookings(catalog, "net", idempotency_key="replan").replan(),
            catalog.put("net", data_of([LinkRow("k9", "a", "c", 1)]), idempotency_key="load"),
        ]

    with server(catalog.database.address, background=False) as other:
        first = requests(catalog)
        assert first[2].displaced == first[3].booked == first[4].displaced == [first[1].id]
        assert requests(other) == first
        assert other.get("net").version == 5


def test_a_server_that_lags_plans_on_the_latest_version(catalog):
    with server(catalog.database.address, background=False) as other:
        book(catalog, "x", avoid_link="k3")
        assert book(other, "y", avoid_link="k3").start == 30
        other.apply("net", [HOLD | {"link": "k1", "end": 1}])
        assert Bookings(catalog, "net").replan().booked == ["x"]
        catalog.put("net", data_of())
        book(catalog, "z")
        other.put("net", data_of())
        assert rows_of(other) == rows_of(catalog)
        assert_stored(other)


def test_callers_on_two_servers_race_for_the_same_links(catalog):
    callers, each = 16, 6
    with server(catalog.database.address) as other, ThreadPoolExecutor(callers) as pool:

        def call(caller):
            return [book((catalog, other)[caller % 2], max_rate=1 + caller % 3) for _ in range(each)]

        answers = list(pool.map(call, range(callers)))
    catalog.sync("net")
    booked = sorted((answer for own in answers for answer in own), key=lambda answer: answer.version)
    assert [answer.version for answer in booked] == list(range(2, 2 + callers * each))
    assert [(row.id, row.start, row.end) for row in rows_of(catalog)] == [
        (b.id, b.start, b.end) for b in booked
    ]
    Diary(catalog.get("net")).check_nothing_is_overbooked()
    assert_stored(catalog)
    # Each got the best slot that was left, as if they had asked one after the other.
    alone = Network(data_of())
    for row in rows_of(catalog):
        assert alone.book("a", "c", 20, max_rate=row.max_rate).end == row.end


def test_a_direct_edit_of_the_network_displaces_in_the_same_version(catalog):
    book(catalog, "x")
    edit_link(catalog.database, "k2", "SET l.capacity = 1")
    synced = catalog.sync("net")
    assert (synced.version, synced.displaced, synced.changes[-1]) == (
        3,
        ["x"],
        {"op": "displace", "booking": "x"},
    )
    assert_stored(catalog)


def test_direct_edits_of_bookings_are_undone_and_reported(catalog, caplog):
    for key in "wxyz":
        book(catalog, key)
    before, database = rows_of(catalog), catalog.database
    for edit in (
        "MATCH (b:QpBooking {id: 'x'}) SET b.start = 0, b.rate = 'fast', b.note = 'mine'",
        "MATCH (b:QpBooking {id: 'y'}) DETACH DELETE b",
        "MATCH (:QpBooking {id: 'z'})-[r:BOOKED_TO]->() DELETE r",
        "CREATE (:QpBooking {network: 'net', id: 'new', rate: 3}), (:QpBooking {network: 'net', id: [1]})",
    ):
        run_cypher(database, edit)
    synced = catalog.sync("net")
    assert (synced.version, synced.restored, rows_of(catalog)) == (5, ["[1]", "new", "x", "y", "z"], before)
    assert "Undid direct edits of 5 bookings" in caplog.text
    assert count(database, "(:QpBooking {note: 'mine'})") == 1
    assert_stored(catalog)
    with server(database.address):
        run_cypher(database, "MATCH (b:QpBooking {id: 'w'}) SET b.rate = 99")
        eventually(lambda: not count(database, "(:QpBooking {rate: 99})"))


def test_a_booking_outlives_its_node_and_goes_with_its_network(catalog):
    book(catalog, "x")
    assert catalog.apply("net", [{"op": "remove_node", "node": "c", "detach": True}]).displaced == ["x"]
    assert count(catalog.database, "({id: 'c'})") == 0
    catalog.apply("net", [{"op": "add", "source": "a", "target": "c", "lead": 1}])
    assert_stored(catalog)
    catalog.delete("net")
    assert count(catalog.database, "(n WHERE NOT n:QpChange)") == 0
    catalog.put("net", data_of())
    assert rows_of(catalog) == []


def test_a_replace_keeps_bookings_and_lets_those_of_a_file_join_them(catalog):
    run_cypher(catalog.database, "MATCH (a:QpNode {id: 'a'}) SET a:Mine")
    elsewhere = Network(data_of())
    for key in ("clashes", "x", "fits"):
        elsewhere.book("a", "c", 20, id=key, avoid_link="k3")
    book(catalog, "x", avoid_link="k3")
    [before] = rows_of(catalog)
    assert catalog.put("net", view_of(elsewhere).data()).displaced == ["clashes"]
    assert [(row.id, row.state) for row in rows_of(catalog)[1:]] == [
        ("clashes", "displaced"),
        ("fits", "booked"),
    ]
    assert rows_of(catalog)[0] == before
    assert count(catalog.database, "(n {id: 'c'})") == count(catalog.database, "(:Mine:QpNode)") == 1
    assert_stored(catalog)


def test_a_replace_converts_bookings_to_its_units(catalog):
    catalog.put("net", data_of([LinkRow("k", "a", "c", 0.002, 10)], units=Units("s", "Gbit")))
    terms = {"size": "7 GB", "not_before": "2040-01-01T00:00:00Z", "max_lead": "3 ms"}
    for _ in range(3):
        book(catalog, **terms)
    dates = catalog.get("net").bookings[["start_at", "end_at"]].map(lambda text: text[:23])
    assert (
        catalog.put("net", data_of([LinkRow("k", "a", "c", 2, 1.25)], units=Units("ms", "MB"))).displaced
        == []
    )
    assert (
        catalog.get("net")
        .bookings[["start_at", "end_at"]]
        .map(lambda text: text[:21])
        .equals(dates.map(lambda text: text[:21]))
    )
    assert {(row.size, row.rate, row.constraints) for row in rows_of(catalog)} == {
        (7000, 1.25, '{"max_lead": 3.0}')
    }
    assert book(catalog, **terms).start == rows_of(catalog)[2].end
    [usage] = run_cypher(
        catalog.database,
        statement("inspect/link_usage"),
        {"network": "net", "link": "k", "at": "2040-01-01T01:00:01+01:00"},
    )
    assert (usage["held"], usage["bookings"]) == (1.25, [rows_of(catalog)[0].id])
    assert len(catalog.put("net", data_of([LinkRow("k", "a", "c", 2, 1.25)])).displaced) == 4
    assert_stored(catalog)


def test_without_the_log_bookings_are_read_from_the_graph_and_never_overbooked(catalog):
    for key in "xy":
        book(catalog, key, avoid_link="k3")
    database = catalog.database
    run_cypher(database, "MATCH (s:QpSnapshot) DELETE s")
    run_cypher(database, "MATCH (y:QpBooking {id: 'y'}) SET y.start = 'soon'")
    with (
        pytest.raises(InvalidEditError, match="booking 'y': its start"),
        server(database.address, background=False) as fresh,
    ):
        fresh.get("net")
    run_cypher(database, "MATCH (y:QpBooking {id: 'y'}) SET y.start = 5")
    with server(database.address, background=False) as fresh:
        assert [(row.id, row.state) for row in rows_of(fresh)] == [("x", "booked"), ("y", "displaced")]
        assert_stored(fresh)


def test_link_usage_in_cypher_is_that_of_the_library(catalog):
    catalog.apply(
        "net", [*set_link("k1", duplex=True), HOLD | {"link": "k1", "rate": 0.5, "start": 5, "end": 50}]
    )
    catalog.apply("net", [HOLD | {"link": "k1", "id": "all", "start": 70, "end": 80}])
    book(catalog, "there", target="b", max_rate=1)
    book(catalog, "back", source="b", target="a", max_rate=2)

    def usage(at):
        return run_cypher(
            catalog.database, statement("inspect/link_usage"), {"network": "net", "link": "k1", "at": at}
        )[0]

    for step in catalog.get("net").usage("k1").steps:
        found = usage(step.start)
        assert (found["forward"], found["backward"]) == (step.forward, step.backward)
    assert (usage(6)["held"], usage(6)["bookings"]) == (2.5, ["works", "there", "back"])
    assert (usage(80)["held"], usage(80)["bookings"]) == (0, [])


def test_the_limit_on_bookings(catalog):
    with server(catalog.database.address, background=False, bookings=1) as limited:
        book(limited, "x")
        book(limited, "x", size=5)
        with pytest.raises(LimitError, match="QPGRAPH_MAX_BOOKINGS"):
            limited.apply("net", [HOLD])
        assert [row.size for row in rows_of(limited)] == [5]


def test_others_book_while_a_schedule_is_planned(catalog, monkeypatch):
    def overtaken(*arguments):
        plan = plan_schedule(*arguments)
        book(catalog, "meanwhile")
        return plan

    monkeypatch.setattr("qpgraph.sync.bookings.plan_schedule", overtaken)
    transfers = [{"id": key, "source": "a", "target": "c", "size": 20} for key in "xy"]
    assert Bookings(catalog, "net").schedule(transfers, "makespan", 5)["version"] == 3
    assert [(row.id, row.state) for row in rows_of(catalog)] == [
        (key, "booked") for key in ("meanwhile", *"xy")
    ]
    Diary(catalog.get("net")).check_nothing_is_overbooked()
    assert_stored(catalog)
