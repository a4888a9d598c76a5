"""Dialects, and columns that change what a table means. `/` ends a line."""

import json
import math

import pytest

import qpgraph
from tests.formats.loading import lines, load, refusal, ways

BOTH, ONE = "A>B 1, B>A 1", "A>B 1"
LEAD = {"default_lead": 1}
GMNS = "from_node_id,to_node_id,"
APOC = "_id,_labels,name,_start,_end,_type,latency / 0,:R,A,,,, / 1,:R,B,,,, / ,,,0,1,LINK,1"
STACKED = "LINKS / {},capacity / A,B,10 /  / DEMANDS / source,dest,traffic / A,C,5"
PYNTM = (
    "INTERFACES_TABLE / node_object_name\tremote_node_object_name\tname\tcost\tcapacity\tcircuit_id / "
    "A\tB\tab\t4\t10\t1 / B  A ba  4 20 1 /  / NODES_TABLE / name\tlon\tlat / A\t50\t0 / B\t0\t-50 /  / "
    "DEMANDS_TABLE / source\tdest\ttraffic\tname / A\tB\t80\td /  / RSVP_LSP_TABLE / source\tdest\tname"
)


@pytest.mark.parametrize(
    ("dialect", "text", "options", "expected"),
    [
        ("AequilibraE", "a_node,b_node,direction,time / A,B,0,1 / B,C,1,1", {}, BOTH + ", B>C 1"),
        (
            "AequilibraE",
            "link_id,a_node,b_node,direction,travel_time_ab,travel_time_ba,capacity_ab,capacity_ba / "
            "1,A,B,0,1,2,5,6 / 2,B,C,-1,,3,,7",
            {},
            "A>B 1 5, B>A 2 6, C>B 3 7",
        ),
        (
            "TransCAD",
            "ID,Dir,From ID,To ID,AB_Time,BA_Time / 1,0,A,B,1,2 / 2,1,B,C,3,4",
            {},
            "A>B 1, B>A 2, B>C 3",
        ),
        (
            "pgRouting",
            "id,source,target,cost,reverse_cost / 1,A,B,1,1 / 2,B,C,-1,2 / 3,A,C,-1,-1",
            {"columns": "lead=cost"},
            BOTH + ", C>B 2",
        ),
        (
            "pgRouting",
            "gid,source,target,cost,reverse_cost,cost_s,reverse_cost_s,one_way / 1,A,B,7,-7,1,-1,1",
            {},
            ONE,
        ),
        ("GMNS", GMNS + "travel_time,lanes,capacity / A,B,1,3,1000", {}, "A>B 1 3000"),
        ("GMNS", GMNS + "directed,dir_flag,length,free_speed / A,B,true,-1,1,60", {}, "A>B 60"),
        ("GMNS", GMNS + "length,free_speed,lanes,capacity / A,B,1 km,60 km/h,2,1800", {}, "A>B 60 1"),
        (
            "OSMnx",
            "u,v,travel_time,oneway / A,B,10,False / B,A,50,False / B,C,5,False",
            {},
            "A>B 10, B>A 50, B>C 5, C>B 5",
        ),
        (
            "OSMnx",
            "u,v,key,oneway,reversed,length,maxspeed,speed_kph / A,B,0,True,True,500,,36",
            {},
            "A>B 50",
        ),
        ("Gephi", "Source,Target,Type,latency / A,B,Undirected,1 / B,C,,1", {}, BOTH + ", B>C 1"),
        (
            "NetBox",
            "ID,Circuit ID,Status,Side A,Side Z,Commit Rate / 1,x,Active,A,B,2 / 2,y,Planned,A,C,2 / "
            "3,z,Active,A,,2",
            LEAD,
            "A>B 1 2000, B>A 1 2000",
        ),
        ("pyNTM", PYNTM, LEAD, "A>B 1 10, B>A 1 20"),
        ("APOC", APOC, {}, ONE),
        (
            "neo4j-admin",
            ":START_ID(R),:END_ID(R),:TYPE,latency:float / a,b,L,1",
            {"nodes": "key:ID(R),name,:LABEL\na,A,R\nb,B,R"},
            ONE,
        ),
        (None, "from,to,latency / a,b,1", {"nodes": "code,name\na,A\nb,B"}, ONE),
        (None, "id,from,to,lead / 1,A,B,1 / Total,0,0,1", {}, ONE),
        (None, "delay,a,b,note / A,,1,x / B,1,,y / Total,1,1,", {}, BOTH),
        ("APOC", "latency,_type,_end,_start,name,_id / ,,,,A,0 / ,,,,B,1 / 1,L,1,0,,", {}, ONE),
        (None, "from,to,latency,reverse latency / A,B,1,2", {}, "A>B 1, B>A 2"),
        (None, "from,to,Delay A->B (ms),Delay B->A (ms) / A,B,1000,2000", {}, "A>B 1, B>A 2"),
        (None, "from,to,lead,bw,bw_rev / A,B,1,5,6", {}, "A>B 1 5, B>A 1 6"),
        (None, "from,to,lead,oneway / A,B,1,-1 / B,C,1,yes", {}, "B>A 1, B>C 1"),
        (None, "from,to,lead,DIR_TRAVEL / A,B,1,B / B,C,1,T", {}, BOTH + ", C>B 1"),
        (None, "from,to,lead,Direction / A,B,1,<-> / B,C,1,B to A", {}, BOTH + ", C>B 1"),
        (None, "from,to,lead,dir,state / A,B,1,NB,TX / A,B,1,E,OK", {}, "A>B 1, A>B 1"),
        (None, "from,to,lead,capacity_per_lane,num_lanes / A,B,1,5,2", {}, "A>B 1 10"),
        (None, "from,to,lead (s),bw,bw unit / A,B,1,2,kbps / B,C,1,2,bps", {}, "A>B 1 2000, B>C 1 2"),
        (None, "from,to,length_km,bw (bit/s) / A,B,200,5", {}, "A>B 0.001 5"),
        (None, "from,to,distance (mi),speed_mph / A,B,1,60", {}, "A>B 60"),
        (None, "name,lat,lon / A,1,2 / B,3,4 /  / from,to,lead / A,B,1", {}, ONE),
    ],
)
def test_what_a_table_means(dialect, text, options, expected):
    data, report = load(lines(text), **options)
    assert (ways(data), report.dialect) == (expected, dialect)


