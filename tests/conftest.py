import os
from pathlib import Path

import pytest

pytest_plugins = ["tests.neo4j_fixture", "tests.service_fixture"]


@pytest.fixture(scope="session")
def public_networks():
    """The folder of public networks and their expected answers."""
    folder = os.environ.get("QPGRAPH_NETWORKS")
    if not folder:
        pytest.skip("set QPGRAPH_NETWORKS to the folder of public networks")
    return Path(folder)
