// The graph as it stands, in chunks, which are far cheaper to send than a record for each row.
MATCH (node:QpNode {network: $network})
WITH collect(node) AS network
UNWIND range(0, size(network) - 1, $chunk) AS start
WITH network[start..start + $chunk] AS nodes
CALL (nodes) {
  UNWIND nodes AS source
  MATCH (source)-[link:LINK]->(target)
  RETURN collect([
    link.id, source.id, CASE WHEN target:QpNode AND target.network = $network THEN target.id END,
    link.lead, link.capacity, link.cost, link.duplex, link.up
  ]) AS links
}
RETURN [node IN nodes | [node.id, node.name, node.x, node.y, node.transit]] AS nodes, links
