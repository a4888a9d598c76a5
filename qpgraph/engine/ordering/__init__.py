"""Orders in which to contract the nodes, found from the topology alone."""
