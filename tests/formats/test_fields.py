"""Tags, and the limits of nodes."""

import json
import math

import networkx as nx
import pandas as pd
import pytest

import qpgraph
from qpgraph import Network
from tests.formats.loading import load, refusal

LINKS = "from,to,delay (ms),capacity (Gbps)\na,b,1,10\nb,c,1,10\n"


@pytest.mark.parametrize(
    "cell",
    ["fibre;risk:duct", " fibre ; risk:duct;", "\"['fibre', 'risk:duct']\"", '"[""fibre"",""risk:duct""]"'],
)
def test_tags_in_a_cell(cell):
    data, _ = load(f"from,to,lead,Tags\na,b,1,{cell}\nb,c,1,\nc,d,1,n/a\n", nodes=f"id,tags\nb,{cell}\n")
    assert data.links.tags == [("fibre", "risk:duct"), (), ()]
    assert data.nodes.tags == [("fibre", "risk:duct"), (), (), ()]


def test_tags_in_lists():
    records = [
        {"source": "a", "target": "b", "lead": 1, "tags": tags} for tags in (["x", "y"], ["x"], [], None)
    ]
    graph = nx.MultiDiGraph([("a", "b", {"lead": 1, "tags": record["tags"] or []}) for record in records])
    frames = [
        Network(load(json.dumps(records))[0]).links,
        Network(load("\n".join(nx.generate_gml(graph)))[0]).links,
        Network.from_pandas(pd.DataFrame(records)).links,
        Network.from_networkx(graph).links,
    ]
    assert [frame.tags.tolist() for frame in frames] == 4 * [[["x", "y"], ["x"], [], []]]


@pytest.mark.parametrize(
    "value", [{"highway": "primary"}, 1.5, "x" * 2000], ids=["mapping", "number", "long"]
)
def test_a_column_that_holds_no_tags_is_left_out_unless_it_is_ours(value):
    link = {"source": "a", "target": "b", "lead": 1, "tags": value}
    data, report = load(json.dumps({"directed": True, "edges": [link]}))
    assert (data.links.tags, report.ignored) == ([()], ["tags"])
    assert "'tags' was left out" in report.warnings[0]
    assert refusal(json.dumps([link])).field == "tags"


@pytest.mark.parametrize(
    ("nodes", "options"),
    [
        ("id,capacity_in (Gbps),capacity_out (Mbps)\na,,500\nb,2,\n", {}),
        ("id,capacity_in_gbps,Max Egress\na,inf,0.5 Gbps\nb,2,unlimited\n", {}),
        ("id,capacity_in,capacity_out\na,,0.5\nb,2,\n", {"capacity_unit": "Gbps"}),
    ],
)
def test_limits_with_units(nodes, options):
    data, _ = load(LINKS, nodes=nodes, **options)
    assert data.nodes.capacity_in.tolist() == [math.inf, 2e9, math.inf]
    assert data.nodes.capacity_out.tolist() == [5e8, math.inf, math.inf]


def test_faulty_limits_are_refused():
    assert "capacity_in has no unit" in str(refusal(LINKS, nodes="id,capacity_in\na,2\n"))
    assert "line 2: capacity_in is out of range" in str(refusal(LINKS, nodes="id,capacity_in\na,-2 Gbps\n"))


def test_a_doubtful_limit_narrows_nothing_until_it_is_chosen():
    nodes = "id,ingress (Gbps),egress\na,2,nginx\n"
    data, report = load(LINKS, nodes=nodes)
    assert math.isinf(data.nodes.capacity_in[0])
    assert report.remedies == [{"columns": "capacity_in=ingress (Gbps)"}, {"columns": "capacity_out=egress"}]
    assert load(LINKS, nodes=nodes, **report.remedies[0])[0].nodes.capacity_in[0] == 2e9


def test_the_public_wide_area_networks(public_networks):
    clouds = qpgraph.read(public_networks / "wan/clouds.csv", nodes=public_networks / "wan/clouds_nodes.csv")
    assert clouds.nodes.set_index("id").loc["aws:us-east-1", "capacity_out"] == 5e9
    esnet = qpgraph.read(public_networks / "wan/esnet.csv")
    assert (clouds.node_count, esnet.node_count, esnet.link_count) == (60, 51, 190)
