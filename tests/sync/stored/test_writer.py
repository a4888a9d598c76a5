import random
from contextlib import suppress

import pytest

from qpgraph import LimitError, NegativeCycleError, UnknownIdError
from qpgraph.network.fields import LinkRow
from qpgraph.network.offsets import BUDGET_VARIABLE
from qpgraph.store import run_cypher
from qpgraph.store.database import Transaction
from qpgraph.sync.paths import rewrite, rows
from tests.oracles import random_batch, random_network
from tests.sync.stored.helpers import (
    ask,
    assert_current,
    assert_same_answer,
    contents,
    data_in,
    least_cost,
    quickest,
    stored_rows,
    storing,
)
from tests.sync.support import data_of, edit_link, eventually, set_link


def chain(nodes):
    return data_of([LinkRow(f"k{at}", str(at), str(at + 1), 1, 2) for at in range(nodes - 1)])


def islands(nodes):
    return data_of([LinkRow(f"k{at}", str(at), str(at + 1), 1, 2) for at in range(0, nodes, 2)])


@pytest.mark.parametrize("seed", range(4))
def test_rows_and_cypher_equal_the_networks_answers_after_random_batches(
    catalog, database, monkeypatch, seed
):
    if seed % 2:
        monkeypatch.setattr(rewrite, "ROWS_PER_TRANSACTION", 25)
        monkeypatch.setattr(rows, "_PAIRS_PER_BLOCK", 5)
    rng = random.Random(seed)
    catalog.put("net", data_in(random_network(rng, 9, 24)), ordering="none" if seed == 3 else None)
    net, before = catalog.get("net"), stored_rows(database)
    for _ in range(12):
        negative = set_link(rng.choice(list(net.links.id)), cost=rng.choice([-0.1, -1])) * (
            rng.random() < 0.3
        )
        with suppress(NegativeCycleError):
            catalog.apply("net", negative + random_batch(rng, net))
        assert_current(catalog)
        after = stored_rows(database)
        old, new = contents(before), contents(after)
        rewritten = {key for key, row in after.items() if row != before.get(key)}
        assert rewritten == {key for key in new if new[key] != old.get(key)}
        assert all(after[key]["version"] == net.version for key in rewritten)
        before = after
        for _ in range(3):
            pair = rng.choices(list(net.nodes.id), k=2)
            for size in (rng.uniform(0, 30), *(i.size_from for i in net.profile(*pair).intervals)):
                assert_same_answer(quickest(database, *pair, size), net.quickest(*pair, size), "time")
            for offset in (rng.uniform(0, 3), *(i.offset_from for i in net.offsets(*pair).intervals)):
                assert_same_answer(least_cost(database, *pair, offset), net.shortest(*pair, offset), "cost")


def test_long_rows_of_a_large_network(catalog, stored):
    links = [LinkRow(f"k{at}/{w}", str(at), str(at + 1), w, w) for at in range(160) for w in range(1, 12)]
    catalog.put("net", data_of(links))
    stored.select("net", sources=["0", "5"], targets=["160", "5"], roots=["0"])
    eventually(lambda: stored.status("net").current)
    assert_current(catalog, sources=["0", "5"], targets=["160", "5"], roots=["0"])


def test_a_large_network_works_out_only_the_affected_pairs(catalog, stored, monkeypatch):
    catalog.put("net", chain(400))
    selection = {
        "sources": [str(node) for node in range(8)],
        "targets": [str(node) for node in range(5, 13)],
    }
    stored.select("net", **selection)
    eventually(lambda: stored.status("net").current)
    listed, list_useful = [], rows.list_useful
    monkeypatch.setattr(rows, "list_useful", lambda *given: listed.extend(given[1]) or list_useful(*given))
    for batch, pairs in [
        (set_link("k0", lead=3), 8),
        (set_link("k300", up=False), 0),
        ([{"op": "add", "source": "1", "target": "new", "lead": 1}], 0),
        ([{"op": "remove", "link": "k11"}], 8),
    ]:
        listed.clear()
        catalog.apply("net", batch)
        assert len(listed) == pairs
        assert_current(catalog, **selection, roots=[])


def test_later_batches_are_merged(catalog, stored, monkeypatch):
    catalog.put("net", chain(6))
    passes, run = [], rewrite.Rewrite.run
    monkeypatch.setattr(rewrite.Rewrite, "run", lambda *arguments: passes.append(run(*arguments)))
    for lead in range(2, 32):
        catalog.apply("net", set_link("k2", lead=lead), stored="later")
    eventually(lambda: stored.lag("net") == 0)
    assert_current(catalog)
    assert 0 < len(passes) < 30


def test_a_direct_edit_is_followed(catalog, database):
    catalog.put("net", data_of())
    edit_link(database, "k3", "SET l.lead = 1")
    catalog.sync("net")
    row = quickest(database, "a", "c", 1)
    assert (row["time"], row["version"], row["current"]) == (2, 2, True)


