"""The mirror of each network, and how it follows what Neo4j has committed."""
