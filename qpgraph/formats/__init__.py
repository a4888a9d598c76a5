"""Reads networks from files, and writes them."""

from qpgraph.formats.reader import read, read_bytes, read_path
from qpgraph.formats.writer import MEDIA_TYPES, to_bytes, write

__all__ = ["MEDIA_TYPES", "read", "read_bytes", "read_path", "to_bytes", "write"]
