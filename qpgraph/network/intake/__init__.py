"""Turns tables, as people keep them, into a checked network and a report of what was understood."""

from qpgraph.network.intake.builder import build
from qpgraph.network.intake.frames import from_frames
from qpgraph.network.intake.options import ReadOptions
from qpgraph.network.intake.report import LoadReport
from qpgraph.network.load_options import OPTION_HELP

__all__ = ["OPTION_HELP", "LoadReport", "ReadOptions", "build", "from_frames"]
