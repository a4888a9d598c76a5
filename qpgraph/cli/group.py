"""The `qpgraph` command: finds its subcommands without loading them, and ends every failure in a message."""

import io
import os
import re
import sys
from difflib import get_close_matches
from importlib import import_module
from typing import Any

import click

from qpgraph.cli.clock import localized
from qpgraph.cli.exits import Exit, exit_code
from qpgraph.cli.output import say
from qpgraph.client.errors import ServiceError
from qpgraph.network.errors import NoCapacityError, QpgraphError
from qpgraph.network.load_options import OPTION_HELP

# By section: each command's name, where it is defined, and its line in the help.
_SECTIONS = {
    "Questions, on a file or on a network of the service": {
        "quickest": ("questions:quickest", "The path that delivers a size soonest."),
        "batch": ("questions:batch", "The quickest path for each row of a table."),
        "profile": ("questions:profile", "A pair's quickest path for every size."),
        "alternatives": ("questions:alternatives", "The next quickest paths, or a disjoint pair."),
        "transfer": ("questions:transfer", "A plan that splits a size over several paths."),
        "failures": ("questions:failures", "What each failure on the quickest path would cost."),
        "matrix": ("questions:matrix", "Times or costs from many sources to many targets."),
        "tree": ("questions:tree", "Every node that a source reaches."),
        "shortest": ("questions:shortest", "The path of least cost."),
        "offsets": ("questions:offsets", "A pair's least-cost path for every offset."),
    },
    "The calendar, in a JSON file or in the service": {
        "earliest": ("calendar:earliest", "The slot that ends soonest, around what is booked."),
        "book": ("calendar:book", "Book that slot, so that its time holds."),
        "bookings": ("calendar:bookings", "List the bookings and holds."),
        "cancel": ("calendar:cancel", "Remove bookings and holds."),
        "hold": ("calendar:hold", "Take capacity off a link for a time."),
        "replan": ("calendar:replan", "Book the displaced bookings again."),
        "usage": ("calendar:usage", "What is held of a link over time."),
        "schedule": ("schedule:schedule", "Plan many transfers together, and book them."),
    },
    "Networks, as files or in the service": {
        "info": ("networks:info", "What a network holds, and how a file is understood."),
        "structure": ("networks:structure", "How a network is indexed."),
        "change": ("changes:change", "Set, add or remove links and nodes."),
        "export": ("networks:export", "Write a network as CSV, JSON or GraphML."),
    },
    "The service and its database": {
        "serve": ("serve:serve", "Serve the API and the web page."),
        "load": ("catalog:load", "Upload a file as a network."),
        "import": ("catalog:import_graph", "Copy or follow a graph that is in Neo4j already."),
        "unfollow": ("catalog:unfollow", "Stop following that graph."),
        "list": ("catalog:list_networks", "List the networks."),
        "delete": ("catalog:delete", "Delete a network."),
        "sync": ("catalog:sync", "Take in edits made with plain Cypher."),
        "log": ("catalog:log", "List a network's versions, with their changes."),
        "stored": ("catalog:stored", "Show or choose the paths that are stored in Neo4j."),
        "cypher": ("cypher:cypher", "Run Cypher on the database."),
    },
}
_HOMES = {name: home for section in _SECTIONS.values() for name, (home, _) in section.items()}
_EPILOG = """\b
Examples:
  qpgraph quickest net.csv Madrid Vienna 5TB
  qpgraph profile net.csv Madrid Vienna --plot profile.png
  qpgraph serve
  qpgraph load net.csv backbone
  qpgraph change backbone set Paris-Frankfurt up=false
  qpgraph transfer backbone Madrid Vienna 5TB --json
  qpgraph book backbone Madrid Vienna 5TB --not-before 22:00 --deadline 6am

\b
Exit codes: 0 answered (no path is an answer), 1 failed, 2 bad input, 3 unknown node, link or network,
4 service or database unavailable, 5 past a limit, 6 not permitted, 7 version conflict,
8 no capacity, 130 interrupted.
"""
_ADVICE = {
    "unreachable": "Start one with `qpgraph serve`, or name yours with --url or QPGRAPH_URL. "
    "To ask a file instead, give its path.",
    "not-qpgraph": "Check --url.",
    "followed": "On the command line: qpgraph unfollow NAME",
    "lost-contact": "Try again.",
    "unknown-outcome": "`qpgraph log` lists what was committed.",
    **dict.fromkeys(
        ("unauthorized", "forbidden"),
        "The command line takes its token from QPGRAPH_TOKEN, or else QPGRAPH_READ_TOKEN.",
    ),
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_HOMES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _HOMES:
            if not ctx.resilient_parsing and (near := get_close_matches(cmd_name, _HOMES, 1)):
                ctx.fail(f"No such command {cmd_name!r}. Did you mean {near[0]}?")
            return None
        module, _, function = _HOMES[cmd_name].partition(":")
        command: click.Command = getattr(import_module(f"qpgraph.cli.{module}"), function)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, section in _SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(name.ljust(12), summary) for name, (_, summary) in section.items()])

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except KeyboardInterrupt:
            message, code = "Interrupted.", Exit.INTERRUPTED
        except NoCapacityError as error:
            message, code = f"Error: {localized(str(error))}", Exit.NO_CAPACITY
        except QpgraphError as error:
            message, code = f"Error: {error}{_advice_on(error)}", exit_code(error)
        except Exception as error:
            if os.environ.get("QPGRAPH_DEBUG"):
                raise
            message = f"Error: {type(error).__name__}: {error}\nSet QPGRAPH_DEBUG=1 to see where it arose."
            code = Exit.FAILED
        say(message)
        raise click.exceptions.Exit(code)


def _advice_on(error: QpgraphError) -> str:
    """Messages name options as the library does. This adds how they are given here."""
    if isinstance(error, ServiceError) and error.kind in _ADVICE:
        return f" {_ADVICE[error.kind]}"
    message = str(error)
    named = dict.fromkeys(name for name in re.findall(r"`(\w+)`", message) if name in OPTION_HELP)
    flags = ", ".join("--" + name.replace("_", "-") for name in named)
    return f"\nOn the command line: {flags}" if flags else ""


@click.group(
    cls=_Commands,
    epilog=_EPILOG,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(package_name="qpgraph")
def main() -> None:
    """Which way should I send this much, right now?

    NETWORK is a file, which needs no database, or the name of a network in the service at QPGRAPH_URL.
    """
