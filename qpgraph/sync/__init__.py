"""Keeps each in-memory network in step with Neo4j."""
