"""JSON, GraphML and GML, and graphs and frames in memory."""

import json
import math
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from qpgraph import InputError, Network, QpgraphError
from qpgraph.network.fields import LinkRow, NodeRow
from qpgraph.network.units import Units
from tests.formats.loading import links, load, refusal

LINK = {"source": "a", "target": "b", "lead": 1}


def graphml(body, keys="", edgedefault="directed"):
    return (
        '<?xml version="1.0"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="y">\n'
        f'<key id="l" for="edge" attr.name="lead"/>{keys}\n'
        f'<graph edgedefault="{edgedefault}">\n{body}</graph></graphml>'
    )


def test_our_json():
    document = {
        "units": {"time": "ms", "data": "Mbit"},
        "nodes": [{"id": 1, "name": "Madrid", "transit": False}],
        "links": [
            {"id": 7, "source": 1, "target": "01", "lead": 2, "capacity": "10 Gbps", "cost": -1},
            {"source": 9007199254740993, "target": " a ", "lead": "1 s", "capacity": None, "duplex": True},
            {"source": 2**70, "target": "null", "lead": 0, "up": False},
        ],
    }
    data, report = load(json.dumps(document))
    assert list(data.link_rows()) == [
        LinkRow("7", "1", "01", 2, 10, -1, False, True),
        LinkRow("9007199254740993- a ", "9007199254740993", " a ", 1000, None, None, True, True),
        LinkRow(f"{2**70}-null", str(2**70), "null", 0, None, None, False, False),
    ]
    assert next(data.node_rows()) == NodeRow("1", "Madrid", None, None, False)
    assert (report.format, report.units) == ("json", Units("ms", "Mbit"))


def test_a_default_capacity_is_for_absent_ones_and_null_stays_unlimited():
    text = json.dumps([LINK, LINK | {"capacity": None}])
    assert [link[3] for link in links(text, default_capacity=5)] == [5, None]


def test_a_network_may_start_empty():
    assert Network(load('{"links": []}')[0]).link_count == 0


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"links": [LINK | {"capcity": 5}]}, "links[0]: there is no field 'capcity'. Did you mean capacity?"),
        ({"links": [LINK], "nodes": [{"id": "a", "trnsit": False}]}, "nodes[0]: there is no field 'trnsit'"),
        ({"links": [LINK], "unit": None}, "Did you mean units?"),
        (
            {"links": [LINK, {"source": "a", "target": "b"}]},
            "links[1]: the link from 'a' to 'b' has no lead.",
        ),
        ({"links": [LINK | {"lead": True}]}, "links[0]: lead must be a number"),
        ({"links": [LINK | {"lead": math.inf}]}, "lead is out of range"),
        ({"links": [LINK | {"lead": 10**400}]}, "lead is out of range"),
        ({"links": [LINK | {"capacity": math.nan}, LINK]}, "has no capacity"),
        ({"links": [LINK | {"capacity": ""}, LINK]}, "has no capacity"),
        ({"links": [LINK | {"source": True}, LINK | {"source": 1}]}, "links[0]: node must be some text"),
        ({"links": [LINK | {"source": ["a"]}]}, "node must be some text"),
        ({"links": [LINK | {"source": "a\0b"}, LINK]}, "not valid text"),
        ({"links": [LINK | {"source": "\ud800"}]}, "not valid text"),
        ({"links": [LINK | {"source": "x" * 1001}]}, "shorten it"),
        ({"links": [LINK | {"up": "perhaps"}]}, "up must be true or false"),
        ({"links": [LINK], "nodes": [{"name": "a"}]}, "nodes[0]: the node has no id."),
        ({"links": [["a", "b", 1]]}, "links[0]: must be an object"),
        ({"nodes": []}, "links must be a list"),
        ({"links": [LINK], "units": {"time": "s"}}, "units must name"),
    ],
)
def test_faults_in_our_json(document, message):
    assert message in str(refusal(json.dumps(document)))


def test_broken_and_deep_json():
    assert "line 2, column 1" in str(refusal('{"links": [\n}'))
    assert "nested" in str(refusal('{"links": ' + "[" * 100_000))
    assert links(json.dumps([LINK | {"source": '\\"' + "[" * 100}]))[0][0].endswith("[[")


