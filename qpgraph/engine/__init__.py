"""Algorithms on arrays: no ids, no I/O, no pandas."""
