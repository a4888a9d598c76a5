"""What a load understood, and what it found wrong."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

from qpgraph.network.errors import InputError
from qpgraph.network.units import Units
from qpgraph.network.values import shown

Direction = Literal["one-way", "duplex", "mixed"]

MOST_LISTED = 20
"""How many rows are listed for each kind of fault."""


@dataclass(frozen=True, slots=True, kw_only=True)
class LoadReport:
    """How a file was read.

    `columns` gives the column that each field came from, `ignored` the columns that were not used,
    and `notes` everything that was derived, defaulted or assumed.
    """

    format: str
    nodes: int
    links: int
    columns: dict[str, str]
    ignored: list[str]
    units: Units | None
    direction: Direction
    notes: list[str]

    def as_dict(self) -> dict[str, Any]:
        """The report as JSON holds it."""
        return asdict(self)

    def __str__(self) -> str:
        columns = (
            field if header == field else f"{field} from {header!r}" for field, header in self.columns.items()
        )
        lines = [
            f"Read {counted(self.nodes, 'node')} and {counted(self.links, 'link')} as {self.format}.",
            f"Columns: {', '.join(columns) or 'none'}",
            *([f"Ignored: {', '.join(self.ignored)}"] if self.ignored else []),
            f"Units: {f'time in {self.units.time}, data in {self.units.data}' if self.units else 'none'}",
            f"Direction: {self.direction}",
        ]
        return "\n".join(lines + self.notes)


class Problems:
    """Gathers bad rows, so that one error reports them together and in order."""

    def __init__(self, place: Callable[[int], str]) -> None:
        self._place = place
        self._listed: list[tuple[int, str]] = []
        self._remedies: dict[str, None] = {}
        self._fields: set[str] = set()
        self._count = 0

    def add(self, rows: Iterable[int], field: str, describe: Callable[[int], str], remedy: str = "") -> None:
        """Record a fault of each of `rows`. A `remedy` that they share is given once."""
        rows = list(rows)
        if rows:
            self._count += len(rows)
            self._listed += [(int(row), describe(row)) for row in rows[:MOST_LISTED]]
            self._remedies[remedy] = None
            self._fields.add(field)

    def check(self, *others: "Problems") -> None:
        """Raise what has been recorded here and in `others`, if anything has."""
        every = (self, *others)
        count = sum(part._count for part in every)
        if not count:
            return
        lines = [f"{part._place(row)}: {text}" for part in every for row, text in sorted(part._listed)]
        remedies = " ".join({remedy: None for part in every for remedy in part._remedies if remedy})
        fields = {field for part in every for field in part._fields}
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
