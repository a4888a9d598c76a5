"""The commands of the calendar: slots, bookings and holds."""

import inspect
from typing import Any

import click

from qpgraph.cli.arguments import (
    as_csv,
    as_json,
    command,
    constraint_flags,
    given,
    network,
    pair,
    together,
)
from qpgraph.cli.calendar_displays import CalendarDisplays
from qpgraph.cli.changes import emit_applied
from qpgraph.cli.clock import with_window, zoned
from qpgraph.cli.exits import Exit
from qpgraph.cli.output import Display, emit
from qpgraph.cli.places import Place
from qpgraph.cli.writer import Writer, writing
from qpgraph.client.endpoint import units_of
from qpgraph.network.calendar.moments import to_moment
from qpgraph.network.values import to_amount

_MOMENTS = """

    A MOMENT is in your time zone unless it names one: 2030-06-01 14:00, 14:00, tomorrow 2am, in 10min, or
    2030-06-01T12:00Z. On a network without units it is a number.
"""

_request = together(
    pair(),
    click.argument("size"),
    click.option("--not-before", metavar="MOMENT", help="Start no sooner. [default: now]"),
    click.option("--deadline", metavar="MOMENT", help="When it must be done."),
    click.option("--min-rate", metavar="RATE", help="Send no slower."),
    click.option("--max-rate", metavar="RATE", help="Send no faster."),
    constraint_flags(),
)


def _with_moments(function: Any) -> Any:
    function.__doc__ = inspect.cleandoc(function.__doc__ or "") + "\n\n" + inspect.cleandoc(_MOMENTS)
    return function


@command(
    "earliest net.csv Madrid Vienna 5TB",
    "earliest backbone Madrid Vienna 5TB --not-before 22:00 --deadline 6am",
)
@together(_request, as_json, as_csv, _with_moments)
def earliest(place: Place, style: str | None, **arguments: Any) -> None:
    """The start, rate and path that deliver SIZE soonest, around what is booked. Nothing is booked."""
    answer = place.ask("earliest", with_window(given(arguments), "not_before", "deadline"))
    emit(answer, style, CalendarDisplays(place, answer).slot)


@command(
    "book backbone Madrid Vienna 5TB --id backup --deadline 'tomorrow 06:00'",
    "book net.csv Madrid Vienna 5TB -o booked.json",
)
@click.option(
    "--id", metavar="ID", help="A name for it. A known one is booked anew, and keeps its slot if that fails."
)
@together(_request, as_json, as_csv, writing, _with_moments)
def book(place: Place, style: str | None, writer: Writer, **arguments: Any) -> None:
    """Book the slot that `earliest` gives. If nothing fits by the deadline, the exit code is 8."""
    answer = writer.commit(place, "book", with_window(given(arguments), "not_before", "deadline"))
    emit(answer, style, CalendarDisplays(place, answer).slot)


@command(
    "bookings backbone",
    "bookings backbone --link Madrid-Lisbon --start now --end tomorrow",
    "bookings booked.json --state displaced",
)
@click.option("--link", metavar="ID", help="Only those on this link.")
@click.option("--node", metavar="ID", help="Only those whose path has this node.")
@click.option("--state", type=click.Choice(["booked", "displaced"]), help="Only those in this state.")
@click.option("--kind", type=click.Choice(["booking", "hold"]), help="Only those of this kind.")
@click.option("--start", metavar="MOMENT", help="Only those that end after this.")
@click.option("--end", metavar="MOMENT", help="Only those that start before this.")
@together(network(), as_json, as_csv, _with_moments)
def bookings(place: Place, style: str | None, **filters: Any) -> None:
    """List the bookings and holds, by their start."""
    moments = {name: zoned(filters[name], name) for name in ("start", "end") if filters[name] is not None}
    answer = place.bookings(given(filters) | moments)
    emit(answer, style, CalendarDisplays(place, answer).bookings)


@command("cancel backbone backup works", "cancel backbone --ended-before now")
@together(network(), click.argument("ids", metavar="[ID]...", nargs=-1), as_json, writing, _with_moments)
@click.option("--ended-before", metavar="MOMENT", help="In place of ids: all that have ended by then.")
def cancel(
    place: Place, style: str | None, writer: Writer, ids: tuple[str, ...], ended_before: str | None
) -> None:
    """Remove bookings and holds, all as one version or none of them. The others stay where they are."""
    if bool(ids) == (ended_before is not None):
        raise click.UsageError("Give either the ids to cancel, or --ended-before.")
    if ended_before is not None:
        answer = writer.commit(place, "prune", {"ended_before": zoned(ended_before, "ended_before")})
        line = f"Removed those that have ended: {answer['count']:,}."
    else:
        changes = [{"op": "cancel", "booking": booking} for booking in dict.fromkeys(ids)]
        answer = writer.commit_flags(place, changes)
        line = f"Cancelled {', '.join(dict.fromkeys(ids))}."
    emit(answer, style, lambda: Display([], [], [line, *place.version_lines(answer)]))


@command(
    "hold backbone Madrid-Lisbon --start 22:00 --end 02:00 --id works",
    "hold backbone Paris-Lyon --for 2h --rate 40Gbps",
)
@click.option("--start", metavar="MOMENT", help="[default: now]")
@click.option("--end", metavar="MOMENT", help="When the link is free again.")
@click.option("--for", "duration", metavar="TIME", help="How long it lasts, in place of --end.")
@click.option("--rate", metavar="RATE", help="How much to take. [default: all of it]")
@click.option("--id", metavar="ID", help="A name for it. A known hold is replaced.")
@together(network(), click.argument("link"), as_json, writing, _with_moments)
def hold(place: Place, style: str | None, writer: Writer, duration: str | None, **fields: Any) -> None:
    """Take capacity off LINK for a time, in both directions. Bookings that no longer fit are displaced."""
    if (duration is None) == (fields["end"] is None):
        raise click.UsageError("Give either --end or --for.")
    change = with_window(given(fields), "start", "end")
    if duration is not None:
        units = units_of(place.summary())
        change["start"] = to_moment(change.get("start", "now"), "start", units)
        change["end"] = change["start"] + to_amount(duration, "--for", "time", units)
    emit_applied(place, writer.commit_flags(place, [{"op": "hold", **change}]), style)


@command("replan backbone", "replan booked.json -o booked.json")
@together(network(), as_json, writing)
def replan(place: Place, style: str | None, writer: Writer) -> None:
    """Book the displaced bookings again, soonest deadline first. If some cannot be, the exit code is 8."""
    answer = writer.commit(place, "replan", {})
    emit(answer, style, CalendarDisplays(place, answer).replan)
    if answer["failed"]:
        raise click.exceptions.Exit(Exit.NO_CAPACITY)


@command("usage backbone Madrid-Lisbon", "usage booked.json Madrid-Lisbon --csv")
@together(network(), click.argument("link"), as_json, as_csv)
def usage(place: Place, style: str | None, link: str) -> None:
    """The rate that is held of LINK over time: forward from its source, backward, and by holds."""
    answer = place.ask("usage", {"link": link})
    emit(answer, style, CalendarDisplays(place, answer).usage)
