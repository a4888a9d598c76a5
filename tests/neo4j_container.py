"""Neo4j from testcontainers."""

import gc
import warnings
from contextlib import ExitStack, closing, contextmanager, suppress

import docker
import pytest
from neo4j.exceptions import DriverError, Neo4jError

from qpgraph.store import Address
from qpgraph.store.local.server import START_SECONDS

IMAGE = "neo4j:5.26"


@contextmanager
def neo4j_container(password):
    """The address of a new container, or None. Where an engine answers and yet there is none, it warns."""
    with ExitStack() as stack:
        address = None
        try:
            if _docker_answers():
                address = _start(stack, password)
        except (docker.errors.DockerException, OSError, RuntimeError, DriverError, Neo4jError) as error:
            with warnings.catch_warnings(action="always"):  # Other warnings fail a test.
                warnings.warn(
                    f"Docker could not run {IMAGE}, so a local Neo4j is used: {error}", stacklevel=1
                )
        yield address


def _start(stack, password):
    from testcontainers.community.neo4j import Neo4jContainer
    from testcontainers.core.config import ConnectionMode, testcontainers_config

    patch = stack.enter_context(pytest.MonkeyPatch.context())
    for name, value in {
        "max_tries": int(START_SECONDS / testcontainers_config.sleep_time),
        "ryuk_disabled": True,  # That cleaner of containers would listen on every interface.
        "connection_mode_override": ConnectionMode.docker_host,
        "tc_host_override": "127.0.0.1",
    }.items():
        patch.setattr(testcontainers_config, name, value)
    container = Neo4jContainer(IMAGE, username="neo4j", password=password)
    container.ports = {"7687": ("127.0.0.1", None)}
    container.with_envs(NEO4J_dbms_usage__report_enabled="false", NEO4J_client_allow__telemetry="false")
    return Address(stack.enter_context(container).get_connection_url(), password=password, database="neo4j")


def _docker_answers():
    # The client leaves its socket open when no engine answers.
    with warnings.catch_warnings(action="ignore", category=ResourceWarning):
        with suppress(docker.errors.DockerException, OSError), closing(docker.from_env(timeout=5)) as client:
            return client.ping()
        gc.collect()
    return False
