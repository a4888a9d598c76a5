"""Real `qpgraph serve` processes, on the Neo4j that the tests share."""

from urllib.parse import quote

import pytest

from qpgraph.store import Database
from tests.neo4j_fixture import empty
from tests.serving import ROOT, ServiceProcess

BACKBONE = ROOT / "examples" / "backbone.csv"


class _Shared:
    """Runs only while tests ask for it, since its polling would disturb other users of the database."""

    running = None
    example_version = None

    def fresh(self, address):
        if self.running is None:
            with Database(address) as database:
                empty(database)
            self.running, self.example_version = ServiceProcess("--demo", **address.environment()), 1
            self.running.await_ready()
        http = self.running.http
        versions = {net["name"]: net["version"] for net in http.get("/v1/networks").json()["networks"]}
        for name in versions.keys() - {"example"}:
            http.delete(f"/v1/networks/{quote(name, safe='')}").raise_for_status()
        if versions.get("example") != self.example_version:
            http.delete("/v1/networks/example")  # A replacement would keep its bookings.
            self.example_version = http.put("/v1/networks/example", data=BACKBONE.read_bytes()).json()[
                "version"
            ]
        return self.running

    def close(self):
        if self.running:
            self.running.close()
        self.running = None


_shared = _Shared()


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    wanted = set(getattr(item, "fixturenames", ()))
    if wanted & {"neo4j_address", "_local_neo4j"} and "service" not in wanted:
        _shared.close()


@pytest.fixture(scope="session")
def _shared_service(neo4j_address):
    yield _shared
    _shared.close()


@pytest.fixture
def service(_shared_service, neo4j_address):
    """The shared service, which holds just the demo network, `example`. It has `url` and `http`."""
    return _shared_service.fresh(neo4j_address)


@pytest.fixture
def environment_with_neo4j(neo4j_address, monkeypatch):
    """This process's environment names an empty Neo4j."""
    _shared.close()
    with Database(neo4j_address) as database:
        empty(database)
    for name, value in neo4j_address.environment().items():
        monkeypatch.setenv(name, value)


@pytest.fixture
def start_service(request, neo4j_address):
    """Starts a service with these arguments and variables. Without `service`, the database begins empty."""
    if "service" not in request.fixturenames:
        with Database(neo4j_address) as database:
            empty(database)

    def start(*arguments, wait=True, **environment):
        process = ServiceProcess(*arguments, **neo4j_address.environment() | environment)
        request.addfinalizer(process.close)
        return process.await_ready() if wait else process

    return start
