"""Real processes that are killed, restarted and run side by side."""

import itertools
import random
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

from tests.api.support import Net
from tests.service import ledger
from tests.serving import Client
from tests.sync.support import eventually


def test_a_kill_under_writes_loses_nothing_and_a_restart_keeps_everything(start_service):
    service, sent, acknowledged = start_service(), {}, {}
    Net(service.http).ask("PUT", "", json={"links": ledger.LINKS})

    def write(writer, url):
        rng = random.Random(writer)
        with Client(url) as http:
            for mark in (f"{writer}/{number}" for number in range(2000)):
                sent[mark] = ledger.batch(rng, mark)
                try:
                    reply = Net(http).post("/changes", sent[mark], headers={"Idempotency-Key": mark})
                except requests.RequestException:
                    return
                acknowledged[mark] = reply["version"]

    for life in range(2):
        enough = len(acknowledged) + 15
        with ThreadPoolExecutor(3) as pool:
            writers = [pool.submit(write, f"{life}.{writer}", service.url) for writer in range(3)]
            eventually(lambda enough=enough: len(acknowledged) >= enough, 120)
            service.kill()
        assert [writer.result() for writer in writers] == [None] * 3
        service = start_service("--port", service.port)

    net = Net(service.http)
    assert {link["id"] for link in net.get("/links")["links"]} >= acknowledged.keys()
    assert len(sent) > len(acknowledged)
    versions = {
        mark: net.post("/changes", changes, headers={"Idempotency-Key": mark})["version"]
        for mark, changes in sent.items()
    }
    assert versions.items() >= acknowledged.items()
    assert sorted(versions.values()) == list(range(2, len(sent) + 2))
    whole = ledger.replay({"version": 0, "changes": sent[mark]} for mark in sorted(sent, key=versions.get))[0]
    links = net.get("/links")["links"]
    assert {link["id"]: (link["lead"], link["capacity"]) for link in links} == {
        key: (link["lead"], link.get("capacity")) for key, link in whole.items()
    }
    assert net.post("/sync") == {"version": len(sent) + 1, "changes": [], "displaced": [], "restored": []}


def test_two_servers_give_answers_that_are_exact_for_their_versions(start_service):
    services = [service.await_ready() for service in [start_service(wait=False) for _ in range(2)]]
    Net(services[0].http).ask("PUT", "", json={"links": ledger.LINKS})
    written = threading.Event()

    def write(seed):
        rng, answers = random.Random(seed), []
        with Client(services[seed % 2].url) as here, Client(services[1 - seed % 2].url) as there:
            for number in range(10):
                version = Net(here).post("/changes", ledger.batch(rng, f"{seed}/{number}"))["version"]
                question = ledger.question(rng)
                answers.append((question, Net(there).get("/quickest", **question, min_version=version)))
                assert answers[-1][1]["version"] >= version
        return answers

    def read(seed):
        rng, answers = random.Random(seed), []
        with Client(services[seed % 2].url) as http:
            while not written.wait(0.01) and len(answers) < 1000:
                question = ledger.question(rng)
                answers.append((question, Net(http).get("/quickest", **question, min_version=1)))
        versions = [answer["version"] for _, answer in answers]
        assert versions == sorted(versions)
        assert len(set(versions)) > 2
        return answers

    with ThreadPoolExecutor(6) as pool:
        readers = [pool.submit(read, seed) for seed in range(2)]
        try:
            answers = list(itertools.chain(*pool.map(write, range(4))))
        finally:
            written.set()
        answers += itertools.chain(*(reader.result() for reader in readers))

    logs = [Net(service.http).get("/changes", min_version=41)["entries"] for service in services]
    assert logs[0] == logs[1]
    assert [entry["version"] for entry in logs[0]] == list(range(1, 42))
    truth = {version: ledger.by_brute_force(links) for version, links in ledger.replay(logs[0]).items()}
    for question, answer in answers:
        plain, size = truth[answer["version"]], question["size"]
        least = min(plain.time(path, size) for path in plain.paths(question["source"], question["target"]))
        assert answer["time"] == pytest.approx(float(least))
        assert plain.time(answer["links"], size) == least
