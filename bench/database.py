"""What Neo4j costs: changes, loads and starts, against the bare driver doing the least that would do.

A booking is set beside a change, and a look at a followed graph beside a bare read of its rows.

Runs on a local server of its own, with the default settings. Try `--networks NY` for a large network.
"""

import argparse
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import neo4j
import numpy as np

import qpgraph
from bench.bookings import requests
from bench.common import ROADS, duration, in_turns, print_table, public_file, road, timed, times
from qpgraph.network.data import NetworkData
from qpgraph.network.fields import LinkRow, NodeRow
from qpgraph.network.intake import ReadOptions
from qpgraph.network.state.versions import data_of, view_of
from qpgraph.store import Database, run_cypher
from qpgraph.store.loads import STEP_ROWS
from qpgraph.store.local.server import LocalServer
from qpgraph.sync import Catalog, GraphSource
from qpgraph.sync.bookings import Bookings
from qpgraph.sync.following import follow_graph

BARE_KEY = "CREATE CONSTRAINT IF NOT EXISTS FOR (n:Bare) REQUIRE (n.network, n.id) IS UNIQUE"
BARE_NODES = """UNWIND $rows AS row
CREATE (:Bare {network: $network, id: row.id, name: row.name, x: row.x, y: row.y, transit: row.transit})"""
BARE_LINKS = """UNWIND $rows AS row
MATCH (a:Bare {network: $network, id: row.source}) MATCH (b:Bare {network: $network, id: row.target})
CREATE (a)-[:BARE {
  id: row.id, lead: row.lead, capacity: row.capacity, cost: row.cost, duplex: row.duplex, up: row.up
}]->(b)"""
BARE_READ_NODES = """MATCH (n:Bare {network: $network}) WHERE n.id IS NOT NULL
RETURN n.id, n.name, n.x, n.y, n.transit"""
BARE_READ_LINKS = """MATCH (a:Bare {network: $network})-[l:BARE]->(b) WHERE a.id IS NOT NULL
RETURN l.id, a.id, b.id, l.lead, l.capacity, l.cost, l.duplex, l.up"""
BARE_SET = "MATCH (:Bare {network: $network, id: $source})-[l:BARE {id: $id}]->() SET l.lead = $lead"


class Bare:
    """The same rows under other labels, with no version, log or staging."""

    def __init__(self, driver: neo4j.Driver, network: str) -> None:
        self.driver, self.network = driver, network

    def run(self, text: str, **parameters: object) -> list[neo4j.Record]:
        return self.driver.execute_query(text, parameters, network=self.network, database_="neo4j").records

    def batches(self, data: NetworkData) -> Iterator[tuple[str, list[dict[str, object]]]]:
        tables = (BARE_NODES, data.node_rows, data.nodes), (BARE_LINKS, data.link_rows, data.links)
        for text, rows, columns in tables:
            for start in range(0, len(columns.id), STEP_ROWS):
                yield text, [row._asdict() for row in rows(slice(start, start + STEP_ROWS))]

    def load(self, data: NetworkData) -> None:
        for text, rows in self.batches(data):
            self.run(text, rows=rows)

    def read(self) -> tuple[list[neo4j.Record], list[neo4j.Record]]:
        return self.run(BARE_READ_NODES), self.run(BARE_READ_LINKS)


def read(name: str) -> NetworkData:
    if name in ROADS:
        return data_of(road(name))
    [path] = public_file("topology-only").glob(f"*{name}*.xz")
    data, rng = data_of(qpgraph.read(path, default_lead=1)), np.random.default_rng(0)
    data.links.lead[:] = rng.uniform(1, 100, len(data.links.id))
    data.links.capacity[:] = 10.0 ** rng.integers(0, 5, len(data.links.id))
    return data


@contextmanager
def local_server() -> Iterator[tuple[Database, neo4j.Driver]]:
    with tempfile.TemporaryDirectory() as folder:
        server = LocalServer(Path(folder))
        try:
            server.start()
            login = server.address.username, server.address.password
            with (
                Database(server.address) as ours,
                neo4j.GraphDatabase.driver(
                    server.address.uri, auth=login, notifications_min_severity="OFF"
                ) as bare,
            ):
                bare.execute_query(BARE_KEY)
                yield ours, bare
        finally:
            server.kill()


def change_times(catalog: Catalog, bare: Bare, data: NetworkData, count: int) -> tuple[float, float]:
    """The median seconds for one link's lead, ours and bare, taken in turns."""
    rng, links, ours, theirs = np.random.default_rng(0), list(data.link_rows()), [], []
    for at in rng.integers(len(links), size=count):
        link, lead = links[at], links[at].lead * rng.uniform(0.5, 2)
        change = [{"op": "set", "link": link.id, "lead": lead}]
        ours.append(timed(lambda: catalog.apply(bare.network, change))[0])  # noqa: B023
        theirs.append(timed(lambda: bare.run(BARE_SET, source=link.source, id=link.id, lead=lead))[0])  # noqa: B023
    return statistics.median(ours), statistics.median(theirs)


def measure(
    database: Database, bare: Bare, data: NetworkData, changes: int
) -> dict[str, tuple[float, float]]:
    """Seconds, ours and bare. Ours include building the index, and a start includes the search for edits."""
    name = bare.network
    with Catalog(database) as catalog:
        bare_load = timed(lambda: bare.load(data))[0]
        load = timed(lambda: catalog.put(name, data))[0], bare_load
        change = change_times(catalog, bare, data, changes)
    bare_read, (nodes, links) = timed(bare.read)
    restarted = Catalog(database)
    try:
        start = timed(restarted.start)[0], bare_read
        mirrored = data_of(restarted.get(name))
        assert sorted(mirrored.node_rows()) == sorted(NodeRow(*row) for row in nodes), "the nodes differ"
        assert sorted(mirrored.link_rows()) == sorted(LinkRow(*row) for row in links), "the links differ"
        replace = timed(lambda: restarted.put(name, data))[0], bare_load
        restarted.delete(name)
    finally:
        restarted.close()
    return {"acknowledged change": change, "load": load, "replace": replace, "mirror at start": start}


