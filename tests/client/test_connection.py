"""What only a served network has."""

import subprocess
import sys

import pandas as pd
import pytest

import qpgraph
from qpgraph.client import endpoint, frames
from tests.service_fixture import BACKBONE
from tests.serving import ROOT

CLOSE = [{"op": "set", "link": "Madrid-Lisbon", "up": False}]


@pytest.fixture
def networks(service):
    with qpgraph.connect(service.url) as networks:
        yield networks


def test_networks_are_listed_loaded_and_deleted(networks, tmp_path):
    (tmp_path / "links.txt").write_text("Von;Nach;Dauer;Lage\n1;2;1,5;hell\n")
    (tmp_path / "nodes.csv").write_text("id,name\n1,Madrid\n")
    columns = {"source": "Von", "target": "Nach", "lead": "Dauer", "up": "Lage", "cost": None}
    options = {"columns": columns, "values": {"up": ["hell", "an"]}, "units": ("ms", "Mbit"), "duplex": True}
    town = networks.load("town", tmp_path / "links.txt", nodes=tmp_path / "nodes.csv", **options)
    assert (town.quickest(2, "Madrid", 0).time, town.report.units) == (1.5, qpgraph.Units("ms", "Mbit"))
    networks.load("twin", town.copy())
    networks.load("third", town.export("graphml"))
    pd.testing.assert_frame_equal(networks["twin"].links, networks["third"].links)
    assert (list(networks), len(networks)) == (["example", "third", "town", "twin"], 4)
    del networks["town"]
    assert ("town" in networks, networks.get("twin/links"), "twin" in networks) == (False, None, True)
    with pytest.raises(qpgraph.UnknownIdError, match="'town'"):
        town.structure()
    with pytest.raises(qpgraph.InputError, match="not a list"):
        networks.load("town", [])


def test_a_doubtful_load_warns(networks):
    with pytest.warns(qpgraph.LoadWarning, match="round"):
        networks.load("rtt", b"RTT (ms),a,b\na,0,20\nb,20,0\n")


def test_a_write_takes_conditions(networks):
    net = networks.load("europe", BACKBONE)
    version = net.version
    first = net.book("Madrid", "Vienna", "1 TB", if_match=version, idempotency_key=f"ticket-{version}")
    assert (
        net.book("Madrid", "Vienna", "1 TB", if_match=version, idempotency_key=f"ticket-{version}") == first
    )
    with pytest.raises(qpgraph.ServiceError) as refusal:
        net.apply(CLOSE, if_match=version)
    assert (refusal.value.kind, refusal.value.status, refusal.value.version) == (
        "stale-version",
        412,
        version + 1,
    )


def test_pages_are_all_of_one_version(networks, monkeypatch):
    net, read, changes = (
        networks["example"],
        endpoint.Endpoint.read,
        [[{"op": "remove", "link": "Madrid-Lisbon"}]],
    )

    def read_during_changes(self, route="", query=None, **request):
        if query and query.get("offset") == 20 and changes:
            net.apply(changes.pop())
        return read(self, route, query, **request)

    monkeypatch.setattr(endpoint, "_ROWS_PER_PAGE", 20)
    monkeypatch.setattr(endpoint.Endpoint, "read", read_during_changes)
    assert net.links.id.tolist() == [
        link for link in qpgraph.read(BACKBONE).links.id if link != "Madrid-Lisbon"
    ]
    monkeypatch.setattr(endpoint, "_READINGS", 2)
    changes += [[{"op": "add_node", "id": number}] for number in range(2)]
    with pytest.raises(qpgraph.ServiceError, match="changed during each"):
        net.to_networkx()


def test_many_questions_go_in_several_requests(networks, monkeypatch):
    monkeypatch.setattr(frames, "_QUESTIONS_PER_REQUEST", 7)
    monkeypatch.setattr(frames, "_CELLS_PER_REQUEST", 30)
    local, net = qpgraph.read(BACKBONE), networks["example"]
    pairs = local.links.target, local.links.source[::-1]
    pd.testing.assert_frame_equal(net.quickest_many(*pairs, "1 GB"), local.quickest_many(*pairs, "1 GB"))
    pd.testing.assert_frame_equal(net.shortest_many(*pairs), local.shortest_many(*pairs))


def test_what_cannot_be_had_is_named(networks):
    with pytest.raises(qpgraph.QpgraphError, match=r"all_pairs .* copy\(\)"):
        networks["example"].all_pairs()


def test_no_numba_is_loaded(service):
    script = f"""
import sys, qpgraph
from qpgraph import Booking, Connection, LoadReport, Quickest, RemoteNetwork, ServiceError
net = qpgraph.connect({service.url!r}).load("light", b"from,to,lead,capacity\\na,b,1,2\\n")
net.book("a", "b", 4), net.matrix("a", "b", 4), net.quickest_many("a", "b", 4), net.shortest_many("a", "b")
net.bookings, net.nodes, net.links, net.to_networkx(), net.transfer("a", "b", 4)
net.schedule([dict(source="a", target="b", size=4)], time_limit=1)
print(net.earliest("a", "b", 4).end, {{"numba", "llvmlite", "flask", "neo4j"}} & sys.modules.keys())
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout == "6.0 set()\n", done.stderr
