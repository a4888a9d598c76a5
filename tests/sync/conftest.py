from contextlib import closing

import pytest

from tests.sync.support import Proxy, data_of, server


@pytest.fixture
def catalog(database):
    """A catalog that holds the triangle as `net`, and notices nothing unasked."""
    with server(database.address, background=False) as catalog:
        catalog.put("net", data_of())
        yield catalog


@pytest.fixture
def proxy(database):
    with closing(Proxy(database.address)) as proxy:
        yield proxy
