"""What the tests of the stored paths share."""

import math
from contextlib import contextmanager
from itertools import product

from qpgraph.store import Database, run_cypher, statement
from qpgraph.sync import Catalog, Limits
from qpgraph.sync.stored import StoredPaths


@contextmanager
def storing(address, **limits):
    """A catalog with a connection of its own, and its stored paths."""
    with Database(address) as database:
        catalog = Catalog(database, Limits(**limits))
        stored = StoredPaths(catalog)
        with catalog:
            yield catalog, stored


def data_in(net):
    return net._view.tables.data()


def ask(database, query, **parameters):
    return run_cypher(database, statement(f"inspect/{query}"), {"network": "net", **parameters})


def quickest(database, source, target, size):
    (row,) = ask(database, "quickest", source=source, target=target, size=size)
    return row


def least_cost(database, source, target, offset):
    (row,) = ask(database, "least_cost", source=source, target=target, offset=offset)
    return row


def stored_rows(database):
    """Every row's properties, by kind, source and target."""
    text = "MATCH (s:QpNode)-[r:QUICKEST|LEAST_COST]->(t) RETURN type(r), s.id, t.id, properties(r)"
    records = database.stream(text, {}, lambda result: result.values())
    rows = {tuple(record[:3]): record[3] for record in records}
    assert len(rows) == len(records)
    return rows


def contents(rows):
    return {
        key: {k: v for k, v in row.items() if k not in ("version", "digest")} for key, row in rows.items()
    }


def expected_rows(net, sources=None, targets=None, roots=None):
    """The rows that single queries of `net` call for."""
    nodes, rows = list(net.nodes.id), {}
    sources, targets, roots = (nodes if ids is None else ids for ids in (sources, targets, roots))
    for source, target in product(sources, targets):
        if source != target and (profile := net.profile(source, target)).reachable:
            paths = [path.links for path in profile.useful]
            rows["QUICKEST", source, target] = _flattened(profile.useful) | {
                "lead": [path.lead for path in profile.useful],
                "capacity": [path.capacity for path in profile.useful],
                "bottleneck": [path.bottleneck or "" for path in profile.useful],
                "size_from": [interval.size_from for interval in profile.intervals],
                "interval_path": [paths.index(interval.links) for interval in profile.intervals],
            }
    for root, target in product(roots, nodes):
        if root != target and (intervals := net.offsets(root, target).intervals):
            rows["LEAST_COST", root, target] = _flattened(intervals) | {
                "cost": [interval.cost for interval in intervals],
                "offset_from": [interval.offset_from for interval in intervals],
            }
    return rows


def assert_current(catalog, **selection):
    net = catalog.get("net")
    assert contents(stored_rows(catalog.database)) == expected_rows(net, **selection)
    (state,) = ask(catalog.database, "stale")
    assert (state["version"], state["stale"], state["current"]) == (net.version, 0, True)


def assert_same_answer(row, answer, field):
    value = getattr(answer, field)
    assert row == {
        field: None if value == math.inf else value,
        "nodes": answer.nodes,
        "links": answer.links,
        "version": answer.version,
        "current": True,
        "status": "ok" if answer.reachable else "unreachable",
    }


def _flattened(paths):
    return {
        "first": [sum(len(path.links) for path in paths[:count]) for count in range(len(paths) + 1)],
        "links": [link for path in paths for link in path.links],
        "nodes": [node for path in paths for node in path.nodes[1:]],
    }
