"""One client's connection: its requests go to a WSGI application, one after the other."""

import logging
import socket
import sys
import time
from collections.abc import Callable
from io import BytesIO
from typing import Any
from wsgiref.types import WSGIApplication, WSGIEnvironment

from werkzeug.exceptions import HTTPException

from qpgraph.api.http.bodies import SOCKET
from qpgraph.api.http.problems import problem_reply
from qpgraph.api.http.replies import Headers, response_of
from qpgraph.api.http.shares import HAND_OVER
from qpgraph.api.server.messages import Fields, Input, fields_of, response_head, take_head

log = logging.getLogger(__name__)

_IDLE_SECONDS = 75  # Longer than the minute for which proxies usually keep an idle connection.
_STALL_SECONDS = 30
_PIECE = 1 << 16
_DISCARDED = bytearray(1 << 20)


class Connection:
    """`hand_over` is called before anything waits for the client."""

    def __init__(self, sock: socket.socket, peer: str, hand_over: Callable[[], None]) -> None:
        sock.setblocking(False)
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket = sock
        self.deadline = time.monotonic() + _IDLE_SECONDS
        """When it is closed, unless a whole request has come."""
        self.ended = False
        self.is_lingering = False
        """Whether it has had its last reply, so that whatever else it sends is thrown away."""
        self._hand_over = hand_over
        self._buffer, self._unsent = bytearray(), b""
        self._pipelined = False
        self._fields: Fields
        self._fields_text = ""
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
        """Take what the client has sent, and answer a whole request. A short reply waits for `flush`."""
        try:
            if self._unsent:
                self.finish()
            elif self.is_lingering:
                self.ended = not self.socket.recv_into(_DISCARDED)
            else:
                if not self._pipelined:
                    self._fill()
                self._pipelined = False
                self._answer(app)
        except BlockingIOError:
            pass
        except OSError:
            self.ended = True
        except Exception:
            log.exception("A connection failed.")
            self.ended = True

    def flush(self) -> bool:
        """Send what can be sent at once. True if it needs another turn even if no more comes."""
        if self._unsent:
            try:
                self._unsent = self._unsent[self.socket.send(self._unsent) :]
            except OSError:  # `finish` will wait, or meet the error again.
                return True
        return self._pipelined or bool(self._unsent)

    def finish(self) -> None:
        """Send the reply that waits, however long the client takes to read it."""
        unsent, self._unsent = self._unsent, b""
        try:
            if unsent:
                self._send(unsent)
        except OSError:
            self.ended = True

    def close(self) -> None:
        self.flush()
        self.socket.close()

    def _answer(self, app: WSGIApplication) -> None:
        try:
            if (head := take_head(self._buffer)) is None:
                return
            target, text = head
            if text != self._fields_text:  # A client tends to send the same headers each time.
                self._fields, self._fields_text = fields_of(text), text
        except HTTPException as error:
            reply = response_of(problem_reply(error))
            self._respond(reply.status, list(reply.headers), reply.data, keep_alive=False)
            return
        variables, length, keep_alive, expects_continue = self._fields
        environ = {**self._environ, **variables, **target}
        if length == 0:
            environ["wsgi.input"] = BytesIO()
            self._respond(*_call(app, environ), keep_alive=keep_alive)
            return
        invite = self._invite if expects_continue else None
        body = environ["wsgi.input"] = Input(length, self._buffer, self._await_more, invite)
        self.socket.settimeout(_STALL_SECONDS)
        response = _call(app, environ)
        self.socket.setblocking(False)
        self._respond(*response, keep_alive=keep_alive and body.finished)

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
        first = response_head(status, headers, keep_alive=keep_alive) + content[:_PIECE]
        if keep_alive and len(content) <= _PIECE:
            self._unsent = first
        else:
            self._send(first)
            if rest := memoryview(content)[_PIECE:]:
                self._send(rest)
        if keep_alive:
            self.deadline, self._pipelined = time.monotonic() + _IDLE_SECONDS, bool(self._buffer)
        else:  # To close would reset a client that is still sending, and it might never read the reply.
            self.deadline, self.is_lingering = time.monotonic() + _STALL_SECONDS, True
            self.socket.shutdown(socket.SHUT_WR)

    def _send(self, data: bytes | memoryview) -> None:
        try:
            sent = self.socket.send(data)
        except BlockingIOError:
            sent = 0
        if sent < len(data):
            self._hand_over()
            self.socket.settimeout(_STALL_SECONDS)
            while sent < len(data):  # The timeout of `sendall` would be for the whole of it.
                sent += self.socket.send(memoryview(data)[sent:])
            self.socket.setblocking(False)


def _call(app: WSGIApplication, environ: WSGIEnvironment) -> tuple[str, Headers, bytes]:
    """The whole response. Nothing is streamed, since Flask gives each of ours a Content-Length."""
    started: list[Any] = []
    pieces: list[bytes] = []

    def start_response(status: str, headers: Headers, exc_info: object = None) -> Any:
        started[:] = status, headers
        return pieces.append

    content = app(environ, start_response)
    try:
        pieces.extend(content)
    finally:
        if hasattr(content, "close"):
            content.close()
    return started[0], started[1], b"".join(pieces)
