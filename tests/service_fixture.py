"""Real `qpgraph serve` processes, on the Neo4j that the tests share."""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest
import requests

from qpgraph.store import Database
from tests.neo4j_fixture import empty

ROOT = Path(__file__).parents[1]
BACKBONE = ROOT / "examples" / "backbone.csv"


def eventually(attempt, seconds=20):
    """The first true value of `attempt()`."""
    deadline = time.monotonic() + seconds
    while not (value := attempt()):
        assert time.monotonic() < deadline, f"it did not happen within {seconds} s"
        time.sleep(0.05)
    return value


class Client(requests.Session):
    """Takes paths instead of URLs."""

    def __init__(self, url):
        super().__init__()
        self.url, self.trust_env = url, False

    def request(self, method, url, **options):
        url = self.url + url if url.startswith("/") else url
        return super().request(method, url, **{"timeout": 300, **options})


class ServiceProcess:
    """`qpgraph serve` on a free port, unless the arguments name one."""

    def __init__(self, *arguments, **environment):
        inherited = {
            name: value for name, value in os.environ.items() if not re.match("QPGRAPH_.*TOKEN", name)
        }
        self._folder = tempfile.TemporaryDirectory()
        self._output, self.http = Path(self._folder.name, "output"), None
        with self._output.open("wb") as output:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "qpgraph", "serve", "--port", "0", *arguments],
                env=inherited | environment,
                cwd=ROOT,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )

    @property
    def output(self):
        """All that it has printed."""
        return self._output.read_text()

    def await_ready(self):
        def address():
            assert self.process.poll() is None, self.output
            return re.search(r"ready at (\S+)", self.output)

        self.url = eventually(address, 600)[1]
        self.port, self.http = self.url.rpartition(":")[2], Client(self.url)
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        """Stop it as an operator would, and return its exit code."""
        self.process.terminate()
        try:
            return self.process.wait(90)
        finally:
            self.kill()

    def close(self):
        if self.http:
            self.http.close()
        self.stop()
        self._folder.cleanup()


class _Shared:
    """Runs only while tests ask for it, since its upkeep would disturb other users of the database."""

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
            http.delete(f"/v1/networks/{requests.utils.quote(name, safe='')}").raise_for_status()
        if versions.get("example") != self.example_version:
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
