import csv
import io

import networkx as nx
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import qpgraph
from qpgraph import InputError, Network
from qpgraph.formats import MEDIA_TYPES, to_bytes
from qpgraph.network.data import NetworkData
from qpgraph.network.fields import LinkRow, NodeRow
from qpgraph.network.units import Units
from qpgraph.network.values import to_tags
from tests.formats.loading import load, rows

AWKWARD = [
    "1",
    "01",
    "001",
    "NA",
    "null",
    "9007199254740993",
    "São Paulo",
    "ge-0/0/1",
    "=1+1",
    "'=1",
    "@a",
    "+1",
    "-1",
]
texts = st.sampled_from(AWKWARD) | st.text(
    "ab1 '\"=,;<&\t\r\n\xa0é\u0301\ufeff\u2028😀", min_size=1, max_size=4
)
tags = st.lists(texts.filter(lambda text: text.strip() and ";" not in text), max_size=2).map(
    lambda given: to_tags(given, "tags")
)
signed = st.none() | st.floats(-1e100, 1e100)
amounts = st.floats(0, 1e100)
capacities = st.none() | st.just(0.0) | st.floats(1e-100, 1e100)


@st.composite
def networks(draw):
    ids = draw(st.lists(texts, unique=True, max_size=5))
    plain = draw(st.booleans())
    details = st.tuples(st.none() | texts, signed, signed, st.booleans(), tags, capacities, capacities)
    nodes = [NodeRow(node) if plain else NodeRow(node, *draw(details)) for node in ids]
    links = []
    for link in draw(st.lists(texts, unique=True, max_size=5)) if ids else []:
        ends = st.sampled_from(ids)
        values = st.tuples(ends, ends, amounts, capacities, st.none() | amounts, st.booleans(), st.booleans())
        links.append(LinkRow(link, *draw(values), () if plain else draw(tags)))
    units = draw(st.sampled_from([None, Units("s", "bit"), Units("ms", "Mbit"), Units("min", "veh")]))
    return NetworkData.from_rows(nodes, links, units)


@pytest.mark.parametrize("form", MEDIA_TYPES)
@settings(max_examples=120, derandomize=True, deadline=None, database=None)
@given(data=networks())
@example(data=NetworkData.from_rows([NodeRow(" ", "\n")], []))
def test_an_export_reads_back_as_the_same_network(form, data):
    assert rows(load(to_bytes(data, form))[0]) == rows(data)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(data=networks())
def test_pandas_and_networkx_give_the_same_network_back(data):
    net = Network(data)
    assert rows(Network.from_pandas(net.links, net.nodes)._view.tables.data()) == rows(data)
    units, nodes, links = rows(Network.from_networkx(net.to_networkx())._view.tables.data())
    assert (units, nodes, set(links)) == (data.units, list(data.node_rows()), set(data.link_rows()))


@pytest.fixture
def net():
    return Network.from_pandas(
        pd.DataFrame({"id": AWKWARD, "source": AWKWARD, "target": AWKWARD[::-1], "lead": 1.5, "duplex": True})
    )


def test_no_cell_is_a_formula(net, tmp_path):
    qpgraph.write(net, tmp_path / "net.csv")
    table = list(csv.reader(io.StringIO((tmp_path / "net.csv").read_text("utf-8-sig"))))
    assert len(table) == 1 + len(AWKWARD)
    assert not [cell for row in table for cell in row if cell.startswith(("=", "+", "-", "@"))]


@pytest.mark.parametrize("name", ["net.csv", "net.JSON", "net.graphml", "net.csv.gz"])
def test_files_are_written_by_their_name(net, tmp_path, name):
    qpgraph.write(net, tmp_path / name)
    pd.testing.assert_frame_equal(qpgraph.read(tmp_path / name).links, net.links)
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_networkx_reads_our_graphml_and_follows_duplex_links(net, tmp_path):
    qpgraph.write(net, tmp_path / "net.graphml")
    assert set(nx.read_graphml(tmp_path / "net.graphml")) == set(AWKWARD)
    one_link = Network.from_pandas(net.links[:1])
    assert nx.shortest_path_length(one_link.to_networkx(), "-1", "1", weight="lead") == 1.5


EXPORT = "id,source,target,lead,capacity,node_id,name,x,y\nk,a,b,2,5,,,,\n,,,,,a,Aa,1,2\n,,,,,c,Cc,3,4\n"


@pytest.mark.parametrize(
    "text",
    [
        EXPORT.replace("node_id,name,x,y", "NODE_ID,NAME,X,Y").replace("source,target", "SOURCE,TARGET"),
        EXPORT.replace("node_id", "Node Id"),
        EXPORT.replace("\n", ",checked\n"),
    ],
)
def test_an_export_that_was_edited_by_hand_keeps_its_nodes(tmp_path, text):
    (tmp_path / "edited.csv").write_text(text)
    net = qpgraph.read(tmp_path / "edited.csv")
    assert net.links[["id", "source", "target", "lead"]].values.tolist() == [["k", "a", "b", 2]]
    assert net.nodes.id.tolist() == ["a", "c", "b"]
    assert net.nodes[["name", "x", "y"]].values.tolist()[:2] == [["Aa", 1, 2], ["Cc", 3, 4]]


def test_a_node_row_with_half_a_link_is_not_passed_over(tmp_path):
    (tmp_path / "edited.csv").write_text(EXPORT.replace(",,,,,c", ",,,7,5,c"))
    with pytest.raises(InputError, match="line 4: the link has no source"):
        qpgraph.read(tmp_path / "edited.csv")


def test_a_failed_export_leaves_the_old_file(net, tmp_path):
    path = tmp_path / "net.graphml"
    path.write_text("old")
    net.apply([{"op": "add_node", "id": "bell\a"}])
    with pytest.raises(InputError, match="Export as JSON"):
        qpgraph.write(net, path)
    assert path.read_text() == "old"
    for target in ("net.txt", "missing/net.csv"):
        with pytest.raises(InputError):
            qpgraph.write(net, tmp_path / target)
