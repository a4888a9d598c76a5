"""One set of tests for a `Network` and a served one. The expected values are worked out by hand."""

import inspect
import math
from dataclasses import fields, is_dataclass
from datetime import UTC, datetime

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import qpgraph
from qpgraph import InputError, NegativeCycleError, NoCapacityError, UnknownIdError

# From a to c, the direct link is quickest up to 10 Mbit. Nothing reaches d, which has no limit towards a.
LINKS = pd.DataFrame(
    [
        ("ge-0/0/1", "a", "c", 1, 2, "risk:duct"),
        ("ab", "a", "b", 2, 10, "leased"),
        ("bc", "b", "c", 3, 10, ""),
        ("da", "d", "a", 1, math.inf, ""),
    ],
    columns=["id", "source", "target", "lead", "capacity", "tags"],
)
NODES = pd.DataFrame({"id": list("abcd"), "name": ["São Paulo", None, "Cork", "Delft"], "x": [1, None, 2, 3]})
NODES["y"] = NODES["x"]
NOON = datetime(2100, 1, 1, 12, tzinfo=UTC)
T = NOON.timestamp()


def local():
    return qpgraph.Network.from_pandas(LINKS, NODES, units="s,Mbit")


@pytest.fixture
def served(service):
    with qpgraph.connect(service.url) as networks:
        yield networks.load("São & co?", LINKS, nodes=NODES, units="s,Mbit")


@pytest.fixture(params=["library", "service"])
def net(request):
    return local() if request.param == "library" else request.getfixturevalue("served")


def assert_same(ours, theirs):
    """Equal in type and value all the way down, except for versions, which a service never reuses."""
    assert type(ours) is type(theirs)
    if is_dataclass(ours):
        for name in {field.name for field in fields(ours)} - {"version"}:
            assert_same(getattr(ours, name), getattr(theirs, name))
    elif isinstance(ours, pd.DataFrame):
        pd.testing.assert_frame_equal(ours, theirs)
        assert ours.attrs.keys() == theirs.attrs.keys()
        assert ours.attrs.get("units") == theirs.attrs.get("units")
    elif isinstance(ours, np.ndarray):
        np.testing.assert_array_equal(ours, theirs, strict=True)
    elif isinstance(ours, list):
        for pair in zip(ours, theirs, strict=True):
            assert_same(*pair)
    else:
        assert ours == theirs


def test_every_verb_is_there_with_the_same_arguments():
    for name, verb in inspect.getmembers(qpgraph.Network):
        if name.startswith(("_", "from_")) or name == "all_pairs":
            continue
        twin = getattr(qpgraph.RemoteNetwork, name)
        if inspect.isfunction(verb):
            ours, theirs = (inspect.signature(each).parameters for each in (verb, twin))
            shared = [
                theirs[name] for name in theirs if name not in ("if_match", "idempotency_key", "conditions")
            ]
            assert [(p.name, p.kind) for p in shared] == [(p.name, p.kind) for p in ours.values()], name
            assert all(p.default == ours[p.name].default for p in shared if p.name != "time_limit"), name


def test_every_answer_is_the_same_field_for_field(served):
    asked = [
        lambda net: net.quickest(*pair, 100, model="discrete", min_capacity=np.float32(1)),
        lambda net: net.profile(*pair, via=()),
        lambda net: net.failures(*pair, "1 MB"),
        lambda net: net.alternatives(*pair, 100, np.int64(2)),
        lambda net: net.alternatives(*pair, 100, disjoint="risk"),
        lambda net: net.transfer(*pair, 100, deadline=50),
        lambda net: net.shortest(*pair, 0.5, 3, avoid_tag={"leased"}),
        lambda net: net.offsets(*pair),
        lambda net: net.earliest(*pair, 100, NOON, T + 1, max_rate=math.inf),
        lambda net: net.tree(pair[0]),
        lambda net: net.tree(pair[0], size=100),
        lambda net: net.matrix(pair, np.array(["c", "Delft"]), 100),
        lambda net: net.matrix([], pair[1], 100),
        lambda net: net.cost_matrix(pair[0], pd.Series(["c", "Delft"]), offset=1, threads=1),
        lambda net: net.quickest_many(pair[0], [pair[1], "Cork"], ["1 MB", 100], paths=True),
        lambda net: net.quickest_many(*pair, []),
        lambda net: net.shortest_many(pair, "Cork"),
        lambda net: net.shortest_many([], []),
    ]
    library = local()
    for pair in [("São Paulo", "c"), ("Cork", "Delft"), ("d", "a")]:  # noqa: B007 (the lambdas read it)
        for ask in asked:
            assert_same(ask(library), ask(served))
    for net in library, served:
        assert net.bookings.empty
        net.book("a", "c", 100, "first", NOON, T + 99, avoid_link="ge-0/0/1")
        net.apply([{"op": "hold", "id": "works", "link": "da", "start": NOON, "end": T + 5}])
    for name in ("nodes", "links", "bookings", "units", "node_count", "link_count", "report"):
        assert_same(getattr(library, name), getattr(served, name))
    assert_same(library.usage("da"), served.usage("da"))
    assert nx.utils.graphs_equal(library.to_networkx(), served.to_networkx())


