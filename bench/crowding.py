"""The p99 of GET /quickest while a crowd sends slow requests of one class, against its p99 when idle."""

import multiprocessing
import os
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from http.client import HTTPConnection

import qpgraph
from bench.common import duration, print_table, public_file, questions, timed, times
from bench.wrk import CONNECTIONS, NET, await_rest, paths_of, print_row, wrk
from tests.serving import Client, ServiceProcess

CROWD = 40
MATRIX_SIDE = 500
MACHINE_PAUSE_SECONDS, MOST_TRIES = 0.08, 20
CORES = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else [0]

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

    def transfer(http: Client, member: int) -> int:
        question = {"source": sources[member], "target": targets[member], "size": max(sizes), "time_limit": 1}
        return http.get(f"{NET}/transfer", params=question).status_code

    matrix = {"sources": sources, "targets": targets, "size": sizes[0]}
    return {
        "half-sent uploads": half_send,
        "waits for a version": lambda http, _: http.get(NET, params={"min_version": 10**9}).status_code,
        "transfers": transfer,
        "matrices": lambda http, _: http.post(f"{NET}/matrix", json=matrix).status_code,
        "uploads": lambda http, member: http.put(f"{NET}{member}", data=file).status_code,
    }


def keep_sending(url: str, request: Request, member: int, until: threading.Event) -> Counter[int]:
    """As a client should, it pauses for the second of Retry-After."""
    statuses = Counter[int]()
    with Client(url) as http:
        while not until.is_set():
            statuses[status := request(http, member)] += 1
            until.wait(status == 503)
    return statuses


def longest_nap(seconds: float, core: int) -> float:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [core])
    until, longest = time.monotonic() + seconds, 0.0
    while time.monotonic() < until:
        longest = max(longest, timed(partial(time.sleep, 0.005))[0])
    return longest


def steady_p99(sleepers: Executor, url: str, paths: list[str], seconds: int, connections: int) -> float:
    """A host may pause a virtual core. A process that only sleeps there sees it, and the run is repeated."""
    for _ in range(MOST_TRIES):
        naps = sleepers.map(partial(longest_nap, seconds + 0.1), CORES)
        p99 = wrk(url, paths, seconds, connections).p99
        if max(naps) < MACHINE_PAUSE_SECONDS:
            return p99
    print("The machine paused in every try, so the next row includes a pause.", file=sys.stderr)
    return p99


def crowding(service: ServiceProcess, net: qpgraph.Network, seconds: int) -> None:
    paths, requests = paths_of(questions(net, 50_000)), slow_requests(service, net)

    def p99s() -> list[float]:
        with ProcessPoolExecutor(len(CORES), multiprocessing.get_context("spawn")) as sleepers:
            list(sleepers.map(partial(longest_nap, 0.5), CORES))  # Starts them.
            return [steady_p99(sleepers, service.url, paths, seconds, count) for count in (1, CONNECTIONS)]

    for name in ("transfers", "matrices", "uploads"):  # These compile on first use.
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
