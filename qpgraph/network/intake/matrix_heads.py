"""Tells the first row of a square matrix from any other, by the labels that its columns and rows share."""

from collections.abc import Sequence
from typing import NamedTuple

from qpgraph.network.intake.cell_text import from_cell
from qpgraph.network.intake.headers import candidates
from qpgraph.network.intake.labels import code_of
from qpgraph.network.intake.numbers import NUMBER_START
from qpgraph.network.units import UNLIMITED

Row = Sequence[object]

TITLES_WITHIN = 10

_ROWS_COMPARED = 20


class Head(NamedTuple):
    """A matrix's first row: the column of the rows' `labels`, and the column of each target."""

    corner: str
    labels: int
    columns: dict[str, int]
    width: int


def is_filled(row: Row) -> bool:
    """Whether a row holds more than blanks and rules."""
    return any(label_of(cell).strip("-:") for cell in row)


def label_of(cell: object) -> str:
    """A cell as the name of a node."""
    if isinstance(cell, str):
        return from_cell(cell)
    return "" if cell is None else str(cell).removesuffix(".0")


def head_at(rows: Sequence[Row], at: int) -> Head | None:
    """If the row `at` heads a matrix, its layout. The labels of the rows may be in any column."""
    below = rows[at + 1 : at + 1 + _ROWS_COMPARED]
    if len(below) < 2 or len(rows[at]) < 2:
        return None
    names = [label_of(cell) for cell in rows[at]]
    while names and not names[-1]:
        names.pop()
    margin = next(column for column, cell in enumerate(below[0]) if label_of(cell))
    if names[margin:][:1] == [label_of(below[0][margin])] and len(below[0]) == len(names) + 1:
        names.insert(margin, "")  # R writes no corner.
    # A table of links has nodes in several columns, so its header and its rows must fit the usual layout.
    follows_a_row = at > 0 and sum(map(bool, map(label_of, rows[at - 1]))) > 2
    if follows_a_row or _names_ends(names):
        return _head_by(names, below, margin, strict=True)
    known = {name.casefold() for name in names if name}
    others = [
        column
        for row in below[:2]
        for column, cell in enumerate(row[: len(names) + 1])
        if (label := label_of(cell)) and label.casefold() in known
    ]
    heads = (_head_by(names, below, column) for column in dict.fromkeys([margin, *others[:4]]))
    return next(filter(None, heads), None)


def first_head(rows: Sequence[Row]) -> int | None:
    """Where the first matrix begins. A row of links is no head, even if its ends and values recur below."""
    widest = 0
    for at, row in enumerate(rows[:TITLES_WITHIN]):
        if len(names := [*filter(None, map(label_of, row))]) < 2:
            continue
        is_data = widest >= max(3, len(names)) and any(map(NUMBER_START.match, names))
        if not is_data and head_at(rows, at):
            return at
        if len(names) > 2 and _names_ends(names):
            break
        widest = max(widest, len(names))
    return None


def _names_ends(names: list[str]) -> bool:
    return all(candidates(names, end) for end in ("source", "target"))


def _head_by(names: list[str], below: Sequence[Row], labels: int, strict: bool = False) -> Head | None:
    """The layout in which the column `labels` names the rows, if that makes a square of numbers."""
    corner = "".join(names[labels : labels + 1])
    named = [(name, column) for column, name in enumerate(names) if name and column != labels]
    if len(columns := dict(named)) < max(2, len(named)) or corner in columns or NUMBER_START.match(corner):
        return None
    below = below[: len(columns)]
    sources = {label_of(row[labels]).casefold(): row for row in below if len(row) > labels}
    shared = {name: column for name, column in columns.items() if name.casefold() in sources}
    cells = [
        code
        for source, row in list(sources.items())[:5]
        for name, column in (columns if strict else shared).items()
        if column < len(row) and (strict or name.casefold() != source) and (code := code_of(row[column]))
    ]
    numbers = sum(bool(NUMBER_START.match(code)) or code in UNLIMITED for code in cells)
    if len(shared) < max(2, len(below) * 0.6) or 2 * numbers <= len(cells):
        return None
    # What stands before both the labels and the first node, such as a row's number, is no target.
    first = min(labels, *shared.values())
    kept = {name: column for name, column in columns.items() if column > first or first < labels}
    return Head(corner, labels, kept, max(len(names), labels + 1))
