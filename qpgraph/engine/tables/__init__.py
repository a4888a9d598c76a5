"""Answers worked out ahead: for every offset from one root, and for every size between many pairs."""
