"""The layout of CSV and TSV files. Regular ones go to `parser`; the rest, and all faults, to `csv`."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from io import StringIO
from itertools import islice
from typing import NamedTuple

import numpy as np

from qpgraph.formats.tables.grids import (
    Header,
    Kind,
    find_header,
    no_header,
    split_off_nodes,
    table_of,
    without_empty_rows,
)
from qpgraph.formats.tables.parser import parse_columns, starts_a_cell
from qpgraph.formats.tables.sections import Section, choose_sections, find_sections
from qpgraph.formats.writer import exported_units, is_export
from qpgraph.network.errors import InputError
from qpgraph.network.intake import ReadOptions
from qpgraph.network.intake.matrices import Matrix, find_matrices, starts_with_matrix
from qpgraph.network.intake.meaning.columns import match_columns
from qpgraph.network.intake.meaning.dialects import dialect_of
from qpgraph.network.intake.numbers import DECIMAL_COMMA, NUMBER_START
from qpgraph.network.intake.options import AUXILIARY
from qpgraph.network.intake.table import Draft, Table, cells, check_shape

_DELIMITERS = "\t;,| "
_SAMPLE_BYTES = 1 << 17
_SAMPLE_ROWS = 300
_MATRIX_SAMPLE_ROWS = 60
_CELLS_OF_AN_INTERFACE = 5
_ROW_COUNT = re.compile(rb"\n\(\d+ rows?\)\s*\Z")
_DECLARED = re.compile(r'"?sep=([\t,;|])"?[\t,;]*\n', re.IGNORECASE)


class _Layout(NamedTuple):
    """How a file is laid out: its data start after `lines`, and `sample` holds their first rows."""

    delimiter: str
    header: Header
    lines: int
    sample: list[list[str]]
    offset: int = 0
    """How many lines of the file come before the part that is read."""


def read_csv(content: bytes, options: ReadOptions) -> Draft:
    """Links, and the nodes among them if the file is an export or has a table of them."""
    notes: list[str] = []
    content = _normalised(content)
    layout = _find_layout(content, "links", options)
    table = _read_regular(_body(content, layout), layout, options, notes)
    if _may_hold_several(content, layout, table, options):
        records = list(_records(content.decode(), layout.delimiter, lenient=True))
        if chosen := choose_sections([row for _, row in records], options, notes):
            lines, starts = content.split(b"\n"), [0, *(line for line, _ in records)]
            one_way = replace(options, delimiter=layout.delimiter)

            def read(section: Section, kind: Kind) -> Table:
                first, end = starts[section.start], starts[section.end]
                return read_table(b"\n".join(lines[first:end]), kind, one_way, notes, first)

            links, nodes = chosen
            return Draft("csv", read(links, "links"), nodes and read(nodes, "nodes"), notes=notes)
    table = _finished(content, layout, table, "line", notes)
    if not len(table) and not is_export(table.headers):
        raise InputError("The file has a header but no links.")
    draft = Draft("csv", *split_off_nodes(table), units=exported_units(table.headers), notes=notes)
    if is_export(table.headers):
        draft.mark_tags_exact()
    return draft


def read_node_csv(content: bytes, options: ReadOptions) -> Table:
    """A file of nodes."""
    return read_table(content, "nodes", options, [])


def read_table(content: bytes, kind: Kind, options: ReadOptions, notes: list[str], offset: int = 0) -> Table:
    """The rows below the first header that suits `kind`. `offset` lines of the file precede `content`."""
    content = _normalised(content)
    layout = _find_layout(content, kind, options)._replace(offset=offset)
    table = _read_regular(_body(content, layout), layout, options, notes) if kind == "links" else None
    return _finished(content, layout, table, "line" if kind == "links" or offset else "node file line", notes)


def csv_matrices(content: bytes, name: str, options: ReadOptions, notes: list[str]) -> list[Matrix]:
    """The matrices in a file of this `name`, if it starts with one."""
    content = _normalised(content)
    for delimiter, records in _samples(content, options, _MATRIX_SAMPLE_ROWS):
        if any(len(row) > 2 for _, row in records) and starts_with_matrix([row for _, row in records]):
            rows = [row for _, row in _records(content.decode(), delimiter, lenient=True)]
            check_shape(max(map(len, rows)) - 1, rows)
            found = find_matrices(
                rows[bool(_DECLARED.match(content[:40].decode(errors="ignore"))) :], name, notes
            )
            return [matrix._replace(foreign=delimiter == ";") for matrix in found]
    return []


def _normalised(content: bytes) -> bytes:
    """`content` with line feeds for old Mac line ends, and without what Markdown or psql put below it."""
    if content.startswith(b"```"):
        content = content.rstrip().removesuffix(b"```")
    if count := _ROW_COUNT.search(content, max(0, len(content) - 40)):
        content = content[: count.start() + 1]
    return content if content.find(b"\n", 0, _SAMPLE_BYTES) >= 0 else content.replace(b"\r", b"\n")


def _body(content: bytes, layout: _Layout) -> bytes:
    return b"".join(content.split(b"\n", layout.lines)[layout.lines :])


def _finished(content: bytes, layout: _Layout, regular: Table | None, word: str, notes: list[str]) -> Table:
    """The `regular` table, or else what the general parser makes of the file."""
    table = _read_any(_body(content, layout), layout, word) if regular is None else regular
    if b"#" in content and starts_a_cell(b"#", _body(content, layout), "\n"):
        notes.append("Below the header, lines that start with # were read as rows, not as comments.")
    notes += layout.header.notes()
    table.foreign, table.titles = layout.delimiter == ";", layout.header.titles
    return without_empty_rows(table)


def _may_hold_several(content: bytes, layout: _Layout, regular: Table | None, options: ReadOptions) -> bool:
    """Whether the file must be searched for other tables. One unbroken column of numbers rules them out."""
    if options.table or layout.header.skipped:
        return True
    if regular and any(one.dtype.kind == "f" and not np.isnan(one[:-2]).any() for one in regular.columns):
        return False
    gap = re.escape(layout.delimiter.encode())
    title_or_blank = re.compile(rb'\n[^\n%b]*+[%b" \r]*+\n(?=\s*+\S)' % (gap, gap))
    wordy = [row for row in layout.sample if not any(map(NUMBER_START.match, row))]  # These may be headers.
    return bool(title_or_blank.search(content)) or len(find_sections([layout.header.names, *wordy])) > 1


def _samples(
    content: bytes, options: ReadOptions, count: int
) -> Iterator[tuple[str, list[tuple[int, list[str]]]]]:
    """The first records of a file, by each delimiter that it may have."""
    head = content[:_SAMPLE_BYTES]
    if len(content) > _SAMPLE_BYTES and head.rfind(b"\n") > _SAMPLE_BYTES // 2:
        head = head.rpartition(b"\n")[0]
    text = head.decode(errors="ignore").replace("\r", "")
    declared = _DECLARED.match(text)
    first, *others = list(options.delimiter or (declared[1] if declared else _DELIMITERS))
    for delimiter in (first, *(other for other in others if other in text or other == " ")):
        yield delimiter, list(islice(_records(text, delimiter, lenient=True), count))


def _find_layout(content: bytes, kind: Kind, options: ReadOptions) -> _Layout:
    layouts: list[_Layout] = []
    seen: list[list[str]] = []
    for delimiter, records in _samples(content, options, _SAMPLE_ROWS):
        if delimiter == " " and layouts:
            break  # Any sentence has spaces, so they are the last resort.
        rows = [row for _, row in records]
        seen += rows if delimiter != " " or options.delimiter else []
        if header := find_header(rows, kind, options):
            lines = records[header.rows - 1][0] if header.rows else 0
            if delimiter == " " and header.names[0] == "#":
                header = header._replace(names=header.names[1:])
            layouts.append(_Layout(delimiter, header, lines, rows[header.rows :]))
    if not layouts:
        raise no_header(seen, kind)
    best = max(layouts, key=lambda layout: len(layout.header.names))
    # Tabs alone are tried first, since with them a name may hold a space.
    spaced = any(len(row) < _CELLS_OF_AN_INTERFACE <= len(" ".join(row).split()) for row in best.sample)
    if spaced and best.delimiter == "\t" and dialect_of(best.header.names).splits_at_spaces:
        return _find_layout(content, kind, replace(options, delimiter=" "))
    return best


def _records(text: str, delimiter: str, lenient: bool) -> Iterator[tuple[int, list[str]]]:
    """Each record, after the number of its last line."""
    lines = StringIO(text, newline="\n")
    tidy = (line.strip().replace("\t", " ") for line in lines) if delimiter == " " else lines
    reader = csv.reader(tidy, delimiter=delimiter, skipinitialspace=True, strict=not lenient)
    try:
        for row in reader:
            yield reader.line_num, row
    except csv.Error:
        return


def _read_any(data: bytes, layout: _Layout, word: str) -> Table:
    text = data.decode()
    total = _count_lines(data)
    records = list(_records(text, layout.delimiter, lenient=True))
    if len(records) != total or text.count('"', text.rstrip().rfind("\n") + 1) % 2:
        # Cells may span lines, but a stray quote must not swallow the rows after it.
        records = list(_records(text, layout.delimiter, lenient=False))
    starts = [0, *(line for line, _ in records)]
    if starts[-1] != total:
        raise InputError(
            f"{word.capitalize()} {layout.offset + layout.lines + starts[-1] + 1} cannot be split into "
            f"cells. "
            'Look for a quote (") that is not closed, or a stray line break.'
        )
    rows = [row for _, row in records]
    return table_of(
        layout.header, rows, lambda row: f"{word} {layout.offset + layout.lines + starts[row] + 1}"
    )


def _read_regular(data: bytes, layout: _Layout, options: ReadOptions, notes: list[str]) -> Table | None:
    """The table, if it has a row to a line and its rows are like its first ones."""
    names, lines = layout.header.names, _count_lines(data)
    if layout.delimiter == " " or not layout.sample or len(layout.sample[0]) != len(names):
        return None
    if len(names) * lines > 2 * len(data):
        return None  # Mostly blank lines, each of which pandas would fill out.
    samples = [[row[at] for row in layout.sample if at < len(row)] for at in range(len(names))]
    numeric = _numeric_positions(Table(names, [*map(cells, samples)], str), options)
    columns, mark = parse_columns(data, layout.delimiter, samples, numeric, options.decimal)
    if columns is None or len(columns[0]) != lines:
        return None
    if mark == ",":
        notes.append(DECIMAL_COMMA)
    return Table(names, columns, lambda row: f"line {layout.offset + layout.lines + row + 1}", padded=True)


def _numeric_positions(sample: Table, options: ReadOptions) -> list[int]:
    """The columns that the parser may read as numbers. If the headers are in doubt, `build` will say so."""
    try:
        found = match_columns(sample, dialect_of(sample.headers, options.dialect), options, geographic=False)
    except InputError:
        return []
    return [
        match.position for name, match in found.items() if name in ("lead", "capacity", "cost", *AUXILIARY)
    ]


def _count_lines(data: bytes) -> int:
    breaks = int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
    return breaks + (bool(data) and not data.endswith(b"\n"))
