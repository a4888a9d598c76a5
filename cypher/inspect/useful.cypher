// The paths from $source to $target in $network that no other beats on both lead and capacity.
// An unlimited path has no capacity and no bottleneck. A pair with no stored row gives no rows.
MATCH (n:QpNetwork {name: $network})
// A node is given by its id, or by a name that no other node has.
WITH n, n.stored_version AS stored, [key IN [toString($source), toString($target)] | CASE
  WHEN EXISTS { (:QpNode {network: $network, id: key}) } THEN key
  WHEN COUNT { (:QpNode {network: $network, name: key}) } = 1
  THEN COLLECT { MATCH (named:QpNode {network: $network, name: key}) RETURN named.id }[0]
END] AS ends
MATCH (:QpNode {network: $network, id: ends[0]})-[r:QUICKEST]->(:QpNode {network: $network, id: ends[1]})
UNWIND range(0, size(r.lead) - 1) AS i
WITH n, ends, r, i, CASE WHEN stored > r.version THEN stored ELSE r.version END AS version
RETURN r.lead[i] AS lead, nullIf(r.capacity[i], Infinity) AS capacity, nullIf(r.bottleneck[i], '') AS bottleneck,
       i IN r.interval_path AS ever_quickest,
       [ends[0]] + r.nodes[r.first[i]..r.first[i + 1]] AS nodes,
       r.links[r.first[i]..r.first[i + 1]] AS links,
       version, version = n.version AS current
ORDER BY lead
