"""`create_app()`: in this process, under a prefix, and under gunicorn."""

import re
import select
import socket
import sys
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection
from urllib.parse import urljoin

import psutil
import pytest
from flask import Flask, request, session, url_for
from werkzeug.middleware.dispatcher import DispatcherMiddleware
from werkzeug.test import Client as WsgiClient

import qpgraph
from qpgraph.api.routes import ROUTES
from qpgraph.api.server import listen, serving, url_of
from qpgraph.cli.client import Client as CommandClient
from tests.api.support import NET
from tests.serving import BRIEF_NEO4J, Client, ServiceProcess
from tests.sync.support import eventually, set_link

LINKS = b"id,source,target,lead,capacity\nk,a,b,2,5\n"
PAIR = "source=a&target=b&size=10"
QUICKEST = f"{NET}/quickest?{PAIR}"


def test_hooks_see_every_request_and_may_read_its_body(new_app):
    app, seen = new_app(), []
    assert isinstance(app, Flask)
    app.before_request(lambda: seen.append((request.endpoint, request.get_data())))

    @app.after_request
    def mark(response):
        response.headers["X-Live"] = url_for("live", _external=True)
        return response

    client = app.test_client()
    replies = [client.put(NET, data=LINKS), client.get(QUICKEST), client.get("/nowhere")]
    assert seen == [("upload", LINKS), ("quickest", b""), (None, b"")]
    assert [reply.status_code for reply in replies] == [201, 200, 404]
    assert {reply.headers["X-Live"] for reply in replies} == {"http://localhost/live"}
    assert replies[1].json["time"] == 4
    app.close()
    assert client.get(QUICKEST).json["type"] == "urn:qpgraph:not-ready"


def test_a_repeated_question_is_as_open_to_hooks_as_the_first(new_app):
    app, closed, links = new_app(), [], []
    app.secret_key = "for sessions"
    app.url_value_preprocessor(lambda _, values: values and values.update(name=values["name"][:-1]))

    @app.after_request
    def extend(response):
        match request.headers.get("X-Hook"):
            case "close":
                response.call_on_close(lambda: closed.append(True))
            case "body":
                response.set_data(b"other")
            case "session":
                session["seen"] = True
            case "etag":
                response.make_conditional(request)
        return response

    def ask(hook="", method="GET", base="http://localhost", **headers):
        return client.open(path, base, method=method, headers={"X-Hook": hook, **headers}, buffered=True)

    app.before_request(lambda: links.append(url_for("live", _external=True)))
    client, path = app.test_client(), f"{NET}s/quickest?{PAIR}"
    client.put(f"{NET}s", data=LINKS)
    plain = ask()
    assert (plain.json["time"], plain.content_length) == (4, len(plain.data))
    assert (ask("close").data, closed) == (plain.data, [True])
    assert (ask("body").data, ask("body").content_length) == (b"other", 5)
    assert "Set-Cookie" in ask("session").headers
    unchanged = ask("etag", **{"If-None-Match": plain.headers["ETag"]})
    assert (unchanged.status_code, unchanged.data) == (304, b"")
    assert (ask(method="HEAD").data, ask(method="DELETE").status_code) == (b"", 405)
    for base in ("https://localhost", "http://127.0.0.1:81", "http://localhost/below"):
        assert (ask(base=base).data, links[-1]) == (plain.data, f"{base}/live")


def test_flasks_own_settings_hold(new_app):
    app = new_app()
    app.config["TRUSTED_HOSTS"] = ["127.0.0.1"]
    client = app.test_client()
    assert [client.get(f"http://{host}/live").status_code for host in ("127.0.0.1", "localhost")] == [
        200,
        400,
    ]


