CREATE CONSTRAINT qp_node_id IF NOT EXISTS FOR (n:QpNode) REQUIRE (n.network, n.id) IS UNIQUE
