"""Tokens, foreign pages, limits, and what an operator sees."""

import gzip

import pytest
from prometheus_client.parser import text_string_to_metric_families
from werkzeug.exceptions import Unauthorized

from qpgraph import InputError
from qpgraph.api.http.access import Access
from qpgraph.api.routes import ROUTES
from qpgraph.cli.client import Client
from tests.api.support import NET, Net
from tests.sync.support import set_link

WRITE, READ = "write-0123456789", "read-0123456789"


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def test_a_foreign_page_can_neither_read_nor_change(triangle, service):
    for foreign in (
        {"Host": "pages.example"},
        {"Host": f"localhost.pages.example:{service.port}"},
        {"Origin": "https://pages.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ):
        triangle.refused(403, "GET", "/quickest?source=1&target=3&size=1", headers=foreign)
        triangle.refused(403, "POST", "/changes", json=set_link("k2", lead=0), headers=foreign)
        assert service.http.get("/", headers=foreign).status_code == 403
    preflight = triangle.send("OPTIONS", "/changes", headers={"Origin": "https://pages.example"})
    assert "Access-Control-Allow-Origin" not in preflight.headers
    assert triangle.get()["version"] == triangle.version
    for own in ({"Origin": service.url}, {"Host": "localhost:80"}, {"Host": "[::1]:80"}):
        assert triangle.send("GET", "", headers=own).ok


def test_pages_come_from_the_package_under_a_strict_policy(service):
    for path in ("/", "/docs", "/docs/swagger-ui-bundle.js", "/docs/swagger-ui.css", "/docs/start.js"):
        reply = service.http.get(path)
        assert reply.ok
        assert reply.headers["Content-Security-Policy"].startswith("default-src 'none'; script-src 'self';")
    assert "//" not in service.http.get("/docs").text
    assert service.http.get("/static/..%2Fapi%2Fapp.py").status_code == 404


def test_metrics(triangle, service):
    def sample(name, **labels):
        families = text_string_to_metric_families(service.http.get("/metrics").text)
        samples = [sample for family in families for sample in family.samples]
        return sum(each.value for each in samples if (each.name, each.labels) == (name, labels))

    route = {"method": "GET", "route": "/v1/networks/{name}/quickest", "status": "200"}
    before = sample("qpgraph_request_seconds_count", **route)
    triangle.get("/quickest", source=1, target=3, size=1)
    assert sample("qpgraph_request_seconds_count", **route) == before + 1
    assert sample("qpgraph_network_version", network="net") == triangle.version
    assert sample("qpgraph_database_up") == 1
    assert 'qpgraph_stored_paths_lag{network="net"} 0.0' in service.http.get("/metrics").text


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "qp.example"])
def test_any_address_but_loopback_needs_a_token(host):
    with pytest.raises(InputError, match="QPGRAPH_TOKEN"):
        Access().check_address(host)
    Access(token=b"x").check_address(host)


def test_the_two_tokens_must_differ(monkeypatch):
    monkeypatch.setenv("QPGRAPH_TOKEN", WRITE)
    monkeypatch.setenv("QPGRAPH_READ_TOKEN", WRITE)
    with pytest.raises(InputError, match="the same"):
        Access.from_environment()


def test_a_token_that_is_not_ascii_is_refused_by_name(monkeypatch):
    with pytest.raises(Unauthorized, match="not ASCII"):
        Access(token=b"x").check_token({"HTTP_AUTHORIZATION": "Bearer São"}, "read")
    monkeypatch.setenv("QPGRAPH_READ_TOKEN", "São")
    for reader in (Access.from_environment, lambda: Client(None)):
        with pytest.raises(InputError, match=r"QPGRAPH_READ_TOKEN .*ASCII"):
            reader()


def test_tokens_and_limits(service, start_service, neo4j_address):
    limits = {"UPLOAD_BYTES": 1000, "LINKS": 60, "ID_LENGTH": 30, "NESTING": 4, "BATCH": 3, "MATRIX": 4}
    guarded = start_service(
        "--log-level=debug",
        QPGRAPH_TOKEN=WRITE,
        QPGRAPH_READ_TOKEN=READ,
        QPGRAPH_HOSTS="qp.example",
        QPGRAPH_MAX_WAIT_SECONDS="0.1",
        **{f"QPGRAPH_MAX_{name}": str(most) for name, most in limits.items()},
    )
    http, net = guarded.http, Net(guarded.http)

    for route in ROUTES:
        path = route.path.format(name="net", id="x")
        statuses = [
            http.request(route.method, path, headers=headers).status_code
            for headers in ({}, bearer("wrong"), bearer(""), bearer(READ))
        ]
        only_reads = route.method == "GET" or path.endswith(("quickest", "matrix", "schedule"))
        assert statuses[:3] == [200 if path in ("/live", "/ready") else 401] * 3, path
        assert (statuses[3] not in (401, 403)) if only_reads else (statuses[3] == 403), path
    assert http.get(NET).headers["WWW-Authenticate"].startswith("Bearer")
    assert http.get("/").ok

    http.headers.update(bearer(WRITE))
    version = net.load(("a", "b", 1))["version"]
    transfers = [{"source": "a", "target": "b", "size": 1}]
    assert not net.post("/schedule", transfers, headers=bearer(READ))["booked"]
    net.refused(403, "POST", "/schedule?book=true", json=transfers, headers=bearer(READ))
    assert net.send("GET", "", headers={"Origin": "https://qp.example"}).ok
    net.refused(403, "GET", "", headers={"Origin": "https://pages.example"})

    rows = "source,target,lead\n" + "a,b,1\n" * 61
    for name, method, route, body in [
        ("UPLOAD_BYTES", "PUT", "", {"data": rows * 3}),
        ("UPLOAD_BYTES", "PUT", "", {"data": iter([rows.encode()] * 3)}),
        ("UPLOAD_BYTES", "PUT", "", {"data": gzip.compress(rows.encode() * 3)}),
        ("UPLOAD_BYTES", "POST", "/changes", {"data": gzip.compress(b" " * 2000 + b"[]")}),
        ("LINKS", "PUT", "", {"data": rows}),
        ("ID_LENGTH", "POST", "/changes", {"json": [{"op": "add_node", "id": "x" * 31}]}),
        ("NESTING", "POST", "/quickest", {"data": "[" * 400 + "]" * 400}),
        ("K", "GET", "/alternatives?source=a&target=b&size=1&k=1001", {}),
        ("SOLVER_SECONDS", "GET", "/transfer?source=a&target=b&size=1&time_limit=31", {}),
        ("BATCH", "POST", "/changes", {"json": set_link("k0", lead=1) * 4}),
        ("BATCH", "POST", "/quickest", {"json": [["a", "b", 1]] * 4}),
        ("MATRIX", "POST", "/matrix", {"json": {"sources": ["a"] * 5, "targets": ["b"], "size": 1}}),
    ]:
        assert f"QPGRAPH_MAX_{name}" in net.refused(413, method, route, **body)["detail"]
    assert net.refused(409, "GET", f"?min_version={version + 1}")["version"] == version

    assert "PUT /v1/networks/'net' 201" in guarded.output
    assert not any(secret in guarded.output for secret in (WRITE, READ, neo4j_address.password))
