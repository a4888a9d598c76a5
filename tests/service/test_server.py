"""The HTTP server by itself, under a small app, with the standard library's client and raw sockets."""

import runpy
import socket
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from http.client import HTTPConnection, HTTPResponse
from itertools import pairwise

import pytest
from flask import Flask, request

from qpgraph.api.server import connection, dispatcher, listen, messages, serving

POST = b"POST /echo HTTP/1.1\r\nHost: x\r\n"
CHUNKED = POST + b"Transfer-Encoding: chunked\r\n\r\n"


class Server:
    def __init__(self, stack):
        self.entered, self.release = threading.Semaphore(0), threading.Event()
        app = Flask("small")
        app.add_url_rule(
            "/echo", "echo", lambda: request.get_data() or request.query_string, methods=["GET", "POST"]
        )
        app.add_url_rule("/", "host", lambda: request.host)
        app.add_url_rule("/slow", "slow", self._slow)
        app.register_error_handler(OSError, lambda error: (str(error), 400))
        listener = listen("127.0.0.1", 0)
        self.address, self._stack = listener.getsockname(), stack
        self.running = stack.enter_context(ExitStack())
        self.running.enter_context(serving(app, listener))
        stack.callback(self.release.set)

    def _slow(self):
        self.entered.release()
        assert self.release.wait(60)
        return "done"

    def send(self, data):
        sock = self._stack.enter_context(socket.create_connection(self.address, 60))
        sock.sendall(data)
        return sock

    def ask(self, text="here"):
        return reply_on(self.send(f"GET /echo?{text} HTTP/1.1\r\n\r\n".encode()))


@pytest.fixture
def server():
    with ExitStack() as stack:
        yield Server(stack)


def reply_on(sock):
    with closing(HTTPResponse(sock)) as reply:
        reply.begin()
        return reply.status, reply.read()


def all_from(sock):
    return b"".join(iter(lambda: sock.recv(1 << 16), b""))


def test_clients_side_by_side_each_get_their_own_answers(server):
    def talk(client):
        sockets = set()
        with closing(HTTPConnection(*server.address, timeout=60)) as http:
            for number, size in enumerate([1, 70_000, 5, 3_000_000] * 2):
                body = f"{client}.{number}".encode() * size
                http.request("POST", "/echo", iter([body[:2], body[2:]]) if number % 3 else body)
                assert http.getresponse().read() == body
                sockets.add(http.sock)
        assert len(sockets) == 1

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(talk, range(4)))


def test_a_request_may_come_a_byte_at_a_time(server):
    sock = server.send(b"")
    sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    for byte in CHUNKED + b"2;note=x\r\nab\r\n1\r\nc\r\n0\r\nTrailer: x\r\n\r\n":
        sock.sendall(bytes([byte]))
        assert server.ask() == (200, b"here")
    assert reply_on(sock) == (200, b"abc")


def test_pipelined_requests_are_answered_in_order(server):
    requests = [POST + b"Content-Length: 3\r\n\r\n<1>", CHUNKED + b"3\r\n<2>\r\n0\r\n\r\n"]
    requests += [b"\r\nHEAD /echo?<x> HTTP/1.1\r\n\r\n", b"GET http://x/echo?<3> HTTP/1.0\n\n"]
    replies = all_from(server.send(b"".join(requests))).split(b"HTTP/1.1 200 OK")[1:]
    assert [reply.partition(b"\r\n\r\n")[2] for reply in replies] == [b"<1>", b"<2>", b"", b"<3>"]


def test_pipelined_replies_reach_a_client_that_reads_late(server):
    texts = [b"%05d" % number * 10_000 for number in range(300)]
    sock = server.send(b"")
    with ThreadPoolExecutor(1) as pool:
        requests = b"".join(b"GET /echo?%b HTTP/1.1\r\n\r\n" % text for text in texts)
        sent = pool.submit(sock.sendall, requests + b"GET /echo?end HTTP/1.0\r\n\r\n")
        for _ in texts:
            assert server.ask() == (200, b"here")
        replies = all_from(sock).split(b"HTTP/1.1 200 OK")[1:]
        sent.result()
    assert [reply.partition(b"\r\n\r\n")[2] for reply in replies] == [*texts, b"end"]


