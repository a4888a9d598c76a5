"""What TNTP, DIMACS and REPETITA share: a link to a line, numbered nodes, and counts in a header."""

from collections.abc import Sequence
from itertools import chain

from qpgraph.engine.primitives.pacing import in_steps
from qpgraph.network.errors import InputError
from qpgraph.network.intake.report import Problems, counted
from qpgraph.network.intake.table import Table, cells
from qpgraph.network.values import shown

Line = tuple[int, Sequence[str]]
"""A line's number and its cells."""


def listing(headers: Sequence[str], lines: Sequence[Line], word: str = "line") -> Table:
    """A table of `lines`, each of which must have a cell per header."""
    problems = Problems(lambda row: f"{word} {lines[row][0]}")
    problems.add(
        [row for row, (_, parts) in enumerate(lines) if len(parts) != len(headers)],
        "format",
        lambda row: f"expected {' '.join(headers)}, not {shown(' '.join(lines[row][1]))}.",
    )
    problems.check()
    columns = [cells([parts[at] for _, parts in in_steps(lines)]) for at in range(len(headers))]
    return Table(list(headers), columns, lambda row: f"{word} {lines[row][0]}", decimal=".")


def whole_number(text: str) -> int | None:
    """The number that `text` writes in digits alone."""
    return int(text) if text.isascii() and text.isdigit() and len(text) < 19 else None


def check_count(declared: int | None, found: int, noun: str, notes: list[str]) -> None:
    """Fewer rows than the header promises is how a file looks when its download broke off."""
    if declared is None or declared == found:
        return
    fact = f"The header counts {counted(declared, noun)}, but the file has {found:,}."
    if found < declared:
        raise InputError(f"{fact} It seems to be cut short; if it is whole, correct the header.")
    notes.append(fact)


def numbered_nodes(links: Table, declared: int | None, placed: Table | None, notes: list[str]) -> Table:
    """Every node in numeric order, with the columns of the node file, whose first holds ids.

    Where the links' ends fit 1 to `declared`, that includes the nodes that no link touches.
    """
    ids = set(in_steps(chain(*links.columns[:2], placed.columns[0] if placed else ()))) - {""}
    ordered = None
    if declared is not None:
        # A count far above what the file could use is not worth the memory.
        is_plausible = declared <= 10 * len(ids) + 100_000
        promised = [str(node) for node in range(1, declared + 1)] if is_plausible else []
        if ids.issubset(promised):
            ordered = promised
        elif len(ids) != declared:
            notes.append(f"The header counts {counted(declared, 'node')}, but the file has {len(ids):,}.")
    ordered = ordered or sorted(sorted(ids), key=len)
    if not placed:
        return Table.of({"node": ordered}, lambda row: f"node {shown(ordered[row])}")
    row_of = {node: row for row, node in enumerate(placed.columns[0])}
    problems = Problems(placed.place)
    repeated = [row for row, node in enumerate(placed.columns[0]) if row_of[node] != row]
    problems.add(repeated, "id", lambda row: f"the node {shown(placed.columns[0][row])} is listed twice.")
    problems.check()
    rows = [row_of.get(node, -1) for node in ordered]
    columns = [cells(ordered), *(cells([*column, None])[rows] for column in placed.columns[1:])]
    return Table(
        ["node", *placed.headers[1:]],
        columns,
        lambda row: placed.place(rows[row]) if rows[row] >= 0 else f"node {shown(ordered[row])}",
    )
