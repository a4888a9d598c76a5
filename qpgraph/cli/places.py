"""Where a network is: in a file or in the service. Both answer alike, so there is one way to show answers."""

import os
import re
import sys
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

import click
import orjson

from qpgraph.cli.client import Client
from qpgraph.cli.output import progress, remark, warn
from qpgraph.client.endpoint import Endpoint
from qpgraph.client.transport import Answer
from qpgraph.network.errors import UnknownIdError

if TYPE_CHECKING:
    from qpgraph.network.data import NetworkData
    from qpgraph.network.intake import LoadReport
    from qpgraph.network.network import Network

_FILE_NAME = re.compile(
    r"[/\\]|\.(csv|tsv|txt|xlsx|parquet|json|jsonl|graphml|gml|tntp|graph|gr|gz|bz2|xz|zip)$", re.IGNORECASE
)
_ANSWERING = "Indexing and answering (the first run also compiles, which takes a minute)"


class Place(Protocol):
    """A network that can be asked."""

    def summary(self) -> Answer:
        """Its name, version, counts and units."""

    def ask(self, question: str, arguments: Mapping[str, Any]) -> Answer:
        """The answer of the `Network` method of this name."""

    def ask_each(self, questions: list[dict[str, Any]]) -> Answer:
        """The `answers` of `Network.quickest` to these arguments."""

    def node_ids(self) -> list[str]:
        """Every node."""

    def names(self, ids: Iterable[str]) -> dict[str, str | None]:
        """The names of these nodes."""

    def export(self, format: str) -> bytes:
        """The network as the content of a file."""

    def bookings(self, filters: Mapping[str, Any]) -> Answer:
        """The `bookings` and holds that pass these filters."""

    def version_lines(self, answer: Answer) -> list[str]:
        """What to say of the version that a write made. A file has none."""


def locate(network: str, url: str | None, reading: Mapping[str, Any]) -> Place:
    """A file if there is one of this name or it looks like one, unless `url` says that a service is meant."""
    exists = os.path.exists(network) and not os.path.isdir(network)  # noqa: PTH110, PTH112 (these never raise)
    if not url and (network == "-" or exists or _FILE_NAME.search(network)):
        return FilePlace(network, reading)
    if reading:
        flag = "--" + next(iter(reading)).replace("_", "-")
        raise click.UsageError(f"{flag} is for reading a file, and {network!r} is taken as a network's name.")
    return ServicePlace(Client(url).network(network))


def as_answer(result: object) -> Answer:
    """A result of the library as the service would send it."""
    answer: Answer = orjson.loads(orjson.dumps(result, option=orjson.OPT_SERIALIZE_NUMPY))
    return answer


class FilePlace:
    """A file, or standard input. What was understood goes to standard error."""

    def __init__(self, path: str, reading: Mapping[str, Any]) -> None:
        self.path, self._reading = path, dict(reading)
        self._ordering = self._reading.pop("ordering", "auto")
        self._others = {name: self._reading.pop(name) for name in ("nodes", "capacities") if name in reading}
        with progress(f"Reading {path}"):
            self.data, self.report = self._read()
        remark(str(replace(self.report, warnings=[])))
        warn(self.report.warnings, self.report.remedies)

    def _read(self) -> "tuple[NetworkData, LoadReport]":
        from qpgraph.formats.reader import content_of, read_bytes, read_path
        from qpgraph.network.intake import ReadOptions

        options = ReadOptions.of(self._reading)
        if self.path != "-":
            return read_path(self.path, options, **self._others)
        others: dict[str, Any] = {name: content_of(path, name) for name, path in self._others.items()}
        return read_bytes(sys.stdin.buffer.read(), options, limit=None, **others)

    @cached_property
    def network(self) -> "Network":
        """Made only when needed, since that loads the engine."""
        from qpgraph.network.network import Network

        return Network(self.data, ordering=self._ordering)

    def summary(self) -> Answer:
        counts = {"nodes": self.report.nodes, "links": self.report.links, "bookings": len(self.data.bookings)}
        name = self.path.encode(errors="replace").decode()
        return as_answer(
            {"name": name, "version": 1, **counts, "units": self.data.units, "report": self.report}
        )

    def ask(self, question: str, arguments: Mapping[str, Any]) -> Answer:
        with progress(_ANSWERING):
            result = getattr(self.network, question)(**arguments)
        if question == "schedule":
            from qpgraph.network.schedules.results import as_json

            result = as_json(result)
        return as_answer(result)

    def ask_each(self, questions: list[dict[str, Any]]) -> Answer:
        from qpgraph.network.queries.batches import answer_each

        with progress(_ANSWERING):
            return as_answer(answer_each(self.network, questions))

    def node_ids(self) -> list[str]:
        return list(self.data.nodes.id)

    def names(self, ids: Iterable[str]) -> dict[str, str | None]:
        return dict(zip(self.data.nodes.id, self.data.nodes.name, strict=True))

    def export(self, format: str) -> bytes:
        from qpgraph.formats import to_bytes

        return to_bytes(self.data, format)

    def bookings(self, filters: Mapping[str, Any]) -> Answer:
        from qpgraph.api.listing import entry_fields, matching_rows
        from qpgraph.network.state.versions import view_of

        view = view_of(self.network)
        rows = [entry_fields(view, row) for row in matching_rows(view, **filters)]
        return as_answer({"version": view.version, "total": len(rows), "next_offset": None, "bookings": rows})

    def version_lines(self, answer: Answer) -> list[str]:
        return []

    def change(self, verb: str, arguments: Mapping[str, Any]) -> Answer:
        """Change the network in memory. The file stays as it is."""
        from qpgraph.network.state.versions import data_of

        answer = self.ask(verb, arguments)
        self.data = data_of(self.network)
        return answer


class ServicePlace:
    """A network of a running service."""

    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint

    def summary(self) -> Answer:
        return self._endpoint.read()

    def ask(self, question: str, arguments: Mapping[str, Any], **conditions: Any) -> Answer:
        with progress("Committing" if conditions else "Waiting for the service"):
            return self._endpoint.ask(question, arguments, **conditions)

    def ask_each(self, questions: list[dict[str, Any]]) -> Answer:
        with progress("Waiting for the service"):
            return self._endpoint.read("/quickest", body=questions)

    def node_ids(self) -> list[str]:
        return [node["id"] for node in self._endpoint.rows("nodes")["nodes"]]

    def names(self, ids: Iterable[str]) -> dict[str, str | None]:
        try:
            return {key: node["name"] for key, node in self._endpoint.nodes_by_key(ids).items()}
        except UnknownIdError:  # A displaced booking may name a node that has been removed.
            return {node["id"]: node["name"] for node in self._endpoint.rows("nodes")["nodes"]}

    def export(self, format: str) -> bytes:
        return self._endpoint.export(format)[0]

    def bookings(self, filters: Mapping[str, Any]) -> Answer:
        with progress("Waiting for the service"):
            return self._endpoint.rows("bookings", filters)

    def version_lines(self, answer: Answer) -> list[str]:
        return [f"Now at version {answer['version']}."]
