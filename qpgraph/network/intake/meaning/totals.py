"""The row of sums that a spreadsheet has below its data."""

import re

import numpy as np

from qpgraph.network.intake.labels import code_of
from qpgraph.network.intake.numbers import NUMBER_START
from qpgraph.network.intake.table import Table, coded

TOTAL = re.compile(
    r"(?:(?:grand |sub)?total[se]?|sum|summe|gesamt|totaal|somme|suma|average|mean|итого|合计|合計):?",
    re.IGNORECASE,
)


def without_total(table: Table, *others: Table) -> tuple[Table, str | None]:
    """`table` less a last row of sums, and what to say of that. A label that any table uses is an id."""
    if not table.padded or len(table) < 2 or table.known.keys() & {"tags", "node_tags"}:
        return table, None
    filled = [code for column in table.columns if (code := code_of(coded(column[-1:]).values[0]))]
    if len(filled) < 2 or not TOTAL.fullmatch(filled[0]) or not all(map(NUMBER_START.match, filled[1:])):
        return table, None
    rest = table.part(np.arange(len(table) - 1), range(len(table.headers)))
    texts = (column for one in (rest, *others) for column in one.columns if column.dtype.kind in "SO")
    if any(code_of(cell) == filled[0] for column in texts for cell in coded(column).values):
        return table, None
    return rest, f"Skipped 1 row of totals, at {table.place(len(table) - 1)}."
