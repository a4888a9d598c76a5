"""What the tests of the sync layer share."""

import socket
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import replace

from qpgraph.network.data import NetworkData
from qpgraph.network.fields import LinkRow, NodeRow
from qpgraph.store import Database, run_cypher
from qpgraph.sync import Catalog, Limits

TRIANGLE = [LinkRow("k1", "a", "b", 10, 3), LinkRow("k2", "b", "c", 10, 2), LinkRow("k3", "a", "c", 14, 1)]


def data_of(links=TRIANGLE, nodes=None, units=None):
    ends = dict.fromkeys(end for link in links for end in (link.source, link.target))
    return NetworkData.from_rows(nodes or map(NodeRow, ends), links, units)


def set_link(link, **fields):
    return [{"op": "set", "link": link, **fields}]


def rows_of(network):
    view = network._view
    data = view.tables.data()
    return list(data.node_rows()), list(data.link_rows())


def graph_of(database, name="net"):
    """The network's rows as plain Cypher sees them, sorted."""
    nodes = run_cypher(database, "MATCH (n:QpNode {network: $n}) RETURN n", {"n": name})
    links = run_cypher(
        database,
        "MATCH (s:QpNode {network: $n})-[l:LINK]->(t) RETURN l {.*, source: s.id, target: t.id}",
        {"n": name},
    )
    return sorted(_row(NodeRow, row["n"]) for row in nodes), sorted(_row(LinkRow, row["l"]) for row in links)


def _row(row, properties):
    """A flag must be there, and any other property that is missing has its default."""
    flags = {name: None for name, default in row._field_defaults.items() if isinstance(default, bool)}
    found = {name: properties[name] for name in row._fields if name in properties}
    return row(**flags | found | {"tags": tuple(found.get("tags", ()))})


def assert_in_step(catalog, name="net"):
    assert graph_of(catalog.database, name) == tuple(map(sorted, rows_of(catalog.get(name))))


def edit_link(database, link, assignment):
    run_cypher(
        database, f"MATCH (:QpNode {{network: 'net'}})-[l:LINK {{id: $id}}]->() {assignment}", {"id": link}
    )


def count(database, pattern):
    return run_cypher(database, f"MATCH {pattern} RETURN count(*) AS n")[0]["n"]


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)


@contextmanager
def server(address, *, background=True, **limits):
    """A catalog with a connection of its own. Without `background`, it notices nothing unasked."""
    with Database(address) as database:
        catalog = Catalog(database, Limits(**limits))
        if not background:
            catalog._poller.start = lambda: None
        with catalog:
            yield catalog


class Proxy:
    """Passes Bolt on over loopback, and can lose a commit, lose its reply, or pass on nothing at all."""

    COMMIT = b"\x00\x02\xb0\x12\x00\x00"

    def __init__(self, address):
        host, port = address.uri.removeprefix("bolt://").rsplit(":", 1)
        self._upstream = host, int(port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = replace(address, uri=f"bolt://127.0.0.1:{self._listener.getsockname()[1]}")
        self.flowing = threading.Event()
        self.flowing.set()
        self.refusing = False
        self.cuts = 0
        self._trap = None
        self._sockets = [self._listener]
        threading.Thread(target=self._accept, daemon=True).start()

    def cut_at_commit(self, after, *, delivered, then_refuse=False):
        """Cut the next connection that commits after sending the text `after`."""
        self._trap = after, delivered, then_refuse

    def close(self):
        self.flowing.set()
        _hang_up(*self._sockets)

    def _accept(self):
        with suppress(OSError):
            while True:
                client = self._listener.accept()[0]
                if self.refusing:
                    _hang_up(client)
                    continue
                upstream = socket.create_connection(self._upstream)
                self._sockets += client, upstream
                cut = threading.Event()
                for pump in (self._requests, self._replies):
                    threading.Thread(target=pump, args=(client, upstream, cut), daemon=True).start()

    def _requests(self, client, upstream, cut):
        armed = False
        with suppress(OSError):
            while (data := client.recv(1 << 16)) and self.flowing.wait():
                trap = self._trap
                armed = trap and (armed or trap[0] in data)
                if armed and data == self.COMMIT:
                    self._trap, self.cuts = None, self.cuts + 1
                    _, delivered, self.refusing = trap
                    cut.set()
                    if not delivered:
                        break
                upstream.sendall(data)
        _hang_up(client, upstream)

    def _replies(self, client, upstream, cut):
        with suppress(OSError):
            while (data := upstream.recv(1 << 16)) and not cut.is_set():
                client.sendall(data)
        _hang_up(*(self._sockets[1:] if self.refusing else (client, upstream)))


def _hang_up(*sockets):
    for end in sockets:
        with suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)
        end.close()
