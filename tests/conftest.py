import os
from pathlib import Path

import pytest

from qpgraph.engine.primitives.interpreter import NEVER, set_patience

pytest_plugins = ["tests.neo4j_fixture", "tests.service_fixture"]

# Small as they are, the tests are of the compiled kernels. test_interpreter.py holds Python to their answers.
set_patience(NEVER)


@pytest.fixture(scope="session")
def public_networks():
    """The folder of public networks and their expected answers."""
    folder = os.environ.get("QPGRAPH_NETWORKS")
    if not folder:
        pytest.skip("set QPGRAPH_NETWORKS to the folder of public networks")
    return Path(folder)
