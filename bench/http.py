"""GET /quickest against an empty Flask route and against Dijkstra inside Neo4j, and under crowds."""

import argparse
import json
import math
import multiprocessing
import random
import shutil
import socket
import statistics
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
from flask import Flask

from bench.apoc import Apoc, neo4j_with_apoc
from bench.common import (
    ROADS,
    Questions,
    check_agreement,
    duration,
    print_table,
    public_file,
    questions,
    road,
    timed,
    times,
)
from bench.crowding import crowding
from bench.peers import Layers
from bench.wrk import CONNECTIONS, NET, Load, await_rest, paths_of, print_row, wrk
from qpgraph.api.server import listen, serving, url_of
from tests.serving import Client, ServiceProcess

CHANGES_PER_SECOND = 20
WARM_UP_CHANGES = 1000  # Until Java has compiled Neo4j's hot code, it takes much of the processor.
ROUNDS = 5


def serve_empty_route(listener: socket.socket) -> None:
    app = Flask("empty")
    app.get("/v1/networks/<name>/quickest")(lambda name: "")
    with serving(app, listener):
        multiprocessing.parent_process().join()


@contextmanager
def empty_route() -> Iterator[str]:
    """The URL of a Flask route that does nothing, at the same path and on the same server as ours."""
    with listen("127.0.0.1", 0) as listener:
        process = multiprocessing.get_context("spawn").Process(target=serve_empty_route, args=[listener])
        process.start()
        try:
            with Client(url_of(listener)) as http:
                http.get(f"{NET}/quickest").raise_for_status()
            yield http.url
        finally:
            process.kill()


def one_by_one(service: ServiceProcess, asked: Questions) -> list[float]:
    """The quickest times, asked over one connection."""
    with closing(HTTPConnection("127.0.0.1", int(service.port))) as connection:

        def ask(path: str) -> float:
            connection.request("GET", path)
            answer = json.load(connection.getresponse())
            return answer["time"] if answer["reachable"] else math.inf

        return list(map(ask, paths_of(asked)))


def random_batches(links: pd.DataFrame) -> Iterator[list[dict[str, object]]]:
    """Each gives a random link between half and twice its first lead."""
    rng, ids, leads = random.Random(), links.id.tolist(), links.lead.tolist()
    while True:
        at = rng.randrange(len(ids))
        yield [{"op": "set", "link": ids[at], "lead": leads[at] * rng.uniform(0.5, 2)}]


def change_steadily(url: str, links: pd.DataFrame, until: threading.Event) -> float:
    """Make a change at each tick, and return the changes made per second."""
    batches, started, count = random_batches(links), time.monotonic(), 0
    with Client(url) as http:
        while not until.wait(max(0, started + count / CHANGES_PER_SECOND - time.monotonic())):
            http.ask("POST", f"{NET}/changes", json=next(batches))
            count += 1
    return count / (time.monotonic() - started)


def under_changes(url: str, links: pd.DataFrame, paths: list[str], seconds: int) -> tuple[Load, float]:
    done = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        pace = pool.submit(change_steadily, url, links, done)
        try:
            load = wrk(url, paths, seconds)
        finally:
            done.set()
    return load, pace.result()


def upload_road(service: ServiceProcess, name: str) -> None:
    service.http.ask("PUT", NET, data=public_file(f"tntp/{name}_net.tntp").read_bytes())


def throughput(service: ServiceProcess, roads: list[str], seconds: int) -> None:
    header = "Network", "Empty route", "GET /quickest", "Share", "Median", "p99", "p99 / median"
    title = f"GET /quickest under wrk, {CONNECTIONS} connections"
    print_table(title, (*header, "Changes a second", "Rate kept under changes"), [])
    ratios = []
    with empty_route() as empty_url:
        for name in roads:
            upload_road(service, name)
            net = road(name)
            sample, paths = questions(net, 500, seed=1), paths_of(questions(net, 50_000))
            check_agreement(one_by_one(service, sample), net.quickest_many(*sample).time, name)
            for batch in islice(random_batches(net.links), WARM_UP_CHANGES):
                service.http.ask("POST", f"{NET}/changes", json=batch)
            await_rest(service)
            runs = [
                (
                    wrk(empty_url, paths, seconds),
                    wrk(service.url, paths, seconds),
                    *under_changes(service.url, net.links, paths, seconds),
                )
                for _ in range(ROUNDS)
            ]
            *loads, paces = zip(*runs, strict=True)
            empty, quiet, busy = (statistics.median(load.rate for load in each) for each in loads)
            median, p99 = np.median([np.percentile(load.quantiles, (50, 99)) for load in loads[1]], axis=0)
            pace = statistics.median(paces)
            ratios.append((quiet / empty, p99 / median, busy / quiet))
            share, tail, kept = ratios[-1]
            rates = f"{empty:,.0f}/s", f"{quiet:,.0f}/s", f"{share:.0%}"
            latency = duration(median), duration(p99), times(tail)
            print_row(name, *rates, *latency, f"{pace:.1f}", f"{kept:.0%}")
    share, tail, kept = map(statistics.geometric_mean, zip(*ratios, strict=True))
    print_row("geometric mean", "", "", f"{share:.0%}", "", "", times(tail), "", f"{kept:.0%}")


