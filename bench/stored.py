"""The all-pairs table against SciPy, and stored paths against a full recomputation and a bare write."""

import argparse
import statistics
import time
from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import qpgraph
from bench.common import check_agreement, duration, print_table, public_file, road, timed, times
from bench.database import local_server
from qpgraph.network.state.changes import Change
from qpgraph.network.state.versions import data_of, view_of
from qpgraph.store import Database, run_cypher
from qpgraph.store.stored import Kind, Selection
from qpgraph.sync import Catalog, Limits
from qpgraph.sync.paths.baselines import Baseline
from qpgraph.sync.paths.plan import Grid, grids_of
from qpgraph.sync.paths.rows import Rows
from qpgraph.sync.stored import StoredPaths, warm_up

BARE_BATCHES = (1000, 10_000)
CHANGES, TRIALS = 100, 8
KINDS = ("QUICKEST", "LEAST_COST")

READ = "MATCH (s:QpNode)-[r:{kind}]->(t) RETURN s.id, t.id, properties(r)"
CLEAR = "MATCH ()-[r:QUICKEST|LEAST_COST]->() DELETE r"
WRITTEN = "MATCH ()-[r:QUICKEST|LEAST_COST]->() RETURN count(CASE r.version WHEN $version THEN r END) AS rows"
BARE_WRITE = """
UNWIND $rows AS row
MATCH (s:QpNode {{network: 'bench', id: row[0]}})
MATCH (t:QpNode {{network: 'bench', id: row[1]}})
CREATE (s)-[r:{kind}]->(t)
SET r = row[2]
"""


def scipy_layers(net: qpgraph.Network) -> dict[float, csr_array]:
    """For each capacity, the links that reach it. The network has one-way links and only transit nodes."""
    links, ids = net.links, pd.Index(net.nodes.id)
    links = links.assign(source=ids.get_indexer(links.source), target=ids.get_indexer(links.target))
    layers = {}
    for floor in links.capacity.unique():
        arcs = links[links.capacity >= floor].groupby(["source", "target"], as_index=False).lead.min()
        layers[floor] = csr_array((arcs.lead, (arcs.source, arcs.target)), shape=(len(ids),) * 2)
    return layers


def bench_table() -> None:
    net = qpgraph.read(public_file("tntp/ChicagoSketch_net.tntp"))
    layers, rows = scipy_layers(net), []
    theirs, leads = timed(lambda: {floor: dijkstra(layer) for floor, layer in layers.items()}, 3)
    for method, threads in (("auto", None), ("insertion", 1), ("sweeps", 1), ("sweeps", None)):
        ours, table = timed(partial(net.all_pairs, method=method, threads=threads), 7)
        frame = table.to_frame()
        for size in (0, 1e4, 1e6):
            expected = np.minimum.reduce([lead + size / floor for floor, lead in leads.items()])
            found, chosen = (
                np.where(np.eye(len(expected)), 0, np.inf),
                frame.query(f"size_from <= {size} < size_to"),
            )
            found[chosen.source.cat.codes, chosen.target.cat.codes] = chosen.lead + size / chosen.capacity
            np.fill_diagonal(expected, 0)
            check_agreement(found, expected, f"{method} at size {size}")
        name = f"auto: {table.method}" if method == "auto" else method
        rows.append(
            [name, threads or "all", duration(ours), times(theirs / ours), f"{table.memory / 1e6:.0f} MB"]
        )
    print_table(
        f"All pairs of ChicagoSketch: SciPy takes {duration(theirs)} for its {len(layers)} capacities",
        ("Construction", "Threads", "Time", "As fast as SciPy", "Table"),
        rows,
    )


def changes_on(
    net: qpgraph.Network, busy: str, beyond: str, rng: np.random.Generator
) -> dict[str, list[Change]]:
    """A batch of each kind. `busy` is a link on a stored path, and `beyond` the next node but one."""
    links = net.links.set_index("id")
    link, others = links.loc[busy], links.iloc[rng.choice(len(links), 10)]
    return {
        "a random link's lead": [{"op": "set", "link": others.index[0], "lead": others.lead.iloc[0] * 2}],
        "a used link's lead up": [{"op": "set", "link": busy, "lead": link.lead * 2}],
        "its lead down": [{"op": "set", "link": busy, "lead": link.lead / 2}],
        "its capacity up": [{"op": "set", "link": busy, "capacity": link.capacity * 2}],
        "it goes down": [{"op": "set", "link": busy, "up": False}],
        "a new link past it": [{"op": "add", "source": link.source, "target": beyond, "lead": link.lead}],
        "ten random leads": [
            {"op": "set", "link": key, "lead": lead * 1.5} for key, lead in others.lead.items()
        ],
    }


def work_out(rows: Rows, kind: Kind, grid: Grid, digests: np.ndarray) -> int:
    """Bring `digests` to the version of `rows`, as the writer does. Return how many pairs that took."""
    pairs = 0
    for block in rows.blocks(kind, grid, digests):
        digests[block.cells], pairs = block.digests, pairs + len(block.cells)
    return pairs