@pytest.mark.parametrize(
    "cells",
    [
        "Link Status,down,up",
        "oper_status,lowerLayerDown,up(1)",
        "ifOperStatus,DOWN,UP",
        "state,Out of service,In Service",
        "LinkStatus,Future,",
        "Status,Decommissioned,Active",
        "in_service,no,yes",
        "is_failed,1,0",
        "up_down,0,1",
        "Lifecycle,planned,live",
        "available,FALSE,TRUE",
    ],
)
def test_links_marked_down_carry_nothing(cells):
    header, down, up = cells.split(",")
    data, report = load(f"from,to,latency,{header}\nA,B,1,{down}\nA,B,9,{up}\n")
    assert (ways(data), report.warnings) == ("A>B 9", [])


def test_any_of_several_states_takes_a_link_down():
    text = "from,to,lead,admin_status,oper_status / A,B,1,up,down / A,B,2,down,up / A,B,9,up,up"
    assert ways(load(lines(text))[0]) == "A>B 9"


def test_a_known_state_is_never_ignored_for_the_sake_of_an_odd_one():
    assert "`columns`" not in str(refusal(lines("from,to,lead,Status / A,B,1,down / A,B,2,Amber")))


def test_both_tables_are_named_and_the_skipped_one_is_counted():
    text = lines(STACKED.format("near,far"))
    assert all(title in str(refusal(text, **LEAD)) for title in ("LINKS", "DEMANDS"))
    data, report = load(text, columns="source=near,target=far", **LEAD)
    assert ways(data) == "A>B 1 10"
    assert "Skipped 1 table: 'DEMANDS' (1 row)." in report.notes
    assert "may list demands" in load("source,dest,traffic\nA,C,5\n", **LEAD)[1].warnings[0]


