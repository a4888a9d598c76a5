import bz2
import gzip
import lzma
import random
import unicodedata

import pytest

from qpgraph.formats.tables import delimited, parser
from qpgraph.network.data import free_link_id
from qpgraph.network.fields import NodeRow
from tests.formats.loading import links, load, refusal, rows

HEADER = "source,target,lead,capacity\n"
BODY = "São Paulo,Zürich,1.5,2500\nZürich,007,1250.25,1000000\n"
CLEAN = HEADER + BODY
SEMICOLONS = "source;target;lead;capacity\n"

SAVED_AS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "two byte-order marks": ("\ufeff" + CLEAN).encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 big-endian, unmarked": CLEAN.encode("utf-16-be"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "no-break space": CLEAN.replace(" ", "\xa0"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "doubled carriage returns": CLEAN.replace("\n", "\r\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "a Markdown fence": f"```csv\n{CLEAN}```\n",
    "pipes": CLEAN.replace(",", "|"),
    "spaces": '# source target lead capacity\n"São Paulo"  Zürich 1.5 2500\n Zürich 007 \t1250.25 1e6 \n',
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": HEADER + 'São Paulo,Zürich,"1,5",2500\nZürich,007,"1250,25",1000000\n',
    "declared delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "thousands commas": HEADER + 'São Paulo,Zürich,1.5,"2,500"\nZürich,007,"1,250.25","1,000,000"\n',
    "thousands points": SEMICOLONS + "São Paulo;Zürich;1,5;2.500\nZürich;007;1.250,25;1.000.000\n",
    "thousands spaces": SEMICOLONS + "São Paulo;Zürich;1,5;2 500\nZürich;007;1\u202f250,25;1\xa0000\xa0000\n",
    "thousands apostrophes": HEADER + "São Paulo,Zürich,1.5,2'500\nZürich,007,1'250.25,1'000'000\n",
    "lakhs": HEADER + 'São Paulo,Zürich,1.5,"2,500"\nZürich,007,1250.25,"10,00,000"\n',
    "title rows": 'Links from A to B, 2024\n"exported; by hand",,,\n\n' + CLEAN,
    "empty rows": HEADER + "\n" + BODY.replace("\n", "\n,,,\n  \n") + "\n\n",
    "stray spaces": " source , target , lead , capacity \n" + BODY.replace(",", " , ").replace("\n", " \n"),
    "letter case": "SOURCE,Target,LeAd,CAPACITY\n" + BODY,
    "all quoted": "".join('"' + line.replace(",", '", "') + '"\n' for line in CLEAN.splitlines()),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "an index column": ",source,target,lead,capacity\n0," + BODY.replace("\nZ", "\n1,Z"),
    "a note over two lines": HEADER.replace("\n", ",note\n") + BODY.replace("\n", ',"one\ntwo"\n'),
    "from and to": "From,To,Delay,Bandwidth\n" + BODY,
    "src and dst": "src,dst,latency,bw\n" + BODY,
    "node columns": "from_node,To Node,Lead Time,Link-Capacity\n" + BODY,
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
}


@pytest.fixture(autouse=True, params=["either parser", "general parser"])
def _parsers(request, monkeypatch):
    """The quick parser is only a shortcut, so every test must pass without it too."""
    if request.param == "general parser":
        monkeypatch.setattr(delimited, "_read_regular", lambda *_: None)


def test_a_clean_file():
    assert links(CLEAN) == [("São Paulo", "Zürich", 1.5, 2500), ("Zürich", "007", 1250.25, 1e6)]


@pytest.mark.parametrize("form", SAVED_AS)
def test_saved_forms_give_the_clean_network(form):
    assert rows(load(SAVED_AS[form])[0]) == rows(load(CLEAN)[0])


def test_the_report_says_what_was_understood():
    _, report = load("Plan\nFrom;To;Latency (ms);Owner\nSé;b;1,5;x\nb;B;2;y\n".encode("cp1252"))
    assert str(report).splitlines() == [
        "Read 3 nodes and 2 links as csv.",
        "Columns: source from 'From', target from 'To', lead from 'Latency (ms)'",
        "Ignored: Owner",
        "Units: time in s, data in bit",
        "Direction: one-way",
        "The file is not UTF-8, and was read as Windows-1252: 'Sé'. "
        "If that looks wrong, set the `encoding` option.",
        "Numbers were read with a decimal comma.",
        "No capacities are given, so every link is unlimited.",
        "These ids differ only in case or spacing, but are different nodes: 'b', 'B'.",
    ]


