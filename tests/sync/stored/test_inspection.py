import pytest

from qpgraph.network.fields import LinkRow, NodeRow
from qpgraph.store.statements import statement_names
from tests.sync.stored.helpers import ask, least_cost, quickest
from tests.sync.support import data_of

NODES = [NodeRow("a", "Oslo"), NodeRow("b", "Twin"), NodeRow("c", "a"), NodeRow("7", "Twin")]
LINKS = [
    LinkRow("slow", "a", "b", 0, 1, 9),
    LinkRow("middle", "a", "b", 1.5, 2, 9),
    LinkRow("wide", "a", "b", 2, 3, 1),
    LinkRow("open", "c", "b", 1, None, 1, duplex=True),
    LinkRow("direct", "a", "c", 99, 0.5, 5),
]
EXACT = {"version": 1, "current": True}


@pytest.fixture(autouse=True)
def _loaded(catalog):
    catalog.put("net", data_of(LINKS, NODES))


def values(rows, *fields):
    assert all(row.items() >= EXACT.items() for row in rows)
    return [tuple(row[field] for field in fields) for row in rows]


def test_every_query_is_tested_here():
    tested = "bottlenecks breakpoints depends_on intervals least_cost path quickest stale useful"
    with_the_calendar = sorted([*tested.split(), "bookings", "link_usage"])  # In ../test_bookings.py.
    assert statement_names("inspect") == [f"inspect/{name}" for name in with_the_calendar]


def test_a_breakpoint_belongs_to_the_interval_that_it_ends(database):
    path = {"nodes": ["a", "b", "c"], "status": "ok", **EXACT}
    assert quickest(database, "a", "c", 3) == {"time": 4, "links": ["slow", "open"], **path}
    assert quickest(database, "a", "c", 3.000001)["links"] == ["wide", "open"]
    assert least_cost(database, "a", "c", 3) == {"cost": 8, "links": ["wide", "open"], **path}
    assert least_cost(database, "a", "c", 3.5)["links"] == ["direct"]
    assert quickest(database, "b", "c", 1e30)["time"] == 1


@pytest.mark.parametrize(("query", "field"), [(quickest, "time"), (least_cost, "cost")])
def test_each_lack_of_a_path_has_its_status(database, stored, query, field):
    def outcome(source, target, amount=1):
        row = query(database, source, target, amount)
        return row["status"], row[field], row["nodes"], row["version"], row["current"]

    assert outcome("Oslo", "a") == ("ok", 0, ["a"], 1, True)
    assert outcome("a", 7) == ("unreachable", None, [], 1, True)
    assert outcome("a", "Twin") == outcome("nowhere", "nowhere") == ("unknown node", None, [], None, False)
    assert all(outcome("a", "b", amount)[0].startswith("invalid") for amount in (-1, "5 TB", None))
    stored.select("net", sources=["b"], targets=["c"], roots=["b"])
    assert outcome("a", "b") == outcome("a", 7) == ("not stored", None, [], None, False)


def test_a_pairs_intervals_and_useful_paths(database):
    intervals, useful = (ask(database, query, source="Oslo", target="b") for query in ("intervals", "useful"))
    assert values(intervals, "size_from", "size_to", "lead", "capacity", "nodes", "links") == [
        (0, 3, 0, 1, ["a", "b"], ["slow"]),
        (3, None, 2, 3, ["a", "b"], ["wide"]),
    ]
    assert values(useful, "bottleneck", "ever_quickest") == [
        ("slow", True),
        ("middle", False),
        ("wide", True),
    ]
    assert values(ask(database, "useful", source="b", target="c"), "capacity", "bottleneck") == [(None, None)]


def test_a_roots_breakpoints(database):
    rows = ask(database, "breakpoints", source="Oslo")
    assert values(rows, "target", "offset_from", "offset_to", "cost", "hops", "nodes") == [
        ("b", 0, None, 1, 1, ["a", "b"]),
        ("c", 0, 3, 2, 2, ["a", "b", "c"]),
        ("c", 3, None, 5, 1, ["a", "c"]),
    ]


def test_a_path_as_real_links(database):
    rows = values(ask(database, "path", source="a", target="c", size=50), "here", "link", "there")
    assert [[part["id"] for part in row] for row in rows] == [["a", "wide", "b"], ["b", "open", "c"]]
    assert rows[0][1]["capacity"] == 3


def test_what_depends_on_a_link_and_what_limits_most(database):
    assert values(ask(database, "depends_on", link="wide"), "kind", "source", "target", "paths", "of") == [
        ("QUICKEST", "a", "b", 1, 3),
        ("QUICKEST", "a", "c", 1, 3),
        ("LEAST_COST", "a", "b", 1, 1),
        ("LEAST_COST", "a", "c", 1, 2),
    ]
    assert ask(database, "bottlenecks") == [
        {"link": link, "pairs": 2, "intervals": 2, "current": True} for link in ("slow", "wide")
    ]
    assert ask(database, "stale") == [{"stored_version": 1, "mode": "all", "rows": 8, "stale": 0, **EXACT}]
