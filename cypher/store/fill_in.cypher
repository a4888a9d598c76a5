// Completes rows made by hand: integer ids become text, and missing flags get their defaults.
MATCH (node:QpNode {network: $network})
CALL (node) {
  WITH node WHERE node.id IS :: INTEGER NOT NULL
    AND NOT EXISTS { (:QpNode {network: $network, id: toString(node.id)}) }
  SET node.id = toString(node.id)
}
CALL (node) {
  WITH node WHERE node.transit IS NULL
  SET node.transit = coalesce(node.transit, true)
}
MATCH (node)-[link:LINK]->(:QpNode {network: $network})
WHERE link.id IS :: INTEGER NOT NULL OR link.duplex IS NULL OR link.up IS NULL
SET link.id = CASE WHEN link.id IS :: INTEGER THEN toString(link.id) ELSE link.id END,
    link.duplex = coalesce(link.duplex, false),
    link.up = coalesce(link.up, true)
