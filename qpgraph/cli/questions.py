"""The commands that ask a network something. Their flags are the arguments of the library's methods."""

import re
from typing import Any

import click

from qpgraph.cli.arguments import (
    as_csv,
    as_json,
    bytes_of,
    command,
    constraint_flags,
    given,
    network,
    pair,
    together,
)
from qpgraph.cli.displays import Displays
from qpgraph.cli.human import number
from qpgraph.cli.output import emit, emit_csv, emit_json, emit_table, remark
from qpgraph.cli.places import Place
from qpgraph.client.encoding import listed
from qpgraph.client.transport import Answer
from qpgraph.network.errors import LimitError, QpgraphError

_MOST_CELLS = 10_000_000
_NUMBERED = re.compile(r"^questions\[(\d+)\]\.")

_pair = pair()
_size = click.argument("size")
_styles = together(as_json, as_csv)
_model = click.option(
    "--model",
    type=click.Choice(["continuous", "discrete"]),
    help="discrete rounds size / capacity up to a whole unit of time.",
)
_offset = click.option("--offset", type=float, help="Add this to the cost of every link.")
_min_capacity, _constraints = constraint_flags(["min_capacity"]), constraint_flags()


def _answer(question: str, place: Place, style: str | None, arguments: dict[str, Any]) -> Answer:
    answer = place.ask(question, given(arguments))
    emit(answer, style, getattr(Displays(place, answer), question))
    return answer


@command(
    "quickest net.csv Madrid Vienna 5TB", "quickest backbone Madrid Vienna 5TB --avoid-node Paris --json"
)
@together(_pair, _size, _model, _constraints, _styles)
def quickest(place: Place, style: str | None, **arguments: Any) -> None:
    """The path that delivers SIZE soonest: the sum of its leads, plus SIZE over its least capacity."""
    _answer("quickest", place, style, arguments)


@command("batch net.csv questions.csv", "batch backbone pairs.csv 5TB --csv")
@together(
    network(),
    click.argument("questions"),
    click.argument("size", required=False),
    _model,
    _constraints,
    _styles,
)
def batch(place: Place, style: str | None, questions: str, size: str | None, **shared: Any) -> None:
    """The quickest path for each row of QUESTIONS, all from one version.

    QUESTIONS is a CSV, xlsx or Parquet file, or - for standard input, with columns source, target and size.
    SIZE serves the rows that have none.
    """
    from qpgraph.formats.questions import read_questions

    rows, line_of, notes = read_questions(bytes_of(questions, "questions"), size)
    for note in notes:
        remark(note)
    try:
        answer = place.ask_each([given(shared) | row for row in rows])
    except QpgraphError as error:
        error.message = _NUMBERED.sub(lambda found: f"{line_of(int(found[1]))}: ", error.message)
        raise
    emit(answer, style, lambda: Displays(place, answer).batch(rows))


@command("profile net.csv Madrid Vienna", "profile backbone Madrid Vienna --plot profile.png")
@together(_pair, _constraints, _styles)
@click.option("--plot", metavar="FILE", help="Draw time against size, as PNG, SVG or PDF.")
def profile(place: Place, style: str | None, plot: str | None, **arguments: Any) -> None:
    """The quickest path for every size, and the sizes at which it changes."""
    answer = _answer("profile", place, style, arguments)
    if plot:
        from qpgraph.cli.plot import plot_profile

        sources = " or ".join(listed(arguments["source"]))
        plot_profile(answer, Displays(place, answer), f"{sources} to {arguments['target']}", plot)
        remark(f"Drew {plot}.")


@command(
    "alternatives net.csv Madrid Vienna 5TB -k 5", "alternatives backbone Madrid Vienna 5TB --disjoint node"
)
@together(_pair, _size, _model, _constraints, _styles)
@click.option("-k", "--k", type=int, help="How many paths. [default: 3]")
@click.option(
    "--disjoint",
    type=click.Choice(["link", "node", "risk"]),
    help="Two paths that share no link, no node, or no link and no risk group.",
)
def alternatives(place: Place, style: str | None, **arguments: Any) -> None:
    """The k quickest paths for SIZE, or a pair of paths that do not fail together."""
    _answer("alternatives", place, style, arguments)


