"""Answers a question by node and link numbers, from the index or by a search."""
