"""Receives a request's body: whole, within the size limit and in time, or not at all."""

import shutil
import socket
import time
from io import BytesIO, RawIOBase
from typing import Any
from wsgiref.types import WSGIEnvironment

from flask import Request
from werkzeug.exceptions import LengthRequired, RequestTimeout, UnsupportedMediaType
from werkzeug.wsgi import get_content_length

from qpgraph.api.http.limits import ServiceLimits
from qpgraph.network.errors import InputError
from qpgraph.network.values import shown

SOCKET = "qpgraph.socket"

# WSGI has no timeout for a read, but these servers put the client's socket in the environment.
_SOCKETS = (SOCKET, "gunicorn.socket", "werkzeug.socket")
_LEAST_BYTES_PER_SECOND = 10_000
_PIECE = 1 << 16


def guard_body(environ: WSGIEnvironment, limits: ServiceLimits) -> None:
    """Put the checks into `wsgi.input` itself, so that they hold for a hook that reads it too."""
    if environ.get("CONTENT_LENGTH") or "HTTP_TRANSFER_ENCODING" in environ:
        environ["wsgi.input"] = _GuardedInput(environ, limits)
        environ["wsgi.input_terminated"] = True


def content_of(request: Request) -> BytesIO:
    """The body as it was sent, whatever its Content-Type: curl calls everything a form."""
    encoding = request.headers.get("Content-Encoding", "identity").lower()
    if encoding not in ("identity", "gzip", "x-gzip"):
        raise UnsupportedMediaType(f"The Content-Encoding {shown(encoding)} is not read. Use gzip, or none.")
    content = BytesIO()
    shutil.copyfileobj(request.stream, content, _PIECE)
    # If a hook has read the body, Flask has kept it.
    return content if content.tell() else BytesIO(request.get_data())


class _GuardedInput(RawIOBase):
    """The deadline is `body_seconds` away at most, and each byte that comes moves it on a little."""

    def __init__(self, environ: WSGIEnvironment, limits: ServiceLimits) -> None:
        self._stream, self._limits = environ["wsgi.input"], limits
        self._socket: socket.socket | None = next(filter(None, map(environ.get, _SOCKETS)), None)
        self._length, self._received = get_content_length(environ), 0
        self._seconds_left = limits.body_seconds
        # Granian ends a chunked body that broke off just as it ends a whole one.
        self._sees_last_chunk = (
            "wsgi.input_terminated" in environ and environ.get("SERVER_SOFTWARE") != "Granian"
        )

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if self._length is None and not self._sees_last_chunk:
            raise LengthRequired(
                "This WSGI server cannot tell whether all chunks came. Send a Content-Length."
            )
        self._limits.check("upload_bytes", self._length or 0)
        wanted = len(buffer) if self._length is None else min(len(buffer), self._length - self._received)
        if not wanted:
            return 0
        try:
            piece = self._read_in_time(wanted)
        except TimeoutError:
            raise RequestTimeout(
                f"The body came too slowly, and was given up after {self._received:,} bytes. Send it again, "
                "or raise QPGRAPH_MAX_BODY_SECONDS."
            ) from None
        except OSError:
            raise self._broken() from None
        if not piece and self._length is not None:
            raise self._broken()
        self._received += len(piece)
        self._limits.check("upload_bytes", self._received)
        buffer[: len(piece)] = piece
        return len(piece)

    def _read_in_time(self, size: int) -> bytes:
        if self._seconds_left <= 0:
            raise TimeoutError
        started, usual = time.monotonic(), self._socket.gettimeout() if self._socket else None
        try:
            if self._socket:
                self._socket.settimeout(self._seconds_left)
            piece: bytes = self._stream.read(size)
        finally:
            if self._socket:
                self._socket.settimeout(usual)
        gained = len(piece) / _LEAST_BYTES_PER_SECOND - (time.monotonic() - started)
        self._seconds_left = min(self._seconds_left + gained, self._limits.body_seconds)
        return piece

    def _broken(self) -> InputError:
        if self._length is None:
            fault = f"The body's chunks break off, or are malformed, after {self._received:,} bytes"
        else:
            fault = f"The body ends after {self._received:,} of its {self._length:,} bytes"
        return InputError(f"{fault}. Send it again.", field="body")
