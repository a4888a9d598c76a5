"""The index of an avoided tag follows changes, and answers as a search of the whole network does."""

import random

import pytest

from qpgraph.engine import subnetworks
from qpgraph.network.queries import tag_indexes
from qpgraph.network.state.versions import view_of
from tests.oracles import network_of, random_batch


@pytest.fixture(autouse=True)
def on_small_networks_too(monkeypatch):
    monkeypatch.setattr(tag_indexes, "_FEWEST_LINKS", 0)


def tolled(seed, ordering="auto"):
    rng = random.Random(seed)
    links = [
        (*rng.sample(range(30), 2), rng.uniform(1, 9), rng.randint(1, 20), None, True) for _ in range(80)
    ]
    net = network_of(*links, nodes=range(30), ordering=ordering)
    net.apply([{"op": "set", "link": f"k{row}", "tags": ["toll"]} for row in range(20)])
    net.apply([{"op": "set_node", "node": node, "tags": ["toll"]} for node in range(3)])
    return net


def held(net):
    return len(view_of(net).engine.subnetworks.engines())


@pytest.mark.parametrize("seed", range(5))
def test_answers_follow_changes_of_every_kind(seed):
    rng, net, searched, carried, earlier = random.Random(seed), tolled(seed), tolled(seed, "none"), 0, []
    for _ in range(60):
        link, node = rng.choice(net.links.id), rng.choice(net.nodes.id)
        batch = rng.choice(
            [
                *[[{"op": "set", "link": link, "lead": rng.uniform(0, 9), "up": rng.random() < 0.8}]] * 4,
                [{"op": "set_node", "node": node, "capacity_in": rng.randint(1, 20)}],
                [{"op": "set", "link": link, "tags": rng.choice([[], ["toll"]])}],
                random_batch(rng, net),
            ]
        )
        assert net.apply(batch) == searched.apply(batch)
        carried += held(net)
        if rng.random() < 0.2:  # A reader keeps this version, so the next change makes a new copy.
            earlier = [(net.copy(), searched.copy())]
        for ours, theirs in [(net, searched), *earlier]:
            for _ in range(rng.choice([0, 4])):
                question = *rng.sample(list(ours.nodes.id), 2), rng.choice([0, 30, 900])
                expected = theirs.quickest(*question, avoid_tag="toll").time
                assert ours.quickest(*question, avoid_tag="toll").time == pytest.approx(expected, rel=1e-12)
    assert carried > 15
    assert held(searched) == 0


def test_an_index_that_nobody_asks_is_dropped(monkeypatch):
    monkeypatch.setattr(subnetworks, "_MOST_IDLE_UPDATES", 3)
    net, counts = tolled(0), []
    for _ in range(3):
        net.quickest(5, 6, 1, avoid_tag="toll")
    for lead in range(5):
        net.apply([{"op": "set", "link": "k40", "lead": lead}])
        counts.append(held(net))
    assert counts == [1, 1, 1, 0, 0]
