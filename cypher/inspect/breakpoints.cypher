// For each node that the root $source reaches in $network, the offsets at which its cheapest path changes.
// `cost` is at offset 0, and a node's last interval has no end.
MATCH (n:QpNetwork {name: $network})
// A node is given by its id, or by a name that no other node has.
WITH n, n.stored_version AS stored, toString($source) AS key
WITH n, stored, CASE
  WHEN EXISTS { (:QpNode {network: $network, id: key}) } THEN key
  WHEN COUNT { (:QpNode {network: $network, name: key}) } = 1
  THEN COLLECT { MATCH (named:QpNode {network: $network, name: key}) RETURN named.id }[0]
END AS root
MATCH (:QpNode {network: $network, id: root})-[r:LEAST_COST]->(target)
UNWIND range(0, size(r.cost) - 1) AS i
WITH n, root, target, r, i, CASE WHEN stored > r.version THEN stored ELSE r.version END AS version
RETURN target.id AS target, r.offset_from[i] AS offset_from, r.offset_from[i + 1] AS offset_to,
       r.cost[i] AS cost, r.first[i + 1] - r.first[i] AS hops,
       [root] + r.nodes[r.first[i]..r.first[i + 1]] AS nodes,
       r.links[r.first[i]..r.first[i + 1]] AS links,
       version, version = n.version AS current
ORDER BY target, offset_from
