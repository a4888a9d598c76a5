"""The p99 of GET /quickest while a crowd sends slow requests of one class, against its p99 when idle."""

import json
import threading
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from http.client import HTTPConnection

import qpgraph
from bench.common import duration, print_table, public_file, questions, times
from bench.wrk import CONNECTIONS, NET, await_rest, paths_of, print_row, wrk
from tests.serving import Client, ServiceProcess

CROWD = 40
MATRIX_SIDE, BATCH = 500, 5000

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


def crowding(service: ServiceProcess, net: qpgraph.Network, seconds: int) -> None:
    paths, requests = paths_of(questions(net, 50_000)), slow_requests(service, net)

    def p99s() -> list[float]:
        return [wrk(service.url, paths, seconds, count).p99 for count in (1, CONNECTIONS)]

    for name in requests.keys() - {"half-sent uploads", "waits for a version"}:  # These compile on first use.
        assert requests[name](service.http, 0) < 300
    await_rest(service)
    idle = p99s()
    header = "Crowd", "Taken", "Refused", "p99, 1 connection", "Over idle", f"p99, {CONNECTIONS}", "Over idle"
    print_table(f"GET /quickest beside {CROWD} clients that send slow requests", header, [])
    print_row("none", "", "", duration(idle[0]), "", duration(idle[1]), "")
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
        cells = [
            cell
            for p99, calm in zip(crowded, idle, strict=True)
            for cell in (duration(p99), times(p99 / calm))
        ]
        print_row(name, statuses.total() - statuses[503], statuses[503], *cells)
