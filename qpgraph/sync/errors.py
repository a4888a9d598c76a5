"""Why the sync layer refuses a request."""

from qpgraph.network.errors import InputError, QpgraphError
from qpgraph.store.errors import (
    DatabaseError,
    DatabaseUnavailableError,
    NewerFormatError,
    UnknownOutcomeError,
)

__all__ = [
    "DatabaseError",
    "DatabaseUnavailableError",
    "FollowedError",
    "InvalidEditError",
    "KeyReusedError",
    "NetworkExistsError",
    "NewerFormatError",
    "StaleVersionError",
    "UnknownOutcomeError",
    "VersionNotReachedError",
]


class StaleVersionError(QpgraphError):
    """The network is not at the version that the writer expected, but at `version`; None if it is absent."""

    def __init__(self, name: str, expected: int, version: int | None) -> None:
        state = "does not exist" if version is None else f"is at version {version}"
        super().__init__(
            f"The network {name!r} {state}, while version {expected} was expected, so nothing was changed. "
            "Read it again, and repeat the change if it still applies.",
            field="If-Match",
        )
        self.version = version


class NetworkExistsError(QpgraphError):
    """A load was to create the network, which exists already, at `version`."""

    def __init__(self, name: str, version: int) -> None:
        super().__init__(
            f"The network {name!r} exists already, at version {version}, so nothing was changed. "
            "Choose another name, or leave out the condition to replace it.",
            field="If-None-Match",
        )
        self.version = version


class KeyReusedError(InputError):
    """An idempotency key came again with a different request."""


class VersionNotReachedError(QpgraphError):
    """A query's `min_version` did not come in time. The network is at `version`."""

    def __init__(self, name: str, wanted: int, version: int) -> None:
        super().__init__(
            f"The network {name!r} is at version {version}, and did not reach {wanted} in time. "
            "Check the version, or try again.",
            field="min_version",
        )
        self.version = version


class FollowedError(QpgraphError):
    """A change was sent for the nodes or links of a network that follows a graph of the user's own."""

    def __init__(self, name: str, field: str) -> None:
        super().__init__(
            f"The network {name!r} follows a graph of your own, which its nodes and links come from, so "
            "nothing was changed. Change that graph, or stop following it with DELETE /follow.",
            field=field,
        )


class InvalidEditError(QpgraphError):
    """The graph in Neo4j was edited into something invalid. `problems` names each link or node at fault."""


def invalid_edits(name: str, problems: list[str], most: int = 100) -> InvalidEditError:
    """The error for direct edits that cannot be taken in, with the first few of their `problems`."""
    return InvalidEditError(
        f"Neo4j holds invalid edits of the network {name!r}, so none of its direct edits were taken in. "
        "Mend these with Cypher or with a change.",
        problems=problems[:most] + [f"and {len(problems) - most:,} more."] * (len(problems) > most),
    )