def test_under_a_prefix_every_link_stays_under_it(new_app):
    client = WsgiClient(DispatcherMiddleware(Flask("outer"), {"/tools/qp": new_app()}))
    assert client.get("/tools/qp").headers["Location"] == "/tools/qp/"
    for page in ("/tools/qp/", "/tools/qp/docs", "/tools/qp/docs/"):
        links = re.findall(r'(?:href|src)="(?!#|data:)([^"]+)"', client.get(page, buffered=True).text)
        assert len(links) > 2
        assert {client.get(urljoin(page, link), buffered=True).status_code for link in links} == {200}
    assert client.get("/tools/qp/openapi.json").json["servers"] == [{"url": "/tools/qp"}]
    assert "/tools/qp/docs" in client.get("/tools/qp/nowhere").json["detail"]
    location = client.put("/tools/qp/v1/networks/São %3F", data=LINKS).headers["Location"]
    assert location == "/tools/qp/v1/networks/S%C3%A3o%20%3F"
    assert client.get(f"{location}/quickest?{PAIR}").json["time"] == 4


def test_settings_are_those_of_its_creation_and_nothing_starts_before_it_is_needed(new_app):
    with socket.create_server(("127.0.0.1", 0)) as free:
        uri = f"bolt://127.0.0.1:{free.getsockname()[1]}"
    threads = set(threading.enumerate())
    client = new_app(NEO4J_URI=uri, QPGRAPH_TOKEN="secret", QPGRAPH_MAX_WAIT_SECONDS="0.1").test_client()
    assert [client.get(path).status_code for path in ("/live", NET)] == [200, 401]
    assert set(threading.enumerate()) <= threads
    assert client.get("/ready").json["type"] == "urn:qpgraph:database-unavailable"


def test_with_no_token_other_machines_are_refused_whatever_the_server_listens_on(new_app):
    elsewhere = {"REMOTE_ADDR": "192.0.2.1"}
    assert new_app().test_client().get(NET, environ_base=elsewhere).status_code == 403
    assert new_app(QPGRAPH_HOSTS="qp.example").test_client().get("/live", environ_base=elsewhere).json["live"]


def test_chunks_are_refused_where_the_server_cannot_tell_their_end(new_app):
    client = new_app().test_client()
    for server in ({}, {"wsgi.input_terminated": True, "SERVER_SOFTWARE": "Granian"}):
        reply = client.put(NET, data=LINKS, headers={"Transfer-Encoding": "chunked"}, environ_base=server)
        assert reply.status_code == 411


def test_every_route_that_receives_a_body_has_a_share():
    assert all(route.slow for route in ROUTES if route.method != "GET")


def half_sent(stack, port, method, path, headers):
    connection = stack.enter_context(closing(HTTPConnection("127.0.0.1", port, timeout=60)))
    connection.request(method, path, b"FFF\r\n" + LINKS, headers)
    return connection


def test_a_class_past_its_share_is_refused_and_the_others_go_on(new_app, monkeypatch):
    app, listener = new_app(QPGRAPH_MAX_THREADS="16", QPGRAPH_MAX_WAIT_SECONDS="60"), listen("127.0.0.1", 0)
    url, port, release = url_of(listener), listener.getsockname()[1], threading.Event()
    monkeypatch.setattr(qpgraph.Network, "transfer", lambda *_, **__: release.wait(60))
    monkeypatch.setattr(qpgraph.Network, "matrix", lambda *_, **__: release.wait(60))

    def send(method, path, body=None):
        with Client(url) as http:
            return http.request(method, path, json=body)

    with serving(app, listener), Client(url) as http, ThreadPoolExecutor(16) as pool, ExitStack() as stack:
        stack.callback(release.set)
        version = http.ask("PUT", NET, data=LINKS)["version"]
        uploads = [half_sent(stack, port, "PUT", NET, {"Content-Length": 999}) for _ in range(32)]
        admitted = []
        for slow in [
            ("GET", f"{NET}/transfer?{PAIR}"),
            ("POST", f"{NET}/matrix", {"sources": ["a"], "targets": ["b"], "size": 1}),
            ("GET", f"{QUICKEST}&min_version={version + 1}"),
        ]:
            three = {pool.submit(send, *slow) for _ in range(3)}
            refused = next(as_completed(three))
            assert (refused.result().status_code, refused.result().headers["Retry-After"]) == (503, "1")
            admitted += three - {refused}
        assert http.put(NET, data=LINKS).json()["type"] == "urn:qpgraph:busy"
        assert http.get("/live").ok
        assert http.ask("GET", f"{QUICKEST}&min_version={version}")["time"] == 4
        assert not any(each.done() for each in admitted)

        patient = pool.submit(
            CommandClient(url).call, "PUT", "/other", body={"links": [{"source": 1, "target": 2, "lead": 3}]}
        )
        eventually(lambda: '{name}",status="503"} 33.0' in http.get("/metrics").text)
        http.ask("POST", f"{NET}/changes", json=set_link("k", lead=3))
        release.set()
        assert [each.result().status_code for each in admitted] == [200] * 6
        for upload in uploads:
            upload.sock.shutdown(socket.SHUT_WR)
        assert sorted(upload.getresponse().status for upload in uploads) == [400] + [503] * 31
        assert patient.result()["links"] == 1


