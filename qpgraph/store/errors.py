"""What can go wrong with the database."""

from qpgraph.network.errors import QpgraphError


class DatabaseError(QpgraphError):
    """Neo4j cannot be used as it is set up, or refused a statement."""


class DatabaseUnavailableError(DatabaseError):
    """Neo4j does not answer, or is too busy. The same call may succeed later."""


class PassingError(DatabaseUnavailableError):
    """Nothing was written, for a reason such as a deadlock or one broken connection. Worth repeating now."""


class UnknownOutcomeError(DatabaseUnavailableError):
    """Contact was lost during a commit, which has either happened whole or not at all."""


class NewerFormatError(DatabaseError):
    """The data was written by a later release, in a format that this one must not touch."""
