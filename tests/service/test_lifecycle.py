"""`qpgraph serve` from its first line to its exit code."""

import json
import re
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.serving import BRIEF_NEO4J, Client, ServiceProcess
from tests.sync.support import Proxy, eventually, set_link

EXAMPLE = "/v1/networks/example"


@pytest.fixture
def start_alone(request, tmp_path):
    """Starts a service that runs its own Neo4j, as a user's does."""

    def start(*arguments):
        process = ServiceProcess(*arguments, QPGRAPH_HOME=str(tmp_path), **BRIEF_NEO4J)
        request.addfinalizer(process.close)
        return process

    yield start
    for process in neo4js_in(tmp_path):
        process.kill()


def neo4js_in(home):
    processes = psutil.process_iter(["cmdline"])
    return [
        each for each in processes if f"--home-dir={home.resolve()}/neo4j" in (each.info["cmdline"] or ())
    ]


def test_with_a_neo4j_of_its_own(start_alone, tmp_path):
    first = start_alone("--demo").await_ready()
    assert first.http.get(re.search(r"Neo4j Browser +(\S+)", first.output)[1]).ok
    curl = re.search(r"curl '(.*)'", first.output)[1]
    answer = subprocess.run(["curl", "-sS", "--noproxy", "*", curl], capture_output=True, check=True).stdout
    assert json.loads(answer)["nodes"][-1] == "Vienna"
    first.http.post(f"{EXAMPLE}/changes", json=set_link("Paris-Lyon", lead=99)).raise_for_status()

    first.kill()
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", int(first.port)))
    second = start_alone("--demo", "--port", first.port).await_ready()
    page = second.http.get(f"{EXAMPLE}/links?id=Paris-Lyon").json()
    assert (page["version"], page["links"][0]["lead"]) == (2, 99)
    assert len(neo4js_in(tmp_path)) == 1

    second.process.send_signal(signal.SIGINT)
    assert second.process.wait(90) == 0
    assert neo4js_in(tmp_path) == []
    assert "Traceback" not in second.output


def test_small_networks_answer_during_the_first_compilation_and_a_stop_then_is_clean(start_service, tmp_path):
    service = start_service("--demo", QPGRAPH_CACHE=str(tmp_path))
    route = service.http.ask("GET", "/v1/networks/example/quickest?source=Madrid&target=Vienna&size=5TB")
    assert round(route["time"]) == 50027
    assert not any(tmp_path.rglob("*quickest_path*"))
    eventually(lambda: any(tmp_path.rglob("*.nbi")), 600)
    [compiler] = psutil.Process(service.process.pid).children()
    assert service.stop() == 0
    assert "Traceback" not in service.output
    assert not compiler.is_running()


def test_a_busy_port_is_a_clear_error(start_alone, tmp_path):
    # Servers that ask to share their port, as some do, would otherwise be joined in silence.
    with socket.create_server(("127.0.0.1", 0), reuse_port=True) as taken:
        service = start_alone("--port", str(taken.getsockname()[1]))
        assert service.process.wait(90) == 2
    assert re.fullmatch(r"Error: Port \d+ is in use.*--port\.\n", service.output)
    assert not list(tmp_path.iterdir())


def test_a_refused_login_is_a_clear_error(start_service):
    service = start_service(wait=False, NEO4J_USERNAME="nobody", NEO4J_PASSWORD="not-the-password")
    assert service.process.wait(600) > 0
    assert re.match(r"Error: .*NEO4J_PASSWORD", service.output.splitlines()[-1])
    assert "not-the-password" not in service.output


def test_before_neo4j_answers_during_an_outage_and_at_shutdown(start_service, neo4j_address, request):
    proxy = Proxy(neo4j_address)
    request.addfinalizer(proxy.close)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    proxy.refusing = True
    service = start_service(
        "--demo", f"--port={port}", wait=False, QPGRAPH_MAX_WAIT_SECONDS="2", **proxy.address.environment()
    )
    eventually(lambda: "loading the networks" in service.output, 600)
    with Client(f"http://127.0.0.1:{port}") as http:
        assert [http.get(path).status_code for path in ("/live", "/ready", EXAMPLE)] == [200, 503, 503]
    proxy.refusing = False
    http = service.await_ready().http
    assert http.get("/ready").json() == {"ready": True, "database": True}

    def change():
        return http.post(
            f"{EXAMPLE}/changes", json=set_link("Paris-Lyon", lead=9), headers={"Idempotency-Key": "1"}
        )

    proxy.cut_at_commit(b"Paris-Lyon", delivered=False, then_refuse=True)
    assert change().status_code == 503
    assert change().headers["Retry-After"] == "1"
    assert http.get("/ready").json() == {"ready": True, "database": False}
    assert http.get(f"{EXAMPLE}/quickest?source=Oslo&target=Rome&size=1").json()["version"] == 1
    proxy.refusing = False
    eventually(lambda: change().ok)
    assert change().json()["version"] == 2

    with Client(service.url) as slow, ThreadPoolExecutor(1) as pool:
        under_way = pool.submit(slow.get, f"{EXAMPLE}?min_version=3")
        eventually(lambda: "qpgraph_requests_under_way 2.0" in http.get("/metrics").text)
        assert service.stop() == 0
        assert under_way.result().status_code == 409
