"""The same meanings in other words, languages and layouts. `/` ends a line."""

import json

import pandas as pd
import pytest

from qpgraph import InputError
from qpgraph.formats.questions import read_questions
from qpgraph.formats.transfers import read_transfers
from tests.formats.loading import lines, load, refusal, ways
from tests.formats.test_listings import tntp
from tests.formats.test_meaning import BOTH, LEAD, ONE, PYNTM
from tests.formats.test_workbooks import workbook


def loaded(text, **options):
    data, report = load(lines(text), **options)
    return ways(data), report.warnings


@pytest.mark.parametrize(
    "cells",
    [
        "Betriebsstatus,außer Betrieb,in Betrieb",
        "Statut,Désactivé,Activé",
        "Estado del enlace,Caido,En servicio",
        "Situação,Inativo,Ativo",
        "Статус,Отключен,Активен",
        "状态,故障,正常",
        "Link,down,up",
        "Admin,shutdown,no shutdown",
        "Status,DOWN - fibre cut,Up (since May)",
        "Status,Planned 2027,\uff55\uff50",
        "Link State,LINK_DOWN,oc-if:UP",
        "status.value,offline,active",
        "install_status,Retired,Installed",
        "drained,true,false",
        "Working,❌,✅",
    ],
)
def test_states(cells):
    header, down, up = cells.split(",")
    assert loaded(f"from,to,latency,{header} / A,B,1,{down} / A,B,9,{up}") == ("A>B 9", [])


@pytest.mark.parametrize("cell", ["Maintenance (completed)", "Planned (now live)", "Active - closed in May"])
def test_a_remark_that_contradicts_its_state_is_asked_about(cell):
    assert "`values`" in str(refusal(lines(f"from,to,lead,status / A,B,1,up / A,B,2,{cell}")))


def test_the_values_option_finds_its_column_under_any_header():
    text = "from,to,lead,RAG,arrows / A,B,1,Green,twin / A,B,2,Red,single"
    assert loaded(text, values="up=Green,down=Red,both=twin,forward=single") == (BOTH, [])


