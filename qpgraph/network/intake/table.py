"""What every reader hands over: tables of unchecked cells, and what the format says about them."""

from collections.abc import Callable, Mapping, Sequence, Sized
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from qpgraph.engine.primitives.pacing import give_way
from qpgraph.network.calendar.rows import BookingRow
from qpgraph.network.errors import LimitError
from qpgraph.network.units import Units

Cells = NDArray[Any]
"""A column of numbers, flags, Python objects or packed text. None, NaN and empty text are blank.

Packed text is UTF-8 in a whole number of machine words, so it is hashed with no Python object made.
"""

Rows = NDArray[np.intp]

MOST_COLUMNS = 1000

_CELLS_WORTH_A_KERNEL = 100_000
_SAMPLED = 200
_NEVER_IN_UTF8 = 0xFF
_TO_NUL = bytes.maketrans(bytes([_NEVER_IN_UTF8]), b"\0")


class Coded(NamedTuple):
    """A column as its distinct values, and for each row the position of its value."""

    codes: Rows
    values: list[Any]


@dataclass(slots=True)
class Table:
    """Columns of equal length. `place` says where a row is to be found: `line 12`, `links[3]`.

    `known` maps fields to headers where the format settles that, or to None where no column may serve.
    `padded` text may have stray spaces, and the apostrophes of `to_cell`.
    `decimal` is the decimal mark where the format fixes one;
    failing that and any evidence, `1.000` is one unless `foreign` marks, such as semicolons, raise a doubt.
    `unreadable` says, by header, why a column must be refused if it is needed.
    `titles` are what stands above the table, and the name of its sheet or file.
    """

    headers: list[str]
    columns: list[Cells]
    place: Callable[[int], str]
    known: Mapping[str, str | None] = field(default_factory=dict)
    padded: bool = False
    decimal: str | None = None
    foreign: bool = False
    unreadable: Mapping[str, str] = field(default_factory=dict)
    titles: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def part(self, rows: Rows, positions: Sequence[int]) -> "Table":
        """The table of these rows and columns. Its rows keep their places."""
        return replace(
            self,
            headers=[self.headers[at] for at in positions],
            columns=[self.columns[at][rows] for at in positions],
            place=lambda row: self.place(int(rows[row])),
        )

    @classmethod
    def of(cls, columns: Mapping[str, Sequence[object] | Cells], place: Callable[[int], str]) -> "Table":
        """A table from a list or an array per header."""
        return cls(list(columns), [cells(values) for values in columns.values()], place)

    @classmethod
    def of_records(cls, records: Sequence[Mapping[Any, object]], place: Callable[[int], str]) -> "Table":
        """A table from a mapping per row."""
        keys = dict.fromkeys(key for record in records for key in record)
        check_shape(len(keys), records)
        return cls.of({str(key): [record.get(key) for record in records] for key in keys}, place)


@dataclass(slots=True)
class Draft:
    """A network as a file gives it.

    `units` are those of its bare numbers, and `duplex` holds for links that do not say. With
    `all_nodes_listed`, a link to any other node is a fault. Without `unique_ids`, link ids that repeat
    are replaced. With `per_hour`, bare capacities are usually per hour and leads minutes.
    `unlisted_nodes` are nodes even if no link and no table names them.
    """

    format: str
    links: Table
    nodes: Table | None = None
    units: Units | None = None
    duplex: bool = False
    all_nodes_listed: bool = False
    unique_ids: bool = True
    per_hour: bool = False
    unlisted_nodes: Sequence[str] = ()
    bookings: Sequence[BookingRow] = ()
    notes: list[str] = field(default_factory=list)
    warnings: dict[str, dict[str, str]] = field(default_factory=dict)

    def mark_tags_exact(self) -> None:
        """In our own files, the text under `tags` is tags and nothing else."""
        for table, name in ((self.links, "tags"), (self.nodes, "node_tags")):
            if table is not None:
                table.known = {**table.known, name: name if name in table.headers else "tags"}

    def warn(self, message: str, **remedy: str) -> None:
        """Say what is probably wrong. `remedy` holds the options that would put it right."""
        self.warnings[message] = remedy


