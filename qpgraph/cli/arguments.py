"""The arguments and flags that commands share."""

import json
import sys
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any

import click

from qpgraph.cli.output import QUIET
from qpgraph.cli.places import locate
from qpgraph.client.transport import DEFAULT_URL
from qpgraph.network.constraints import CONSTRAINTS
from qpgraph.network.errors import InputError
from qpgraph.network.fields import COUNT
from qpgraph.network.load_options import OPTION_HELP

Command = Callable[..., None]
Decorator = Callable[[Command], Command]

READING = (*OPTION_HELP, "nodes", "capacities", "ordering")

_READING_HELP = OPTION_HELP | {
    "nodes": "A second file, of nodes.",
    "capacities": "A matrix of capacities, to go with one of leads.",
    "ordering": "How to order the index: auto, outerplanar, hammocks, dissection or none.",
}
_REPEATABLE = ("columns", "values")
_METAVARS = {
    "columns": "FIELD=HEADER,...",
    "default_lead": "TIME",
    "default_capacity": "RATE",
    "units": "TIME,DATA",
    "decimal": "MARK",
    "delimiter": "MARK",
    "nodes": "FILE",
    "capacities": "FILE",
    "values": "MEANING=CELL,...",
    "default_speed": "SPEED",
}

url = click.option("--url", metavar="URL", help=f"The service. [default: QPGRAPH_URL, or {DEFAULT_URL}]")
if_match = click.option(
    "--if-match", type=int, metavar="VERSION", help="Do it only if the network is still at this version."
)
as_json = click.option("--json", "style", flag_value="json", help="Print the answer as JSON.")
as_csv = click.option("--csv", "style", flag_value="csv", help="Print CSV, with bare numbers.")


class _ReadingOption(click.Option):
    """Listed in a section of its own, after the options that are particular to the command."""


class Sectioned(click.Command):
    """A command whose help sets the options for reading a file apart."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        flags = [parameter for parameter in self.get_params(ctx) if isinstance(parameter, click.Option)]
        for title, of_reading in (("Options", False), ("Options for reading a network", True)):
            options = [option for option in flags if isinstance(option, _ReadingOption) == of_reading]
            if records := [record for option in options if (record := option.get_help_record(ctx))]:
                with formatter.section(title):
                    formatter.write_dl(records)


def command(*examples: str, name: str | None = None) -> Callable[[Command], click.Command]:
    """Make a command, with these examples in its help."""
    epilog = "\b\nExamples:\n" + "\n".join(f"  qpgraph {example}" for example in examples)
    return click.command(name, cls=Sectioned, epilog=epilog)


def together(*decorators: Decorator) -> Decorator:
    """Several decorators as one, in the order that they would be written."""

    def decorate(function: Command) -> Command:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def constraint_flags(names: Iterable[str] = CONSTRAINTS) -> Decorator:
    """A flag for each of these constraints of a question."""

    def flag(name: str) -> Decorator:
        kind, about, repeatable = CONSTRAINTS[name]
        return click.option(
            "--" + name.replace("_", "-"),
            type=int if kind is COUNT else str,
            metavar=(
                kind.quantity or ("count" if kind is COUNT else "tag" if "tag" in name else "id")
            ).upper(),
            multiple=repeatable,
            help=about[0].upper() + about[1:] + " Repeatable." * repeatable,
        )

    return together(*map(flag, names))


def reading(names: Iterable[str] = READING, format_flag: str = "--format") -> Decorator:
    """The flags for reading a network. Those that were given reach the command as one mapping, `reading`."""
    names = list(names)

    def flag(name: str) -> Decorator:
        spelling = format_flag if name == "format" else "--" + name.replace("_", "-")
        settings: dict[str, Any] = {"cls": _ReadingOption, "help": _READING_HELP[name]}
        if name in ("duplex", "round_trip"):
            return click.option(f"{spelling}/--no-{spelling[2:]}", f"read_{name}", default=None, **settings)
        metavar = _METAVARS.get(name, "UNIT" if name.endswith("unit") else "NAME")
        return click.option(
            spelling, f"read_{name}", metavar=metavar, multiple=name in _REPEATABLE, **settings
        )

    def gather(function: Command) -> Command:
        @wraps(function)
        def gathered(**arguments: Any) -> None:
            values = {name: arguments.pop(f"read_{name}") for name in names}
            values |= {name: ",".join(values.get(name, ())) or None for name in _REPEATABLE}
            function(reading=given(values), **arguments)

        return gathered

    return together(*map(flag, names), gather)


def network(format_flag: str = "--format") -> Decorator:
    """NETWORK, with the flags that go with a file or a service. It reaches the command as `place`."""

    def find(function: Command) -> Command:
        @wraps(function)
        def found(network: str, url: str | None, reading: dict[str, Any], quiet: bool, **others: Any) -> None:
            click.get_current_context().meta[QUIET] = quiet
            function(locate(network, url, reading), **others)

        return found

    quiet = click.option(
        "-q",
        "--quiet",
        cls=_ReadingOption,
        is_flag=True,
        help="Show no progress, nor how the file was understood.",
    )
    return together(click.argument("network"), url, reading(format_flag=format_flag), quiet, find)


def pair() -> Decorator:
    """NETWORK, SOURCE and TARGET. With further sources, `source` reaches the command as a list."""

    def gather(function: Command) -> Command:
        @wraps(function)
        def gathered(*arguments: Any, source: str, further: tuple[str, ...], **others: Any) -> None:
            function(*arguments, source=[source, *further] if further else source, **others)

        return gathered

    further = click.option(
        "-s",
        "--source",
        "further",
        metavar="ID",
        multiple=True,
        help="Another node that has the data. Repeatable.",
    )
    return together(network(), click.argument("source"), click.argument("target"), further, gather)


def given(values: dict[str, Any]) -> dict[str, Any]:
    """`values` without those that the user left out."""
    return {name: value for name, value in values.items() if value is not None and value != ()}


def bytes_of(path: str, field: str) -> bytes:
    """A file, or standard input for `-`."""
    from qpgraph.formats.reader import content_of

    return sys.stdin.buffer.read() if path == "-" else content_of(path, field)


def text_of(path: str, field: str) -> str:
    """`bytes_of` a text file in any usual encoding."""
    from qpgraph.formats.text import to_utf8

    return to_utf8(bytes_of(path, field), None, []).decode()


def parse_json(text: str, what: str) -> Any:
    """JSON that the user wrote."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{what} is not valid JSON: {error}.") from None
