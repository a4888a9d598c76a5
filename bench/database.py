"""What Neo4j costs: changes, loads and starts, against the bare driver doing the least that would do.

A booking is set beside a change, and a look at a followed graph beside a bare read of its rows.

Runs on a local server of its own, with the default settings. bench.upload has a large network.
"""

import argparse
import statistics
import tempfile
import time
from collections import defaultdict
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

WARM_UP_CHANGES = 1000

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


def print_row(*cells: object) -> None:
    """The next row of the table that was printed last."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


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
    booking_times(database, networks["esnet"], count // 2)  # For Neo4j to compile its hot code.
    header = ("Network", "Acknowledged booking", "Acknowledged change", "Booking over change (at most 1.5x)")
    print_table(f"{count:,} bookings in Neo4j", header, [])
    for name, network in networks.items():
        booking, change = booking_times(database, network, count)
        print_row(name, duration(booking), duration(change), times(booking / change))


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


def part_of_sydney() -> NetworkData:
    """The first 10,000 links."""
    sydney = data_of(road("Sydney"))
    links = list(sydney.link_rows(slice(10_000)))
    ends = {end for link in links for end in (link.source, link.target)}
    return NetworkData.from_rows((node for node in sydney.node_rows() if node.id in ends), links)


def print_following(database: Database, driver: neo4j.Driver) -> None:
    bare, part, sydney = Bare(driver, "followed"), part_of_sydney(), data_of(road("Sydney"))
    print_table("Following a graph", ("What", "Seen", "At most"), [])
    with followed(database, bare, part) as catalog:
        delays = list(edit_delays(catalog, bare, list(part.link_rows())[::2000]))
    print_row(f"An edit shows on 10,000 links, longest of {len(delays)}", duration(max(delays)), "3 s")
    with followed(database, bare, sydney) as catalog:
        version, replica = catalog.get(bare.network).version, catalog.writable(bare.network)
        look, bare_read = in_turns(partial(follow_graph, replica), bare.read, rounds=3)
        assert catalog.get(bare.network).version == version, "a look found an edit that was not made"
    print_row("A look at Sydney that finds nothing", duration(look), "")
    print_row("The bare driver's read of those rows", duration(bare_read), "")
    print_row("Look over bare read", times(look / bare_read), "1.5x")


def print_writes(database: Database, driver: neo4j.Driver, networks: list[str], changes: int) -> None:
    # Neo4j compiles its hot code as it goes, so both sides get a round that does not count.
    measure(database, Bare(driver, "warm-up"), part_of_sydney(), WARM_UP_CHANGES)
    print_table("Neo4j", ("What", "Network", "qpgraph", "Bare driver", "Ours over bare"), [])
    ratios = defaultdict(list)
    for name in networks:
        for task, (ours, bare) in measure(database, Bare(driver, name), data_of(road(name)), changes).items():
            print_row(task, name, duration(ours), duration(bare), times(ours / bare))
            ratios[task].append(ours / bare)
    for task, each in ratios.items():
        print_row(task, "geometric mean", "", "", times(statistics.geometric_mean(each)))


def main() -> None:
    parser, parts = argparse.ArgumentParser(description=__doc__), ("following", "writes", "bookings")
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--networks", nargs="+", choices=ROADS, default=ROADS)
    parser.add_argument("--changes", type=int, default=300, help="on each network, and as many bookings")
    options = parser.parse_args()
    with local_server() as (database, driver):
        if "following" in options.parts:  # First, since it has to delete all other bare rows.
            print_following(database, driver)
        if "writes" in options.parts:
            print_writes(database, driver, options.networks, options.changes)
        if "bookings" in options.parts:
            print_bookings(database, options.changes)


if __name__ == "__main__":
    main()
