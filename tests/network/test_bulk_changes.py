"""A long batch that is checked by columns does just what it would do change by change."""

import math
import random

import numpy as np
import pandas as pd
import pytest

import qpgraph
from qpgraph.network.state import changes
from qpgraph.network.state.edit import ColumnChanges
from qpgraph.network.state.versions import view_of

LINKS = 400

VALUES = {
    "lead": [0, 0.0, -0.0, 1.5, np.float64(2), "3 ms", 7],
    "capacity": [None, math.inf, 0.0, 2.5, 9, "1 Gbit/s"],
    "cost": [None, 0.0, 4.5],
    "up": [True, True, False, np.True_],
    "duplex": [True, False],
}


def network():
    rng = np.random.default_rng(0)
    links = pd.DataFrame(rng.integers(0, 60, (LINKS, 2)), columns=["source", "target"])
    links = links.assign(id=[f"k{row}" for row in range(LINKS)], lead=1.5, capacity=2.5)
    return qpgraph.Network.from_pandas(links, lead_unit="s", capacity_unit="bit/s")


def edit_of(net, batch):
    view = view_of(net)
    return changes.edit_of(view.tables, batch, view.calendar)


@pytest.mark.parametrize("seed", range(4))
def test_it_gives_the_rows_answers_and_displacements_of_single_changes(seed):
    rng, net, plain = random.Random(seed), network(), network()
    for turn in range(8):
        pair = rng.sample(range(60), 2)
        if net.quickest(*pair, 1).reachable:
            for own in (net, plain):
                own.book(*pair, 9, id=f"b{turn}", not_before="2100-01-01T00:00:00Z")
        choices = {name: VALUES[name] for name in rng.sample(sorted(VALUES), rng.randint(1, 3))}
        if turn % 2:
            choices = {
                name: [each for each in own if isinstance(each, float)] or own
                for name, own in choices.items()
            }
        batch = [
            {"op": "set", "link": f"k{row}", **{name: rng.choice(own) for name, own in choices.items()}}
            for row in rng.sample(range(LINKS), rng.choice([100, LINKS]))
        ]
        by_columns, by_changes = edit_of(net, batch), edit_of(plain, iter(batch))
        assert isinstance(by_columns.links, ColumnChanges)
        assert repr(list(by_columns.links)) == repr(list(by_changes.links))
        assert net.apply(batch) == plain.apply(iter(batch))
        pd.testing.assert_frame_equal(net.links, plain.links)
        fresh = qpgraph.Network.from_pandas(net.links, net.nodes, ordering="none")
        for ask in (
            lambda own: own.matrix(range(9), range(60), 5).times,
            lambda own: own.cost_matrix(3, range(60)).costs,
        ):
            assert ask(net) == pytest.approx(ask(fresh), rel=1e-12)


@pytest.mark.parametrize(
    "fault",
    [{"capacity": value} for value in (-1.0, math.nan, 1e101, 1e-101, True, "wide", [1])]
    + [{"link": "k999"}, {"link": ["k1"]}, {"op": "put"}, {"op": ["set"]}, {"width": 1.0}],
    ids=str,
)
def test_a_fault_is_named_by_its_place_and_nothing_changes(fault):
    net, batch = network(), [{"op": "set", "link": f"k{row}", "capacity": 3.0} for row in range(LINKS)]
    batch[250] |= fault
    with pytest.raises(qpgraph.QpgraphError, match=r"changes\[250\]"):
        net.apply(batch)
    assert (net.version, set(net.links.capacity)) == (1, {2.5})


def test_of_two_changes_of_one_link_the_later_holds():
    net = network()
    net.apply([{"op": "set", "link": f"k{turn % 150}", "lead": float(turn)} for turn in range(300)])
    assert net.links.lead[:150].tolist() == list(range(150, 300))


def test_a_negative_cycle_is_refused_and_nothing_changes():
    net = network()
    before = net.shortest(0, 1)
    with pytest.raises(qpgraph.NegativeCycleError):
        net.apply([{"op": "set", "link": f"k{row}", "cost": -1.0} for row in range(LINKS)])
    assert net.shortest(0, 1) == before
