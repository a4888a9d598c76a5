// Makes the next version, and returns no row if the network is no longer at the one before.
MATCH (n:QpNetwork {name: $network})
SET n.name = n.name
WITH n
WHERE n.commit = $entry.parent AND n.version = $entry.version - 1
  AND n.format = $format AND n.migrating_from IS NULL
// The nodes and links are as they were at version `calendar_since`, so paths stored since then stay current.
SET n.calendar_since = CASE WHEN $calendar_only THEN coalesce(n.calendar_since, $entry.version - 1) END
SET n.version = $entry.version, n.commit = $entry.commit,
    n.stored_version = CASE WHEN n.stored_version >= n.calendar_since THEN $entry.version ELSE n.stored_version END
SET n.follows = CASE WHEN $entry.kind <> 'unfollow' THEN n.follows END
CREATE (c:QpChange $entry)
SET c.at = datetime()
FOREACH (receipt IN $receipts | CREATE (r:QpReceipt) SET r = receipt, r.at = datetime())

// Each row is locked, then returned as it was, so that the caller can roll back rather than overwrite a
// direct edit. A row with nothing but its key has just been created.
WITH n
CALL () {
  UNWIND $nodes AS write
  MERGE (node:QpNode {network: $network, id: write.id})
  SET node.id = node.id
  WITH write, node, properties(node) AS was
  SET node += CASE size(keys(was)) WHEN 2 THEN write.row ELSE write.fields END
  RETURN collect(was) AS nodes
}
CALL () {
  UNWIND $links AS write
  MATCH (source:QpNode {network: $network, id: write.source}) USING INDEX source:QpNode(network, id)
  MATCH (target:QpNode {network: $network, id: write.target}) USING INDEX target:QpNode(network, id)
  MERGE (source)-[link:LINK {id: write.id}]->(target)
  SET link.id = link.id
  WITH write, link, properties(link) AS was
  SET link += CASE size(keys(was)) WHEN 1 THEN write.row ELSE write.fields END
  RETURN collect(was) AS links
}
// include store/write_bookings
RETURN nodes, links