def test_questions(net):
    assert net.quickest("São Paulo", "Cork", "100 Mbit").time == 15
    assert net.quickest("a", "c", 100, avoid_tag="leased").links == ["ge-0/0/1"]
    assert net.quickest(["d", "b"], "c", 100).nodes == ["b", "c"]
    assert net.quickest("c", "a", 1).time == math.inf
    assert [(each.size_to, each.capacity) for each in net.profile("a", "c").intervals] == [
        (10, 2),
        (math.inf, 10),
    ]
    assert {(each.id, each.time) for each in net.failures("a", "c", 2).entries} == {
        ("ge-0/0/1", 5.2),
        ("risk:duct", 5.2),
    }
    assert net.structure().capacities == 3


def test_changes(net):
    before, copy = net.version, net.copy()
    applied = net.apply(
        {"op": "add", "source": "c", "target": 7, "lead": np.float64(1), "duplex": np.True_} for _ in "x"
    )
    assert (applied.version, applied.added_nodes, net.version, copy.version) == (
        before + 1,
        ["7"],
        before + 1,
        before,
    )
    assert (net.quickest(7, "c", 5).time, copy.node_count) == (1, 4)


def test_the_calendar(net):
    first = net.book("a", "c", 100, id="night/1", not_before=NOON, min_rate=10)
    assert (first.start, first.end_at, first.version) == (T, "2100-01-01T12:00:15Z", net.version)
    with pytest.raises(NoCapacityError) as refusal:
        net.book("a", "c", 100, not_before=NOON, deadline=T + 20)
    assert (refusal.value.soonest_end, refusal.value.soonest_end_at) == (T + 30, "2100-01-01T12:00:30Z")
    assert net.book(["a"], "c", 50, id="night/1", not_before=NOON, min_rate=10).end == T + 10
    hold = {"op": "hold", "id": "works", "link": "bc", "start": NOON, "end": T + 60}
    assert net.apply([hold]).displaced == ["night/1"]
    assert net.replan().booked == ["night/1"]
    assert [(step.start, step.forward) for step in net.usage("ab").steps] == [(T + 60, 10)]
    assert net.copy().bookings.id.tolist() == ["works", "night/1"]
    assert net.prune(T + 60).count == 1
    assert net.cancel("night/1").version == net.version
    assert net.bookings.empty


def test_schedules(net, tmp_path):
    # 40 Mbit take 9 s by b, and 21 s directly. Two of them by b at half the rate end together, after 13 s.
    rows = [("a", "c", 40, None), ("São Paulo", "Cork", "5 MB", T + 99), ("c", "a", 1, math.inf)]
    transfers = pd.DataFrame(rows, columns=["source", "target", "size", "deadline"]).assign(
        not_before=NOON, owner="me"
    )
    with pytest.warns(qpgraph.LoadWarning, match="owner"):
        plan = net.schedule(transfers, time_limit=1)
    assert (type(plan), plan.end - T, plan.booked) == (qpgraph.Schedule, pytest.approx(13, abs=1e-3), False)
    assert (plan.bookings.end[2], plan.bookings.rate[2], plan.unreachable) == (
        math.inf,
        0,
        [plan.bookings.id[2]],
    )
    assert_same(plan.bookings.iloc[2:], local().schedule(transfers, time_limit=1).bookings.iloc[2:])
    assert all(type(each) is qpgraph.Bottleneck for each in plan.bottlenecks)
    with pytest.raises(NoCapacityError, match="no path"):
        net.schedule(transfers, book=True, time_limit=1)
    (file := tmp_path / "transfers.csv").write_text("id,from,to,size\nnight,a,c,40\nday,a,Cor,1\n")
    with pytest.raises(UnknownIdError, match="line 3: target"):
        net.schedule(file)
    file.write_text("id,from,to,size\nnight,a,c,40\n")
    assert net.schedule(file, "mean_end", True).version == net.version
    assert net.bookings.id.tolist() == ["night"]


FAULTS = [
    (
        lambda net: net.quickest("Cork", "Delf", 1),
        UnknownIdError,
        {"field": "target", "suggestions": ["Delft"]},
    ),
    (lambda net: net.quickest("a", "c", math.nan), InputError, {"field": "size"}),
    (lambda net: net.quickest("a", "c", object()), InputError, {"field": "size"}),
    (lambda net: net.quickest("a", "c", 1, avoid="b"), TypeError, {}),
    (lambda net: net.quickest("a", "c", 1, via=["a", "b"] * 20), qpgraph.LimitError, {"field": "via"}),
    (lambda net: net.quickest_many(["a", "b"], "c", [1, 2, 3]), InputError, {"field": "sources"}),
    (
        lambda net: net.apply([{"op": "set", "link": "ab", "capacity": math.nan}]),
        InputError,
        {"field": "changes[0].capacity"},
    ),
    (
        lambda net: net.apply([{"op": "add", "source": "b", "target": "a", "lead": 0, "cost": -5}]),
        NegativeCycleError,
        {"total": -3},
    ),
    (lambda net: net.book("a", "c", 1, not_before=datetime(2100, 1, 1)), InputError, {"field": "not_before"}),
    (lambda net: net.book("c", "a", 1), NoCapacityError, {"soonest_end": math.inf}),
    (lambda net: net.cancel("none"), UnknownIdError, {"field": "id"}),
]


def test_errors(net):
    version = net.version
    for fault, error, members in FAULTS:
        with pytest.raises(error) as refusal:
            fault(net)
        assert {name: getattr(refusal.value, name) for name in members} == members
    assert net.version == version
