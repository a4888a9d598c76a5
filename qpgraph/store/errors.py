"""What can go wrong with the database."""

from qpgraph.network.errors import QpgraphError


class DatabaseError(QpgraphError):
    """Neo4j cannot be used as it is set up, or refused a statement."""


class DatabaseUnavailableError(DatabaseError):
    """Neo4j does not answer, or is too busy. The same call may succeed later."""


class TransientError(DatabaseUnavailableError):
    """Nothing was written, for a reason such as a deadlock or one broken connection. Worth repeating now."""


class OvertakenError(TransientError):
    """The network is no longer at the version that a write was planned on."""

    def __init__(self, name: str) -> None:
        super().__init__(f"The network {name!r} was replaced or changed meanwhile. Try again.")


class EditedError(QpgraphError):
    """A row that a batch touches has been edited directly."""


class UnknownOutcomeError(DatabaseUnavailableError):
    """Contact was lost during a commit, which has either happened whole or not at all."""


class NewerFormatError(DatabaseError):
    """The data was written by a later release, in a format that this one must not touch."""
