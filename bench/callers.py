"""The soak's callers, who race to book the same links on two services."""

import random
import threading
import time
from collections import defaultdict
from contextlib import suppress
from itertools import accumulate
from typing import Any

import requests

from qpgraph.store import Database, run_cypher, statement
from tests.serving import Client

CALLERS, CAPACITY = 16, 10
NET = "/v1/networks/race"
LINKS = [
    {"id": a + b, "source": a, "target": b, "lead": 1, "capacity": CAPACITY}
    for a, b in ("sa", "sb", "ab", "at", "bt")
]
_KEPT = ("id", "start", "end", "rate", "links")
_PATIENCE_SECONDS = 600
_MOST_OVERTAKEN = 5 * CALLERS


class Race:
    """Callers take their work from one pile, as fast as they can, so a caller who is starved would show.

    `overtaken` is the most bookings that were made while one waited, among those that met no fault.
    """

    def __init__(self) -> None:
        self.booked: list[dict[str, Any]] = []
        self.by_caller = [0] * CALLERS
        self.overtaken = self.repeats = 0
        self._pile, self._over = threading.Semaphore(0), threading.Event()

    def add(self, bookings: int) -> None:
        self._pile.release(bookings)

    def end(self) -> None:
        """The callers return once the pile is empty."""
        self._over.set()

    def call(self, caller: int, url: str) -> None:
        rng = random.Random(caller)
        with Client(url) as http:
            while (has_work := self._pile.acquire(timeout=0.1)) or not self._over.is_set():
                if has_work:
                    body = {
                        "source": "s",
                        "target": "t",
                        "size": rng.randint(5, 99),
                        "max_rate": rng.randint(2, 10),
                    }
                    self.booked.append(self._book(http, body, f"{caller}/{self.by_caller[caller]}"))
                    self.by_caller[caller] += 1

    def _book(self, http: Client, body: dict[str, Any], key: str) -> dict[str, Any]:
        deadline, in_doubt, before = time.monotonic() + _PATIENCE_SECONDS, False, len(self.booked)
        while time.monotonic() < deadline:
            with suppress(requests.RequestException):
                reply = http.post(f"{NET}/bookings", json=body, headers={"Idempotency-Key": key})
                if reply.status_code != 503:
                    assert reply.status_code == 201, reply.text
                    self.repeats += in_doubt
                    if not in_doubt:
                        self.overtaken = max(self.overtaken, reply.json()["version"] - 2 - before)
                    return reply.json()
            in_doubt = True
            time.sleep(0.2)
        raise TimeoutError(f"booking {key} was never acknowledged")

    def check(self, services: list[Client], database: Database) -> None:
        """Every booking is there once and as acknowledged, no link is overbooked, and nobody was starved."""
        booked = sorted(self.booked, key=lambda booking: booking["version"])
        versions = [booking["version"] for booking in booked]
        assert versions == list(range(2, len(booked) + 2)), "a booking was lost, or made twice"
        query = {"limit": len(booked), "min_version": versions[-1]}
        listings = [http.ask("GET", f"{NET}/bookings", params=query)["bookings"] for http in services]
        listings.append(run_cypher(database, statement("inspect/bookings"), {"network": "race"}))
        for rows in listings:
            assert _kept(rows) == _kept(booked), "a booking is not as it was acknowledged"
            assert {row["state"] for row in rows} == {"booked"}
        steps = defaultdict(list)
        for booking in booked:
            for link in booking["links"]:
                steps[link] += (booking["start"], booking["rate"]), (booking["end"], -booking["rate"])
        for link, own in steps.items():
            assert max(accumulate(rate for _, rate in sorted(own))) <= CAPACITY, f"{link} is overbooked"
        assert min(self.by_caller) > 0, "a caller got nothing"
        assert self.overtaken <= _MOST_OVERTAKEN, f"a caller was overtaken {self.overtaken} times"


def _kept(rows: list[dict[str, Any]]) -> list[list[Any]]:
    return sorted([row[name] for name in _KEPT] for row in rows)
