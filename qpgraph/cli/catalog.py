"""The commands that manage the networks of a running service."""

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from qpgraph.cli.arguments import as_csv, as_json, command, given, if_match, reading, together, url
from qpgraph.cli.calendar_displays import displaced_lines
from qpgraph.cli.client import Client
from qpgraph.cli.networks import SUMMARY, fields_of, summary_row
from qpgraph.cli.output import Display, emit, progress, remark, warn
from qpgraph.client.endpoint import units_of
from qpgraph.client.transport import Answer
from qpgraph.client.uploads import upload_of

_name = click.argument("name")
_RARE = ("tags", "capacity_in", "capacity_out")
_IMPORT_OPTIONS = (
    "default_lead",
    "default_capacity",
    "duplex",
    "round_trip",
    "values",
    "units",
    "lead_unit",
    "capacity_unit",
    "ordering",
)


@command("load net.csv", "load Geant2012.gml geant --default-lead 5ms --default-capacity 10Gbps")
@together(click.argument("file"), click.argument("name", required=False), url, if_match, as_json, reading())
def load(
    file: str,
    name: str | None,
    url: str | None,
    if_match: int | None,
    style: str | None,
    reading: dict[str, Any],
) -> None:
    """Upload FILE, or - for standard input, as the network NAME, which by default is the file's own.

    A network of that name is replaced, as one new version.
    """
    if file == "-" and not name:
        raise click.UsageError("Standard input has no name, so give NAME.")
    upload = upload_of(sys.stdin.buffer.read() if file == "-" else file, reading)
    if upload.nodes:
        remark(f"Taking nodes from {upload.nodes}.")
    endpoint = Client(url).network(name or Path(file).name.partition(".")[0])
    with progress(f"Loading {file} into Neo4j"):
        receipt = endpoint.upload(upload.files, upload.options, if_match=if_match)
    _emit_loaded(receipt, style)


@command(
    "import backbone --label Router --relationship CABLE -p node_id=host -p lead=delay --lead-unit ms",
    name="import",
)
@together(_name, url, if_match, as_json, reading(_IMPORT_OPTIONS))
@click.option("--label", required=True, help="The label of the graph's nodes.")
@click.option("--relationship", required=True, help="The type of the relationships between them.")
@click.option(
    "-p",
    "--property",
    "properties",
    metavar="FIELD=PROPERTY",
    multiple=True,
    help="The property that holds a field, if it is not named so. Of nodes: node_id, name, x, y, transit, "
    "node_tags, capacity_in, capacity_out. Of links: link_id, lead, capacity, cost, duplex, up, tags. "
    "Repeatable.",
)
@click.option(
    "--follow", is_flag=True, help="Keep the network in step with the graph, until `qpgraph unfollow`."
)
def import_graph(
    name: str,
    url: str | None,
    if_match: int | None,
    style: str | None,
    reading: dict[str, Any],
    properties: tuple[str, ...],
    follow: bool,
    **graph: str,
) -> None:
    """Copy or follow a graph of your own in the service's Neo4j, as the network NAME. It is only read."""
    if not all("=" in pair for pair in properties):
        raise click.UsageError("--property takes FIELD=PROPERTY, as in lead=delay.")
    fields = dict(pair.split("=", 1) for pair in properties)
    body = fields | graph | {"ordering": reading.pop("ordering", "auto"), "options": reading}
    body |= {"follow": True} if follow else {}
    with progress("Importing"):
        receipt = Client(url).network(name).import_graph(body, if_match=if_match)
    _emit_loaded(receipt, style)
    if follow:
        remark("It now follows the graph. Change its links there, and not through qpgraph.")


@command("unfollow backbone")
@together(_name, url, if_match, as_json)
def unfollow(name: str, url: str | None, if_match: int | None, style: str | None) -> None:
    """Stop following a graph. The network NAME stays as it is, and takes changes again."""
    answer = Client(url).network(name).write("DELETE", "/follow", if_match=if_match)
    emit(
        answer,
        style,
        lambda: Display([], [], [f"From version {answer['version']}, {name} follows no graph."]),
    )


@command("list", "list --url https://paths.example.org --json", name="list")
@together(url, as_json, as_csv)
def list_networks(url: str | None, style: str | None) -> None:
    """List the networks of the service."""
    answer = Client(url).call("GET", "")
    rows = [summary_row(summary) for summary in answer["networks"]]
    emit(
        answer, style, lambda: Display(SUMMARY, rows, [] if rows else ["None yet. `qpgraph load` adds one."])
    )


