"""`qpgraph cypher`."""

import json
import os
import re
from typing import Any

import click

from qpgraph.cli.arguments import as_csv, as_json, command, parse_json, text_of, together
from qpgraph.cli.exits import CommandError, Exit
from qpgraph.cli.output import Column, Display, emit
from qpgraph.network.errors import InputError

_SUPPLIED = re.compile(r"(?:(?:\./)?cypher/)?(?:inspect/)?([\w-]+)(?:\.cypher)?")


@command(
    "cypher 'MATCH (n:QpNetwork) RETURN n.name, n.version'",
    """cypher quickest --params '{"network": "example", "source": "Rome", "target": "Milan", "size": 80}'""",
    "cypher my-query.cypher --json",
)
@together(click.argument("query", metavar="FILE|TEXT"), as_json, as_csv)
@click.option("--params", default="{}", metavar="JSON", help="The statement's parameters, as an object.")
def cypher(query: str, params: str, style: str | None) -> None:
    """Run one Cypher statement on the database of `qpgraph serve`: NEO4J_URI, or else the local one.

    Give the statement, a file of it, - for standard input, or the name of a query in cypher/inspect.
    """
    from qpgraph.store import connect, run_cypher
    from qpgraph.store.errors import DatabaseUnavailableError

    text, parameters = _statement(query), parse_json(params, "--params")
    if not isinstance(parameters, dict):
        raise InputError('--params must be a JSON object, such as {"network": "example"}.')
    try:
        with connect() as database:
            rows = run_cypher(database, text, parameters)
    except DatabaseUnavailableError as error:
        raise CommandError(error.message, Exit.UNAVAILABLE, error.problems) from None
    emit(rows, style, lambda: _display(rows))


def _statement(query: str) -> str:
    from qpgraph.store.statements import statement, statement_names

    if query == "-" or os.path.isfile(query):  # noqa: PTH113 (a long statement is no valid path)
        return text_of(query, "query")
    supplied = statement_names("inspect")
    if (match := _SUPPLIED.fullmatch(query)) and f"inspect/{match[1]}" in supplied:
        return statement(f"inspect/{match[1]}")
    if re.fullmatch(r"[\w./\\~:-]+|.*\.cypher", query):
        names = ", ".join(name.removeprefix("inspect/") for name in supplied)
        raise InputError(f"There is no file {query!r}. The queries that come with qpgraph are: {names}.")
    return query


def _display(rows: list[dict[str, Any]]) -> Display:
    def show(value: object) -> str:
        return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)

    return Display([Column(key, show) for key in rows[0]], rows) if rows else Display([], [], ["No rows."])
