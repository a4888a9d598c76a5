"""Columns that scale another: a count of lanes or of members, and a column of units."""

import re

import numpy as np

from qpgraph.engine.primitives.arrays import Floats
from qpgraph.network.errors import InputError
from qpgraph.network.intake.amounts import Measure
from qpgraph.network.intake.field_reader import FieldReader
from qpgraph.network.intake.headers import PER_PART, Match, candidates, plain, unmarked, words_of
from qpgraph.network.intake.labels import code_of
from qpgraph.network.intake.report import counted
from qpgraph.network.intake.table import coded, rows_where
from qpgraph.network.units import Unit, find_unit
from qpgraph.network.values import LARGEST, SMALLEST_CAPACITY, shown

_LARGEST_BUNDLE = 128
_MAY_COUNT = re.compile(
    "(?:through|thru|perm|total|travel|traffic|gp)lanes|(?:anzahl|nb|nombrede)?(?:fahrstreifen|spuren|voies)"
    "|carriles|corsie|faixas|rijstroken|anzahl|cantidad|quantité|n|num|units|pairs|copies|instances|scale"
)


def multiplied(reader: FieldReader, capacities: Floats) -> Floats:
    """The capacities of whole links, where the table gives them per lane or per member."""
    if "multiplier" not in reader.found:
        return capacities
    header, (counts, blank, _) = reader.found["multiplier"].header, reader.numbers["multiplier"]
    counts = np.where(np.isnan(counts), 1.0, counts)
    with np.errstate(all="ignore"):
        products: Floats = np.where(counts == 0, 0.0, capacities * counts)
    too_small = (products < SMALLEST_CAPACITY) & (capacities >= SMALLEST_CAPACITY) & (counts != 0)
    reader.problems.add(
        np.flatnonzero((counts < 0) | too_small | ((products > LARGEST) & (capacities <= LARGEST))),
        "multiplier",
        lambda row: f"{header} is out of range: {counts[row]:g}.",
    )
    reader.draft.notes.append(f"Multiplied each capacity by {header!r}.")
    if len(blank):
        reader.draft.warn(f"{header!r} is blank for {counted(len(blank), 'link')}, and was taken as 1.")
    return products


def question_multipliers(reader: FieldReader) -> None:
    """Ask about a count that may multiply the capacity. Beside lanes a capacity is often the total."""
    found, options = reader.found, reader.options
    if "capacity" not in found or "multiplier" in {**found, **options.columns, **reader.table.known}:
        return
    capacity = found["capacity"].header
    if {"total", "aggregate", "sum"} & {*words_of(capacity)}:
        return
    for at in reader.free_positions():
        header = reader.table.headers[at]
        is_usual = candidates([unmarked(header)], "multiplier")
        if not is_usual and not _MAY_COUNT.fullmatch(plain(unmarked(header))):
            continue
        codes = {code_of(cell) for cell in coded(reader.table.columns[at]).values} - {"", "1"}
        counts = [float(code) for code in codes if code.isascii() and code.replace(".", "", 1).isdigit()]
        if not counts:
            continue
        if not is_usual or "lane" in header.casefold() or max(counts) > _LARGEST_BUNDLE:
            reader.draft.warn(
                f"{capacity!r} was taken as the capacity of the whole link. If it is to be multiplied by "
                f"{header!r}, set the `columns` option: multiplier={header}",
                columns=f"multiplier={header}",
            )
            return
        raise InputError(
            f"It is not clear whether {header!r} multiplies {capacity!r}. Settle it with the `columns` "
            f"option: "
            f"multiplier={header} if it does, or multiplier= if each capacity is that of the whole link.",
            field="columns",
        )
    if PER_PART.search(capacity):
        reader.draft.warn(
            f"No column says how many times a link has {capacity!r}, so it was taken once. If one does, "
            f"set the `columns` option: multiplier=HEADER"
        )


def apply_unit_column(reader: FieldReader, measure: Measure) -> None:
    """Give bare numbers the units that stand in a column beside them, as in `10,Gbps` and `100,Mbps`."""
    field = measure.field
    if field not in reader.found or measure.unit:
        return
    for at in reader.free_positions():
        header = reader.table.headers[at]
        if not {"unit", "units", "uom", "einheit", "unité"} & {*words_of(header)}:
            continue
        column = coded(reader.table.columns[at])
        units = [
            find_unit(cell[:100], measure.quantity) if isinstance(cell, str) else None
            for cell in column.values
        ]
        distinct: list[Unit] = [unit for unit in dict.fromkeys(units) if unit]
        if not distinct:
            continue
        unknown = [
            unit is None and bool(code_of(cell)) for unit, cell in zip(units, column.values, strict=True)
        ]
        if len(distinct) == 1 and not any(unknown):
            measure.usual_unit = distinct[0]
            return
        reader.take(f"{field}_unit", Match(at, header))
        reader.problems.add(
            rows_where(column, unknown),
            field,
            lambda row, column=column: (
                f"{shown(column.values[column.codes[row]])} is no unit of the {field}."
            ),  # type: ignore[misc]
        )
        bare = measure.bare()
        for unit in distinct:
            rows = rows_where(column, [other == unit for other in units])
            measure.numbers.units[unit] = np.append(
                rows[bare[rows]], measure.numbers.units.get(unit, rows[:0])
            )
        return
