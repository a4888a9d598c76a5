"""Finds what has been edited with plain Cypher, and takes it in as a version."""