def written(graph, form):
    if form == "graphml":
        return "\n".join(nx.generate_graphml(graph))
    if form == "gml":
        return "\n".join(nx.generate_gml(graph))
    return json.dumps(nx.node_link_data(graph, edges=form))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("form", ["graphml", "gml", "links", "edges", "memory"])
def test_what_networkx_writes(kind, form):
    graph = kind()
    graph.add_edge('São "&" Paulo', "b", delay=5, bandwidth=10.0, colour="red")
    graph.add_edge('São "&" Paulo', "b", delay=1, bandwidth=1.0)
    graph.add_edge("b", "c", delay=2, bandwidth=math.inf)
    graph.add_node("lone")
    net = Network.from_networkx(graph) if form == "memory" else Network(load(written(graph, form))[0])
    assert (net.node_count, net.link_count) == (4, graph.number_of_edges())
    assert net.quickest('São "&" Paulo', "c", 100).time == (17 if graph.is_multigraph() else 103)
    assert net.quickest("c", "b", 1).reachable != graph.is_directed()


def test_graphs_with_tuples_for_nodes_and_text_for_keys():
    graph = nx.MultiGraph()
    graph.add_edge((0, 0), (0, 1), key="east", lead=1)
    graph.nodes[0, 0]["pos"] = (3, 4)
    for net in (Network.from_networkx(graph), Network(load(written(graph, "edges"))[0])):
        assert net.quickest("(0, 0)", "(0, 1)", 1).links == ["east"]
        assert (net.nodes.x[0], net.nodes.y[0]) == (3, 4)


def test_node_link_by_position_and_with_gaps():
    old = {
        "directed": True,
        "nodes": [{"id": "a"}, {"id": "b"}],
        "links": [{"source": 1, "target": 0, "lead": 1}],
    }
    assert links(json.dumps(old)) == [("b", "a", 1, None)]
    gaps = {"directed": True, "edges": [LINK | {"capacity": 1}, LINK]}
    assert refusal(json.dumps(gaps)).problems == ["edges[1]: the link from 'a' to 'b' has no capacity."]


def test_graphml_defaults_and_edges_of_their_own_direction():
    keys = '<key id="c" for="edge" attr.name="capacity"><default>7</default></key>'
    edge = '<edge source="a" target="b" {}><data key="l">1</data>{}</edge>'
    body = (
        '<node id="a"/><node id="b"/>'
        + edge.format("", "")
        + edge.format('directed="true"', '<data key="c">2</data>')
    )
    data, _ = load(graphml(body, keys, "undirected"))
    assert [(link.capacity, link.duplex) for link in data.link_rows()] == [(7, True), (2, False)]


def test_yed_labels_positions_and_groups():
    shape = (
        '<data key="g"><y:ShapeNode><y:Geometry x="1.5" y="2"/>'
        "<y:NodeLabel>Madrid<y:LabelModel><y:Smart/></y:LabelModel></y:NodeLabel></y:ShapeNode></data>"
    )
    body = (
        f'<node id="n0">{shape}</node>'
        '<node id="n1"><graph edgedefault="directed"><node id="n1::n0"/></graph></node>'
        '<edge id="e0" source="n0" target="n1::n0"><data key="g">'
        "<y:Line><y:EdgeLabel>12 ms</y:EdgeLabel></y:Line></data></edge>"
    )
    data, _ = load(graphml(body, '<key id="g" for="node" yfiles.type="nodegraphics"/>'), columns="lead=label")
    assert next(data.node_rows()) == NodeRow("n0", "Madrid", 1.5, 2, True)
    assert next(data.link_rows()) == LinkRow("e0", "n0", "n1::n0", 0.012)