@pytest.mark.parametrize(
    "cells",
    [
        "ONE_WAY,,FT,TF",
        "Fahrtrichtung,0,1,-1",
        "TRAFDIR,TW,FT,TF",
        "Sens,Double sens,Sens direct,Sens inverse",
        "Richtung,beide,hin,zurück",
        "direction,A<->B,A->B,B->A",
        "direction,both,+,-",
        "dir,both,with,against",
    ],
)
def test_directions(cells):
    header, both, forward, backward = cells.split(",")
    text = f"from,to,lead,{header} / A,B,1,{both} / B,C,1,{forward} / C,D,1,{backward}"
    assert loaded(text) == (BOTH + ", B>C 1, D>C 1", [])


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("from,to,delay_ij,delay_ji / A,B,1,2", {"columns": "lead=delay_ij"}, "A>B 1, B>A 2"),
        ("from,to,delay,delay_rück / A,B,1,2", {}, "A>B 1, B>A 2"),
        ("from,to,FT_Minutes,TF_Minutes / A,B,1,2", {}, "A>B 60, B>A 120"),
        ("[From ID],[To ID],Dir,[AB Time],[BA Time] / A,B,0,1,2", {}, "A>B 1, B>A 2"),
        ("id,source,target,cost,rcost / 1,A,B,1,-1", {"columns": "lead=cost"}, ONE),
        ("id,source,target,cost,reverse_cost / 1,A,B,1,Infinity", LEAD, ONE),
        ("source | target | lead / -------+--------+----- / A | B | 1 / (1 row)", {}, ONE),
        ("from,to,Länge (km),Geschwindigkeit (km/h) / A,B,1,60", {}, "A>B 60"),
        ("from,to,LENGTHKM,SPEEDKPH / A,B,1,60", {}, "A>B 60"),
        ("from,to,Latenz (ms) / A,B,1000", {"nodes": "id,lon,lat\nA,0,0\nB,0,1"}, ONE),
        ("u,v,osmid,oneway,from,to,travel_time / A,B,7,True,B,A,1", {}, "B>A 1"),
        ("u,v,osmid,travel_time,capacity (veh/h) / A,B,7,1,3600", {}, "A>B 1 1"),
        (
            "u,v,osmid,length,maxspeed / A,B,7,1000,\"['50', '70']\" / B,C,8,1000,DE:zone30",
            {"default_speed": "30 km/h"},
            "A>B 60, B>C 120",
        ),
        ("source,target,osmid,oneway,reversed,length,travel_time / A,B,7,True,True,5,1", {}, ONE),
        ("A Side,Z Side,latency / A,B,1", {}, BOTH),
        ("_id,id,_start,_end,_type,latency / 0,A,,,, / 1,B,,,, / ,,0,1,L,1", {}, ONE),
        (PYNTM.replace("NODES_TABLE", "NODES_TABLE\t\tchecked"), LEAD, "A>B 1 10, B>A 1 20"),
        (PYNTM.replace("INTERFACES_TABLE", "INTERFACES_TABLE / Ends\t\tValues"), LEAD, "A>B 1 10, B>A 1 20"),
        ('{"directed": true, "edges": [{"from": "A", "to": "B", "data": {"delay": 1}}]}', {}, ONE),
        ("from,to,lead,src_status,Z Status / A,B,2,down,up / A,B,3,up,down / A,B,1,up,up", {}, ONE),
        ("from,to,lead,status / A,B,1,Lit / A,B,2,Dark / A,B,3,Amber", {"values": "down=Dark,Amber"}, ONE),
        ("from,to,lead,state_code / A,B,1,TX / B,A,1,OK", {}, BOTH),
        ("u,v,highway,lit,travel_time / A,B,primary,no,1", {}, ONE),
        ("a_node,b_node,direction,time / B,A,-1,1 / B,C,0,1", {"duplex": False}, ONE + ", B>C 1"),
        ("from,to,lead,from_state,availability / A,B,1,Texas,99.9", {}, ONE),
    ],
)
def test_tables_of_other_tools(text, options, expected):
    assert loaded(text, **options) == (expected, [])


def test_apocs_export_of_a_query():
    a, b = ({"type": "node", "id": name.lower(), "properties": {"name": name}} for name in "AB")
    link = {"type": "relationship", "label": "L", "properties": {"lead": 1}, "start": {"id": "a"}}
    assert loaded(json.dumps({"a": a, "r": link | {"end": {"id": "b"}}, "b": b})) == (ONE, [])


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("from,to,lead,Health / A,B,1,red / A,B,2,green", {}, "'Health' was left out"),
        ("from,to,lead,Durum / A,B,1,pasif / A,B,2,aktif", {}, "'Durum' was left out"),
        ("from,to,lead,Notes / A,B,1,out of service since May", {}, "remarks take no link down"),
        ("source,target,cost,reverse_cost / A,B,1,1000000", LEAD, "write -1"),
        ("DEMANDS / source,dest,bandwidth / A,C,5", LEAD, "may list demands"),
        ("src,dst,bw / A,C,5", LEAD | {"filename": "demands.csv"}, "may list demands"),
        ("origin,destination,size_gb / A,C,5", LEAD, "may list demands"),
        ("from,to,lead / 1,2.0,1 / 2,3.0,1", {}, "also written with .0"),
        ("from,to,lead,two_way / A,B,1,yes / B,A,2,yes / B,C,1,yes", {}, "two of each"),
        ("To,A,B / A,,1 / B,2,", {}, "to \\ from"),
        ("delay,A,B / A,,1 / B,9999,", {}, "A lead of 9999"),
    ],
)
def test_what_may_be_wrong_is_warned_of(text, options, said):
    assert said in " ".join(loaded(text, **options)[1])


@pytest.mark.parametrize(
    "column", ["class / A,B,motorway", "aadt / A,B,500", "km,speed,capacity / A,B,1,60,5"]
)
def test_other_signs_of_a_road_rule_out_the_speed_of_light(column):
    assert "fibre" not in str(refusal(lines(f"from,to,{column}"), nodes="id,lon,lat\nA,0,0\nB,0,1"))


