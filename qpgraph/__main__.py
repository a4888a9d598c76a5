"""Runs the command line as `python -m qpgraph`."""

from qpgraph.cli import main

if __name__ == "__main__":
    main(prog_name="qpgraph")