def check_shape(width: int, rows: Sequence[Sized]) -> None:
    """Refuse a small file that would make a vast table of blanks."""
    if width > MOST_COLUMNS or width * len(rows) > max(10_000_000, 20 * sum(map(len, rows))):
        limit = f"the limit is {MOST_COLUMNS:,}" if width > MOST_COLUMNS else "most of their cells are empty"
        raise LimitError(f"The table has {width:,} columns, and {limit}. Drop those that are not needed.")


def cells(values: Sequence[object] | Cells) -> Cells:
    """A column that holds `values` as they are, lists and tuples included."""
    return values if isinstance(values, np.ndarray) else np.fromiter(values, object, len(values))


def coded(column: Cells) -> Coded:
    """`column` by its distinct values, so that each is looked at once. A blank is None."""
    give_way()  # Every column comes by here, and pandas holds the GIL for the whole of each.
    if is_packed(column):
        return _coded_packed(column)
    if column.dtype == object and not _hashes_faithfully(column):
        values = np.where(pd.isna(column), np.array(None), column)
        return Coded(np.arange(len(column)), values.tolist())
    give_way()
    codes, distinct = pd.factorize(column)
    give_way()
    if (codes < 0).any():
        return Coded(np.where(codes < 0, len(distinct), codes), [*distinct.tolist(), None])
    return Coded(codes, distinct.tolist())


def sample(column: Cells) -> list[Any]:
    """The distinct values among a few hundred cells, spread over the whole column."""
    part = np.ascontiguousarray(column[:: max(1, len(column) // _SAMPLED)])
    values = unpacked(part) if is_packed(part) else part.tolist()
    is_text = {*map(type, values)} <= {str, type(None)}
    return list(dict.fromkeys(values)) if is_text else coded(part).values


def interleaved(first: Cells, second: Cells) -> Cells:
    """The cells of two columns in turn."""
    if first.dtype != second.dtype and not (is_packed(first) and is_packed(second)):
        first, second = (
            cells(unpacked(part)) if is_packed(part) else part.astype(object) for part in (first, second)
        )
    return np.column_stack((first, second)).ravel()


def rows_where(column: Coded, chosen: Sequence[bool] | Cells) -> Rows:
    """The rows whose value is among the `chosen` ones."""
    flags = np.asarray(chosen, bool)
    return np.flatnonzero(flags[column.codes]) if flags.any() else np.empty(0, np.intp)


def is_packed(column: Cells) -> bool:
    """Whether a column is packed text."""
    return column.dtype.kind == "S"


def unpacked(column: Cells) -> list[str]:
    """Packed text as strings. Decoding them as one is far quicker than one by one."""
    table = np.full((len(column), column.itemsize + 1), _NEVER_IN_UTF8, np.uint8)
    table[:, :-1] = column.view(np.uint8).reshape(len(column), column.itemsize)
    return table.tobytes().translate(_TO_NUL, b"\0").decode().split("\0")[:-1]


def _coded_packed(column: Cells) -> Coded:
    if len(column) < _CELLS_WORTH_A_KERNEL:
        return coded(cells(unpacked(column)))
    from qpgraph.engine.primitives.numbering import number_rows  # A small file is converted without Numba.

    codes, distinct = number_rows(column.view(np.uint64).reshape(len(column), column.itemsize // 8))
    return Coded(codes, unpacked(distinct.view(column.dtype).ravel()))


def _hashes_faithfully(column: Cells) -> bool:
    """Mixed types do not (1, 1.0 and True are one key), nor does text that pandas cuts short at a NUL."""
    kind = pd.api.types.infer_dtype(column)
    if kind != "string":
        return kind in ("integer", "boolean", "floating", "empty")
    try:
        text = "".join(column.tolist())
    except TypeError:  # Most columns have no blank, and finding them takes longer than joining.
        text = "".join(column[pd.notna(column)])
    return "\0" not in text and (text.isascii() or text.encode(errors="replace").decode() == text)
