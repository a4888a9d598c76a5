"""Batches and bookings, while a service and Neo4j are killed in turn. Nothing may be lost or overbooked."""

import argparse
import random
import statistics
import sys
import tempfile
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import cycle
from pathlib import Path

import psutil
import requests

from bench import callers
from bench.common import duration, print_table
from qpgraph.store import Database, run_cypher
from qpgraph.store.local.server import LocalServer
from tests.serving import Client, ServiceProcess

WRITERS, RING = 4, 200
NET = "/v1/networks/soak"
_PATIENCE_SECONDS = 600
_MOST_GROWTH = 1.1


class Writer:
    """Its batch n sets the lead of both of its links to n. So half a batch would show, or a lost one."""

    def __init__(self, number: int, url: str) -> None:
        self.links = [f"k{number}", f"k{number + RING // 2}"]
        self.versions: list[int] = []
        self.repeats = 0
        self._url = url

    def write(self, batches: int, in_step: threading.Barrier) -> None:
        """All writers send their batch n together, so each of them meets every kill."""
        with Client(self._url) as http:
            for lead in range(1, batches + 1):
                in_step.wait(_PATIENCE_SECONDS)
                changes = [{"op": "set", "link": link, "lead": lead} for link in self.links]
                self.versions.append(self._commit(http, changes, f"{self.links[0]}/{lead}", lead))

    def _commit(self, http: Client, changes: list[dict[str, object]], key: str, lead: int) -> int:
        deadline, in_doubt = time.monotonic() + _PATIENCE_SECONDS, False
        while time.monotonic() < deadline:
            with suppress(requests.RequestException):
                if in_doubt and (page := http.get(f"{NET}/links", params={"id": self.links})).ok:
                    leads = {link["lead"] for link in page.json()["links"]}
                    assert leads in ({lead - 1}, {lead}), f"batch {key} found the leads {leads}"
                reply = http.post(f"{NET}/changes", json=changes, headers={"Idempotency-Key": key})
                if reply.status_code != 503:
                    assert reply.ok, reply.text
                    self.repeats += in_doubt
                    return reply.json()["version"]
            in_doubt = True
            time.sleep(0.2)
        raise TimeoutError(f"batch {key} was never acknowledged")


