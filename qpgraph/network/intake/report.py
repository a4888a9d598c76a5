"""What a load understood, and what it found wrong."""

import warnings
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, NamedTuple

from qpgraph.network.errors import InputError, LoadWarning
from qpgraph.network.intake.table import Rows
from qpgraph.network.units import Units
from qpgraph.network.values import shown

Direction = Literal["one-way", "duplex", "mixed"]

MOST_LISTED = 20
"""How many rows are listed for each kind of fault."""


@dataclass(frozen=True, slots=True, kw_only=True)
class LoadReport:
    """How a file was read.

    `columns` gives the column that each field came from, `ignored` the columns that were not used,
    and `notes` everything that was derived, defaulted or assumed. `warnings` say what is probably wrong,
    and `remedies` holds for each of them the options that would put it right, if there are any.
    `dialect` names the tool whose conventions were followed.
    """

    format: str
    nodes: int
    links: int
    columns: dict[str, str]
    ignored: list[str]
    units: Units | None
    direction: Direction
    notes: list[str]
    dialect: str | None = None
    warnings: list[str] = field(default_factory=list)
    remedies: list[dict[str, str]] = field(default_factory=list)

    def as_dict(self) -> dict[str, Any]:
        """The report as JSON holds it."""
        return asdict(self)

    def __str__(self) -> str:
        columns = (
            name if header == name else f"{name} from {header!r}" for name, header in self.columns.items()
        )
        lines = [
            f"Read {counted(self.nodes, 'node')} and {counted(self.links, 'link')} as {self.format}.",
            *([f"Dialect: {self.dialect}"] if self.dialect else []),
            f"Columns: {', '.join(columns) or 'none'}",
            *([f"Ignored: {', '.join(self.ignored)}"] if self.ignored else []),
            f"Units: {f'time in {self.units.time}, data in {self.units.data}' if self.units else 'none'}",
            f"Direction: {self.direction}",
        ]
        return "\n".join(lines + self.notes + [f"Warning: {warning}" for warning in self.warnings])


def issue_warnings(report: LoadReport, stacklevel: int) -> None:
    """Hand a report's warnings to Python's `warnings`. `stacklevel` counts from the caller."""
    for warning in report.warnings:
        warnings.warn(warning, LoadWarning, stacklevel=stacklevel + 1)


class _Fault(NamedTuple):
    """One kind of fault: how many rows have it, and the first of them with their messages."""

    field: str
    remedy: str
    rows: int
    lines: list[tuple[int, str]]


class Problems:
    """Gathers bad rows, so that one error reports them together and in order."""

    def __init__(self, place: Callable[[int], str]) -> None:
        self._place = place
        self._cells_per_row = 1
        self._faults: list[_Fault] = []

    def by_cell(self, cells_per_row: int) -> "Problems":
        """The same list, for a column that holds several cells of each row in turn."""
        view = copy(self)
        view._cells_per_row = cells_per_row
        return view

    def add(
        self, rows: Sequence[int] | Rows, field: str, describe: Callable[[int], str], remedy: str = ""
    ) -> None:
        """Record a fault of each of `rows`. A `remedy` that they share is given once."""
        if len(rows):
            lines = [(int(row) // self._cells_per_row, describe(int(row))) for row in rows[:MOST_LISTED]]
            self._faults.append(_Fault(field, remedy, len(rows), lines))

    def first(self) -> str | None:
        """The first fault that was recorded, with its place."""
        return next(
            (f"{self._place(row)}: {text}" for fault in self._faults for row, text in fault.lines), None
        )

    def check(self, *others: "Problems") -> None:
        """Raise what has been recorded here and in `others`, if anything has."""
        faults = [fault for table in (self, *others) for fault in table._faults]
        if not faults:
            return
        lines = [
            f"{table._place(row)}: {text}"
            for table in (self, *others)
            for row, text in sorted(line for fault in table._faults for line in fault.lines)
        ]
        count = sum(fault.rows for fault in faults)
        remedies = " ".join(dict.fromkeys(fault.remedy for fault in faults if fault.remedy))
        fields = {fault.field for fault in faults}
        raise InputError(
            f"Found {counted(count, 'problem')}, so nothing was loaded. {remedies}".rstrip(),
            field=fields.pop() if len(fields) == 1 else None,
            problems=lines + ([f"and {count - len(lines):,} more"] if count > len(lines) else []),
        )


def counted(count: int, noun: str) -> str:
    """`1 link`, `2,000 links`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(values: Sequence[object], most: int = 5) -> str:
    """The first few `values`, quoted."""
    rest = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(map(shown, values[:most])) + rest
