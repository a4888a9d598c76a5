"""Files of transfers, as people save them."""

import gzip
import io
import json
from datetime import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import qpgraph
from qpgraph.formats.transfers import read_transfers

EXAMPLES = Path(__file__).parents[2] / "examples"
AB = {"source": "a", "target": "b"}


def read(text):
    return read_transfers(text.replace(" / ", "\n").encode())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("source,target,size / a,b,5", {"size": 5}),
        (
            "Tonight /  / From;To;Volume (TB);Max Rate [Gbps] / a;b;1,5;10",
            {"size": "1.5 TB", "max_rate": "10 Gbit/s"},
        ),
        (
            "src\tdst\tsize_GB\tmin_rate\tmax_rate / a\tb\t2\t1 Gbit/s\tinf",
            {"size": "2 GB", "min_rate": "1 Gbit/s"},
        ),
        ("job,origin,destination,data (GB) / 007,a,b,3 TB", {"id": "007", "size": "3 TB"}),
        ("start,end,size / a,b,1", {"size": 1}),
        ("from,to,size,start,end / a,b,1,2,3.5", {"size": 1, "not_before": 2, "deadline": 3.5}),
        (
            "from,to,size,due (h),not before / a,b,1,2,in 5 min",
            {"size": 1, "deadline": "in 2 h", "not_before": "in 5 min"},
        ),
        (
            "from,to,size,via,avoid links,max hops,max_latency_ms,avoid_tag / a,b,1,x; y,k,3,20,",
            {"size": 1, "via": ["x", "y"], "avoid_link": ["k"], "max_hops": 3, "max_lead": "20 ms"},
        ),
        ("from,to,size / a;c,b,1", {"source": ["a", "c"], "size": 1}),
        ('{"transfers": [{"source": "a", "target": "b", "size": "1 TB"}]}', {"size": "1 TB"}),
        ("DEMANDS 2 / label src dest bw / d0 a b 20287 / d1 b a 0", {"id": "d0", "size": 20287}),
    ],
)
def test_usual_headers_units_and_constraints(text, expected):
    assert json.loads(json.dumps(read(text))) == [AB | expected]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("deadline", "2027-03-28T00:30:00Z"),
        ("deadline", "2027-03-28 01:30 +01:00"),
        ("Due", "2027-03-28 00:30:00 UTC"),
        ("deadline_utc", "2027/3/28 0:30"),
        ("deadline (UTC+1)", "28.03.2027 01:30"),
        ("deadline (Europe/Berlin)", "2027-03-28 01:30"),
    ],
)
def test_dates(header, cell):
    [row] = read(f"from,to,size,{header} / a,b,1,{cell}")
    assert datetime.fromisoformat(row["deadline"]) == datetime.fromisoformat("2027-03-28T00:30Z")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("from,to / a,b", "No column holds the size"),
        ("from,to,size / a,b,1 / a,b,", "line 3: the transfer has no size"),
        ("from,to,size / a,b,1 / ,b,1", "line 3: the transfer has no source"),
        ("from,to,size_gb / a,b,1", "unit of 'size_gb' is not clear"),
        ("from,to,size / a,b,much", "line 2: size must be a number"),
        ("from,to,size,dealine / a,b,1,5", "may be the deadline"),
        ("from,to,size,due,deadline / a,b,1,5,6", "could each be the deadline"),
        ("from,to,size,due / a,b,1,2027-03-28 01:30", "line 2: .* no time zone"),
        ("from,to,size,due (UTC) / a,b,1,01/02/2027 01:30", "line 2: .* year first"),
        ("from,to,size,due (Europe/Berlin) / a,b,1,2027-03-28 02:30", "change of the clocks"),
        ("DEMANDS 2 / label src dest bw / d0 0 1 5", "cut short"),
        ("Origin 1 / 2 : 5; 3 7;", "line 2"),
        ("[{]", "not valid JSON"),
    ],
)
def test_a_fault_is_named(text, words):
    with pytest.raises(qpgraph.InputError, match=words):
        read(text)


def test_trips_leave_out_the_empty_pairs():
    text = "<END OF METADATA>\n\nOrigin \t1 \n 1 : 0.0;  2 : 100.0; \n~ 1 : 9\nOrigin 2\n1:1.5"
    assert read_transfers(gzip.compress(text.encode())) == [
        {"source": "1", "target": "2", "size": 100},
        {"source": "2", "target": "1", "size": 1.5},
    ]


def test_a_workbook_and_parquet():
    rows = [["From", "To", "Size (GB)", "Due (UTC)", "Owner"], [1, 2, 2.5, datetime(2030, 1, 1, 6), "ops"]]
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    for content in (saved.getvalue(), pd.DataFrame(rows[1:], columns=rows[0]).to_parquet()):
        notes = []
        assert read_transfers(content, notes=notes) == [
            {"source": "1", "target": "2", "size": "2.5 GB", "deadline": "2030-01-01T06:00:00+00:00"}
        ]
        assert notes == ["Ignored these columns of the transfers: 'Owner'."]


def test_a_fault_that_only_the_network_shows_names_its_line(tmp_path):
    (tmp_path / "night.csv").write_text("from,to,size\nMadrid,Vienna,1 TB\n\nMadrid,Viena,1 TB\n")
    with pytest.raises(qpgraph.UnknownIdError, match=r"line 4: target.*Vienna") as caught:
        qpgraph.read(EXAMPLES / "backbone.csv").schedule(tmp_path / "night.csv")
    assert caught.value.field == "transfers[1].target"
