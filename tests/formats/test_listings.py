"""TNTP, DIMACS and REPETITA, and how files are found and unpacked."""

import gzip
import zipfile
from io import BytesIO

import pytest

import qpgraph
from qpgraph import InputError, LimitError
from qpgraph.formats import read_bytes
from qpgraph.network.fields import LinkRow, NodeRow
from qpgraph.network.intake import ReadOptions
from tests.formats.loading import links, load, refusal

CSV = b"from,to,lead\na,b,1\n"
REPETITA = (
    "NODES 2\nlabel x y\nNew York 1 2\nNew York 3 4\n\nEDGES 2\nlabel src dest weight bw delay\n"
    "e 0 1 13 700 29\ne 1 0 14 800 30\n"
)


def tntp(*lines, header="~\tInit node\tTerm node\tCapacity (veh/h)\tLength\tFree Flow Time (min)\tB\t;"):
    tags = f"<NUMBER OF NODES> 4\n<FIRST THRU NODE> 2\n<NUMBER OF LINKS> {len(lines)}\n<END OF METADATA>\n"
    return tags + "\n".join(("", header, *lines, ""))


def zipped(**files):
    out = BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


def test_tntp_with_any_spacing():
    text = tntp(
        "\t1\t2\t900\t5\t1.5\t0.15\t;",
        "2 3 1e+003 5 2 0.15;",
        " \t3  \t \t1\t10\t5  7\t0.15",
        "~ 1 3 1 1 1 1 ;",
    )
    data, report = load(text)
    assert links(text) == [("1", "2", 1.5, 900), ("2", "3", 2, 1000), ("3", "1", 7, 10)]
    assert (data.nodes.id, [*data.nodes.transit]) == (["1", "2", "3", "4"], [False, True, True, True])
    assert report.units is None


def test_tntp_columns_go_by_their_header_or_by_choice():
    assert links(tntp("2 1 7 900 5", header="~ head tail fftt capacity length")) == [("1", "2", 7, 900)]
    text = tntp("1 2 900 5 1.5 0.15 4 50 3 1 ;", header="")
    link = next(load(text, columns="lead=length,cost=toll")[0].link_rows())
    assert (link.lead, link.cost) == (5, 3)
    assert links(text, lead_unit="min", capacity_unit="veh/h") == [("1", "2", 90, 0.25)]


@pytest.mark.parametrize(
    "header",
    ["Init node Term node Capacity Length Free Flow Time B", "Tail Head Capacity Length Free Flow Time B"],
)
def test_a_tntp_header_with_spaces_in_its_names(header):
    assert links(tntp("1 2 3 4 5 6 7 8 9 1 ;", header=f"~ {header} ;")) == [("1", "2", 5, 3)]
    assert "does not fit" in str(
        refusal(tntp("1 2 3 4 5 6", header=f"~ {header.replace('Length', 'Road Length')}"))
    )


def test_tntp_links_may_share_a_line():
    assert links(tntp("1 2 3 4 5; 2 1 6 7 8; ~ both ways")) == [("1", "2", 5, 3), ("2", "1", 8, 6)]


def test_tntp_closed_links_and_gaps():
    closed = (
        "1\t2\t9\t5\tinf\t0.15",
        "1\t2\t0\t5\t\t0.15",
        "1\t2\t9\t\t3\t0.15",
        "1\t2\t9\t5\t4\t0.15",
        "1 2 9 5 4 1",
    )
    data, _ = load(tntp(*closed, closed[-1]))
    assert ([*data.links.up], [*data.links.lead]) == ([0, 0, 1, 1, 1, 1], [0, 0, 3, 4, 4, 4])
    whole = "1 2 9 5 4 0.15"
    assert "line 9: the link from '1' to '2' has no lead" in str(
        refusal(tntp(whole, whole, "1\t2\t9\t5\t\t0.15"))
    )
    assert "line 9: expected" in str(refusal(tntp(whole, whole, "1 2 9 4 0.15")))


@pytest.mark.parametrize(
    "text", [tntp("1 2 9 5 4 1", "2 3 9 5 4 1"), "p sp 3 2\na 1 2 4\na 2 3 4\n", REPETITA]
)
def test_a_file_that_is_cut_short_is_refused(text):
    assert len(links(text)) == 2
    assert "cut short" in str(refusal(text.rstrip().rpartition("\n")[0]))


