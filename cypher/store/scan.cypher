// The graph as it stands, in chunks, which are far cheaper to send than a record for each row.
// A row lists its values in the order in which qpgraph/network/fields.py declares them.
CALL () {
  MATCH (node:QpNode {network: $network}) USING INDEX node:QpNode(network, id)
  WHERE node.id IS NOT NULL
  RETURN node
  UNION ALL
  // No index holds a node without an id, so this looks at the nodes of every network.
  UNWIND CASE WHEN $thorough THEN [$network] ELSE [] END AS name
  CALL (name) { MATCH (node:QpNode {network: name}) WHERE node.id IS NULL RETURN node }
  RETURN node
}
WITH collect(node) AS network
UNWIND range(0, size(network) - 1, $chunk) AS start
WITH network[start..start + $chunk] AS nodes
CALL (nodes) {
  UNWIND nodes AS source
  MATCH (source)-[link:LINK]->(target)
  RETURN collect([
    link.id, source.id, CASE WHEN target:QpNode AND target.network = $network THEN target.id END,
    link.lead, link.capacity, link.cost, link.duplex, link.up, link.tags
  ]) AS links
}
RETURN [node IN nodes | [
  node.id, node.name, node.x, node.y, node.transit, node.tags, node.capacity_in, node.capacity_out
]] AS nodes, links
