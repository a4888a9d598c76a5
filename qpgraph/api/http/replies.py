"""What goes back to the caller."""

from collections.abc import Callable, Iterable
from functools import cached_property, partial
from typing import Any, NamedTuple
from wsgiref.types import WSGIEnvironment

import numpy as np
import orjson
from flask import Response
from werkzeug import datastructures

Headers = list[tuple[str, str]]


class Reply(NamedTuple):
    """A whole response."""

    status: int
    headers: Headers
    body: bytes


def json_reply(answer: object, status: int = 200) -> Reply:
    """A dataclass as JSON, where infinity is null. Its version, if it has one, is the ETag."""
    headers = [("Content-Type", "application/json")]
    if version := getattr(answer, "version", None):
        headers.append(entity_tag(version))
    return Reply(status, headers, orjson.dumps(answer, _numpy_json))


def _numpy_json(value: object) -> orjson.Fragment:
    """A matrix is written a row at a time, since orjson keeps every other thread waiting while it works."""
    dumps = partial(orjson.dumps, option=orjson.OPT_SERIALIZE_NUMPY)
    if isinstance(value, np.ndarray) and value.ndim == 2:
        return orjson.Fragment(b"".join((b"[", b",".join([dumps(row) for row in value]), b"]")))
    return orjson.Fragment(dumps(value))


def response_of(reply: Reply) -> Response:
    """A reply as Flask takes it."""
    return _Response(reply)


class _Response(Response):
    """Werkzeug builds and copies the headers, and wraps the body. That can wait until a hook looks."""

    default_mimetype = None

    def __init__(self, reply: Reply) -> None:
        self._plain_headers = [*reply.headers, ("Content-Length", str(len(reply.body)))]
        self._plain_body: list[bytes] | None = [reply.body]
        super().__init__(self._plain_body, reply.status)
        del self.headers

    @cached_property
    def headers(self) -> datastructures.Headers:  # type: ignore[override]
        return datastructures.Headers(self._plain_headers)

    def call_on_close(self, func: Callable[[], Any]) -> Callable[[], Any]:
        self._plain_body = None
        return super().call_on_close(func)

    def get_wsgi_response(self, environ: WSGIEnvironment) -> tuple[Iterable[bytes], str, Headers]:
        is_untouched = self.response is self._plain_body and "headers" not in vars(self)
        if is_untouched and self.status_code == 200 and environ["REQUEST_METHOD"] == "GET":
            return self._plain_body or (), self.status, self._plain_headers
        return super().get_wsgi_response(environ)


def entity_tag(version: int) -> tuple[str, str]:
    """The header that names a version."""
    return "ETag", f'"{version}"'