@pytest.mark.parametrize(
    ("name", "encoding"), [("Москва", "cp1251"), ("Wrocław", "cp1250"), ("東京都", "cp932")]
)
def test_other_code_pages_ask_for_their_name(name, encoding):
    content = f"{HEADER}a,b,1,1\n{name},b,1,1\n".encode(encoding)
    assert "Line 3" in str(refusal(content))
    assert "`encoding`" in str(refusal(content))
    assert links(content, encoding=encoding)[1][0] == name


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        (HEADER + 'a,b,1,"1,000"\n', 1000, 1),
        (SEMICOLONS + "a;b;1;1,000\n", 1000, 1),
        (SEMICOLONS + "a;b;1;2.500\n", 2.5, 2500),
    ],
)
def test_an_ambiguous_number_names_the_option(text, point, comma):
    (problem,) = refusal(text).problems
    assert problem.startswith("line 2: capacity")
    assert "`decimal`" in problem
    assert [links(text, decimal=mark)[0][3] for mark in ("point", "comma")] == [point, comma]


def test_a_point_assumed_between_tabs_is_reported():
    data, report = load(CLEAN.splitlines()[0].replace(",", "\t") + "\na\tb\t1\t2.500\n")
    assert data.links.capacity[0] == 2.5
    assert "'2.500' as a decimal point" in str(report)


def test_mixed_decimal_marks_are_refused():
    assert (
        refusal(SEMICOLONS + "a;b;1,5;1\nb;c;2.5;1\n")
        .problems[0]
        .startswith("line 3: lead '2.5' does not fit")
    )


@pytest.mark.parametrize(
    ("header", "choice", "lead", "capacity"),
    [
        ("delay,latency", "lead=latency", 2, None),
        ("lead,time", "lead=time", 2, None),
        ("lead,speed", "capacity=speed", 1, 2),
        ("lead,speed", "capacity=", 1, None),
        ("lead,capcity", "capacity=capcity", 1, 2),
        ("lead,max bandwidth", "capacity=MAX_BANDWIDTH", 1, 2),
        ("lead,Kapazität", "capacity=Kapazität", 1, 2),
        ("rtt,bw", "lead=rtt", 1, 2),
        ("weight,bw", "lead=weight", 1, 2),
    ],
)
def test_an_unclear_column_names_the_option(header, choice, lead, capacity):
    text = f"from,to,{header}\na,b,1,2\n"
    assert "`columns`" in str(refusal(text))
    assert links(text, columns=choice) == [("a", "b", lead, capacity)]


def test_a_lone_source_beside_from_and_to_is_not_taken():
    assert "'from', 'source' could each be" in str(refusal("from,to,lead,source\na,b,1,survey\n"))


def test_a_road_speed_is_no_capacity():
    assert links("from,to,lead,speed (km/h)\na,b,1,50\n") == [("a", "b", 1, None)]
    assert links("from,to,lead,capacity,speed\na,b,1,9,50\n") == [("a", "b", 1, 9)]


def test_explicit_columns():
    text = "Netz\nVon;Nach;Laufzeit, netto;Breite\na;b;1;2\n"
    assert "'Von', 'Nach'" in str(refusal(text))
    chosen = "source=Von,target=nach,lead=Laufzeit, netto,capacity=Breite"
    assert links(text, columns=chosen) == [("a", "b", 1, 2)]
    assert "No column is headed 'Dauer'" in str(refusal(CLEAN, columns={"lead": "Dauer"}))


@pytest.mark.parametrize("gap", [",", " "])
def test_a_file_with_no_header_is_mapped_by_position(gap):
    text = "x,y,3,4\ny,z,5,6\n".replace(",", gap)
    assert "source=1,target=2" in str(refusal(text))
    assert links(text, columns="source=1,target=2,lead=4") == [("x", "y", 4, None), ("y", "z", 6, None)]


def test_links_above_the_header_are_not_taken_for_a_title():
    assert "above the header" in str(refusal("a,b,1,1\n" + HEADER + "x,y,1,1\n"))


def test_bad_rows_come_together_by_line():
    error = refusal(
        "Title\n\n" + HEADER + "a,b,1,1\n\na,,1,1\nb,c,fast,1\nc,d,-1,1\nd,e,1e308,1\ne,f,1,1e-200\n"
    )
    assert [problem.split(" must")[0] for problem in error.problems] == [
        "line 6: the link has no target.",
        "line 7: lead",
        "line 8: lead is out of range: -1",
        "line 9: lead is out of range: 1e+308",
        "line 10: capacity is out of range: 1e-200",
    ]


def test_lines_are_counted_through_cells_that_span_several():
    text = 'source,target,lead,note\na,b,1,"x\ny\nz"\nb,c,-1,\n'
    assert refusal(text).problems[0].startswith("line 5:")


def test_many_bad_rows_are_counted():
    error = refusal(HEADER + "a,b,-1,1\n" * 500)
    assert "500 problems" in error.message
    assert error.problems[-1] == "and 480 more"


