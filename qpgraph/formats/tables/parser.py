"""Parses the rows of a regular CSV file with pandas, into numbers and packed text."""

import re
from io import BytesIO
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from qpgraph.engine.primitives.machine import core_count
from qpgraph.engine.primitives.threads import run_all
from qpgraph.network.intake.numbers import evident_mark
from qpgraph.network.intake.table import Cells, is_packed

_PIECE_BYTES = 3 << 20
_WIDEST_PACKED = 64
# Before 3.1, pandas' default parser could be off in a float's last digit.
_EXACT: dict[str, Any] = (
    {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}
)


def parse_columns(
    data: bytes, delimiter: str, samples: list[list[str]], numeric: list[int], decimal: str | None
) -> tuple[list[Cells] | None, str | None]:
    """The columns, or None if a row is unlike the `samples`; and the decimal mark of the `numeric` ones."""
    mark = _plain_mark([cell for at in numeric for cell in samples[at]], data, delimiter, decimal)
    types = [
        np.dtype(float) if mark and at in numeric else _text_type(sample) for at, sample in enumerate(samples)
    ]
    columns = _parse(data, delimiter, mark, types)
    if columns and any(map(_is_cut_short, columns)):
        types = [np.dtype(object) if _is_cut_short(column) else column.dtype for column in columns]
        columns = _parse(data, delimiter, mark, types)
    return columns, mark


def _plain_mark(sample: list[str], data: bytes, delimiter: str, decimal: str | None) -> str | None:
    """The decimal mark, if it is certain and these numbers have no separators or units beside it."""
    mark = decimal or evident_mark(sample)
    if not mark and (delimiter == "," or b"." not in data):
        mark = "."
    if mark == "," and b"." in data:
        return None  # Some versions of pandas would take a stray point as a decimal mark too.
    plain = re.compile(rf"\s*(?:[-+]?[0-9]+(?:[{mark}][0-9]*)?(?:[eE][-+]?[0-9]+)?|inf)?\s*")
    return mark if mark and mark != delimiter and all(map(plain.fullmatch, sample)) else None


def _text_type(sample: list[str]) -> np.dtype[Any]:
    """Packed text with room to spare for the longer ids further down, as when they count up."""
    longest = max(len(cell.encode()) for cell in sample)
    width = 8 if longest < 8 else (longest + 5) // 8 * 8 + 8
    return np.dtype(f"S{width}" if width <= _WIDEST_PACKED else object)


def _parse(data: bytes, delimiter: str, mark: str | None, types: list[np.dtype[Any]]) -> list[Cells] | None:
    """The columns, parsed in pieces on all cores. A cut within quotes fails, as does any odd row."""
    blanks: dict[Any, list[str]] = {at: [""] for at, kind in enumerate(types) if kind.kind == "f"}

    def parse(span: tuple[int, int]) -> list[Cells]:
        piece = data[slice(*span)]
        frame: pd.DataFrame = pd.read_csv(
            BytesIO(piece),
            sep=delimiter,
            decimal=mark or ".",
            header=None,
            dtype=dict(enumerate(types)),
            keep_default_na=False,
            na_values=blanks,
            skip_blank_lines=False,
            skipinitialspace=starts_a_cell(b" ", piece, "\r\n" + delimiter),  # It halves the speed.
            low_memory=False,
            **_EXACT,
        )
        return [np.asarray(column, kind) for (_, column), kind in zip(frame.items(), types, strict=True)]

    count = -(-len(data) // _PIECE_BYTES)
    count += -count % core_count() if count > 1 else 0
    cuts = {data.rfind(b"\n", 0, len(data) * piece // count) + 1 for piece in range(count)} | {len(data)}
    try:
        pieces = run_all(parse, list(pairwise(sorted(cuts))))
    except (ValueError, TypeError):
        return None
    return [np.concatenate(parts) for parts in zip(*pieces, strict=True)]


def _is_cut_short(column: Cells) -> bool:
    width = column.itemsize
    return is_packed(column) and bool(column.view(np.uint8)[width - 1 :: width].any())


def starts_a_cell(character: bytes, data: bytes, separators: str) -> bool:
    # One byte is sought far more quickly than two.
    return character in data and (
        data.startswith(character) or any(before.encode() + character in data for before in separators)
    )
