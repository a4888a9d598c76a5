"""The r* loop over APOC's Dijkstra, which runs inside Neo4j."""

import math
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import neo4j

from bench.peers import Found, Layers, Peer
from qpgraph.store.local.jars import Jar, fetch
from qpgraph.store.local.server import LocalServer

_GROUP, _VERSION = "org.neo4j.procedure", "5.26.19"
_JARS = [
    Jar("b1ea58a4cf9509181fdb0130151f9b84be4169250b6fd91b998f9d0534e64096", _GROUP, "apoc-common", _VERSION),
    Jar("63b942deda37996932bbada7a4ed1c163c9f82bca35696c569ef33d3eaa3bde4", _GROUP, "apoc-core", _VERSION),
]
# The rest of APOC needs many more jars.
_NEEDED = ("apoc/algo/PathFinding", "apoc/path/RelationshipTypeAndDirections", "apoc/result/", "apoc/util/")
_DIJKSTRA = """
MATCH (s:Place {at: $source}), (t:Place {at: $target})
CALL apoc.algo.dijkstra(s, t, $types, 'lead') YIELD path, weight
RETURN weight, reduce(least = $widest, r IN relationships(path) |
    CASE WHEN r.capacity < least THEN r.capacity ELSE least END)
"""


class Apoc(Peer):
    """Each capacity is a relationship type, so a layer is a list of types and needs no filter."""

    def __init__(self, layers: Layers, session: neo4j.Session) -> None:
        super().__init__(layers)
        self._session = session
        session.run("MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS").consume()
        session.run("CREATE CONSTRAINT IF NOT EXISTS FOR (n:Place) REQUIRE n.at IS UNIQUE").consume()
        session.run("UNWIND range(0, $n - 1) AS at CREATE (:Place {at: at})", n=layers.count).consume()
        for level, capacity in enumerate(layers.levels):
            columns = (
                column[layers.capacity == capacity] for column in (layers.tail, layers.head, layers.lead)
            )
            session.run(
                "UNWIND $rows AS row MATCH (s:Place {at: row[0]}), (t:Place {at: row[1]}) "
                "CREATE (s)-[:$($type) {lead: row[2], capacity: $capacity}]->(t)",
                rows=list(zip(*(column.tolist() for column in columns), strict=True)),
                type=f"L{level}",
                capacity=capacity,
            ).consume()

    def least_lead(self, level: int, source: int, target: int, limit: float) -> Found:
        types = "|".join(f"L{wide}>" for wide in range(level, len(self.layers.levels)))
        row = self._session.run(
            _DIJKSTRA, source=source, target=target, types=types, widest=math.inf
        ).single()
        return (row[0], row[1]) if row else None


@contextmanager
def neo4j_with_apoc() -> Iterator[neo4j.Session]:
    """A session on a scratch server."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "plugins").mkdir()
        with zipfile.ZipFile(Path(folder, "plugins", "dijkstra.jar"), "w") as plugin:
            for jar in fetch(_JARS).glob("*.jar"):
                with zipfile.ZipFile(jar) as whole:
                    for name in whole.namelist():
                        if name.startswith(_NEEDED) and name.endswith(".class"):
                            plugin.writestr(name, whole.read(name))
        server = LocalServer(Path(folder))
        try:
            server.start()
            login = server.address.username, server.address.password
            with (
                neo4j.GraphDatabase.driver(server.address.uri, auth=login) as driver,
                driver.session() as session,
            ):
                yield session
        finally:
            server.kill()
