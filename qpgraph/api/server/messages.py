"""The syntax of HTTP/1.1 (RFC 9112). A request whose length could be read in two ways is refused."""

import re
import time
from collections.abc import Callable
from email.utils import formatdate
from functools import lru_cache
from io import RawIOBase
from typing import Any
from urllib.parse import unquote
from wsgiref.types import WSGIEnvironment

from werkzeug.exceptions import BadRequest, RequestHeaderFieldsTooLarge

from qpgraph.api.http.replies import Headers

_LONGEST_HEAD = 1 << 17
_MOST_HEADERS = 200
_LONGEST_CHUNK_LINE = 4096

_TOKEN = r"[-!#$%&'*+.^_`|~0-9A-Za-z]+"
_END_OF_HEAD = re.compile(rb"\n\r?\n")
# Bytes beyond ASCII are let through in the target, since curl sends them as they were typed.
_REQUEST_LINE = re.compile(rf"({_TOKEN}) (?:https?://[^/ ]*+)?([^\0- \x7f]++) (HTTP/1\.[01])\r?")
_HEADER = re.compile(rf"({_TOKEN}):([^\0\r]*)\r?")
_LENGTH = re.compile(r"[0-9]{1,18}")
_CHUNK_SIZE = re.compile(rb"([0-9A-Fa-f]{1,15})[ \t]*(?:;[^\r\n]*)?")
_UNPREFIXED = {"HTTP_CONTENT_LENGTH": "CONTENT_LENGTH", "HTTP_CONTENT_TYPE": "CONTENT_TYPE"}


def take_head(buffer: bytearray) -> WSGIEnvironment | None:
    """Remove a request's line and headers from `buffer`, as WSGI variables. None if they are not all in."""
    end = _END_OF_HEAD.search(buffer, 0, _LONGEST_HEAD)
    if end is None:
        if len(buffer) >= _LONGEST_HEAD:
            raise RequestHeaderFieldsTooLarge(f"The URL and headers may have {_LONGEST_HEAD:,} bytes in all.")
        return None
    first, *lines = buffer[: end.start()].decode("latin-1").lstrip("\r\n").split("\n")
    del buffer[: end.end()]
    if not (request := _REQUEST_LINE.fullmatch(first)):
        raise BadRequest("The request line is not HTTP/1.1. Percent-encode any space in the URL.")
    if len(lines) > _MOST_HEADERS:
        raise RequestHeaderFieldsTooLarge(f"A request may have {_MOST_HEADERS} headers.")
    path, _, query = request[2].partition("#")[0].partition("?")
    environ = {
        "REQUEST_METHOD": request[1],
        "PATH_INFO": unquote(path, "latin-1"),
        "QUERY_STRING": query,
        "SERVER_PROTOCOL": request[3],
    }
    for line in lines:
        if not (header := _HEADER.fullmatch(line)):
            raise BadRequest("A header is malformed. Write each on one line, as `Name: value`.")
        if "_" not in header[1]:  # In WSGI, Content_Length would pass for Content-Length.
            key, value = "HTTP_" + header[1].upper().replace("-", "_"), header[2].strip(" \t")
            key = _UNPREFIXED.get(key, key)
            environ[key] = f"{environ[key]}, {value}" if key in environ else value
    return environ


def body_length(environ: WSGIEnvironment) -> int | None:
    """The bytes of a request's body, or None if it comes in chunks."""
    length, coding = environ.get("CONTENT_LENGTH"), environ.get("HTTP_TRANSFER_ENCODING")
    if coding is None:
        if length is None:
            return 0
        if _LENGTH.fullmatch(length):
            return int(length)
    elif length is None and coding.lower() == "chunked" and environ["SERVER_PROTOCOL"] == "HTTP/1.1":
        return None
    raise BadRequest("The body's length is unclear. Give one Content-Length, or Transfer-Encoding: chunked.")


def wants_keep_alive(environ: WSGIEnvironment) -> bool:
    """Whether the client may send another request on this connection."""
    options = environ.get("HTTP_CONNECTION", "").lower()
    return "close" not in options and (environ["SERVER_PROTOCOL"] == "HTTP/1.1" or "keep-alive" in options)


class Input(RawIOBase):
    """A body, as `wsgi.input`. A read gives what has come so far, and raises OSError if the body is broken.

    `receive` adds to `buffer`, or raises. `invite`, if any, is called before the first read.
    """

    def __init__(
        self,
        length: int | None,
        buffer: bytearray,
        receive: Callable[[], None],
        invite: Callable[[], None] | None,
    ) -> None:
        self.finished = length == 0
        self._buffer, self._receive, self._invite = buffer, receive, invite
        self._chunked, self._in_chunk = length is None, False
        self._left = length or 0

    def readable(self) -> bool:
        return True

    def readinto(self, target: Any) -> int:
        if self._invite:
            self._invite()
            self._invite = None
        if not (self._left or self.finished):
            self._begin_chunk()
        if self.finished:
            return 0
        if not self._buffer:
            self._receive()
        size = min(len(target), len(self._buffer), self._left)
        target[:size] = self._buffer[:size]
        del self._buffer[:size]
        self._left -= size
        self.finished = not (self._left or self._chunked)
        return size

    def _begin_chunk(self) -> None:
        if self._in_chunk and self._line():
            raise OSError("a chunk is longer than its size says")
        if not (size := _CHUNK_SIZE.fullmatch(self._line())):
            raise OSError("a chunk does not begin with its size")
        self._left, self._in_chunk = int(size[1], 16), True
        if not self._left:
            if all(self._line() for _ in range(_MOST_HEADERS)):
                raise OSError("its trailers do not end")
            self.finished = True

    def _line(self) -> bytearray:
        while (end := self._buffer.find(b"\r\n", 0, _LONGEST_CHUNK_LINE)) < 0:
            if len(self._buffer) >= _LONGEST_CHUNK_LINE:
                raise OSError("a line between its chunks does not end")
            self._receive()
        line = self._buffer[:end]
        del self._buffer[: end + 2]
        return line


def response_head(status: str, headers: Headers, *, keep_alive: bool) -> bytes:
    """The status line and the headers. Werkzeug has made sure that no value holds a line break."""
    lines = "".join([f"{name}: {value}\r\n" for name, value in headers])
    date = "" if "\nDate: " in f"\n{lines}" else _date_line(int(time.time()))
    connection = "keep-alive" if keep_alive else "close"
    return f"HTTP/1.1 {status}\r\n{lines}{date}Connection: {connection}\r\n\r\n".encode("latin-1")


@lru_cache(1)
def _date_line(second: int) -> str:
    return f"Date: {formatdate(second, usegmt=True)}\r\n"
