"""What CSV files and sheets share: a header somewhere near the top, and empty rows anywhere."""

import re
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from itertools import islice, zip_longest
from typing import Literal, NamedTuple, get_args

import numpy as np
import pandas as pd

from qpgraph.engine.primitives.arrays import Flags
from qpgraph.network.errors import InputError, LimitError, QpgraphError
from qpgraph.network.fields import LINK_FIELDS
from qpgraph.network.intake import ReadOptions
from qpgraph.network.intake.headers import candidates, positions
from qpgraph.network.intake.meaning.dialects import DIALECTS, dialect_of
from qpgraph.network.intake.options import NODE_COLUMNS
from qpgraph.network.intake.report import Problems, counted, listed
from qpgraph.network.intake.table import MOST_COLUMNS, Cells, Table, cells, check_shape, coded, is_packed
from qpgraph.network.units import Quantity, find_unit

Kind = Literal["links", "nodes"]
Row = Sequence[object]

_RULE = " -+:="

HEADER_WITHIN = 50
"""How many rows that are not empty may come before the header."""


class Header(NamedTuple):
    """A table's column `names`, and how many `rows` come before its data.

    Of the rows above the names, `skipped` have several cells, and so are more than a title.
    """

    names: list[str]
    rows: int
    skipped: int = 0
    titles: Sequence[str] = ()

    def notes(self) -> list[str]:
        return [f"Skipped {counted(self.skipped, 'row')} above the header."] if self.skipped else []


def find_header(rows: Sequence[Row], kind: Kind, options: ReadOptions) -> Header | None:
    """The first of `rows` that names both ends of a link, or the id of a node."""
    above: list[list[str]] = []
    for at, names in _filled(rows):
        if heads(names, kind, options) and (len(names) > 1 or all(len(one) == 1 for _, one in _filled(rows))):
            _check_above(names, above)
            skipped = sum(len([*filter(None, other)]) > 1 for other in above)
            titles = [cell for other in above[-3:] for cell in other]
            below = names_of(rows[at + 1]) if at + 1 < len(rows) else []
            if _is_row_of_units(below):
                pairs = zip_longest(names, below[: len(names)], fillvalue="")
                return Header([_with_unit(name, unit) for name, unit in pairs], at + 2, skipped, titles)
            return Header(names, at + 1, skipped, titles)
        above.append(names)
    ends = [options.columns.get(field) or "" for field in ("source", "target")]
    if kind == "links" and all(map(str.isdigit, ends)) and above and len(above[0]) > 1:
        width = max(map(len, above))
        return Header([str(number) for number in range(1, width + 1)], 0)
    return None


def _filled(rows: Sequence[Row]) -> Iterator[tuple[int, list[str]]]:
    return islice(((at, names) for at, row in enumerate(rows) if (names := names_of(row))), HEADER_WITHIN)


def no_header(rows: Iterable[Row], kind: Kind) -> QpgraphError:
    """The error for a table in which `find_header` found none."""
    widest = max(map(names_of, rows), key=len, default=[])
    if not widest:
        return InputError(f"The file of {kind} is empty.")
    if len(widest) > MOST_COLUMNS:
        return LimitError(
            f"The table has more than {MOST_COLUMNS:,} columns, which is the limit. Drop those that are "
            f"not needed."
        )
    if kind == "nodes":
        fault, remedy = "the id of nodes", "node_id=HEADER"
    else:
        fault = "the source and the target of links"
        remedy = "source=HEADER,target=HEADER, or by number if there is no header: source=1,target=2,lead=3"
    return InputError(
        f"No header names {fault}. The likeliest row holds {listed(widest, 12)}. "
        f"Name the columns with the `columns` option: {remedy}. "
        "If this is no table, set the `format` option.",
        field="columns",
    )


def table_of(header: Header, rows: Sequence[Row], place: Callable[[int], str]) -> Table:
    """The table of these data `rows`. A row that overruns the header has its cells out of step."""
    width = len(header.names)
    check_shape(width, rows)
    problems = Problems(place)
    problems.add(
        [at for at, row in enumerate(rows) if len(row) > width and names_of(row[width:])],
        "delimiter",
        lambda at: f"there are {len(names_of(rows[at]))} cells, but the header has {width}.",
        "Give each column a header, and put quotes around any cell that holds the delimiter.",
    )
    problems.check()
    columns = [cells([row[at] if at < len(row) else None for row in rows]) for at in range(width)]
    return Table(header.names, columns, place, padded=True)


