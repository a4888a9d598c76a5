"""`qpgraph change`."""

from typing import Any

import click

from qpgraph.cli.arguments import as_json, command, network, parse_json, text_of, together
from qpgraph.cli.calendar_displays import displaced_lines
from qpgraph.cli.clock import with_window
from qpgraph.cli.output import Display, emit
from qpgraph.cli.places import Place
from qpgraph.cli.writer import Writer, writing
from qpgraph.client.transport import Answer

# For each op, the fields that the words right after it fill.
_SUBJECTS = {
    "set": ["link"],
    "add": ["source", "target"],
    "remove": ["link"],
    "set_node": ["node"],
    "add_node": ["id"],
    "remove_node": ["node"],
    "hold": ["link"],
    "cancel": ["booking"],
}
_FLAGS = ("duplex", "up", "transit", "detach")
_NULLABLE = ("capacity", "cost", "name", "x", "y", "tags", "capacity_in", "capacity_out", "rate")


@command(
    "change backbone set Paris-Frankfurt capacity=40Gbps set Madrid-Paris up=false",
    "change backbone add Lisbon Madrid lead=3ms capacity=100Gbps duplex=true",
    "change backbone set Madrid-Paris 'tags=leased;risk:pyrenees' set_node Madrid capacity_out=400Gbps",
    "change backbone changes.json --if-match 7",
    "change net.csv remove_node Paris detach=true --output without-paris.csv",
)
@together(network(), click.argument("changes", nargs=-1, required=True), as_json, writing)
def change(place: Place, changes: tuple[str, ...], style: str | None, writer: Writer) -> None:
    """Carry out CHANGES as one new version or, if any is at fault, none of them.

    CHANGES is JSON as the API takes it (text, a file, or - for standard input), or any number of these:

    \b
      set LINK FIELD=VALUE...            set_node NODE FIELD=VALUE...
      add SOURCE TARGET FIELD=VALUE...   add_node ID [FIELD=VALUE...]
      remove LINK                        remove_node NODE [detach=true]
      hold LINK end=MOMENT ...           cancel BOOKING

    A link has lead, capacity, cost, duplex, up and tags. A node has name, x, y, transit, tags, capacity_in
    and capacity_out. Semicolons separate tags. Bookings that no longer fit are displaced, and listed.
    """
    batch = _from_words(changes) if len(changes) > 1 or changes[0] in _SUBJECTS else _from_json(changes[0])
    emit_applied(place, writer.commit(place, "apply", {"changes": batch}), style)


def emit_applied(place: Place, applied: Answer, style: str | None) -> None:
    """Print what a batch added, and the bookings that it displaced."""
    lines = place.version_lines(applied)
    for kind in ("links", "nodes", "holds"):
        if ids := applied.get(f"added_{kind}"):
            lines.append(f"Added {kind}: {', '.join(ids)}")
    emit(applied, style, lambda: Display([], [], lines + displaced_lines(applied)))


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
    return [with_window(change, "start", "end") for change in batch]


def _value(field: str, text: str) -> object:
    if field in _FLAGS:
        return {"true": True, "false": False}.get(text.lower(), text)
    return None if field in _NULLABLE and text == "null" else text
