"""A route is a function whose annotations say what it takes and gives. They drive checks and OpenAPI."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, get_origin, get_type_hints
from wsgiref.types import WSGIEnvironment

from pydantic import BaseModel

from qpgraph.api.http.access import Right
from qpgraph.api.http.replies import Reply, json_reply
from qpgraph.api.http.requests import checked, discard_content, json_of, query_values
from qpgraph.api.service import Service
from qpgraph.api.spec.schemas import Strict
from qpgraph.network.errors import InputError, QpgraphError
from qpgraph.network.network import Network
from qpgraph.network.values import shown
from qpgraph.sync import Catalog
from qpgraph.sync.stored import StoredPaths

Handler = TypeVar("Handler", bound=Callable[..., object])

NETWORK = "/v1/networks/{name}"

_ENTITY_TAG = re.compile(r'\s*(?:W/)?("?)([0-9]{1,18})\1\s*')


@dataclass(slots=True)
class Call:
    """One request. `name` is the network in its path."""

    catalog: Catalog
    stored: StoredPaths
    environ: WSGIEnvironment
    name: str
    min_version: int | None

    @property
    def network(self) -> Network:
        """The network asked about, once it has reached `min_version`."""
        return self.catalog.get(self.name, self.min_version)

    @property
    def idempotency_key(self) -> str | None:
        """What marks a repeat of this request."""
        return self.environ.get("HTTP_IDEMPOTENCY_KEY")

    @property
    def if_match(self) -> int | None:
        """The version that the network must have. Of several, it is the one that it has now."""
        header = self.environ.get("HTTP_IF_MATCH")
        if header is None:
            return None
        exists = self.name in self.catalog.names()
        if header.strip() == "*":
            return None if exists else 1
        tags = [_ENTITY_TAG.fullmatch(tag) for tag in header.split(",")]
        versions = [int(tag[2]) for tag in tags if tag]
        if len(versions) < len(tags):
            raise InputError(
                f'If-Match must be a version such as 7 or "7", not {shown(header)}.', field="If-Match"
            )
        present = self.network.version if exists else None
        return present if present in versions else max(versions)


class Route:
    """A handler takes `call`, and perhaps `query` and `body`. It returns a dataclass or a Reply.

    One that takes `service` instead of `call` is run even when the service is not ready.
    `documented` holds members of its OpenAPI operation that annotations cannot tell.
    """

    def __init__(
        self, method: str, path: str, handler: Callable[..., object], right: Right, documented: dict[str, Any]
    ) -> None:
        hints = get_type_hints(handler)
        self.method, self.path, self.handler = method, path, handler
        self.right, self.documented = right, documented
        self.query: type[BaseModel] = hints.get("query", Strict)
        self.body: type[BaseModel] | None = hints.get("body")
        self.answer: type = hints["return"]
        self._takes = hints.keys()
        self._repeatable = {
            name for name, field in self.query.model_fields.items() if get_origin(field.annotation) is list
        }

    def answer_to(self, service: Service, environ: WSGIEnvironment, name: str) -> Reply:
        """Check the request and run the handler."""
        try:
            return self._run(service, environ, name)
        except QpgraphError:
            discard_content(environ, service.limits)
            raise

    def _run(self, service: Service, environ: WSGIEnvironment, name: str) -> Reply:
        query = checked(self.query, query_values(environ["QUERY_STRING"], self._repeatable), "parameter")
        arguments: dict[str, object] = {"query": query} if "query" in self._takes else {}
        if "service" in self._takes:
            arguments["service"] = service
        else:
            arguments["call"] = Call(*service.parts(), environ, name, vars(query).pop("min_version", None))
        if self.body:
            arguments["body"] = checked(self.body, json_of(environ, service.limits), "field")
        answer = self.handler(**arguments)
        return answer if isinstance(answer, Reply) else json_reply(answer)


class Routes(list[Route]):
    """The routes of one section of the reference."""

    def __init__(self, title: str) -> None:
        self.title = title

    def add(
        self, method: str, path: str, *, right: Right | None = None, **documented: Any
    ) -> Callable[[Handler], Handler]:
        """Register a handler. Unless `right` says otherwise, GET reads and the other methods write."""

        def register(handler: Handler) -> Handler:
            needed = right or ("read" if method == "GET" else "write")
            self.append(Route(method, path, handler, needed, {"tags": [self.title], **documented}))
            return handler

        return register
