"""A real Neo4j for the tests, never the user's own."""

import gc
import secrets
import warnings
from contextlib import closing, suppress

import docker
import pytest

from qpgraph.store import Address, Database, run_cypher
from qpgraph.store.local.server import LocalServer

# Tests are short, so a quick start matters more than optimised code.
QUICK_JAVA = ("-Xmx768m", "-XX:TieredStopAtLevel=1")


@pytest.fixture(scope="session", autouse=True)
def _away_from_the_users_data(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in Address("").environment():
            patch.delenv(name, raising=False)
        patch.setenv("QPGRAPH_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(scope="session")
def neo4j_address(request):
    """The Neo4j that tests share: a container where a Docker engine answers, and otherwise a local server."""
    if not _docker_answers():
        yield request.getfixturevalue("_local_neo4j").address
        return
    from testcontainers.community.neo4j import Neo4jContainer

    password = secrets.token_hex(16)
    with Neo4jContainer("neo4j:5.26", username="neo4j", password=password) as container:
        yield Address(container.get_connection_url(), password=password, database="neo4j")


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
    server = LocalServer(tmp_path_factory.mktemp("neo4j"), java_options=QUICK_JAVA)
    try:
        server.start()
        yield server
    finally:
        server.kill()


def empty(database):
    run_cypher(database, "MATCH ()-[r]->() CALL (r) { DELETE r } IN TRANSACTIONS OF 20000 ROWS")
    run_cypher(database, "MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 20000 ROWS")


def _docker_answers():
    # The client leaves its socket open when no engine answers.
    with warnings.catch_warnings(action="ignore", category=ResourceWarning):
        with suppress(docker.errors.DockerException, OSError), closing(docker.from_env(timeout=5)) as client:
            return client.ping()
        gc.collect()
    return False
