"""Talks to a running service. It follows no redirect and uses no proxy, so the token goes nowhere else."""

import json
import os
import random
import time
from collections.abc import Mapping
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any
from urllib.parse import quote, urlencode, urlsplit
from uuid import uuid4

import orjson

from qpgraph.cli.exits import CommandError, Exit
from qpgraph.network.errors import InputError

DEFAULT_URL = "http://127.0.0.1:8000"

Answer = dict[str, Any]
"""An answer as the service's JSON has it, with None for infinity."""

_CONNECT_SECONDS = 10
_BUSY_TRIES = 10
_EXITS = {
    400: Exit.BAD_INPUT,
    401: Exit.NOT_PERMITTED,
    403: Exit.NOT_PERMITTED,
    404: Exit.UNKNOWN_ID,
    409: Exit.CONFLICT,
    412: Exit.CONFLICT,
    413: Exit.PAST_LIMIT,
    422: Exit.BAD_INPUT,
    503: Exit.UNAVAILABLE,
}


class Client:
    """The service at a URL, or else at QPGRAPH_URL, or else on this machine."""

    def __init__(self, url: str | None) -> None:
        self.url = (url or os.environ.get("QPGRAPH_URL") or DEFAULT_URL).rstrip("/")
        try:
            self._address = address = urlsplit(self.url)
            valid = address.scheme in ("http", "https") and address.hostname and address.port != 0
        except ValueError:
            valid = False
        if not valid or "@" in self.url or not self.url.isascii():
            raise InputError(
                f"The service's URL must look like {DEFAULT_URL}. A token goes in QPGRAPH_TOKEN."
            )
        variable = "QPGRAPH_TOKEN" if os.environ.get("QPGRAPH_TOKEN") else "QPGRAPH_READ_TOKEN"
        self._token = os.environ.get(variable, "").strip()
        if not (self._token.isascii() and self._token.isprintable()):
            raise InputError(
                f"The token in {variable} has a character that is not printable ASCII, which HTTP cannot "
                "carry. Check how it was copied."
            )

    def call(self, method: str, path: str, **request: Any) -> Answer:
        """As `fetch`, for a reply in JSON."""
        content = self.fetch(method, path, **request)
        with suppress(ValueError):
            if isinstance(answer := orjson.loads(content), dict):
                return answer
        raise CommandError(f"What answers at {self.url} is not qpgraph. Check --url.", Exit.UNAVAILABLE)

    def fetch(
        self,
        method: str,
        path: str,
        query: Mapping[str, object] | None = None,
        body: object = None,
        if_match: int | None = None,
    ) -> bytes:
        """The reply to a request below /v1/networks. The `body` is `Files`, or else is sent as JSON."""
        content, headers = _encoded(body)
        if self._token:
            headers["Authorization"] = f"Bearer {self._token}"
        if if_match is not None:
            headers["If-Match"] = f'"{if_match}"'
        parameters = urlencode(query or {}, doseq=True, errors="surrogateescape")
        target = f"{self._address.path}/v1/networks{path}?{parameters}".removesuffix("?")
        for _ in range(_BUSY_TRIES):
            status, reply = self._exchange(method, target, content, headers)
            if status != 503 or b'"urn:qpgraph:busy"' not in reply:  # A busy service has begun nothing.
                break
            time.sleep(random.uniform(1, 2))
        if status >= 300:
            raise self._refusal(status, reply)
        return reply

    def _exchange(
        self, method: str, target: str, content: bytes | None, headers: dict[str, str]
    ) -> tuple[int, bytes]:
        with closing(self._connect()) as connection:
            try:
                with suppress(ConnectionError):  # A refusal may come before the whole body has gone.
                    connection.request(method, target, content, headers)
                response = connection.getresponse()
                return response.status, response.read()
            except (OSError, HTTPException) as error:
                advice = (
                    "Try again." if method == "GET" else "See with `qpgraph list` whether it took effect."
                )
                raise CommandError(
                    f"Lost contact with {self.url}: {error}. {advice}", Exit.UNAVAILABLE
                ) from None

    def _connect(self) -> HTTPConnection:
        kind = HTTPSConnection if self._address.scheme == "https" else HTTPConnection
        try:
            connection = kind(self._address.netloc, timeout=_CONNECT_SECONDS)
            connection.connect()
        except (OSError, HTTPException, UnicodeError) as error:
            raise CommandError(
                f"No service answers at {self.url} ({getattr(error, 'strerror', None) or error}). "
                "Start one with `qpgraph serve`, or name yours with --url or QPGRAPH_URL. "
                "To ask a file instead, give its path.",
                Exit.UNAVAILABLE,
            ) from None
        connection.sock.settimeout(None)  # A large load takes minutes.
        return connection

    def _refusal(self, status: int, reply: bytes) -> CommandError:
        try:
            problem = orjson.loads(reply)
            message, problems = str(problem["detail"]), list(map(str, problem.get("problems") or ()))
        except (ValueError, LookupError, TypeError):
            return CommandError(
                f"{self.url} answered HTTP {status}, and not as qpgraph does.", Exit.UNAVAILABLE
            )
        code = _EXITS.get(status, Exit.FAILED)
        if code == Exit.NOT_PERMITTED:
            message += " The command line takes its token from QPGRAPH_TOKEN, or else QPGRAPH_READ_TOKEN."
        return CommandError(message, code, problems)


class Files(dict[str, bytes]):
    """A request's body as files, by the name of their part."""


def path_of(name: str) -> str:
    """Where a network is, below the list of networks."""
    if not name:
        raise InputError("The network's name is empty.")
    return "/" + quote(name, safe="", errors="surrogateescape")


def _encoded(body: object) -> tuple[bytes | None, dict[str, str]]:
    if body is None:
        return None, {}
    if not isinstance(body, Files):
        return json.dumps(body).encode(), {"Content-Type": "application/json"}
    if len(body) == 1:
        return body["file"], {"Content-Type": "application/octet-stream"}
    boundary = uuid4().hex
    opening = '--{0}\r\nContent-Disposition: form-data; name="{1}"; filename="{1}"\r\n\r\n'
    parts = [opening.format(boundary, name).encode() + content + b"\r\n" for name, content in body.items()]
    content_type = f"multipart/form-data; boundary={boundary}"
    return b"".join((*parts, f"--{boundary}--\r\n".encode())), {"Content-Type": content_type}
