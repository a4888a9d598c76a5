"""Excel workbooks: a sheet of links and, optionally, one of nodes."""

import re
import warnings
from io import BytesIO
from itertools import islice
from zipfile import ZipFile

from qpgraph.formats.archives import ZIP_MARK
from qpgraph.formats.grids import (
    Kind,
    Row,
    find_header,
    no_header,
    split_off_nodes,
    table_of,
    without_empty_rows,
)
from qpgraph.network.errors import InputError, LimitError, QpgraphError
from qpgraph.network.intake import ReadOptions
from qpgraph.network.intake.headers import plain
from qpgraph.network.intake.report import listed
from qpgraph.network.intake.table import Draft, Table
from qpgraph.network.values import shown

Sheets = dict[str, list[Row]]

_LINK_SHEETS = ("links", "link", "edges", "arcs")
_NODE_SHEETS = ("nodes", "node", "sites", "vertices")
_MOST_ROWS = 1 << 20  # Excel's own limit.
_MOST_CELLS = 50_000_000
_HEAD_ROWS = 300
_UNCALCULATED = re.compile(rb"(?<!t=\"str\")><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>")


def read_xlsx(content: bytes, options: ReadOptions) -> Draft:
    """The links of the one sheet that has some, and the nodes of a sheet named so."""
    sheets = _load(content)
    name = _links_sheet(sheets, options)
    links, nodes = split_off_nodes(_table(name, sheets.pop(name), "links", options))
    if not len(links):
        raise InputError(f"The sheet {name!r} has a header but no links.", field="sheet")
    notes = [f"Read links from the sheet {name!r}."]
    if of_nodes := next(
        (other for other in sheets if plain(other) in _NODE_SHEETS and any(sheets[other])), None
    ):
        nodes = _table(of_nodes, sheets.pop(of_nodes), "nodes", options)
        notes.append(f"Read nodes from the sheet {of_nodes!r}.")
    if unread := [other for other, rows in sheets.items() if any(rows)]:
        notes.append(f"Left out the sheets {listed(unread)}. A sheet of nodes must be named 'nodes'.")
    return Draft("xlsx", links, nodes, notes=notes)


def read_node_xlsx(content: bytes, options: ReadOptions) -> Table:
    """A workbook of nodes: its sheet named so, or else its first."""
    sheets = _load(content)
    name = next((name for name in sheets if plain(name) in _NODE_SHEETS), next(iter(sheets)))
    return _table(name, sheets[name], "nodes", options)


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
    if len(likely) > 1:
        raise InputError(
            f"The sheets {listed(likely)} each hold links. Choose with the `sheet` option.", field="sheet"
        )
    return likely[0] if likely else max(sheets, key=lambda name: len(sheets[name]))


def _table(name: str, rows: list[Row], kind: Kind, options: ReadOptions) -> Table:
    header = find_header(rows[:_HEAD_ROWS], kind, options)
    if header is None:
        raise no_header(rows[:_HEAD_ROWS], kind)
    # A sheet's cells cannot slip sideways, so whatever lies beside the table is only a remark.
    data = [row[: len(header.names)] for row in rows[header.rows :]]
    table = table_of(header, data, lambda row: f"sheet {name!r}, row {header.rows + row + 1}")
    table.foreign = True  # A number kept as text was typed in some locale, and nothing says which.
    return without_empty_rows(table)


def _load(content: bytes) -> Sheets:
    """Every sheet's values. A formula that was never calculated stands as its text, which is no number."""
    if not content.startswith(ZIP_MARK):
        raise InputError("The file is not an xlsx workbook. Save it as one, or correct the `format` option.")
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # About styles and extensions.
            sheets = _values(content, calculated=True)
            if _has_uncalculated_formulas(content):
                for name, rows in _values(content, calculated=False).items():
                    sheets[name] = [
                        [formula if value is None else value for value, formula in zip(*pair, strict=False)]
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


def _has_uncalculated_formulas(content: bytes) -> bool:
    with ZipFile(BytesIO(content)) as archive:
        sheets = (archive.read(name) for name in archive.namelist() if name.startswith("xl/worksheets/"))
        return any(_UNCALCULATED.search(sheet) for sheet in sheets)


def _values(content: bytes, calculated: bool) -> Sheets:
    import openpyxl

    book = openpyxl.load_workbook(BytesIO(content), read_only=True, data_only=calculated, keep_links=False)
    sheets: Sheets = {}
    room = _MOST_CELLS
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # The declared size is often wrong, in either direction.
        sheets[sheet.title] = []
        for row in islice(sheet.iter_rows(values_only=True), _MOST_ROWS):
            room -= len(row) + 10
            if room < 0:
                raise LimitError("The workbook has too many cells. Save its links as CSV.")
            sheets[sheet.title].append(row)
    book.close()
    return sheets