@pytest.mark.parametrize("blank", ["", " ", "NA", "n/a", "NaN", "null", "-"])
def test_a_missing_lead_is_never_guessed(blank):
    text = f"{HEADER}a,b,1,5\nb,c,{blank},5\n"
    error = refusal(text)
    assert error.problems == ["line 3: the link from 'b' to 'c' has no lead."]
    assert "`default_lead`" in error.message
    data, report = load(text, default_lead=7)
    assert [*data.links.lead] == [1, 7]
    assert report.notes == ["Gave 1 link the default lead: 7."]


@pytest.mark.parametrize("row", ["b,c,1,", "b,c,1"])
def test_a_missing_capacity_is_never_guessed(row):
    text = f"{HEADER}a,b,1,5\n{row}\n"
    assert "`default_capacity`" in refusal(text).message
    assert links(text, default_capacity=9)[1] == ("b", "c", 1, 9)


@pytest.mark.parametrize("before", ["", "a,b,1,5\n", "a,b,1,5\n" * 400])
def test_a_row_with_too_many_cells_is_refused(before):
    (problem,) = refusal(HEADER + before + "b,c,1,5,100\n").problems
    assert problem == f"line {before.count(chr(10)) + 2}: there are 5 cells, but the header has 4."


@pytest.mark.parametrize("rest", ['b,c,1,1\nc,"d",1,1\n', "b,c,1,1\n"])
def test_a_stray_quote_swallows_no_rows(rest):
    assert "Line 3 cannot be split" in str(refusal(HEADER + 'a,b,1,1\na,"b,1,1\n' + rest))


def test_late_rows_may_be_unlike_the_first():
    text = HEADER + "1,2,1,1\n" * 400 + '01,123456789ab,"1,000.5",unlimited\n12345678,123456789ac,1,1\n'
    assert links(text)[-2:] == [("01", "123456789ab", 1000.5, None), ("12345678", "123456789ac", 1, 1)]
    assert links(HEADER + "1,2,1,1\n" * 400 + "1234567é,123456789,1,1\n")[-1][:2] == ("1234567é", "123456789")
    assert links("from,to,lead,id\n" + "1,2,1,\n" * 400 + "a,b,1\n")[-1] == ("a", "b", 1, None)


def test_a_file_parsed_in_pieces(monkeypatch):
    monkeypatch.setattr(parser, "_PIECE_BYTES", 64)
    ends = [(f"router-{at}", "é" * (at % 9 + 1)) for at in range(40)]
    text = HEADER + "".join(f"{source},{target},1,2\n" for source, target in ends)
    assert links(text) == [(*pair, 1, 2) for pair in ends]
    assert links(text + '"x' + "\na,b,1,2" * 20 + '",b,1,2\n')[40:] == [("x" + "\na,b,1,2" * 20, "b", 1, 2)]
    assert refusal(text + "a,b,1,2,3\n" * 20).problems[0].startswith("line 42: there are 5 cells")


@pytest.mark.parametrize("spelling", ["{}", "0{}", "core-router-{}", "{}-São Paulo-core-router"])
@pytest.mark.parametrize("nodes", [3, 5_000, 900_000])
def test_the_nodes_of_a_large_file_are_told_apart_and_keep_their_order(spelling, nodes):
    rng = random.Random(nodes)
    ends = [spelling.format(rng.randrange(nodes)) for _ in range(120_002)]
    rows = zip(ends[0::2], ends[1::2], strict=True)
    data, _ = load(HEADER + "".join(f"{source},{target},1,2\n" for source, target in rows))
    assert data.nodes.id == list(dict.fromkeys(ends))
    assert [end for link in data.link_rows() for end in (link.source, link.target)] == ends


@pytest.mark.parametrize("late_row", [' "x,y",b,1,2', 'x, "y,z",1,2'])
def test_a_space_before_a_quote_may_first_come_in_a_later_piece(monkeypatch, late_row):
    monkeypatch.setattr(parser, "_PIECE_BYTES", 64)
    assert links(HEADER + "a,b,1,2\n" * 400 + late_row)[-1:] == links(HEADER + late_row)
    assert "," in "".join(links(HEADER + late_row)[0][:2])


def test_floats_are_read_to_the_last_digit():
    rng = random.Random(1)
    leads = [rng.random() * 10 ** rng.randint(-30, 30) for _ in range(2000)]
    assert load(HEADER + "".join(f"a,b,{lead!r},1\n" for lead in leads))[0].links.lead.tolist() == leads


def test_ids_stay_text():
    ids = ["1", "01", "001", "NA", "null", "9007199254740993", "São Paulo", "1.0", "1e3", "true"]
    data, _ = load("id,from,to,lead\nge-0/0/1,1,01,1\n" + "".join(f",1,{node},1\n" for node in ids))
    assert data.nodes.id == ids
    assert data.links.id[0] == "ge-0/0/1"


