// A node that stays, and that carries something of the user's, takes the place of its staged twin.
MATCH (old:QpNode {network: $network})
WHERE size(labels(old)) > 1
   OR any(key IN keys(old) WHERE NOT key IN [
     'network', 'id', 'name', 'x', 'y', 'transit', 'tags', 'capacity_in', 'capacity_out'
   ])
   OR EXISTS { (old)-[other]-(end) WHERE NOT (other:LINK|QUICKEST|LEAST_COST AND end:QpNode) }
WITH DISTINCT old
MATCH (twin:QpStaged {qp_load: $load, id: old.id}) USING INDEX twin:QpStaged(qp_load, id)
WHERE twin.part IS NULL
WITH collect({old: old, twin: twin}) AS pairs
CALL (pairs) {
  UNWIND pairs AS pair
  WITH pair.old AS old
  MATCH (old)-[ours:LINK|QUICKEST|LEAST_COST]-(:QpNode {network: $network})
  DELETE ours
}
CALL (pairs) {
  UNWIND pairs AS pair
  WITH pair.old AS old, pair.twin AS twin
  MATCH (twin)-[link:LINK]->(target)
  CREATE (old)-[moved:LINK]->(target)
  SET moved = properties(link)
  DELETE link
}
CALL (pairs) {
  UNWIND pairs AS pair
  WITH pair.old AS old, pair.twin AS twin
  MATCH (source)-[link:LINK]->(twin)
  CREATE (source)-[moved:LINK]->(old)
  SET moved = properties(link)
  DELETE link
}
UNWIND pairs AS pair
WITH pair.old AS old, pair.twin AS twin
REMOVE old:QpNode, old.network
SET old:QpStaged, old += twin {.qp_load, .name, .x, .y, .transit, .tags, .capacity_in, .capacity_out}
DELETE twin
