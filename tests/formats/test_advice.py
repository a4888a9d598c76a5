"""Every message that names an option is provoked here, and then followed. `/` ends a line."""

import ast
import json
import re
import tempfile
from functools import cache
from pathlib import Path

import pytest

import qpgraph
from qpgraph.formats import to_bytes
from qpgraph.network.load_options import OPTION_HELP
from qpgraph.network.state.versions import data_of
from tests.formats.loading import lines, load, refusal, ways
from tests.formats.test_listings import tntp
from tests.formats.test_meaning import APOC, BOTH, GMNS, LEAD, ONE, STACKED
from tests.formats.test_workbooks import workbook


class Own(str):
    """A value that only the user knows, such as a header. Any other must stand in the message."""


LEFT_OUT = None
DEGREES = {"nodes": "id,x,y\nA,0,0\nB,0,0"}
SHEET = [["from", "to", "lead"], ["A", "B", 1]]
LINK = {"source": "A", "target": "B", "lead": 1}


def booked():
    network = qpgraph.Network(load("from,to,lead (s),bw (bps)\nA,B,1,5")[0])
    network.book("A", "B", 5)
    return to_bytes(data_of(network), "json")


# The file, the options that it is first given with, the advice, and the network that must come of it.
REFUSALS = [
    ("from,to,lead,Status / A,B,1,Active / A,B,2,Amber", {}, {"values": "down=Amber"}, ONE),
    ("from,to,lead,oper_status / A,B,1,1 / A,B,2,2", {}, {"values": "down=2"}, ONE),
    ("from,to,lead,status / A,B,1,audited", {}, {"columns": "up="}, ONE),
    ("from,to,lead,x / A,B,1,up / A,B,2,down", {}, {"columns": "up=x"}, ONE),
    ("from,to,lead,direction / A,B,1,0", {}, {"values": "both=0,forward=1,backward=-1"}, BOTH),
    (
        "Source,Target,Type,lead / A,B,Undirected,1 / B,C,Mixed,1",
        {},
        {"values": "forward=Mixed"},
        BOTH + ", B>C 1",
    ),
    ("from,to,lead,oneway,two_way / A,B,1,yes,yes", {}, {"columns": "duplex=oneway"}, ONE),
    ("from,to,lead,x / A,B,1,both / B,C,1,forward", {}, {"columns": "duplex=x"}, BOTH + ", B>C 1"),
    ("from,to,lead,bw,members / A,B,1,5,4", {}, {"columns": "multiplier=members"}, "A>B 1 20"),
    ("from,to,lead,bw,qty / A,B,1,5,4", {}, {"columns": "multiplier="}, "A>B 1 5"),
    (
        "from,to,lead,bw,bw_down / A,B,1,5,4",
        {},
        {"columns": "reverse_capacity=bw_down"},
        "A>B 1 5, B>A 1 4",
    ),
    ("from,to,lead,cost,rev_cost / A,B,1,1,-1", {}, {"dialect": "pgRouting"}, ONE),
    ("from,to,rtt / A,B,2", {}, {"columns": "lead=rtt", "round_trip": "true"}, ONE),
    ("from,to,length_km / A,B,200000", {}, {"default_speed": "fibre"}, ONE),
    ("from,to,length_km,lanes / A,B,1,2", {}, {"default_speed": "50 km/h"}, "A>B 72"),
    ("from,to,length_km,speed_kph / A,B,1,0", {}, {"default_speed": "50 km/h"}, "A>B 72"),
    (
        "from,to,km,kph / A,B,, 5 / B,C,1,60",
        {},
        {"default_lead": Own(1), "columns": "length=km"},
        "A>B 1, B>C 60",
    ),
    (GMNS + "length,free_speed / A,B,500,36", {}, {"length_unit": "m", "speed_unit": "km/h"}, "A>B 50"),
    (
        "from,to,length (km),speed / A,B,200000,5",
        {"capacity_unit": "bps"},
        {"columns": "capacity=speed"},
        "A>B 1 5",
    ),
    (STACKED.format("near,far"), LEAD, {"table": "LINKS"}, "A>B 1 10"),
    (
        STACKED.format("left,right"),
        LEAD,
        {"table": "LINKS", "columns": "source=left,target=right"},
        "A>B 1 10",
    ),
    ("from,to,lead / A,B,1 / from,to,traffic / A,C,5", {}, {"table": "1"}, ONE),
    (APOC + " / ,,,1,0,OWNS,", {}, {"table": "LINK"}, ONE),
    ("from,to,lead (s) / A,B,1", {"nodes": "id,capacity_in\nA,1"}, {"columns": "capacity_in="}, ONE),
    ("from,to / A,B", {"nodes": "id,lon,lat\nA,1,200\nB,1,1"}, {"default_lead": Own(1)}, ONE),
    ("trips,A,B / A,,1 / B,1,", {}, {"columns": "lead=matrix"}, BOTH),
    ("old / ,A,B / A,0,1 / B,1,0 / new / ,A,B / A,0,2 / B,2,0", {}, {"table": "1"}, BOTH),
    ("from,to,lead,Status / A,B,1,Amber / A,B,2,down", {}, {"values": "up=Amber"}, ONE),
    ("from,to,lead,x / A,B,1,up / A,B,2,down", {}, {"columns": "up="}, "A>B 1, A>B 2"),
    ("from,to,lead,direction / A,B,1,1", {}, {"values": "forward=0,both=1"}, BOTH),
    ("from,to,lead,direction / A,B,1,left", {}, {"values": "backward=left"}, "B>A 1"),
    ("from,to,lead,direction / A,B,1,left", {}, {"columns": "duplex="}, ONE),
    ("from,to,lead,oneway,two_way / A,B,1,yes,yes", {}, {"columns": "duplex=two_way"}, BOTH),
    ("from,to,lead,lead_r / A,B,1,2", {}, {"columns": "reverse_lead="}, ONE),
    ("from,to,lead,cost,rev_cost / A,B,1,1,-1", {}, {"dialect": "none"}, BOTH),
    ("from,to,lead,bw,bw_rev / A,B,1,5,-1", {}, {"dialect": "pgRouting"}, "A>B 1 5"),
    ("from,to,lead,ABAMCap,BAAMCap / A,B,1,5,6", {}, {"columns": "capacity=ABAMCap"}, "A>B 1 5, B>A 1 6"),
    ("from,to,lead,rate / A,B,1,5", {}, {"columns": "capacity="}, ONE),
    ("from,to,delay,time / A,B,1,2", {}, {"columns": "lead=delay"}, ONE),
    ("from,to,d / A,B,1", {"columns": "lead=e"}, {"columns": Own("lead=d")}, ONE),
    ("from,to,d / A,B,1", {}, {"columns": Own("lead=d")}, ONE),
    ("from,to / A,B", {}, {"default_lead": Own(1)}, ONE),
    ("from,to / A,B", DEGREES, {"columns": "longitude=x,latitude=y"}, "A>B 0"),
    ("from,to,km,d / A,B,5,1", {}, {"columns": Own("lead=d")}, ONE),
    ("from,to,km,v (km/h) / A,B,1,60", {}, {"columns": Own("speed=v (km/h)")}, "A>B 60"),
    ("from,to,km / A,B,5", {}, {"default_lead": Own(1)}, ONE),
    ("from,to,lead / A,B,", {}, {"default_lead": Own(1)}, ONE),
    ("from,to,lead,bw / A,B,1,5 / B,C,1,", {}, {"default_capacity": Own(6)}, "A>B 1 5, B>C 1 6"),
    ("from,to,lead (jiffy) / A,B,1000", {}, {"lead_unit": Own("ms")}, ONE),
    ("from,to,lead (p50) / A,B,1", {}, {"columns": "lead=lead (p50)"}, ONE),
    ("from,to,lead,bw (bps) / A,B,1000,5", {}, {"lead_unit": "ms"}, "A>B 1 5"),
    ("from,to,lead (s),bw / A,B,1,5", {}, {"capacity_unit": "Gbps"}, "A>B 1 5e+09"),
    ("from,to,lead / A,B,1", {"nodes": "id,capacity_in (%)\nA,1"}, {"columns": "capacity_in="}, ONE),
    ("from,to,lead / A,B,1", {"nodes": "id,is_transit\nA,peering"}, {"columns": "transit="}, ONE),
    ("from,to,lead / a,b,1", {"nodes": "key,town\na,A\nb,B"}, {"columns": Own("node_id=key,name=town")}, ONE),
    ("id,from,to,lead / k,A,B,1 / k,B,A,1", {}, {"columns": "id="}, BOTH),
    ("A,B,1", {}, {"columns": "source=1,target=2,lead=3"}, ONE),
    (
        "Title 1 / graph [ node [ id 0 ] edge [ source 0 / target 0 lead 1 ] ]",
        {},
        {"format": Own("gml")},
        "0>0 1, 0>0 1",
    ),
    ('from,to,lead / A,B,"1,000"', {}, {"decimal": "comma"}, ONE),
    ('from,to,lead / A,B,"1,000"', {}, {"decimal": "point"}, "A>B 1000"),
    (tntp("1 2 5 0 1,5 0 ;"), {}, {"decimal": Own("comma")}, "1>2 1.5 5"),
    ("from,to,lead\nA,Москва,1".encode("cp1251"), {}, {"encoding": "cp1251"}, "A>Москва 1"),
    ("from,to,lead\nA,B,1".encode("utf-32-le"), {}, {"encoding": Own("utf-32-le")}, ONE),
    (json.dumps([LINK | {"owner": "x"}]), {}, {"format": "node-link"}, ONE),
    (json.dumps([LINK | {"bw": 5}]), {}, {"columns": Own("capacity=bw")}, "A>B 1 5"),
    (booked, {"units": "ms,bit"}, {"units": LEFT_OUT}, "A>B 1 5"),
    (workbook(Net=SHEET), {"format": "csv"}, {"format": LEFT_OUT}, ONE),
    ("from,to,lead / A,B,1", {"format": "xlsx"}, {"format": Own("csv")}, ONE),
    (workbook(Trips=[["from", "to", "size"], ["B", "A", 5]], Net=SHEET), {}, {"sheet": "Net"}, ONE),
    ("trips,A,B / A,,7 / B,7, / delay,A,B / A,,1 / B,1,", {}, {"table": "2"}, BOTH),
]

