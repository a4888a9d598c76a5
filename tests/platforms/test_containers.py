"""The test container against a mock Docker engine, and the health checks against a mock service."""

import json
import os
import re
import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from testcontainers.core.config import testcontainers_config

from qpgraph.store import Database
from qpgraph.store.local.server import START_SECONDS
from tests.neo4j_container import IMAGE, neo4j_container

ROOT = Path(__file__).parents[2]
DOCKERFILE = (ROOT / "Dockerfile").read_text()
NEO4J = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]["neo4j"]


@contextmanager
def serving(answer):
    """The address of a loopback server, where `answer(method, path, body)` gives a status and a reply."""

    class Handler(BaseHTTPRequestHandler):
        def handle_any(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            status, reply = answer(self.command, self.path, body)
            content = reply if isinstance(reply, bytes) else json.dumps(reply).encode()
            self.send_response(status)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content)

        do_GET = do_HEAD = do_POST = do_DELETE = handle_any  # noqa: N815

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield f"127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@pytest.fixture
def engine(monkeypatch, tmp_path):
    """As much of Docker's API as testcontainers calls. Its container's port leads to `engine.port`."""
    engine = SimpleNamespace(has_image=True, status="running", port=None, created=[], removed=[])

    def answer(method, path, body):
        if method == "DELETE":
            engine.removed.append(path)
        elif "/images/create" in path:
            return 500, {"message": "toomanyrequests: the pull rate limit is reached"}
        elif "/images/" in path and not engine.has_image:
            return 404, {"message": f"No such image: {IMAGE}"}
        elif "/containers/create" in path:
            engine.created.append(json.loads(body))
        elif "/logs" in path:
            return 200, b"Remote interface available at" if engine.status == "running" else b"Out of memory"
        elif path.endswith("/_ping"):
            return 200, b"OK"
        return 200, {
            "ApiVersion": "1.44",
            "Id": "one",
            "Config": {"Tty": True},
            "State": {"Status": engine.status},
            "NetworkSettings": {"Ports": {"7687/tcp": [{"HostIp": "127.0.0.1", "HostPort": engine.port}]}},
        }

    with serving(answer) as address:
        for name in [name for name in os.environ if name.startswith("DOCKER_")]:
            monkeypatch.delenv(name)
        monkeypatch.setenv("DOCKER_HOST", f"tcp://{address}")
        monkeypatch.setenv("DOCKER_CONFIG", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(testcontainers_config, "tc_properties", {})
        yield engine


def test_the_container_is_private_quiet_patient_and_removed(neo4j_address, engine):
    engine.port = neo4j_address.uri.rpartition(":")[2]
    with neo4j_container(neo4j_address.password) as address, Database(address) as database:
        assert database.read("store/ping") == [{"answer": 1}]
        assert testcontainers_config.timeout == START_SECONDS
        assert not engine.removed
    [created] = engine.created
    assert created["Image"] == NEO4J["image"]
    assert created["HostConfig"]["PortBindings"] == {"7687/tcp": [{"HostIp": "127.0.0.1", "HostPort": ""}]}
    assert "NEO4J_dbms_usage__report_enabled=false" in created["Env"]
    [removal] = engine.removed
    assert "v=True" in removal


def test_an_image_that_cannot_be_had_gives_way_to_the_local_server(engine):
    engine.has_image = False
    with pytest.warns(UserWarning, match="local Neo4j.*rate limit"), neo4j_container("secret") as address:
        assert address is None


def test_a_container_that_dies_gives_way_too_and_is_removed(engine):
    engine.status = "exited"
    with pytest.warns(UserWarning, match="local Neo4j"), neo4j_container("secret") as address:
        assert address is None
    assert len(engine.removed) == 1


@pytest.mark.parametrize("status", [200, 503])
@pytest.mark.parametrize(
    "command",
    [json.loads(re.search(r"HEALTHCHECK .*\\\n +CMD (.*)", DOCKERFILE)[1]), NEO4J["healthcheck"]["test"][1:]],
    ids=["qpgraph", "neo4j"],
)
def test_a_health_check_asks_its_own_service_and_no_proxy(command, status):
    program = sys.executable if command[0] == "python" else shutil.which(command[0])
    if program is None:
        pytest.skip(f"{command[0]} is not installed")
    opposite = 503 if status == 200 else 200
    with serving(lambda *_: (status, b"")) as service, serving(lambda *_: (opposite, b"")) as proxy:
        arguments = [re.sub(r"127\.0\.0\.1:\d+", service, argument) for argument in command[1:]]
        environment = {name: value for name, value in os.environ.items() if "proxy" not in name.lower()}
        environment["http_proxy"] = f"http://{proxy}"
        check = subprocess.run([program, *arguments], env=environment, capture_output=True, timeout=60)
    assert (check.returncode == 0) == (status == 200), check.stderr


def test_each_volume_of_the_neo4j_image_is_named_or_in_memory():
    assert {volume.split(":")[1] for volume in NEO4J["volumes"]} | set(NEO4J["tmpfs"]) == {"/data", "/logs"}


def test_the_module_that_compiles_the_images_kernels_exists():
    [module] = re.findall(r"^RUN python -m (qpgraph\S+)", DOCKERFILE, re.MULTILINE)
    assert '__name__ == "__main__"' in Path(find_spec(module).origin).read_text()
