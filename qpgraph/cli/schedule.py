"""`qpgraph schedule`."""

import time
from typing import TYPE_CHECKING, Any

import click

from qpgraph.cli.arguments import as_csv, as_json, bytes_of, command, given, network, together
from qpgraph.cli.calendar_displays import CalendarDisplays
from qpgraph.cli.output import emit, progress, remark, say
from qpgraph.cli.places import FilePlace, Place
from qpgraph.cli.writer import Writer, writing

if TYPE_CHECKING:
    from qpgraph.network.schedules.results import Progress

_USUAL_SECONDS = 10


@command(
    "schedule net.csv transfers.csv --plot plan.png",
    "schedule backbone transfers.xlsx --objective mean_end --time-limit 20 --book",
)
@together(network(), click.argument("transfers"))
@click.option(
    "--objective",
    type=click.Choice(["makespan", "mean_end"]),
    help="Make the last end soonest, or the mean of the ends. Deadlines come first. [default: makespan]",
)
@click.option("--book", is_flag=True, help="Book all as one version or, if any is late or unreachable, none.")
@click.option(
    "--time-limit",
    type=float,
    metavar="SECONDS",
    help=f"How long to search for a better plan. [default: {_USUAL_SECONDS}]",
)
@click.option("--plot", metavar="FILE", help="Draw a Gantt chart, as PNG, SVG or PDF.")
@together(as_json, as_csv, writing)
def schedule(
    place: Place, style: str | None, writer: Writer, transfers: str, plot: str | None, **options: Any
) -> None:
    """Plan many TRANSFERS together, around what is booked, with a bound on how good a plan can be.

    TRANSFERS is a table, a JSON list, REPETITA's demands or TNTP's trips, or - for standard input. Each has a
    source, a target and a size, and may have an id and what `book` takes as flags.
    """
    from qpgraph.cli.gantt import plot_schedule
    from qpgraph.cli.plot import new_figure
    from qpgraph.formats.transfers import read_transfers

    if not options["book"] and writer != (None, None):
        raise click.UsageError("--output and --if-match go with --book.")
    figure, notes = plot and new_figure(plot), list[str]()  # A fault shows now, and not after the booking.
    arguments = given(options) | {"transfers": read_transfers(bytes_of(transfers, "transfers"), notes=notes)}
    for note in notes:
        say(f"Warning: {note}")
    reports: list[Progress] = []
    began = time.monotonic()

    def status() -> tuple[float, str]:
        if not isinstance(place, FilePlace):  # A service tells nothing until it is done.
            return (time.monotonic() - began) / (options["time_limit"] or _USUAL_SECONDS), ""
        used, gap = reports[-1] if reports else (0.0, None)
        return used, "" if gap is None else f"{gap:.1%} above the bound"

    if isinstance(place, FilePlace):
        arguments["progress"] = reports.append
    with progress("Planning", status):
        plan = (
            writer.commit(place, "schedule", arguments)
            if options["book"]
            else place.ask("schedule", arguments)
        )
    displays = CalendarDisplays(place, plan)
    emit(plan, style, displays.schedule)
    if figure and plot:
        plot_schedule(figure, plan, displays.human, plot)
        remark(f"Drew {plot}.")
