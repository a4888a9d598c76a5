"""Runs a WSGI application on granian, inside this process."""

import errno
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from wsgiref.types import WSGIApplication

from granian._granian import SocketHolder
from granian.constants import HTTPModes, Interfaces, Loops, RuntimeModes
from granian.log import LogLevels
from granian.server.mt import MTServer

from qpgraph.network.errors import InputError

# Granian's backpressure counts connections, idle ones too: set near the number of threads, it makes a new
# client wait for an old one to hang up. So it is set high, and requests queue for the threads instead.
_CONNECTIONS = 1024
_THREADS = 32
_DRAIN_SECONDS = 30


def listen(host: str, port: int) -> socket.socket:
    """A socket of our own. Granian's would share a busy port with the server that has it."""
    try:
        family, *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
        listener = socket.create_server(address[:2], family=family, backlog=_CONNECTIONS)
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise InputError(
                f"Port {port} is in use. Stop what is using it, or choose another with --port.", field="port"
            ) from None
        raise InputError(f"Cannot listen on {host}, port {port}: {error}. Check --host and --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    listener.setblocking(False)
    return listener


def url_of(listener: socket.socket) -> str:
    """Where a client on this machine finds `listener`."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


@contextmanager
def serving(app: WSGIApplication, listener: socket.socket) -> Iterator[None]:
    """Answer requests for the length of the block, and then finish those that are under way.

    Granian's usual worker is a child process, which would outlive a killed parent and keep the port. Its
    threaded worker has no public way in, hence the private calls here and the narrow range of versions.
    """
    server: Any = MTServer(
        "qpgraph",
        interface=Interfaces.WSGI,
        http=HTTPModes.http1,
        websockets=False,
        loop=Loops.asyncio,
        runtime_mode=RuntimeModes.mt,
        backpressure=_CONNECTIONS,
        blocking_threads=_THREADS,
        log_level=LogLevels.error,
        log_dictconfig={"handlers": {}, "loggers": {}},
    )
    server._shd = SocketHolder(listener.detach(), False, _CONNECTIONS)  # type: ignore[call-arg]
    worker = server._spawn_worker(0, server._spawn_wsgi_worker, app)
    worker.inner.daemon = True
    worker.inner.start()
    try:
        yield
    finally:
        worker.terminate()
        worker.join(_DRAIN_SECONDS)
