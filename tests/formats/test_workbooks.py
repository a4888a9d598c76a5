import zipfile
from io import BytesIO

import openpyxl

from qpgraph.network.fields import NodeRow
from tests.formats.loading import links, load, refusal

LINKS = [["from", "to", "lead", "capacity"], ["a", "b", 1.5, 10]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    out = BytesIO()
    book.save(out)
    return out.getvalue()


def edited(content, old, new):
    out = BytesIO()
    with (
        zipfile.ZipFile(BytesIO(content)) as before,
        zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as after,
    ):
        for name in before.namelist():
            after.writestr(name, before.read(name).replace(old, new))
    return out.getvalue()


def test_links_and_nodes_are_found_among_other_sheets():
    content = workbook(
        About=[["Our backbone"]],
        Circuits=[
            ["Title"],
            [],
            [None, " From ", "TO", "Latency (ms)"],
            [None, 1, "01", 12],
            [],
            [None, 2.0, 1, "1,5"],
        ],
        Nodes=[["id", "name"], [1, "Madrid"]],
    )
    data, report = load(content)
    assert [(link.source, link.target, link.lead) for link in data.link_rows()] == [
        ("1", "01", 0.012),
        ("2", "1", 0.0015),
    ]
    assert data.nodes.name == ["Madrid", None, None]
    assert "Left out the sheets 'About'" in str(report)


def test_two_sheets_of_links_name_the_option():
    content = workbook(Old=LINKS, New=[LINKS[0], ["a", "b", 2, 20]])
    assert "`sheet`" in str(refusal(content))
    assert links(content, sheet="new") == [("a", "b", 2, 20)]
    assert "'Old', 'New'" in str(refusal(content, sheet="Newer"))


def test_bad_rows_are_named_by_sheet_and_row():
    error = refusal(workbook(Links=[["Title"], *LINKS, [], ["b", "c", None, True]]))
    assert error.problems == [
        "sheet 'Links', row 5: capacity must be a number, not True.",
        "sheet 'Links', row 5: the link from 'b' to 'c' has no lead.",
    ]


def test_formulas_count_by_their_value_and_never_as_blank():
    content = workbook(Links=[LINKS[0], ["a", "b", 1, "=2*5"]])
    assert "not '=2*5'" in str(refusal(content))
    calculated = edited(edited(content, b"<v />", b"<v>10</v>"), b"<v></v>", b"<v>10</v>")
    assert links(calculated) == [("a", "b", 1, 10)]


def test_a_workbook_of_nodes_goes_with_a_csv_of_links():
    data, _ = load("from,to,lead\na,b,1\n", nodes=workbook(Sheet=[["id", "transit"], ["b", False]]))
    assert next(data.node_rows()) == NodeRow("b", None, None, None, False)


def test_entities_are_refused():
    content = edited(workbook(Links=LINKS), b"<worksheet", b'<!DOCTYPE x [<!ENTITY e "text">]><worksheet')
    assert "entities" in str(refusal(content))


def test_a_workbook_that_is_a_bomb_is_refused():
    content = edited(workbook(Links=LINKS), b"<sheetData>", b"<sheetData>" + b" " * (40 << 20))
    assert "when unpacked" in str(refusal(content))


def test_a_formula_saved_as_zero_is_refused_until_it_is_calculated():
    content = workbook(Links=[LINKS[0], ["a", "b", "=D2/200", 10]])
    content = edited(edited(content, b"<v />", b"<v>0</v>"), b"<v></v>", b"<v>0</v>")
    assert all(words in str(refusal(content)) for words in ("C2", "Open the file", "save it"))
    assert links(edited(content, b'fullCalcOnLoad="1"', b"")) == [("a", "b", 0, 10)]


def test_a_sheet_of_demands_is_not_taken_for_the_links():
    content = workbook(
        Fibre=[["left", "right", "capacity"], ["a", "b", 10]], Load=[["from", "to", "traffic"], ["a", "c", 5]]
    )
    message = str(refusal(content, default_lead=1))
    assert "`sheet` option: Fibre" in message
    assert "source=left,target=right" in message
    assert links(content, default_lead=1, sheet="Fibre", columns="source=left,target=right") == [
        ("a", "b", 1, 10)
    ]
