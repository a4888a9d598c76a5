"""The commands that describe or copy a network, wherever it is."""

from typing import Any

import click

from qpgraph.cli.arguments import as_csv, as_json, command, network, together
from qpgraph.cli.human import BYTES, number, scaled
from qpgraph.cli.output import Column, Display, emit, progress, remark, say
from qpgraph.cli.places import Place
from qpgraph.client.transport import Answer

SUMMARY = [
    Column("name"),
    *(Column(field, number, right=True) for field in ("version", "nodes", "links")),
    Column("units", lambda units: units or "none"),
]


@command("info net.xlsx", "info backbone --json")
@together(network(), as_json, as_csv)
def info(place: Place, style: str | None) -> None:
    """A network's size and units. On a file, this checks it and reports how it is understood."""
    summary = place.summary()
    lines = list(summary.get("problems", ()))
    if graph := summary.get("following"):
        lines.append("It follows the graph (:{label})-[:{relationship}]->(:{label}).".format_map(graph))
    emit(summary, style, lambda: Display(SUMMARY, [summary_row(summary)], lines, single=True))


@command("structure net.csv", "structure net.csv --ordering hammocks")
@together(network(), as_json, as_csv)
def structure(place: Place, style: str | None) -> None:
    """How a network is indexed: the ordering, its height, its arcs and their memory."""
    answer = place.ask("structure", {})
    emit(answer, style, lambda: fields_of(answer))


@command("export backbone backbone.csv", "export zoo.gml zoo.json.gz", "export backbone --format graphml")
@together(network(format_flag="--input-format"), click.argument("file", default="-"))
@click.option(
    "--format",
    type=click.Choice(["csv", "json", "graphml"]),
    help="What to write. [default: by the name of FILE, and json on standard output]",
)
def export(place: Place, file: str, format: str | None) -> None:
    """Write NETWORK to FILE, or to standard output. It reads back as the same network.

    Only JSON holds the bookings too.
    """
    write_out(place, file, format)


def write_out(place: Place, file: str, format: str | None = None) -> None:
    """Write a network to `file`, or to standard output for `-`."""
    from qpgraph.formats.writer import format_for, save

    format = format or ("json" if file == "-" else format_for(file))
    with progress("Exporting"):
        content = place.export(format)
    if format != "json" and (count := place.summary().get("bookings")):
        say(f"Warning: the bookings and holds ({count:,}) are left out. Only JSON holds them.")
    if file == "-":
        click.echo(content, nl=False)
    else:
        save(content, file)
        remark(f"Wrote {file}.")


def summary_row(summary: Answer) -> Answer:
    """A summary with its units as the `units` option takes them."""
    return summary | {"units": summary["units"] and ",".join(summary["units"].values())}


def fields_of(answer: Answer) -> Display:
    """An answer a field to a line."""
    shows = {"memory": lambda size: scaled(size, BYTES)}
    return Display([Column(field, shows.get(field, _value)) for field in answer], [answer], single=True)


def _value(value: Any) -> str:
    match value:
        case None | []:
            return "-"
        case bool():
            return "yes" if value else "no"
        case int() | float():
            return number(round(value, 2))
        case list():
            return ", ".join(value)
    return str(value)
