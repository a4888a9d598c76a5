"""The offset table of one root on Sydney, against one SciPy Dijkstra per offset."""

import math
from functools import partial

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import qpgraph
from bench.common import check_agreement, duration, print_table, road, timed
from qpgraph.engine.tables.roots import RootTable, root_table
from qpgraph.network.offsets import budget
from qpgraph.network.state.versions import view_of

ROOTS = 5
OFFSETS = (0.0, 0.01, 0.1, 0.5, 2.0, 10.0)


def cost_graph(net: qpgraph.Network, root: int) -> csr_array:
    """The cheapest link of each pair that a path from `root` may take. The roads are all one-way."""
    nodes, links = net.nodes, net.links
    source, target = (pd.Index(nodes.id).get_indexer(links[end]) for end in ("source", "target"))
    arcs = pd.DataFrame({"source": source, "target": target, "cost": links.cost.fillna(links.lead)})
    arcs = arcs[links.up & (nodes.transit.to_numpy()[source] | (source == root))]
    arcs = arcs.groupby(["source", "target"], as_index=False).min()
    return csr_array((arcs.cost, (arcs.source, arcs.target)), shape=(len(nodes),) * 2)


def costs_at(table: RootTable, offset: float) -> np.ndarray:
    """Every node's least cost, read off the table."""
    first, record, _ = table.breakpoints
    reached, costs = np.diff(first) > 0, np.full(len(first) - 1, np.inf)
    totals = table.records.cost[record] + offset * table.records.hops[record]
    costs[reached] = np.minimum.reduceat(totals, first[:-1][reached])
    return costs


def measure(net: qpgraph.Network, root: int, targets: list[str]) -> list[object]:
    view, graph, name = view_of(net), cost_graph(net, root), net.nodes.id[root]
    building, table = timed(partial(root_table, view.engine, root, budget()), 5)
    searches = []
    for offset in OFFSETS:
        raised = graph.copy()
        raised.data += offset
        seconds, theirs = timed(partial(dijkstra, raised, indices=root), 5)
        check_agreement(costs_at(table, offset), theirs, f"root {name}, offset {offset}")
        searches.append(seconds)
    searching = float(np.median(searches))
    asking = timed(lambda: [net.shortest(name, target, 0.5) for target in targets], 3)[0] / len(targets)
    counts = f"{len(table.records.cost):,}", f"{len(table.breakpoints.record):,}"
    return [
        name,
        *counts,
        *map(duration, (building, asking, searching)),
        math.ceil(building / (searching - asking)),
    ]


def main() -> None:
    net, rng = road("Sydney"), np.random.default_rng(0)
    targets = rng.choice(net.nodes.id, 200).tolist()
    print_table(
        "Offset tables on Sydney",
        (
            "Root",
            "Bounded paths",
            "Intervals",
            "Table",
            "Then a path",
            "SciPy, per offset",
            "Offsets to break even",
        ),
        [measure(net, root, targets) for root in rng.choice(net.node_count, ROOTS).tolist()],
    )


if __name__ == "__main__":
    main()
