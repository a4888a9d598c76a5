"""A real Neo4j Community server for those who have none: fetched on first use, run as a separate process."""
