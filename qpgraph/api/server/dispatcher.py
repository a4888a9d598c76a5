"""Polls the connections, and decides which thread answers: a variant of the Leader/Followers pattern.

One thread, the leader, polls the sockets and answers each request itself. Before a request that is known to
be slow, and whenever one turns out to be, a new thread takes the lead. The old one ends with its request.
So there is no pool to run out of, and a connection that is idle, or has sent half its headers, has no thread.

Short replies are sent together, once nothing else is ready or the first has waited long enough. Each send
wakes a client, and one on this machine would else take the core and its caches between every two requests.
"""

import errno
import random
import selectors
import socket
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from wsgiref.types import WSGIApplication

from qpgraph.api.server.connection import Connection

if sys.platform == "win32":
    _MOST_CONNECTIONS = 500  # There, select() takes 512 sockets.
else:
    import resource

    # A process may often have just 256 or 1,024 files open, and Neo4j's driver needs some of them.
    _FILES = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    _MOST_CONNECTIONS = _FILES * 3 // 4 if 0 < _FILES < 1366 else 1024

_HOLD_SECONDS = 0.002
_PATIENCE_SECONDS = 0.004
_DRAIN_SECONDS = 30


@contextmanager
def serving(app: WSGIApplication, listener: socket.socket) -> Iterator[None]:
    """Answer requests for the length of the block, and then finish those that are under way."""
    dispatcher = _Dispatcher(app, listener)
    try:
        yield
    finally:
        dispatcher.stop()