def against_checkout(service: ServiceProcess, other: ServiceProcess, roads: list[str], seconds: int) -> None:
    """The same questions to this code and to another commit's, in turns. The share is the median round's."""
    header = "Network", "This", "The other", "Share", "Least and most of the rounds"
    print_table("GET /quickest beside another checkout", header, [])
    both, ratios = (service, other), []
    for name in roads:
        net = road(name)
        with ThreadPoolExecutor() as pool:
            list(pool.map(upload_road, both, (name, name)))
        sample, paths = questions(net, 500, seed=1), paths_of(questions(net, 50_000))
        check_agreement(*(one_by_one(each, sample) for each in both), name)
        await_rest(*both)
        runs = np.array([[wrk(each.url, paths, seconds).rate for each in both] for _ in range(ROUNDS)])
        shares, rates = runs[:, 0] / runs[:, 1], (f"{rate:,.0f}/s" for rate in np.median(runs, axis=0))
        ratios.append(np.median(shares))
        print_row(name, *rates, f"{ratios[-1]:.0%}", f"{shares.min():.0%} to {shares.max():.0%}")
    print_row("geometric mean", "", "", f"{statistics.geometric_mean(ratios):.0%}", "")


def against_apoc(service: ServiceProcess, roads: list[str], count: int) -> None:
    print_table("One question at a time", ("Network", "GET /quickest", "APOC r* loop", "Faster by"), [])
    ratios = []
    with neo4j_with_apoc() as session:
        for name in roads:
            upload_road(service, name)
            net = road(name)
            peer, asked = Apoc(Layers(net), session), questions(net, count)
            list(map(peer.quickest, *questions(net, count, seed=1)))
            theirs, expected = timed(lambda peer=peer, asked=asked: list(map(peer.quickest, *asked)))
            one_by_one(service, questions(net, count, seed=1))
            ours, answers = timed(lambda asked=asked: one_by_one(service, asked))
            check_agreement(answers, expected, f"APOC on {name}")
            ratios.append(theirs / ours)
            print_row(name, duration(ours / count), duration(theirs / count), times(ratios[-1]))
    print_row("geometric mean", "", "", times(statistics.geometric_mean(ratios)))


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = ["wrk", "crowd", "apoc"]
    parser.add_argument("--parts", nargs="*", choices=parts, help="by default all, or with --against none")
    parser.add_argument("--roads", nargs="+", choices=ROADS, default=ROADS)
    parser.add_argument("--seconds", type=int, default=2, help="of each run of wrk")
    parser.add_argument("--questions", type=int, default=50, help="for APOC")
    parser.add_argument("--against", type=Path, help="another checkout, to compare rates with")
    options = parser.parse_args(arguments or [])
    if options.parts is None:
        options.parts = [] if options.against else parts
    needs_wrk = options.against or {"wrk", "crowd"} & set(options.parts)
    if needs_wrk and not shutil.which("wrk"):
        sys.exit("This benchmark needs wrk: apt-get install wrk, or brew install wrk.")
    if needs_wrk or "apoc" in options.parts:
        with closing(ServiceProcess()) as service:
            if checkout := options.against and options.against.resolve():
                with closing(ServiceProcess(checkout=checkout, PYTHONPATH=str(checkout))) as other:
                    against_checkout(
                        service.await_ready(), other.await_ready(), options.roads, options.seconds
                    )
            service.await_ready()
            if "wrk" in options.parts:
                throughput(service, options.roads, options.seconds)
            if "crowd" in options.parts:
                upload_road(service, options.roads[-1])
                crowding(service, road(options.roads[-1]))
            if "apoc" in options.parts:
                against_apoc(service, options.roads, options.questions)


if __name__ == "__main__":
    main(sys.argv[1:])