def test_a_body_that_stalls_or_trickles_is_given_up(new_app):
    app, listener = new_app(QPGRAPH_MAX_BODY_SECONDS="0.3"), listen("127.0.0.1", 0)
    port = listener.getsockname()[1]
    with serving(app, listener), ExitStack() as stack:
        for method, path in (("PUT", NET), ("POST", f"{NET}/changes")):
            reply = half_sent(stack, port, method, path, {"Transfer-Encoding": "chunked"}).getresponse()
            assert (reply.status, b"QPGRAPH_MAX_BODY_SECONDS" in reply.read()) == (408, True)
        trickling = half_sent(stack, port, "PUT", NET, {"Content-Length": 999})
        for _ in range(600):
            if select.select([trickling.sock], [], [], 0.05)[0]:
                break
            trickling.send(b"\n")
        else:
            pytest.fail("It was never given up.")
        assert trickling.getresponse().status == 408
    assert app.test_client().get("/v1/networks").json == {"networks": []}


class Gunicorn(ServiceProcess):
    COMMAND = ("gunicorn", "--bind", "127.0.0.1:0", "--no-control-socket", "qpgraph:create_app()")
    ANNOUNCEMENT = r"Listening at: (\S+:(\d+)) "


@contextmanager
def paused(worker):
    """So that the other worker gets the request."""
    worker.suspend()
    try:
        yield
    finally:
        worker.resume()


@pytest.mark.skipif(sys.platform == "win32", reason="gunicorn needs fork")
def test_workers_of_gunicorn_share_one_local_neo4j_and_the_last_stops_it():
    options = ["--preload", "--workers=2", "--threads=16", "--timeout=600"]
    settings = BRIEF_NEO4J | {"QPGRAPH_MAX_BODY_SECONDS": "1", "QPGRAPH_MAX_THREADS": "16"}
    with closing(Gunicorn(*options, **settings)) as service, ExitStack() as stack:
        http, port = service.await_ready().http, int(service.port)
        http.headers["Connection"] = "close"
        master = psutil.Process(service.process.pid)
        eventually(lambda: len(master.children()) == 2)
        first, second = master.children()
        with paused(second):
            http.ask("PUT", NET, data=iter([LINKS]))
        with paused(first):
            assert http.ask("GET", QUICKEST)["time"] == 4
        version = http.ask("POST", f"{NET}/changes", json=set_link("k", lead=7))["version"]
        for other in (first, second):
            with paused(other):
                assert http.ask("GET", f"{QUICKEST}&min_version={version}")["time"] == 9

        chunked = {"Transfer-Encoding": "chunked"}
        assert half_sent(stack, port, "PUT", f"{NET}2", chunked).getresponse().status == 408
        broken = half_sent(stack, port, "PUT", f"{NET}2", chunked)
        broken.sock.shutdown(socket.SHUT_WR)
        assert broken.getresponse().status == 400
        assert http.get(f"{NET}2").status_code == 404
        stack.close()

        [java] = [process for process in master.children(recursive=True) if process.name() == "java"]
        assert service.stop() == 0
        assert not java.is_running() or java.status() == psutil.STATUS_ZOMBIE
        assert "Traceback" not in service.output
