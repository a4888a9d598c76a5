"""Picks out the rows that are links, where a dialect's table holds other things too."""

import re
from collections.abc import Container
from numbers import Real

import numpy as np

from qpgraph.engine.primitives.arrays import Flags
from qpgraph.network.errors import InputError
from qpgraph.network.fields import spellings
from qpgraph.network.intake.headers import candidates, plain_name, positions, words_of
from qpgraph.network.intake.labels import code_of
from qpgraph.network.intake.meaning.dialects import Dialect, matching
from qpgraph.network.intake.meaning.totals import without_total
from qpgraph.network.intake.options import ReadOptions
from qpgraph.network.intake.report import counted, listed
from qpgraph.network.intake.table import Cells, Draft, cells, coded
from qpgraph.network.values import shown

DEMANDS = re.compile(r"demand|traffic|volume|trips|transfers|^flows?$|^size$|^amount$", re.IGNORECASE)
"""What the title or a header of a table of demands says."""
_KM_PER_MILE = 1.609344
_AMOUNTS = spellings("load bytes requests flow size od")
_TITLE_OF_DEMANDS = re.compile(
    r"(?!.*(?:link|edge|net|topolog|capacit)).*(?:demands|\bdemand\b|trips|traffic.?matrix)"
)


def select_rows(draft: Draft, dialect: Dialect, options: ReadOptions) -> None:
    """Leave only links in `draft.links`, and count what goes."""
    known = dialect.known(draft.links.headers)
    _skip_totals(draft)
    for header in matching(draft.links.headers, dialect.speed_limits):
        _tidy_speed_limits(draft, header)
    if {"node_id", "source", "type"} <= known.keys():
        _split_off_nodes(draft, known["source"])
    if known.get("type") in draft.links.headers:
        _select_types(draft, known["type"], options)
    ends = [known[end] for end in ("source", "target") if end in known]
    if dialect.skips_open_ends and len(ends) == 2:
        whole = _filled(_column(draft, ends[0])) & _filled(_column(draft, ends[1]))
        if not whole.all():
            first = draft.links.place(int(np.argmin(whole)))
            draft.warn(
                f"Skipped {counted(int((~whole).sum()), 'row')} with an end missing, the first at {first}."
            )
            _keep(draft, whole)
    if "type" in dialect.columns and len({end.partition("(")[2] for end in ends}) > 1:
        draft.warn(
            f"The ends {listed(ends)} are in different id spaces, but equal ids were taken as one node."
        )


def warn_of_demands(draft: Draft, found: Container[str], unused: list[str]) -> None:
    """For a table with no leads, whose title or columns are those of what is to be sent."""
    if "lead" in found or "length" in found:
        return
    amounts = [
        header for header in unused if DEMANDS.search(plain_name(header)) or _AMOUNTS & {*words_of(header)}
    ]
    titles = [title for title in draft.links.titles if _TITLE_OF_DEMANDS.match(title[:200].casefold())]
    if amounts and "capacity" not in found:
        draft.warn(
            f"The table has {amounts[0]!r}, but neither leads nor capacities, so it may list demands and not "
            "links."
        )
    elif titles:
        draft.warn(
            f"The table is called {shown(titles[0])} and has no leads, so it may list demands and not links."
        )


def _column(draft: Draft, header: str) -> Cells:
    return draft.links.columns[draft.links.headers.index(header)]


def _filled(column: Cells) -> Flags:
    codes, values = coded(column)
    # `NA` may be a site, so only a dash or nothing is blank.
    flags: Flags = np.array([bool(code_of(value)) or str(value).strip().isupper() for value in values], bool)[
        codes
    ]
    return flags


def _keep(draft: Draft, rows: Flags) -> None:
    draft.links = draft.links.part(np.flatnonzero(rows), range(len(draft.links.headers)))


def _skip_totals(draft: Draft) -> None:
    draft.links, of_links = without_total(draft.links)
    draft.nodes, of_nodes = without_total(draft.nodes, draft.links) if draft.nodes else (draft.nodes, None)
    for message in filter(None, (of_links, of_nodes)):
        draft.warn(message)


def _tidy_speed_limits(draft: Draft, header: str) -> None:
    """A street of several ways has the mean of their limits, and `DE:urban` or `walk` is no speed."""

    def speed(cell: object) -> object:
        text = "" if cell is None or isinstance(cell, Real) else str(cell)
        if not re.search(r"[\[|;]|^\s*[^\W\d]", text):
            return cell
        limits = [] if ":" in text else re.findall(r"(\d{1,3}(?:\.\d+)?) ?(mph)?", text[:200])
        speeds = [float(number) * (_KM_PER_MILE if in_miles else 1) for number, in_miles in limits]
        return sum(speeds) / len(speeds) if speeds else None

    codes, values = coded(_column(draft, header))
    draft.links.columns[draft.links.headers.index(header)] = cells([*map(speed, values)])[codes]


def _split_off_nodes(draft: Draft, source: str) -> None:
    """One table has the columns of nodes and then those of relationships, and a row for each of either."""
    table, border = draft.links, draft.links.headers.index(source)
    filled = [_filled(column) for column in table.columns]
    is_link = filled[border]
    of_nodes = [at for at, rows in enumerate(filled) if rows[~is_link].any()]
    of_links = [
        at for at, rows in enumerate(filled) if rows[is_link].any() or (at >= border and not rows.any())
    ]
    if of_nodes:
        if draft.nodes:
            raise InputError("This file lists its own nodes, so leave out the second file.", field="nodes")
        draft.nodes = table.part(np.flatnonzero(~is_link), of_nodes)
    draft.links = table.part(np.flatnonzero(is_link), of_links)


def _select_types(draft: Draft, header: str, options: ReadOptions) -> None:
    """A graph has relationships of many types, and not all of them need be links."""
    table, (codes, values) = draft.links, coded(_column(draft, header))
    names = np.array([str(value or "").strip() for value in values], object)
    types = list(dict.fromkeys(names))
    if options.table:
        wanted = [name.strip() for name in options.table.split(",")]
        for name in set(wanted) - set(types):
            raise InputError(
                f"No relationship has the type {shown(name)}. The types are {listed(types, 20)}.",
                field="table",
            )
        kept = np.array([name in wanted for name in names], bool)[codes]
        if not kept.all():
            draft.notes.append(f"Skipped {counted(int((~kept).sum()), 'relationship')} of other types.")
            _keep(draft, kept)
    elif len(types) > 1:
        valued = np.zeros(len(table), bool)
        for field in ("lead", "capacity"):
            chosen = options.columns.get(field)
            for at in positions(table.headers, chosen) if chosen else candidates(table.headers, field):
                valued |= _filled(table.columns[at])
        likely = list(dict.fromkeys(names[np.unique(codes[valued])]))
        if 0 < len(likely) < len(types):
            raise InputError(
                f"The relationships are of the types {listed(types, 20)}, and only some have leads or "
                f"capacities. Choose those that are links with the `table` option: {','.join(likely[:20])}",
                field="table",
            )
        message = (
            f"Took relationships of the types {listed(types)} as links. The `table` option chooses some."
        )
        draft.notes.append(message) if likely else draft.warn(message)
