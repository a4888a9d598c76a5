"""The `qpgraph` command."""
