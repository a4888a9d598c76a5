"""Neo4j is killed, its data folder is put back or wiped, and it is started again under a running server."""

import shutil

from qpgraph.store import run_cypher
from qpgraph.store.statements import statement_names
from tests.sync.stored.helpers import assert_current, storing
from tests.sync.support import TRIANGLE, assert_in_step, data_of, eventually, rows_of, set_link


def copy_as_after_a_crash(java, data, copy):
    """This saves stopping and starting it. Windows lets nobody read the lock files."""
    java.suspend()
    try:
        shutil.copytree(data, copy, ignore=shutil.ignore_patterns("*_lock"))
    finally:
        java.resume()


def test_a_server_follows_an_older_copy_and_then_an_empty_database(killable_neo4j, tmp_path):
    neo4j, data, copy = killable_neo4j, killable_neo4j.folder / "data", tmp_path / "copy"
    with storing(neo4j.address) as (catalog, stored):
        database = catalog.database
        for name in ("net", "same"):
            catalog.put(name, data_of())
        copy_as_after_a_crash(neo4j._process, data, copy)
        for lead in range(20):
            catalog.apply("net", set_link("k1", lead=lead), stored="later")
        stored.select("same", sources=[])

        neo4j.kill()
        shutil.rmtree(data)
        shutil.copytree(copy, data)
        neo4j.start()
        # A bookmark that Neo4j has not reached would hold each statement up for 30 s.
        eventually(lambda: catalog.get("net").version == 1, seconds=25)
        assert rows_of(catalog.get("net"))[1] == TRIANGLE
        assert stored.status("same").mode == "all"
        catalog.delete("same")
        assert catalog.apply("net", set_link("k2", lead=1)).version == 2
        assert_in_step(catalog)
        assert_current(catalog)

        neo4j.kill()
        shutil.rmtree(data)
        neo4j.start()
        eventually(lambda: catalog.names() == [])
        indexes = "SHOW INDEXES YIELD name WHERE name STARTS WITH 'qp_'"
        eventually(lambda: len(run_cypher(database, indexes)) == len(statement_names("schema")))
        assert len(run_cypher(database, "SHOW CONSTRAINTS YIELD name WHERE name STARTS WITH 'qp_'")) == 5
        assert catalog.put("net", data_of()).version == 1
