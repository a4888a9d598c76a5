"""A program written against the released commit keeps working, and so do the files that it wrote."""

import json
import pickle

import pytest

import qpgraph
from qpgraph.api.routes import ROUTES
from qpgraph.api.spec.openapi import document
from tests.promises.surface import command_surface, python_surface, route_surface


def test_no_public_name_argument_flag_or_route_is_lost_or_newly_required(recorded):
    now, broken = python_surface() | command_surface() | route_surface(document(ROUTES)), {}
    for name, then in recorded("surface").items():
        present = now.get(name, {"has": [], "needs": ["to exist"]})
        lost, required = {*then["has"]} - {*present["has"]}, {*present["needs"]} - {*then["needs"]}
        if lost or required:
            broken[name] = {"lost": lost, "newly required": required}
    assert broken == {}


@pytest.mark.parametrize("suffix", ["pickle", "json", "csv", "graphml"])
def test_a_file_of_the_release_loads_as_the_same_network(released, recorded, tmp_path, suffix):
    path = released / f"network.{suffix}"
    network = pickle.loads(path.read_bytes()) if suffix == "pickle" else qpgraph.read(path)
    qpgraph.write(network, tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text(encoding="utf-8")) == recorded("network")
    assert network.version == (2 if suffix == "pickle" else 1)
    answer = recorded("replies")["answers"]["net/quickest?source=Aachen&target=e&size=1GB"]
    assert network.quickest("Aachen", "e", "1GB").time == answer["time"]
    assert network.apply([{"op": "set", "link": "k2", "tags": ["new"]}]).version == network.version