def test_a_node_limit_rewrites_the_quickest_rows_and_a_tag_works_none_out(catalog, database, monkeypatch):
    catalog.put("net", data_of())
    for limits, time in [({"capacity_out": 1}, 29), ({"capacity_out": None}, 27.5), ({"capacity_in": 0}, 29)]:
        catalog.apply("net", [{"op": "set_node", "node": "b", **limits}])
        assert quickest(database, "a", "c", 15)["time"] == time
        assert_current(catalog)
    monkeypatch.delattr(rows.Rows, "blocks")
    catalog.apply("net", [*set_link("k1", tags=["fibre"]), {"op": "set_node", "node": "b", "tags": ["hub"]}])
    assert_current(catalog)


def test_a_selection_outlasts_a_replace_and_a_removed_node(catalog, stored, database):
    catalog.put("net", chain(5))
    status = stored.select("net", sources=["1", 1, "2"], roots=["3"])
    assert (status.mode, status.sources, status.targets, status.roots) == (
        "selected",
        ["1", "2"],
        None,
        ["3"],
    )
    assert (status.current, status.rows, status.stored_version, status.progress) == (True, 6, 1, 1)
    catalog.put("net", chain(7))
    assert_current(catalog, sources=["1", "2"], roots=["3"])

    removal = [{"op": "remove_node", "node": "2", "detach": True}]
    return_ = [
        {"op": "add", "id": f"k{at}", "source": at, "target": at + 1, "lead": 1, "capacity": 2}
        for at in (1, 2)
    ]
    catalog.apply("net", removal)
    assert stored.status("net").missing == ["2"]
    assert_current(catalog, sources=["1"], roots=["3"])
    for batch, when in ((return_, "now"), (removal, "later"), (return_, "now")):
        catalog.apply("net", batch, stored=when)
    assert_current(catalog, sources=["1", "2"], roots=["3"])

    assert stored.select("net", sources=[]).rows == len(stored_rows(database)) == 0
    assert stored.select("net").mode == "all"
    assert_current(catalog)
    catalog.delete("net")
    with pytest.raises(UnknownIdError):
        stored.status("net")


def test_the_default_follows_the_size_of_the_network(catalog, stored, database):
    catalog.put("net", islands(150))
    assert_current(catalog)
    catalog.apply("net", [{"op": "add_node", "id": "more"}])
    assert (stored.status("net").mode, stored_rows(database)) == ("none", {})
    assert quickest(database, "0", "1", 1)["status"] == "not stored"
    catalog.apply("net", [{"op": "remove_node", "node": "more"}])
    assert stored.status("net").rows == 150
    assert_current(catalog)


def test_a_change_costs_nothing_where_nothing_is_stored(catalog, stored, database, monkeypatch):
    catalog.put("net", chain(200))
    names, run = [], Transaction.run
    monkeypatch.setattr(
        Transaction, "run", lambda self, name, **p: names.append(name) or run(self, name, **p)
    )
    monkeypatch.setattr(catalog.context.path_workers, "submit", names.append)
    catalog.apply("net", set_link("k0", lead=5))
    assert "store/commit" in names
    assert all(isinstance(name, str) and "stored" not in name for name in names)
    assert (stored.lag("net"), stored.status("net").current, ask(database, "stale")[0]["current"]) == (
        0,
        True,
        True,
    )


def test_limits_refuse_a_selection_and_leave_an_outgrown_one_stale(database, monkeypatch):
    with storing(database.address, stored_rows=12) as (catalog, stored):
        catalog.put("net", chain(5))
        assert "QPGRAPH_MAX_STORED_ROWS" in stored.status("net").problem
        assert quickest(database, "0", "1", 1)["status"] == "pending"
        with pytest.raises(LimitError, match="16 is past the limit of 12"):
            stored.select("net", roots=range(4))
        with pytest.raises(UnknownIdError, match="nowhere"):
            stored.select("net", targets=["nowhere"])
        assert stored.select("net", roots=range(3)).current
        catalog.apply("net", [{"op": "add_node", "id": "more"}])
        assert (stored.lag("net"), least_cost(database, "0", "1", 0)["current"]) == (1, False)
        monkeypatch.setenv(BUDGET_VARIABLE, "100")
        assert BUDGET_VARIABLE in stored.select("net", roots=["0"]).problem


def test_selecting_again_restores_rows_removed_by_hand(catalog, stored, database):
    catalog.put("net", chain(4))
    run_cypher(database, "MATCH ({id: '0'})-[r:QUICKEST]->(t) DELETE r CREATE (t)-[:LEAST_COST]->(t)")
    stored.select("net")
    assert_current(catalog)
