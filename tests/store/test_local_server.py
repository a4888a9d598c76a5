import itertools
import os
import socket
import stat
import subprocess
import sys
import threading
import time
import urllib.request
from unittest.mock import Mock

import psutil
import pytest
from neo4j.exceptions import AuthError, ClientError

from qpgraph.store import Address, Database, connect, run_cypher
from qpgraph.store.errors import DatabaseError
from qpgraph.store.local.server import LocalServer, _await_free, detached
from qpgraph.store.local.sharing import shared_server
from tests.neo4j_fixture import QUICK_JAVA


def test_the_server_is_private_and_offers_browser(killable_neo4j):
    server = killable_neo4j
    if sys.platform != "win32":  # There, a user's own folder is private by its access list.
        assert stat.S_IMODE((server.folder / "login.json").stat().st_mode) == 0o600
    listening = [c.laddr.ip for c in server._process.net_connections() if c.status == psutil.CONN_LISTEN]
    assert listening
    assert all(address.endswith("127.0.0.1") for address in listening)
    assert server.address.password not in " ".join(server._process.cmdline()) + repr(server.address)
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(server.address.browser) as page:
        assert b"Neo4j Browser" in page.read()
    with (
        Database(Address(server.address.uri, password="neo4j")) as database,
        pytest.raises(DatabaseError, match="NEO4J_PASSWORD"),
    ):
        database.read("store/ping")


def test_commands_share_a_leftover_server_revive_it_and_the_last_stops_it(killable_neo4j):
    leftover = killable_neo4j._process.pid
    first, second = (LocalServer(killable_neo4j.folder, java_options=QUICK_JAVA) for _ in range(2))
    with shared_server(first), Database(first.address) as database:
        with shared_server(second):
            assert first._process.pid == second._process.pid == leftover
        run_cypher(database, "CREATE (:Mine {kept: true})")
        killable_neo4j.kill()
        deadline = time.monotonic() + 120
        while not answers(database) and time.monotonic() < deadline:
            time.sleep(0.2)
        assert run_cypher(database, "MATCH (n:Mine) RETURN n") == [{"n": {"kept": True}}]
    assert not first.running
    if sys.platform != "win32":
        assert "Stopped." in (first.folder / "console.log").read_text()

    # The next start waits for its port, since those who were connected know no other.
    address = killable_neo4j.address
    port = int(address.uri.rpartition(":")[2])
    _await_free(port)
    threading.Timer(1, socket.create_server(("127.0.0.1", port)).close).start()
    killable_neo4j.start()
    assert killable_neo4j.address == address


def test_the_server_is_kept_from_the_terminals_ctrl_c(killable_neo4j, monkeypatch):
    if sys.platform != "win32":
        assert os.getsid(killable_neo4j._process.pid) != os.getsid(0)
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        windows.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
        windows.setattr(subprocess, "CREATE_NO_WINDOW", 0x8000000, raising=False)
        assert detached() == {"creationflags": 0x8000200}


def test_a_process_that_may_not_be_inspected_is_passed_over(killable_neo4j, monkeypatch):
    guarded = Mock(**{"cmdline.side_effect": OSError("The parameter is incorrect")})
    monkeypatch.setattr(psutil, "process_iter", lambda: [guarded, killable_neo4j._process])
    assert LocalServer(killable_neo4j.folder)._find().pid == killable_neo4j._process.pid


def test_a_bad_setting_is_reported_with_the_servers_words(tmp_path, monkeypatch):
    monkeypatch.setenv("QPGRAPH_NEO4J_HEAP", "plenty")
    with pytest.raises(DatabaseError, match=r"did not start(.|\n)*plenty"):
        LocalServer(tmp_path).start()


def test_the_environment_selects_another_database(neo4j_address, monkeypatch, tmp_path):
    monkeypatch.setenv("QPGRAPH_HOME", str(tmp_path))
    for name, value in neo4j_address.environment().items():
        monkeypatch.setenv(name, value)
    with connect() as database:
        assert answers(database)
    assert not list(tmp_path.iterdir())
    monkeypatch.setenv("NEO4J_DATABASE", "other")
    with connect() as database, pytest.raises(DatabaseError, match="NEO4J_DATABASE"):
        database.read("store/ping")
    monkeypatch.setenv("NEO4J_URI", "127.0.0.1")
    with pytest.raises(DatabaseError, match="NEO4J_URI"), connect():
        pass


def answers(database):
    try:
        return database.read("store/ping") == [{"answer": 1}]
    except DatabaseError:
        return False


@pytest.mark.parametrize("is_new", [True, False])
def test_the_first_login_gets_through_a_lockout(tmp_path, monkeypatch, is_new):
    """A service that outlived a wipe has used up the attempts, so Neo4j judges only one in every few."""
    (tmp_path / "login.json").write_text('{"password": "own", "bolt": 1, "http": 2}')
    server, accepted, attempts = LocalServer(tmp_path), ["neo4j"], itertools.count()

    def run(password, database, name, **parameters):
        if accepted == ["neo4j"] and next(attempts) % 3:
            raise ClientError
        if password != accepted[-1]:
            raise AuthError
        accepted.extend([parameters["new"]] if parameters else [])

    monkeypatch.setattr(server, "_run", run)
    monkeypatch.setattr(LocalServer, "running", True)
    assert server._await_answer(10, is_new=is_new)
    assert accepted == ["neo4j", "own"]
