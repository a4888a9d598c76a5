MATCH (n:QpNetwork {name: $network, stored_mode: 'selected'})
RETURN n.stored_sources AS sources, n.stored_targets AS targets, n.stored_roots AS roots
