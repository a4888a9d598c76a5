"""The command line."""

from qpgraph.cli.group import main

__all__ = ["main"]