def without_empty_rows(table: Table) -> Table:
    """`table` less the rows that hold nothing, or only a rule such as `---`."""
    empty = _all_blank(table.columns, len(table))
    return table.part(np.flatnonzero(~empty), range(len(table.headers))) if empty.any() else table


def split_off_nodes(table: Table) -> tuple[Table, Table | None]:
    """Links and nodes, from a table in which rows with a `node_id` describe nodes, as in an export."""
    bare = [header.partition(" (")[0] for header in table.headers]
    keys = [header.lower().replace(" ", "_") for header in bare]
    is_node = _node_rows(table, keys)
    if ("node_id" not in table.headers and not is_node.any()) or "_start" in table.headers:
        return table, None
    names = keys if is_node.any() else bare
    of_nodes = [at for at, name in enumerate(names) if name in NODE_COLUMNS]
    of_links = [at for at in range(len(names)) if at not in of_nodes]
    links, nodes = table.part(np.flatnonzero(~is_node), of_links), table.part(np.arange(len(table)), of_nodes)
    return without_empty_rows(links), without_empty_rows(nodes)


def _node_rows(table: Table, keys: list[str]) -> Flags:
    """Those of an export, even after its headers were retyped, or a column of remarks was added."""
    if not {"source", "target", "node_id"} <= set(keys):
        return np.zeros(len(table), bool)
    of_links = [column for key, column in zip(keys, table.columns, strict=True) if key in LINK_FIELDS]
    return _all_blank(of_links, len(table)) & ~_all_blank([table.columns[keys.index("node_id")]], len(table))


def _all_blank(columns: Sequence[Cells], count: int) -> Flags:
    blank = np.ones(count, bool)
    if any(column.dtype.kind == "f" and not np.isnan(column).any() for column in columns):
        return ~blank
    for column in sorted(columns, key=lambda column: column.dtype.kind != "f"):
        rows = np.flatnonzero(blank)
        if column.dtype == object or is_packed(column):
            codes, values = coded(column[rows])
            blank[rows] = np.array(
                [value is None or not str(value).strip(_RULE).strip() for value in values], bool
            )[codes]
        else:
            blank[rows] = pd.isna(column[rows])
    return blank


def names_of(row: Row) -> list[str]:
    """A row's cells as headers, less the empty ones at its end."""
    names = ["" if cell is None else " ".join(str(cell).split()) for cell in row]
    while names and not names[-1]:
        names.pop()
    return names


def _check_above(header: list[str], above: list[list[str]]) -> None:
    """Rows above the header are passed over as titles, so none may be a link, as after a careless sort."""
    for row in above:
        if len(row) == len(header) and all(cell[:1].isalpha() for cell in row):
            return  # The header of another table, to which the rows below it belong.
        if (
            len(row) == len(header)
            and all(row)
            and any(row[at][0].isdigit() for at in candidates(header, "lead"))
        ):
            raise InputError(
                f"The row {listed(row)} looks like a link, but is above the header. Move it below."
            )


def _is_row_of_units(row: list[str]) -> bool:
    """Whether a row has units, an empty first cell, and no number."""
    return bool(row) and not row[0].strip("-") and any(map(_unit, row)) and not re.search(r"\d", "".join(row))


def _with_unit(name: str, cell: str) -> str:
    unit = _unit(cell)
    return f"{name} ({unit})" if unit and not name.endswith(f"({unit})") else name


def _unit(cell: str) -> str:
    name = cell.strip("()[]")
    return name if len(name) < 20 and any(find_unit(name, kind) for kind in get_args(Quantity)) else ""


def heads(names: list[str], kind: Kind, options: ReadOptions) -> bool:
    """Whether these are the headers of a table of this kind."""

    def holds(field: str, known: Container[str] = ()) -> bool:
        chosen = options.columns.get(field)
        return bool(positions(names, chosen) if chosen else field in known or candidates(names, field))

    if len(names) > MOST_COLUMNS or (kind == "links" and len(names) < 2):
        return False
    if kind == "nodes":
        own = any("node_id" in dialect.known(names) for dialect in DIALECTS)
        return holds("node_id", ["node_id"] * own) or holds("name")
    known = dialect_of(names, options.dialect).known(names)
    return holds("source", known) and holds("target", known)
