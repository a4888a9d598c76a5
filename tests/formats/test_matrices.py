"""Square matrices, and Parquet."""

import sys

import pandas as pd
import pytest

import qpgraph
from qpgraph import LimitError
from qpgraph.formats import read_bytes
from qpgraph.network.intake import ReadOptions
from qpgraph.network.state.versions import data_of
from tests.formats.loading import load, refusal, rows, ways
from tests.formats.test_workbooks import workbook

LATENCY = "Latency (ms),A,B,C\nA,0.5,2000,-\nB,4000,0.5,6000\nC,,8000,0.5\n"
BANDWIDTH = "Bandwidth (kbps);C;B;A\nC;;4;\nA;;1;\nB;3;;2\n"
HALVED = "A>B 1 1000, B>A 2 2000, B>C 3 3000, C>B 4 4000"


def grid(text):
    return [line.replace(";", ",").split(",") for line in text.splitlines()]


def test_two_matrices_in_two_files_in_one_and_in_a_workbook(tmp_path):
    (tmp_path / "one.csv").write_text(LATENCY)
    (tmp_path / "two.csv").write_text(BANDWIDTH)
    found = [
        data_of(qpgraph.read(tmp_path / "one.csv", capacities=tmp_path / "two.csv", round_trip=True)),
        load(LATENCY, nodes=BANDWIDTH, round_trip=True)[0],
        load(LATENCY + "\n" + BANDWIDTH.replace(";", ","), round_trip=True)[0],
        load(workbook(One=grid(BANDWIDTH), Two=grid(LATENCY)), round_trip=True)[0],
    ]
    assert [*map(ways, found)] == 4 * [HALVED]


def test_round_trips_are_halved_only_when_asked():
    data, report = load(LATENCY)
    assert ways(data) == "A>B 2, B>A 4, B>C 6, C>B 8"
    assert report.remedies == [{"round_trip": "true"}]
    assert "Skipped 3 cells on the diagonal and 2 with no value." in str(report)


def test_the_corner_may_say_that_rows_are_targets():
    assert ways(load("to \\ from,A,B\nA,,1\nB,2,\n")[0]) == "A>B 2, B>A 1"


def test_a_matrix_in_a_frame():
    frame = pd.DataFrame([[0, 1], [2, 0]], index=["A", "B"], columns=["A", "B"])
    for data in (data_of(qpgraph.Network.from_pandas(frame)), load(frame.to_parquet())[0]):
        assert ways(data) == "A>B 1, B>A 2"


def test_parquet_keeps_tags_units_and_long_ids():
    data, _ = load(
        "from,to,lead,bw,tags\na,b,1,2,x;y\nb,c,3,inf,\n", nodes="id,capacity_in\nb,5\n", units="ms,Mbit"
    )
    again, report = load(data.link_frame().to_parquet(), nodes=data.node_frame().to_parquet())
    assert (rows(again), report.format) == (rows(data), "parquet")
    frame = pd.DataFrame({"id": pd.array([2**53 + 1, None], "Int64"), "u": 1, "v": 2, "lead": 3})
    assert list(load(frame.to_parquet())[0].links.id) == [str(2**53 + 1), "1-2"]


def test_faults_of_parquet(monkeypatch):
    content = pd.DataFrame({"u": 1, "v": 2, "lead": [3] * 10_000}).to_parquet()
    assert "cut short" in str(refusal(content[:-20]))
    with pytest.raises(LimitError):
        read_bytes(content, ReadOptions(), limit=100_000)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "qpgraph[parquet]" in str(refusal(content))
