import time

import pytest

from qpgraph.network.fields import LinkRow, NodeRow
from qpgraph.store import run_cypher
from qpgraph.sync.direct_edits import adoption
from qpgraph.sync.errors import InvalidEditError, StaleVersionError
from qpgraph.sync.poller import _LastScan
from tests.sync.support import (
    TRIANGLE,
    assert_in_step,
    count,
    data_of,
    edit_link,
    eventually,
    graph_of,
    rows_of,
    server,
    set_link,
)

ENDS = "MATCH (a:QpNode {id: 'a'}), (b:QpNode {id: 'b'}), (c:QpNode {id: 'c'}) "


def test_sync_takes_an_edit_in_as_one_version(catalog, database):
    edit_link(database, "k3", "SET l.lead = 3")
    synced = catalog.sync("net")
    assert synced.version == 2
    assert [(change["link"], change["lead"]) for change in synced.changes] == [("k3", 3)]
    assert catalog.get("net").quickest("a", "c", 15).time == 18
    assert (catalog.sync("net").version, catalog.sync("net").changes) == (2, [])
    assert catalog.changes("net", since=1).entries[0].kind == "sync"


def test_an_edit_is_noticed_unasked_and_once_by_two_servers(catalog, database):
    with server(database.address) as one, server(database.address) as two:
        edit_link(database, "k3", "SET l.lead = 3")
        eventually(lambda: one.get("net").version == two.get("net").version == 2)
        assert one.sync("net").version == two.sync("net").version == 2
        assert_in_step(two)


def test_an_edit_made_while_no_server_ran_does_not_pass_for_the_old_version(catalog, database):
    edit_link(database, "k3", "SET l.lead = 3")
    with server(database.address, background=False) as started:
        answer = started.get("net").quickest("a", "c", 15)
        assert (answer.time, answer.version) == (18, 2)


def test_rows_made_by_hand_need_few_properties(catalog, database):
    run_cypher(
        database,
        ENDS
        + """CREATE (d:QpNode {network: 'net', id: 4}),
                    (a)-[:LINK {lead: 1}]->(d), (a)-[:LINK {lead: 1}]->(d),
                    (d)-[:LINK {id: 7, lead: 2, capacity: 1 / 0.0, colour: 'red'}]->(c)
             SET a.name = 'Aachen', a.x = 6 DETACH DELETE b""",
    )
    assert catalog.sync("net").version == 2
    added = [LinkRow("7", "4", "c", 2), LinkRow("a-4", "a", "4", 1), LinkRow("a-4~2", "a", "4", 1)]
    nodes = [NodeRow("a", "Aachen", 6), NodeRow("c"), NodeRow("4")]
    assert rows_of(catalog.get("net")) == (nodes, [TRIANGLE[2], *added])
    catalog.apply("net", set_link("7", lead=5))
    assert count(database, "()-[:LINK {id: '7', lead: 5, colour: 'red', up: true}]->()") == 1
    assert catalog.sync("net").version == 3
    assert_in_step(catalog)


@pytest.mark.parametrize(
    ("edit", "problem"),
    [
        ("MATCH ()-[l {id: 'k1'}]->() SET l.lead = 'slow'", "'k1'.*lead must be a number"),
        ("MATCH ()-[l {id: 'k1'}]->() SET l.lead = '3'", "'k1'.*not the text"),
        ("MATCH ()-[l {id: 'k1'}]->() SET l.lead = [1, 2]", "'k1'.*lead must be a number"),
        ("MATCH ()-[l {id: 'k1'}]->() SET l.lead = date()", "'k1'.*lead must be a number"),
        ("MATCH ()-[l {id: 'k1'}]->() SET l.cost = 0 / 0.0", "'k1'.*cost is out of range"),
        ("MATCH ()-[l {id: 'k1'}]->() SET l.capacity = -1", "'k1'.*capacity is out of range"),
        ("MATCH ()-[l {id: 'k1'}]->() SET l.up = 'no'", "'k1'.*true or false"),
        ("MATCH ()-[l {id: 'k1'}]->() REMOVE l.lead", "'k1'.*no lead"),
        ("MATCH ()-[l {id: 'k1'}]->() SET l.id = [1]", "id must be"),
        (ENDS + "CREATE (b)-[:LINK {id: 'k1', lead: 1}]->(c)", "'k1'.*more than one"),
        (ENDS + "CREATE (b)-[:LINK {id: 'out', lead: 1}]->(:Elsewhere {id: 'c'})", "'out'.*same network"),
        (ENDS + "CREATE (b)-[:LINK {id: 'back', lead: 1, cost: -11}]->(a)", "'back'.*negative cycle"),
        (ENDS + "SET b.x = 'west'", "node 'b'.*x must be a number"),
        (ENDS + "SET b.capacity_in = '5'", "node 'b'.*capacity_in must be a number"),
        ("MATCH ()-[l {id: 'k1'}]->() SET l.tags = duration('P1D')", "'k1'.*tags must be a list"),
        ("CREATE (:QpNode {network: 'net'})", "node None: id must be"),
    ],
)
def test_an_invalid_edit_is_reported_while_the_last_good_version_serves(catalog, database, edit, problem):
    edit_link(database, "k3", "SET l.lead = 3")
    run_cypher(database, edit)
    with pytest.raises(InvalidEditError, match=problem) as caught:
        catalog.sync("net")
    assert catalog.status("net").problems == caught.value.problems
    assert rows_of(catalog.get("net"))[1] == TRIANGLE


