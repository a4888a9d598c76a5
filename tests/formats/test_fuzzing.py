"""Damaged files either load as a valid network or raise a QpgraphError."""

import gzip
import random
import re

import numpy as np
import pytest

from qpgraph import QpgraphError
from qpgraph.formats import to_bytes
from tests.formats.loading import load
from tests.formats.test_listings import REPETITA, tntp
from tests.formats.test_workbooks import LINKS, workbook

CSV = 'id,from,to,Delay (ms),bw,cost,duplex\nk,a,é,1.5,"1,000 Mbps",-2,yes\n,é,c,2,OC-3,,no\n'
DATA = load(CSV, nodes="id,name,x,y,transit\na,A,1,2,no\n")[0]
SAMPLES = {
    "csv": CSV,
    "plain csv": "source;target;lead;capacity\n1;2;1,5;10\n2;3;2;20\n",
    "exported csv": to_bytes(DATA, "csv"),
    "json": to_bytes(DATA, "json"),
    "node-link": '{"directed": false, "graph": {"time_unit": "s", "data_unit": "B"}, '
    '"nodes": [{"id": [0, 1], "pos": [1, 2]}, {"id": 2}], '
    '"edges": [{"source": [0, 1], "target": 2, "key": "k", "delay": 1}]}',
    "graphml": to_bytes(DATA, "graphml"),
    "gml": 'graph [ directed 1 node [ id 0 label "&#228;" Latitude 1 Longitude 2 graphics [ x 1 ] ]\n'
    'edge [ source 0 target 0 LinkLabel "OC-3" ] ]',
    "tntp": tntp("\t1\t2\t900\t5\t1.5\t0.15\t;", "2 3 0 5 inf 0.15;"),
    "dimacs": "c x\np sp 3 2\na 1 2 4\na 2 3 4\n",
    "repetita": REPETITA,
    "gzip": gzip.compress(CSV.encode(), mtime=0),
    "xlsx": workbook(Links=LINKS),
}
NODE_FILES = ["node x y\n1 2 3\n", "id,lat,lon\na,1,2\n", "v 1 2 3\n"]
PIECES = [
    *(bytes([byte]) for byte in b"\0\xff\xc3\r\n\t ,;\"'[]{}<>&~#-.\\"),
    *b"null true [] {} nan inf -1 1e999 1e-999 0 1,000".split(),
    *b"id source lead node_id label \xc2\xb2 \xef\xbb\xbf".split(),
    b"",
    b"9" * 5000,
    b'"\\ud800"',
]
OPTIONS = [
    {},
    {},
    {"default_lead": 1},
    {"units": "ms,B"},
    {"decimal": "comma"},
    {"columns": "source=1,target=2"},
]


def damaged(content, rng):
    for _ in range(rng.choice((1, 1, 2, 4))):
        parts = re.findall(rb'"\w*"|\w+|\W', content) if rng.random() < 0.7 else content.splitlines(True)
        start = rng.randrange(len(parts) + 1)
        end = start + rng.choice((0, 1, 1, 1, 1, 3, len(parts)))
        parts[start:end] = [rng.choice(PIECES if rng.random() < 0.6 or not parts else parts)]
        content = b"".join(parts)
    return content


def fuzz(name, rounds):
    rng, sample, refused = random.Random(name), SAMPLES[name], 0
    for _ in range(rounds):
        content = damaged(sample.encode() if isinstance(sample, str) else sample, rng)
        nodes = damaged(rng.choice(NODE_FILES).encode(), rng) if rng.random() < 0.1 else None
        try:
            data, report = load(content, nodes, f"net.{name}", **rng.choice(OPTIONS))
        except QpgraphError as error:
            str(error).encode()
            refused += 1
            continue
        str(report).encode()
        links = data.links
        assert len({*data.nodes.id}) == len(data.nodes.id), content
        assert len({*links.id}) == len(links.id) == len(links.lead), content
        assert all(data.nodes.id), content
        assert np.all((links.lead >= 0) & (links.lead <= 1e100) & (links.capacity >= 0)), content
    return refused


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_files(name):
    assert load(SAMPLES[name])[1].links > 0
    assert fuzz(name, rounds=250) > 0
