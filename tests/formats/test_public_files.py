import numpy as np
import pandas as pd
import pytest

import qpgraph

DEFAULTS = {"default_lead": "1 ms", "default_capacity": "1 Gbps"}
NEEDS = {
    "Carnet": ["default_lead"],
    "Kdl": ["default_lead"],
    "Garr201201": list(DEFAULTS),
    "Geant2012": list(DEFAULTS),
}


def read_zoo(path):
    return qpgraph.read(path, **{option: DEFAULTS[option] for option in NEEDS.get(path.stem, ())})


def test_every_expected_time(public_networks):
    expected = pd.read_csv(public_networks / "expected.csv", dtype={"source": str, "target": str})
    assert len(expected) == 560
    for name, questions in expected.groupby("file"):
        net = qpgraph.read(public_networks / name)
        times = net.quickest_many(questions.source, questions.target, questions["size"]).time
        np.testing.assert_allclose(times, questions.time.fillna(np.inf), rtol=1e-9, err_msg=name)


@pytest.mark.parametrize(
    ("name", "nodes", "links"),
    [("USA-road-d.NY.50k.gr", 20386, 50000), ("bremen_time.gr", 40461, 86475), ("rome99.gr", 3353, 8870)],
)
def test_dimacs_loads_as_unlimited(public_networks, name, nodes, links):
    net = qpgraph.read(public_networks / "dimacs" / name)
    assert (net.node_count, net.link_count) == (nodes, links)
    assert "every link is unlimited" in str(net.report)


@pytest.mark.parametrize("name", NEEDS)
@pytest.mark.parametrize("suffix", ["gml", "graphml"])
def test_zoo_files_name_the_defaults_they_need(public_networks, name, suffix):
    with pytest.raises(qpgraph.InputError) as caught:
        qpgraph.read(public_networks / "zoo" / f"{name}.{suffix}")
    assert [option for option in DEFAULTS if option in caught.value.message] == NEEDS[name]


@pytest.mark.parametrize("name", ["Abilene", "Rediris", *NEEDS])
def test_gml_and_graphml_agree(public_networks, name):
    gml, graphml = (read_zoo(public_networks / "zoo" / f"{name}.{suffix}") for suffix in ("gml", "graphml"))
    assert gml.link_count == (public_networks / "zoo" / f"{name}.gml").read_text().count("edge [")
    pd.testing.assert_frame_equal(gml.nodes, graphml.nodes)
    assert sorted(gml.links.id) == sorted(graphml.links.id)
    nodes = gml.nodes.id[:60]
    for size in ("1 kB", "10 MB", "1 TB"):
        np.testing.assert_allclose(
            gml.matrix(nodes, nodes, size).times, graphml.matrix(nodes, nodes, size).times, 1e-12
        )


def test_a_capacity_from_a_label(public_networks):
    assert set(qpgraph.read(public_networks / "zoo/Abilene.gml").links.capacity) == {192 * 51.84e6}


def test_coordinates_come_from_the_node_file(public_networks):
    nodes = qpgraph.read(public_networks / "tntp/berlin-center_net.tntp").nodes
    assert nodes.loc[0, ["id", "x", "y", "transit"]].tolist() == ["1", 23.5506, 18.9009, False]
