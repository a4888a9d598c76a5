"""What is sent, and sent again, to a server on loopback that follows a script."""

import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

import qpgraph
from qpgraph.client import transport

HANG_UP, STALL = "hang up", "stall"


def answer(version=1):
    return 200, {}, {"version": version, "added_links": [], "added_nodes": []}


def problem(kind, status=503, **headers):
    return status, headers, {"type": f"urn:qpgraph:{kind}", "detail": "Not now."}


class Scripted(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def respond(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.seen.append(
            SimpleNamespace(path=self.path, headers=self.headers, body=body, peer=self.client_address)
        )
        step = self.server.script.pop(0) if self.server.script else answer()
        if step in (HANG_UP, STALL):
            self.close_connection = True
            if step == STALL:
                self.rfile.read(1)  # Until the client gives up.
            return
        status, headers, content = step[0], step[1], json.dumps(step[2]).encode()
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(content)}).items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_POST = do_PUT = do_DELETE = respond  # noqa: N815

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Scripted) as server:
        server.script, server.seen, server.pauses = [], [], []
        server.url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(transport, "time", SimpleNamespace(sleep=server.pauses.append))
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        with qpgraph.connect(f"{server.url}/mount/", "secret", retries=3) as server.networks:
            server.net = server.networks["net"]
            server.seen.clear()
            yield server
        server.shutdown()


def failure(action, *arguments, **options):
    with pytest.raises(qpgraph.ServiceError) as refusal:
        action(*arguments, **options)
    return refusal.value


def test_one_connection_carries_the_token_and_reads_its_own_writes(server):
    server.script += [answer(7), answer(7), answer(8)]
    server.net.apply([])
    server.networks["net"]
    del server.networks["net"]
    server.networks["net"]
    paths = [request.path.removeprefix("/mount/v1/networks/net") for request in server.seen]
    assert paths == ["/changes", "?min_version=7", "", ""]
    assert len({(request.peer, request.headers["Authorization"]) for request in server.seen}) == 1
    assert server.seen[0].headers["Authorization"] == "Bearer secret"


def test_a_write_is_repeated_whole_and_with_the_same_key(server):
    server.script += [HANG_UP, problem("unknown-outcome"), (504, {}, "Gateway Timeout"), answer(2)]
    assert server.net.apply([{"op": "remove", "link": "k" * 900}] * 100).version == 2
    assert len(server.seen) == 4
    assert len({(request.headers["Idempotency-Key"], request.body) for request in server.seen}) == 1
    server.net.apply([])
    assert server.seen[0].headers["Idempotency-Key"] != server.seen[-1].headers["Idempotency-Key"]


def test_a_write_that_stays_in_doubt_says_how_to_repeat_it(server):
    server.script += [HANG_UP, *[problem("database-unavailable")] * 3]
    error = failure(server.net.apply, [])
    assert (error.kind, error.idempotency_key) == (
        "unknown-outcome",
        server.seen[0].headers["Idempotency-Key"],
    )


@pytest.mark.parametrize("step", [HANG_UP, problem("unknown-outcome"), (502, {}, "Bad Gateway")])
def test_a_write_with_no_key_is_not_repeated(server, step):
    server.script.append(step)
    assert failure(server.networks.delete, "net").kind == "unknown-outcome"
    assert len(server.seen) == 1


def test_retry_after_is_heeded(server):
    server.script += [problem("busy", Retry_After=5), problem("busy", Retry_After=20), answer()]
    server.networks.delete("net")
    assert 5 <= server.pauses[0] <= 10 < 20 <= server.pauses[1] <= 40
    server.script.append(problem("busy", Retry_After=3600))
    assert (failure(server.net.structure).kind, len(server.pauses)) == ("busy", 2)


def test_a_read_is_repeated_but_a_refusal_stands(server):
    server.script += [HANG_UP, problem("not-ready"), answer(3), problem("unauthorized", 401)]
    assert server.net.version == 3
    assert (failure(server.net.structure).status, len(server.seen)) == (401, 4)


def test_a_stall_ends_in_a_timeout(server):
    server.script.append(STALL)
    assert failure(list, qpgraph.connect(server.url, timeout=0.1)).kind == "timeout"


def test_the_token_follows_no_redirect_and_goes_to_no_proxy(server, monkeypatch):
    for name in ("http_proxy", "HTTP_PROXY", "ALL_PROXY"):
        monkeypatch.setenv(name, server.url)
    monkeypatch.setenv("no_proxy", "")
    server.script.append((307, {"Location": f"{server.url}/elsewhere"}, ""))
    error = failure(list, qpgraph.connect(server.url, "secret"))
    assert [request.path for request in server.seen] == ["/v1/networks"]  # A proxy would get the whole URL.
    assert "redirect" in error.message
    assert "secret" not in f"{error} {server.net} {server.networks}"


def test_a_service_that_is_not_there_is_not_waited_for(server):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        error = failure(list, qpgraph.connect(f"http://127.0.0.1:{closed.getsockname()[1]}"))
    assert (error.kind, server.pauses) == ("unreachable", [])


@pytest.mark.parametrize(
    "arguments",
    [
        {"url": "127.0.0.1:8000"},
        {"url": "http://me:secret@127.0.0.1"},
        {"url": None},
        {"token": "se\ncret"},
        {"token": 5},
        {"timeout": 0},
        {"retries": -1},
    ],
)
def test_a_bad_argument_is_named(arguments):
    with pytest.raises(qpgraph.InputError) as refusal:
        qpgraph.connect(**arguments)
    assert [refusal.value.field] == list(arguments)
    assert "cret" not in str(refusal.value)