class Soak:
    """Two services on one Neo4j, both written to. One is never killed, so its memory tells of leaks."""

    def __init__(self, stack: ExitStack) -> None:
        self.neo4j = LocalServer(Path(stack.enter_context(tempfile.TemporaryDirectory())))
        stack.callback(self.neo4j.kill)
        self.neo4j.start()
        self._stack = stack
        self.victim, self.survivor = self.start(), self.start()
        ring = [{"id": f"k{at}", "source": at, "target": (at + 1) % RING, "lead": 0} for at in range(RING)]
        self.victim.http.ask("PUT", NET, json={"links": ring})
        self.victim.http.ask("PUT", callers.NET, json={"links": callers.LINKS})
        self.race = callers.Race()
        urls = [self.survivor.url, *[self.victim.url] * (WRITERS - 1)]
        self.writers = [Writer(number, url) for number, url in enumerate(urls)]
        self.memory: list[int] = []

    def start(self, *arguments: str) -> ServiceProcess:
        service = ServiceProcess(*arguments, **self.neo4j.address.environment())
        self._stack.callback(service.close)
        return service.await_ready()

    def run(self, batches: int, bookings: int, kills: int) -> None:
        """The kills are spread evenly over the batches, and each falls in the middle of a race to book."""
        rng, each, in_step = random.Random(0), batches // WRITERS, threading.Barrier(WRITERS)
        with ThreadPoolExecutor(WRITERS + callers.CALLERS) as pool, ExitStack() as ending:
            ending.callback(self.race.end)
            urls = cycle((self.survivor.url, self.victim.url))
            calling = [pool.submit(self.race.call, caller, next(urls)) for caller in range(callers.CALLERS)]
            writing = [pool.submit(writer.write, each, in_step) for writer in self.writers]
            for outcome in writing:
                outcome.add_done_callback(lambda ended: ended.exception() and in_step.abort())
            for kill in range(kills):
                self._await_batch(each * (kill + 1) // (kills + 2), writing)
                self.survivor.http.ask("GET", f"{NET}/quickest?source=0&target={RING - 1}&size=1")
                self.memory.append(psutil.Process(self.survivor.process.pid).memory_info().rss)
                self._begin_race(bookings // kills, calling)
                time.sleep(rng.uniform(0, 0.02))
                if kill % 2:
                    address = self.neo4j.address
                    self.neo4j.kill()
                    time.sleep(rng.uniform(1, 3))
                    self.neo4j.start()
                    assert self.neo4j.address == address, "Neo4j came back on another port"
                else:
                    self.victim.kill()
                    self.victim = self.start("--port", self.victim.port)
        for outcome in sorted(
            writing + calling, key=lambda ended: isinstance(ended.exception(), threading.BrokenBarrierError)
        ):
            outcome.result()

    def _await_batch(self, number: int, writing: list[Future[None]]) -> None:
        while len(self.writers[-1].versions) < number and not writing[-1].done():
            time.sleep(0.01)

    def _begin_race(self, bookings: int, calling: list[Future[None]]) -> None:
        half_done = len(self.race.booked) + bookings // 2
        self.race.add(bookings)
        while len(self.race.booked) < half_done and not any(caller.done() for caller in calling):
            time.sleep(0.005)

    def check(self) -> None:
        """Each batch made one version, and Neo4j and both services hold the last of each writer."""
        versions = sorted(version for writer in self.writers for version in writer.versions)
        assert versions == list(range(2, len(versions) + 2)), "a batch was lost, or applied twice"
        expected = {link: len(writer.versions) for writer in self.writers for link in writer.links}
        for service in (self.victim, self.survivor):
            page = service.http.ask(
                "GET", f"{NET}/links", params={"id": expected, "min_version": versions[-1]}
            )
            assert {link["id"]: link["lead"] for link in page["links"]} == expected
            around = service.http.ask("GET", f"{NET}/quickest?source=0&target={RING - 1}&size=1")
            assert (around["version"], around["time"]) == (versions[-1], sum(expected.values()))
        with Database(self.neo4j.address) as database:
            rows = run_cypher(
                database,
                "MATCH ({network: 'soak'})-[l:LINK]->() WHERE l.lead > 0 RETURN l.id AS id, l.lead AS lead",
            )
            self.race.check([self.victim.http, self.survivor.http], database)
        assert {row["id"]: row["lead"] for row in rows} == expected


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--batches", type=int, default=10_000)
    parser.add_argument("--bookings", type=int, default=6000)
    parser.add_argument("--kills", type=int, default=30)
    options = parser.parse_args(arguments or [])
    started = time.monotonic()
    with ExitStack() as stack:
        soak = Soak(stack)
        soak.run(options.batches, options.bookings, options.kills)
        soak.check()
    third = max(1, len(soak.memory) // 3)
    early, late = statistics.median(soak.memory[:third]), statistics.median(soak.memory[-third:])
    shares = soak.race.by_caller
    rows = {
        "Batches acknowledged, each found once and whole": f"{sum(len(w.versions) for w in soak.writers):,}",
        "Kills of the service": -(-options.kills // 2),
        "Kills of Neo4j": options.kills // 2,
        "Batches sent again after a fault": sum(writer.repeats for writer in soak.writers),
        "Bookings acknowledged, each found once and unchanged, none overbooked": f"{len(soak.race.booked):,}",
        "Bookings sent again after a fault": soak.race.repeats,
        f"Bookings of each of {callers.CALLERS} callers": f"{min(shares)} to {max(shares)}",
        "Most bookings made while one waited": soak.race.overtaken,
        "Memory of the surviving service, first and last third": f"{early / 1e6:.0f} MB, {late / 1e6:.0f} MB",
        "Time": duration(time.monotonic() - started),
    }
    print_table("Soak", ("What", "Seen"), rows.items())
    assert late <= _MOST_GROWTH * early, "memory grew"


if __name__ == "__main__":
    main(sys.argv[1:])