# Files that load with a warning, whose remedy is followed.
REMEDIED = [
    ("from,to,lead,lanes,capacity / A,B,1,2,5", {}, "A>B 1 10"),
    ("from,to,lead,active / A,B,1,x / A,B,2,", {}, ONE),
    ("from,to,lead,port_is_really_enabled / A,B,1,yes / A,B,2,no", {}, ONE),
    ("from,to,lead,oneway / A,B,1, / B,C,1,yes", {}, BOTH + ", B>C 1"),
    ("from,to,lead,two_way / A,B,1,yes / B,A,2,yes", {}, "A>B 1, B>A 2"),
    ("from,to,lead,lead_back / A,B,1, / B,C,1,2", {}, BOTH + ", B>C 1, C>B 2"),
    ("from,to,ping / A,B,2", {"columns": "lead=ping"}, ONE),
    ("id,source,target,cost / 1,A,B,1 / 2,B,C,-1", LEAD, ONE),
    (GMNS + "travel_time,lanes,capacity / A,B,1,2,60", {}, "A>B 1 2"),
    ('{"edges": [{"source": "A", "target": "B", "lead": 1}]}', {}, BOTH),
    ("RTT (s),A,B / A,0,2 / B,2,0", {}, BOTH),
    ("latency (s),A,B / A,0,2 / B,2,0", {}, BOTH),
    ("one-way delay,A,B / A,,1 / B,,", {}, BOTH),
    ("from,to,lead,exclude / A,B,1,no / A,B,2,yes", {}, ONE),
    ("from,to,lead,deleted_at / A,B,1, / A,B,2,2021-03-04", {}, ONE),
    ("from,to,lead,capacity,Fahrstreifen / A,B,1,5,2", {}, "A>B 1 10"),
    ("from,to,lead,x / A,B,1,both", {}, BOTH),
    ("a_node,b_node,direction,time / A,B,,1 / B,C,1,1", {}, BOTH + ", B>C 1"),
    ("from,to,travel / A,B,1", {"default_lead": 0}, ONE),
    ("from,to,lead / 1,2,1", {"nodes": "id,number,name\n0,1,A\n1,2,B"}, ONE),
    ("from,to,lead / A,B,1", {"nodes": "id,egress\nA,5"}, ONE),
    (tntp("1 2 120 0 1 0 ;"), {}, "1>2 1 2"),
    (tntp("1 2 120 0 1 0 ;"), {"units": "min,veh"}, "1>2 1 2"),
    ("init_node,term_node,capacity,free_flow_time / A,B,120,1", {}, "A>B 1 2"),
]