@pytest.mark.parametrize(
    ("label", "bits"), [("2,5 Gbit/s", 2.5e9), ("10 Gbps or higher", 7), ("max 1 Gbps", 7), ("1.000 Mbps", 7)]
)
def test_the_zoos_labels(label, bits):
    text = f'graph [ node [ id 0 ] edge [ source 0 target 0 LinkLabel "{label}" ] ]'
    assert load(text, default_lead=0, default_capacity=7)[0].links.capacity[0] == bits


@pytest.mark.parametrize(
    "text",
    [
        "A,B,one-way delay / ,1,A / 2,,B",
        "A,one-way delay,B / ,A,1 / 2,B,",
        "one-way delay,town,A,B / A,Oslo,,1 / B,Rome,2,",
        "n,one-way delay,A,B / 0,A,,1 / 1,B,2,",
        "one-way delay,A,B / A,X,1 / B,2,X",
        ",,Source, / ,one-way delay,A,B / Destination,A,,2 / ,B,1,",
        "| one-way delay | A | B | / |---|---|---| / | A | | 1 | / | B | 2 | |",
    ],
)
def test_layouts_of_a_matrix(text):
    assert loaded(text) == ("A>B 1, B>A 2", [])


def test_rows_of_links_are_not_taken_for_a_matrix():
    assert loaded("from,to,lead / A,B,1 / B,2,3 / 1,2,4") == ("1>2 4, A>B 1, B>2 3", [])
    assert loaded("from,to,lead,cost / a,lead,1,2 / a,cost,3,4") == ("a>cost 3, a>lead 1", [])


def test_a_row_of_totals_is_skipped_in_every_table():
    data, report = load(lines("from,to,lead / A,B,1 / ,Total,1"), nodes=lines("id,x / A,1 / B,2 / Total,3"))
    assert (ways(data), data.nodes.id, len(report.warnings)) == (ONE, ["A", "B"], 2)
    pairs, notes = lines("source,target,size / A,B,5 / Summe,,5").encode(), []
    assert len(read_questions(pairs, None).rows) == len(read_transfers(pairs, notes=notes)) == 1
    assert notes == ["Skipped 1 row of totals, at line 3."]


def test_a_node_that_a_link_names_is_no_total():
    data, report = load(lines("from,to,lead / A,Total,1"), nodes=lines("id,x / A,1 / Total,3"))
    assert (data.nodes.x.tolist(), report.warnings) == ([1, 3], [])


def test_parquet_that_began_as_a_sheet():
    rows = [["Zu\u0308rich ", "B", 1], [None] * 3, ["B", "Zürich", 2], ["Total", None, 3]]
    content = pd.DataFrame(rows, columns=["from ", "to", "lead"]).to_parquet()
    assert ways(load(content)[0]) == "B>Zürich 2, Zürich>B 1"


def test_questions_in_a_workbook_and_in_parquet():
    names, row = ["from", "to", "size (GB)"], ["A", "B", 5]
    for content in (workbook(Asked=[names, row]), pd.DataFrame([row], columns=names).to_parquet()):
        assert read_questions(content, None).rows == [{"source": "A", "target": "B", "size": "5 GB"}]


def test_a_spreadsheets_day_number_is_no_moment():
    with pytest.raises(InputError, match="day number"):
        read_transfers(b"source,target,size,deadline (UTC)\nA,B,5,46474.0625\n")


@pytest.mark.parametrize(
    "nodes",
    [
        "Y\tX\tnode\t; / 2.5\t1.5\t1\t;",
        "Places / node;x;y / 1.0;1,5;2,5",
        '"node","x","y" / "1","1.5","2.5"',
        "1, 1.5, 2.5",
    ],
)
def test_tntps_file_of_nodes(nodes):
    data, _ = load(tntp("1 2 5 0 1 0 ;"), nodes=lines(nodes))
    assert (data.nodes.id, data.nodes.x[0], data.nodes.y[0]) == (["1", "2", "3", "4"], 1.5, 2.5)