def test_the_last_good_version_serves_after_a_restart_and_a_change_mends_it(catalog, database):
    edit_link(database, "k1", "SET l.lead = 'slow', l.capacity = 9")
    with server(database.address, background=False) as restarted:
        assert restarted.get("net").quickest("a", "c", 15).time == 27.5
        assert "'k1'" in restarted.status("net").problems[0]
        assert restarted.apply("net", set_link("k2", lead=1)).version == 2
        # To the mirror, this changes nothing.
        assert restarted.apply("net", set_link("k1", lead=10)).version == 3
        assert restarted.sync("net").version == 4
        assert restarted.status("net").problems == []
        assert rows_of(restarted.get("net"))[1][0] == LinkRow("k1", "a", "b", 10, 9)


def test_a_change_mends_links_that_were_never_taken_in(catalog, database):
    run_cypher(database, ENDS + "CREATE (c)-[:LINK {id: 'p', capacity: 4}]->(a), (c)-[:LINK {id: 'q'}]->(b)")
    with pytest.raises(InvalidEditError, match="made by hand"):
        catalog.apply("net", [{"op": "remove_node", "node": "b", "detach": True}])
    catalog.apply("net", [*set_link("p", lead=2), {"op": "remove", "link": "q"}])
    assert catalog.sync("net").changes == []
    assert graph_of(database)[1] == [*TRIANGLE, LinkRow("p", "c", "a", 2, 4)]
    assert_in_step(catalog)


def test_a_batch_neither_overwrites_nor_is_undone_by_an_unnoticed_edit(catalog, database):
    edit_link(database, "k1", "SET l.lead = 1, l.capacity = 9")
    with pytest.raises(StaleVersionError):
        catalog.apply("net", set_link("k1", lead=2), if_match=1)
    assert rows_of(catalog.get("net"))[1][0] == LinkRow("k1", "a", "b", 1, 9)

    edit_link(database, "k1", "SET l.lead = 7")
    assert catalog.apply("net", set_link("k1", lead=1)).version == 4
    assert [entry.changes[0]["lead"] for entry in catalog.changes("net", since=2).entries] == [7, 1]

    run_cypher(database, ENDS + "CREATE (c)-[:LINK {id: 'new', lead: 1}]->(a)")
    assert catalog.apply("net", set_link("new", up=False)).version == 6

    run_cypher(database, "MATCH (c:QpNode {id: 'c'}) CREATE (c)-[:LINK {id: 'loop', lead: 1}]->(c)")
    catalog.apply("net", [{"op": "remove_node", "node": "c", "detach": True}])
    assert catalog.changes("net", since=6).entries[0].changes[0]["id"] == "loop"
    assert catalog.sync("net").changes == []
    assert_in_step(catalog)


def test_batches_during_a_scan_are_not_taken_for_direct_edits(catalog, database, monkeypatch):
    scan, leads = adoption.scan, iter(range(100))

    def scan_between_batches(*arguments, **options):
        other.apply("net", set_link("k1", lead=next(leads)))
        drift = scan(*arguments, **options)
        other.apply("net", set_link("k1", lead=next(leads)))
        return drift

    with server(database.address, background=False) as other:
        edit_link(database, "k3", "SET l.lead = 3")
        monkeypatch.setattr(adoption, "scan", scan_between_batches)
        assert [change["link"] for change in catalog.sync("net").changes] == ["k3"]
    assert_in_step(catalog)


@pytest.mark.parametrize(
    "damage",
    ["MATCH (n:QpSnapshot) DELETE n", "MATCH (n:QpChange) DELETE n", "MATCH (n:QpNetwork) SET n.version = 1"],
)
def test_a_network_whose_bookkeeping_was_edited_is_read_from_its_graph(catalog, database, damage):
    catalog.apply("net", set_link("k1", lead=1))
    run_cypher(database, damage)
    with server(database.address) as restarted:
        assert restarted.get("net").version == 3
        assert rows_of(restarted.get("net")) == rows_of(catalog.get("net"))
    assert catalog.apply("net", set_link("k1", lead=2)).version == 4


def test_one_unreadable_network_does_not_keep_the_others_from_serving(catalog, database):
    run_cypher(database, "CREATE (:QpNetwork {name: 'bad'}), (n:QpNode {network: 'bad', id: 'a', x: 'west'})")
    with server(database.address) as restarted:
        assert restarted.names() == ["net"]
        with pytest.raises(InvalidEditError, match="node 'a'"):
            restarted.get("bad")
        run_cypher(database, "MATCH (n:QpNode {network: 'bad'}) REMOVE n.x")
        assert restarted.sync("bad").version == 1


@pytest.mark.parametrize(("seconds_each", "checked"), [(0.2, {"net", "other"}), (0.5, set())])
def test_small_networks_share_a_quarter_of_the_time_for_checks(catalog, monkeypatch, seconds_each, checked):
    catalog.put("other", data_of())
    poller, jobs = catalog._poller, []
    monkeypatch.setattr(poller, "_submit", lambda pool, job, work: jobs.append(job))
    for name, replica in poller._registry.existing.items():
        replica.scan_seconds = seconds_each
        poller._last_scan[name] = _LastScan(time.monotonic() - 2.1)
    poller._submit_scans()
    assert {name for what, name in jobs if what == "check"} == checked