# Files that load with a note, or with a warning that leaves a choice.
REMARKED = [
    ("from,to,lead\nA,Sć,1".encode("cp1250"), {}, {"encoding": Own("cp1250")}, "A>Sć 1"),
    ("from\tto\tlead / A\tB\t1.000", {}, {"decimal": Own("comma")}, "A>B 1000"),
    (",A,B / A,,5 / B,5,", LEAD, {"columns": "capacity=matrix"}, "A>B 1 5, B>A 1 5"),
    (GMNS + "length,free_speed / A,B,10,36", {}, {"length_unit": "m", "speed_unit": "km/h"}, ONE),
    ("from,to,km,kph / A,B,1,60", LEAD, {"columns": "length=km"}, "A>B 60"),
    ("from,to,lead,lane_capacity,k / A,B,1,5,2", {}, {"columns": Own("multiplier=k")}, "A>B 1 10"),
    ("from,to,lead,k / A,B,1,3 / A,B,2,7", {"values": "up=3,down=7"}, {"columns": Own("up=k")}, ONE),
    (APOC + " / ,,,1,0,BACKUP,2", {}, {"table": Own("LINK")}, ONE),
]


def content_of(file):
    return file() if callable(file) else lines(file) if isinstance(file, str) else file


def remarks_on(file, given):
    report = load(content_of(file), **given)[1]
    return "\n".join(report.notes + report.warnings)


