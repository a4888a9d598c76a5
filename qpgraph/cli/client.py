"""The Python client, set up from the command line's environment."""

import os

from qpgraph.client.endpoint import Endpoint
from qpgraph.client.transport import DEFAULT_URL, Transport, header_text


class Client(Transport):
    """The service at a URL, or else at QPGRAPH_URL, or else on this machine.

    It has no timeout, since a large load takes minutes and the user can interrupt.
    """

    def __init__(self, url: str | None) -> None:
        variable = "QPGRAPH_TOKEN" if os.environ.get("QPGRAPH_TOKEN") else "QPGRAPH_READ_TOKEN"
        token = header_text(os.environ.get(variable, ""), variable)
        super().__init__(url or os.environ.get("QPGRAPH_URL") or DEFAULT_URL, token, timeout=None, retries=9)

    def network(self, name: str) -> Endpoint:
        """The routes of one network."""
        return Endpoint(self, name)
