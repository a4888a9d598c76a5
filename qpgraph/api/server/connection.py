"""One client's connection: its requests go to a WSGI application, one after the other."""

import logging
import socket
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from wsgiref.types import WSGIApplication, WSGIEnvironment

from werkzeug.exceptions import HTTPException

from qpgraph.api.http.bodies import SOCKET
from qpgraph.api.http.problems import problem_reply
from qpgraph.api.http.replies import Headers, response_of
from qpgraph.api.http.shares import HAND_OVER
from qpgraph.api.server.messages import Input, body_length, response_head, take_head, wants_keep_alive

log = logging.getLogger(__name__)

_IDLE_SECONDS = 75  # Longer than the minute for which proxies usually keep an idle connection.
_STALL_SECONDS = 30
_PIECE = 1 << 16


class Connection:
    """`hand_over` is called before anything waits for the client."""

    def __init__(self, sock: socket.socket, peer: str, hand_over: Callable[[], None]) -> None:
        sock.setblocking(False)
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket = sock
        self.deadline = time.monotonic() + _IDLE_SECONDS
        """When it is closed, unless a whole request has come."""
        self.ended = False
        self.pipelined = False
        """Whether some of the next request has been received already."""
        self._hand_over = hand_over
        self._buffer = bytearray()
        self._lingering = False
        host, port = sock.getsockname()[:2]
        self._environ = {
            "REMOTE_ADDR": peer,
            "SCRIPT_NAME": "",
            "SERVER_NAME": host,
            "SERVER_PORT": str(port),
            "wsgi.errors": sys.stderr,
            "wsgi.input_terminated": True,
            "wsgi.multiprocess": False,
            "wsgi.multithread": True,
            "wsgi.run_once": False,
            "wsgi.url_scheme": "http",
            "wsgi.version": (1, 0),
            SOCKET: sock,
            HAND_OVER: hand_over,
        }

    def advance(self, app: WSGIApplication) -> None:
        """Take what the client has sent. If that completes a request's head, answer the request."""
        try:
            if not self.pipelined:
                try:
                    self._fill()
                except BlockingIOError:
                    return
            self.pipelined = False
            if self._lingering:
                self._buffer.clear()
            else:
                self._answer(app)
        except OSError:
            self.ended = True
        except Exception:
            log.exception("A connection failed.")
            self.ended = True

    def hang_up(self) -> None:
        """Send no more, and discard what comes. To close would reset a client that is still sending."""
        self._lingering, self.deadline = True, time.monotonic() + _STALL_SECONDS
        with suppress(OSError):
            self.socket.shutdown(socket.SHUT_WR)

    def _answer(self, app: WSGIApplication) -> None:
        try:
            if (head := take_head(self._buffer)) is None:
                return
            length = body_length(head)
        except HTTPException as error:
            reply = response_of(problem_reply(error))
            self._respond(reply.status, list(reply.headers), reply.data, keep_alive=False)
            self.hang_up()
            return
        invite = self._invite if head.get("HTTP_EXPECT", "").lower() == "100-continue" else None
        body = head["wsgi.input"] = Input(length, self._buffer, self._await_more, invite)
        if not body.finished:
            self.socket.settimeout(_STALL_SECONDS)
        status, headers, content = _call(app, self._environ | head)
        keep_alive = body.finished and wants_keep_alive(head)
        self._respond(status, headers, content, keep_alive=keep_alive)
        if keep_alive:
            self.deadline, self.pipelined = time.monotonic() + _IDLE_SECONDS, bool(self._buffer)
        else:
            self.hang_up()

    def _fill(self) -> None:
        if not (received := self.socket.recv(_PIECE)):
            raise ConnectionError("the client hung up")
        self._buffer += received

    def _await_more(self) -> None:
        self._hand_over()
        self._fill()

    def _invite(self) -> None:
        self._send(b"HTTP/1.1 100 Continue\r\n\r\n")

    def _respond(self, status: str, headers: Headers, content: bytes, *, keep_alive: bool) -> None:
        if self.socket.getblocking():
            self.socket.setblocking(False)
        self._send(response_head(status, headers, keep_alive=keep_alive) + content[:_PIECE])
        if len(content) > _PIECE:
            self._send(memoryview(content)[_PIECE:])
        if self.socket.getblocking():
            self.socket.setblocking(False)

    def _send(self, data: bytes | memoryview) -> None:
        while data:
            try:
                data = memoryview(data)[self.socket.send(data) :]
            except BlockingIOError:
                self._hand_over()
                self.socket.settimeout(_STALL_SECONDS)


def _call(app: WSGIApplication, environ: WSGIEnvironment) -> tuple[str, Headers, bytes]:
    """The whole response. Nothing is streamed, since Flask gives each of ours a Content-Length."""
    started: list[Any] = []
    pieces: list[bytes] = []

    def start_response(status: str, headers: Headers, exc_info: object = None) -> Callable[[bytes], None]:
        started[:] = status, headers
        return pieces.append

    content = app(environ, start_response)
    try:
        pieces.extend(content)
    finally:
        if hasattr(content, "close"):
            content.close()
    return started[0], started[1], b"".join(pieces)