@command("transfer net.csv Madrid Vienna 5TB", "transfer backbone Madrid Vienna 5TB --deadline 10min")
@together(_pair, _size, _model, _constraints, _styles)
@click.option("--deadline", metavar="TIME", help="Find the cheapest plan that is done by then.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="How long to search for a better plan.")
def transfer(place: Place, style: str | None, **arguments: Any) -> None:
    """A plan that sends SIZE over several paths at once."""
    _answer("transfer", place, style, arguments)


@command("failures net.csv Madrid Vienna 5TB", "failures backbone Madrid Vienna 5TB -s Lisbon --csv")
@together(_pair, _size, _model, _constraints, _styles)
def failures(place: Place, style: str | None, **arguments: Any) -> None:
    """For each link, node and risk group of the quickest path, the quickest path without it, worst first."""
    _answer("failures", place, style, arguments)


@command("shortest net.csv Madrid Vienna", "shortest backbone Madrid Vienna --max-hops 3")
@together(_pair, _offset, _constraints, _styles)
def shortest(place: Place, style: str | None, **arguments: Any) -> None:
    """The path of least cost. A link with no cost of its own costs its lead."""
    _answer("shortest", place, style, arguments)


@command("offsets net.csv Madrid Vienna")
@together(network(), click.argument("source"), click.argument("target"), _constraints, _styles)
def offsets(place: Place, style: str | None, **arguments: Any) -> None:
    """The least-cost path for every offset, which is a constant added to the cost of each link."""
    _answer("offsets", place, style, arguments)


@command("tree net.csv Madrid --size 1GB --within 200ms", "tree backbone Madrid --csv")
@together(network(), click.argument("source"), _model, _offset, _styles)
@click.option("--size", metavar="SIZE", help="Rank by the time to send this much, and not by cost.")
@click.option("--within", metavar="LIMIT", help="Leave out the nodes beyond this time or cost.")
def tree(place: Place, style: str | None, **arguments: Any) -> None:
    """Every node that SOURCE reaches, nearest first."""
    _answer("tree", place, style, arguments)


@command("matrix net.csv 5TB -s Madrid -s Paris -t Vienna -t Milan", "matrix backbone --csv")
@together(network(), click.argument("size", required=False), _model, _min_capacity, _offset, _styles)
@click.option(
    "-s", "--source", "sources", multiple=True, metavar="ID", help="Repeatable. [default: every node]"
)
@click.option(
    "-t", "--target", "targets", multiple=True, metavar="ID", help="Repeatable. [default: the sources]"
)
def matrix(
    place: Place, style: str | None, sources: tuple[str, ...], targets: tuple[str, ...], **others: Any
) -> None:
    """The quickest time for SIZE from each source to each target or, without SIZE, the least cost."""
    arguments = given(others)
    timed = "size" in arguments
    for name in arguments.keys() & ({"offset"} if timed else {"model", "min_capacity"}):
        raise click.UsageError(
            f"--{name.replace('_', '-')} {'does not go with' if timed else 'needs'} a SIZE."
        )
    rows = list(sources) or place.node_ids()
    if len(rows) * len(targets or rows) > _MOST_CELLS:
        raise LimitError(f"The matrix would have over {_MOST_CELLS:,} cells. Choose nodes with -s and -t.")
    answer = place.ask(
        "matrix" if timed else "cost_matrix", arguments | {"sources": rows, "targets": list(targets or rows)}
    )
    lines = list(zip(answer["sources"], answer["times" if timed else "costs"], strict=True))
    if style == "json":
        emit_json(answer)
    elif style == "csv":
        emit_csv([["source", *answer["targets"]], *([source, *values] for source, values in lines)])
    else:
        displays = Displays(place, answer)
        node, show = (
            displays.namer({*answer["sources"], *answer["targets"]}),
            displays.human.time if timed else number,
        )
        table = [
            ["", *map(node, answer["targets"])],
            *([node(source), *map(show, values)] for source, values in lines),
        ]
        emit_table(table, [False] + [True] * len(answer["targets"]))
