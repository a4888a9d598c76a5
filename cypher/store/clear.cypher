// Takes some nodes of an abandoned load and deletes a bounded number of their relationships.
MATCH (node:QpStaged {qp_load: $load}) USING INDEX node:QpStaged(qp_load, id)
WHERE node.id IS NOT NULL
WITH node LIMIT $nodes
WITH collect(node) AS nodes
CALL (nodes) {
  UNWIND nodes AS node
  MATCH (node)-[ours:LINK|QUICKEST|LEAST_COST|BOOKED_FROM|BOOKED_TO]-(:QpStaged {qp_load: $load})
  WITH DISTINCT ours LIMIT $relationships
  DELETE ours
  RETURN count(*) AS deleted
}
// Once those are all gone, so are the nodes. One that carries something of the user's is only released.
CALL (nodes, deleted) {
  UNWIND CASE WHEN deleted < $relationships THEN nodes ELSE [] END AS node
  REMOVE node:QpStaged, node.qp_load
  WITH node WHERE labels(node) = [] AND NOT EXISTS { (node)--() }
  DELETE node
}
RETURN size(nodes) AS found
