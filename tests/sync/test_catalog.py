import random

import pytest

from qpgraph.network.errors import InputError, LimitError, NegativeCycleError, UnknownIdError
from qpgraph.network.fields import LinkRow, NodeRow
from qpgraph.network.network import Network
from qpgraph.network.units import Units
from qpgraph.store import run_cypher
from qpgraph.store.loads import Load
from qpgraph.sync import Catalog, Limits
from qpgraph.sync.errors import KeyReusedError, NetworkExistsError, StaleVersionError, VersionNotReachedError
from qpgraph.sync.poller import Poller
from qpgraph.sync.replicas import replica
from qpgraph.sync.stored import StoredPaths
from tests.sync.support import TRIANGLE, assert_in_step, count, data_of, graph_of, rows_of, server, set_link


def test_a_change_alters_the_answer_shows_in_cypher_and_survives_a_restart(catalog, database):
    assert catalog.get("net").quickest("a", "c", 15).time == 27.5
    assert catalog.apply("net", set_link("k3", capacity=15)).version == 2
    assert graph_of(database)[1][2] == LinkRow("k3", "a", "c", 14, 15)
    with server(database.address) as restarted:
        answer = restarted.get("net").quickest("a", "c", 15)
        assert (answer.time, answer.links, answer.version) == (15, ["k3"], 2)


def test_odd_ids_order_units_and_ordering_are_kept(catalog, database):
    ids = [
        "1",
        "01",
        "001",
        "NA",
        "null",
        "9007199254740993",
        "São Paulo",
        "`'\"}) DETACH DELETE n //",
        "𝄞" * 1000,
    ]
    nodes = [NodeRow(node, node[::-1], -0.1 * at, None, at % 2 == 0) for at, node in enumerate(ids)]
    links = [
        LinkRow(f"ge-0/0/{9 - at}", "1", node, 0.1 * at, at or None, None, True)
        for at, node in enumerate(ids)
    ]
    name = "odd `näme` $x"
    catalog.put(name, data_of(links, nodes, Units("ms", "Mbit")), ordering="dissection")
    catalog.apply(name, [{"op": "add", "id": ids[-1], "source": "null", "target": "NaN", "lead": "1 s"}])
    assert_in_step(catalog, name)
    with server(database.address) as restarted:
        network = restarted.get(name)
        assert rows_of(network) == ([*nodes, NodeRow("NaN")], [*links, LinkRow(ids[-1], "null", "NaN", 1000)])
        assert network.units == Units("ms", "Mbit")
        assert network._view.engine.ordering == "dissection"


def random_change(rng, nodes, links):
    node, other, link = rng.choice(nodes).id, rng.choice(nodes).id, rng.choice(links).id
    fresh = f"n{rng.randrange(10**9)}"
    changes = [
        {"op": "set", "link": link, "lead": rng.random(), "capacity": rng.choice([None, 0, 2.5])},
        {"op": "set", "link": link, "cost": rng.choice([None, 3]), "up": rng.random() < 0.5},
        {"op": "set", "link": link, "tags": rng.sample(["fibre", "risk:é", "1"], rng.randrange(3))},
        {
            "op": "set_node",
            "node": node,
            "tags": rng.choice([[], ["hub"]]),
            "capacity_in": rng.choice([None, 2]),
        },
        {"op": "set", "link": link, "source": node, "duplex": True},
        {"op": "add", "source": node, "target": rng.choice([other, fresh]), "lead": 1},
        {"op": "add", "id": fresh, "source": node, "target": other, "lead": 2, "capacity": 7},
        {"op": "add_node", "id": fresh, "name": fresh.upper(), "x": 1.5},
        {"op": "set_node", "node": node, "x": rng.choice([None, 2]), "transit": rng.random() < 0.5},
    ]
    if len(links) > 8:
        changes += [{"op": "remove", "link": link}, {"op": "remove_node", "node": node, "detach": True}]
    return rng.choice(changes)


def test_graph_log_and_restart_agree_with_the_library_after_changes_of_every_kind(catalog, database):
    rng = random.Random(1)
    plain, replayed = Network(data_of()), Network(data_of())
    for _ in range(60):
        trial, batch = plain.copy(), []
        while len(batch) < rng.randint(1, 4) and trial.link_count:
            batch.append(random_change(rng, *rows_of(trial)))
            trial.apply(batch[-1:])
        assert catalog.apply("net", batch) == plain.apply(batch)
    assert rows_of(catalog.get("net")) == rows_of(plain)
    assert_in_step(catalog)
    assert catalog.sync("net").changes == []
    for entry in catalog.changes("net", since=1).entries:
        assert replayed.apply(entry.changes).version == entry.version
    assert rows_of(replayed) == rows_of(plain)
    with server(database.address) as restarted:
        assert rows_of(restarted.get("net")) == rows_of(plain)