def bench_affected(title: str, selection: Selection, kind: Kind, net: qpgraph.Network) -> None:
    """Each kind of change, on several links. The last version is checked against the whole selection."""
    rng, view = np.random.default_rng(0), view_of(net)
    grid, rows, outcomes = grids_of(view, selection)[kind], Rows(view, {}), defaultdict(list)
    digests, ids = np.zeros(grid.size, np.int64), view.tables.node_id
    work_out(rows, kind, grid, digests)
    while min(map(len, outcomes.values()), default=0) < TRIALS:
        path = net.quickest(*(ids[rng.choice(nodes)] for nodes in grid), 0)
        if len(path.links) < 2:
            continue
        hop = rng.integers(len(path.links) - 1)
        for name, batch in changes_on(net, path.links[hop], path.nodes[hop + 2], rng).items():
            net.apply(batch)
            before, rows = digests.copy(), Rows(view_of(net), rows.baselines)
            seconds, pairs = timed(partial(work_out, rows, kind, grid, digests))
            outcomes[name].append((pairs, np.count_nonzero(digests != before), seconds))
    afresh = Rows(view_of(net), {})
    whole, _ = timed(partial(work_out, afresh, kind, grid, digests))
    check_baselines(rows.baselines[kind], afresh.baselines[kind])
    means = {name: np.mean(trials, axis=0) for name, trials in outcomes.items()}
    print_table(
        f"{title} of Sydney: all {grid.size:,} pairs take {duration(whole)}",
        (f"Change, mean of {TRIALS}", "Pairs worked out", "Rows that differ", "Time", "Faster than all by"),
        [
            (name, f"{a:,.0f}", f"{b:,.0f}", duration(c), times(whole / c))
            for name, (a, b, c) in means.items()
        ],
    )


def check_baselines(ours: Baseline, whole: Baseline) -> None:
    """Quickest paths must have the same fronts, whatever the ties, and least-cost ones the same rows."""
    if not ours.roots:
        steps = (np.array(baseline.steps) for baseline in (ours, whole))
        check_agreement(*(each[:, np.lexsort(each[1::-1])] for each in steps), "the fronts")
    else:
        np.testing.assert_array_equal(ours.digests, whole.digests)


def bench_selections() -> None:
    net = road("Sydney")
    nodes = np.random.default_rng(0).choice(net.nodes.id, 200, replace=False).tolist()
    warm_up(qpgraph.read(public_file("wan/esnet.csv")))
    bench_affected("100 sources by 100 targets", Selection(nodes[:100], nodes[100:], []), "QUICKEST", net)
    bench_affected("One source to every node", Selection(nodes[:1], None, []), "QUICKEST", net)
    bench_affected("One root", Selection([], [], nodes[:1]), "LEAST_COST", net)


def bare_write(database: Database, rows: dict[str, list[Any]], batch: int) -> None:
    with database.session() as session:
        for kind, of_kind in rows.items():
            for start in range(0, len(of_kind), batch):
                session.run(BARE_WRITE.format(kind=kind), rows=of_kind[start : start + batch]).consume()


def bench_fill(database: Database, stored: StoredPaths) -> None:
    def read() -> dict[str, list[Any]]:
        return {
            kind: sorted(database.stream(READ.format(kind=kind), {}, lambda r: r.values())) for kind in KINDS
        }

    def fill() -> None:
        stored.select("bench")
        while not stored.status("bench").current:
            time.sleep(0.01)

    rows = read()
    ways = {"fill": fill} | {str(batch): partial(bare_write, database, rows, batch) for batch in BARE_BATCHES}
    seconds: dict[str, list[float]] = {name: [] for name in ways}
    for _ in range(7):
        for name, work in ways.items():
            run_cypher(database, CLEAR)
            seconds[name].append(timed(work)[0])
            assert read() == rows, f"{name} wrote other rows"
    ours, *bare = (statistics.median(runs[2:]) for runs in seconds.values())
    print_table(
        "A full fill of rf1755, worked out and written",
        ("Rows", "Fill", "Bare write, best batch size", "Ratio"),
        [[f"{sum(map(len, rows.values())):,}", duration(ours), duration(min(bare)), times(ours / min(bare))]],
    )


def bench_changes(database: Database, catalog: Catalog) -> None:
    """Each change is to a random link, or to the one on most paths, and is undone by the next."""
    rng, links = np.random.default_rng(0), catalog.get("bench").links.set_index("id")
    text = (
        "MATCH ()-[r:QUICKEST|LEAST_COST]->() UNWIND r.links AS id RETURN id, count(*) AS n ORDER BY n DESC"
    )
    busiest, outcomes = run_cypher(database, text)[0]["id"], []
    trials = [
        (link, ("lead", "capacity", "cost", "up")[at % 4])
        for at, link in enumerate(rng.choice(links.index, CHANGES // 2))
    ]
    for link, field in [*trials, (busiest, "up")]:
        was = links.at[link, field].item()
        for value in (False if field == "up" else was * rng.choice([0.5, 2]), was):
            change = [{"op": "set", "link": link, field: value}]
            seconds, applied = timed(partial(catalog.apply, "bench", change))
            outcomes.append((run_cypher(database, WRITTEN, {"version": applied.version})[0]["rows"], seconds))
    later = [
        timed(
            partial(catalog.apply, "bench", [{"op": "set", "link": busiest, "lead": lead}], stored="later")
        )[0]
        for lead in range(1, 21)
    ]
    rows, seconds = zip(*outcomes, strict=True)
    print_table(
        f"{len(outcomes)} changes of one link of rf1755, until acknowledged",
        ("Change", "Rows written", "Time"),
        [
            ["median", f"{statistics.median_low(rows):,}", duration(statistics.median(seconds))],
            ["worst", f"{max(outcomes)[0]:,}", duration(max(outcomes)[1])],
            ["median with stored=later", "afterwards", duration(statistics.median(later))],
        ],
    )


def bench_writes() -> None:
    data = data_of(qpgraph.read(public_file("repetita/rf1755_real_hard.graph")))
    with local_server() as (database, _):
        catalog = Catalog(database, Limits())
        stored = StoredPaths(catalog)
        with catalog:
            catalog.put("bench", data)
            bench_fill(database, stored)
            bench_changes(database, catalog)


def main() -> None:
    parts = {"table": bench_table, "affected": bench_selections, "writes": bench_writes}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    for part in parser.parse_args().parts:
        parts[part]()


if __name__ == "__main__":
    main()
