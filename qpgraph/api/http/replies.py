"""What goes back to the caller."""

from functools import partial
from typing import NamedTuple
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
    return _Response(reply.body, reply.status, reply.headers)


class _Response(Response):
    def get_wsgi_headers(self, environ: WSGIEnvironment) -> datastructures.Headers:
        """Werkzeug copies the headers in order to mend them, which a plain answer does not need."""
        if self.status_code == 200 and "Content-Length" in self.headers:
            return self.headers
        return super().get_wsgi_headers(environ)


def entity_tag(version: int) -> tuple[str, str]:
    """The header that names a version."""
    return "ETag", f'"{version}"'
