import random
import threading
from concurrent.futures import ThreadPoolExecutor

from qpgraph.network.fields import LinkRow
from qpgraph.network.network import Network
from qpgraph.store import run_cypher
from tests.neo4j_fixture import empty
from tests.sync.support import TRIANGLE, assert_in_step, count, data_of, eventually, rows_of, server, set_link


def test_two_servers_under_load_give_answers_that_a_replay_of_the_log_confirms(database):
    rng = random.Random(5)
    links = [
        LinkRow(f"k{i}", str(i % 12), str(rng.randrange(12)), 1 + i % 7, 1 + i % 4, None, True)
        for i in range(36)
    ]
    done = threading.Event()

    def write(catalog, seed):
        rng, sent = random.Random(seed), {}
        for number in range(25):
            batch = set_link(rng.choice(links).id, lead=rng.random() * 9, capacity=rng.randint(1, 5))
            batch.append({"op": "add", "id": f"{seed}/{number}", "source": "0", "target": "1", "lead": 9})
            sent[catalog.apply("net", batch).version] = batch
        return sent

    def read(catalog, seed):
        rng, answers = random.Random(seed), []
        while not done.wait(0.002) and len(answers) < 5000:
            question = str(rng.randrange(12)), str(rng.randrange(12)), rng.random() * 50
            answers.append((question, catalog.get("net").quickest(*question)))
        return answers

    with server(database.address) as one, server(database.address) as two, ThreadPoolExecutor(6) as pool:
        one.put("net", data_of(links))
        eventually(two.names)
        readers = [pool.submit(read, catalog, seed) for seed, catalog in enumerate((one, two))]
        try:
            sent = [*pool.map(write, (one, two, one, two), range(4))]
        finally:
            done.set()
        eventually(lambda: one.get("net").version == two.get("net").version == 101)
        assert rows_of(one.get("net")) == rows_of(two.get("net"))
        assert_in_step(one)
        entries = two.changes("net", since=1).entries

    batches = {version: batch for writer in sent for version, batch in writer.items()}
    assert sorted(batches) == [entry.version for entry in entries] == list(range(2, 102))
    replay, asked = Network(data_of(links)), Network(data_of(links))
    versions = {1: replay.copy()}
    for entry in entries:
        replay.apply(entry.changes)
        asked.apply(batches[entry.version])
        assert rows_of(replay) == rows_of(asked)
        versions[entry.version] = replay.copy()
    for answers in (reader.result() for reader in readers):
        seen = [answer.version for _, answer in answers]
        assert seen == sorted(seen)
        assert len(set(seen)) > 3
        for question, answer in answers:
            assert answer.time == versions[answer.version].quickest(*question).time


def test_a_follower_sees_loads_replaces_and_deletes(catalog, database):
    with server(database.address) as follower:
        catalog.put("net", data_of(TRIANGLE[:1]))
        catalog.put("new", data_of())
        eventually(lambda: follower.names() == ["net", "new"] and follower.get("net").link_count == 1)
        catalog.delete("net")
        eventually(lambda: follower.names() == ["new"])


def test_a_server_behind_the_pruned_end_reloads(catalog, database):
    with server(database.address, log_entries=3) as writer:
        for lead in range(12):
            writer.apply("net", set_link("k1", lead=lead))
        eventually(lambda: writer.changes("net").oldest > 7)
        log = writer.changes("net", since=0, limit=2)
        assert [entry.version for entry in log.entries] == [log.oldest, log.oldest + 1]
    assert catalog.get("net").version == 1
    assert catalog.apply("net", set_link("k2", lead=0)).version == 14
    assert_in_step(catalog)
    assert count(database, "(:QpSnapshot)") == 1


def test_old_receipts_are_pruned_with_the_log(catalog, database):
    for key in ("old", "recent"):
        catalog.apply("net", set_link("k1", lead=1), idempotency_key=key)
    run_cypher(database, "MATCH (r:QpReceipt {key: 'old'}) SET r.at = r.at - duration({hours: 25})")
    with server(database.address, log_entries=1):
        eventually(lambda: count(database, "(:QpReceipt)") == 1)
    assert count(database, "(:QpReceipt {key: 'recent'})") == 1


def test_the_same_version_number_in_a_wiped_database_is_not_taken_for_ours(catalog, database):
    empty(database)
    with server(database.address) as other:
        other.put("net", data_of(TRIANGLE[:1]))
    assert catalog.apply("net", set_link("k1", lead=1)).version == 2
    assert_in_step(catalog)
