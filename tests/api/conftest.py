from contextlib import ExitStack, closing

import pytest

import qpgraph
from tests.api.support import Net


@pytest.fixture
def new_app(environment_with_neo4j, monkeypatch):
    with ExitStack() as stack:

        def new(**environment):
            with monkeypatch.context() as patch:
                for name, value in environment.items():
                    patch.setenv(name, value)
                return stack.enter_context(closing(qpgraph.create_app()))

        yield new


@pytest.fixture
def net(service):
    """The network `net` of the shared service, not loaded yet."""
    return Net(service.http)


@pytest.fixture
def triangle(net):
    """From 1 to 3, the direct link is quickest up to size 12. Node 4 reaches 1, and nothing reaches 4."""
    net.version = net.load(
        (1, 2, 10, 3, None, True), (3, 2, 10, 2, None, True), (1, 3, 14, 1, None, True), (4, 1, 1, 1)
    )["version"]
    return net