def test_a_bad_batch_changes_nothing(catalog):
    back = {"op": "add", "source": "b", "target": "a", "lead": 1, "cost": -11}
    for bad, error in [
        (set_link("k9", lead=1), UnknownIdError),
        ([back], NegativeCycleError),
        ([7], InputError),
    ]:
        with pytest.raises(error):
            catalog.apply("net", set_link("k2", lead=0) + bad)
    assert catalog.get("net").version == catalog.changes("net").entries[-1].version == 1
    assert graph_of(catalog.database)[1] == TRIANGLE


def test_versions_never_go_back(catalog):
    loaded = catalog.put("net", data_of(TRIANGLE[:1]))
    assert (loaded.version, loaded.created) == (2, False)
    assert catalog.delete("net") == 3
    assert catalog.names() == []
    assert count(catalog.database, "(n)") == 1
    for call in (catalog.get, catalog.delete, catalog.sync, lambda name: catalog.apply(name, [])):
        with pytest.raises(UnknownIdError, match="no network 'net'"):
            call("net")
    loaded = catalog.put("net", data_of([]))
    assert (loaded.version, loaded.created, catalog.get("net").version) == (4, True, 4)
    assert [entry.kind for entry in catalog.changes("net").entries] == ["delete", "load"]


def test_if_match_is_judged_by_neo4j_and_not_by_a_lagging_mirror(catalog, database):
    with server(database.address) as other:
        other.apply("net", [{"op": "add", "id": "k4", "source": "c", "target": "a", "lead": 1}], if_match=1)
        assert catalog.apply("net", set_link("k4", lead=2), if_match=2).version == 3
        other.apply("net", set_link("k1", lead=3))
    for write in (
        lambda: catalog.apply("net", set_link("k1", lead=4), if_match=3),
        lambda: catalog.put("net", data_of(), if_match=3),
        lambda: catalog.delete("net", if_match=3),
    ):
        with pytest.raises(StaleVersionError) as caught:
            write()
        assert caught.value.version == 4
    with pytest.raises(StaleVersionError, match="does not exist"):
        catalog.put("other", data_of(), if_match=1)
    assert catalog.names() == ["net"]
    assert_in_step(catalog)


def test_only_new_is_judged_under_the_lock(catalog, database, monkeypatch):
    stage_snapshot = Load.stage_snapshot

    def overtake(load, data):
        monkeypatch.undo()
        stage_snapshot(load, data)
        other.put("raced", data_of(TRIANGLE[:1]))

    with server(database.address, background=False) as other:
        first = other.put("new", data_of(), only_new=True, idempotency_key="once")
        assert catalog.put("new", data_of(), only_new=True, idempotency_key="once") == first
        monkeypatch.setattr(Load, "stage_snapshot", overtake)
        for name in ("new", "raced"):
            with pytest.raises(NetworkExistsError, match="at version 1"):
                catalog.put(name, data_of(), only_new=True)
    assert graph_of(database, "raced")[1] == TRIANGLE[:1]
    catalog.delete("net")
    assert catalog.put("net", data_of(), only_new=True).created


def test_a_repeated_key_gives_the_first_result_on_any_server(catalog, database):
    batch = [{"op": "add", "source": "c", "target": "d", "lead": 1}]
    with server(database.address, background=False) as lagging:
        first = catalog.apply("net", batch, if_match=1, idempotency_key="one")
        assert (first.added_links, first.added_nodes) == (["c-d"], ["d"])
        assert lagging.apply("net", batch, idempotency_key="one") == first
        assert lagging.get("net").version == 2
    loaded = catalog.put("net", data_of(), idempotency_key="two")
    with server(database.address) as restarted:
        assert restarted.apply("net", batch, if_match=1, idempotency_key="one") == first
        assert restarted.put("net", data_of(), idempotency_key="two") == loaded
        with pytest.raises(KeyReusedError):
            restarted.apply("net", batch * 2, idempotency_key="one")
        with pytest.raises(KeyReusedError):
            restarted.put(
                "net", data_of([TRIANGLE[0]._replace(lead=11), *TRIANGLE[1:]]), idempotency_key="two"
            )
        assert restarted.get("net").version == 3


def test_min_version_waits_for_a_bounded_time(catalog, database):
    with (
        server(database.address, wait_seconds=20) as patient,
        server(database.address, wait_seconds=0.1) as hasty,
    ):
        catalog.put("new", data_of())
        version = catalog.apply("new", set_link("k1", lead=1)).version
        assert patient.get("new", min_version=version).version == version
        with pytest.raises(VersionNotReachedError, match="did not reach 9"):
            hasty.get("net", min_version=9)


