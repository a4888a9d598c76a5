// A composite index serves no query that names the network alone.
CREATE INDEX qp_node_network IF NOT EXISTS FOR (n:QpNode) ON (n.network)
