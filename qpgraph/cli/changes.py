"""`qpgraph change`."""

from typing import Any

import click

from qpgraph.cli.arguments import as_json, command, if_match, network, parse_json, text_of, together
from qpgraph.cli.networks import write_out
from qpgraph.cli.output import Display, emit, progress
from qpgraph.cli.places import FilePlace, ServicePlace

# For each op, the fields that the words right after it fill.
_SUBJECTS = {
    "set": ["link"],
    "add": ["source", "target"],
    "remove": ["link"],
    "set_node": ["node"],
    "add_node": ["id"],
    "remove_node": ["node"],
}
_FLAGS = ("duplex", "up", "transit", "detach")
_NULLABLE = ("capacity", "cost", "name", "x", "y")


@command(
    "change backbone set Paris-Frankfurt capacity=40Gbps set Madrid-Paris up=false",
    "change backbone add Lisbon Madrid lead=3ms capacity=100Gbps duplex=true",
    "change backbone changes.json --if-match 7",
    "change net.csv remove_node Paris detach=true --output without-paris.csv",
)
@together(network(), click.argument("changes", nargs=-1, required=True), if_match, as_json)
@click.option("-o", "--output", metavar="FILE", help="Where to write a changed file: CSV, JSON or GraphML.")
def change(
    place: FilePlace | ServicePlace,
    changes: tuple[str, ...],
    if_match: int | None,
    style: str | None,
    output: str | None,
) -> None:
    """Carry out CHANGES as one new version or, if any is at fault, none of them.

    CHANGES is JSON as the API takes it (text, a file, or - for standard input), or any number of these:

    \b
      set LINK FIELD=VALUE...            set_node NODE FIELD=VALUE...
      add SOURCE TARGET FIELD=VALUE...   add_node ID [FIELD=VALUE...]
      remove LINK                        remove_node NODE [detach=true]
    """
    batch = _from_words(changes) if len(changes) > 1 or changes[0] in _SUBJECTS else _from_json(changes[0])
    if isinstance(place, ServicePlace):
        if output:
            raise click.UsageError("--output is for changing a file. Use `qpgraph export` afterwards.")
        with progress("Committing"):
            applied = place.client.call(
                "POST", f"{place.path}/changes", body={"changes": batch}, if_match=if_match
            )
        lines = [f"Now at version {applied['version']}."]
    else:
        if not output or output == "-" or if_match is not None:
            raise click.UsageError(
                "A file has no versions and is not changed in place: give --output FILE only."
            )
        applied, lines = place.change(batch), []
        write_out(place, output)
    lines += [
        f"Added {kind}: {', '.join(ids)}" for kind in ("links", "nodes") if (ids := applied[f"added_{kind}"])
    ]
    emit(applied, style, lambda: Display([], [], lines))


def _from_json(source: str) -> Any:
    text = source if source.lstrip().startswith(("[", "{")) else text_of(source, "changes")
    batch = parse_json(text, "The batch of changes")
    if isinstance(batch, dict):
        return batch["changes"] if batch.keys() == {"changes"} else [batch]
    return batch


def _from_words(words: tuple[str, ...]) -> list[dict[str, object]]:
    batch: list[dict[str, object]] = []
    awaited: list[str] = []
    for word in words:
        field, sign, text = word.partition("=")
        if awaited:
            batch[-1][awaited.pop(0)] = word
        elif (op := word.replace("-", "_")) in _SUBJECTS:
            batch.append({"op": op})
            awaited = list(_SUBJECTS[op])
        elif batch and sign and field not in batch[-1]:
            batch[-1][field] = _value(field, text)
        else:
            raise click.UsageError(
                f"Expected one of {', '.join(_SUBJECTS)}, or a new FIELD=VALUE, not {word!r}."
            )
    return batch


def _value(field: str, text: str) -> object:
    if field in _FLAGS:
        return {"true": True, "false": False}.get(text.lower(), text)
    return None if field in _NULLABLE and text == "null" else text
