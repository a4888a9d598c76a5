"""A route is a function whose annotations say what it takes and gives. They drive checks and OpenAPI."""

from collections.abc import Callable
from io import BytesIO
from typing import Any, TypeVar, get_origin, get_type_hints

from flask import Request
from pydantic import BaseModel

from qpgraph.api.http.access import Right
from qpgraph.api.http.bodies import content_of
from qpgraph.api.http.call import Call
from qpgraph.api.http.replies import Reply, json_reply
from qpgraph.api.http.requests import checked, json_of, query_values
from qpgraph.api.http.shares import Slow
from qpgraph.api.service import Service
from qpgraph.api.spec.schemas import Strict
from qpgraph.engine.primitives.pacing import note_question

__all__ = ["NETWORK", "Call", "Route", "Routes"]

Handler = TypeVar("Handler", bound=Callable[..., object])

NETWORK = "/v1/networks/{name}"


class Route:
    """A handler takes `call`, and perhaps `query` and `body`. It returns a dataclass or a Reply.

    One that takes `content` gets the body unparsed, as a BytesIO. One that takes `service` instead of `call`
    is run even when the service is not ready.
    `documented` holds members of its OpenAPI operation that annotations cannot tell.
    """

    def __init__(
        self,
        method: str,
        path: str,
        handler: Callable[..., object],
        right: Right,
        slow: Slow | None,
        documented: dict[str, Any],
    ) -> None:
        hints = get_type_hints(handler)
        self.method, self.path, self.handler = method, path, handler
        self.right, self.slow, self.documented = right, slow, documented
        self.query: type[BaseModel] = hints.get("query", Strict)
        self.body: type[BaseModel] | None = hints.get("body")
        self.answer: type = hints["return"]
        self._takes = hints.keys()
        self._repeatable = {
            name for name, field in self.query.model_fields.items() if get_origin(field.annotation) is list
        }

    def answer_to(self, service: Service, request: Request, parts: dict[str, str]) -> Reply:
        """Check the request and run the handler. `parts` are the variable parts of the path."""
        values = query_values(request.environ.get("QUERY_STRING", ""), self._repeatable)
        query = checked(self.query, values, "parameter")
        arguments: dict[str, object] = {"query": query} if "query" in self._takes else {}
        if "service" in self._takes:
            return self._run(arguments | {"service": service})
        call = arguments["call"] = Call(*service.parts(request.environ), request, parts)
        if (version := vars(query).pop("min_version", None)) is not None and not _has_reached(call, version):
            with service.shares["wait"].admitted(request.environ):
                call.catalog.get(call.name, version)
        if self.slow is None:
            reply = self._run(arguments)
            if not call.was_slow:
                note_question()
            return reply
        share = service.shares[self.slow]
        with share.admitted(request.environ):
            # The body is received first, so that a slow sender keeps no one else from a turn.
            content = content_of(request) if self.body or "content" in self._takes else BytesIO()
            with share.turn():
                if self.body:
                    arguments["body"] = checked(
                        self.body, json_of(content.getvalue(), service.limits), "field"
                    )
                elif "content" in self._takes:
                    arguments["content"] = content
                return self._run(arguments)

    def _run(self, arguments: dict[str, object]) -> Reply:
        answer = self.handler(**arguments)
        return answer if isinstance(answer, Reply) else json_reply(answer)


def _has_reached(call: Call, version: int) -> bool:
    return call.name in call.catalog.names() and call.network.version >= version


class Routes(list[Route]):
    """The routes of one section of the reference."""

    def __init__(self, title: str) -> None:
        self.title = title

    def add(
        self,
        method: str,
        path: str,
        *,
        right: Right | None = None,
        slow: Slow | None = None,
        **documented: Any,
    ) -> Callable[[Handler], Handler]:
        """Register a handler. Unless `right` says otherwise, GET reads and the other methods write.

        `slow` names the share of the threads that it runs in. Unless it is given, a GET is a cheap question,
        which needs none, and the other methods wait for the database.
        """

        def register(handler: Handler) -> Handler:
            needed = right or ("read" if method == "GET" else "write")
            share = slow or (None if method == "GET" else "database")
            self.append(Route(method, path, handler, needed, share, {"tags": [self.title], **documented}))
            return handler

        return register
