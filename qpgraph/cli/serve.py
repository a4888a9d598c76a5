"""`qpgraph serve`."""

import logging
import signal
import time
from typing import TYPE_CHECKING

import click

from qpgraph.cli.exits import exit_code
from qpgraph.network.errors import QpgraphError

if TYPE_CHECKING:
    from qpgraph.api.process.lifecycle import Running

_STOP_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
]
_EXAMPLES = """\b
Examples:
  qpgraph serve --demo
  QPGRAPH_TOKEN=$(cat token.txt) qpgraph serve --host 0.0.0.0
  NEO4J_URI=neo4j+s://db.example.org NEO4J_PASSWORD=$(cat password.txt) qpgraph serve
"""


@click.command(epilog=_EXAMPLES)
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    help="The address to listen on. Any but loopback needs QPGRAPH_TOKEN.",
)
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 picks one.")
@click.option("--demo", is_flag=True, help="Load a small backbone as `example`, unless that name is taken.")
@click.option(
    "--log-level",
    type=click.Choice(["debug", "info", "warning", "error"], case_sensitive=False),
    default="info",
    show_default=True,
    envvar="QPGRAPH_LOG_LEVEL",
    help="debug logs every request.",
)
def serve(host: str, port: int, demo: bool, log_level: str) -> None:
    """Serve the API and the web page, until Ctrl-C or SIGTERM.

    Networks are kept in the Neo4j that NEO4J_URI names. Without it, a local one is fetched and started, with
    its data in QPGRAPH_HOME.
    """
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("neo4j").setLevel(logging.CRITICAL)  # It reports each connection of an outage.
    logging.getLogger("qpgraph").setLevel(log_level.upper())
    try:
        _serve_until_stopped(host, port, demo)
    except KeyboardInterrupt:
        pass
    except QpgraphError as error:
        click.echo(f"Error: {error}", err=True)
        raise click.exceptions.Exit(exit_code(error)) from None


def _serve_until_stopped(host: str, port: int, demo: bool) -> None:
    for number in _STOP_SIGNALS:
        if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:  # As under nohup.
            signal.signal(number, _stop)
    from qpgraph.api.process.lifecycle import running

    with running(host, port, with_demo=demo) as service:
        click.echo(_welcome(service, demo))
        # Not `while True`: Python drops a KeyboardInterrupt that is raised inside a finalizer.
        while signal.getsignal(signal.SIGTERM) is _stop:
            time.sleep(1)


def _stop(*_: object) -> None:
    # A second signal must not cut the shutdown short, which would leave Neo4j running.
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


def _welcome(service: "Running", demo: bool) -> str:
    address = service.catalog.database.address
    token = ' -H "Authorization: Bearer $QPGRAPH_TOKEN"' if service.needs_token else ""
    question = "/example/quickest?source=Madrid&target=Vienna&size=5TB" if demo else ""
    lines = [
        f"qpgraph is ready at {service.url}",
        f"  API reference  {service.url}/docs",
        f"  Neo4j          {address.uri}",
    ]
    if address.browser:
        lines.append(f"  Neo4j Browser  {address.browser}")
        lines.append(f"                 user {address.username}, password in {_login_file()}")
    if demo:
        lines.append("The example has real cities, and illustrative capacities and prices.")
    lines += ["Try:", f"  curl{token} '{service.url}/v1/networks{question}'", "Ctrl-C stops it."]
    return "\n".join(lines)


def _login_file() -> str:
    from qpgraph.store.local.sharing import local_folder

    return str(local_folder() / "login.json")