def booking_times(database: Database, network: qpgraph.Network, count: int) -> tuple[float, float]:
    """The median seconds of a booking and of a change of one lead, in turns. No paths are stored."""
    data, rng, bookings, changes = data_of(network), np.random.default_rng(0), [], []
    links = list(data.link_rows())
    with Catalog(database) as catalog:
        catalog.put("booked", data)
        calendar = Bookings(catalog, "booked")
        for source, target, size, moment in requests(network, count, count, seed=0):
            link = links[rng.integers(len(links))]
            change = [{"op": "set", "link": link.id, "lead": link.lead * rng.uniform(0.5, 2)}]
            book = partial(calendar.book, source=source, target=target, size=size, not_before=moment)
            bookings.append(timed(book)[0])
            changes.append(timed(partial(catalog.apply, "booked", change))[0])
        stored = run_cypher(database, "MATCH (b:QpBooking {state: 'booked'}) RETURN count(*) AS count")
        assert stored == [{"count": count}], "a booking is missing"
        catalog.delete("booked")
    return statistics.median(bookings), statistics.median(changes)


def print_bookings(database: Database, count: int) -> None:
    networks = {"esnet": qpgraph.read(public_file("wan/esnet.csv")), "Sydney": road("Sydney")}
    booking_times(database, networks["esnet"], count)  # For Neo4j to compile its hot code.
    pairs = {name: booking_times(database, network, count) for name, network in networks.items()}
    rows = [(name, duration(a), duration(b), times(a / b)) for name, (a, b) in pairs.items()]
    header = ("Network", "Acknowledged booking", "Acknowledged change", "Booking over change (at most 1.5x)")
    print_table(f"{count:,} bookings in Neo4j", header, rows)


@contextmanager
def followed(database: Database, bare: Bare, data: NetworkData) -> Iterator[Catalog]:
    """A catalog whose network follows `data`, which is the only bare graph for the length of the block."""
    with bare.driver.session(database="neo4j") as session:
        session.run("MATCH (n:Bare) CALL (n) { DETACH DELETE n } IN TRANSACTIONS").consume()
    bare.load(data)
    with Catalog(database) as catalog:
        options = ReadOptions.of({"default_capacity": "unlimited"})
        catalog.import_graph(bare.network, GraphSource("Bare", "BARE"), options, follow=True)
        yield catalog
        catalog.delete(bare.network)


def edit_delays(catalog: Catalog, bare: Bare, links: list[LinkRow]) -> Iterator[float]:
    """The seconds until each edit is in an answer. Each comes just after a look, and so waits longest."""
    for link in links:
        bare.run(BARE_SET, source=link.source, id=link.id, lead=link.lead + 1)
        start = time.perf_counter()
        while view_of(catalog.get(bare.network)).tables.link_row(link.id).lead != link.lead + 1:
            assert time.perf_counter() - start < 60, "the edit never showed"
            time.sleep(0.01)
        yield time.perf_counter() - start


def print_following(database: Database, driver: neo4j.Driver) -> None:
    bare, sydney = Bare(driver, "followed"), read("Sydney")
    links = list(sydney.link_rows(slice(10_000)))
    ends = {end for link in links for end in (link.source, link.target)}
    part = NetworkData.from_rows((node for node in sydney.node_rows() if node.id in ends), links)
    with followed(database, bare, part) as catalog:
        delays = list(edit_delays(catalog, bare, links[::2000]))
    with followed(database, bare, sydney) as catalog:
        version, replica = catalog.get(bare.network).version, catalog.writable(bare.network)
        look, bare_read = in_turns(partial(follow_graph, replica), bare.read, rounds=5)
        assert catalog.get(bare.network).version == version, "a look found an edit that was not made"
    rows = [
        (f"An edit shows on 10,000 links, longest of {len(delays)}", duration(max(delays)), "3 s"),
        ("A look at Sydney that finds nothing", duration(look), ""),
        ("The bare driver's read of those rows", duration(bare_read), ""),
        ("Look over bare read", times(look / bare_read), "1.5x"),
    ]
    print_table("Following a graph", ("What", "Seen", "At most"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", nargs="+", default=ROADS)
    parser.add_argument("--changes", type=int, default=1000)
    options = parser.parse_known_args()[0]
    with local_server() as (database, driver):
        # Neo4j compiles its hot code as it goes, so both sides get a round that does not count.
        measure(database, Bare(driver, "warm-up"), read(ROADS[1]), options.changes)
        results = {
            name: measure(database, Bare(driver, name), read(name), options.changes)
            for name in options.networks
        }
        print_bookings(database, options.changes)
        print_following(database, driver)
    rows = []
    for task in next(iter(results.values())):
        pairs = {name: tasks[task] for name, tasks in results.items()}
        rows += [(task, name, duration(a), duration(b), times(a / b)) for name, (a, b) in pairs.items()]
        mean = statistics.geometric_mean(a / b for a, b in pairs.values())
        rows.append((task, "geometric mean", "", "", times(mean)))
    print_table("Neo4j", ("What", "Network", "qpgraph", "Bare driver", "Ours over bare"), rows)


if __name__ == "__main__":
    main()
