import math
import pickle
import random
import threading

import pytest

from qpgraph import InputError, QpgraphError, UnknownIdError
from qpgraph.network.state.changes import edit_of
from qpgraph.network.state.mirror import Mirror
from tests.oracles import Plain, network_of, random_batch, random_network


@pytest.fixture
def net():
    net = network_of(("a", "b", 1, 1), ("b", "c", 1, 1))
    net.apply(
        [
            {"op": "set_node", "node": node, "name": name}
            for node, name in zip("abc", ["Madrid", "Lyon", "Lyon"], strict=True)
        ]
    )
    return net


def set_lead(lead):
    return [{"op": "set", "link": "k0", "lead": lead}]


@pytest.mark.parametrize("ordering", ["auto", "none"])
@pytest.mark.parametrize("seed", range(12))
def test_answers_follow_changes_of_every_kind(ordering, seed):
    rng = random.Random(seed)
    net = random_network(rng, 6, 9, ordering)
    for version in range(2, 27):
        assert net.apply(random_batch(rng, net)).version == version
        plain = Plain(net)
        for _ in range(4):
            source, target = rng.sample(list(plain.transit), 2)
            paths = list(plain.paths(source, target))
            useful = net.profile(source, target).useful
            assert [(plain.lead(path.links), path.capacity) for path in useful] == plain.front(paths)
            for path in useful:
                plain.check_path(path, source, target)
            assert net.shortest(source, target).cost == pytest.approx(
                float(min(map(plain.cost, paths), default=math.inf))
            )


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"op": "set", "link": "k9", "lead": 1}, "link", "no link 'k9'"),
        ({"op": "set", "link": "k0", "lead": -1}, "lead", "out of range"),
        ({"op": "set", "link": "k0", "lead": math.nan}, "lead", "out of range"),
        ({"op": "set", "link": "k0", "lead": None}, "lead", "must be a number"),
        ({"op": "set", "link": "k0", "lead": True}, "lead", "must be a number"),
        ({"op": "set", "link": "k0", "cost": 10**400}, "cost", "out of range"),
        ({"op": "set", "link": "k0", "capacity": 1e-200}, "capacity", "out of range"),
        ({"op": "set", "link": "k0", "up": "no"}, "up", "true or false"),
        ({"op": "set", "link": "k0", "delay": 1}, "delay", "It takes link, source"),
        ({"op": "set", "link": "k0", "target": "Madird"}, "target", "Did you mean 'Madrid'"),
        ({"op": "set", "link": "k0", "target": "Lyon"}, "target", "Use an id: 'b', 'c'"),
        ({"op": "add", "source": "a", "target": "c"}, "lead", "missing"),
        ({"op": "add", "id": "k1", "source": "a", "target": "c", "lead": 1}, "id", "exists"),
        ({"op": "add", "source": "a", "target": 1.5, "lead": 1}, "target", "text or an integer"),
        ({"op": "add_node", "id": "\ud800"}, "id", "not valid text"),
        ({"op": "remove_node", "node": "b"}, "node", "still has links"),
        ({"op": "drop", "link": "k0"}, "op", "must be one of"),
    ],
)
def test_a_bad_change_names_its_field_and_changes_nothing(net, change, field, words):
    with pytest.raises(QpgraphError, match=words) as refusal:
        net.apply([*set_lead(7), change])
    assert refusal.value.field == f"changes[1].{field}"
    assert (net.version, net.quickest("a", "c", 0).time) == (2, 2)


@pytest.mark.parametrize(
    "ask",
    [
        lambda net: net.quickest("a", "c", -1),
        lambda net: net.quickest("a", "c", math.inf),
        lambda net: net.quickest("a", None, 1),
        lambda net: net.quickest("a", "c", 1, model="exact"),
        lambda net: net.quickest_many(["a", "b"], ["a", "b", "c"], 1),
        lambda net: net.quickest_many("a", "c", [1.0, math.nan]),
        lambda net: net.quickest_many([["a"]], "c", 1),
        lambda net: net.quickest_many("a", "c", 1, threads=0),
        lambda net: net.shortest("a", "c", -1),
        lambda net: net.tree("a", size=1, offset=1),
        lambda net: net.apply({"op": "remove", "link": "k0"}),
        lambda net: net.apply([{"op": "set", "link": "k0"}]),
    ],
)
def test_a_bad_argument_is_an_input_error(net, ask):
    with pytest.raises(InputError):
        ask(net)