def test_a_tntp_file_of_trips_is_explained():
    assert "_net.tntp" in str(refusal("<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 6\nOrigin 1\n 2 : 6.0;\n"))


def test_node_files_are_found_beside_a_path_but_never_for_bytes(tmp_path, monkeypatch):
    (tmp_path / "Town_net.tntp.gz").write_bytes(gzip.compress(tntp("1 2 9 5 4 1").encode()))
    (tmp_path / "Town_node.tntp").write_text("Node\tX\tY\t;\n2 \t5.5\t \t6\t;\n")
    (tmp_path / "town.gr").write_text("p sp 2 1\na 1 2 4\n")
    (tmp_path / "town.co").write_text("c places\np aux sp co 2\nv 2 5.5 6\n")
    for name in ("Town_net.tntp.gz", "town.gr"):
        assert qpgraph.read(tmp_path / name).nodes.loc[1, ["id", "x", "y"]].tolist() == ["2", 5.5, 6]
    monkeypatch.chdir(tmp_path)
    assert list(load(tntp("1 2 9 5 4 1"), filename="Town_net.tntp")[0].node_rows())[1].x is None


def test_kinds_of_dimacs():
    assert links("c roads\np sp 2 1\na 1 2 803\n") == links("a 1 2 803\n") == [("1", "2", 803, None)]
    assert links("p max 2 1\nn 1 s\nn 2 t\na 1 2 9\n", default_lead=0) == [("1", "2", 0, 9)]
    assert links("p min 2 1\nn 1 4\na 1 2 0 9 3\n", columns="lead=cost") == [("1", "2", 3, 9)]
    assert load("p tw 2 1\n1 2\n", default_lead=1)[1].direction == "duplex"
    negative = "p sp 2 1\na 1 2 -5\n"
    assert "line 2: lead is out of range" in str(refusal(negative))
    assert load(negative, columns="cost=weight", default_lead=0)[0].links.cost[0] == -5


def test_a_vast_count_of_nodes_allocates_nothing():
    assert load("p sp 999999999999 1\na 1 2 3\n")[1].nodes == 2


def test_repetita():
    data, _ = load(REPETITA)
    assert list(data.node_rows()) == [
        NodeRow("0", "New York", 1, 2, True),
        NodeRow("1", "New York", 3, 4, True),
    ]
    assert list(data.link_rows()) == [
        LinkRow("0-1", "0", "1", 29, 700, 13),
        LinkRow("1-0", "1", "0", 30, 800, 14),
    ]
    assert "'2' is not among" in str(refusal(REPETITA.replace("e 1 0", "e 2 0")))


def test_content_goes_before_a_name_and_the_option_before_both():
    assert load(REPETITA, filename="net.csv")[1].format == "repetita"
    assert "not valid JSON" in str(refusal("links: []", filename="NET.JSON.gz"))
    assert "not valid XML" in str(refusal(REPETITA, format="graphml"))


def test_formats_that_are_not_read_are_named():
    assert "SNDlib" in str(refusal("?SNDlib native format; type: network; version: 1.0\n"))
    assert "old Excel" in str(refusal(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"))


@pytest.mark.parametrize("path", ["missing.csv", ".", "a\0b", 7])
def test_a_path_that_cannot_be_read(path):
    with pytest.raises(InputError) as caught:
        qpgraph.read(path)
    assert caught.value.field == "path"


def test_archives():
    assert links(zipped(net=CSV)) == [("a", "b", 1, None)]
    assert "2 files" in str(refusal(zipped(one=CSV, two=CSV)))
    assert "damaged or cut short" in str(refusal(gzip.compress(CSV)[:-5]))


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped(net=content)])
def test_unpacking_is_bounded(pack, tmp_path):
    with pytest.raises(LimitError, match="1,000 bytes"):
        read_bytes(pack(CSV * 100), ReadOptions(), limit=1000)
    (tmp_path / "bomb").write_bytes(pack(CSV + b"\n" * (33 << 20)))
    with pytest.raises(LimitError):
        qpgraph.read(tmp_path / "bomb")


def test_a_small_file_cannot_make_a_vast_table():
    header = "from,to,lead," + ",".join(f"c{at}" for at in range(900))
    assert isinstance(refusal(header + "\na,b,1" + ",x" * 900 + "\n" * 20_000), LimitError)