def test_each_request_of_a_connection_has_its_own_host(server):
    sock = server.send(b"")
    for target, host, expected in [
        (b"/", b"a", b"a"),
        (b"HTTP://b:81", b"a", b"b:81"),
        (b"/", b"a", b"a"),
        (b"/", b"c", b"c"),
    ]:
        sock.sendall(b"GET %b HTTP/1.1\r\nHost: %b\r\n\r\n" % (target, host))
        assert reply_on(sock) == (200, expected)


def test_a_body_is_invited_only_if_it_is_read_and_the_client_knows_how(server):
    rest = b"\r\nExpect: 100-continue\r\nContent-Length: 1\r\n\r\n"
    sock = server.send(b"POST /echo HTTP/1.1" + rest)
    assert sock.recv(99) == b"HTTP/1.1 100 Continue\r\n\r\n"
    sock.sendall(b"a")
    assert reply_on(sock) == (200, b"a")
    assert all_from(server.send(b"POST /elsewhere HTTP/1.1" + rest)).startswith(b"HTTP/1.1 404")
    assert all_from(server.send(b"POST /echo HTTP/1.0" + rest + b"a")).startswith(b"HTTP/1.1 200")


@pytest.mark.parametrize("line_break", ["\r", "\n", "\r\n"])
def test_a_header_cannot_be_made_into_two(line_break):
    with pytest.raises(ValueError, match="line break"):
        messages.response_head("200 OK", [("A", f"b{line_break}C: d")], keep_alive=True)


def test_a_client_that_begins_tls_is_refused_at_once(server):
    assert b"no TLS" in all_from(server.send(b"\x16\x03\x01\x02\x00\x01"))


@pytest.mark.skipif(sys.platform == "win32", reason="there, sockets do not count as files")
@pytest.mark.parametrize(("files", "connections"), [(256, 192), (1024, 768), (65536, 1024), (-1, 1024)])
def test_connections_leave_some_of_the_files_that_a_process_may_open(monkeypatch, files, connections):
    monkeypatch.setattr("resource.getrlimit", lambda _: (files, files))
    assert runpy.run_path(dispatcher.__file__)["_MOST_CONNECTIONS"] == connections


def test_an_offer_of_http_2_is_passed_over(server):
    offer = b"Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nContent-Length: 2\r\n\r\nab"
    assert reply_on(server.send(POST + offer)) == (200, b"ab")