class _Dispatcher:
    def __init__(self, app: WSGIApplication, listener: socket.socket) -> None:
        self._app, self._listener = app, listener
        self._stopping = False
        self._leader: threading.Thread | None = None
        self._appointing = threading.Lock()
        self._threads: list[threading.Thread] = []
        self._returned = deque[Connection]()
        self._alarm, self._alarm_trigger = socket.socketpair()
        self._active = threading.Event()
        self._turns = 0
        # Only the thread that holds `_polling` touches the members below it.
        self._polling = threading.Lock()
        self._selector = selectors.DefaultSelector()
        self._idle: set[Connection] = set()
        self._busy: set[Connection] = set()
        self._unwatched: set[Connection] = set()
        self._ready = deque[Connection]()
        self._answered: list[Connection] = []
        self._unfinished: list[Connection] = []
        self._next_flush = self._next_sweep = 0.0
        for sock in (listener, self._alarm, self._alarm_trigger):
            sock.setblocking(False)
        for sock in (listener, self._alarm):
            self._selector.register(sock, selectors.EVENT_READ)
        self._replace_leader(None)
        self._watchdog = threading.Thread(target=self._watch, name="qpgraph-watchdog", daemon=True)
        self._watchdog.start()

    def stop(self) -> None:
        with self._appointing:
            self._stopping = True
        self._active.set()
        self._wake()
        with self._polling:
            self._selector.close()
            self._listener.close()
            for connection in (*self._idle, *self._ready):
                connection.close()
        deadline = time.monotonic() + _DRAIN_SECONDS
        for thread in (self._watchdog, *self._threads):
            thread.join(max(0, deadline - time.monotonic()))
        for connection in self._busy:
            connection.close()
        self._alarm.close()
        self._alarm_trigger.close()

    def _lead(self) -> None:
        me = threading.current_thread()
        while True:
            with self._polling:
                connection = self._next_ready(me)
            if connection is None:
                return
            self._turns += 1
            if not self._active.is_set():
                self._active.set()
            connection.advance(self._app)
            if self._leader is not me or self._stopping:
                connection.finish()
            self._returned.append(connection)
            if self._leader is not me:
                self._wake()
                return

    def _hand_over(self) -> None:
        """Called by a thread that is about to wait, or to work for long."""
        self._replace_leader(threading.current_thread())

    def _replace_leader(self, old: threading.Thread | None) -> None:
        with self._appointing:
            if self._leader is not old or self._stopping:
                return
            self._leader = new = threading.Thread(target=self._lead, name="qpgraph-http", daemon=True)
            try:
                new.start()
            except RuntimeError:  # The system has no thread to give, so the others must wait.
                self._leader = old
            else:
                self._threads = [*filter(threading.Thread.is_alive, self._threads), new]

    def _watch(self) -> None:
        """Replace a leader that has stayed with one request for too long. Sleep while none come."""
        while not self._stopping:
            leader, turns = self._leader, self._turns
            time.sleep(_PATIENCE_SECONDS)
            if turns != self._turns:
                continue
            if not self._polling.locked():
                self._replace_leader(leader)
                continue
            self._active.clear()
            if turns == self._turns and not self._stopping:
                self._active.wait()

    def _wake(self) -> None:
        with suppress(OSError):
            self._alarm_trigger.send(b"\0")

    def _next_ready(self, me: threading.Thread) -> Connection | None:
        """The next connection with something to read, or None if this thread is to end."""
        while self._leader is me and not self._stopping:
            while self._returned:
                self._take_back(self._returned.popleft())
            if not self._ready or time.monotonic() >= self._next_flush:
                self._flush()
            if self._ready:
                return self._ready.popleft()
            self._poll()
        return None

    def _flush(self) -> None:
        self._unfinished += [connection for connection in self._answered if connection.flush()]
        self._answered.clear()
        self._next_flush = time.monotonic() + _HOLD_SECONDS

    def _poll(self) -> None:
        """Fill `_ready`. Each connection gets one turn a round, however much it has sent.

        Those whose bodies are only being thrown away get one between them, so that refusals cost little.
        """
        unfinished, self._unfinished = self._unfinished, []
        events = self._selector.select(0 if unfinished else 1)
        readable = [key.data for key, _ in events if key.data]
        if lingering := [each for each in readable if each.is_lingering]:
            readable = [*(each for each in readable if not each.is_lingering), random.choice(lingering)]
        for connection in dict.fromkeys((*readable, *unfinished)):
            if connection in self._idle:
                self._idle.remove(connection)
                self._busy.add(connection)
                self._ready.append(connection)
            else:  # Another thread is reading from it.
                self._selector.unregister(connection.socket)
                self._unwatched.add(connection)
        for key, _ in events:
            if key.fileobj is self._listener:
                self._accept()
            elif key.fileobj is self._alarm:
                with suppress(BlockingIOError):
                    self._alarm.recv(4096)
        if (now := time.monotonic()) > self._next_sweep:
            self._next_sweep = now + 1
            for connection in [each for each in self._idle if each.deadline < now]:
                self._close(connection)

    def _take_back(self, connection: Connection) -> None:
        self._busy.remove(connection)
        self._idle.add(connection)
        if connection in self._unwatched:
            self._unwatched.remove(connection)
            self._selector.register(connection.socket, selectors.EVENT_READ, connection)
        if connection.ended:
            self._close(connection)
        else:
            self._answered.append(connection)

    def _accept(self) -> None:
        """Newcomers get only a part of the next round, so a burst of them holds up no one for long."""
        for _ in range(len(self._ready) // 2 + 1):
            try:
                sock, address = self._listener.accept()
            except OSError as error:
                if error.errno in (errno.EMFILE, errno.ENFILE) and not self._close_idlest():
                    time.sleep(_PATIENCE_SECONDS)
                return
            self._admit(sock, address[0])

    def _admit(self, sock: socket.socket, peer: str) -> None:
        try:
            connection = Connection(sock, peer, self._hand_over)
        except OSError:  # The client has gone already.
            sock.close()
            return
        if len(self._idle) + len(self._busy) >= _MOST_CONNECTIONS and not self._close_idlest():
            sock.close()
            return
        self._selector.register(sock, selectors.EVENT_READ, connection)
        self._idle.add(connection)

    def _close_idlest(self) -> bool:
        """Make way for a new client, if any connection is idle."""
        idlest = min(self._idle, key=lambda connection: connection.deadline, default=None)
        if idlest:
            self._close(idlest)
        return idlest is not None

    def _close(self, connection: Connection) -> None:
        self._idle.remove(connection)
        self._selector.unregister(connection.socket)
        connection.close()
