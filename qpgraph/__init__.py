"""Quickest paths on networks whose links have a delay and a capacity."""