@pytest.mark.parametrize(
    ("status", "data"),
    [
        (400, b"GET /echo?a b HTTP/1.1\r\n\r\n"),
        (400, b"\x16\x03\x01\x02\x00\x01"),
        (400, POST + b"Content-Length : 1\r\n\r\na"),
        (400, POST + b"A: b\r\n c\r\n\r\n"),
        (400, POST + b"A: b\rContent-Length: 1\r\n\r\na"),
        (400, POST + b"Content-Length: +1\r\n\r\na"),
        (400, POST + b"Content-Length: 1\r\nContent-Length: 2\r\n\r\nab"),
        (400, POST + b"Content-Length: 5\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n"),
        (400, POST + b"Transfer-Encoding: gzip, chunked\r\n\r\n0\r\n\r\n"),
        (400, CHUNKED + b"0x1\r\na\r\n0\r\n\r\n"),
        (400, CHUNKED + b"1\r\nab\r\n0\r\n\r\n"),
        (400, CHUNKED + b"1" * 5000),
        (400, CHUNKED + b"0\r\n" + b"A: b\r\n" * 300),
        (400, CHUNKED + b"1;a\nb\r\n0\r\n\r\n"),
        (400, CHUNKED + b"0\r\nA: b\n\r\n\r\n"),
        (400, POST + b"Host: y\r\n\r\n"),
        (400, b"GET echo HTTP/1.1\r\n\r\n"),
        (400, b"POST /echo HTTP/1.0\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n"),
        (505, b"PRI * HTTP/2.0\r\n\r\n"),
        (414, b"GET /echo?" + b"a" * 200_000),
        (431, POST + b"A: b\r\n" * 300 + b"\r\n"),
        (431, POST + b"A: " + b"b" * 200_000),
        (404, b"POST /elsewhere HTTP/1.1\r\nContent-Length: 99\r\n\r\n"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_what_is_malformed_or_unread_is_refused_and_never_taken_for_the_next_request(server, status, data):
    replies = all_from(server.send(data + b"GET /echo?next HTTP/1.1\r\n\r\n"))
    assert replies.startswith(b"HTTP/1.1 %d " % status)
    assert replies.count(b"\r\nDate: ") == 1


def test_slow_requests_and_slow_clients_hold_up_no_one(server):
    slow = [server.send(b"GET /slow HTTP/1.1\r\n\r\n") for _ in range(40)]
    for _ in range(40):
        server.send(POST)
        server.send(POST + b"Content-Length: 9\r\n\r\na")
    not_reading = server.send(POST + b"Content-Length: 30000000\r\n\r\n" + bytes(30_000_000))
    assert all(server.entered.acquire(timeout=60) for _ in slow)
    assert server.ask() == (200, b"here")
    server.release.set()
    assert {reply_on(sock) for sock in slow} == {(200, b"done")}
    assert reply_on(not_reading) == (200, bytes(30_000_000))


def test_idle_connections_make_way_and_are_closed_in_time(server, monkeypatch):
    monkeypatch.setattr(dispatcher, "_MOST_CONNECTIONS", 3)
    first, *_ = (server.send(b"") for _ in range(3))
    assert server.ask() == (200, b"here")
    assert first.recv(1) == b""
    monkeypatch.setattr(connection, "_IDLE_SECONDS", 0)
    assert server.send(b"").recv(1) == b""


def test_a_stop_finishes_what_is_under_way_and_leaves_no_thread(server):
    idle, under_way = server.send(b""), server.send(b"GET /slow HTTP/1.1\r\n\r\n")
    assert server.entered.acquire(timeout=60)
    with ThreadPoolExecutor(1) as pool:
        stopped = pool.submit(server.running.close)
        assert idle.recv(1) == b""
        with pytest.raises(ConnectionRefusedError):
            server.send(b"")
        assert not stopped.done()
        server.release.set()
    assert reply_on(under_way) == (200, b"done")
    assert not {thread.name for thread in threading.enumerate()} & {"qpgraph-http", "qpgraph-watchdog"}


def test_a_burst_of_refused_uploads_takes_turns_with_a_client_that_was_there(server, monkeypatch):
    advance, turns, burst_sent = connection.Connection.advance, [], threading.Event()

    def record(self, app):
        server.entered.release()
        assert burst_sent.wait(60)
        turns.append(self)
        advance(self, app)

    monkeypatch.setattr(dispatcher._Dispatcher, "_replace_leader", lambda *_: None)  # One thread, one order.
    monkeypatch.setattr(connection, "_DISCARDED", bytearray(100))
    monkeypatch.setattr(connection, "_PIECE", 10_000)
    monkeypatch.setattr(connection.Connection, "advance", record)
    asker = server.send(b"GET /echo?1 HTTP/1.1\r\n\r\n" * 199 + b"GET /echo?1 HTTP/1.0\r\n\r\n")
    assert server.entered.acquire(timeout=60)
    upload = b"PUT /echo HTTP/1.1\r\nContent-Length: 20000\r\n\r\n" + bytes(20_000)
    refused = [server.send(upload) for _ in range(32)]
    burst_sent.set()
    assert all_from(asker).count(b"200 OK") == 200
    assert [reply_on(sock)[0] for sock in refused] == [405] * 32
    own_turns = [at for at, each in enumerate(turns) if each is turns[0]][:200]
    assert max(later - earlier for earlier, later in pairwise(own_turns)) <= 8