def test_what_is_the_users_survives_a_replace_a_removal_and_a_delete(catalog, database):
    run_cypher(
        database,
        """MATCH (a:QpNode {id: 'a'}), (b:QpNode {id: 'b'}), (c:QpNode {id: 'c'}), (n:QpNetwork)
        CREATE (me:Owner {id: 'a', network: 'net'})-[:OWNS {since: 1}]->(a), (me)-[:OWNS]->(c),
               (me)-[:LINK]->(me), (a)-[:QUICKEST]->(b), (c)-[:LEAST_COST]->(a)
        SET b:Hub, b.load = 7, n.selection = ['a']""",
    )
    links = [LinkRow("x", "a", "b", 1), LinkRow("y", "b", "b", 2), LinkRow("z", "d", "a", 3)]
    catalog.put("net", data_of(links, [NodeRow("a", "Aachen"), NodeRow("b"), NodeRow("d")]))
    assert_in_step(catalog)
    assert count(database, "(:Owner)-[:OWNS {since: 1}]->(:QpNode {network: 'net', id: 'a'})") == 1
    assert count(database, "(:QpNode:Hub {network: 'net', id: 'b', load: 7})") == 1
    assert count(database, "(:QpNetwork {selection: ['a'], loaded: 2})") == 1
    assert count(database, "()-[:QUICKEST|LEAST_COST]->()") == count(database, "(:QpStaged|QpLoad)") == 0

    run_cypher(database, "MATCH (a:QpNode {id: 'a'}), (d:QpNode {id: 'd'}) CREATE (d)-[:QUICKEST]->(a)")
    catalog.apply("net", [{"op": "remove_node", "node": node, "detach": True} for node in "ad"])
    assert_in_step(catalog)
    catalog.delete("net")
    left = run_cypher(
        database, "MATCH (n:!QpChange) RETURN n.id AS id, labels(n) AS labels ORDER BY id, labels"
    )
    assert [tuple(row.values()) for row in left] == [("a", []), ("a", ["Owner"]), ("b", ["Hub"]), ("c", [])]
    assert count(database, "(:Owner)-->()") == count(database, "()-->()") == 3


def test_the_path_writer_hears_of_every_version_and_cannot_undo_a_commit(database, monkeypatch):
    heard = []

    class Writer:
        def __init__(self, context, name, view, commit):
            heard.append(("loaded", view.version))

        def note_version(self, view, commit, edit):
            heard.append(("committed", view.version, edit.links[0].after.lead))
            raise RuntimeError

        def wait(self, version, deadline):
            heard.append(("wait", version))

        def stop(self):
            heard.append("stopped")

    monkeypatch.setattr(replica, "PathWriter", Writer)
    monkeypatch.setattr(Poller, "start", lambda _: None)
    catalog = Catalog(database)
    StoredPaths(catalog)
    with catalog:
        catalog.put("net", data_of())
        catalog.apply("net", set_link("k1", lead=5), stored="later")
        catalog.apply("net", set_link("k1", lead=6))
        catalog.delete("net")
        catalog.put("other", data_of())
    loaded, waited = [("loaded", 1), ("wait", 1)], [("committed", 3, 6), ("wait", 3)]
    assert heard == [*loaded, ("committed", 2, 5), *waited, "stopped", *loaded, "stopped"]


def test_each_limit_refuses_by_name_and_changes_nothing(catalog, database):
    add = {"op": "add", "source": "a", "target": "b", "lead": 1}
    with server(database.address, links=4, id_length=5, batch=2) as limited:
        for name, write in [
            ("BATCH", lambda: limited.apply("net", set_link("k1", lead=1) * 3)),
            ("LINKS", lambda: limited.apply("net", [add, add | {"id": "k5"}])),
            ("LINKS", lambda: limited.put("net", data_of([LinkRow(str(i), "a", "b", 1) for i in range(5)]))),
            ("ID_LENGTH", lambda: limited.apply("net", [add | {"target": "lengthy"}])),
            ("ID_LENGTH", lambda: limited.put("net", data_of([LinkRow("lengthy", "a", "b", 1)]))),
        ]:
            with pytest.raises(LimitError, match=f"QPGRAPH_MAX_{name}"):
                write()
    with server(database.address, memory_bytes=catalog.status("net").memory * 3 // 2) as limited:
        with pytest.raises(LimitError, match="QPGRAPH_MAX_MEMORY_BYTES"):
            limited.put("second", data_of())
        assert limited.put("net", data_of()).version == 2


def test_limits_come_from_the_environment(monkeypatch):
    monkeypatch.setenv("QPGRAPH_MAX_LINKS", "1e3")
    monkeypatch.setenv("QPGRAPH_MAX_SOLVER_SECONDS", "0.5")
    assert Limits.from_environment() == Limits(links=1000, solver_seconds=0.5)
    for bad in ("many", "0", "nan", "1001"):
        monkeypatch.setenv("QPGRAPH_MAX_ID_LENGTH", bad)
        with pytest.raises(InputError, match="QPGRAPH_MAX_ID_LENGTH"):
            Limits.from_environment()
