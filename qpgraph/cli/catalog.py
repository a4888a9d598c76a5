"""The commands that manage the networks of a running service."""

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from qpgraph.cli.arguments import as_csv, as_json, command, given, if_match, reading, together, url
from qpgraph.cli.client import Answer, Client, Files, path_of
from qpgraph.cli.networks import SUMMARY, fields_of, summary_row
from qpgraph.cli.output import Display, emit, progress, remark, warn
from qpgraph.cli.places import units_of

_name = click.argument("name")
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
    from qpgraph.formats.reader import content_of, node_file_beside, units_beside

    if file == "-" and not name:
        raise click.UsageError("Standard input has no name, so give NAME.")
    files = Files(file=sys.stdin.buffer.read() if file == "-" else content_of(file, "file"))
    if nodes := reading.pop("nodes", None) or node_file_beside(Path(file)):
        files["nodes"] = content_of(nodes, "nodes")
        remark(f"Taking nodes from {nodes}.")
    if capacities := reading.pop("capacities", None):
        if nodes:
            raise click.UsageError("An upload takes --nodes or --capacities. Put all three in one workbook.")
        files["nodes"] = content_of(capacities, "capacities")  # The second part may be either.
    reading = units_beside(Path(file)) | reading
    path = path_of(name or Path(file).name.partition(".")[0])
    with progress(f"Loading {file} into Neo4j"):
        receipt = Client(url).call(
            "PUT", path, query=reading | {"filename": Path(file).name}, body=files, if_match=if_match
        )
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
    help="The property that holds node_id, name, x, y, transit, link_id, lead, capacity, cost, duplex or up, "
    "if it is not named so. Repeatable.",
)
def import_graph(
    name: str,
    url: str | None,
    if_match: int | None,
    style: str | None,
    reading: dict[str, Any],
    properties: tuple[str, ...],
    **graph: str,
) -> None:
    """Copy a graph of your own from the service's Neo4j database, as the network NAME. It is only read."""
    if not all("=" in pair for pair in properties):
        raise click.UsageError("--property takes FIELD=PROPERTY, as in lead=delay.")
    fields = dict(pair.split("=", 1) for pair in properties)
    body = fields | graph | {"ordering": reading.pop("ordering", "auto"), "options": reading}
    with progress("Importing"):
        receipt = Client(url).call("POST", f"{path_of(name)}/import", body=body, if_match=if_match)
    _emit_loaded(receipt, style)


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
    """Delete the network NAME from the service and from Neo4j, with its log and its stored paths."""
    if not yes and sys.stdin.isatty():
        click.confirm(f"Delete {name!r} for good?", abort=True, err=True)
    with progress("Deleting"):
        answer = Client(url).call("DELETE", path_of(name), if_match=if_match)
    emit(answer, style, lambda: Display([], [], [f"Deleted {name}."]))


@command("sync backbone")
@together(_name, url, as_json)
def sync(name: str, url: str | None, style: str | None) -> None:
    """Take in, now, what has been edited in Neo4j with plain Cypher."""
    with progress("Comparing with Neo4j"):
        answer = Client(url).call("POST", f"{path_of(name)}/sync")
    changes = _lines_of(answer["changes"])
    headline = (
        f"Took in these edits as version {answer['version']}:" if changes else "Nothing has been edited."
    )
    emit(answer, style, lambda: Display([], [], [headline, *changes]))


@command("log backbone", "log backbone --since 7 --json")
@together(_name, url, as_json)
@click.option("--since", type=int, metavar="VERSION", help="List the versions after this one.")
@click.option("--limit", type=int, help="The most versions to list. [default: 100]")
def log(name: str, url: str | None, style: str | None, **paging: int | None) -> None:
    """List the versions of the network NAME, oldest first, with the changes that made each."""
    answer = Client(url).call("GET", f"{path_of(name)}/changes", query=given(paging))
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
    method, body = ("PUT", selection) if reset or selection else ("GET", None)
    with progress("Storing paths"):
        answer = Client(url).call(method, f"{path_of(name)}/stored", body=body)
    emit(
        answer,
        style,
        lambda: fields_of(answer | {side: "every node" for side in nodes if answer[side] is None}),
    )


def _lines_of(changes: list[Answer]) -> list[str]:
    def word(field: str, value: object) -> str:
        return f"{field}={value if isinstance(value, str) else json.dumps(value)}"

    return ["  " + " ".join(map(word, change, change.values())) for change in changes]


def _emit_loaded(receipt: Answer, style: str | None) -> None:
    from qpgraph.network.intake import LoadReport

    report = LoadReport(**receipt["report"] | {"units": units_of(receipt)})
    lines = str(replace(report, warnings=[])).split("\n")
    lines.append(f"Loaded as {receipt['name']}, version {receipt['version']}.")
    emit(receipt, style, lambda: Display([], [], lines))
    warn(report.warnings, report.remedies)
