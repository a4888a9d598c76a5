"""A table of questions: a source, a target and a size to a row."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qpgraph.formats.archives import unpack
from qpgraph.formats.tables.delimited import read_table
from qpgraph.formats.tables.files import as_saved, binary_format
from qpgraph.formats.tables.parquet import check_parquet_size, read_frame
from qpgraph.formats.tables.workbook import load_sheets, read_xlsx
from qpgraph.formats.text import to_utf8
from qpgraph.network.errors import InputError
from qpgraph.network.intake import ReadOptions
from qpgraph.network.intake.frames import table_of_frame
from qpgraph.network.intake.labels import blank_rows, read_labels, spelt_out
from qpgraph.network.intake.matching import match_links, match_size
from qpgraph.network.intake.meaning.totals import without_total
from qpgraph.network.intake.numbers import read_numbers
from qpgraph.network.intake.options import LINK_COLUMNS
from qpgraph.network.intake.report import Problems, listed
from qpgraph.network.intake.table import Table
from qpgraph.network.units import require_unit

_ENDS = ("source", "target")
ONLY_ENDS = ReadOptions(
    columns=dict.fromkeys(field for field in LINK_COLUMNS if field not in _ENDS), dialect="none"
)
_ADVICE_ON_OPTIONS = re.compile(r"(?<=\.) [^.]*`.*")
_ADVICE = (
    "Give a table with the columns source, target and size. CSV with plain numbers in UTF-8 always does."
)


class Questions(NamedTuple):
    """The arguments of `quickest` for each row, where each row is, and what was assumed or left out."""

    rows: list[dict[str, str]]
    place: Callable[[int], str]
    notes: list[str]


def read_questions(content: bytes, default_size: str | None) -> Questions:
    """The questions in a table, which may be saved in any way that a file of links may."""
    notes: list[str] = []
    try:
        table, skipped = without_total(table_of_pairs(unpack(content, None), None, notes))
        notes += filter(None, [skipped])
        rows = _rows(table, default_size, notes)
    except InputError as error:
        raise InputError(
            f"{without_options(error.message)} {_ADVICE}",
            field="questions",
            problems=[*map(without_options, error.problems)],
        ) from None
    return Questions(rows, table.place, [*map(without_options, notes)])


def table_of_pairs(content: bytes, limit: int | None, notes: list[str]) -> Table:
    """The rows of a CSV file, a workbook or Parquet that has a source and a target to a row."""
    if binary_format(content) == "parquet":
        check_parquet_size(content, limit)
        return as_saved(table_of_frame(read_frame(content), "Parquet"))
    if binary_format(content) == "xlsx":
        return read_xlsx(load_sheets(content), ONLY_ENDS).links
    if not content.strip():
        raise InputError("The file is empty.")
    return read_table(to_utf8(content, None, notes), "links", ONLY_ENDS, notes)


def without_options(message: str) -> str:
    """The options that a message offers are for a network's file, and do not reach this one."""
    return _ADVICE_ON_OPTIONS.sub("", message.replace("; see the `", ". See the `"))


def _rows(table: Table, default_size: str | None, notes: list[str]) -> list[dict[str, str]]:
    found, problems = match_links(table.headers, {}, ONLY_ENDS.columns), Problems(table.place)
    columns: dict[str, list[str]] = {}
    for end in _ENDS:
        ids = read_labels(table.columns[found[end].position], end, table.padded, problems)
        problems.add(blank_rows(ids), end, f"the question has no {end}.".format)
        columns[end] = spelt_out(ids)

    sizes, unsized = np.full(len(table), default_size, object), np.arange(len(table))
    if match := match_size(table.headers):
        if reason := table.unreadable.get(match.header):
            raise InputError(reason)
        found["size"], column = match, table.columns[match.position]
        values, unsized, units = read_numbers(table, {"size": (column, "data")}, None, problems, notes)[
            "size"
        ]
        unit_names = np.full(
            len(table), match.unit and require_unit(match.unit, "data", match.header).name, object
        )
        for unit, rows in units.items():
            unit_names[rows] = unit.name
        sizes[:] = [
            f"{repr(value).removesuffix('.0')} {unit}".strip()
            for value, unit in zip(values.tolist(), unit_names, strict=True)
        ]
        sizes[unsized] = default_size
    if default_size is None:
        problems.add(unsized, "size", lambda row: "the question has no size.", "Fill it in, or give a SIZE.")
    problems.check()

    used = {match.position for match in found.values()}
    if ignored := [header for at, header in enumerate(table.headers) if header and at not in used]:
        notes.append(f"Ignored these columns of the questions: {listed(ignored)}.")
    asked = zip(columns["source"], columns["target"], sizes.tolist(), strict=True)
    return [{"source": source, "target": target, "size": size} for source, target, size in asked]