def test_streets_are_not_doubled_nor_given_the_speed_of_light():
    graph = nx.MultiDiGraph()
    graph.add_nodes_from([1, 2], x="5", y="6", lon="1", lat="2")
    graph.add_edges_from([(1, 2), (2, 1)], highway="primary", oneway="False", speed_kph="50", maxspeed="50")
    assert "No column holds the lead" in str(refusal(written(graph, "graphml")))
    nx.set_edge_attributes(graph, "7.2", "travel_time")
    data, report = load(written(graph, "graphml"))
    assert ([*data.links.lead], report.direction, list(data.links.id)) == (
        [7.2, 7.2],
        "one-way",
        ["1-2", "2-1"],
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            graphml('<node id="a"/>\n<edge source="a" target="z"><data key="l">1</data></edge>'),
            "line 6: 'z' is not among",
        ),
        (graphml("<hyperedge/>"), "two ends"),
        (graphml("</graph><graph>"), "second graph"),
        (graphml("<node>"), "not valid XML: line 5"),
        ('<?xml version="1.0"?><gexf/>', "not GraphML"),
        ('<!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>', "entities"),
        ('<!DOCTYPE g [<!ENTITY a SYSTEM "other.txt">]><graphml>&a;</graphml>'.encode("utf-16"), "entities"),
        ("graph [ node [ id 1 ]\nedge [ source 1 target 2 lead 1 ] ]", "line 2: '2' is not among"),
        ("graph [ node [ id 1 ] edge [ source 1 target 1 lead 1 lead 2 ] ]", "lead must be a number"),
        ("graph [ node [ id 1 ]\n", "cut short"),
        ('graph [ node [ label "a ] ]', "quote is not closed"),
        ("graph [ " + "a [ " * 1000, "nested"),
    ],
)
def test_faults_in_graph_files(content, message):
    assert message in str(refusal(content))


@pytest.mark.parametrize(
    ("label", "bits"),
    [
        ("OC-192c", 9_953_280_000),
        ("Peering, 1 Gbps", 1e9),
        ("10GE", 1e10),
        ("100Mb/s", 1e8),
        ("DS-3", 44_736_000),
    ]
    + [(vague, 1) for vague in ("2 x OC-48", "<10 Gbps", "1-10 Gbps", "Dark Fibre", "OC-3 or OC-12")],
)
def test_zoo_labels_count_only_when_certain(label, bits):
    text = f'graph [ node [ id 0 ] edge [ source 0 target 0 LinkLabel "{label}" ] ]'
    assert links(text, default_lead=0, default_capacity=1)[0][3] == bits


def test_frames_keep_ids_whatever_their_type():
    frame = pd.DataFrame(
        {
            "Src": [1.0, 2.0],
            "Dst": pd.Categorical(["01", "NA"]),
            "id": pd.array([9007199254740993, None], "Int64"),
            "delay": pd.to_timedelta([12, 1500], unit="ms"),
            "bw (bit/s)": np.array([0.1, np.inf], np.float32),
        }
    )
    net = Network.from_pandas(frame)
    assert net.links.iloc[:, :5].to_numpy().tolist() == [
        ["9007199254740993", "1", "01", 0.012, 0.1],
        ["2-NA", "2", "NA", 1.5, math.inf],
    ]
    assert net.report.columns["source"] == "Src"


def test_frames_may_keep_ids_in_their_index_and_are_left_alone():
    frame = pd.DataFrame([LINK | {"lead": np.nan}]).set_index(["source", "target"])
    nodes = pd.DataFrame({"name": ["Madrid"]}, index=["a"])
    net = Network.from_pandas(frame, nodes, default_lead=3)
    assert net.quickest("Madrid", "b", 1).nodes == ["a", "b"]
    assert frame.lead.isna().all()


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (pd.DataFrame([LINK | {"capacity": 1}, LINK], index=["x", "y"]), "links row y: .* no capacity"),
        (pd.DataFrame([LINK | {"source": 2.0**60}]), "lost digits"),
        ([LINK], "must be a pandas DataFrame"),
    ],
)
def test_faults_in_frames(frame, message):
    with pytest.raises(InputError, match=message):
        Network.from_pandas(frame)


def test_a_missing_networkx_is_explained(monkeypatch):
    net = Network.from_pandas(pd.DataFrame([LINK]))
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(QpgraphError, match=r"pip install 'qpgraph\[networkx\]'"):
        net.to_networkx()
