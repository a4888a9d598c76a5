import pytest

from qpgraph.network.errors import InputError, LimitError, UnknownIdError
from qpgraph.network.fields import LinkRow, NodeRow
from qpgraph.network.intake import ReadOptions
from qpgraph.store import run_cypher
from qpgraph.sync import GraphSource
from tests.sync.support import assert_in_step, rows_of, server

CITIES = """
CREATE (a:City {code: 1, name: 'Aachen'}), (b:City {code: '01'}), (:City {code: 9007199254740993}),
       (a)-[:FIBRE {delay: 12, bw: '10 Gbps'}]->(b), (b)-[:FIBRE {delay: 3.5}]->(a),
       (a)-[:ROAD {delay: 1}]->(b), (a)-[:FIBRE {delay: 1}]->(:Village {code: 'v'})
"""
SOURCE = GraphSource("City", "FIBRE", node_id="code", lead="delay", capacity="bw")
OPTIONS = ReadOptions.of({"units": "ms,Mbit", "default_capacity": "unlimited"})


def test_a_graph_is_imported_with_units_and_only_read(catalog, database):
    run_cypher(database, CITIES)
    everything = "MATCH (n:City|Village) RETURN n, COLLECT { MATCH (n)-[r]-() RETURN r } AS r"
    before = run_cypher(database, everything)
    loaded = catalog.import_graph("net", SOURCE, OPTIONS, idempotency_key="once")
    assert (loaded.version, loaded.report.format) == (2, "neo4j")
    nodes, links = map(sorted, rows_of(catalog.get("net")))
    assert nodes == [NodeRow("01"), NodeRow("1", "Aachen"), NodeRow("9007199254740993")]
    assert links == [LinkRow("01-1", "01", "1", 3.5), LinkRow("1-01", "1", "01", 12, 10)]
    assert run_cypher(database, everything) == before
    run_cypher(database, "MATCH ()-[r:FIBRE]->() SET r.delay = 1")
    assert catalog.import_graph("net", SOURCE, OPTIONS, idempotency_key="once").version == 2
    assert_in_step(catalog)


@pytest.mark.parametrize("name", ["Data centre", "a`b", r"a\u0060b", "a\\", "$(type)", "x`) DELETE n //"])
def test_any_name_stays_a_name(catalog, database, name):
    run_cypher(
        database,
        "CREATE (a:$($name) {id: 'a'})-[r:$($name)]->(:$($name) {id: 'b'}) SET r[$name] = 4",
        {"name": name},
    )
    catalog.import_graph("net", GraphSource(name, name, lead=name))
    assert rows_of(catalog.get("net"))[1] == [LinkRow("a-b", "a", "b", 4)]


@pytest.mark.parametrize(
    ("source", "error", "message"),
    [
        (GraphSource("city", "FIBRE"), UnknownIdError, "Did you mean 'City'"),
        (GraphSource("City", "fibre"), InputError, "No 'fibre' relationship"),
        (GraphSource("City", "FIBRE"), InputError, "node_id to one of: code, name"),
        (GraphSource("City", "FIBRE", node_id="code", lead="ms"), InputError, "lead to one of: bw, delay"),
        (GraphSource("City", "FIBRE", node_id="code"), InputError, "lead"),
        (GraphSource("City", "FIBRE", node_id="name", lead="delay"), InputError, "id"),
        (SOURCE, InputError, r"default_capacity(.|\n)*'01' -> 1"),
    ],
)
def test_a_wrong_source_is_explained_and_changes_nothing(catalog, database, source, error, message):
    run_cypher(database, CITIES)
    with pytest.raises(error, match=message):
        catalog.import_graph("net", source, ReadOptions.of({"units": "ms,Mbit"}))
    assert catalog.get("net").version == 1


def test_a_graph_past_the_limit_is_refused(database):
    run_cypher(database, CITIES)
    with server(database.address, links=2) as catalog, pytest.raises(LimitError, match="QPGRAPH_MAX_LINKS"):
        catalog.import_graph("net", SOURCE, OPTIONS)
