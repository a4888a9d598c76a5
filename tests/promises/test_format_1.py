"""A database that the released commit wrote opens whole, and that commit cannot damage it afterwards."""

import copy
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from qpgraph.store import heads, run_cypher, statement
from qpgraph.store.database import Transaction
from tests.neo4j_fixture import empty
from tests.promises.dumps import dump, restore
from tests.sync.support import assert_in_step, count, data_of, eventually, server, set_link

# The properties of the user's own that the migration must rename, by the id of their node or link.
RENAMED = {
    "a": {"tags": "user_tags", "capacity_out": "user_capacity_out"},
    "b": {"tags": "user_tags_2", "capacity_in": "user_capacity_in"},
    "k2": {"tags": "user_tags"},
    "k3": {"tags": "user_tags"},
}


def migrated(dumped):
    dumped = copy.deepcopy(dumped)
    for *_, properties in dumped["nodes"] + dumped["relationships"]:
        for old, new in RENAMED.get(properties.get("id"), {}).items():
            properties[new] = properties.pop(old)
        if "format" in properties:
            properties["format"] = 2
    return dumped


def contents(dumped):
    """In no particular order, and without what stored-path writers note as they take turns."""
    turns = ("stored_step", "stored_writer", "stored_lease", "stored_progress")
    nodes = [
        json.dumps([labels, {key: value for key, value in own.items() if key not in turns}], sort_keys=True)
        for labels, own in dumped["nodes"]
    ]
    links = [
        (nodes[a], kind, nodes[b], json.dumps(own, sort_keys=True))
        for a, kind, b, own in dumped["relationships"]
    ]
    return sorted(nodes), sorted(links)


def as_then(now, then):
    """`now` without the fields that have been added since."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: as_then(now[key], then[key]) for key in then}
    if isinstance(now, list) and isinstance(then, list):
        return [as_then(*pair) for pair in zip(now, then, strict=True)]
    return now


def test_the_service_opens_it_and_answers_as_the_release_did(database, recorded, start_service):
    replies = recorded("replies")

    def assert_stored_paths_read():
        for name, given, rows in replies["inspections"]:
            assert as_then(run_cypher(database, statement(f"inspect/{name}"), given), rows) == rows

    restore(database, recorded("database"))
    assert_stored_paths_read()
    service = start_service()
    for repeat in replies["repeats"]:
        reply = service.http.ask(
            repeat["method"], repeat["path"], headers=repeat["headers"], data=repeat["body"].encode()
        )
        first = {key: value for key, value in repeat["reply"].items() if key != "report"}
        assert as_then(reply, first) == first
    for path, answer in replies["answers"].items():
        assert as_then(service.http.ask("GET", f"/v1/networks/{path}"), answer) == answer
    assert_stored_paths_read()
    assert "user_tags" in service.output
    service.stop()
    assert contents(dump(database)) == contents(migrated(recorded("database")))


class KilledError(BaseException):
    pass


@pytest.mark.parametrize("after_commit", [False, True])
def test_the_migration_survives_a_kill_at_every_step(database, recorded, monkeypatch, after_commit):
    """The steps differ only in their commits, so a kill falls just before or just after one of those."""
    monkeypatch.setattr(heads, "MIGRATION_ROWS", 1)
    before, commit, run, kills = recorded("database"), Transaction.commit, Transaction.run, 0

    def noting(transaction, name, **parameters):
        transaction.migrates = name == "store/migrate"
        return run(transaction, name, **parameters)

    def killed(transaction):
        if after_commit or not transaction.migrates:
            commit(transaction)
        if transaction.migrates:
            raise KilledError

    def one_step(transaction):
        commit(transaction)
        if transaction.migrates:
            monkeypatch.setattr(Transaction, "commit", killed)

    restore(database, before)
    monkeypatch.setattr(Transaction, "run", noting)
    monkeypatch.setattr(Transaction, "commit", killed)
    while heads.read_heads(database)["net"].needs_migration:
        try:
            heads.settled_head(database, "net")
        except KilledError:
            kills += 1
        # Once anything is renamed, the released commit must no longer take the network for its own.
        assert heads.read_heads(database)["net"].format == 2 or contents(dump(database)) == contents(before)
        monkeypatch.setattr(Transaction, "commit", killed if after_commit else one_step)
    assert kills == 5
    monkeypatch.undo()
    with server(database.address, background=False) as catalog:
        assert (catalog.get("net").version, catalog.status("net").problems) == (6, [])
    assert contents(dump(database)) == contents(migrated(before))


@pytest.mark.parametrize("meeting", ["poll", "batch", "replace", "delete"])
def test_a_running_server_migrates_what_it_meets(database, recorded, meeting):
    restore(database, recorded("database"))
    with server(database.address, background=meeting == "poll") as catalog:
        empty(database)
        restore(database, recorded("database"))
        if meeting == "batch":
            assert catalog.apply("net", set_link("k2", tags=["ours"])).version == 7
            assert count(database, "()-[:LINK {tags: ['ours'], user_tags: ['a;b', '']}]->()") == 1
            assert_in_step(catalog)
        elif meeting == "replace":
            assert catalog.put("net", data_of()).version == 7
        elif meeting == "delete":
            assert catalog.delete("net") == 7
        eventually(lambda: count(database, "(:Hub {owner: 'ops', user_capacity_out: 0.001})"))
        assert not count(database, "(:QpNetwork {name: 'net', format: 1})")


def test_the_released_commit_refuses_every_write_after_the_migration(database, recorded):
    if not (checkout := os.environ.get("QPGRAPH_RELEASED")):
        pytest.skip("set QPGRAPH_RELEASED to a checkout of the released commit, 7f7fc91")
    restore(database, recorded("database"))
    command = [sys.executable, str(Path(__file__).with_name("released_server.py"))]
    environment = os.environ | database.address.environment() | {"PYTHONPATH": checkout}
    with subprocess.Popen(
        command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as old:
        assert old.stdout.readline() == "serving\n"
        with server(database.address, background=False) as catalog:
            catalog.apply("net", set_link("k2", tags=["ours"]))
        run_cypher(database, "MATCH (a:Hub) CREATE (a)-[:LINK {lead: 1}]->(a)")
        before = contents(dump(database))
        outcomes = json.loads(old.communicate("go\n", timeout=300)[0])
    newer = [
        "batch",
        "load",
        "staged load",
        "delete",
        "direct edit",
        "fill in",
        "snapshot",
        "select",
        "take turn",
        "start",
    ]
    quiet = {"stored rows": "NotOurTurnError", "prune": None, "clear": None, "query": None}
    assert outcomes == dict.fromkeys(newer, "NewerFormatError") | quiet
    # The rows that it had staged are its own, and it has cleared them.
    published = tuple(
        [row for row in rows if "QpStaged" not in str(row) and "QpLoad" not in str(row)] for rows in before
    )
    assert contents(dump(database)) == published
