"""The HTTP API: parse, call, reply."""
