import pytest

from qpgraph.network.errors import InputError
from qpgraph.network.fields import LinkRow, NodeRow
from qpgraph.network.intake import ReadOptions
from qpgraph.store import run_cypher
from qpgraph.sync import GraphSource, following
from qpgraph.sync.bookings import Bookings
from qpgraph.sync.errors import FollowedError, InvalidEditError
from tests.sync.stored.helpers import assert_current, storing
from tests.sync.support import assert_in_step, data_of, edit_link, eventually, rows_of, server, set_link

ROUTERS = """
CREATE (a:`Core router` {code: 'a'}), (b:`Core router` {code: 'b'}), (c:`Core router` {code: 'c'}),
       (a)-[:CABLE {id: 'ab', ms: 1, bw: '10 Gbps'}]->(b), (b)-[:CABLE {ms: 2, bw: '5 Gbps'}]->(c)
"""
SOURCE = GraphSource("Core router", "CABLE", node_id="code", lead="ms", capacity="bw")
OPTIONS = ReadOptions.of({"units": "ms,Mbit"})


def set_cable(database, assignment):
    run_cypher(database, f"MATCH ()-[r:CABLE {{id: 'ab'}}]->() SET {assignment}")


def lead_of(catalog):
    return catalog.get("net").quickest("a", "b", 0).lead


@pytest.fixture
def followed(catalog, database):
    """`net`, at version 2, follows the routers."""
    run_cypher(database, ROUTERS)
    catalog.import_graph("net", SOURCE, OPTIONS, follow=True)
    return catalog


def test_every_kind_of_edit_arrives_as_one_version_and_the_graph_is_only_read(followed, database):
    assert followed.sync("net").version == 2
    Bookings(followed, "net").book("x", source="a", target="c", size="1 TB", not_before="in 1 h")
    run_cypher(
        database,
        """MATCH (a {code: 'a'})-[r:CABLE]->(b), (c {code: 'c'})
        SET r.ms = 7, r.tags = ['risk:duct'], a.capacity_out = '2 Gbps'
        CREATE (b)-[:CABLE {ms: 3, bw: '1 Gbps'}]->(:`Core router` {code: 'd'})
        DETACH DELETE c""",
    )
    everything = "MATCH (n:`Core router`) RETURN n, labels(n), COLLECT { MATCH (n)-[r]-() RETURN r } AS r"
    before = run_cypher(database, everything)
    synced = followed.sync("net")
    assert (synced.version, synced.displaced) == (4, ["x"])
    assert rows_of(followed.get("net")) == (
        [NodeRow("a", capacity_out=2), NodeRow("b"), NodeRow("d")],
        [LinkRow("ab", "a", "b", 7, 10, tags=("risk:duct",)), LinkRow("b-d", "b", "d", 3, 1)],
    )
    assert_in_step(followed)
    assert (followed.sync("net").version, run_cypher(database, everything)) == (4, before)


def test_a_look_waits_for_no_lock_of_the_users(followed, database):
    set_cable(database, "r.ms = 4")
    with database.session() as session, session.begin_transaction() as theirs:
        theirs.run("MATCH (a:`Core router`)-[r:CABLE]->(b) SET a.seen = 1, b.seen = 1, r.ms = 99").consume()
        followed.sync("net")
        assert lead_of(followed) == 4


def test_two_servers_make_one_version_of_an_edit_and_keep_stored_paths_current(followed, database):
    set_cable(database, "r.ms = 4")
    with storing(database.address) as (one, stored), storing(database.address) as (other, _):
        assert [(lead_of(each), each.get("net").version) for each in (one, other)] == [(4, 3)] * 2
        set_cable(database, "r.ms = 5")
        eventually(lambda: lead_of(one) == lead_of(other) == 5 and stored.status("net").current)
        assert [each.sync("net").version for each in (one, other, followed)] == [4] * 3
        assert_current(one)


