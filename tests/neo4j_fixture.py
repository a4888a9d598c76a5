"""A real Neo4j for the tests, never the user's own."""

import secrets

import pytest

from qpgraph.store import Address, Database, run_cypher
from qpgraph.store.local.server import LocalServer
from tests.neo4j_container import neo4j_container

# Tests are short, so a quick start matters more than optimised code.
QUICK_JAVA = (
    "-Xmx768m",
    "-XX:TieredStopAtLevel=1",
    "-XX:+UnlockDiagnosticVMOptions",
    "-XX:-BytecodeVerificationRemote",
)
# Each test empties and fills the database. By default, Neo4j would plan every statement again and again.
FEW_PLANS = "dbms.cypher.statistics_divergence_threshold=0.999\n"


@pytest.fixture(scope="session", autouse=True)
def _away_from_the_users_data(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in Address("").environment():
            patch.delenv(name, raising=False)
        patch.setenv("QPGRAPH_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(scope="session")
def neo4j_address(request):
    """The Neo4j that tests share: a container where Docker can run one, and otherwise a local server."""
    with neo4j_container(secrets.token_hex(16)) as address:
        yield address or request.getfixturevalue("_local_neo4j").address


@pytest.fixture
def database(neo4j_address):
    """A connection to the shared Neo4j, which is empty."""
    with Database(neo4j_address) as database:
        empty(database)
        yield database


@pytest.fixture
def killable_neo4j(_local_neo4j):
    """An empty local server that the test may `kill()` and `start()`. Without Docker it is the shared one."""
    with Database(_local_neo4j.address) as database:
        empty(database)
    yield _local_neo4j
    _local_neo4j.start()


@pytest.fixture(scope="session")
def _local_neo4j(tmp_path_factory):
    server = LocalServer(tmp_path_factory.mktemp("neo4j"), java_options=QUICK_JAVA, settings=FEW_PLANS)
    try:
        server.start()
        yield server
    finally:
        server.kill()


def empty(database):
    run_cypher(database, "MATCH ()-[r]->() CALL (r) { DELETE r } IN TRANSACTIONS OF 20000 ROWS")
    run_cypher(database, "MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 20000 ROWS")
