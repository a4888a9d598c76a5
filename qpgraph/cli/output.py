"""Prints answers as tables, JSON or CSV, and progress and messages beside them."""

import shlex
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import click
import orjson

QUIET = "qpgraph.quiet"
"""The key in the context's `meta` that silences remarks and progress."""
_WORKING = "qpgraph.working"


class Column(NamedTuple):
    """A field of each row, and how a table shows it. One that is not `for_people` is only in CSV."""

    field: str
    show: Callable[[Any], str] = str
    right: bool = False
    for_people: bool = True


class Display(NamedTuple):
    """An answer for people: `lead_in` lines, then a table. A `single` row is printed a field to a line."""

    columns: Sequence[Column]
    rows: Sequence[dict[str, Any]]
    lead_in: Sequence[str] = ()
    single: bool = False


def emit(answer: object, style: str | None, display: Callable[[], Display]) -> None:
    """Print `answer` in the `style` asked for."""
    if style == "json":
        emit_json(answer)
        return
    columns, rows, lead_in, single = display()
    if style == "csv":
        emit_csv([[column.field for column in columns], *([row[c.field] for c in columns] for row in rows)])
        return
    columns = [column for column in columns if column.for_people]
    if lead_in:
        click.echo("\n".join(map(_printable, lead_in)))
    table = [[column.show(row[column.field]) for column in columns] for row in rows]
    titles = [column.field for column in columns]
    if single and rows:
        emit_table([list(pair) for pair in zip(titles, table[0], strict=True)], [False, False], header=False)
    elif rows:
        emit_table([titles, *table], [column.right for column in columns])


def emit_table(rows: Sequence[Sequence[str]], right: Sequence[bool], header: bool = True) -> None:
    """Print aligned columns. Nothing is cut or wrapped, so the lines can be searched."""
    from rich.cells import cell_len

    cells = [[_printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(cell: str, width: int, to_right: bool) -> str:
        gap = " " * (width - cell_len(cell))
        return gap + cell if to_right else cell + gap

    lines = ["  ".join(map(padded, row, widths, right)).rstrip() for row in cells]
    if header:
        lines[0] = click.style(lines[0], bold=True)
    click.echo("\n".join(lines))


def emit_json(answer: object) -> None:
    """Print JSON, as UTF-8 whatever the locale."""
    click.echo(orjson.dumps(answer, option=orjson.OPT_INDENT_2))


def emit_csv(rows: Sequence[Sequence[object]]) -> None:
    """Print CSV. Infinity is blank, and a list is joined by ` > `."""
    from qpgraph.formats.writer import csv_text

    flat = ([" > ".join(map(str, cell)) if isinstance(cell, list) else cell for cell in row] for row in rows)
    click.echo(csv_text(flat).encode(), nl=False)


def say(message: str, dim: bool = False) -> None:
    """Print on standard error, which leaves standard output to the answer."""
    click.secho("\n".join(map(_printable, message.split("\n"))), err=True, dim=dim or None)


def remark(message: str) -> None:
    """Say what is good to know, unless asked to be quiet."""
    if not click.get_current_context().meta.get(QUIET):
        say(message, dim=True)


def warn(warnings: Sequence[str], remedies: Sequence[dict[str, str]]) -> None:
    """Say what is probably wrong with a load, even if asked to be quiet, and which flags put it right."""
    for warning, remedy in zip(warnings, remedies, strict=True):
        flags = " ".join(_flag(name.replace("_", "-"), value) for name, value in remedy.items())
        say(f"Warning: {warning}" + (f"\nOn the command line: {flags}" if flags else ""))


def _flag(name: str, value: str) -> str:
    return {"true": f"--{name}", "false": f"--no-{name}"}.get(value, f"--{name} {shlex.quote(value)}")


@contextmanager
def progress(work: str, status: Callable[[], tuple[float, str]] | None = None) -> Iterator[None]:
    """Show that `work` is going on, if it takes long: with a running clock on a terminal, and else once.

    `status` gives the share that is done and a note, for a bar. Nested work shows nothing of its own.
    """
    done, meta = threading.Event(), click.get_current_context().meta
    silent = meta.get(QUIET) or meta.get(_WORKING)

    def show() -> None:
        if silent or done.wait(1 if sys.stderr.isatty() else 5):
            return
        if not sys.stderr.isatty():
            say(f"{work}...")
            return
        from rich.console import Console
        from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        text, note = TextColumn("{task.description}", markup=False), TextColumn("{task.fields[note]}")
        parts = SpinnerColumn(), text, *([BarColumn()] if status else []), TimeElapsedColumn(), note
        with Progress(*parts, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(_printable(work), total=1, note="")
            while status and not done.wait(0.1):
                share, words = status()
                bar.update(task, completed=min(share, 0.99), note=words)  # A full bar would stop the clock.
            done.wait()

    watcher = threading.Thread(target=show, daemon=True)
    outer, meta[_WORKING] = meta.get(_WORKING), True
    watcher.start()
    try:
        yield
    finally:
        meta[_WORKING] = outer
        done.set()
        watcher.join()


def _printable(text: str) -> str:
    """An id may hold anything, and must not steer the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
