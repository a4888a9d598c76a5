"""Excel workbooks: a sheet of links and, optionally, one of nodes."""

import re
import warnings
from io import BytesIO
from itertools import islice
from typing import get_args
from zipfile import ZipFile

from qpgraph.formats.archives import ZIP_MARK
from qpgraph.formats.tables.grids import (
    Kind,
    Row,
    find_header,
    no_header,
    split_off_nodes,
    table_of,
    without_empty_rows,
)
from qpgraph.formats.tables.sections import (
    advice_on_ends,
    choose_sections,
    find_sections,
    has_link_values,
    may_be_demands,
)
from qpgraph.network.errors import InputError, LimitError, QpgraphError
from qpgraph.network.intake import ReadOptions
from qpgraph.network.intake.headers import plain
from qpgraph.network.intake.matrices import Matrix, find_matrices, starts_with_matrix
from qpgraph.network.intake.report import listed
from qpgraph.network.intake.table import Draft, Table
from qpgraph.network.values import shown

Sheets = dict[str, list[Row]]

_LINK_SHEETS = ("links", "link", "edges", "arcs")
_NODE_SHEETS = ("nodes", "node", "sites", "vertices")
_MOST_ROWS = 1 << 20  # Excel's own limit.
_MOST_CELLS = 50_000_000
_HEAD_ROWS = 300
_ASKS_FOR_CALCULATION = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_SAVED_AS_ZERO = re.compile(rb"(?:</f>|<f [^<>]*/>)<v>0</v>")
_UNCALCULATED = re.compile(rb"(?<!t=\"str\")><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>")


class _Formula(str):
    """The text of a formula that was never calculated."""


def read_xlsx(sheets: Sheets, options: ReadOptions) -> Draft:
    """The links of the one sheet that has some, and the nodes of a sheet named so."""
    name = _links_sheet(sheets, options)
    rows, notes = sheets.pop(name), [f"Read links from the sheet {name!r}."]
    if chosen := choose_sections(rows, options, notes):
        links, nodes = (
            part and _table(name, rows[: part.end], kind, options, notes, part.start)
            for part, kind in zip(chosen, get_args(Kind), strict=True)
        )
        assert links is not None
    else:
        links, nodes = split_off_nodes(_table(name, rows, "links", options, notes))
    if not len(links):
        raise InputError(f"The sheet {name!r} has a header but no links.", field="sheet")
    if of_nodes := _nodes_sheet(sheets):
        nodes = _table(of_nodes, sheets.pop(of_nodes), "nodes", options, notes)
        notes.append(f"Read nodes from the sheet {of_nodes!r}.")
    if unread := [other for other, rows in sheets.items() if any(rows)]:
        notes.append(f"Left out the sheets {listed(unread)}. A sheet of nodes must be named 'nodes'.")
    return Draft("xlsx", links, nodes, notes=notes)


def read_node_xlsx(sheets: Sheets, options: ReadOptions) -> Table:
    """A workbook of nodes: its sheet named so, or else its first."""
    name = _nodes_sheet(sheets) or next(iter(sheets))
    return _table(name, sheets[name], "nodes", options, [])


def xlsx_matrices(
    sheets: Sheets, options: ReadOptions, notes: list[str]
) -> tuple[list[Matrix], Table | None]:
    """The matrices of a workbook that has no table of links, and the nodes of a sheet named so."""
    names = [_links_sheet(sheets, options)] if options.sheet else list(sheets)
    square = [name for name in names if starts_with_matrix(sheets[name])]
    if not square or any(
        find_header(sheets[name][:_HEAD_ROWS], "links", options) for name in {*names} - {*square}
    ):
        return [], None
    for name in square:
        for reason in _uncalculated(name, sheets[name], 0).values():
            raise InputError(reason)
    of_nodes = _nodes_sheet(sheets)
    if unread := [name for name, rows in sheets.items() if any(rows) and name not in (*square, of_nodes)]:
        notes.append(f"Left out the sheets {listed(unread)}.")
    matrices = [matrix for name in square for matrix in find_matrices(sheets[name], name, notes)]
    return matrices, _table(of_nodes, sheets[of_nodes], "nodes", options, notes) if of_nodes else None


def _nodes_sheet(sheets: Sheets) -> str | None:
    return next((name for name, rows in sheets.items() if plain(name) in _NODE_SHEETS and any(rows)), None)


