"""Only the pairs that a change can affect are worked out again, and the rows are still right."""

import random

import numpy as np
import pytest

from qpgraph.engine.tables import affected_pairs
from qpgraph.network.state.versions import view_of
from qpgraph.store.stored import EVERYTHING, Selection
from qpgraph.sync.paths import baselines
from qpgraph.sync.paths import rows as rows_module
from qpgraph.sync.paths.plan import KINDS, grids_of
from qpgraph.sync.paths.rows import Rows
from tests.oracles import Plain, network_of, random_batch, random_fields, random_network


class Kept:
    """The rows of one kind, kept current as the writer does, in a dictionary instead of Neo4j."""

    def __init__(self, kind="QUICKEST"):
        self.kind, self.rows, self.baselines = kind, {}, {}

    def update(self, net, selection=EVERYTHING):
        """Return the pairs that were worked out."""
        view = view_of(net)
        grid, rows, ids = (
            grids_of(view, selection)[self.kind],
            Rows(view, self.baselines),
            view.tables.node_id,
        )
        pairs = [(source, target) for source in ids[grid.sources] for target in ids[grid.targets]]
        self.rows, worked_out = {pair: self.rows.get(pair) for pair in pairs}, set()
        stored = np.array([row["digest"] if row else 0 for row in self.rows.values()], np.int64)
        for block in rows.blocks(self.kind, grid, stored):
            for at, cell in enumerate(block.cells):
                row = rows.properties(self.kind, block, at) | {"version": 0} if block.digests[at] else None
                self.rows[pairs[cell]] = row
                worked_out.add(pairs[cell])
        self.baselines = rows.baselines
        return worked_out


def fresh_rows(net, selection=EVERYTHING, kind="QUICKEST"):
    (fresh := Kept(kind)).update(net, selection)
    return fresh.rows


def change_weights(rng, net):
    for link in rng.sample(list(net.links.id), rng.randint(1, 3)):
        field = rng.choice(["lead", "capacity", "up"])
        net.apply([{"op": "set", "link": link, field: random_fields(rng)[field]}])


def limit_a_node(rng, net):
    limit = {rng.choice(["capacity_in", "capacity_out"]): rng.choice([None, None, 0, 1, 2.5])}
    net.apply([{"op": "set_node", "node": rng.choice(list(net.nodes.id)), **limit}])


@pytest.fixture
def as_if_large(monkeypatch):
    """Nothing is worked out again just because that is cheap."""
    monkeypatch.setattr(baselines, "_FEW_NODES", 0)
    monkeypatch.setattr(affected_pairs, "_PAIRS_PER_SWEEP", 0)
    monkeypatch.setattr(affected_pairs, "_PAIRS_PER_NODE", 0)


@pytest.mark.parametrize("seed", range(12))
def test_the_pairs_that_are_skipped_have_not_changed_even_in_their_ties(seed):
    rng = random.Random(seed)
    net, kept, worked_out = random_network(rng, 14, 36), Kept(), 0
    for _ in range(30):
        worked_out += len(kept.update(net))
        assert kept.rows == fresh_rows(net)
        (limit_a_node if rng.random() < 0.1 else change_weights)(rng, net)
    assert worked_out < 30 * 14**2 / 2


def narrowed(net, plain, source, links):
    """The capacity of a path, within the limits of its nodes."""
    limits, capacity = net.nodes.set_index("id"), plain.capacity(links)
    for link in links:
        (beyond,) = {end for key, end in plain.onward[source] if key == link}
        capacity = min(capacity, limits.capacity_out[source], limits.capacity_in[beyond])
        source = beyond
    return capacity


