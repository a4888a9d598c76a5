"""Files of nodes and edges that carry attributes."""
