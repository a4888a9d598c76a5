"""The constraints and the index of `cypher/schema/`."""

import time

from qpgraph.store.database import Database
from qpgraph.store.errors import DatabaseError
from qpgraph.store.statements import statement_names


def ensure_schema(database: Database) -> None:
    """Create what is missing, at first and after each loss of contact: the data may have been wiped.

    Nothing is created that is there, so that a user without schema rights can work.
    """
    if database.schema_checked_at == (interruptions := database.interruptions):
        return
    for name in _missing(database):
        try:
            database.write(name)
        except DatabaseError:
            if name in _missing(database):  # Otherwise another server was creating it too.
                raise
    while any(index["state"] == "POPULATING" for index in database.read("store/indexes")):
        time.sleep(0.05)
    database.schema_checked_at = interruptions


def _missing(database: Database) -> list[str]:
    present = {f"schema/{index['name'].removeprefix('qp_')}" for index in database.read("store/indexes")}
    return [name for name in statement_names("schema") if name not in present]
