// A node that carries a label or a relationship of the user's is released from the network, not deleted.
UNWIND $nodes AS id
MATCH (node:QpNode {network: $network, id: id}) USING INDEX node:QpNode(network, id)
SET node.id = node.id
WITH node, properties(node) AS was
CALL (node) {
  MATCH (node)-[ours:LINK|QUICKEST|LEAST_COST]-(:QpNode {network: $network})
  WITH DISTINCT ours, type(ours) AS type
  DELETE ours
  RETURN count(CASE type WHEN 'LINK' THEN 1 END) AS links
}
CALL (node) {
  MATCH (node)<-[ours:BOOKED_FROM|BOOKED_TO]-(:QpBooking)
  DELETE ours
}
REMOVE node:QpNode, node.network
WITH node, was, links
CALL (node) {
  WITH node WHERE labels(node) = [] AND NOT EXISTS { (node)--() }
  DELETE node
}
RETURN collect(was) AS nodes, sum(links) AS unknown_links
