import math
import random
from itertools import product

import numpy as np
import pytest

import qpgraph
from qpgraph import InputError, LimitError
from tests.oracles import Plain, network_of, random_batch, random_network

METHODS = ["insertion", "sweeps"]
each_method = pytest.mark.parametrize("method", METHODS)


@each_method
def test_a_useful_path_need_not_own_an_interval(method):
    net = network_of(("a", "b", 0, 1), ("a", "b", 1.5, 2), ("a", "b", 2, 3))
    table = net.all_pairs(method=method)
    net.apply([{"op": "remove", "link": "k0"}])
    assert (table.version, table.method) == (1, method)
    assert [table.quickest("a", "b", size).links for size in (0, 3, 3.001)] == [["k0"], ["k0"], ["k2"]]
    assert (table.quickest("b", "a", 1).reachable, table.quickest("b", "b", 1).time) == (False, 0)
    frame = table.to_frame()
    assert frame.lead.tolist() == [0, 1.5, 2]
    assert frame.dropna().to_numpy().tolist() == [["a", "b", 0, 1, 0, 3], ["a", "b", 2, 3, 3, math.inf]]


@each_method
def test_cycles_of_no_lead_leave_the_paths_simple(method):
    ring = [(a, b, 0, 5, None, True) for a, b in ("ab", "bc", "ca")]
    net = network_of(*ring, ("c", "d", 1, 5))
    answer = net.all_pairs(method=method).quickest("a", "d", 5)
    assert answer.time == 2
    Plain(net).check_path(answer, "a", "d")


@pytest.mark.parametrize("seed", range(20))
def test_both_constructions_agree_with_brute_force(seed):
    rng = random.Random(seed)
    net = random_network(rng)
    for _ in range(4):
        net.apply(random_batch(rng, net))
        plain, tables = Plain(net), [net.all_pairs(method=method) for method in METHODS]
        frames = [table.to_frame() for table in tables]
        rows = [[], []]
        for source, target in product(plain.transit, repeat=2):
            paths = list(plain.paths(source, target))
            for table, expected in zip(tables, rows, strict=True):
                profile = table.profile(source, target)
                found = [(plain.lead(path.links), path.capacity) for path in profile.useful]
                assert found == plain.front(paths)
                for path in profile.useful:
                    plain.check_path(path, source, target)
                for size in (0, 0.7, 40, *(interval.size_from for interval in profile.intervals)):
                    best = min((plain.time(path, size) for path in paths), default=math.inf)
                    assert table.quickest(source, target, size).time == pytest.approx(float(best))
                if source != target:
                    expected += [(source, target, i.lead, i.size_from, i.size_to) for i in profile.intervals]
        for frame, expected in zip(frames, rows, strict=True):
            listed = frame.dropna().drop(columns="capacity").itertuples(index=False)
            assert [tuple(row) for row in listed] == [pytest.approx(row) for row in expected]


def test_the_constructions_agree_on_a_road_network(public_networks):
    net = qpgraph.read(public_networks / "tntp/ChicagoSketch_net.tntp")
    one, other = (net.all_pairs(method=method).to_frame() for method in METHODS)
    exactly = ["source", "target", "capacity"]
    assert one[exactly].equals(other[exactly])
    for column in ("lead", "size_to"):
        np.testing.assert_allclose(one[column], other[column], rtol=1e-9)


@each_method
def test_a_table_outgrows_a_low_estimate_up_to_the_limit(method, monkeypatch):
    net = network_of(*((at, at + 1, width, width) for at in range(40) for width in range(1, 30)))
    expected = net.all_pairs(method=method)
    monkeypatch.setattr("qpgraph.engine.tables.all_pairs.expected_paths", lambda engine: 0)
    table = net.all_pairs(method=method)
    assert table.to_frame().equals(expected.to_frame())
    assert table.profile(0, 40) == net.profile(0, 40)
    with pytest.raises(LimitError, match="max_memory"):
        net.all_pairs(method=method, max_memory=expected.memory // 2)


def test_a_table_too_large_is_refused_with_the_estimate():
    net = network_of(*((at, at + 1, 1, 1, None, True) for at in range(999)))
    with pytest.raises(LimitError, match=r"about 44\.0 MB for some 1,000,000 useful paths.* 10\.0 MB"):
        net.all_pairs(max_memory=1e7)


def test_a_network_without_an_index_is_built_by_insertion():
    net = network_of(("a", "b", 1, 2), ordering="none")
    assert (net.all_pairs().method, net.all_pairs().quickest("a", "b", 4).time) == ("insertion", 3)
    for method in ("sweeps", "floyd"):
        with pytest.raises(InputError, match="insertion"):
            net.all_pairs(method=method)


def test_an_empty_network_has_an_empty_table():
    assert network_of().all_pairs().to_frame().empty
