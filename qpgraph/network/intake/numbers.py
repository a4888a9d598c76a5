"""Reads numbers as people write them: `1,5`, `1 000`, `1.000,5`, `12 ms`."""

import math
import re
from collections.abc import Iterable, Mapping
from datetime import timedelta
from decimal import Decimal
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from qpgraph.engine.primitives.arrays import Floats
from qpgraph.network.errors import InputError
from qpgraph.network.intake.report import Problems
from qpgraph.network.intake.table import Cells, Coded, Rows, Table, coded, rows_where
from qpgraph.network.units import UNLIMITED, Quantity, Unit, line_rate, require_unit
from qpgraph.network.values import shown

BLANKS = frozenset(
    {"", "-", "--", "\u2013", "\u2014", "?", "na", "n/a", "#n/a", "nan", "null", "none", "\\n"}
)
NUMBER_START = re.compile(r"[-+]?[.,]?\d")
DECIMAL_COMMA = "Numbers were read with a decimal comma."
MARK_NAMES = {".": "point", ",": "comma"}

_GAPS = " '\u2019\u00a0\u202f\u2009"
_AMOUNT = re.compile(rf"([-+]?[0-9.,](?:[0-9.,{_GAPS}]*[0-9.,])?(?:[eE][-+]?[0-9]+)?)\s*([^\W\d].*)?")
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[-+]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{other}{_GAPS}][0-9]{{3}})+|{lakhs})(?:[{mark}][0-9]*)?"
        rf"|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    )
    for mark, other, lakhs in ((".", ",", r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"), (",", ".", "(?!)"))
}
_TO_PYTHON = {
    ".": str.maketrans("", "", "," + _GAPS),
    ",": str.maketrans(",", ".", "." + _GAPS),
}
_FULL_WIDTH = {0xFEE0 + code: code for code in range(0x21, 0x7F)} | {0x2212: ord("-")}
_LONGEST_NUMBER = 400


class Numbers(NamedTuple):
    """A column's values, NaN where `blank` or faulty, and the rows whose cells carry each unit."""

    values: Floats
    blank: Rows
    units: dict[Unit, Rows]


def read_numbers(
    table: Table,
    columns: Mapping[str, tuple[Cells, Quantity | None]],
    decimal: str | None,
    problems: Problems,
    notes: list[str],
) -> dict[str, Numbers]:
    """The numeric `columns` of one table, by field. They share one decimal mark."""
    plain = {
        field: values for field, (column, _) in columns.items() if (values := _floats(column)) is not None
    }
    written = {field: coded(column) for field, (column, _) in columns.items() if field not in plain}
    mark = decimal or table.decimal
    if not mark:
        texts = [value for column in written.values() for value in column.values if isinstance(value, str)]
        mark = evident_mark(texts)
        if not mark and not table.foreign and not any("," in text for text in texts):
            mark = "."
            if table.padded and (dotted := next((text for text in texts if "." in text), None)):
                notes.append(
                    f"Took the point in {shown(dotted)} as a decimal point; see the `decimal` option."
                )
    if mark == "," and written:
        notes.append(DECIMAL_COMMA)
    return {
        field: Numbers(plain[field], np.flatnonzero(np.isnan(plain[field])), {})
        if field in plain
        else _read_column(written[field], field, quantity, mark, problems)
        for field, (_, quantity) in columns.items()
    }


def evident_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read in only one way, as `1,5` can and `1,500` not."""
    for text in texts:
        if ("." in text or "," in text) and (parts := _split(text)):
            marks = [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(parts[0])]
            if len(marks) == 1:
                return marks[0]
    return None


def _floats(column: Cells) -> Floats | None:
    """A column that holds numbers already, as floats."""
    if column.dtype.kind in "iuf":
        # A float32 of 0.1 means 0.1, not 0.10000000149.
        return (column.astype(str) if column.dtype == np.float32 else column).astype(float)
    if column.dtype == object and pd.api.types.infer_dtype(column) in (
        "floating",
        "integer",
        "mixed-integer-float",
        "empty",
    ):
        try:
            return np.where(pd.isna(column), np.nan, column).astype(float)
        except OverflowError:
            pass
    return None


def _read_column(
    column: Coded, field: str, quantity: Quantity | None, mark: str | None, problems: Problems
) -> Numbers:
    values = np.full(len(column.values), np.nan)
    faults: dict[int, str] = {}
    unit_numbers: dict[Unit | None, int] = {None: 0}
    unit_of = np.zeros(len(values), int)
    for at, cell in enumerate(column.values):
        try:
            values[at], unit = _read_cell(cell, field, quantity, mark)
        except InputError as error:
            faults[at] = error.message
        else:
            if unit:
                unit_of[at] = unit_numbers.setdefault(unit, len(unit_numbers))
    faulty = np.isin(np.arange(len(values)), list(faults))
    problems.add(rows_where(column, faulty), field, lambda row: faults[column.codes[row]])
    units = {unit: rows_where(column, unit_of == number) for unit, number in unit_numbers.items() if unit}
    return Numbers(values[column.codes], rows_where(column, np.isnan(values) & ~faulty), units)


def _read_cell(
    cell: object, field: str, quantity: Quantity | None, mark: str | None
) -> tuple[float, Unit | None]:
    """A cell's number, NaN if it is blank, and its unit."""
    if not isinstance(cell, str):
        return _read_value(cell, field, quantity)
    if mark == "." and cell.isascii() and cell.replace(".", "", 1).isdigit() and len(cell) < 100:
        return float(cell), None
    word = cell.strip().casefold()
    if word in BLANKS:
        return math.nan, None
    if word in UNLIMITED:
        return math.inf, None
    if quantity == "rate" and (bits := line_rate(word)):
        return bits, require_unit("bit/s", quantity, field)
    digits, unit_name = _split(cell) or ("", None)
    readings = {
        key: float(digits.translate(_TO_PYTHON[key]))
        for key, pattern in _WRITTEN_WITH.items()
        if pattern.fullmatch(digits)
    }
    if not readings or (unit_name and not quantity):
        raise InputError(f"{field} must be a number, not {shown(cell)}.")
    if mark is None and len({*readings.values()}) > 1:
        raise InputError(
            f"{field} {shown(cell)} is ambiguous: {readings['.']:g} or {readings[',']:g}. "
            "Set the `decimal` option to point for the first, or to comma for the second."
        )
    if mark and mark not in readings:
        raise InputError(
            f"{field} {shown(cell)} does not fit the decimal {MARK_NAMES[mark]} that the table is read with. "
            "Write all numbers alike, or set the `decimal` option."
        )
    number = readings[mark] if mark else readings.popitem()[1]
    if math.isinf(number):
        raise InputError(f"{field} is out of range: {shown(cell)}.")
    return number, require_unit(unit_name, quantity, field) if unit_name and quantity else None


def _read_value(cell: object, field: str, quantity: Quantity | None) -> tuple[float, Unit | None]:
    if cell is None:
        return math.nan, None
    if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
        try:
            return float(cell), None
        except (OverflowError, ValueError):
            raise InputError(f"{field} is out of range.") from None
    if quantity == "time" and isinstance(cell, timedelta):
        return cell / timedelta(seconds=1), require_unit("s", quantity, field)
    raise InputError(f"{field} must be a number, not {shown(cell)}.")


def _split(text: str) -> tuple[str, str | None] | None:
    """The digits of `text` with their separators, and the unit after them."""
    match = _AMOUNT.fullmatch(text.translate(_FULL_WIDTH).strip()) if len(text) <= _LONGEST_NUMBER else None
    return (match[1], match[2]) if match else None
