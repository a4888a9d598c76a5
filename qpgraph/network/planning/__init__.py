"""Transfers and alternatives by id: their arguments, and their answers."""
