"""Slow work gives way to cheap questions. The clock is simulated, so nothing here is timed."""

import math
import threading
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

import qpgraph
from qpgraph.api.http import turns
from qpgraph.engine.primitives import pacing
from qpgraph.engine.primitives.pacing import give_way, in_steps, slow_work, unpaced
from qpgraph.engine.primitives.threads import run_all
from qpgraph.store import loads, snapshots
from qpgraph.sync.replicas.replica import Replica
from tests.api.support import NET
from tests.sync.support import eventually

CHAIN = "source,target,lead,capacity\n" + "".join(f"{node},{node + 1},1,5\n" for node in range(2500))
PAIR = "source=0&target=9&size=10"


class Machine:
    """Each thread has a clock of its own, which only its work and its rests move on."""

    def __init__(self, monkeypatch):
        self.cores, self.rate, self.rests = 2, 1000, []
        self._thread = threading.local()
        monkeypatch.setattr(pacing, "perf_counter", self.now)
        monkeypatch.setattr(pacing, "sleep", self.sleep)
        monkeypatch.setattr(pacing, "core_count", lambda: self.cores)
        monkeypatch.setattr(pacing, "_asked_at", self)

    def now(self):
        return getattr(self._thread, "now", 0.0)

    def work(self, seconds):
        self._thread.now = self.now() + seconds

    def sleep(self, seconds):
        self.rests.append(seconds)
        self.work(seconds)

    def __len__(self):
        return 16

    def __getitem__(self, _):
        return self.now() - len(self) / self.rate


@pytest.fixture
def machine(monkeypatch):
    return Machine(monkeypatch)


@pytest.fixture
def app(new_app):
    app = new_app(QPGRAPH_MAX_THREADS="10000")
    assert app.test_client().put(NET, data=CHAIN).status_code == 201
    return app


@pytest.mark.parametrize(
    ("cores", "rate", "threads", "cores_used"),
    [
        (2, 5, 4, 4),
        (2, 20, 1, 1),
        (2, 20, 4, 1.1),
        (2, 5000, 1, 0.5),
        (2, 5000, 4, 0.5),
        (1, 5000, 2, 0.5),
        (16, 5000, 4, 4),
        (16, 5000, 32, 14.5),
    ],
)
def test_slow_threads_together_use_what_questions_leave(machine, cores, rate, threads, cores_used):
    machine.cores, machine.rate = cores, rate
    together = threading.Barrier(threads, timeout=60)

    def share_at_work(_):
        with slow_work():
            together.wait()
            for _ in range(10):
                machine.work(0.01)
                give_way()
            together.wait()
        return 0.1 / machine.now()

    with ThreadPoolExecutor(threads) as pool:
        assert sum(pool.map(share_at_work, range(threads))) == pytest.approx(cores_used)


def test_only_slow_work_rests_and_not_for_its_waits(machine):
    machine.work(5)
    assert give_way() == 0
    with slow_work():
        machine.work(0.25)
        with unpaced():
            machine.work(5)
            assert give_way() == 0
    assert machine.rests == [0.25]


def test_work_that_fails_rests_too_but_never_for_long(machine):
    @slow_work()
    def fail():
        machine.work(60)
        raise KeyError

    with pytest.raises(KeyError):
        fail()
    machine.work(60)
    assert (give_way(), machine.rests) == (0, [1])


def test_a_long_loop_rests_on_its_way(machine):
    with slow_work():
        assert [machine.work(0.0001) or item for item in in_steps(range(2500))] == list(range(2500))
    assert machine.rests == pytest.approx([0.1, 0.1, 0.05])


@pytest.mark.parametrize(("is_slow", "cores", "threads"), [(False, 2, 8), (True, 2, 1), (True, 6, 4)])
def test_a_slow_batch_leaves_cores_to_questions(machine, is_slow, cores, threads):
    machine.cores, together = cores, threading.Barrier(threads, timeout=60)

    def task(_):
        together.wait()
        return threading.get_ident(), threading.get_ident() in pacing._step_began

    with slow_work() if is_slow else ExitStack():
        seen = set(run_all(task, range(8), threads=8))
    assert [is_paced for _, is_paced in seen] == [is_slow] * threads


@pytest.mark.parametrize(
    ("rate", "short_seconds", "side_by_side"), [(5, 60, True), (1000, 60, False), (1000, 0, True)]
)
def test_beside_questions_a_second_request_waits_for_a_short_first(
    machine, monkeypatch, rate, short_seconds, side_by_side
):
    monkeypatch.setattr(turns, "_SHORT_SECONDS", short_seconds)
    machine.rate, queue, began = rate, turns.Turns(2), threading.Event()

    def second():
        with queue.taken():
            began.set()

    with ThreadPoolExecutor(1) as pool, queue.taken():
        pool.submit(second)
        assert began.wait(30 if side_by_side else 0.2) == side_by_side
    assert began.is_set()


def test_only_cheap_questions_slow_other_work_down(app, monkeypatch):
    monkeypatch.setattr(pacing, "_asked_at", asked := deque([-math.inf]))
    client = app.test_client()
    for path in ("/live", f"{NET}/quickest?{PAIR}&max_hops=20", f"{NET}/failures?{PAIR}", f"{NET}/export"):
        assert client.get(path).status_code == 200
    assert len(asked) == 1
    assert client.get(f"{NET}/quickest?{PAIR}").json["time"] == 11
    assert len(asked) == 2


def test_long_searches_queue_and_not_behind_plans(app, monkeypatch):
    running, release, at_work = max(2, pacing.core_count()), threading.Event(), []
    routes = ["transfer", "failures"] * (running + 1)

    def slowly(name):
        return lambda *_, **__: at_work.append(name) or release.wait(60)

    for name in ("transfer", "failures"):
        monkeypatch.setattr(qpgraph.Network, name, slowly(name))
    with ThreadPoolExecutor(len(routes)) as pool, ExitStack() as stack:
        stack.callback(release.set)
        replies = [pool.submit(app.test_client().get, f"{NET}/{route}?{PAIR}") for route in routes]
        under_way = f"qpgraph_requests_under_way {len(routes) + 1}.0"
        eventually(lambda: under_way in app.test_client().get("/metrics").text)
        eventually(lambda: len(at_work) >= 2 * running)
        assert sorted(at_work) == ["failures"] * running + ["transfer"] * running
    assert {reply.result().status_code for reply in replies} == {200}


def test_an_upload_beside_questions_rests_outside_the_lock_and_loads_whole(app, new_app, monkeypatch):
    rests, install, this_thread = [], Replica.install, threading.get_ident()

    def give_way_under_the_lock(*arguments):
        assert give_way() == 0
        install(*arguments)

    monkeypatch.setattr(pacing, "_QUIET_RATE", 0)
    monkeypatch.setattr(pacing, "core_count", lambda: 1)
    monkeypatch.setattr(pacing, "sleep", lambda _: rests.append(threading.get_ident()))
    monkeypatch.setattr(loads, "STEP_ROWS", 2000)
    monkeypatch.setattr(snapshots, "PART_ROWS", 2000)
    monkeypatch.setattr(Replica, "install", give_way_under_the_lock)
    client = app.test_client()
    before = client.get(f"{NET}/export").data
    rests.clear()
    version = client.put(NET, data=CHAIN).json["version"]
    assert rests.count(this_thread) >= 6 + 5 + 6  # The steps of nodes, links and the snapshot.
    assert client.post(f"{NET}/sync").json["version"] == version
    assert new_app().test_client().get(f"{NET}/export").data == before
