"""Benchmarks: each times qpgraph beside a peer in the same run, and checks that the answers agree."""
