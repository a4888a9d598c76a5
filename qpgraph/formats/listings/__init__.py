"""The formats of research benchmarks, with numbered nodes and a link to a line."""
