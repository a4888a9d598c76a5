"""The `qpgraph` command: finds its subcommands without loading them, and turns errors into exit codes."""

from enum import IntEnum
from importlib import import_module
from typing import Any

import click

from qpgraph.network.errors import InputError, LimitError, QpgraphError, UnknownIdError

# By section: each command's name, where it is defined, and its line in the help.
_COMMANDS = {
    "The service": {
        "serve": ("serve:serve", "Serve the API and the web page."),
    },
}


class Exit(IntEnum):
    """How a command ended, when not with an answer."""

    NO_PATH = 1
    BAD_INPUT = 2
    UNKNOWN_ID = 3
    UNAVAILABLE = 4
    PAST_LIMIT = 5
    FAILED = 6
    INTERRUPTED = 130


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for section in _COMMANDS.values() for name in section]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        for section in _COMMANDS.values():
            if cmd_name in section:
                module, _, function = section[cmd_name][0].partition(":")
                command: click.Command = getattr(import_module(f"qpgraph.cli.{module}"), function)
                return command
        return None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, section in _COMMANDS.items():
            with formatter.section(title):
                formatter.write_dl([(name, summary) for name, (_, summary) in section.items()])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except QpgraphError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(_exit_code(error))


def _exit_code(error: QpgraphError) -> Exit:
    codes = {InputError: Exit.BAD_INPUT, UnknownIdError: Exit.UNKNOWN_ID, LimitError: Exit.PAST_LIMIT}
    return next((code for kind, code in codes.items() if isinstance(error, kind)), Exit.FAILED)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(package_name="qpgraph")
def main() -> None:
    """Which way should I send this much, right now?"""
