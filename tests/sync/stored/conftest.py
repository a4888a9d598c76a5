import pytest

from tests.sync.stored.helpers import storing


@pytest.fixture
def _storing(database):
    with storing(database.address) as both:
        yield both


@pytest.fixture
def catalog(_storing):
    return _storing[0]


@pytest.fixture
def stored(_storing):
    return _storing[1]
