import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from qpgraph.network.fields import LinkRow
from qpgraph.store.errors import DatabaseUnavailableError
from qpgraph.store.stored import NotOurTurnError, Turn
from qpgraph.sync.paths import rewrite, writer
from tests.sync.stored.helpers import ask, assert_current, quickest, stored_rows, storing
from tests.sync.support import Proxy, data_of, eventually, set_link

RING = data_of([LinkRow(f"k{at}", str(at), str((at + 1) % 8), 2**at, at + 1) for at in range(8)])


@pytest.fixture(autouse=True)
def _in_small_steps(monkeypatch):
    monkeypatch.setattr(rewrite, "ROWS_PER_TRANSACTION", 10)
    monkeypatch.setattr(writer, "LEASE_SECONDS", 1.0)


def die_after(patch, transactions):
    """Let writers commit so many more times, and then vanish without a word to Neo4j."""
    write, left = Turn.write, iter(range(transactions))

    def vanish(*_):
        raise DatabaseUnavailableError("Gone.")

    patch.setattr(
        Turn, "write", lambda *arguments: (vanish if next(left, None) is None else write)(*arguments)
    )
    for step in ("finish", "give_up"):
        patch.setattr(Turn, step, vanish)


def versions_named(database, history):
    """Check each answer against the version that it names, and return those versions."""
    named = set()
    for source, target in ((str(s), str(t)) for s in range(8) for t in range(8) if s != t):
        row = quickest(database, source, target, 10)
        named.add(row["version"])
        assert row["current"] == (row["version"] == max(history))
        if row["status"] != "pending":
            answer = history[row["version"]].quickest(source, target, 10)
            assert (row["links"], row["time"]) == (answer.links, answer.time if answer.reachable else None)
    return named


def test_rows_name_a_true_version_after_crashes_and_are_then_completed(database, monkeypatch):
    history = {}
    with storing(database.address) as (catalog, _):
        catalog.put("net", RING)
        history[1] = catalog.get("net").copy()
        for batch, transactions in ((set_link("k3", lead=300), 2), (set_link("k6", up=False), 1)):
            with monkeypatch.context() as patch:
                die_after(patch, transactions)
                version = catalog.apply("net", batch).version
                history[version] = catalog.get("net").copy()
                assert versions_named(database, history) - {None} >= {1, 2}
                (state,) = ask(database, "stale")
                assert (state["stored_version"], state["current"]) == (1, False)
                assert state["stale"] > 0
                if version == 3:
                    catalog.close()
    with storing(database.address) as (catalog, stored):
        eventually(lambda: stored.status("net").current)
        assert_current(catalog)
        assert versions_named(database, history) == {3}


def test_a_fill_resumes_after_a_restart_without_writing_twice(database, monkeypatch):
    with monkeypatch.context() as patch, storing(database.address) as (catalog, stored):
        die_after(patch, 7)
        catalog.put("net", RING)
        status = stored.status("net")
        assert (status.current, status.stored_version, stored.lag("net")) == (False, None, 1)
        assert 0 < status.progress < 1
    there, written, write = len(stored_rows(database)), [], Turn.write

    def counting(turn, version, writes, *rest):
        written.extend(map(len, writes.values()))
        write(turn, version, writes, *rest)

    monkeypatch.setattr(Turn, "write", counting)
    with storing(database.address) as (catalog, stored):
        eventually(lambda: stored.status("net").current)
        assert_current(catalog)
    assert 0 < sum(written) == 2 * 8 * 7 - there < 2 * 8 * 7


@pytest.mark.parametrize("delivered", [True, False])
def test_a_commit_of_rows_with_an_unknown_outcome(database, delivered):
    proxy = Proxy(database.address)
    try:
        with storing(proxy.address) as (catalog, stored):
            proxy.cut_at_commit(b"interval_path", delivered=delivered)
            catalog.put("net", RING)
            eventually(lambda: stored.status("net").current)
            assert proxy.cuts == 1
            assert_current(catalog)
    finally:
        proxy.close()


def test_a_writer_that_has_lost_its_turn_writes_nothing(database, catalog):
    catalog.put("net", RING)
    slow = Turn(database, "net", "slow")
    slow.begin(1, "all", None, 0.2)
    catalog.apply("net", set_link("k0", lead=9))
    for step in (lambda: slow.finish(1, 0), lambda: slow.begin(1, "all", None, 1)):
        with pytest.raises(NotOurTurnError):
            step()
    assert_current(catalog)


def test_a_writer_whose_version_was_lost_in_a_restore_gets_no_turn(database, catalog):
    catalog.put("net", RING)
    for version in (1, 2):
        with pytest.raises(NotOurTurnError):
            Turn(database, "net", "ahead").begin(version, "all", None, 1, "a lost commit")


def test_two_servers_share_the_writing(database):
    with storing(database.address) as (one, one_stored), storing(database.address) as (other, _):
        one.put("net", RING)
        acknowledged = []

        def change(catalog, seed):
            rng = random.Random(seed)
            for _ in range(8):
                batch = set_link(f"k{rng.randrange(8)}", lead=rng.uniform(1, 99), up=rng.random() < 0.8)
                version = catalog.apply("net", batch).version
                acknowledged.append((version, ask(database, "stale")[0]["stored_version"]))

        with ThreadPoolExecutor(2) as pool:
            list(pool.map(change, (one, other), (1, 2)))
        assert all(stored >= version for version, stored in acknowledged)
        for catalog in (one, other):
            catalog.get("net", min_version=17)
            assert_current(catalog)

        one_stored.select("net", sources=[])
        eventually(lambda: not stored_rows(database))
        one_stored.select("net", roots=["0"])
        other.apply("net", set_link("k0", lead=1, up=True))
        assert_current(other, sources=[], roots=["0"])
