"""Reads the columns that are not amounts: ids, names and flags."""

import re
import unicodedata
from numbers import Integral, Real

import numpy as np
import pandas as pd

from qpgraph.engine.primitives.arrays import Flags
from qpgraph.network.errors import InputError
from qpgraph.network.intake.cell_text import from_cell
from qpgraph.network.intake.headers import Match, plain
from qpgraph.network.intake.numbers import BLANKS
from qpgraph.network.intake.report import Problems
from qpgraph.network.intake.table import Cells, Coded, Rows, cells, coded, rows_where
from qpgraph.network.values import LONGEST_ID, TAG_SEPARATOR, shown, to_id, to_tags

_PLAIN = b"\0" + bytes(range(ord("("), ord("~") + 1))  # No space and no apostrophe.
_QUOTED = r"""(?:"[^"]*"|'[^']*')"""
_WRITTEN_LIST = re.compile(rf"[\[({{]\s*+(?:{_QUOTED}[\s,]*+)*+[\])}}]")
_YES = "true t yes y 1 1.0 on x wahr vrai verdadero vero ja oui si sí sim tak да 是 ✓ ✔ ✅"
_NO = "false f no n 0 0.0 off falsch faux falso nein non não nee nie нет 否 ✗ ✘ ❌"
FLAG_WORDS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_WHOLE = re.compile(r"\+?(-?\d+)(?:[.,]0+)?")
_LONGEST_CODE = 100


def read_labels(column: Cells, field: str, padded: bool, problems: Problems) -> Coded:
    """Ids or names as text, each distinct one once. A blank one is None."""
    codes, values = coded(column)
    if _all_tidy(values, padded):
        return Coded(codes, values)
    labels: list[str | None] = []
    faults: dict[int, str] = {}
    for at, value in enumerate(values):
        try:
            labels.append(_label(value, field, padded))
        except InputError as error:
            faults[at] = error.message
            labels.append(f"unreadable {field} {at}")
    faulty = np.isin(np.arange(len(values)), list(faults))
    problems.add(rows_where(Coded(codes, values), faulty), field, lambda row: faults[codes[row]])
    merged = coded(cells(labels))
    return Coded(merged.codes[codes], merged.values)


def blank_rows(labels: Coded) -> Rows:
    """The rows that have no label."""
    if all(labels.values):
        return np.empty(0, np.intp)
    return np.flatnonzero(labels.codes == labels.values.index(None))


def repeated_rows(labels: Coded) -> Rows:
    """The rows whose label an earlier row has."""
    return np.setdiff1d(np.flatnonzero(pd.Index(labels.codes).duplicated()), blank_rows(labels))


def spelt_out(labels: Coded) -> list[str]:
    """The label of each row."""
    texts: list[str] = cells(labels.values)[labels.codes].tolist()
    return texts


def code_of(cell: object) -> str:
    """A cell as codes are compared: in lower case, with `1` for `1.0`, and empty if it is missing."""
    if cell is None or (isinstance(cell, int) and cell.bit_length() > _LONGEST_CODE):
        return "" if cell is None else "a vast number"
    text = cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
    code = from_cell(text[:_LONGEST_CODE]).casefold().replace("\u2212", "-")
    if whole := _WHOLE.fullmatch(code):
        return whole[1]
    # As a state or a direction, "none" and "?" say more than a blank does.
    return "" if code in BLANKS and code not in ("none", "?") else code


def read_flags(column: Cells, match: Match, field: str, default: bool, problems: Problems) -> Flags:
    """A column of yes and no, in the usual spellings. A blank is `default`."""
    codes, values = coded(column)
    flags = [_flag(value, match.negated, default) for value in values]
    problems.add(
        rows_where(Coded(codes, values), [flag is None for flag in flags]),
        field,
        lambda row: f"{match.header} must be true or false, not {shown(values[codes[row]])}.",
        ""
        if plain(match.header) == field
        else f"To ignore {match.header!r}, set the `columns` option: {field}=",
    )
    return np.array(flags, bool)[codes]


def read_tags(column: Cells, padded: bool, exact: bool, separator: str, problems: Problems) -> Coded:
    """The tags of each row. Unless the cells are `exact`, they may be `n/a`, or a list written as text."""
    codes, values = coded(column)
    tags: list[tuple[str, ...]] = []
    faults: dict[int, str] = {}
    for at, value in enumerate(values):
        try:
            tags.append(_tags(value, padded, exact, separator))
        except InputError as error:
            faults[at] = error.message
            tags.append(())
    faulty = np.isin(np.arange(len(values)), list(faults))
    problems.add(rows_where(Coded(codes, values), faulty), "tags", lambda row: faults[codes[row]])
    return Coded(codes, tags)


def _tags(value: object, padded: bool, exact: bool, separator: str) -> tuple[str, ...]:
    if value is None or (isinstance(value, tuple | list) and not value):
        return ()
    if isinstance(value, Real):
        value = _label(value, "tags", padded)
    elif isinstance(value, str):
        value = text = from_cell(value) if padded else value
        if not exact and _WRITTEN_LIST.fullmatch(text):
            value = [quoted[1:-1] for quoted in re.findall(_QUOTED, text)]
        elif padded and not exact and text.casefold() in BLANKS:
            value = None
        else:
            value = text.replace(separator, TAG_SEPARATOR)
    return to_tags(value, "tags")


def longest(texts: list[str]) -> int:
    """The greatest length among `texts`."""
    return max(map(len, texts), default=0)


def _all_tidy(values: list[str], padded: bool) -> bool:
    """Whether these are valid ids as they stand, found without a step of Python for each."""
    try:
        text = "\0" + "\0".join(values) + "\0" * bool(values)
    except TypeError:
        return False
    if text.isascii() and not (encoded := text.encode()).translate(None, _PLAIN):
        gaps = np.diff(np.flatnonzero(np.frombuffer(encoded, np.uint8) == 0))
        return len(gaps) == len(values) and bool(((gaps > 1) & (gaps <= LONGEST_ID + 1)).all())
    return (
        text.replace("\0", "").isprintable()
        and text.count("\0") == len(values) + 1
        and not any(flaw in text for flaw in (("\0\0", "\0 ", " \0", "\0'", " '") if padded else ("\0\0",)))
        and unicodedata.is_normalized("NFC", text)
        and longest(values) <= LONGEST_ID
    )


def _label(value: object, field: str, padded: bool) -> str | None:
    if isinstance(value, str):
        value = from_cell(value) if padded else value
        return to_id(value, field) if value else None
    if isinstance(value, float | np.floating) and float(value).is_integer():
        # One blank cell turns a column of integers into floats.
        if abs(float(value)) >= 2**53:
            raise InputError(f"{field} {value} has lost digits as a float; keep long ids as text.")
        value = int(value)
    if isinstance(value, Integral) and int(value).bit_length() > 3 * LONGEST_ID:
        raise InputError(f"{field} has too many digits.")
    return None if value is None else to_id(value, field)


def _flag(value: object, negated: bool, default: bool) -> bool | None:
    code = code_of(value)
    if not code:
        return default
    return FLAG_WORDS[code] != negated if code in FLAG_WORDS else None