def test_a_name_serves_when_one_node_has_it(net):
    assert net.quickest("Madrid", "c", 1).nodes == ["a", "b", "c"]
    with pytest.raises(InputError, match="2 nodes are named 'Lyon'"):
        net.quickest("a", "Lyon", 1)
    with pytest.raises(UnknownIdError) as refusal:
        net.quickest("madrid", "c", 1)
    assert (refusal.value.field, refusal.value.suggestions) == ("source", ["Madrid"])
    net.apply(
        [
            {"op": "set_node", "node": "b", "name": "Paris"},
            {"op": "add", "source": "Lyon", "target": "Paris", "lead": 1},
        ]
    )
    assert net.quickest("Lyon", "Paris", 1).links == ["c-b"]


def test_added_links_get_free_ids_and_bring_their_ends(net):
    link = {"op": "add", "source": "c", "target": 1, "lead": 1}
    applied = net.apply([link, link, link | {"target": "01"}])
    assert (applied.added_links, applied.added_nodes) == (["c-1", "c-1~2", "c-01"], ["1", "01"])
    assert net.quickest("a", 1, 0).nodes == ["a", "b", "c", "1"]


def test_a_detached_node_takes_its_links_along(net):
    net.apply([{"op": "remove_node", "node": "b", "detach": True}])
    assert (list(net.nodes.id), net.link_count) == (["a", "c"], 0)
    assert not net.quickest("a", "c", 1).reachable


def test_removed_rows_do_not_pile_up(net):
    for _ in range(150):
        net.apply([{"op": "add", "id": "new", "source": "c", "target": "d", "lead": 1}])
        assert net.quickest("a", "d", 0).time == 3
        net.apply([{"op": "remove_node", "node": "d", "detach": True}])
    assert len(net._view.tables.link_id) < 50


def test_copies_go_their_own_ways(net):
    net.quickest("a", "b", 0)
    twin, kept = net.copy(), pickle.loads(pickle.dumps(net))
    for lead in range(5):
        net.apply(set_lead(lead))
        twin.apply([{"op": "set", "link": "k1", "lead": 10 * lead}])
        assert [each.quickest("a", "c", 0).time for each in (net, twin, kept)] == [lead + 1, 1 + 10 * lead, 2]


def test_two_copies_swap_roles_unless_a_reader_holds_one(net):
    engines = []
    for lead in range(4):
        net.apply(set_lead(lead))
        engines.append(net._view.engine)
    assert engines[:2] == engines[2:]
    held = net.copy()
    for lead in range(4, 8):
        net.apply(set_lead(lead))
    assert (held.quickest("a", "b", 0).time, net.quickest("a", "b", 0).time) == (3, 7)


def test_a_staged_batch_shows_only_when_it_is_shown(net):
    mirror = Mirror(net._view.tables.data())
    lost, kept = (edit_of(mirror.view.tables, set_lead(lead), mirror.view.calendar) for lead in (9, 5))
    mirror.stage(lost, 2)
    staged = mirror.stage(kept, 2)
    assert (mirror.version, mirror.quickest("a", "b", 0).time) == (1, 1)
    mirror.show(staged)
    assert (mirror.version, mirror.quickest("a", "b", 0).time) == (2, 5)


def test_each_answer_is_exact_for_its_version_while_changes_go_on():
    net = network_of(*((node, node + 1, 1, 1) for node in range(20)))
    answers, done = [], threading.Event()

    def read():
        while not done.is_set():
            answers.append(net.quickest(0, 20, 0))

    readers = [threading.Thread(target=read) for _ in range(2)]
    net.quickest(0, 20, 0)
    for reader in readers:
        reader.start()
    try:
        for version in range(2, 150):
            net.apply([{"op": "set", "link": f"k{link}", "lead": version} for link in range(20)])
    finally:
        done.set()
        for reader in readers:
            reader.join()
    assert len({answer.version for answer in answers}) > 1
    assert all(answer.time == 20 * answer.version for answer in answers)
