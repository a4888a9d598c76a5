import pytest

from qpgraph.network.fields import LinkRow, NodeRow
from qpgraph.network.units import Units
from qpgraph.store import run_cypher
from qpgraph.sync import Catalog
from qpgraph.sync.errors import NewerFormatError
from qpgraph.sync.writes.conditions import blank_receipt
from tests.formats.loading import load
from tests.sync.support import assert_in_step, count, data_of, eventually, rows_of, server, set_link

# Format 1, as released. Every later release must open it: never change this text.
FORMAT_1 = """
WITH 1 / 0.0 AS unlimited, 0 / 0.0 AS none
CREATE (:QpNetwork {name: 'net', format: 1, version: 5, commit: 'five', snapshot: 4, loaded: 4,
                    time_unit: 'ms', data_unit: 'Mbit', ordering: 'auto'}),
  (z:QpNode {network: 'net', id: 'z', name: 'Zagreb', x: 16.0, y: 45.8, transit: true}),
  (a:QpNode {network: 'net', id: 'a', transit: false}),
  (m:QpNode {network: 'net', id: 'm', transit: true}),
  (z)-[:LINK {id: 'k2', lead: 3.0, capacity: 10.0, cost: -1.0, duplex: false, up: true}]->(a),
  (m)-[:LINK {id: 'm-z', lead: 1.0, duplex: false, up: true}]->(z),
  (:QpSnapshot {network: 'net', version: 4, commit: 'four', part: 0, parts: 1,
    node_id: ['z', 'a'], node_name: ['Zagreb', ''], node_x: [16.0, none], node_y: [45.8, none],
    node_transit: [true, false],
    link_id: ['k2', 'k1'], link_source: [0, 1], link_target: [1, 0], link_lead: [2.0, 7.0],
    link_capacity: [10.0, unlimited], link_cost: [-1.0, none], link_duplex: [false, false],
    link_up: [true, false]}),
  (:QpChange {network: 'net', version: 4, kind: 'load', commit: 'four', parent: '', at: datetime()}),
  (:QpChange {network: 'net', version: 5, kind: 'batch', commit: 'five', parent: 'four', at: datetime(),
    added_nodes: ['m'], added_links: ['m-z'], removed_links: ['k1'],
    node_id: ['m'], node_name: [''], node_x: [none], node_y: [none], node_transit: [true],
    link_id: ['k2', 'm-z'], link_source: ['z', 'm'], link_target: ['a', 'z'], link_lead: [3.0, 1.0],
    link_capacity: [10.0, unlimited], link_cost: [-1.0, none], link_duplex: [false, false],
    link_up: [true, true]}),
  (:QpReceipt {network: 'net', key: 'key', version: 5, created: false, at: datetime(),
    added_links: ['m-z'], added_nodes: ['m'],
    request: '3f6eddfa7029be76fc1000ac710e3fd8e7a2bfc33847e09721442ffff237218b'}),
  (:QpChange {network: 'gone', version: 9, kind: 'delete', commit: 'nine', parent: 'eight', at: datetime()}),
  (:QpLoad {id: 'dead', format: 1, abandoned: false, seen: datetime('2020-01-01T00:00Z')}),
  (:QpStaged {qp_load: 'dead', id: 'a'})-[:LINK {id: 'k'}]->(:QpStaged {qp_load: 'dead', id: 'b'})
"""
FIFTH_BATCH = [
    {"op": "set", "link": "k2", "lead": 3},
    {"op": "add", "source": "m", "target": "z", "lead": 1},
    {"op": "remove", "link": "k1"},
]


def test_format_1_opens(database):
    run_cypher(database, FORMAT_1)
    with server(database.address) as catalog:
        network = catalog.get("net")
        assert (network.version, network.units) == (5, Units("ms", "Mbit"))
        assert rows_of(network) == (
            [NodeRow("z", "Zagreb", 16, 45.8), NodeRow("a", transit=False), NodeRow("m")],
            [LinkRow("k2", "z", "a", 3, 10, -1), LinkRow("m-z", "m", "z", 1)],
        )
        repeated = catalog.apply("net", FIFTH_BATCH, idempotency_key="key")
        assert (repeated.version, repeated.added_links) == (5, ["m-z"])
        assert catalog.apply("net", set_link("m-z", lead=2)).version == 6
        assert_in_step(catalog)
        assert catalog.put("gone", data_of()).version == 10
        eventually(lambda: not count(database, "(:QpStaged|QpLoad)"))


def test_a_newer_format_is_refused_and_left_alone(catalog, database):
    run_cypher(database, "MATCH (n:QpNetwork) SET n.format = 3")
    before = run_cypher(database, "MATCH (n) RETURN n")
    for call in (
        Catalog(database).start,
        lambda: catalog.apply("net", set_link("k1", lead=1)),
        lambda: catalog.put("net", data_of()),
        lambda: catalog.delete("net"),
        lambda: catalog.sync("net"),
    ):
        with pytest.raises(NewerFormatError, match=r"format 3.*Upgrade"):
            call()
    assert run_cypher(database, "MATCH (n) RETURN n") == before


def test_an_upload_keeps_the_digest_that_stored_receipts_have_of_it():
    data, _ = load("from,to,lead\na,b,1\na,b,2\n")
    digest = "e57ea4b17f996118e48362ebae4768c48f0bd9c887a31487950c22cdf9b82cf5"
    assert blank_receipt("k", "put", data).request == digest