def test_pgrouting_costs():
    text = lines("id,source,target,cost,reverse_cost / 1,A,B,1,1 / 2,B,C,-1,1 / 3,A,C,5,6")
    found = [
        (link.id, link.source, link.cost, link.duplex) for link in load(text, default_lead=0)[0].link_rows()
    ]
    assert found == [
        ("1", "A", 1, True),
        ("2", "C", 1, False),
        ("3", "A", 5, False),
        ("3~back", "C", 6, False),
    ]


def test_each_layout_of_apocs_json():
    nodes = [{"type": "node", "id": str(at), "properties": {"name": name}} for at, name in enumerate("AB")]
    link = {"type": "relationship", "id": "0", "label": "L", "properties": {"latency": 1}}
    link |= {"start": {"id": "0"}, "end": {"id": "1"}}
    documents = [
        [*nodes, link],
        {"nodes": nodes, "rels": [link]},
        {"nodes": dict(enumerate(nodes)), "rels": {0: link}},
    ]
    for text in ("\n".join(map(json.dumps, documents[0])), *map(json.dumps, documents)):
        data, report = load(text)
        assert (ways(data), report.nodes, report.dialect) == (ONE, 2, "APOC")


@pytest.mark.parametrize(
    ("label", "bits"), [("10 GB/s spare", 1e10), ("N*10Gbit/s", 1), ("up to 10 Gbps", 1)]
)
def test_the_zoo_means_bits_and_marks_future_links(label, bits):
    edge = f'edge [ source 0 target 0 LinkLabel "{label}" LinkStatus "Future" ]'
    data, report = load(f"graph [ node [ id 0 ] {edge} ]", default_lead=0, default_capacity=1)
    assert (data.links.capacity[0], data.links.up[0], report.dialect) == (bits, False, "Topology Zoo")


def test_a_road_is_never_given_or_offered_the_speed_of_light():
    for nodes in ("node_id,x_coord,y_coord\nA,1,2\nB,1,3", "node_id,lon,lat\nA,1,2\nB,1,3"):
        message = str(refusal(GMNS + "lanes\nA,B,2\n", nodes=nodes))
        assert "longitude" not in message
        assert "fibre" not in message


def test_coordinates_beyond_degrees_are_a_plane():
    data, _ = load("graph [ node [ id 0 lon 10 lat 200 ] edge [ source 0 target 0 delay 1 ] ]")
    assert (data.nodes.x[0], data.nodes.y[0]) == (10, 200)


def test_gmns_takes_its_units_from_its_configuration(tmp_path):
    (tmp_path / "link.csv").write_text(GMNS + "length,free_speed\nA,B,500,36\n")
    (tmp_path / "config.csv").write_text("long_length,speed\nmeter,kph\n")
    assert qpgraph.read(tmp_path / "link.csv").links.lead[0] == 50


def test_tntp_warns_of_its_units(public_networks):
    path = public_networks / "tntp/ChicagoSketch_net.tntp"
    with pytest.warns(qpgraph.LoadWarning, match="lead_unit") as caught:
        bare = qpgraph.read(path)
    assert caught[0].filename == __file__
    times = [
        net.quickest(210, 841, 5000).time for net in (bare, qpgraph.read(path, **bare.report.remedies[0]))
    ]
    assert times == pytest.approx([80.98, 180.62], abs=0.005)


def test_decimals_are_scaled_as_written():
    written = [f"{number / 10**places:.{places}f}" for number in range(1, 3000, 7) for places in (1, 4, 7)]
    data, _ = load("from,to,lead (ms)\n" + "".join(f"a,b,{text}\n" for text in written))
    assert data.links.lead.tolist() == [float(f"{text}e-3") for text in written]
    assert load("from,to,lead\na,b,19.9 ms\n", default_lead="19.9 ms")[0].links.lead[0] == 0.0199
    assert load("from,to\na,b\n", default_lead="19.9 ms")[0].links.lead[0] == 0.0199
    assert math.isinf(load("from,to,lead (s),bw (Gbps)\na,b,1,inf\n")[0].links.capacity[0])


@pytest.mark.parametrize("count", [1001, 500_000])
def test_too_many_columns_name_the_limit(count):
    error = refusal("from,to," + ",".join(f"c{at}" for at in range(count)) + "\na,b,1\n")
    assert isinstance(error, qpgraph.LimitError)
    assert "1,000" in str(error)