def assert_equally_good(net, rows, fresh):
    """Each row has the front of a full recomputation, on paths that the network has."""
    assert rows.keys() == fresh.keys()
    plain = Plain(net)
    for (source, target), row in rows.items():
        if row == (expected := fresh[source, target]):
            continue
        assert (row["lead"], row["capacity"]) == (pytest.approx(expected["lead"]), expected["capacity"])
        for path, (lead, capacity) in enumerate(zip(row["lead"], row["capacity"], strict=True)):
            links = tuple(row["links"][row["first"][path] : row["first"][path + 1]])
            assert links in plain.paths(source, target)
            assert (plain.lead(links), narrowed(net, plain, source, links)) == pytest.approx((lead, capacity))


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize("seed", range(8))
def test_every_kind_of_change_gives_the_rows_of_a_full_recomputation(seed):
    rng = random.Random(seed)
    net = random_network(rng, 12, 26, ordering="none" if seed % 4 == 3 else "auto")
    quickest, cheapest = map(Kept, KINDS)
    selection, worked_out, cells = EVERYTHING, 0, 0
    for _ in range(30):
        if rng.random() < 0.1:
            nodes = list(net.nodes.id)
            selection = Selection(*(rng.choice([None, rng.sample(nodes, 4)]) for _ in range(3)))
        worked_out, cells = worked_out + len(quickest.update(net, selection)), cells + len(quickest.rows)
        assert_equally_good(net, quickest.rows, fresh_rows(net, selection))
        cheapest.update(net, selection)
        assert cheapest.rows == fresh_rows(net, selection, "LEAST_COST")
        if rng.random() < 0.3:
            limit_a_node(rng, net)
        net.apply(random_batch(rng, net, most=rng.choice([1, 1, 6])))
    assert worked_out < 0.6 * cells


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize("seed", range(6))
def test_the_fronts_that_are_kept_are_those_of_brute_force(seed):
    rng = random.Random(seed)
    net, kept = random_network(rng), Kept()
    for _ in range(15):
        kept.update(net)
        plain = Plain(net)
        for (source, target), row in kept.rows.items():
            front = plain.front(plain.paths(source, target)) if source != target else []
            assert (row["capacity"] if row else []) == [capacity for _, capacity in front]
            assert (row["lead"] if row else []) == pytest.approx([float(lead) for lead, _ in front])
        net.apply(random_batch(rng, net))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "batch",
    [
        [{"op": "set", "link": "k200", "lead": 2}],
        [{"op": "set", "link": "k200", "lead": 0.5}],
        [{"op": "set", "link": link, "up": False} for link in ("k200", "k202", "k204")],
        [{"op": "remove", "link": "k200"}],
        [{"op": "add", "source": 200, "target": 201, "lead": 0.5}],
        [{"op": "set_node", "node": 200, "transit": False}],
    ],
)
def test_on_a_long_chain_just_the_pairs_across_the_change_are_worked_out(kind, batch):
    net, kept = network_of(*((node, node + 1, 1, 1) for node in range(400))), Kept(kind)
    ends = [str(node) for node in range(10, 400, 20)]
    selection = Selection(ends, ends, ends[::6])
    kept.update(net, selection)
    net.apply(batch)
    across = {(source, target) for source, target in kept.rows if int(source) <= 200 < int(target)}
    assert kept.update(net, selection) == across
    assert kept.rows == fresh_rows(net, selection, kind)


@pytest.mark.parametrize("kind", KINDS)
def test_all_is_worked_out_once_the_nodes_are_numbered_anew(kind):
    net, kept = network_of(*((node, node + 1, 1, 1) for node in range(400))), Kept(kind)
    selection = Selection(["390", "395"], ["399"], ["390"])
    kept.update(net, selection)
    net.apply([{"op": "remove_node", "node": node, "detach": True} for node in range(380)])
    assert len(view_of(net).tables.node_id) == 21
    assert kept.update(net, selection) == kept.rows.keys()
    assert kept.rows == fresh_rows(net, selection, kind)


@pytest.mark.parametrize("seed", range(3))
def test_a_root_that_a_change_cannot_affect_is_not_searched_again(seed, monkeypatch):
    rng, searched, root_table = random.Random(seed), [], rows_module.root_table
    net, kept = random_network(rng, 14, 50), Kept("LEAST_COST")
    monkeypatch.setattr(
        rows_module, "root_table", lambda *given: searched.append(given) or root_table(*given)
    )
    for _ in range(30):
        kept.update(net)
        assert kept.rows == fresh_rows(net, kind="LEAST_COST")
        link, field = rng.choice(list(net.links.id)), rng.choice(["cost", "cost", "up", "duplex"])
        net.apply([{"op": "set", "link": link, field: random_fields(rng)[field]}])
    afresh = 30 * 14
    assert len(searched) - afresh < afresh / 2
