"""The p99 of GET /quickest while a crowd sends slow requests of one class, against its p99 when idle."""

import json
import subprocess
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from statistics import median

import qpgraph
from bench.common import duration, print_table, public_file, questions, times
from bench.wrk import CONNECTIONS, NET, ROUNDS, await_rest, paths_of, print_row, wrk
from tests.serving import Client, ServiceProcess

CROWD = 40
COUNTS = 1, CONNECTIONS
MATRIX_SIDE, BATCH = 500, 5000
WARM_UP_UPLOADS = 50  # Until Java has compiled Neo4j's hot code, that alone fills a core.

Request = Callable[[Client, int], int]
"""Sends the slow request of a crowd's nth member, and gives the status."""


def slow_requests(service: ServiceProcess, net: qpgraph.Network) -> dict[str, Request]:
    sources, targets, sizes = questions(net, MATRIX_SIDE, seed=2)
    file = public_file("tntp/ChicagoSketch_net.tntp").read_bytes()

    def half_send(_: Client, member: int) -> int:
        with closing(HTTPConnection("127.0.0.1", int(service.port), timeout=2)) as connection:
            connection.request("PUT", f"{NET}{member}", file[:100], {"Content-Length": len(file)})
            with suppress(TimeoutError):
                return connection.getresponse().status
        return 408

    def ask(route: str, **more: object) -> Request:
        def send(http: Client, member: int) -> int:
            question = {"source": sources[member], "target": targets[member], "size": max(sizes)}
            return http.get(f"{NET}/{route}", params=question | more).status_code

        return send

    def post(route: str, body: object) -> Request:
        content, headers = json.dumps(body), {"Content-Type": "application/json"}
        return lambda http, _: http.post(f"{NET}/{route}", content, headers=headers).status_code

    def upload(content: bytes) -> Request:
        return lambda http, member: http.put(f"{NET}{member}", data=content).status_code

    return {
        "half-sent uploads": half_send,
        "waits for a version": lambda http, _: http.get(NET, params={"min_version": 10**9}).status_code,
        "transfers": ask("transfer", time_limit=1),
        "failures": ask("failures"),
        "hop limits": ask("quickest", max_hops=40),
        "matrices": post("matrix", {"sources": sources, "targets": targets, "size": sizes[0]}),
        "batches": post("quickest", {"questions": list(zip(*questions(net, BATCH, seed=3), strict=True))}),
        "exports": lambda http, _: http.get(f"{NET}/export").status_code,
        "small uploads": upload(file),
        "large uploads": upload(public_file("tntp/Sydney_net.tntp").read_bytes()),
    }


def keep_sending(url: str, request: Request, member: int, until: threading.Event) -> Counter[int]:
    """As a client should, it pauses for the second of Retry-After."""
    statuses = Counter[int]()
    with Client(url) as http:
        while not until.is_set():
            statuses[status := request(http, member)] += 1
            until.wait(status == 503)
    return statuses


@contextmanager
def busy_loop() -> Iterator[None]:
    """Another program that fills one core, to show what the machine alone does to the p99."""
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as process:
        try:
            yield
        finally:
            process.kill()


def crowding(service: ServiceProcess, net: qpgraph.Network, seconds: int) -> None:
    paths, requests = paths_of(questions(net, 50_000)), slow_requests(service, net)

    def p99s() -> list[list[float]]:
        return [[wrk(service.url, paths, seconds, count).p99 for _ in range(ROUNDS)] for count in COUNTS]

    def report(name: str, taken: object, crowded: list[list[float]]) -> None:
        cells = []
        for rounds, calm in zip(crowded, map(median, idle), strict=True):
            cells += [duration(median(rounds)), times(median(rounds) / calm), duration(max(rounds))]
        print_row(name, taken, *cells)

    for name in requests.keys() - {"half-sent uploads", "waits for a version"}:  # These compile on first use.
        assert requests[name](service.http, 0) < 300
    for _ in range(WARM_UP_UPLOADS):
        assert requests["small uploads"](service.http, 0) < 300
    await_rest(service)
    header = [title for count in COUNTS for title in (f"p99 on {count}", "Over idle", "Worst round")]
    print_table(
        f"GET /quickest beside {CROWD} clients that send slow requests", ("Crowd", "Taken", *header), []
    )
    report("none", "", idle := p99s())
    with busy_loop():
        report("none, but a busy loop", "", p99s())
    for name, request in requests.items():
        done = threading.Event()
        with ThreadPoolExecutor(CROWD) as pool:
            crowd = [pool.submit(keep_sending, service.url, request, member, done) for member in range(CROWD)]
            try:
                done.wait(0.5)
                crowded = p99s()
            finally:
                done.set()
        statuses = sum((member.result() for member in crowd), Counter[int]())
        assert statuses.keys() <= {200, 201, 408, 409, 503}, statuses
        assert statuses[503], "the crowd did not fill its share"
        report(name, statuses.total() - statuses[503], crowded)
