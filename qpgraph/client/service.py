"""`connect`, and the mapping of networks that it gives."""

import os
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, Self, Unpack

from qpgraph.client.decoding import decoded
from qpgraph.client.endpoint import Endpoint
from qpgraph.client.errors import UnknownNetworkError
from qpgraph.client.network import RemoteNetwork
from qpgraph.client.transport import DEFAULT_URL, Answer, Transport
from qpgraph.client.uploads import json_of, upload_of
from qpgraph.network.errors import UnknownIdError
from qpgraph.network.load_options import LoadOptions

if TYPE_CHECKING:
    import pandas as pd

    from qpgraph.network.intake import LoadReport
    from qpgraph.network.network import Network

FilePath = str | os.PathLike[str]


def connect(
    url: str = DEFAULT_URL, token: str | None = None, *, timeout: float | None = 60.0, retries: int = 8
) -> "Connection":
    """The networks of a running service. Nothing is sent until one is asked for.

    Parameters
    ----------
    url : where the service is, with its path if it is mounted under one
    token : sent to this URL alone, since no redirect is followed and no proxy used
    timeout : the seconds to wait for a reply, or None. A load has an hour more, and a plan its `time_limit`
    retries : how often to repeat a request after a passing failure, where that is safe

    Returns
    -------
    Connection
        A mapping of names to networks, which have the methods, results and errors of `Network`.

    Examples
    --------
    >>> net = qpgraph.connect("http://127.0.0.1:8000")["example"]
    >>> round(net.quickest("Madrid", "Vienna", "5 TB").time)
    50027
    """
    return Connection(Transport(url, token, timeout, retries))


class Connection(Mapping[str, RemoteNetwork]):
    """The networks of a service, by name. Get one from `qpgraph.connect`. Threads may share it."""

    __eq__, __hash__ = object.__eq__, object.__hash__  # A mapping's own would fetch every network.

    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self._endpoints: dict[str, Endpoint] = {}

    def __repr__(self) -> str:
        return f"<Connection to {self._transport.url}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __getitem__(self, name: str) -> RemoteNetwork:
        endpoint = self._endpoint(name)
        try:
            endpoint.read()
        except UnknownIdError as error:
            raise UnknownNetworkError(
                error.message, field=error.field, suggestions=error.suggestions
            ) from None
        return RemoteNetwork(endpoint)

    def __delitem__(self, name: str) -> None:
        self.delete(name)

    def __iter__(self) -> Iterator[str]:
        return iter([summary["name"] for summary in self._transport.call("GET", "")["networks"]])

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def close(self) -> None:
        """Close the connections that are kept alive."""
        self._transport.close()

    def load(
        self,
        name: str,
        source: "FilePath | bytes | pd.DataFrame | Network",
        *,
        nodes: "FilePath | pd.DataFrame | None" = None,
        capacities: FilePath | None = None,
        ordering: str = "auto",
        if_match: int | None = None,
        idempotency_key: str | None = None,
        **options: Unpack[LoadOptions],
    ) -> RemoteNetwork:
        """Load a network, or replace the one of this name as one new version.

        Parameters
        ----------
        name : any text without a slash
        source : a file's path or its bytes, a DataFrame of links, or a `Network`
        nodes, capacities, ordering, **options : as in `qpgraph.read` and `Network.from_pandas`
        if_match : do it only if the network is still at this version
        idempotency_key : marks a repeat of an earlier call, and is otherwise made up

        Returns
        -------
        RemoteNetwork
            Its `report` says what was understood. Each of its `warnings` is also issued as a `LoadWarning`.
            Its `displaced` lists the bookings that no longer fit.
        """
        endpoint, report = self._endpoint(name), None
        settings: dict[str, Any] = {"nodes": nodes, "capacities": capacities, **options}
        if not isinstance(source, str | bytes | os.PathLike):
            source, report = json_of(source, settings)
            settings = {}
        upload = upload_of(source, settings | {"ordering": ordering})
        receipt = endpoint.upload(
            upload.files, upload.options, if_match=if_match, idempotency_key=idempotency_key
        )
        return _loaded(endpoint, receipt, report)

    def import_graph(
        self,
        name: str,
        label: str,
        relationship: str,
        *,
        properties: Mapping[str, str] | None = None,
        follow: bool = False,
        ordering: str = "auto",
        if_match: int | None = None,
        idempotency_key: str | None = None,
        **options: Unpack[LoadOptions],
    ) -> RemoteNetwork:
        """Load a network from a graph of your own in the service's Neo4j database, which is only read.

        Parameters
        ----------
        name, ordering, if_match, idempotency_key, **options : as in `load`
        label, relationship : the label of the graph's nodes, and the type of the relationships between them
        properties : the property that holds each field that is not named so, as in {"lead": "delay"}
        follow : whether to keep the network in step with the graph, until its `unfollow()`

        Returns
        -------
        RemoteNetwork
        """
        endpoint = self._endpoint(name)
        graph: dict[str, Any] = {
            "label": label,
            "relationship": relationship,
            "ordering": ordering,
            "options": options,
        }
        graph |= {"follow": follow} if follow else {}  # An older service does not know the field.
        receipt = endpoint.import_graph(
            {**(properties or {}), **graph}, if_match=if_match, idempotency_key=idempotency_key
        )
        return _loaded(endpoint, receipt)

    def delete(self, name: str, *, if_match: int | None = None) -> None:
        """Delete a network from the service and from Neo4j, with its bookings, log and stored paths."""
        self._endpoint(name).delete(if_match)

    def _endpoint(self, name: str) -> Endpoint:
        """One for each name, since it knows the latest version that has been seen."""
        return self._endpoints.setdefault(name, Endpoint(self._transport, name))


def _loaded(endpoint: Endpoint, receipt: Answer, report: "LoadReport | None" = None) -> RemoteNetwork:
    from qpgraph.network.intake.report import LoadReport, issue_warnings

    network = RemoteNetwork(endpoint)
    network.report = report or decoded(LoadReport, receipt["report"])
    network.displaced = receipt.get("displaced", [])
    issue_warnings(network.report, stacklevel=3)
    return network
