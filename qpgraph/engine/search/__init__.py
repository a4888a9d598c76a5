"""Searches of the network itself, for when there is no index or a query leaves links out."""
