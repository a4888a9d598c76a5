"""Says what a failure of the driver means to the user."""

import ssl

from neo4j import exceptions

from qpgraph.network.errors import LimitError, QpgraphError
from qpgraph.store.address import Address
from qpgraph.store.errors import DatabaseError, DatabaseUnavailableError, TransientError


def misconfiguration(error: BaseException | None) -> str | None:
    """What is wrong with NEO4J_URI, if a failure to connect shows that. Waiting would not mend it."""
    if error is None:
        return None
    if isinstance(error, ssl.SSLCertVerificationError):
        return (
            f"its TLS certificate is not trusted ({error.verify_message}). Mend the certificate, name its "
            "authority in SSL_CERT_FILE, or accept it unchecked with +ssc in place of +s in NEO4J_URI."
        )
    if isinstance(error, ssl.SSLError) and error.reason == "WRONG_VERSION_NUMBER":
        return "that port does not speak TLS. Give NEO4J_URI the Bolt port, with +s only if it is encrypted."
    if "looks like HTTP" in str(error):
        return "that port speaks HTTP. Give NEO4J_URI the Bolt port, which is usually 7687 and not 7474."
    causes = error.exceptions if isinstance(error, BaseExceptionGroup) else [error.__cause__]
    return next(filter(None, map(misconfiguration, causes)), None)


def refusal(error: Exception, address: Address) -> QpgraphError:
    """Our error for a statement that Neo4j has refused."""
    code, message = getattr(error, "code", None) or "", getattr(error, "message", None) or error
    if "Memory" in code:
        return LimitError(
            "Neo4j has too little memory for this, so nothing was changed. "
            "Give it a larger heap (QPGRAPH_NEO4J_HEAP for the local server)."
        )
    busy = f"Neo4j is busy, so nothing was changed. Try again. ({message})"
    if isinstance(error, exceptions.TransientError) or code.endswith("EntityNotFound") or "Bookmark" in code:
        return TransientError(busy)
    if ".Transaction." in code:
        return DatabaseUnavailableError(busy)
    if code.endswith(".Security.Forbidden"):
        return DatabaseError(
            f"Neo4j refused access: {message} The user {address.username!r} needs the rights of the role "
            "publisher, and those of architect until the statements in cypher/schema have been run."
        )
    if ".Security." in code:
        return DatabaseError(f"Neo4j refused access: {message} Check NEO4J_USERNAME and NEO4J_PASSWORD.")
    if code.endswith("DatabaseNotFound"):
        return DatabaseError(f"Neo4j has no database {address.database!r}. Check NEO4J_DATABASE.")
    return DatabaseError(f"Neo4j refused a statement: {message}")
