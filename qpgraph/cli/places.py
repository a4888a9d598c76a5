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

from qpgraph.cli.client import Answer, Client, path_of
from qpgraph.cli.output import progress, remark, warn
from qpgraph.network.units import Units

if TYPE_CHECKING:
    from qpgraph.network.data import NetworkData
    from qpgraph.network.intake import LoadReport
    from qpgraph.network.network import Network

_FILE_NAME = re.compile(
    r"[/\\]|\.(csv|tsv|txt|xlsx|parquet|json|jsonl|graphml|gml|tntp|graph|gr|gz|bz2|xz|zip)$", re.IGNORECASE
)
_IDS_PER_REQUEST = 20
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


def locate(network: str, url: str | None, reading: Mapping[str, Any]) -> Place:
    """A file if there is one of this name or it looks like one, unless `url` says that a service is meant."""
    exists = os.path.exists(network) and not os.path.isdir(network)  # noqa: PTH110, PTH112 (these never raise)
    if not url and (network == "-" or exists or _FILE_NAME.search(network)):
        return FilePlace(network, reading)
    if reading:
        flag = "--" + next(iter(reading)).replace("_", "-")
        raise click.UsageError(f"{flag} is for reading a file, and {network!r} is taken as a network's name.")
    return ServicePlace(Client(url), network)


def units_of(summary: Answer) -> Units | None:
    """The units in a network's summary."""
    return Units(**summary["units"]) if summary["units"] else None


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
        counts = {"nodes": self.report.nodes, "links": self.report.links}
        name = self.path.encode(errors="replace").decode()
        return as_answer(
            {"name": name, "version": 1, **counts, "units": self.data.units, "report": self.report}
        )

    def ask(self, question: str, arguments: Mapping[str, Any]) -> Answer:
        with progress(_ANSWERING):
            return as_answer(getattr(self.network, question)(**arguments))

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

    def change(self, changes: Any) -> Answer:
        """Change the network in memory. The file stays as it is."""
        from qpgraph.network.state.versions import data_of

        answer = self.ask("apply", {"changes": changes})
        self.data = data_of(self.network)
        return answer


class ServicePlace:
    """A network of a running service."""

    def __init__(self, client: Client, name: str) -> None:
        self.client, self.path = client, path_of(name)

    def summary(self) -> Answer:
        return self.client.call("GET", self.path)

    def ask(self, question: str, arguments: Mapping[str, Any]) -> Answer:
        path = f"{self.path}/{question.replace('_', '-')}"
        with progress("Waiting for the service"):
            if question in ("matrix", "cost_matrix"):
                return self.client.call("POST", path, body=arguments)
            return self.client.call("GET", path, query=arguments)

    def ask_each(self, questions: list[dict[str, Any]]) -> Answer:
        with progress("Waiting for the service"):
            return self.client.call("POST", f"{self.path}/quickest", body=questions)

    def node_ids(self) -> list[str]:
        ids: list[str] = []
        page: Answer = {"next_offset": 0}
        while page["next_offset"] is not None:
            page = self.client.call(
                "GET", f"{self.path}/nodes", query={"offset": page["next_offset"], "limit": 100_000}
            )
            ids += [node["id"] for node in page["nodes"]]
        return ids

    def names(self, ids: Iterable[str]) -> dict[str, str | None]:
        wanted = list(ids)
        parts = (
            wanted[start : start + _IDS_PER_REQUEST] for start in range(0, len(wanted), _IDS_PER_REQUEST)
        )
        pages = (self.client.call("GET", f"{self.path}/nodes", query={"id": part}) for part in parts)
        return {node["id"]: node["name"] for page in pages for node in page["nodes"]}

    def export(self, format: str) -> bytes:
        return self.client.fetch("GET", f"{self.path}/export", {"format": format})