@pytest.mark.parametrize(
    "nodes", [["a", "b", "c"], ["a", "a-b", "b-c", "c"], ["a", "b", "b~2"], ["x" * 999, "y"]]
)
@pytest.mark.parametrize("named", [False, True])
def test_missing_link_ids_are_those_that_a_change_would_give(nodes, named):
    rng = random.Random(2)
    ends = [(rng.choice(nodes), rng.choice(nodes)) for _ in range(60)]
    taken = ["a-b~3"] if named else []
    for source, target in ends:
        taken.append(free_link_id(source, target, taken))
    text = "".join(f"{source},{target},1\n" for source, target in ends)
    text = "from,to,lead,id\n" + text + "a,a,1,a-b~3\n" if named else "from,to,lead\n" + text
    assert list(load(text)[0].links.id)[:60] == taken[named:]


def test_link_ids_must_differ():
    text = "id,from,to,lead\nk,a,b,1\nk,b,c,1\n"
    assert refusal(text).problems == ["line 3: an earlier link has the id 'k' too."]
    assert list(load(text, columns="id=")[0].links.id) == ["a-b", "b-c"]


def test_flags_and_direction():
    text = "from,to,lead,bidirectional,status\na,b,1,Yes,up\nb,c,1,0,DOWN\nc,d,1,,\n"
    data, report = load(text)
    assert ([*data.links.duplex], [*data.links.up], report.direction) == ([1, 0, 0], [1, 0, 1], "mixed")
    assert load(text, duplex=True)[1].direction == "duplex"
    assert "up=" in refusal(text + "d,e,1,no,amber\n").message
    assert not load(text + "d,e,1,no,planned\n")[0].links.up[3]


def test_gephis_type_gives_the_direction():
    assert [*load("Source,Target,Type,delay\na,b,Undirected,1\nb,c,Directed,1\n")[0].links.duplex] == [
        True,
        False,
    ]
    assert load("Source,Target,Type,delay\na,b,fibre,1\n")[1].ignored == ["Type"]


def test_a_line_that_may_be_a_comment_is_reported():
    assert "not as comments" in str(load(HEADER + "#a,b,1,1\n")[1])


def test_oneway_makes_links_duplex_unless_both_directions_are_listed():
    assert [*load("u,v,lead,oneway\na,b,1,False\nb,c,1,True\n")[0].links.duplex] == [True, False]
    assert not load("u,v,lead,oneway\na,b,1,False\nb,a,1,False\nb,c,1,True\n")[0].links.duplex.any()


def test_a_file_of_nodes():
    nodes = "Sites\nID;Name;X;Y;Transit\n1;Madrid;-3,7;40,4;no\n2;;;;\n3;Lone;0;0;yes\n"
    data, report = load(HEADER + "Madrid,2,1,1\n2,9,1,1\n", nodes=nodes)
    assert list(data.node_rows()) == [
        NodeRow("1", "Madrid", -3.7, 40.4, False),
        NodeRow("2", None, None, None, True),
        NodeRow("3", "Lone", 0, 0, True),
        NodeRow("9", None, None, None, True),
    ]
    assert next(data.link_rows()).source == "1"
    assert "Added 1 node that only links name: '9'." in report.notes
    assert refusal(CLEAN, nodes="id\na\na\n").problems == ["node file line 3: the node 'a' is listed twice."]


def test_leads_are_derived_from_degrees_only():
    text, quarter = "from,to\na,b\n", pytest.approx(10_007.543398 / 200_000)
    assert links(text, nodes="id,lat,lon\na,0,0\nb,90,0\n") == [("a", "b", quarter, None)]
    planar = "id,x,y\na,0,0\nb,90,0\n"
    assert "longitude=x" in str(refusal(text, nodes=planar))
    assert links(text, nodes=planar, columns="longitude=x,latitude=y") == [("a", "b", quarter, None)]


@pytest.mark.parametrize(
    ("content", "message"), [("", "empty"), (" \n", "empty"), (HEADER, "no links"), (b"\0\0\1\2", "NUL")]
)
def test_files_with_nothing_to_load(content, message):
    assert message in str(refusal(content))


@pytest.mark.parametrize(
    "options",
    [
        {"default_led": 1},
        {"format": "cvs"},
        {"columns": "lead"},
        {"columns": {"delay": "lead"}},
        {"default_lead": "soon"},
        {"default_capacity": -1},
        {"duplex": "maybe"},
        {"units": "ms"},
        {"lead_unit": "GB"},
        {"decimal": ";"},
        {"delimiter": "ab"},
        {"encoding": "hex"},
        {"sheet": 1},
    ],
    ids=str,
)
def test_a_bad_option_is_named(options):
    assert refusal(CLEAN, **options).field in options