def _links_sheet(sheets: Sheets, options: ReadOptions) -> str:
    if options.sheet:
        named = [name for name in sheets if name.casefold() == options.sheet.casefold()]
        if not named:
            raise InputError(
                f"There is no sheet {shown(options.sheet)}. The sheets are {listed([*sheets], 20)}.",
                field="sheet",
            )
        return named[0]
    likely = [name for name, rows in sheets.items() if find_header(rows[:_HEAD_ROWS], "links", options)]
    likely = [name for name in likely if plain(name) in _LINK_SHEETS] or likely
    firsts = {name: found[0] for name, rows in sheets.items() if (found := find_sections(rows[:_HEAD_ROWS]))}
    if len(likely) == 1 and not options.columns.get("source") and plain(likely[0]) not in _LINK_SHEETS:
        own = find_header(sheets[likely[0]][:_HEAD_ROWS], "links", options)
        if own and may_be_demands(likely[0], own.names):
            others = [
                name for name, first in firsts.items() if name != likely[0] and has_link_values(first.names)
            ]
            likely = others + likely
    if len(likely) > 1:
        likely.sort(key=lambda name: name in firsts and may_be_demands(name, firsts[name].names))
        ends = advice_on_ends(firsts[likely[0]].names, options) if likely[0] in firsts else ""
        raise InputError(
            f"The sheets {listed(likely)} could each hold the links. Choose with the `sheet` option: "
            f"{likely[0]}{ends}",
            field="sheet",
        )
    return likely[0] if likely else max(sheets, key=lambda name: len(sheets[name]))


def _table(
    name: str, rows: list[Row], kind: Kind, options: ReadOptions, notes: list[str], start: int = 0
) -> Table:
    """The table whose header is the first from the row `start` on."""
    head = rows[start : start + _HEAD_ROWS]
    header = find_header(head, kind, options)
    if header is None:
        raise no_header(head, kind)
    notes += header.notes()
    start += header.rows
    # A sheet's cells cannot slip sideways, so whatever lies beside the table is only a remark.
    data = [row[: len(header.names)] for row in rows[start:]]
    table = table_of(header, data, lambda row: f"sheet {name!r}, row {start + row + 1}")
    table.foreign = True  # A number kept as text was typed in some locale, and nothing says which.
    table.titles = [name, *header.titles]
    table.unreadable = {header.names[at]: reason for at, reason in _uncalculated(name, data, start).items()}
    return without_empty_rows(table)


def _uncalculated(name: str, rows: list[Row], start: int) -> dict[int, str]:
    """The refusal for each column that holds a formula with no value."""
    from openpyxl.utils import get_column_letter

    reasons: dict[int, str] = {}
    for number, row in enumerate(rows, start + 1):
        for at, cell in enumerate(row):
            if type(cell) is _Formula and at not in reasons:
                reasons[at] = (
                    f"The cell {get_column_letter(at + 1)}{number} of the sheet {name!r} must hold a "
                    f"value, not "
                    f"{shown(str(cell))}, a formula that was never calculated. Open the file in a "
                    f"spreadsheet, recalculate and save it."
                )
    return reasons


def load_sheets(content: bytes) -> Sheets:
    """Every sheet's values. A formula that was never calculated stands as its text."""
    if not content.startswith(ZIP_MARK):
        raise InputError("The file is not an xlsx workbook. Save it as one, or correct the `format` option.")
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # About styles and extensions.
            sheets = _values(content, calculated=True)
            if placeholders := _placeholders(content):
                for name, rows in _values(content, calculated=False).items():
                    sheets[name] = [
                        [_cell(value, written, placeholders) for value, written in zip(*pair, strict=False)]
                        for pair in zip(sheets[name], rows, strict=True)
                    ]
    except QpgraphError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged file makes its parsers raise.
        raise InputError(
            f"The workbook is damaged, or declares XML entities ({type(error).__name__}). Save it again."
        ) from None
    if not sheets:
        raise InputError("The workbook has no sheets.")
    return sheets


def _placeholders(content: bytes) -> tuple[object, ...]:
    """The saved values that, in this workbook, mean that a formula was never calculated."""
    with ZipFile(BytesIO(content)) as archive:
        names = archive.namelist()
        # Programs that cannot calculate save 0, and ask for a calculation when the file is opened.
        asks = "xl/workbook.xml" in names and _ASKS_FOR_CALCULATION.search(archive.read("xl/workbook.xml"))
        sheets = (archive.read(name) for name in names if name.startswith("xl/worksheets/"))
        if any(_UNCALCULATED.search(sheet) or (asks and _SAVED_AS_ZERO.search(sheet)) for sheet in sheets):
            return (None, 0) if asks else (None,)
    return ()


def _cell(value: object, written: object, placeholders: tuple[object, ...]) -> object:
    text = getattr(written, "text", written)  # An array formula is an object.
    is_formula = isinstance(text, str) and text.startswith("=")
    return _Formula(text) if is_formula and value in placeholders and value is not False else value


def _values(content: bytes, calculated: bool) -> Sheets:
    import openpyxl

    book = openpyxl.load_workbook(BytesIO(content), read_only=True, data_only=calculated, keep_links=False)
    sheets: Sheets = {}
    cells_left = _MOST_CELLS
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # The declared size is often wrong, in either direction.
        sheets[sheet.title] = []
        for row in islice(sheet.iter_rows(values_only=True), _MOST_ROWS):
            cells_left -= len(row) + 10
            if cells_left < 0:
                raise LimitError("The workbook has too many cells. Save its links as CSV.")
            sheets[sheet.title].append(row)
    book.close()
    return sheets
