"""Columns of codes, such as states and directions: each distinct cell is interpreted once."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from qpgraph.engine.primitives.arrays import Flags
from qpgraph.network.intake.field_reader import FieldReader
from qpgraph.network.intake.labels import FLAG_WORDS, code_of
from qpgraph.network.intake.report import listed
from qpgraph.network.intake.table import Coded, coded, rows_where, sample
from qpgraph.network.values import shown

BLANK = ""
Interpreter = Callable[[str], str | None]
"""Gives the meaning of a code, or None if it has no certain one."""


class Codes(NamedTuple):
    """A column's distinct `cells`, and for each its code in lower case and its meaning, None if unknown."""

    position: int
    header: str
    cells: Coded
    codes: list[str]
    meanings: list[str | None]

    def rows(self, *meanings: str | None) -> Flags:
        """Which rows have one of these meanings."""
        flags: Flags = np.array([meaning in meanings for meaning in self.meanings], bool)[self.cells.codes]
        return flags

    def texts(self, *meanings: str | None) -> list[str]:
        """The cells that have one of these meanings, as the `values` option takes them."""
        triples = zip(self.cells.values, self.codes, self.meanings, strict=True)
        texts = (
            cell.strip() if isinstance(cell, str) else code for cell, code, of in triples if of in meanings
        )
        return list(dict.fromkeys(texts))

    def is_mostly_known(self) -> bool:
        """Whether at least half of the filled cells have a meaning."""
        unknown = int(self.rows(None).sum())
        return 0 < 2 * int((~self.rows(None, BLANK)).sum()) >= 2 * unknown


def read_codes(
    reader: FieldReader,
    position: int,
    meanings: tuple[str, ...],
    interpret: Interpreter,
    own: Mapping[str, str | None] = {},
) -> Codes:
    """The column at `position`, by the `values` option, or else its `own` codes, or else `interpret`."""
    fixed = {**own, **_told(reader, meanings)}
    cells = coded(reader.table.columns[position])
    codes = [_key(cell) for cell in cells.values]
    found = [
        fixed[code] if code in fixed else interpret(code) if code_of(code) else fixed.get("", BLANK)
        for code in codes
    ]
    return Codes(position, reader.table.headers[position], cells, codes, found)


def may_hold(reader: FieldReader, position: int, meanings: tuple[str, ...], interpret: Interpreter) -> bool:
    """Whether a sample of a column leaves open that it holds these codes. It spares reading the others."""
    column = reader.table.columns[position]
    if column.dtype.kind not in "SO":
        return False
    cells = [cell for cell in sample(column) if code_of(cell)]
    return (
        not cells
        or bool(_told_words(reader, meanings))
        or any(isinstance(cell, str) and interpret(code_of(cell)) for cell in cells)
    )


def is_told(reader: FieldReader, column: Codes, meanings: tuple[str, ...]) -> bool:
    """Whether the `values` option points to this column, by naming its words."""
    return not _told_words(reader, meanings).isdisjoint(column.codes) and column.is_mostly_known()


def warn_of_unused_values(reader: FieldReader, field: str, meanings: tuple[str, ...]) -> None:
    """For a table in which no column was found for `field`."""
    if _told(reader, meanings) and field not in reader.options.columns:
        reader.draft.warn(
            f"No column was found to which the values for {' and '.join(meanings[:2])} apply. Name it with "
            f"the `columns` option: {field}=HEADER"
        )


def _told(reader: FieldReader, meanings: tuple[str, ...]) -> dict[str, str]:
    pairs = [(cell, meaning) for meaning in meanings for cell in reader.options.values.get(meaning, ())]
    # `down=Dark,Cut` lists two cells, unless one cell is just that.
    parts = [
        (part, of) for cell, of in pairs if isinstance(cell, str) for part in re.split("[,;|]", cell) if part
    ]
    return {_key(cell): meaning for cell, meaning in parts + pairs}


def _told_words(reader: FieldReader, meanings: tuple[str, ...]) -> set[str]:
    """A number, a letter or a yes could stand in any column."""
    return {code for code in _told(reader, meanings) if re.search(r"[^\W\d]{2}", code)} - FLAG_WORDS.keys()


def refuse_unknown(reader: FieldReader, column: Codes, field: str, expected: str, remedy: str) -> None:
    """Record the cells that have no meaning. Ignoring the column is offered only if that loses nothing."""
    if column.header != field and not {*column.meanings} - {None, BLANK}:
        remedy += f" If {column.header!r} is about something else, set the `columns` option: {field}="
    reader.problems.add(
        rows_where(column.cells, [meaning is None for meaning in column.meanings]),
        field,
        lambda row: (
            f"{column.header} must be {expected}, not {shown(column.cells.values[column.cells.codes[row]])}."
        ),
        f"It is not clear what {listed(column.texts(None))} under {column.header!r} means. {remedy}",
    )


def advice_on_values(unknown: list[str], **when: str) -> str:
    """How to say what the first of the `unknown` cells means. `when` tells when each meaning is right."""
    first = "".join(unknown[:1])[:60]
    choices = ", or ".join(f"{meaning}={first} {condition}" for meaning, condition in when.items())
    return f"Set the `values` option: {choices}." + " Add the others likewise, after commas." * (
        len(unknown) > 1
    )


def _key(cell: object) -> str:
    """As `code_of`, but a mark for a missing value, such as `-`, stays apart, since `values` may map it."""
    return code_of(cell) or (re.sub(r"\s", "", cell).casefold() if isinstance(cell, str) else "")
