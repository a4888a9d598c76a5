"""A whole Neo4j database as plain values, and back."""

from datetime import datetime

from neo4j.time import DateTime


def dump(database):
    """The nodes as [labels, properties], and the relationships as [from, type, to, properties]."""

    def rows(text):
        return database.stream(text, {}, lambda result: result.values())

    nodes = rows("MATCH (n) RETURN elementId(n) AS id, labels(n), properties(n) ORDER BY id")
    links = rows(
        "MATCH (a)-[r]->(b) RETURN elementId(a), type(r), elementId(b), properties(r) ORDER BY elementId(r)"
    )
    at = {node: position for position, (node, _, _) in enumerate(nodes)}
    return {
        "nodes": [[sorted(labels), _plain(properties)] for _, labels, properties in nodes],
        "relationships": [[at[a], kind, at[b], _plain(properties)] for a, kind, b, properties in links],
    }


def restore(database, dumped):
    text = """
        UNWIND $nodes AS row CREATE (n:$(row[0])) SET n = row[1]
        WITH collect(n) AS nodes
        UNWIND $relationships AS row
        WITH row, nodes[row[0]] AS a, nodes[row[2]] AS b
        CREATE (a)-[r:$(row[1])]->(b) SET r = row[3]
    """
    tables = {
        name: [[*row, _native(properties)] for *row, properties in rows] for name, rows in dumped.items()
    }
    with database.session() as session:
        session.run(text, tables).consume()


def _plain(properties):
    return {
        key: {"datetime": value.to_native().isoformat()} if isinstance(value, DateTime) else value
        for key, value in sorted(properties.items())
    }


def _native(properties):
    return {
        key: datetime.fromisoformat(value["datetime"]) if isinstance(value, dict) else value
        for key, value in properties.items()
    }