def follow(message, file, given, advice):
    """The network that comes of the advice, which must be what the message says."""
    for option, value in advice.items():
        assert f"`{option}`" in message
        if value is not LEFT_OUT and not isinstance(value, Own):
            assert value in message.partition(f"`{option}`")[2]
    return ways(load(content_of(file), **given | advice)[0])


def short(value):
    return value[:50] if isinstance(value, str) else ""


@pytest.mark.parametrize(("file", "given", "advice", "expected"), REFUSALS, ids=short)
def test_following_a_refusals_advice_gives_the_right_network(file, given, advice, expected):
    assert follow(str(refusal(content_of(file), **given)), file, given, advice) == expected


@pytest.mark.parametrize(("file", "given", "advice", "expected"), REMARKED, ids=short)
def test_following_a_remark_gives_the_right_network(file, given, advice, expected):
    assert ways(load(content_of(file), **given)[0]) != expected
    assert follow(remarks_on(file, given), file, given, advice) == expected


@pytest.mark.parametrize(("file", "given", "expected"), REMEDIED, ids=short)
def test_following_a_warning_gives_the_right_network_and_ends_it(file, given, expected):
    report = load(content_of(file), **given)[1]
    (warning,), (remedy,) = report.warnings, report.remedies
    assert all(f"`{option}`" in warning and value in warning for option, value in remedy.items())
    data, report = load(content_of(file), **given | remedy)
    assert (ways(data), report.warnings) == (expected, [])


def refusal_to_write():
    with tempfile.TemporaryDirectory() as folder, pytest.raises(qpgraph.InputError) as caught:
        qpgraph.write(qpgraph.Network(load("from,to,lead\nA,B,1")[0]), Path(folder, "net.dat"))
    return str(caught.value)


def test_following_the_advice_on_writing(tmp_path):
    assert "`format`" in refusal_to_write()
    qpgraph.write(qpgraph.Network(load("from,to,lead\nA,B,1")[0]), tmp_path / "net.dat", format="json")
    assert ways(data_of(qpgraph.read(tmp_path / "net.dat"))) == ONE


def test_following_the_advice_on_a_size_with_a_unit():
    text = "from,to,lead,bw\nA,B,1,8"
    with pytest.raises(qpgraph.InputError, match="`lead_unit` and `capacity_unit`"):
        qpgraph.Network(load(text)[0]).quickest("A", "B", "1 GB")
    assert (
        qpgraph.Network(load(text, lead_unit="s", capacity_unit="Gbps")[0]).quickest("A", "B", "1 GB").time
        == 2
    )


def texts_in(node):
    """Each text in a piece of source, as its fixed parts. Docstrings are passed over."""
    if isinstance(node, ast.JoinedStr):
        yield node.lineno, [part.value if isinstance(part, ast.Constant) else None for part in node.values]
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.lineno, [node.value]
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from texts_in(child)


def advice_in(source):
    """The line and pattern of each text that names an option, and the option. None stands for a variable."""
    for line, parts in texts_in(ast.parse(source)):
        text = "".join(part or "{}" for part in parts)
        pattern = "".join(re.escape(part) if part else ".*" for part in parts)
        for name in re.findall(r"`([\w{}]+)`", text):
            if name in OPTION_HELP or "{}" in name:
                yield line, pattern, name if name in OPTION_HELP else None


@cache
def followed():
    """Each message that a test provokes, with the options that it then sets."""
    reports = [load(content_of(file), **given)[1] for file, given, _ in REMEDIED]
    return [
        *((str(refusal(content_of(file), **given)), advice) for file, given, advice, _ in REFUSALS),
        *((remarks_on(file, given), advice) for file, given, advice, _ in REMARKED),
        *((report.warnings[0], report.remedies[0]) for report in reports),
        (refusal_to_write(), {"format": "json"}),
    ]


def unfollowed(source):
    return [
        (line, option)
        for line, pattern, option in advice_in(source)
        if not any(
            re.search(pattern, message) and option in (None, *advice) for message, advice in followed()
        )
    ]


def test_every_option_that_a_message_names_is_followed():
    root = Path(qpgraph.__file__).parent
    paths = [*root.glob("formats/**/*.py"), *root.glob("network/intake/**/*.py")]
    assert not {path.name: found for path in paths if (found := unfollowed(path.read_text(encoding="utf-8")))}


def test_a_new_message_is_noticed():
    assert unfollowed('fail(f"{name} is odd. Set the `sheet` option.")') == [(1, "sheet")]
