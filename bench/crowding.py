"""The p99 of GET /quickest while a crowd sends slow requests of one class, against its p99 when idle."""

import json
import math
import subprocess
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from typing import NamedTuple

import numpy as np
import psutil

import qpgraph
from bench.common import duration, print_table, public_file, questions, times
from bench.wrk import CONNECTIONS, NET, await_rest, paths_of, print_row, wrk
from tests.serving import Client, ServiceProcess

CROWD = 40
COUNTS = 1, CONNECTIONS
UNPAUSED_SECONDS, MOST_SECONDS, PAUSE_SECONDS = 10, 25, 0.035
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


class Tail(NamedTuple):
    """The p99 of the seconds in which the host did not pause this machine, if there were any, and of all."""

    unpaused: float
    whole: float


def tail(url: str, paths: list[str], connections: int) -> Tail:
    """The kernel counts the time that a virtual machine's host steals. No wait of our own is in that."""

    def stolen() -> float:
        return getattr(psutil.cpu_times(), "steal", 0.0)

    unpaused, whole = [], []
    while len(unpaused) < UNPAUSED_SECONDS and len(whole) < MOST_SECONDS:
        before = stolen()
        whole.append(wrk(url, paths, 1, connections).quantiles)
        if stolen() - before < PAUSE_SECONDS:
            unpaused.append(whole[-1])
    return Tail(np.percentile(unpaused, 99) if unpaused else math.nan, np.percentile(whole, 99))


def crowding(service: ServiceProcess, net: qpgraph.Network) -> None:
    paths, requests = paths_of(questions(net, 5000)), slow_requests(service, net)

    def p99s() -> list[Tail]:
        return [tail(service.url, paths, count) for count in COUNTS]

    def report(name: str, taken: object, crowded: list[Tail]) -> None:
        cells = []
        for seen, calm in zip(crowded, idle, strict=True):
            cells += [duration(seen.unpaused), *(times(p99 / calm.unpaused) for p99 in seen)]
        print_row(name, taken, *cells)

    for name in requests.keys() - {"half-sent uploads", "waits for a version"}:  # These compile on first use.
        assert requests[name](service.http, 0) < 300
    for _ in range(WARM_UP_UPLOADS):
        assert requests["small uploads"](service.http, 0) < 300
    await_rest(service)
    header = [name for count in COUNTS for name in (f"p99 on {count}", "Over idle", "With pauses")]
    title = f"GET /quickest beside {CROWD} clients that send slow requests"
    print_table(title, ("Crowd", "Taken", *header), [])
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
