"""The syntax of HTTP/1.1 (RFC 9112). A request whose length could be read in two ways is refused."""

import re
import time
from collections.abc import Callable
from email.utils import formatdate
from functools import lru_cache
from io import RawIOBase
from typing import Any, NamedTuple
from urllib.parse import unquote
from wsgiref.types import WSGIEnvironment

from werkzeug.exceptions import (
    BadRequest,
    HTTPVersionNotSupported,
    RequestHeaderFieldsTooLarge,
    RequestURITooLarge,
)

from qpgraph.api.http.replies import Headers

_LONGEST_HEAD = 1 << 17
_MOST_HEADERS = 200
_LONGEST_CHUNK_LINE = 4096

_TOKEN = r"[-!#$%&'*+.^_`|~0-9A-Za-z]+"
_HEAD_END = re.compile(rb"\n\r?\n")
_HEAD_START = re.compile(rf"[\r\n]*(?:{_TOKEN}|$)".encode())
# Bytes beyond ASCII are let through in the target, since curl sends them as they were typed.
_TARGET = r"(?:(?i:https?)://([!-.0->@-~]++)|(?=[/*]))([^\0- \x7f]*+)"
_REQUEST_LINE = re.compile(rf"[\r\n]*+({_TOKEN}) {_TARGET} (?=HTTP/[0-9]\.[0-9]\r?(?:\n|$))")
_HEADER = re.compile(rf"({_TOKEN}):([^\0\r]*)\r?")
_LENGTH = re.compile(r"[0-9]{1,18}")
_CHUNK_SIZE = re.compile(rb"([0-9A-Fa-f]{1,15})[ \t]*(?:;.*)?")
_UNPREFIXED = {"HTTP_CONTENT_LENGTH": "CONTENT_LENGTH", "HTTP_CONTENT_TYPE": "CONTENT_TYPE"}


class Fields(NamedTuple):
    """What a request's version and headers say."""

    environ: WSGIEnvironment
    length: int | None
    """Of the body. None if it comes in chunks."""
    keep_alive: bool
    expects_continue: bool


def take_head(buffer: bytearray) -> tuple[WSGIEnvironment, str] | None:
    """Remove a request's line and headers from `buffer`, or give None if they are not all in.

    It gives the method and the target as WSGI variables, and the rest as text for `fields_of`.
    """
    end = _HEAD_END.search(buffer, 0, _LONGEST_HEAD)
    if end is None:
        if not _HEAD_START.match(buffer):
            raise BadRequest("This is not HTTP. The service has no TLS, so its URL begins with http://.")
        if len(buffer) >= _LONGEST_HEAD:
            fault = RequestHeaderFieldsTooLarge if b"\n" in buffer[2:_LONGEST_HEAD] else RequestURITooLarge
            raise fault(f"The URL and headers may have {_LONGEST_HEAD:,} bytes in all.")
        return None
    head = buffer[: end.start()].decode("latin-1")
    del buffer[: end.end()]
    if not (line := _REQUEST_LINE.match(head)):
        raise BadRequest("The request line is not HTTP/1.1. Percent-encode any space in the URL.")
    method, authority, target = line.groups()
    path, _, query = target.partition("#")[0].partition("?")
    environ = {"REQUEST_METHOD": method, "PATH_INFO": unquote(path or "/", "latin-1"), "QUERY_STRING": query}
    if authority:
        environ["HTTP_HOST"] = authority
    return environ, head[line.end() :]


def fields_of(text: str) -> Fields:
    """Parse the version and the headers. A missing Host is let through, since only a proxy needs one."""
    version, *lines = text.split("\n")
    if not version.startswith("HTTP/1"):
        raise HTTPVersionNotSupported("The service speaks HTTP/1.1.")
    if len(lines) > _MOST_HEADERS:
        raise RequestHeaderFieldsTooLarge(f"A request may have {_MOST_HEADERS} headers.")
    is_old = version.startswith("HTTP/1.0")
    environ = {"SERVER_PROTOCOL": "HTTP/1.0" if is_old else "HTTP/1.1"}
    for line in lines:
        if not (header := _HEADER.fullmatch(line)):
            raise BadRequest("A header is malformed. Write each on one line, as `Name: value`.")
        if "_" not in header[1]:  # In WSGI, Content_Length would pass for Content-Length.
            key, value = "HTTP_" + header[1].upper().replace("-", "_"), header[2].strip(" \t")
            key = _UNPREFIXED.get(key, key)
            environ[key] = f"{environ[key]}, {value}" if key in environ else value
    if " " in environ.get("HTTP_HOST", ""):
        raise BadRequest("The Host is given twice, or has a space in it.")
    options = {option.strip() for option in environ.get("HTTP_CONNECTION", "").lower().split(",")}
    return Fields(
        environ,
        _body_length(environ),
        keep_alive="close" not in options and (not is_old or "keep-alive" in options),
        expects_continue=not is_old and environ.get("HTTP_EXPECT", "").lower() == "100-continue",
    )


def _body_length(environ: WSGIEnvironment) -> int | None:
    length, coding = environ.get("CONTENT_LENGTH"), environ.get("HTTP_TRANSFER_ENCODING")
    if coding is None:
        if length is None:
            return 0
        if _LENGTH.fullmatch(length):
            return int(length)
    elif length is None and coding.lower() == "chunked" and environ["SERVER_PROTOCOL"] == "HTTP/1.1":
        return None
    raise BadRequest("The body's length is unclear. Give one Content-Length, or Transfer-Encoding: chunked.")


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
        self.finished = False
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
        while (end := self._buffer.find(b"\n", 0, _LONGEST_CHUNK_LINE)) < 0:
            if len(self._buffer) >= _LONGEST_CHUNK_LINE:
                raise OSError("a line between its chunks does not end")
            self._receive()
        line, carriage_return, rest = self._buffer[:end].partition(b"\r")
        if rest or not carriage_return:
            raise OSError("a line between its chunks does not end with CRLF")
        del self._buffer[: end + 1]
        return line


def response_head(status: str, headers: Headers, *, keep_alive: bool) -> bytes:
    """The status line and the headers."""
    lines = "".join([f"{name}: {value}\r\n" for name, value in headers])
    if not lines.count("\r") == lines.count("\n") == len(headers):
        raise ValueError("A response header has a line break.")
    date = "" if "\nDate: " in f"\n{lines}" else _date_line(int(time.time()))
    connection = "keep-alive" if keep_alive else "close"
    return f"HTTP/1.1 {status}\r\n{lines}{date}Connection: {connection}\r\n\r\n".encode("latin-1")


@lru_cache(1)
def _date_line(second: int) -> str:
    return f"Date: {formatdate(second, usegmt=True)}\r\n"
