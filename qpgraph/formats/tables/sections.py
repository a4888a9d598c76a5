"""Several tables in one file or sheet, one below the other, and which of them holds the links."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from qpgraph.formats.tables.grids import Row, heads, names_of
from qpgraph.network.errors import InputError
from qpgraph.network.fields import LINK_FIELDS, NODE_FIELDS
from qpgraph.network.intake import ReadOptions
from qpgraph.network.intake.headers import candidates, plain, plain_name, suggests, unmarked
from qpgraph.network.intake.meaning.dialects import PLAIN, dialect_of
from qpgraph.network.intake.meaning.selection import DEMANDS
from qpgraph.network.intake.numbers import NUMBER_START
from qpgraph.network.intake.report import counted, listed
from qpgraph.network.values import shown

_USUAL_HEADERS = frozenset().union(
    *(field.headers for field in (*LINK_FIELDS.values(), *NODE_FIELDS.values()))
)
_OF_NODES = re.compile("node|site|vertices|router", re.IGNORECASE)
_ROWS_SEARCHED = 300
"""Further down, only a row after an empty one or a title can be a header."""


class Section(NamedTuple):
    """A table from its header, the row `start`, to before `end`. `rows` are its filled data rows."""

    title: str
    names: list[str]
    start: int
    end: int
    rows: list[list[str]]


def find_sections(rows: Sequence[Row]) -> list[Section]:
    """The tables among `rows`."""
    sections: list[Section] = []
    title, gap_from = "", 0  # The rows from `gap_from` on have one cell at most.
    for at, row in enumerate(rows):
        names = names_of(row)
        filled = [name for name in names if name]
        if len(filled) < 2 or (gap_from < at and filled[0].endswith("_TABLE")):
            title = filled[0] if filled else title
            continue
        after_gap = gap_from < at
        if sections and not sections[-1].rows and dialect_of(filled) is not PLAIN:
            sections[-1] = sections[-1]._replace(names=names, start=at)  # The row above only grouped columns.
        elif (after_gap or at < _ROWS_SEARCHED) and _is_header(filled, not sections, after_gap, bool(title)):
            if sections:
                sections[-1] = sections[-1]._replace(end=gap_from)
            sections.append(Section(title, names, at, len(rows), []))
        elif sections:
            sections[-1].rows.append(names)
        title, gap_from = "", at + 1
    return sections


def choose_sections(
    rows: Sequence[Row], options: ReadOptions, notes: list[str]
) -> tuple[Section, Section | None] | None:
    """The table of links and that of nodes, or None if there is just one table below its titles."""
    sections = find_sections(rows)
    usable = [section for section in sections if section.rows and heads(section.names, "links", options)]
    if len(sections) < 2 or not (usable or options.table):
        return None
    tables = [section for section in sections if section.rows]
    links = _named(tables, options.table) if options.table else usable[0]
    ends = {cell for row in links.rows for cell in row if not NUMBER_START.match(cell)} | {
        row[at]
        for end in ("source", "target")
        for at in candidates(links.names, end)
        for row in links.rows
        if at < len(row)
    }
    others = [section for section in tables if section is not links]
    nodes = next((section for section in others if _holds_nodes(section, ends, options)), None)
    others = [section for section in others if section is not nodes]
    rivals = [section for section in others if section in usable or _may_hold_links(section, links, ends)]
    is_chosen = options.table or (len(usable) == 1 and options.columns.get("source"))
    if rivals and not is_chosen and not dialect_of(links.names).splits_at_spaces:
        raise _which_table(tables, [links, *rivals], options)
    if not nodes and not rivals and not options.table and links is sections[-1]:
        return None
    notes.append(f"Read links from the table {_label(links, tables)}.")
    if nodes:
        notes.append(f"Read nodes from the table {_label(nodes, tables)}.")
    if others:
        each = ", ".join(f"{_label(one, tables)} ({counted(len(one.rows), 'row')})" for one in others[:10])
        notes.append(f"Skipped {counted(len(others), 'table')}: {each}.")
    return links, nodes


def has_link_values(names: list[str]) -> bool:
    """Whether any of these headers suggests a lead or a capacity."""
    return any(suggests(unmarked(name), field) for name in names for field in ("lead", "capacity"))


def may_be_demands(title: str, names: list[str]) -> bool:
    """Whether a table with sources and targets may list something other than links."""
    return bool(DEMANDS.search(title)) or not has_link_values(names)


def advice_on_ends(names: list[str], options: ReadOptions) -> str:
    """What must be added to the choice of a table whose ends are under unusual headers."""
    ends = [name for name in names if name and plain(name) not in _USUAL_HEADERS]
    if heads(names, "links", options) or len(ends) < 2:
        return ""
    return f". Name its ends with the `columns` option, as in source={ends[0]},target={ends[1]}"


def _is_header(filled: list[str], is_first: bool, after_gap: bool, is_titled: bool) -> bool:
    if any(map(NUMBER_START.match, filled)):
        return False
    if is_first or is_titled:
        return True
    words = {plain_name(name) for name in filled}
    has_ends = all(words & LINK_FIELDS[end].headers for end in ("source", "target"))
    if after_gap:
        return has_ends or any(len(word) > 1 for word in words & _USUAL_HEADERS)
    return has_ends and len(filled) > 2


def _columns_naming(section: Section, nodes: set[str]) -> int:
    return len({at for row in section.rows for at, cell in enumerate(row) if cell and cell in nodes})


def _holds_nodes(section: Section, ends: set[str], options: ReadOptions) -> bool:
    if heads(section.names, "links", options) or not heads(section.names, "nodes", options):
        return False
    if _OF_NODES.search(section.title):
        return True
    return _columns_naming(section, ends) > 0 and not has_link_values(section.names)


def _may_hold_links(section: Section, links: Section, ends: set[str]) -> bool:
    """Whether a table could be the links, or more of them, though its headers name no ends."""
    if has_link_values(section.names) and may_be_demands(links.title, links.names):
        return True
    return _columns_naming(section, ends) > 1 or (
        section.start > links.start and not ends.isdisjoint(filter(None, section.names))
    )


def _named(tables: list[Section], wanted: str) -> Section:
    by_title = [table for table in tables if plain(table.title) == plain(wanted)]
    for table in by_title or [table for at, table in enumerate(tables, 1) if str(at) == wanted.strip()]:
        return table
    labels = ", ".join(_label(table, tables) for table in tables[:20])
    raise InputError(f"There is no table {shown(wanted)}. The tables are {labels}.", field="table")


def _choice(table: Section, tables: list[Section]) -> str:
    """What the `table` option calls a table: its title if that is short and its own, or else its number."""
    titles = [plain(other.title) for other in tables]
    is_telling = plain(table.title) and len(table.title) < 60 and titles.count(plain(table.title)) == 1
    return table.title if is_telling else str(tables.index(table) + 1)


def _label(table: Section, tables: list[Section]) -> str:
    choice = _choice(table, tables)
    return shown(choice) if choice == table.title else choice


def _which_table(tables: list[Section], rivals: list[Section], options: ReadOptions) -> InputError:
    rivals = sorted(rivals, key=lambda table: (may_be_demands(table.title, table.names), table.start))
    each = "; ".join(
        f"{_label(table, tables)}, with {listed([*filter(None, table.names)])}" for table in rivals[:10]
    )
    alike = " If they are parts of one table, remove the later headers." * (
        rivals[0].names == rivals[1].names
    )
    return InputError(
        f"Several tables could hold the links: {each}.{alike} Choose with the `table` option: "
        f"{_choice(rivals[0], tables)}{advice_on_ends(rivals[0].names, options)}",
        field="table",
    )
