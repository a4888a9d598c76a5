"""Every declared field reaches Neo4j and comes back, by each statement that names or carries fields."""

import re

import pytest

from qpgraph.network.fields import (
    FLAG,
    LINK_FIELDS,
    LINK_VALUES,
    NODE_FIELDS,
    NODE_VALUES,
    TAGS,
    TEXT,
    LinkRow,
    NodeRow,
)
from qpgraph.network.intake import ReadOptions
from qpgraph.network.network import Network
from qpgraph.store import run_cypher, statement
from qpgraph.store.statements import statement_names
from qpgraph.sync import GraphSource
from tests.sync.support import assert_in_step, count, data_of, rows_of, server

FLAGS = [name for name, field in (NODE_FIELDS | LINK_FIELDS).items() if field.kind is FLAG]

# Each statement that spells fields out, with a pattern that finds them, and all that it must find, in order.
SPELT_OUT = [
    ("stage_nodes", r"(\w+): \$nodes\.\1\[at\]", list(NODE_FIELDS)),
    ("stage_links", r"(\w+): \$links\.\1\[at\]", ["id", *LINK_VALUES]),
    ("keep_nodes", r"'(\w+)'", ["network", *NODE_FIELDS]),
    ("keep_nodes", r"[{ ]\.(\w+)", ["qp_load", *NODE_VALUES]),
    ("scan", r"link\.(\w+)", ["id", *LINK_VALUES]),
    ("scan", r"node\.(\w+)(?=,|\s*\])", list(NODE_FIELDS)),
    ("fill_in", r"coalesce\(\w+\.(\w+)", FLAGS),
]


@pytest.mark.parametrize(("name", "pattern", "fields"), SPELT_OUT)
def test_a_statement_that_spells_fields_out_has_them_all(name, pattern, fields):
    assert re.findall(pattern, statement(f"store/{name}")) == fields


def test_no_other_statement_spells_fields_out():
    naming = {name for name in statement_names("store") if re.search(r"\b(lead|transit)\b", statement(name))}
    assert naming == {f"store/{name}" for name, _, _ in SPELT_OUT}


def unusual(fields, names, seed):
    """For each field, a value that is neither its default nor that of another field."""

    def value(number, field):
        if field.kind is FLAG:
            return not field.default
        return {TEXT: f"text {number}", TAGS: (f"risk:{number}", "é, 'x'")}.get(field.kind, number + 0.5)

    return {name: value(seed + at, fields[name]) for at, name in enumerate(names)}


def rows(seed):
    node, link = unusual(NODE_FIELDS, NODE_VALUES, seed), unusual(LINK_FIELDS, LINK_VALUES, seed + 20)
    return [NodeRow("a", **node), NodeRow("b")], [LinkRow("k", "a", "b", **link), LinkRow("l", "b", "a", 1)]


def plain_rows():
    return [NodeRow("a"), NodeRow("b")], [LinkRow("k", "a", "b", 1), LinkRow("l", "b", "a", 1)]


def values(row, names):
    return {name: getattr(row, name) for name in names}


def test_every_field_is_set_and_unset_by_a_replace_a_batch_and_a_direct_edit(catalog, database):
    def replace(nodes, links):
        catalog.put("net", data_of(links, nodes))

    def batch(nodes, links):
        node = {"op": "set_node", "node": "a", **values(nodes[0], NODE_VALUES)}
        catalog.apply("net", [node, {"op": "set", "link": "k", **values(links[0], LINK_VALUES)}])

    def edit(nodes, links):
        text = "MATCH (a:QpNode {id: 'a'})-[k:LINK {id: 'k'}]->() SET a += $node, k += $link"
        run_cypher(
            database, text, {"node": values(nodes[0], NODE_VALUES), "link": values(links[0], LINK_VALUES)}
        )
        assert len(catalog.sync("net").changes) == 2

    run_cypher(database, "MATCH (a:QpNode {id: 'a'}) SET a.owner = 'ops'")
    for seed, write in enumerate((replace, batch, edit)):
        for wanted in (rows(seed), plain_rows()):
            write(*wanted)
            assert rows_of(catalog.get("net")) == wanted
            assert_in_step(catalog)
            with server(database.address, background=False) as restarted:
                assert restarted.get("net").version == catalog.get("net").version
                assert rows_of(restarted.get("net")) == wanted
    assert count(database, "(:QpNode {id: 'a', owner: 'ops'})") == 1

    replayed = Network(data_of(*reversed(plain_rows())))
    replayed.apply(catalog.changes("net", since=3).entries[0].changes)
    assert rows_of(replayed) == rows(1)


@pytest.mark.parametrize("prefix", ["", "my_"])
def test_every_field_is_imported(catalog, database, prefix):
    nodes, links = rows(0)

    def properties(row, names):
        return {prefix + name: getattr(row, name) for name in ("id", *names)}

    run_cypher(
        database,
        "CREATE (a:Site $a)-[:CABLE $k]->(b:Site $b), (b)-[:CABLE $l]->(a)",
        {row.id: properties(row, NODE_VALUES) for row in nodes}
        | {row.id: properties(row, LINK_VALUES) for row in links},
    )
    keys = {name: name for name in NODE_VALUES + LINK_VALUES} | {
        "node_id": "id",
        "link_id": "id",
        "node_tags": "tags",
    }
    named = {key: prefix + name for key, name in keys.items()} if prefix else {}
    catalog.import_graph(
        "net", GraphSource("Site", "CABLE", **named), ReadOptions(default_capacity="unlimited")
    )
    assert rows_of(catalog.get("net")) == (nodes, links)
