import itertools
import threading
import time

import pytest

from qpgraph.network.fields import LinkRow
from qpgraph.network.state.mirror import Mirror
from qpgraph.store import database as database_module
from qpgraph.store import loads, run_cypher
from qpgraph.sync.errors import DatabaseUnavailableError, UnknownOutcomeError
from tests.sync.support import (
    TRIANGLE,
    assert_in_step,
    count,
    data_of,
    eventually,
    graph_of,
    server,
    set_link,
)

ADD = [{"op": "add", "source": "c", "target": "d", "lead": 1}]
LOG_ENTRY = b"CREATE (c:QpChange"


@pytest.mark.parametrize("delivered", [True, False])
def test_a_write_whose_commit_is_cut_happens_exactly_once(proxy, delivered):
    with server(proxy.address, background=False) as catalog:
        for version, write in enumerate(
            [
                lambda: catalog.put("net", data_of(TRIANGLE[:1])).version,
                lambda: catalog.put("net", data_of()).version,
                lambda: catalog.apply("net", ADD).version,
            ],
            start=1,
        ):
            proxy.cut_at_commit(LOG_ENTRY, delivered=delivered)
            assert write() == catalog.get("net").version == proxy.cuts == version
            assert_in_step(catalog)
        assert catalog.get("net").link_count == 4
        proxy.cut_at_commit(LOG_ENTRY, delivered=delivered)
        assert catalog.delete("net") == proxy.cuts == 4


def test_a_commit_that_cannot_be_settled_at_once_is_settled_before_the_next(catalog, proxy):
    with server(proxy.address, background=False) as cut_off:
        proxy.cut_at_commit(LOG_ENTRY, delivered=True, then_refuse=True)
        with pytest.raises(UnknownOutcomeError):
            cut_off.apply("net", ADD, idempotency_key="once")
        assert cut_off.get("net").version == 1
        proxy.refusing = False
        cut_off.database.read("store/ping")
        assert cut_off.apply("net", set_link("k1", lead=1)).version == 3
        assert cut_off.apply("net", ADD, idempotency_key="once").version == 2
        assert cut_off.get("net").link_count == 4
        assert_in_step(cut_off)


def test_a_silent_database_refuses_writes_and_the_service_recovers(catalog, proxy, monkeypatch):
    with server(proxy.address) as cut_off:
        with monkeypatch.context() as patch:
            patch.setattr(database_module, "SILENCE_SECONDS", 0.3)
            proxy.flowing.clear()
            for _ in range(2):
                with pytest.raises(DatabaseUnavailableError, match="nothing was changed"):
                    cut_off.apply("net", ADD)
            assert cut_off.get("net").quickest("a", "c", 15).time == 27.5
        proxy.flowing.set()
        eventually(lambda: cut_off.database.available)
        assert cut_off.apply("net", set_link("k1", lead=1)).version == 2
        assert_in_step(cut_off)


def test_a_replace_that_dies_halfway_leaves_the_old_network_and_is_cleared(
    catalog, database, proxy, monkeypatch
):
    monkeypatch.setattr(loads, "STEP_ROWS", 8)
    star = data_of([LinkRow(f"s{i}", "a", str(i), 1) for i in range(30)])
    with server(proxy.address, background=False) as dying:
        proxy.cut_at_commit(b"CREATE (source)-[:LINK", delivered=True, then_refuse=True)
        with pytest.raises(DatabaseUnavailableError, match="nothing was changed"):
            dying.put("net", star)
    assert count(database, "(:QpStaged)-[:LINK]->()") == 8
    assert graph_of(database)[1] == TRIANGLE

    loads.clear_remains(database, threading.Event())
    assert count(database, "(:QpStaged)") == 31, "a load within its lease may be another server's"
    monkeypatch.setattr(loads, "LEASE_SECONDS", 0)
    with server(database.address) as restarted:
        eventually(lambda: not count(database, "(:QpStaged|QpLoad)"))
        assert restarted.get("net").version == 1
        assert_in_step(restarted)


def test_a_load_that_was_given_up_for_dead_is_never_published(catalog, database, monkeypatch):
    stage_snapshot = loads.Load.stage_snapshot

    def stall(load, data):
        stage_snapshot(load, data)
        loads.clear_remains(database, threading.Event())

    monkeypatch.setattr(loads, "LEASE_SECONDS", 0)
    monkeypatch.setattr(loads.Load, "stage_snapshot", stall)
    with pytest.raises(DatabaseUnavailableError, match="given up"):
        catalog.put("net", data_of(TRIANGLE[:1]))
    assert graph_of(database)[1] == TRIANGLE
    assert catalog.sync("net").version == 1


def test_a_load_stays_alive_while_its_index_is_built(catalog, database, monkeypatch):
    staged, memory, stage_snapshot = threading.Event(), Mirror.memory, loads.Load.stage_snapshot

    def slowly(mirror):
        if threading.current_thread() is not threading.main_thread():
            assert staged.wait(30), "the rows are written meanwhile"
            time.sleep(2.2)
            loads.clear_remains(database, threading.Event())
        return memory(mirror)

    monkeypatch.setattr(loads, "LEASE_SECONDS", 2)
    monkeypatch.setattr(loads.Load, "stage_snapshot", lambda *given: stage_snapshot(*given) or staged.set())
    monkeypatch.setattr(Mirror, "memory", slowly)
    assert catalog.put("net", data_of(TRIANGLE[:1])).version == 2
    assert_in_step(catalog)


def test_a_load_that_loses_a_staged_node_is_never_published(catalog, database, monkeypatch):
    property_lists = loads.property_lists

    def losing(columns, part):
        run_cypher(database, "MATCH (b:QpStaged {id: 'b'}) REMOVE b:QpStaged SET b = {mine: true}")
        return property_lists(columns, part)

    monkeypatch.setattr(loads, "property_lists", losing)
    with pytest.raises(DatabaseUnavailableError, match="were deleted"):
        catalog.put("net", data_of(TRIANGLE[:1]))
    assert (graph_of(database)[1], count(database, "({mine: true})--()")) == (TRIANGLE, 0)


def test_killing_neo4j_under_writes_loses_and_halves_nothing(killable_neo4j):
    acknowledged, errors, stop = {}, [], threading.Event()

    def write(catalog):
        for number in itertools.takewhile(lambda _: not stop.is_set(), range(5000)):
            batch = [*set_link("k1", lead=number), *set_link("k2", lead=number)]
            while number not in acknowledged and not stop.is_set():
                try:
                    acknowledged[number] = catalog.apply("net", batch, idempotency_key=str(number)).version
                except DatabaseUnavailableError as error:
                    errors.append(error)
                    stop.wait(0.05)

    with server(killable_neo4j.address) as catalog:
        catalog.put("net", data_of())
        writer = threading.Thread(target=write, args=(catalog,))
        writer.start()
        try:
            eventually(lambda: len(acknowledged) >= 20)
            killable_neo4j.kill()
            eventually(lambda: len(errors) >= 3)
            before = len(acknowledged)
            assert catalog.ready
            assert catalog.get("net").quickest("a", "b", 0).time == before - 1
            killable_neo4j.start()
            eventually(lambda: len(acknowledged) >= before + 5)
        finally:
            stop.set()
            writer.join()
        assert acknowledged == {number: number + 2 for number in acknowledged}
        entries = catalog.changes("net", since=1, limit=5000).entries
        assert [[change["lead"] for change in entry.changes] for entry in entries] == [
            [n, n] for n in acknowledged
        ]
        assert_in_step(catalog)