@command("delete backbone --yes")
@together(_name, url, if_match, as_json)
@click.option("-y", "--yes", is_flag=True, help="Do not ask first, as is otherwise done on a terminal.")
def delete(name: str, url: str | None, if_match: int | None, style: str | None, yes: bool) -> None:
    """Delete the network NAME from the service and from Neo4j, with its bookings, log and stored paths."""
    if not yes and sys.stdin.isatty():
        click.confirm(f"Delete {name!r} for good?", abort=True, err=True)
    with progress("Deleting"):
        answer = Client(url).network(name).delete(if_match)
    emit(answer, style, lambda: Display([], [], [f"Deleted {name}."]))


@command("sync backbone")
@together(_name, url, as_json)
def sync(name: str, url: str | None, style: str | None) -> None:
    """Take in, now, what has been edited with plain Cypher, in the network or in a graph that it follows."""
    with progress("Comparing with Neo4j"):
        answer = Client(url).network(name).sync()
    changes = _lines_of(answer["changes"])
    headline = (
        f"Took in these edits as version {answer['version']}:" if changes else "Nothing has been edited."
    )
    if restored := answer.get("restored"):
        headline = headline if changes else "No link or node has been edited."
        changes.append(
            f"Undid the edits of these bookings, which change only through qpgraph: {', '.join(restored)}"
        )
    emit(answer, style, lambda: Display([], [], [headline, *changes, *displaced_lines(answer)]))


@command("log backbone", "log backbone --since 7 --json")
@together(_name, url, as_json)
@click.option("--since", type=int, metavar="VERSION", help="List the versions after this one.")
@click.option("--limit", type=int, help="The most versions to list. [default: 100]")
def log(name: str, url: str | None, style: str | None, **paging: int | None) -> None:
    """List the versions of the network NAME, oldest first, with the changes that made each."""
    answer = Client(url).network(name).read("/changes", paging)
    entries, lines = answer["entries"], []
    for entry in entries:
        lines += [
            f"Version {entry['version']}: {entry['kind']} at {entry['at']}",
            *_lines_of(entry["changes"]),
        ]
    if entries and entries[-1]["version"] < answer["version"]:
        lines.append(
            f"The network is at version {answer['version']}. Go on with --since {entries[-1]['version']}."
        )
    emit(answer, style, lambda: Display([], [], lines or [f"The network is at version {answer['version']}."]))


@command(
    "stored backbone", "stored backbone -s Madrid -t Vienna -t Milan -r Madrid", "stored backbone --reset"
)
@together(_name, url, as_json)
@click.option(
    "-s", "--source", "sources", multiple=True, metavar="ID", help="Store quickest paths from here."
)
@click.option("-t", "--target", "targets", multiple=True, metavar="ID", help="Store quickest paths to here.")
@click.option("-r", "--root", "roots", multiple=True, metavar="ID", help="Store least-cost paths from here.")
@click.option("--reset", is_flag=True, help="Go back to the default selection.")
def stored(name: str, url: str | None, style: str | None, reset: bool, **nodes: tuple[str, ...]) -> None:
    """Show which paths are stored in Neo4j and how current they are, or replace that selection.

    The flags can be repeated. With sources but no targets, or the reverse, the other side is every node.
    """
    selection = given(nodes)
    if reset and selection:
        raise click.UsageError("--reset does not go with a selection.")
    endpoint = Client(url).network(name)
    with progress("Storing paths"):
        if reset or selection:
            answer = endpoint.write("PUT", "/stored", keyed=False, body=selection)
        else:
            answer = endpoint.read("/stored")
    emit(
        answer,
        style,
        lambda: fields_of(answer | {side: "every node" for side in nodes if answer[side] is None}),
    )


def _lines_of(changes: list[Answer]) -> list[str]:
    def word(field: str, value: object) -> str:
        return f"{field}={value if isinstance(value, str) else json.dumps(value)}"

    def line(change: Answer) -> str:
        """Rows come whole, so tags and node limits show only where there are any."""
        return " ".join(
            word(field, value)
            for field, value in change.items()
            if value not in (None, []) or field not in _RARE
        )

    return ["  " + line(change) for change in changes]


def _emit_loaded(receipt: Answer, style: str | None) -> None:
    from qpgraph.network.intake import LoadReport

    report = LoadReport(**receipt["report"] | {"units": units_of(receipt)})
    lines = str(replace(report, warnings=[])).split("\n")
    lines.append(f"Loaded as {receipt['name']}, version {receipt['version']}.")
    emit(receipt, style, lambda: Display([], [], lines + displaced_lines(receipt)))
    warn(report.warnings, report.remedies)