def test_an_older_reading_does_not_undo_a_newer_one(followed, database, monkeypatch):
    confirmed = following.confirmed

    def overtaken(*arguments):
        monkeypatch.undo()
        drift = confirmed(*arguments)
        set_cable(database, "r.ms = 5")
        other.sync("net")
        return drift

    with server(database.address, background=False) as other:
        set_cable(database, "r.ms = 4")
        monkeypatch.setattr(following, "confirmed", overtaken)
        assert (followed.sync("net").version, lead_of(followed)) == (3, 5)


@pytest.mark.parametrize(
    ("edit", "problem"),
    [
        ("MATCH ()-[r:CABLE {id: 'ab'}]->() SET r.ms = 'slow'", "'a' -> 'b'"),
        ("MATCH ()-[r:CABLE]->() REMOVE r.bw", "property 'bw'"),
        ("MATCH (n:`Core router`) REMOVE n:`Core router`", "no label 'Core router'"),
        ("MATCH ()-[r:CABLE]->() DELETE r", "No 'CABLE' relationship"),
        ("MATCH (b {code: 'b'}), (c {code: 'c'}) CREATE (b)-[:CABLE {ms: 1, bw: 1}]->(c)", "told apart"),
        ("MATCH (a {code: 'a'}), (b {code: 'b'}) CREATE (b)-[:CABLE {ms: 1, bw: 1, cost: -9}]->(a)", "cycle"),
    ],
)
def test_a_bad_graph_keeps_the_last_good_version_until_it_is_mended(followed, database, edit, problem):
    before = rows_of(followed.get("net"))
    run_cypher(database, edit)
    with pytest.raises(InvalidEditError, match=problem):
        followed.sync("net")
    with server(database.address, background=False) as restarted:
        assert problem in " ".join(restarted.status("net").problems)
        assert (restarted.get("net").version, rows_of(restarted.get("net"))) == (2, before)
    run_cypher(database, "MATCH (n) WHERE n.code IS NOT NULL DETACH DELETE n")
    run_cypher(database, ROUTERS)
    assert (followed.sync("net").version, followed.status("net").problems) == (2, [])


def test_the_links_take_no_other_change_until_following_stops(followed, database):
    with server(database.address, background=False) as other:
        with pytest.raises(FollowedError, match="DELETE /follow"):
            other.apply("net", set_link("ab", lead=9))
        other.apply("net", [{"op": "hold", "link": "ab", "end": "in 1 h"}])
        edit_link(database, "ab", "SET l.lead = 9")
        assert (followed.sync("net").version, lead_of(followed)) == (5, 1)
        assert_in_step(followed)
        assert [followed.unfollow("net") for _ in range(2)] == [6, 6]
        set_cable(database, "r.ms = 4")
        assert other.apply("net", set_link("b-c", lead=9)).version == other.sync("net").version == 7
    with server(database.address, background=False) as restarted:
        assert (restarted.status("net").following, lead_of(restarted)) == (None, 1)


def test_following_outlasts_a_lost_log_and_ends_with_a_replace(followed, database):
    run_cypher(database, "MATCH (s:QpSnapshot) DELETE s")
    set_cable(database, "r.ms = 4")
    with server(database.address, background=False) as restarted:
        assert (restarted.status("net").following.label, lead_of(restarted)) == ("Core router", 4)
        restarted.put("net", data_of())
    assert (followed.sync("net").changes, lead_of(followed), followed.status("net").following) == (
        [],
        10,
        None,
    )


def test_parallel_links_need_ids_to_be_followed(catalog, database):
    run_cypher(database, ROUTERS + ", (b)-[:CABLE {ms: 9, bw: 1}]->(c)")
    with pytest.raises(InputError, match="link_id"):
        catalog.import_graph("net", SOURCE, OPTIONS, follow=True)
    assert catalog.import_graph("net", SOURCE, OPTIONS).version == 2
