"""The routes of one served network, in JSON. `RemoteNetwork` and the command line are both built on this."""

import re
import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar
from urllib.parse import quote
from uuid import uuid4

from qpgraph.client.encoding import Files
from qpgraph.client.errors import ServiceError, UnknownNetworkError
from qpgraph.client.transport import Answer, Transport
from qpgraph.network.errors import InputError, QpgraphError
from qpgraph.network.units import Units
from qpgraph.network.values import shown

Item = TypeVar("Item")

_ROWS_PER_PAGE = 100_000
_IDS_PER_REQUEST = 20
_READINGS = 10
_LOAD_SECONDS = 3600

# Every other verb of `Network` is a GET of its own name.
_POSTED = ("matrix", "cost_matrix")
_WRITES = {"apply": "/changes", "book": "/bookings", "replan": "/replan"}


class Endpoint:
    """It asks for no older version than one that it has seen, and so reads its own writes on any server."""

    def __init__(self, transport: Transport, name: str) -> None:
        if not isinstance(name, str) or not name:
            raise InputError(f"The network's name is empty, or not text: {shown(name)}.", field="name")
        if "/" in name:  # Even when escaped, it would lead to another route.
            raise UnknownNetworkError(
                f"There is no network {shown(name)}. A name has no slash.", field="name"
            )
        self.transport, self.name, self._path = transport, name, "/" + _segment(name)
        self._seen: int | None = None
        self._lock = threading.Lock()

    def ask(self, verb: str, arguments: Mapping[str, Any], **conditions: Any) -> Answer:
        """The answer of the `Network` method of this name. A write takes the `conditions` of `write`."""
        given = {name: value for name, value in arguments.items() if value is not None}
        limit = given.get("time_limit")
        work: dict[str, Any] = {
            "work_seconds": limit if isinstance(limit, int | float) and 0 < limit < 1e6 else 0
        }
        if verb == "schedule":
            return self._schedule(given, work, conditions)
        if verb == "cancel":
            return self.write("DELETE", f"/bookings/{_segment(str(given['id']))}", **conditions)
        if verb == "prune":
            return self.write("DELETE", "/bookings", query=given, **conditions)
        if verb in _WRITES:
            return self.write("POST", _WRITES[verb], body=given or None, **conditions)
        route = "/" + verb.replace("_", "-")
        return self.read(route, body=given, **work) if verb in _POSTED else self.read(route, given, **work)

    def read(self, route: str = "", query: Mapping[str, Any] | None = None, **request: Any) -> Answer:
        """A GET or, with a `body`, a POST that changes nothing."""
        method, query = "POST" if "body" in request else "GET", {**(query or {}), "min_version": self._seen}
        return self._noted(
            self.transport.call(method, self._path + route, query=query, reads=True, **request)
        )

    def write(
        self,
        method: str,
        route: str = "",
        *,
        keyed: bool = True,
        idempotency_key: str | None = None,
        **request: Any,
    ) -> Answer:
        """A write. Unless its route takes none, it gets an idempotency key, which makes it safe to repeat."""
        key = (idempotency_key or uuid4().hex) if keyed else None
        return self._noted(self.transport.call(method, self._path + route, idempotency_key=key, **request))

    def upload(self, files: Files, options: Mapping[str, Any], **conditions: Any) -> Answer:
        """Load or replace the network."""
        return self.write("PUT", query=options, body=files, work_seconds=_LOAD_SECONDS, **conditions)

    def import_graph(self, graph: Mapping[str, Any], **conditions: Any) -> Answer:
        """Load or replace the network, from a graph in the service's database."""
        return self.write("POST", "/import", body=graph, work_seconds=_LOAD_SECONDS, **conditions)

    def delete(self, if_match: int | None = None) -> Answer:
        """Delete the network."""
        answer = self.write("DELETE", keyed=False, if_match=if_match, work_seconds=_LOAD_SECONDS)
        self._seen = None  # A server would wait for the network to reach that version.
        return answer

    def sync(self) -> Answer:
        """Take in direct edits."""
        return self.write("POST", "/sync", keyed=False, work_seconds=_LOAD_SECONDS)

    def export(self, format: str) -> tuple[bytes, int]:
        """The network as the content of a file, and its version."""
        query = {"format": format, "min_version": self._seen}
        reply = self.transport.fetch("GET", f"{self._path}/export", query=query, work_seconds=_LOAD_SECONDS)
        if not (tag := re.search(r'"(\d+)', reply.headers.get("ETag", ""))):
            raise self.transport.not_qpgraph()
        return reply.data, int(tag[1])

    def rows(self, table: str, query: Mapping[str, Any] | None = None) -> Answer:
        """All pages of the nodes, links or bookings, as one answer of one version."""

        def pages() -> Iterable[Answer]:
            offset = 0
            while offset is not None:
                yield (
                    page := self.read(
                        f"/{table}", {**(query or {}), "offset": offset, "limit": _ROWS_PER_PAGE}
                    )
                )
                offset = page["next_offset"]

        parts = self.of_one_version(pages)
        return parts[-1] | {table: [row for page in parts for row in page[table]]}

    def nodes_by_key(self, keys: Iterable[str]) -> dict[str, Answer]:
        """The nodes that have these ids or names."""
        parts = chunks(list(keys), _IDS_PER_REQUEST)
        return {
            key: node
            for part in parts
            for key, node in zip(part, self.read("/nodes", {"id": part})["nodes"], strict=True)
        }

    def of_one_version(self, read: Callable[[], Iterable[Answer]]) -> list[Answer]:
        """The answers that `read` gives. It begins again if the network changes between two of them."""
        for _ in range(_READINGS):
            answers: list[Answer] = []
            for answer in read():
                if answers and answer["version"] != answers[0]["version"]:
                    break
                answers.append(answer)
            else:
                return answers
        raise ServiceError(
            f"The network {shown(self.name)} changed during each of {_READINGS} readings. Try again, or "
            "export it, which takes one request.",
            kind="stale-version",
            version=self._seen,
        )

    def _schedule(self, body: dict[str, Any], work: dict[str, Any], conditions: dict[str, Any]) -> Answer:
        """An error names a transfer by its place in its file, if it came from one."""
        try:
            if body.get("book"):
                return self.write("POST", "/schedule", body=body, **work, **conditions)
            return self.read("/schedule", body=body, **work)
        except QpgraphError as error:
            found = re.match(r"transfers\[(\d+)\]", error.message)
            if found and (place := getattr(body["transfers"][int(found[1])], "place", None)):
                error.message = place + error.message[found.end() :]
            raise

    def _noted(self, answer: Answer) -> Answer:
        if isinstance(version := answer.get("version"), int):
            with self._lock:
                self._seen = max(version, self._seen or 0)
        return answer


def units_of(summary: Answer) -> Units | None:
    """The units in a network's summary."""
    return Units(**summary["units"]) if summary["units"] else None


def chunks(items: list[Item], size: int) -> list[list[Item]]:
    """`items` in order, so many at a time."""
    return [items[start : start + size] for start in range(0, len(items), size)]


def _segment(text: str) -> str:
    return quote(text, safe="", errors="surrogateescape")
