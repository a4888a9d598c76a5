"""Carries out a write: as a version of a served network, or on a file's network, which is then saved."""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Any, NamedTuple

import click

from qpgraph.cli.arguments import Command, if_match, together
from qpgraph.cli.exits import CommandError, Exit
from qpgraph.cli.networks import write_out
from qpgraph.cli.places import FilePlace, Place, ServicePlace
from qpgraph.client.transport import Answer
from qpgraph.network.errors import InputError, QpgraphError
from qpgraph.network.values import shown

_NUMBERED = re.compile(r"^changes\[\d+\]\.")


class Writer(NamedTuple):
    """The flags of a command that writes."""

    if_match: int | None
    output: str | None

    def commit(self, place: Place, verb: str, arguments: Mapping[str, Any]) -> Answer:
        """The answer of the `Network` method of this name, once what it did is kept."""
        if isinstance(place, ServicePlace):
            if self.output:
                raise click.UsageError("--output is for changing a file. Use `qpgraph export` afterwards.")
            return place.ask(verb, arguments, if_match=self.if_match)
        assert isinstance(place, FilePlace)
        if not self.output or self.output == "-" or self.if_match is not None:
            raise click.UsageError(
                "A file has no versions and is not changed in place: give --output FILE only."
            )
        from qpgraph.formats.writer import format_for

        known = {row.id for row in place.data.bookings}
        format, answer = format_for(self.output), place.change(verb, arguments)
        if place.data.bookings and format != "json":
            raise click.UsageError("Only JSON holds bookings, so nothing was written. End --output in .json.")
        if format == "json" and (lost := _bookings_in(self.output) - known):
            raise CommandError(
                f"{self.output} has bookings that would be lost, such as {shown(min(lost))}, so nothing was "
                "written. To keep them, give that file as NETWORK. Otherwise delete it first.",
                Exit.CONFLICT,
            )
        write_out(place, self.output)
        return answer

    def commit_flags(self, place: Place, changes: list[dict[str, Any]]) -> Answer:
        """Apply a batch that the user did not write as one, so that errors name no place in it."""
        try:
            return self.commit(place, "apply", {"changes": changes})
        except QpgraphError as error:
            error.message = _NUMBERED.sub("", error.message)
            raise


def writing(function: Command) -> Command:
    """--if-match and --output. They reach the command as `writer`."""

    @wraps(function)
    def gathered(*arguments: Any, if_match: int | None, output: str | None, **others: Any) -> None:
        function(*arguments, writer=Writer(if_match, output), **others)

    output = click.option(
        "-o",
        "--output",
        metavar="FILE",
        help="Where to write a changed file: CSV, GraphML, or JSON, which alone holds bookings.",
    )
    return together(if_match, output)(gathered)


def _bookings_in(path: str) -> set[str]:
    from qpgraph.formats import read_path
    from qpgraph.network.intake import ReadOptions

    with suppress(InputError, OSError):
        if Path(path).expanduser().is_file():
            return {row.id for row in read_path(path, ReadOptions())[0].bookings}
    return set()
